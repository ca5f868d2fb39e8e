"""Lines of extreme position, the error figure that they bound, and the priority of observations.

Source: Shekhovtsov 2017, eq. 9-11. The order is a rule of thumb: a line that misses the figure still helps.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoadj.accuracy.plane import PlaneErrors
from geoadj.arrays import Floats
from geoadj.intersection.lines import Line
from geoadj.intersection.scheme import Scheme

_TOUCHING = 1e-9


@dataclass(frozen=True, eq=False)
class Strip:
    """Two lines of extreme position, `offset` either side of the point along the unit vector `normal`.

    `gap` parts them from the figure. `running_error` is M from this strip and all of higher priority.
    """

    rows: tuple[int, ...]
    normal: Floats
    offset: float
    gap: float
    running_error: float

    @property
    def necessary(self) -> bool:
        """Whether it bounds the figure. The others are redundant."""
        return self.gap == 0

    @property
    def bearing(self) -> float:
        """The bearing of the two lines, from 0 to pi."""
        return float(np.arctan2(self.normal[0], -self.normal[1]) % np.pi)


@dataclass(frozen=True, eq=False)
class ErrorFigure:
    """The strips by priority, and the (k, 2) corners of what they share, north and east from the point."""

    strips: tuple[Strip, ...]
    vertices: Floats

    @property
    def area(self) -> float:
        """In square metres."""
        north, east = self.vertices.T
        return abs(float(north @ np.roll(east, 1) - east @ np.roll(north, 1))) / 2

    @property
    def necessary_error(self) -> float:
        """M from the necessary observations alone."""
        return [strip for strip in self.strips if strip.necessary][-1].running_error


def error_figure(scheme: Scheme, lines: Sequence[Line]) -> ErrorFigure | None:
    """The figure of a scheme; None if its lines are parallel."""
    gradients = np.array([line.gradient for line in lines]).reshape(-1, 2)
    moduli = np.hypot(*gradients.T)
    normals, offsets = gradients / moduli[:, None], np.array([line.sigma for line in lines]) / moduli
    if len(lines) < 2:
        return None
    first = int(offsets.argmin())
    crossing = np.abs(normals @ [-normals[first, 1], normals[first, 0]])
    if crossing.max() < 1e-9:
        return None
    pair = [first, int(np.argmax(crossing / offsets))]
    vertices = np.linalg.solve(normals[pair], (offsets[pair] * [[1, 1], [1, -1], [-1, -1], [-1, 1]]).T).T
    for normal, offset in zip(normals, offsets, strict=True):
        vertices = _clipped(_clipped(vertices, normal, offset), -normal, offset)
    gaps = offsets - (normals @ vertices.T).max(axis=1)
    gaps[gaps < 10 * _TOUCHING * offsets] = 0
    strips: list[Strip] = []
    taken: set[int] = set()
    for index in np.lexsort((offsets, gaps)).tolist():
        taken.update(members := lines[index].members)
        error = PlaneErrors(scheme.reduced(np.array(sorted(taken))).polygon.covariance()).helmert
        rows = tuple(scheme.rows[list(members)].tolist())
        strips.append(Strip(rows, normals[index], float(offsets[index]), float(gaps[index]), float(error)))
    return ErrorFigure(tuple(strips), vertices)


def _clipped(vertices: Floats, normal: Floats, offset: float) -> Floats:
    """A convex polygon without the part beyond a line."""
    beyond = vertices @ normal - offset
    beyond[np.abs(beyond) < _TOUCHING * offset] = 0
    if beyond.max() <= 0:
        return vertices
    kept = []
    for here in range(len(vertices)):
        last = here - 1
        if beyond[last] * beyond[here] < 0:
            kept.append(
                vertices[last] + (vertices[here] - vertices[last]) * beyond[last] / (beyond[last] - beyond[here])
            )
        if beyond[here] <= 0:
            kept.append(vertices[here])
    return np.array(kept)
