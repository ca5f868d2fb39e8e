"""A frame of plane coordinates that grows point by point."""

import itertools
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping

from geoadj.adjustment.start import loci
from geoadj.adjustment.start.loci import FITS, Arc, Bearing, Fix, Locus, Range
from geoadj.adjustment.start.sights import Sights

Placement = Mapping[int, complex]
Rivals = dict[int, tuple[complex, complex]]

_MOST_TARGETS = 8
_TRIAL_POINTS = 24
_DEEPEST_TRIAL = 6
# After this many deep searches in a row have ended in a tie, only shallow ones are made.
_MOST_TIES = 8


class Frame:
    """Positions of points and turns of groups of rays. Unless it is `scaled`, distances do not hold in it."""

    def __init__(self, sights: Sights, *, scaled: bool = True) -> None:
        self.sights = sights
        self.scaled = scaled
        self.mirrorable = False  # built from distances alone, so it may be the mirror image; it ignores rays
        self.patience = _MOST_TIES
        self.position: dict[int, complex] = {}
        self.turn: dict[int, complex] = {}
        self.rivals: Rivals = {}

    def add(self, placement: Placement) -> None:
        """Place points, and every point that follows from them without a choice."""
        self.rivals.update(self._grow(placement))
        self.rivals = {point: both for point, both in self.rivals.items() if point not in self.position}

    def start_mirrorable(self) -> None:
        """Go on with distances alone."""
        self.mirrorable, self.turn, self.patience = True, {}, _MOST_TIES

    def _grow(self, placement: Placement, most: int | None = None) -> Rivals:
        """Points with the most placed neighbours go first, and doubtful ones last. Returns the ambiguous ones."""
        position, neighbours = self.position, self.sights.neighbours
        queues: list[deque[int]] = [deque() for _ in range(4)]
        support: dict[int, int] = {}
        tried: dict[int, tuple[int, int]] = {}
        rivals: Rivals = {}
        fresh = [point for point in placement if point not in position]
        position.update({point: placement[point] for point in fresh})
        limit = len(position) + (len(neighbours) if most is None else most)
        while len(position) < limit:
            for point in fresh:
                for other in neighbours[point]:
                    if other in support:
                        support[other] += 1
            for other in itertools.chain(self._orient(fresh), *(neighbours[point] for point in fresh)):
                if other not in position:
                    if other not in support:
                        support[other] = sum(each in position for each in neighbours[other])
                    queues[max(3 - support[other], 0)].append(other)
            fresh = []
            queue = next((queue for queue in queues if queue), None)
            if queue is None:
                break
            point, forced = queue.popleft(), queue is queues[3]
            state = (support[point], len(self.turn))
            if point in position or (tried.get(point) == state and not forced):
                continue
            tried[point] = state
            fix = self._locate(point)
            if fix is not None and fix.rival is not None:
                rivals[point] = (fix.position, fix.rival)
            elif fix is not None and fix.doubtful and not forced:
                queues[3].append(point)
            elif fix is not None:
                position[point] = fix.position
                fresh = [point]
        return {point: both for point, both in rivals.items() if point not in position}

    def _orient(self, fresh: list[int]) -> list[int]:
        """Turn the groups that now have a ray with both ends placed. Returns the points that this may help."""
        position, turn = self.position, self.turn
        votes: dict[int, list[complex]] = {}
        for point in () if self.mirrorable else fresh:
            for other, group, unit in self.sights.rays[point]:
                if group not in turn and other in position and position[other] != position[point]:
                    votes.setdefault(group, []).append((position[other] - position[point]) / unit)
        helped: list[int] = []
        for group, sides in votes.items():
            turn[group] = _common_turn(sides)
            members = self.sights.members[group]
            helped += (
                b if a in position else a
                for a, b in zip(members[::2], members[1::2], strict=True)
                if (a in position) != (b in position)
            )
        return helped

    def _locate(self, point: int) -> Fix | None:
        position, turn = self.position, self.turn
        distances = self.sights.distances[point] if self.scaled else {}
        polars = [
            (position[other] - turn[group] * unit * distances[other], distances[other])
            for other, group, unit in self.sights.rays[point]
            if other in position and other in distances and group in turn
        ]
        if len(polars) > 1 or (polars and len(self.sights.neighbours[point]) == 1):
            mean = sum(z / length for z, length in polars) / sum(1 / length for _, length in polars)
            if all(abs(z - mean) < 0.1 * FITS * length for z, length in polars):
                return Fix(mean)
        lines = self._loci(point)
        if len(polars) == 1 and max(loci.misfits(lines, polars[0][0])) < 0.1 * FITS:
            return Fix(polars[0][0])
        return loci.intersect(lines, self.sights.noise) if len(lines) > 1 else None

    def _loci(self, point: int) -> list[Locus]:
        position = self.position
        bearings: list[Locus] = []
        fans: dict[int, list[tuple[complex, complex]]] = defaultdict(list)
        for other, group, unit in () if self.mirrorable else self.sights.rays[point]:
            if other in position and group in self.turn:
                bearings.append(Bearing(position[other], -self.turn[group] * unit))
            elif other in position:
                fans[group].append((position[other], unit))
        arcs: list[Locus] = []
        for fan in fans.values():
            targets = fan[:_MOST_TARGETS]
            ring = targets + targets[:1] if len(targets) > 3 else targets
            arcs += [Arc(a, b, v / u) for (a, u), (b, v) in itertools.pairwise(ring) if a != b]
        sides = self.sights.distances[point].items() if self.scaled else ()
        ranges: list[Locus] = [Range(position[other], length) for other, length in sides if other in position]
        mixed = itertools.zip_longest(bearings[:_MOST_TARGETS], ranges[:_MOST_TARGETS], arcs)
        return [locus for three in mixed for locus in three if locus is not None]

    def choose(self, options: Iterable[Placement]) -> Placement | None:
        """Of two placements, the one with which the points beyond close clearly better; None for a tie."""
        first, second = options
        for depth in range(_DEEPEST_TRIAL + 1 if self.patience > 0 else 2):
            (one, more), (other, further) = self._trial(first, depth, {}), self._trial(second, depth, {})
            if loci.clearly_worse(max(one, other), min(one, other), 2 * self.sights.noise):
                self.patience = _MOST_TIES
                return first if one < other else second
            if not more and not further:
                return None
        self.patience -= 1
        return None

    def _trial(self, placement: Placement, depth: int, open_rivals: Rivals) -> tuple[float, bool]:
        """The least misfit that follows from a placement within `depth` more choices, and whether any remain."""
        points, groups = len(self.position), len(self.turn)
        rivals = open_rivals | self._grow(placement, _TRIAL_POINTS)
        rivals = {point: both for point, both in rivals.items() if point not in self.position}
        added = list(itertools.islice(reversed(self.position), len(self.position) - points))
        # Small misfits do not count, or the true branch would lose for having more points that are checked.
        floor = min(30 * self.sights.noise, FITS / 2)
        misfits = (m for point in added for m in loci.misfits(self._loci(point), self.position[point]))
        score = sum(min(misfit, FITS) for misfit in misfits if misfit > floor)
        more = bool(rivals)
        if rivals and depth:
            point = max(rivals, key=self._promise)
            outcomes = [self._trial({point: z}, depth - 1, rivals) for z in rivals[point]]
            score, more = score + min(outcome[0] for outcome in outcomes), any(outcome[1] for outcome in outcomes)
        while len(self.position) > points:
            self.position.popitem()
        while len(self.turn) > groups:
            self.turn.popitem()
        return score, more

    def _promise(self, point: int) -> tuple[int, int]:
        """How near placing a point brings a check: on an unplaced neighbour, then in a ring round a placed one."""
        best = [0, 0]
        for other in self.sights.neighbours[point]:
            placed = other in self.position
            best[placed] = max(best[placed], sum(each in self.position for each in self.sights.neighbours[other]))
        return min(best[0], 2), best[1]

    def settle_rivals(self) -> bool:
        """Decide ambiguous points by what follows from each choice. Returns whether any was decided."""
        before = len(self.position)
        undecided: set[int] = set()
        while (point := next((point for point in self.rivals if point not in undecided), None)) is not None:
            chosen = self.choose({point: z} for z in self.rivals[point])
            if chosen is None:
                undecided.add(point)
            else:
                self.add(chosen)
        return len(self.position) > before


def _common_turn(sides: list[complex]) -> complex:
    """The direction on which most sides agree. Long sides weigh more, since their ends matter less."""
    sides = sorted(sides, key=abs, reverse=True)
    clusters = ([side for side in sides if abs(side / abs(side) - voter / abs(voter)) < FITS] for voter in sides[:8])
    total = sum(side * abs(side) for side in max(clusters, key=lambda near: sum(abs(side) ** 0.5 for side in near)))
    return total / abs(total)
