"""A cheap plan among many candidates: drop greedily, then exchange. It is a heuristic, and proves nothing.

Each candidate stands at a level: out or in for a programme, and the number of rounds for weights.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from geoadj.arrays import Floats, Ints, Mask, grouped
from geoadj.planning.choices import Choices
from geoadj.planning.criteria import largest, principal, score
from geoadj.planning.updating import FLOOR, Updating

_NEIGHBOURS = 8
_MOST_SHAKES = 60  # in a row without a gain
_MOST_REPAIRS = 3  # beyond twice the number of candidates that were dropped
# Effort is counted in updates, not seconds, so that every machine finds the same plan.
_LEAST_EFFORT, _EFFORT_BY_CANDIDATE = 4000, 20
_MOST_RESTARTS, _RESTART_EFFORT = 3, 100  # the latter in candidates


class Search:
    """`weights[level, row]` is the weight of a row when its candidate is at that level; all begin at level 1.

    The goal is tightened by the share `margin`, to cover rounding and the weight that dropped rows keep.
    """

    def __init__(self, choices: Choices, weights: Floats, lowest: int, margin: float) -> None:
        self.choices, self.weights = choices, weights
        self.lowest, self.highest = lowest, len(weights) - 1
        self.plan = Updating(choices)
        self.limits = choices.limits(FLOOR) * (1 - margin)
        self.least_redundancy = choices.goal.min_redundancy + margin
        self.levels: Ints = np.ones(len(choices.members), dtype=int)
        self.rows = np.concatenate(choices.members)
        self.owner = np.full(len(choices.checked), -1)
        self.owner[self.rows] = np.repeat(np.arange(len(self.levels)), [len(rows) for rows in choices.members])
        self.sets = dict(grouped(choices.direction_set))
        station = choices.prices.station
        self.stations = [members for point, members in grouped(station) if point >= 0]

    @property
    def meets_goal(self) -> bool:
        """Whether the plan at its present levels is good enough."""
        return bool((largest(self.plan.variances) <= self.limits).all()) and not self._unchecked().any()

    @property
    def rank(self) -> tuple[float, float]:
        """The cost, then the criterion."""
        value = score(self.choices.goal.criterion, self.plan.variances[self.choices.watched])
        return float(f"{self.choices.prices.total(self.levels):.11g}"), float(f"{value:.5g}")

    def move(self, candidate: int, level: int) -> None:
        """Put a candidate at a level."""
        for row in self.choices.members[candidate].tolist():
            self.plan.reweigh(row, self.weights[level, row])
        self.levels = self.levels.copy()
        self.levels[candidate] = level

    def close_stations(self) -> None:
        """Give up whole set-ups while the goal allows, those that do least for their cost first."""
        prices, waiting = self.choices.prices, list(self.stations)
        while waiting:
            harm = self._harm()
            waiting.sort(key=lambda at: harm[at].sum() / (prices.setup[prices.station[at[0]]] + 1e-9))
            for _turn in range(1 + len(waiting) // 8):
                self._try_without(waiting.pop(0).tolist())

    def descend(self) -> None:
        """Lower the candidates that do least for their cost, until none can be spared."""
        prices = self.choices.prices
        needed = np.zeros(len(self.levels), dtype=bool)
        while len(spare := np.flatnonzero((self.levels > self.lowest) & ~needed)):
            sharing = np.bincount(prices.station[self.levels > 0] + 1, minlength=len(prices.setup))[prices.station + 1]
            saving = prices.cost + prices.setup[prices.station] / np.maximum(sharing, 1) * (self.lowest == 0)
            order = spare[np.argsort((self._harm() / (saving + 1e-9))[spare], kind="stable")]
            for candidate in order[: 1 + len(spare) // 12].tolist():
                needed[candidate] = not self._try_without([candidate])
                self.plan.settle(48)

    def thin(self, generator: np.random.Generator) -> None:
        """Lower the candidates in a random order, where the goal allows."""
        for candidate in generator.permutation(len(self.levels)).tolist():
            self._try_without([candidate])
            self.plan.settle(48)

    def exchange(self) -> None:
        """Trade candidates and set-ups for others, while that lowers the cost or, at equal cost, the criterion."""
        end = self.plan.updates + _LEAST_EFFORT + _EFFORT_BY_CANDIDATE * len(self.levels)
        generator = np.random.default_rng(0)
        best, stuck = self.rank, 0
        while stuck < _MOST_SHAKES:
            stuck += 1
            for members, upward in self._trades() if stuck == 1 else self._shake(generator):
                if self.plan.updates > end:
                    return
                before = self.plan.state, self.levels
                if (self._add(members) if upward else self._replace(members)) and (rank := self.rank) < best:
                    best, stuck = rank, 0
                    self.plan.settle(16)
                else:
                    self.plan.state, self.levels = before

    def _shake(self, generator: np.random.Generator) -> Iterator[tuple[Ints, bool]]:
        """Where no single trade helps, several at once may: a random few to raise, and a few to lower."""
        for upward, free, most in ((True, self.levels < self.highest, 8), (False, self.levels > self.lowest, 3)):
            members = generator.permutation(np.flatnonzero(free))[: generator.integers(2, most + 1)]
            if len(members):
                yield members, upward

    def _trades(self) -> Iterator[tuple[Ints, bool]]:
        """Sets of candidates to lower or to raise, the most promising first."""
        prices = self.choices.prices
        stations = self.stations if self.lowest == 0 else []
        for members in sorted(stations, key=lambda members: self.levels[members].sum()):
            if prices.setup[prices.station[members[0]]] and self.levels[members].any():
                yield members[self.levels[members] > 0], False
        for candidate in np.argsort(self._harm() / (prices.cost + 1e-9), kind="stable").tolist():
            if self.levels[candidate] > self.lowest:
                yield np.array([candidate]), False
        for members in stations:
            if len(idle := members[self.levels[members] == 0]) > 1:
                yield idle, True
        for candidate in np.argsort(prices.cost, kind="stable").tolist():
            if self.levels[candidate] < self.highest:
                yield np.array([candidate]), True

    def _add(self, members: Ints) -> bool:
        """Raise some candidates, and lower what they make spare."""
        for candidate in members[self.levels[members] < self.highest].tolist():
            self.move(candidate, self.levels[candidate] + 1)
        for candidate in [*self._neighbours(members.tolist()), *members.tolist()]:
            self._try_without([candidate])
        return self.meets_goal

    def _replace(self, members: Ints) -> bool:
        """Lower some candidates, and raise others until the goal is met again."""
        cost = self.choices.prices.total(self.levels)
        self.lower(members.tolist())
        allowed = self.levels < self.highest
        allowed[members] = False
        station = self.choices.prices.station
        if self.lowest == 0 and len(members) > 1 and np.ptp(station[members]) == 0:
            allowed &= station != station[members[0]]
        saved, added = cost - self.choices.prices.total(self.levels), list[int]()
        while not self.meets_goal:
            gains = self._gains() * (allowed & (self.levels < self.highest))
            hopeless = self.choices.prices.total(self.levels) > cost + saved
            if hopeless or gains.max() <= 0 or len(added) >= 2 * len(members) + _MOST_REPAIRS:
                return False
            added.append(int(gains.argmax()))
            self.move(added[-1], self.levels[added[-1]] + 1)
        for candidate in [*self._neighbours(added), *added[:-1]]:
            self._try_without([candidate])
        return True

    def lower(self, candidates: Iterable[int]) -> None:
        """Put each candidate one level down, if there is one."""
        for candidate in candidates:
            if self.levels[candidate] == self.lowest:
                continue
            self.move(candidate, self.levels[candidate] - 1)
            # The last direction of a set tells nothing, so it goes with the last but one.
            number = self.choices.direction_set[self.choices.members[candidate][0]]
            if self.lowest == 0 and number >= 0:
                left = self.sets[number][self.plan.state.weights[self.sets[number]] > FLOOR]
                if len(left) == 1 and (last := self.owner[left[0]]) >= 0 and len(self.choices.members[last]) == 1:
                    self.move(last, 0)

    def _try_without(self, candidates: list[int]) -> bool:
        before = self.plan.state, self.levels
        self.lower(candidates)
        if self.levels is not before[1] and self.meets_goal:
            return True
        self.plan.state, self.levels = before
        return False

    def _unchecked(self) -> Mask:
        present = self.choices.checked & (self.plan.state.weights > FLOOR)
        return present & (self.plan.redundancy < self.least_redundancy)

    def _by_candidate(self, by_row: Floats) -> Floats:
        return np.bincount(self.owner[self.rows], by_row[self.rows], len(self.levels)).astype(float)

    def _factors(self, step: int) -> Floats:
        """By row: |c| of the update that would move its candidate one level up or down."""
        state = self.plan.state
        levels = np.clip(self.levels[self.owner] + step, self.lowest, self.highest)
        change = self.weights[levels, np.arange(len(levels))] - state.weights
        return np.asarray(np.abs(change) / np.maximum(1 + change * state.leverage, FLOOR))

    def _axes(self) -> tuple[Floats, Floats]:
        """For each point, the unit vectors (points, 3, 3) and the variances (points, 3) of a, b and the height."""
        variances = self.plan.variances
        bearing = np.arctan2(2 * variances[:, 2], variances[:, 0] - variances[:, 1]) / 2
        axes = np.zeros((len(bearing), 3, 3))
        axes[:, 0, 0] = axes[:, 1, 1] = np.cos(bearing)
        axes[:, 0, 1], axes[:, 1, 0], axes[:, 2, 2] = np.sin(bearing), -np.sin(bearing), 1.0
        return axes, principal(variances)

    def _harm(self) -> Floats:
        """By candidate: the variance that lowering it adds, counted the more the nearer an axis is to its limit."""
        axes, squares = self._axes()
        urgency = 1 / self.limits[:, None] / np.maximum(1.05 - squares / self.limits[:, None], 0.05) ** 2
        harm = np.zeros(len(self.owner))
        for axis in np.flatnonzero(squares.any(axis=0)).tolist():
            harm += self.plan.responses(axes[:, axis]) ** 2 @ urgency[:, axis]
        return self._by_candidate(harm * self._factors(-1))

    def _gains(self) -> Floats:
        """By candidate: how far raising it mends the worst faults of the plan, for its cost."""
        plan, prices = self.plan, self.choices.prices
        factors, gains = self._factors(1), np.zeros(len(self.owner))
        axes, squares = self._axes()
        excess = squares / self.limits[:, None]
        for point, axis in zip(*np.unravel_index(np.argsort(-excess, axis=None)[:4], excess.shape), strict=True):
            if excess[point, axis] > 1:
                drop = factors * (plan.rows @ plan.times(plan.columns[point], axes[point, axis])) ** 2
                gains += np.log(squares[point, axis] / np.maximum(squares[point, axis] - drop, self.limits[point]))
        for row in np.flatnonzero(self._unchecked())[:4].tolist():
            rise = factors * (plan.rows @ plan.times(*plan.row(row))) ** 2
            gains += np.minimum(rise, self.least_redundancy - plan.redundancy[row]) / self.least_redundancy / 4
        manned = np.bincount(prices.station[self.levels > 0] + 1, minlength=len(prices.setup))[prices.station + 1] > 0
        # A row that would itself go unchecked needs yet another one.
        alone = self._by_candidate(1.0 * (self.choices.checked & (factors < self.least_redundancy))) > 0
        return self._by_candidate(gains) / ((prices.cost + prices.setup[prices.station] * ~manned) * (1 + alone) + 1e-9)

    def _neighbours(self, raised: list[int]) -> list[int]:
        """The candidates whose work the raised ones take over most, the dearest first."""
        overlap = np.zeros(len(self.owner))
        for candidate in raised:
            for row in self.choices.members[candidate].tolist():
                overlap += (self.plan.rows @ self.plan.times(*self.plan.row(row))) ** 2
        shares = self._by_candidate(overlap) * (self.levels > self.lowest)
        shares[raised] = 0
        nearest = np.argsort(-shares, kind="stable")[: _NEIGHBOURS + 2 * len(raised)]
        nearest = nearest[shares[nearest] > 0]
        return list(nearest[np.argsort(-self.choices.prices.cost[nearest], kind="stable")].tolist())


def programme_search(choices: Choices, margin: float, start: Mask | None = None) -> Search:
    """A search in which each candidate is in or out. It begins with those of `start`, or with all."""
    search = Search(choices, np.outer([FLOOR, 1.0], np.ones(len(choices.checked))), 0, margin)
    for candidate in () if start is None else np.flatnonzero(~start).tolist():
        search.move(candidate, 0)
        search.plan.settle(48)
    return search


def cheap_programme(choices: Choices, margin: float, start: Mask | None = None) -> Mask:
    """By candidate: whether it is in the best programme that the search finds. `start` must meet the goal."""
    search = programme_search(choices, margin, start)
    search.descend()
    if choices.prices.setup[choices.prices.station].any():
        other = programme_search(choices, margin, start)
        other.close_stations()
        other.descend()
        search = min(search, other, key=lambda found: found.rank)
    search.exchange()
    search.descend()
    # A small plan is quickly searched, and one wrong turn is a large share of its cost.
    for seed in range(min(_RESTART_EFFORT // len(choices.members), _MOST_RESTARTS)):
        other = programme_search(choices, margin, start)
        other.thin(np.random.default_rng(seed))
        other.exchange()
        other.descend()
        search = min(search, other, key=lambda found: found.rank)
    return search.levels > 0
