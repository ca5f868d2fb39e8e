"""Critical values for quadratic forms whose covariance is partly estimated."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from geoadj.adjustment.summary import Summary
from geoadj.arrays import Floats


def freedom(parts: Iterable[tuple[float, float]]) -> float:
    """Satterthwaite's degrees of freedom of a variance, from each part's share of it and own degrees of freedom.

    >>> freedom([(0.5, 10), (0.5, 10)]), freedom([(1.0, math.inf)])
    (20.0, inf)
    """
    spread = sum(share**2 / degrees for share, degrees in parts)
    return 1 / spread if spread > 1e-7 else math.inf


def scale_freedom(summary: Summary) -> float:
    """The degrees of freedom of an adjustment's errors: infinite if they are a priori."""
    return summary.redundancy if summary.scale == "aposteriori" else math.inf


def critical(dimensions: ArrayLike, confidence: float, degrees: float) -> Floats:
    """The limit of d' K^-1 d: chi-square, or `dimensions` times Fisher's F. NaN for no dimensions.

    >>> critical([1, 2], 0.95, math.inf).round(2).tolist()
    [3.84, 5.99]
    """
    counts = np.where(np.asarray(dimensions) > 0, dimensions, np.nan)
    if math.isinf(degrees):
        return np.asarray(special.chdtri(counts, 1 - confidence))
    return np.asarray(counts * special.fdtri(counts, degrees, confidence))


def normal_factor(confidence: float) -> float:
    """The book's t: the half-width of the interval of one component, in standard errors."""
    return float(special.ndtri((1 + confidence) / 2))


def quadratic_forms(vectors: Floats, matrices: Floats, floor: ArrayLike) -> tuple[Floats, Floats]:
    """v' M^+ v and the rank of M, for stacks of both. Eigenvalues up to `floor` count as zero."""
    values, axes = np.linalg.eigh(matrices)
    real = values > np.asarray(floor)[..., None]
    parts = np.einsum("...ij,...i->...j", axes, vectors) ** 2 / np.where(real, values, np.inf)
    return parts.sum(axis=-1), real.sum(axis=-1)


def too_rough(summary: Summary) -> bool:
    """Whether the global test fails on the high side."""
    return bool(summary.global_test and summary.sigma0 and summary.sigma0 > summary.global_test.upper)
