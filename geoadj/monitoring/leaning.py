"""The tilt and the twist of one section against another, with their tests."""

import math

import numpy as np

from geoadj.accuracy.plane import PlaneErrors, root
from geoadj.arrays import Floats
from geoadj.model.kinds import wrapped
from geoadj.model.tower import Tolerance
from geoadj.monitoring import levels, uncertain_wall
from geoadj.monitoring.outlines import Outline, Roughness, offset_covariance
from geoadj.monitoring.positions import Positions
from geoadj.monitoring.tilt_result import Lean

# An error below a micrometre is rounding: the points were given as exact.
NO_ERROR = 1e-6
# Corners whose own twists differ by more than this are not the same corners.
_MISMATCH = math.radians(30)


def lean_between(
    positions: Positions,
    lower: Outline,
    upper: Outline,
    rise: float,
    estimate: Roughness | None,
    tolerance: Tolerance | None,
    confidence: float,
) -> Lean:
    """The tilt of `upper` against `lower`."""
    offset, covariance = upper.centre - lower.centre, offset_covariance(positions, lower, upper)
    limit = math.nan if tolerance is None else tolerance.ratio * rise if tolerance.ratio else tolerance.length
    plane = PlaneErrors(covariance)
    if plane.minor < NO_ERROR:
        return Lean(offset, np.full((2, 2), np.nan), rise, math.nan, math.nan, limit, math.nan)
    weight = np.linalg.inv(covariance)
    bearing = math.atan2(offset[1], offset[0])
    measured = covariance - lower.wall[:2, :2] - upper.wall[:2, :2]
    freedom = levels.scale_freedom(positions.adjustment.summary) if positions.adjustment else math.inf
    limits = levels.critical([1, 2], confidence, levels.freedom([(np.trace(weight @ measured) / 2, freedom)]))
    if estimate and (lower.estimated or upper.estimated):
        rough = sum((end.rough[:2, :2] for end in (lower, upper) if end.estimated), np.zeros((2, 2)))
        # However small the scatter, a tilt that the errors of measurement explain is not significant.
        limits = np.maximum(
            limits, uncertain_wall.limits(covariance, measured, rough, estimate, freedom, bearing, confidence)
        )
    for_length, for_plane = limits.tolist()
    margin = math.sqrt(for_length) * float(plane.along(bearing))
    return Lean(offset, covariance, rise, float(offset @ weight @ offset), for_plane, limit, margin)


def twist_between(positions: Positions, lower: Outline, upper: Outline) -> tuple[float, float] | None:
    """The mean turn of the corners about their centres, and its error. None if the corners do not correspond."""
    (below, to_lower), (above, to_upper) = _corner_bearings(positions, lower), _corner_bearings(positions, upper)
    turns = wrapped(above - below)
    spread = wrapped(turns - turns[0])
    if np.ptp(spread) > _MISMATCH:
        return None
    row = positions.functions(np.concatenate([lower.points, upper.points]), np.vstack([-to_lower, to_upper])[None])
    variance = positions.covariance(row)[0, 0]
    for outline, gradient in ((lower, to_lower), (upper, to_upper)):
        variance += (outline.roughness or 0.0) ** 2 * (gradient**2).sum()
    return float(wrapped(turns[0] + spread.mean())), float(root(variance)) or math.nan


def _corner_bearings(positions: Positions, outline: Outline) -> tuple[Floats, Floats]:
    """The bearing of each corner from the centre, and the gradient of their mean by the corners."""
    north, east = (positions.coordinates[outline.points, :2] - outline.centre).T
    gradients = np.column_stack([-east, north]) / np.maximum(north**2 + east**2, 1e-18)[:, None]
    return np.arctan2(east, north), (gradients - gradients.mean(axis=0)) / len(north)
