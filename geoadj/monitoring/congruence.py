"""The congruence test of a group of points, and the search for the largest group that passes it.

The test is d' (S K S')^+ d, which no choice of datum changes. Dropping the worst point again and again
fails when many points move together, so groups are also grown from small seeds.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from geoadj.arrays import Floats, Ints, Mask
from geoadj.monitoring import levels
from geoadj.monitoring.difference import SAME_MOTION, Difference, datum_gain, transformed

# The search holds dense matrices of this order.
MOST_COORDINATES = 2000
_SEEDS = 200
_RIVALS = 6


@dataclass(frozen=True)
class GroupTest:
    """Whether a group of points has kept its shape: `statistic` has `rank` degrees of freedom."""

    statistic: float
    rank: int
    critical: float

    @property
    def passed(self) -> bool | None:
        """None if the group is too small to test."""
        return self.statistic <= self.critical if self.rank else None


class Congruence:
    """Tests among `points` of a difference. Groups are masks over those points."""

    def __init__(self, difference: Difference, points: Ints, confidence: float) -> None:
        self.confidence, self.freedom = confidence, difference.freedom
        self.shifts, self.motions = difference.shifts[points], difference.motions[points]
        self.compared, self.floor = difference.compared[points], difference.floor[points]
        self.covariance = difference.matrix(points)
        self.everyone = np.ones(len(points), dtype=bool)
        self._blocks = _diagonal_blocks(self.covariance)
        self._whole = self._decomposed(self.everyone)
        # By point: in how many directions the others can check it.
        self._checked = self._gains(self._whole[0])[1]

    def _decomposed(self, group: Mask) -> tuple[Floats, int]:
        """(S K S')^+ of a group, with zeros for the other points, and its rank."""
        slots = np.flatnonzero(self.compared & group[:, None])
        basis, sizes, _ = np.linalg.svd(self.motions.reshape(self.shifts.size, -1)[slots], full_matrices=False)
        basis = basis[:, sizes > SAME_MOTION]
        matrix = self.covariance[np.ix_(slots, slots)]
        matrix -= basis @ (basis.T @ matrix)
        matrix -= (matrix @ basis) @ basis.T
        values, vectors = np.linalg.eigh(matrix)
        real = values > max(self.floor.min(), 1e-13 * values.max(initial=0))
        weights = np.zeros_like(self.covariance)
        weights[np.ix_(slots, slots)] = vectors[:, real] / values[real] @ vectors[:, real].T
        return weights, int(real.sum())

    def _weights(self, group: Mask) -> tuple[Floats, int]:
        return (self._whole[0].copy(), self._whole[1]) if group.all() else self._decomposed(group)

    def _test(self, weights: Floats, rank: int) -> GroupTest:
        shifts = self.shifts.ravel()
        limit = float(levels.critical(rank, self.confidence, self.freedom))
        return GroupTest(max(float(shifts @ weights @ shifts), 0.0), rank, limit)

    def test(self, group: Mask) -> GroupTest:
        """The congruence test of a group."""
        return self._test(*self._weights(group))

    def _gains(self, weights: Floats) -> tuple[Floats, Floats]:
        """By point: what its leaving takes off the statistic, and off the rank."""
        floor = 1e-8 * np.einsum("nii->n", _diagonal_blocks(self._whole[0])) + 1e-12 * self._whole[0].max()
        return levels.quadratic_forms((weights @ self.shifts.ravel()).reshape(-1, 3), _diagonal_blocks(weights), floor)

    def _shrunk(self, group: Mask) -> tuple[Mask, GroupTest] | None:
        """The group less its worst points, once it passes as a whole and none of them stands out."""
        group = group.copy()
        weights, rank = self._weights(group)
        while rank > 0:
            test = self._test(weights, rank)
            gains, ranks = self._gains(weights)
            level = self.confidence ** (1 / group.sum())
            # A point that the datum cannot do without has to stay.
            spare = group & (ranks == self._checked) & (ranks > 0) & (ranks < rank)
            excess = np.where(spare, gains / levels.critical(ranks, level, self.freedom), 0.0)
            if test.passed and excess.max() <= 1:
                return group, test
            if not spare.any():
                break
            worst = int(np.where(spare, excess, -1).argmax())
            own = slice(3 * worst, 3 * worst + 3)
            columns = weights[:, own].copy()
            weights -= columns @ np.linalg.pinv(columns[own], rcond=1e-9, hermitian=True) @ columns.T
            weights[own], weights[:, own] = 0, 0
            group[worst], rank = False, rank - int(ranks[worst])
        return None

    def _excess(self, group: Mask, confidence: float) -> Floats:
        """By point: the statistic of its shift on the datum of a group, over its limit."""
        gain = datum_gain(self.motions, group)
        slots = np.flatnonzero(np.abs(gain).max(axis=0, initial=0) > 1e-12)
        response = self.covariance[slots].T @ gain.T[slots]
        statistics, ranks = levels.quadratic_forms(
            *transformed(self.shifts, self._blocks, self.motions, gain, response), self.floor
        )
        limits = np.append(np.inf, levels.critical([1, 2, 3], confidence, self.freedom))
        return np.asarray(statistics / limits[ranks.astype(int)])

    def _seeds(self) -> Iterator[Mask]:
        """Groups that are just large enough to carry the datum: all of them, or a repeatable sample."""
        count = len(self.shifts)
        size = min(math.ceil(self.motions.shape[2] / self.compared.sum(axis=1).max()), count)
        size += self.motions.shape[2] == 6  # two points leave the turn about their line open
        random = np.random.default_rng(0)
        sample = (random.choice(count, size, replace=False) for _ in range(_SEEDS))
        for members in combinations(range(count), size) if math.comb(count, size) <= _SEEDS else sample:
            yield np.isin(np.arange(count), members)

    def search(self) -> list[Mask]:
        """The congruent groups that were found, the largest and then the best fitting first."""
        found = [self._shrunk(self.everyone)]
        if found[0] is not None and found[0][0].sum() > 0.75 * len(self.shifts):
            return [found[0][0]]
        level = self.confidence ** (1 / len(self.shifts))
        grown: dict[bytes, Mask] = {}
        for group in self._seeds():
            agreeing = self._excess(group, level) <= 1
            if agreeing.tobytes() not in grown:
                grown[agreeing.tobytes()] = self._excess(agreeing, level) <= 1
        candidates = {group.tobytes(): group for group in grown.values() if group.any()}
        found += [self._shrunk(group) for group in sorted(candidates.values(), key=lambda g: -g.sum())[:_RIVALS]]
        ranked = sorted(filter(None, found), key=lambda entry: (-entry[0].sum(), entry[1].statistic))
        return [group for group, _test in ranked]

    def without_moved(self, group: Mask, confidence: float) -> Mask:
        """The group less the points whose own shift is significant, as long as the rest can still be tested."""
        while (excess := np.where(group, self._excess(group, confidence), 0.0)).max() > 1:
            smaller = group & (np.arange(len(group)) != excess.argmax())
            carried = settled_rank(self.motions, smaller)
            if carried < settled_rank(self.motions, group) or self.compared[smaller].sum() <= carried:
                break
            group = smaller
        return group


def settled_rank(motions: Floats, group: Mask) -> int:
    """How many of the datum's motions a group of points settles."""
    chosen = motions[group].reshape(3 * int(group.sum()), motions.shape[2])
    return int((np.linalg.svd(chosen, compute_uv=False) > SAME_MOTION).sum())


def _diagonal_blocks(matrix: Floats) -> Floats:
    count = len(matrix) // 3
    return np.asarray(np.einsum("kikj->kij", matrix.reshape(count, 3, count, 3)))
