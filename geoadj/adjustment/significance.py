"""Significance levels and quantiles, for tests and confidence regions."""

import math

from scipy import special

# Baarda's levels for the minimal detectable bias: 0.1 % false alarms, and 80 % of such biases found.
FALSE_ALARMS = 0.001
POWER = 0.8
NONCENTRALITY = float(special.ndtri(1 - FALSE_ALARMS / 2) + special.ndtri(POWER))


def sigma0_bounds(redundancy: int, confidence: float) -> tuple[float, float]:
    """The two-sided interval for the error of unit weight, if the a priori sigmas are right."""
    tail = (1 - confidence) / 2
    lower, upper = (math.sqrt(special.chdtri(redundancy, beyond) / redundancy) for beyond in (1 - tail, tail))
    return lower, upper


def region_factor(dimensions: int, confidence: float, redundancy: int | None = None) -> float:
    """What turns a standard interval, ellipse or ellipsoid into a confidence region.

    `redundancy` is given when the scale of the errors was estimated; then Fisher's F replaces chi-square.

    >>> round(region_factor(2, 0.95), 4), round(region_factor(2, 0.95, 10), 4)
    (2.4477, 2.8645)
    """
    if redundancy is None:
        return math.sqrt(special.chdtri(dimensions, 1 - confidence))
    return math.sqrt(dimensions * special.fdtri(dimensions, redundancy, confidence))


def _tail(confidence: float, tests: int) -> float:
    return -math.expm1(math.log(confidence) / max(tests, 1)) / 2


def outlier_limit(confidence: float, tests: int, freedom: float | None = None) -> float:
    """The limit for w; or, with `freedom`, for w over an error of unit weight that the other rows give."""
    tail = _tail(confidence, tests)
    return float(-special.ndtri(tail) if freedom is None else -special.stdtrit(freedom, tail))


def critical_value(confidence: float, tests: int, redundancy: int | None = None) -> float:
    """The limit that the largest of `tests` good residuals passes with probability 1 - `confidence` (Sidak).

    It is for Baarda's w, or, when `redundancy` is given, for Pope's tau.
    """
    if redundancy is None:
        return outlier_limit(confidence, tests)
    student = outlier_limit(confidence, tests, redundancy - 1)
    return math.sqrt(redundancy * student**2 / (redundancy - 1 + student**2))
