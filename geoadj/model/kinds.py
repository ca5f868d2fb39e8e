"""Every kind of observation: its value and its gradient, for all rows at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from geoadj.arrays import Floats

Evaluation = tuple[Floats, Sequence[Floats]]

PLANE = (0, 1)
SPACE = (0, 1, 2)
# Keeps a gradient finite while two points coincide during the iteration.
_SHORTEST = 1e-12


@dataclass(frozen=True, eq=False)
class Kind:
    """One scalar function of the positions of up to three points.

    `evaluate` takes an (m, 3) array of positions for each of `roles`. It returns the m values
    and, for each role, their (m, 3) gradient. Only the coordinates in `axes` take part.
    """

    code: int
    name: str
    evaluate: Callable[..., Evaluation]
    axes: tuple[int, ...]
    roles: tuple[str, ...] = ("start", "end")
    angular: bool = False
    sighted: bool = True  # taken with an instrument centred over one mark and aimed at another

    @property
    def spatial(self) -> bool:
        """Whether it runs from the instrument to the target, so that their heights count."""
        return self.axes == SPACE

    @property
    def horizontal_angle(self) -> bool:
        """Whether it is read on the horizontal circle, and so has a sense of rotation."""
        return self.angular and self.axes == PLANE


def _bearing(start: Floats, end: Floats) -> Evaluation:
    north, east = (end - start)[:, :2].T
    squared = np.maximum(north**2 + east**2, _SHORTEST**2)
    gradient = np.column_stack([-east / squared, north / squared, np.zeros(len(north))])
    return np.arctan2(east, north), (-gradient, gradient)


def _angle(at: Floats, start: Floats, end: Floats) -> Evaluation:
    back, (_, to_start) = _bearing(at, start)
    fore, (_, to_end) = _bearing(at, end)
    return fore - back, (to_start - to_end, -to_start, to_end)


def _length(dimensions: int, start: Floats, end: Floats) -> Evaluation:
    side = end - start
    side[:, dimensions:] = 0
    length = np.sqrt(np.einsum("ij,ij->i", side, side))
    gradient = side / np.maximum(length, _SHORTEST)[:, None]
    return length, (-gradient, gradient)


def _zenith(start: Floats, end: Floats) -> Evaluation:
    north, east, up = (end - start).T
    level = np.maximum(np.hypot(north, east), _SHORTEST)
    gradient = np.column_stack([up * north / level, up * east / level, -level]) / (level**2 + up**2)[:, None]
    return np.arctan2(level, up), (-gradient, gradient)


def _elevation(start: Floats, end: Floats) -> Evaluation:
    zenith, (at_start, at_end) = _zenith(start, end)
    return np.pi / 2 - zenith, (at_end, at_start)


def _coordinate(axis: int, end: Floats) -> Evaluation:
    return end[:, axis], (np.broadcast_to(np.eye(3)[axis], end.shape),)


def _difference(axis: int, start: Floats, end: Floats) -> Evaluation:
    value, (gradient,) = _coordinate(axis, end - start)
    return value, (-gradient, gradient)


# A direction is a bearing less the orientation of its set, which is an unknown of the adjustment.
DIRECTION = Kind(0, "direction", _bearing, PLANE, angular=True)
ANGLE = Kind(1, "angle", _angle, PLANE, roles=("at", "start", "end"), angular=True)
AZIMUTH = Kind(2, "azimuth", _bearing, PLANE, angular=True)
DISTANCE = Kind(3, "distance", partial(_length, 2), PLANE)
SLOPE = Kind(4, "slope", partial(_length, 3), SPACE)
ZENITH = Kind(5, "zenith", _zenith, SPACE, angular=True)
ELEVATION = Kind(6, "elevation", _elevation, SPACE, angular=True)
HEIGHT_DIFFERENCE = Kind(7, "dh", partial(_difference, 2), (2,), sighted=False)
# Components by internal axis: north, east, up. Reports name them after the file's axes.
VECTOR = tuple(
    Kind(8 + axis, name, partial(_difference, axis), (axis,), sighted=False)
    for axis, name in enumerate(("dx", "dy", "dz"))
)
COORDINATE = tuple(
    Kind(11 + axis, name, partial(_coordinate, axis), (axis,), roles=("end",), sighted=False)
    for axis, name in enumerate("xyz")
)

KINDS = (DIRECTION, ANGLE, AZIMUTH, DISTANCE, SLOPE, ZENITH, ELEVATION, HEIGHT_DIFFERENCE, *VECTOR, *COORDINATE)
KIND_NAMED = {kind.name: kind for kind in KINDS}


def wrapped(angle: Floats) -> Floats:
    """Angles reduced to within half a circle of zero. Small ones keep their full precision."""
    reduced: Floats = angle - 2 * np.pi * np.round(angle / (2 * np.pi))
    return reduced
