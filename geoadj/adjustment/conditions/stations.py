"""The angles that can be read at each station, and the triangle and horizon sums that they close."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

from scipy.cluster.hierarchy import DisjointSet

from geoadj.adjustment.conditions.cycles import Edge, short_cycles
from geoadj.adjustment.conditions.measured import Figure, Measured, Quantity, combined, total
from geoadj.model.kinds import ANGLE, AZIMUTH, DIRECTION

# A ray from a station is a target's number, north, or the zero of direction set s, which is -2 - s.
NORTH = -1


class Stations:
    """At each station, the rays that measured angles join. Repeated values are averaged."""

    def __init__(self, measured: Measured) -> None:
        self.measured = measured
        self._turns: dict[int, dict[int, dict[int, list[Quantity]]]] = defaultdict(lambda: defaultdict(dict))
        self._rays: dict[int, DisjointSet] = defaultdict(DisjointSet)
        for row, at, start, end in measured.rows(ANGLE):
            self._join(at, start, end, measured.row(row))
        for row, _at, start, end in measured.rows(DIRECTION):
            self._join(start, -2 - int(measured.observations.direction_set[row]), end, measured.row(row))
        for row, _at, start, end in measured.rows(AZIMUTH):
            self._join(start, NORTH, end, measured.row(row))
            self._join(end, NORTH, start, measured.row(row).turned(math.pi))
        for at in list(self._turns):
            for target in self.targets(at):
                if (bearing := self._known_bearing(at, target)) is not None:
                    self._join(at, NORTH, target, bearing)

    def _join(self, at: int, start: int, end: int, angle: Quantity) -> None:
        self._turns[at][start].setdefault(end, []).append(angle)
        self._turns[at][end].setdefault(start, []).append(-angle)
        self._rays[at].add(start)
        self._rays[at].add(end)
        self._rays[at].merge(start, end)

    def _known_bearing(self, start: int, end: int) -> Quantity | None:
        sides = []
        for axis in (0, 1):
            here, there = self.measured.known(start, axis), self.measured.known(end, axis)
            if here is None or there is None:
                return None
            sides.append(there - here)
        north, east = sides
        if not (squared := north.value**2 + east.value**2):
            return None
        parts = [(-east.value / squared, north), (north.value / squared, east)]
        return combined(math.atan2(east.value, north.value), parts)

    def targets(self, at: int) -> list[int]:
        """The points that a station has a ray to."""
        return sorted(ray for ray in self._turns.get(at, ()) if ray >= 0)

    def fan(self, at: int, target: int) -> int | None:
        """A label shared by the rays of a station between which the angle is known; None if there is no such ray."""
        return int(self._rays[at][target]) if target in self._turns.get(at, ()) else None

    def angle(self, at: int, start: int, end: int, *, by_north: bool = True) -> Quantity | None:
        """Clockwise from one ray to another, by the fewest measured angles, and by bearings only if need be."""
        turns = self._turns.get(at, {})
        if start not in turns or end not in turns:
            return None
        for barred in ({NORTH}, set()) if by_north else ({NORTH},):
            came: dict[int, list[int]] = {start: []}
            ring = [start]
            while ring and not (last := [ray for ray in ring if end in turns[ray]]):
                following: dict[int, list[int]] = defaultdict(list)
                for ray in ring:
                    for other in turns[ray].keys() - came.keys() - barred:
                        following[other].append(ray)
                came.update(following)
                ring = sorted(following)
            if ring:
                return self._carried(at, end, came | {end: last}, {start: Quantity(0.0)})
        return None

    def _carried(self, at: int, ray: int, came: dict[int, list[int]], found: dict[int, Quantity]) -> Quantity:
        if ray not in found:
            mean, turns = self.measured.mean, self._turns[at]
            ways = [self._carried(at, last, came, found) + mean(turns[last][ray], angular=True) for last in came[ray]]
            found[ray] = mean(ways, angular=True).turned()
        return found[ray]

    def triangles(self) -> Iterator[Figure]:
        """Every triangle whose three angles are measured: their sum less half a circle."""
        sighted = {at: set(self.targets(at)) for at in self._turns}
        for first in sorted(sighted):
            mutual = [other for other in sorted(sighted[first]) if other > first and first in sighted.get(other, ())]
            for second, third in combinations(mutual, 2):
                if third in sighted[second] and second in sighted[third]:
                    corners = ((first, second, third), (second, third, first), (third, first, second))
                    angles = [angle for corner in corners if (angle := self.angle(*corner, by_north=False))]
                    if len(angles) == 3:
                        inner = total(angles)
                        excess = (inner if inner.value > 0 else -inner).turned(-math.pi)
                        yield Figure("triangle", (first, second, third), excess, 3)

    def horizons(self) -> Iterator[Figure]:
        """Angles that close a full circle or add up to another one, and rounds that return to their first target."""
        measured = self.measured
        angles: dict[int, dict[tuple[int, int], list[Quantity]]] = defaultdict(lambda: defaultdict(list))
        for row, at, start, end in measured.rows(ANGLE):
            angles[at][start, end].append(measured.row(row))
        for at, sides in angles.items():
            pairs = list(sides)
            means = [measured.mean(repeats, angular=True) for repeats in sides.values()]
            for cycle in short_cycles([Edge(*pair) for pair in pairs]) if len(pairs) > 1 else ():
                # The majority is taken forwards, so that the misclosure is the parts less the whole.
                sense = 2 * sum(forward for _edge, forward in cycle) >= len(cycle)
                turn = total([means[edge] if forward == sense else -means[edge] for edge, forward in cycle])
                targets = (pairs[edge][not forward] for edge, forward in cycle)
                yield Figure("horizon", (at, *targets), turn.turned(), len(cycle))
        rounds: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
        for row, _at, start, end in measured.rows(DIRECTION):
            rounds[start, int(measured.observations.direction_set[row])].append((row, end))
        for (at, _set), shots in rounds.items():
            rows, ends = zip(*shots, strict=True)
            if ends[0] == ends[-1] and len(set(ends)) == len(ends) - 1 > 1:
                turn = measured.row(rows[-1]) - measured.row(rows[0])
                yield Figure("horizon", (at, *ends[:-1]), turn.turned(), len(ends) - 1)
