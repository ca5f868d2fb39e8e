"""The circle that minimises the sum of squared distances to points (Shekhovtsov 2017, table 31)."""

import numpy as np
from scipy import optimize

from geoadj.arrays import Floats

# A radius of this many times the spread of the points is a straight line.
_STRAIGHT = 1e5


def fit_circle(points: Floats, weights: Floats | None = None) -> tuple[Floats, float] | None:
    """The centre and the radius for (n, 2) points; None if they lie on a line.

    The search runs in curvature, bearing of the normal and offset from a point on the wall. Unlike centre
    and radius, these stay well conditioned on a short arc, and pass smoothly through the straight line.

    >>> centre, radius = fit_circle(np.array([[8.0, 1.0], [3.0, 6.0], [-2.0, 1.0]]))
    >>> centre.round(9).tolist(), round(radius, 9)
    ([3.0, 1.0], 5.0)
    """
    spread = points - points.mean(axis=0)
    squares = (spread**2).sum(axis=1)
    size = float(np.sqrt(squares.mean()))
    if size == 0 or np.linalg.svd(spread, compute_uv=False)[1] < size / _STRAIGHT**2:
        return None
    nearest = int(squares.argmin())
    local = (points - points[nearest]) / size
    roots = np.ones(len(points)) if weights is None else np.sqrt(weights / weights.mean())

    def distances(parameters: Floats) -> Floats:
        curvature, bearing, offset = parameters
        normal = np.array([np.cos(bearing), np.sin(bearing)])
        shifted = local - offset * normal
        power = curvature * (shifted**2).sum(axis=1) - 2 * shifted @ normal
        return np.asarray(roots * power / (1 + np.linalg.norm(curvature * shifted - normal, axis=1)))

    # Taubin's algebraic circle a (x^2 + y^2 - 1) / 2 + b x + c y = 0 is the start: it does not shrink on short arcs.
    design = np.column_stack([(squares / size**2 - 1) / 2, spread / size])
    algebraic = np.linalg.svd(design, full_matrices=False)[2][-1]
    inward = -(algebraic[0] * spread[nearest] / size + algebraic[1:])
    start = [algebraic[0], np.arctan2(inward[1], inward[0]), 0.0]
    curvature, bearing, offset = optimize.least_squares(distances, start, method="lm", xtol=1e-14, ftol=1e-14).x
    if abs(curvature) < 1 / _STRAIGHT:
        return None
    centre = points[nearest] + size * (offset + 1 / curvature) * np.array([np.cos(bearing), np.sin(bearing)])
    return centre, float(size / abs(curvature))
