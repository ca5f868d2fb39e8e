"""The chance that a normal error with a known covariance stays inside a region (Shekhovtsov 2017, section 1.3)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from geoadj.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_FARTHEST = 8.0  # standard errors; the normal density beyond adds under 1e-14


def inside_standard(dimensions: int, times: ArrayLike) -> Floats:
    """Inside the standard interval, ellipse or ellipsoid enlarged `times`.

    >>> [round(float(inside_standard(dimensions, 1)), 3) for dimensions in (1, 2, 3)]
    [0.683, 0.393, 0.199]
    """
    return np.asarray(special.chdtr(dimensions, np.square(times)))


def times_for(dimensions: int, probability: float) -> float:
    """How many times the standard region must be enlarged to hold `probability`."""
    return math.sqrt(special.chdtri(dimensions, 1 - probability))


def inside_radius(semi_axes: Floats, radius: ArrayLike) -> Floats:
    """Inside a circle or a sphere about the point. `semi_axes` is (..., dimensions), the longest first.

    The shortest axis is integrated out, which leaves the same problem in one dimension less.
    """
    reach, shortest = np.asarray(radius, dtype=float), semi_axes[..., -1]
    ratio = np.where(shortest > 0, reach / np.where(shortest > 0, shortest, 1.0), np.inf)
    if semi_axes.shape[-1] == 1:
        return np.asarray(special.erf(ratio / math.sqrt(2)))
    turn = (_NODES + 1) * np.pi / 4  # a sine takes the root singularity off the rim
    limit = np.minimum(ratio, _FARTHEST)[..., None]
    error = limit * np.sin(turn)
    left = np.sqrt(np.maximum(reach[..., None] ** 2 - (shortest[..., None] * error) ** 2, 0))
    density = np.exp(-(error**2) / 2) * limit * np.cos(turn) * _WEIGHTS * math.sqrt(np.pi / 8)
    return np.asarray(np.minimum((density * inside_radius(semi_axes[..., None, :-1], left)).sum(axis=-1), 1.0))
