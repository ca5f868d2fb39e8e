"""The result of a tower survey. Lengths are in metres and angles in radians, by north and east, clockwise."""

import math
from dataclasses import dataclass

import numpy as np

from geoadj.accuracy.plane import PlaneErrors
from geoadj.adjustment.result import Adjustment
from geoadj.arrays import Floats
from geoadj.model.network import Network
from geoadj.model.tower import Tolerance
from geoadj.monitoring.levels import too_rough
from geoadj.monitoring.outlines import Roughness


@dataclass(frozen=True, eq=False)
class Lean:
    """The centre of a section less that of the lowest one. What is not known is NaN, or None for a verdict."""

    offset: Floats
    covariance: Floats
    rise: float  # the difference in height
    statistic: float  # d' K^-1 d
    critical: float  # its limit; the root of it turns the standard ellipse into the confidence ellipse
    limit: float  # the permitted length
    margin: float  # the half-width of the confidence interval of the length
    twist: float = math.nan  # clockwise seen from above, against the lowest section with as many corners
    twist_error: float = math.nan

    @property
    def plane(self) -> PlaneErrors:
        """The ellipse and the SKO circle."""
        return PlaneErrors(self.covariance)

    @property
    def length(self) -> float:
        """The size of the tilt."""
        return float(np.hypot(*self.offset))

    @property
    def bearing(self) -> float:
        """Where the tower leans to."""
        return math.atan2(self.offset[1], self.offset[0]) % math.tau if self.length > 1e-9 else math.nan

    @property
    def error(self) -> float:
        """The standard error of the length: the radius of the pedal curve along the tilt."""
        return float(self.plane.along(self.bearing))

    @property
    def ratio(self) -> float:
        """The length over the rise."""
        return self.length / self.rise

    @property
    def significant(self) -> bool | None:
        """Whether the tilt lies outside its confidence ellipse."""
        return None if math.isnan(self.statistic) else self.statistic > self.critical

    @property
    def within_tolerance(self) -> bool | None:
        """Whether the length is within the limit."""
        return None if math.isnan(self.limit + self.length) else self.length <= self.limit

    @property
    def decisive(self) -> bool | None:
        """Whether the limit lies outside the confidence interval of the length."""
        gap = abs(self.length - self.limit)
        return None if math.isnan(gap + self.margin) else gap > self.margin


@dataclass(frozen=True, eq=False)
class FittedSection:
    """One section. `points`, `positions` and `residuals` are of its wall points, corners, centre or stations.

    A residual is positive outside the fitted wall. For tangents it is that station's radius less the mean.
    For corners, `radius` is their mean distance from the centre.
    """

    name: str
    shape: str
    height: float
    centre: Floats
    covariance: Floats
    radius: float
    radius_error: float
    arc: float  # the angle that the wall points span at the centre
    roughness: float | None
    points: tuple[str, ...]
    positions: Floats
    residuals: Floats
    lean: Lean | None  # None for the lowest section


@dataclass(frozen=True)
class RequiredAccuracy:
    """The standard error of one angular reading at which `least_tilt` lies on the edge of its confidence region.

    `rigorous` holds for any scheme and any direction of tilt. It is None if no angular accuracy is enough,
    and infinite if any is. `formula` is eq. 89, which is for intersections only.
    """

    least_tilt: float
    formula: float | None
    formula_factor: float
    rigorous: float | None
    rigorous_factor: float
    present: float  # the least tilt with the sigmas of the file
    floor: float  # the least tilt with faultless angles


@dataclass(frozen=True, eq=False)
class Tilt:
    """The sections from the lowest up. If the survey is only `planned`, they have errors but no tilt."""

    network: Network
    adjustment: Adjustment | None  # None if nothing was measured
    sections: tuple[FittedSection, ...]
    confidence: float
    tolerance: Tolerance | None
    roughness: Roughness | None  # the estimate, where the sections allow one
    required: RequiredAccuracy | None
    planned: bool
    reliable: bool  # no wall point was left out, no arc is too short for its errors, and every section fits
    warnings: tuple[str, ...]

    @property
    def lean(self) -> Lean | None:
        """The tilt of the top against the base; None for a single section."""
        return self.sections[-1].lean

    @property
    def beyond_tolerance(self) -> list[str]:
        """The sections that lean more than they may."""
        return [section.name for section in self.sections if section.lean and section.lean.within_tolerance is False]

    @property
    def clean(self) -> bool:
        """What `--strict` asks: a sound survey of a tower within its tolerance or, with none, not seen to lean."""
        if not self.reliable or (self.required and self.required.rigorous is None):
            return False
        if (adjusted := self.adjustment) and (
            too_rough(adjusted.summary) or adjusted.undetermined or adjusted.residuals.suspect.any()
        ):
            return False
        if self.planned or self.lean is None:
            return True
        return not self.beyond_tolerance if self.tolerance else self.lean.significant is False
