"""The result of a comparison of epochs. Lengths are in metres, by north, east, up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoadj.accuracy.plane import PlaneErrors, root
from geoadj.adjustment.result import Adjustment
from geoadj.arrays import Floats, Mask
from geoadj.monitoring.congruence import GroupTest
from geoadj.monitoring.criteria import variance_along
from geoadj.monitoring.levels import too_rough


@dataclass(frozen=True)
class StableGroup:
    """The points on whose datum the displacements are stated, and the tests that led to them."""

    points: tuple[str, ...] = ()
    found: bool = True  # False if no group is congruent; then all candidates carry the datum
    test: GroupTest | None = None
    global_test: GroupTest | None = None  # of all common points
    named_test: GroupTest | None = None  # of the points that the user named
    rejected: tuple[str, ...] = ()  # named, but not congruent with the others
    rival: tuple[str, ...] = ()  # another congruent group of the same size

    @property
    def congruent(self) -> bool:
        """Whether none of the tests speaks of movement."""
        failed = any(test and test.passed is False for test in (self.global_test, self.named_test))
        return self.found and not failed and not self.rejected


@dataclass(frozen=True, eq=False)
class Displacements:
    """From the epoch `reference` to `epoch`, both counted from 0. Arrays are by point of `ids`.

    `positions` (k, 3) are those of the reference epoch. `shifts` (k, 3) and `covariance` (k, 3, 3) are NaN
    on the axes that were not compared. `statistic` and `critical` are NaN where the datum dictates the shift.
    """

    reference: int
    epoch: int
    ids: tuple[str, ...]
    positions: Floats
    shifts: Floats
    covariance: Floats
    statistic: Floats
    critical: Floats
    interval_factor: float  # turns a standard error into a confidence interval
    ellipse_factor: float  # turns a standard ellipse into a confidence ellipse
    freedom: float  # of the covariance; infinite if it is a priori
    defect: int
    stable: StableGroup
    control: tuple[str, ...]  # fixed or observed in both epochs
    control_positions: Floats
    shared_control: tuple[str, ...]  # whose error is the same in both epochs
    changed_control: dict[str, Floats]  # fixed in both, with the difference of the given coordinates
    unmatched: dict[str, int]  # points with a result in one epoch only, and that epoch
    lost: tuple[str, ...]  # those of them that both files observe
    set_ups: tuple[str, ...]  # moved stations that nothing sights

    @property
    def moved(self) -> Mask:
        """By point: the verdict."""
        return np.asarray(self.statistic > self.critical)

    @property
    def moved_ids(self) -> list[str]:
        """The points that moved."""
        return [self.ids[point] for point in np.flatnonzero(self.moved)]

    @cached_property
    def plane(self) -> PlaneErrors:
        """The ellipses and SKO circles of the displacements."""
        return PlaneErrors(self.covariance[:, :2, :2])

    @property
    def errors(self) -> Floats:
        """(k, 3): the standard errors of the components."""
        return root(np.einsum("nii->ni", self.covariance))

    @property
    def length(self) -> Floats:
        """The length of each displacement, on all its axes."""
        return np.asarray(np.sqrt(np.nansum(self.shifts**2, axis=1)))

    @property
    def length_error(self) -> Floats:
        """The standard error along each displacement."""
        return root(variance_along(np.nan_to_num(self.shifts), np.nan_to_num(self.covariance)))

    @property
    def bearing(self) -> Floats:
        """Of the displacement in plan, clockwise from north."""
        north, east = self.shifts[:, :2].T
        return np.where(np.hypot(north, east) > 1e-7, np.arctan2(east, north) % (2 * np.pi), np.nan)


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each epoch as it was adjusted by itself, and one set of displacements for each epoch after the first."""

    epochs: tuple[Adjustment, ...]
    pairs: tuple[Displacements, ...]
    confidence: float
    simultaneous: bool
    criterion: str
    factor: float | None  # t of a simple criterion
    ignored: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def moved(self) -> bool:
        """Whether any point moved, or a network changed its shape."""
        return any(pair.moved.any() or not pair.stable.congruent for pair in self.pairs)

    @property
    def doubtful_epochs(self) -> list[int]:
        """The epochs whose residuals are larger than their sigmas allow."""
        return [index for index, epoch in enumerate(self.epochs) if too_rough(epoch.summary)]

    @property
    def clean(self) -> bool:
        """What `--strict` asks: nothing moved, and no fault of an epoch could hide a movement."""
        return not (self.moved or self.doubtful_epochs or any(pair.lost for pair in self.pairs))
