"""The limits of a tilt whose error rests on a roughness that is estimated from a few residuals.

The tilt's covariance is a known part plus an estimated one, as in the Behrens-Fisher problem. Satterthwaite's rule
needs the share of each part, and a scatter that is small by chance understates both the error and its own share. So the
chance of a false alarm is averaged over every scatter that could have given the residuals: a generalised p-value.
Where the wall is the only error, this is Fisher's F exactly.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from geoadj.arrays import Floats
from geoadj.monitoring.outlines import Roughness

# The steps of the quadrature, in the logit of the probability. The scale has more freedom, and needs fewer nodes.
_SCATTER_STEP, _SCALE_STEP = 0.3, 0.8
_BEARINGS = (np.arange(24) + 0.5) * np.pi / 24


def limits(
    covariance: Floats,
    measured: Floats,
    rough: Floats,
    estimate: Roughness,
    scale_freedom: float,
    bearing: float,
    confidence: float,
) -> tuple[float, float]:
    """The limit of the squared ratio of the tilt along `bearing` to its error, and the limit of d' K^-1 d.

    Of the `covariance` K, `measured` comes from the adjustment, and `rough` times the squared estimate from the wall.
    """
    ratios, by_scatter = _plausible(estimate.redundancy, confidence, _SCATTER_STEP)
    scales, by_scale = _plausible(scale_freedom, confidence, _SCALE_STEP)
    scatter, explained = ratios[:, None] * estimate.scatter**2, scales * estimate.measured_scatter**2
    of_wall = np.maximum(scatter - explained, 0.0)
    # A scatter below that of the measurements means that they are better than their sigmas.
    of_measured = scales * np.divide(scatter, explained, out=np.ones_like(of_wall), where=scatter < explained)
    factors = np.column_stack([of_measured.ravel() - 1, of_wall.ravel() - estimate.value**2])
    weights = np.outer(by_scatter, by_scale).ravel()

    def spread(directions: Floats) -> Floats:
        """By case and direction: the true variance over that of K."""
        whole, *parts = (
            np.einsum("in,ij,jn->n", directions, each, directions) for each in (covariance, measured, rough)
        )
        return np.asarray(np.maximum(1 + factors @ (np.array(parts) / whole), 1e-12))

    along = spread(np.array([[math.cos(bearing)], [math.sin(bearing)]]))[:, 0]
    around = spread(np.linalg.solve(np.linalg.cholesky(covariance).T, np.array([np.cos(_BEARINGS), np.sin(_BEARINGS)])))
    return (
        _reaching(lambda limit: weights @ special.erfc(np.sqrt(limit / (2 * along))), confidence),
        _reaching(lambda limit: weights @ np.exp(-limit / (2 * around)).mean(axis=1), confidence),
    )


def _plausible(freedom: float, confidence: float, step: float) -> tuple[Floats, Floats]:
    """Values of a true variance over its estimate, with their weights. The nodes reach far into both tails."""
    if math.isinf(freedom):
        return np.ones(1), np.ones(1)
    reach = 11 - math.log1p(-confidence)
    tails = special.expit(np.arange(-reach - 4, reach, step))
    weights = tails * (1 - tails)
    return freedom / (2 * special.gammaincinv(freedom / 2, np.minimum(tails, 1 - 1e-15))), weights / weights.sum()


def _reaching(chance: Callable[[float], Floats], confidence: float) -> float:
    """The limit that is passed with the chance 1 - `confidence`."""
    return math.exp(optimize.brentq(lambda log: chance(math.exp(log)) - (1 - confidence), -80, 120, xtol=1e-8))
