"""The accuracy of one point against another, from their full covariance (Shekhovtsov 2017, eq. 46 made rigorous)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoadj.accuracy.plane import PlaneErrors, root
from geoadj.adjustment.covariance import Covariance
from geoadj.arrays import Floats, Ints, Mask, any_in_row

_PAIRS_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class Sides:
    """Pairs of points: `offset` is (k, 3) from start to end, and `covariance` (k, 3, 3) is that of the offset.

    Both are NaN on the axes that the pair does not share. `asked` marks the pairs that the user named.
    """

    start: Ints
    end: Ints
    offset: Floats
    covariance: Floats
    asked: Mask

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def plane(self) -> PlaneErrors:
        """The relative ellipses and SKO circles."""
        return PlaneErrors(self.covariance[:, :2, :2])

    @cached_property
    def distance(self) -> Floats:
        """The horizontal length of each side."""
        return np.hypot(self.offset[:, 0], self.offset[:, 1])

    @cached_property
    def bearing(self) -> Floats:
        """Clockwise from north; NaN for points on one vertical."""
        return np.where(self.distance > 0, np.arctan2(self.offset[:, 1], self.offset[:, 0]) % (2 * np.pi), np.nan)

    @property
    def distance_error(self) -> Floats:
        """The standard error along the side."""
        return self.plane.along(self.bearing)

    @property
    def bearing_error(self) -> Floats:
        """The standard error across the side, as an angle."""
        return self.plane.along(self.bearing + np.pi / 2) / np.where(self.distance > 0, self.distance, np.nan)

    @property
    def height_error(self) -> Floats:
        """The standard error of the height difference."""
        return root(self.covariance[:, 2, 2])


def assess_sides(
    covariance: Covariance,
    coordinates: Floats,
    uncertain: Mask,
    asked: Sequence[tuple[int, int]],
) -> Sides:
    """The `asked` pairs, then each observed pair of which a point is `uncertain`, in the order of the input."""
    start, end = np.array(list(dict.fromkeys(asked)), dtype=int).reshape(-1, 2).T
    count = len(start)
    blocks = [
        _any_pairs(covariance, start[i : i + _PAIRS_AT_ONCE], end[i : i + _PAIRS_AT_ONCE])
        for i in range(0, count, _PAIRS_AT_ONCE)
    ]
    stations, targets = _observed_pairs(covariance, any_in_row(uncertain), start, end)
    blocks.append(covariance.blocks(targets, stations))
    start, end = np.concatenate([start, stations]), np.concatenate([end, targets])
    offset = coordinates[end] - coordinates[start]
    shared = ~np.isnan(offset)
    shared[count:] &= uncertain[stations] | uncertain[targets]
    matrices = np.where(shared[:, :, None] & shared[:, None, :], np.concatenate(blocks), np.nan)
    return Sides(start, end, offset, matrices, np.arange(len(start)) < count)


def _any_pairs(covariance: Covariance, start: Ints, end: Ints) -> Floats:
    ends, starts = ((3 * points[:, None] + np.arange(3)).ravel() for points in (end, start))
    matrix = covariance.matrix(covariance.selection(ends, starts)).reshape(len(start), 3, len(start), 3)
    blocks: Floats = np.einsum("kikj->kij", matrix)
    return blocks


def _observed_pairs(covariance: Covariance, uncertain: Mask, but_start: Ints, but_end: Ints) -> tuple[Ints, Ints]:
    equations = covariance.equations
    at, start, end = equations.network.observations.points[equations.rows].T
    stations = np.column_stack([at, np.where(at >= 0, at, start)]).ravel()
    targets = np.column_stack([start, end]).ravel()
    wanted = (stations >= 0) & (uncertain[stations] | uncertain[targets])
    stations, targets = np.concatenate([but_start, stations[wanted]]), np.concatenate([but_end, targets[wanted]])
    keys = np.minimum(stations, targets) * len(uncertain) + np.maximum(stations, targets)
    first = np.sort(np.unique(keys, return_index=True)[1])
    first = first[first >= len(but_start)]
    return stations[first], targets[first]
