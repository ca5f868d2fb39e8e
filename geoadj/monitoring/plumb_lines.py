"""The false tilt of a polar survey whose lengths are not brought down to one level surface.

Plumb lines spread upwards, so the top of an upright tower at a distance D is D h / R further off than its base.
"""

import math

import numpy as np

from geoadj.errors import Problem
from geoadj.language import _
from geoadj.model.kinds import SLOPE
from geoadj.model.reductions import MEAN_RADIUS
from geoadj.model.units import MILLIMETRE
from geoadj.monitoring.outlines import Outline
from geoadj.monitoring.positions import Positions
from geoadj.monitoring.tilt_result import Lean


def neglected_spread(positions: Positions, top: Outline, lean: Lean) -> list[Problem]:
    """A warning if that false tilt may pass half the standard error."""
    network = positions.network
    observations, reductions = network.observations, network.settings.reductions
    rows = np.flatnonzero(observations.usable & observations.of_kind(SLOPE) & np.isin(observations.end, top.points))
    if reductions.to_ellipsoid or top.section.tangents or not len(rows):
        return []
    stations = positions.coordinates[np.unique(observations.start[rows]), :2]
    north, east = top.centre - stations.mean(axis=0)
    # With curvature alone, a length holds at the mean height of its sight, which leaves half.
    size = math.hypot(north, east) * lean.rise / MEAN_RADIUS / (1 + reductions.curved)
    if not size > lean.plane.along(math.atan2(east, north)) / 2:
        return []
    message = _(
        "plumb lines spread upwards, which adds a false tilt of up to {size:.1f} mm away from the station; "
        "set `reductions: {{ellipsoid: true}}` or --ellipsoid"
    )
    return [Problem(message.format(size=size / MILLIMETRE), network.files[0], top.section.line)]
