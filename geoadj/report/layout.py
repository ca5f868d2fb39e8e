"""Where the points and sights of a result lie, for every drawing and export of a network."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoadj.adjustment.result import Adjustment
from geoadj.arrays import Floats, Ints, Mask, any_in_row
from geoadj.language import N_
from geoadj.model import kinds

# What was measured along a line, by the name of its style.
SIGHTS = {
    "angle_distance": N_("angle and distance"),
    "angle": N_("angle only"),
    "distance": N_("distance only"),
    "vector": N_("vector"),
    "levelling": N_("levelling"),
    "unused": N_("left out"),
}
ROLES = {"fixed": N_("fixed"), "observed": N_("observed"), "datum": N_("datum"), "new": N_("new")}


def round_down(value: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is not above `value`.

    >>> round_down(4999), round_down(0.5)
    (2000.0, 0.5)
    """
    power = 10.0 ** math.floor(math.log10(value))
    return power * max(step for step in (1, 2, 5) if step * power <= value * (1 + 1e-12) or step == 1)


@dataclass(frozen=True, eq=False)
class Layout:
    """`positions` is (n, 2), north and east, NaN for a point with no place. The other arrays are by line."""

    result: Adjustment
    positions: Floats
    start: Ints
    end: Ints
    style: Ints  # index into SIGHTS
    suspect: Mask

    @classmethod
    def of(cls, result: Adjustment) -> "Layout":
        """One line for each pair of placed points that an observation joins. A benchmark stands where it is listed."""
        table, residuals = result.network.observations, result.residuals
        listed = np.where(result.determined[:, None], result.network.points.coordinates[:, :2], np.nan)
        positions = np.where(np.isnan(result.coordinates[:, :2]), listed, result.coordinates[:, :2])
        rows = np.tile(np.arange(len(table)), 2)
        start = np.concatenate([np.where(table.at >= 0, table.at, table.start), table.at])
        end = np.concatenate([table.end, table.start])
        placed = ~any_in_row(np.isnan(positions))
        kept = (start >= 0) & placed[start] & placed[end]
        rows, start, end = rows[kept], start[kept], end[kept]
        keys = np.minimum(start, end) * len(placed) + np.maximum(start, end)
        _keys, first, line = np.unique(keys, return_index=True, return_inverse=True)

        def has(flags: Mask) -> Mask:
            return np.bincount(line, flags[rows], len(first)) > 0

        angle, distance = (
            has(residuals.used & own) for own in (table.angular, table.of_kind(kinds.DISTANCE, kinds.SLOPE))
        )
        vector = has(residuals.used & table.of_kind(*kinds.VECTOR))
        style = np.select([angle & distance, angle, distance, vector, has(residuals.used)], range(5), 5)
        return cls(result, positions, start[first], end[first], style, has(residuals.suspect))

    @cached_property
    def placed(self) -> Ints:
        """The points that have a place."""
        return np.flatnonzero(~np.isnan(self.positions[:, 0]))

    @cached_property
    def uncertain(self) -> Ints:
        """The points that have an ellipse."""
        return np.flatnonzero(~np.isnan(self.result.blocks[:, 0, 0] + self.positions[:, 0]))

    @cached_property
    def roles(self) -> list[str]:
        """By point. One that is fixed in plan is drawn as fixed, whatever its height is."""
        fixed = self.result.network.points.fixed[:, 0].tolist()
        return ["fixed" if held else role for held, role in zip(fixed, self.result.roles, strict=True)]

    def magnification(self, sizes: Floats) -> float:
        """A round factor at which figures of these sizes, in metres, are clear and seldom overlap."""
        return magnification(self.positions[self.placed], sizes)


def magnification(positions: Floats, sizes: Floats) -> float:
    """A round factor for error figures of these sizes around points at `positions`."""
    sizes = sizes[sizes > 1e-9]
    extent = float(np.ptp(positions, axis=0).max()) if len(positions) else 0.0
    if not len(sizes) or not extent:
        return 1.0
    from scipy.spatial import KDTree

    spacing = float(np.median(KDTree(positions).query(positions, 2)[0][:, 1]))
    room = min(0.1 * extent, max(0.6 * spacing, 0.1 * extent / math.sqrt(len(positions))))
    return round_down(min(room / float(np.quantile(sizes, 0.9)), 0.2 * extent / float(sizes.max())))
