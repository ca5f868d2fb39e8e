"""The error figures of points as closed curves, for drawings."""

import numpy as np

from geoadj.accuracy.plane import PlaneErrors
from geoadj.arrays import Floats

SHAPES = ("ellipse", "pedal", "circle")


def unit_vectors(bearings: Floats | float) -> Floats:
    """(..., 2): north and east along each bearing."""
    return np.stack([np.cos(bearings), np.sin(bearings)], axis=-1)


def outlines(covariances: Floats, shape: str, vertices: int = 73) -> Floats:
    """(n, vertices, 2): the standard ellipse, pedal curve or SKO circle of (n, 2, 2) covariances, about the point."""
    plane = PlaneErrors(covariances[:, None])
    turns = np.linspace(0, 2 * np.pi, vertices)
    if shape == "pedal":
        bearings = plane.bearing + turns
        return plane.along(bearings)[..., None] * unit_vectors(bearings)
    if shape == "circle":
        centres = plane.eccentricity[..., None] * unit_vectors(plane.double_bearing)
        return centres + plane.radius[..., None] * unit_vectors(turns)
    along = (plane.major * np.cos(turns))[..., None] * unit_vectors(plane.bearing)
    return np.asarray(along + (plane.minor * np.sin(turns))[..., None] * unit_vectors(plane.bearing + np.pi / 2))
