"""The difference of two epochs at their common points, and its covariance on any datum."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from geoadj.arrays import Floats, Ints, Mask
from geoadj.monitoring import levels
from geoadj.monitoring.epochs import Epoch
from geoadj.monitoring.shared_control import common_errors

# Motions of size one that differ by less than this are the same motion.
SAME_MOTION = 1e-6
# A variance below this share of the epochs' own is what rounding leaves of zero.
_CANCELLED = 1e-9


class Difference:
    """Arrays are by point of `names` and by north, east, up. They are zero where a coordinate is not `compared`.

    `motions` (k, 3, r) is an orthonormal basis of the changes that only the datum of either epoch makes.
    """

    def __init__(self, first: Epoch, second: Epoch, names: Sequence[str], axes: Mask) -> None:
        self.epochs = first, second
        self.rows = rows = first.rows(names), second.rows(names)
        self.places = before = first.coordinates[rows[0]]
        after = second.coordinates[rows[1]]
        self.common = ~np.isnan(after - before) & axes
        held = first.network.points.fixed[rows[0]] & second.network.points.fixed[rows[1]]
        self.compared = self.common & ~held
        self.shifts = np.where(self.compared, after - before, 0.0)
        self._slots = [(3 * own[:, None] + np.arange(3)).ravel() for own in rows]
        one, other, self.shared_control = common_errors(first, second)
        self._shared = [
            part[slots] * self.compared.reshape(-1, 1) for part, slots in zip((one, other), self._slots, strict=True)
        ]
        pinned = first.control[rows[0]] & second.control[rows[1]] & self.common
        places = np.where(np.isnan(before), after, before)
        spans = [
            span((epoch.free_motions(own, places, pinned) * self.compared[:, :, None]).reshape(before.size, -1))
            for epoch, own in zip(self.epochs, rows, strict=True)
        ]
        self.motions = span(np.hstack(spans)).reshape(len(names), 3, -1)
        self.ranks = [each.shape[1] for each in spans]

    @property
    def defect(self) -> int:
        """The number of motions that the comparison cannot see."""
        return int(self.motions.shape[2])

    @cached_property
    def _own_blocks(self) -> list[Floats]:
        square = self.compared[:, :, None] & self.compared[:, None, :]
        return [epoch.covariance.blocks(own) * square for epoch, own in zip(self.epochs, self.rows, strict=True)]

    @cached_property
    def floor(self) -> Floats:
        """By point: the variance below which a displacement has none, because the datum or control dictates it."""
        variances = np.einsum("enii->n", np.array(self._own_blocks))
        return np.asarray(_CANCELLED * np.maximum(variances, variances.mean() if self.defect else 0.0) + 1e-24)

    @cached_property
    def freedom(self) -> float:
        """The degrees of freedom of the displacements' covariance."""
        basis, sizes = self.motions.reshape(self.shifts.size, -1), []
        for index, blocks in enumerate(self._own_blocks):
            size = np.einsum("nii->", blocks) - (basis * self._own_times(index, basis)).sum()
            shared = self._shared[index]
            sizes.append(max(size - ((shared - basis @ (basis.T @ shared)) ** 2).sum(), 1e-30))
        summaries = [epoch.adjustment.summary for epoch in self.epochs]
        return levels.freedom(
            (size / sum(sizes), levels.scale_freedom(summary)) for size, summary in zip(sizes, summaries, strict=True)
        )

    def _own_times(self, index: int, right: Floats) -> Floats:
        if not right.shape[1]:
            return right
        epoch, slots = self.epochs[index], self._slots[index]
        spread = np.zeros((epoch.solution.equations.slots, right.shape[1]))
        spread[slots] = right
        return np.asarray(epoch.covariance.times(spread)[slots] * self.compared.reshape(-1, 1))

    def matrix(self, points: Ints) -> Floats:
        """(3k, 3k): the full covariance of the shifts of some points."""
        chosen = (3 * points[:, None] + np.arange(3)).ravel()
        compared = self.compared.ravel()[chosen]
        chosen = chosen[compared]
        cross = self._shared[0][chosen] @ self._shared[1][chosen].T
        inner = -cross - cross.T
        for epoch, slots in zip(self.epochs, self._slots, strict=True):
            inner += epoch.covariance.matrix(epoch.covariance.selection(slots[chosen]))
        matrix = np.zeros((len(compared), len(compared)))
        matrix[np.ix_(compared, compared)] = inner
        return matrix

    def on_datum(self, stable: Mask) -> tuple[Floats, Floats]:
        """The shifts and their (k, 3, 3) covariances, with the least sum of squared shifts of the `stable` points."""
        one, other = self._shared
        shape = (len(self.shifts), 3, one.shape[1])
        cross = np.einsum("nik,njk->nij", one.reshape(shape), other.reshape(shape))
        blocks = self._own_blocks[0] + self._own_blocks[1] - cross - cross.swapaxes(1, 2)
        if not self.defect:
            return self.shifts, blocks
        gain = datum_gain(self.motions, stable)
        response = self._own_times(0, gain.T) + self._own_times(1, gain.T)
        response -= one @ (other.T @ gain.T) + other @ (one.T @ gain.T)
        return transformed(self.shifts, blocks, self.motions, gain, response)


def span(columns: Floats) -> Floats:
    """An orthonormal basis of the columns."""
    if not columns.size:
        return columns
    basis, values, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(basis[:, values > SAME_MOTION * values[0]])


def datum_gain(motions: Floats, stable: Mask) -> Floats:
    """B of S = I - H B. What the stable points leave open, all points settle."""
    every = motions.reshape(3 * len(motions), -1)
    chosen = every * np.repeat(stable, 3)[:, None]
    left, values, right = np.linalg.svd(chosen, full_matrices=False)
    settled = values > SAME_MOTION
    gain: Floats = right[settled].T / values[settled] @ left[:, settled].T
    if not settled.all():
        rest = np.linalg.pinv(every @ right[~settled].T)
        gain = gain + right[~settled].T @ (rest - (rest @ every) @ gain)
    return gain


def transformed(
    shifts: Floats, blocks: Floats, motions: Floats, gain: Floats, response: Floats
) -> tuple[Floats, Floats]:
    """S d and the diagonal blocks of S K S', given `response` = K B'."""
    partners = response.reshape(motions.shape) - motions @ (gain @ response) / 2
    cross = motions @ partners.swapaxes(1, 2)
    return shifts - motions @ (gain @ shifts.ravel()), blocks - cross - cross.swapaxes(1, 2)
