"""The papers' closed formulas, under their own numbers, with the misprints corrected and sides of 1."""

import math

EDGE_BEARING = math.sqrt(2)  # Kostetskaya 1985, eq. 5, in units of rho mu / a
INTERIOR_BEARING = 1.1  # eq. 6


def free_bearing(n: int) -> float:
    """The inverse weight of the last bearing of a free double chain (1980, eq. 1)."""
    return 0.4963 * n + 0.6183


def free_longitudinal(n: int) -> float:
    """The inverse weight of the shift of its end along the chain (eq. 2)."""
    return 0.2723 * n + 0.3506


def free_transverse(n: int) -> float:
    """The inverse weight of the shift of its end across the chain (eq. 3)."""
    return 0.1666 * n**3 + 0.5525 * n**2 + 0.604 * n + 0.4999


def fixed_longitudinal(n: int, k: int) -> float:
    """The inverse weight of the shift of M_k along a double chain between control points (1980, eq. 13)."""
    half = 0.5 * n + 1
    return (
        0.166 * k
        + 0.054
        - (0.19 * n * k + 0.0625 * n + 0.38 * k - 0.251) ** 2 / (half**2 * (n + 0.26))
        - 0.053 / half
        - (n * k + k + 10 * n - k**2) ** 2 / (355 * _g(n))
    )


def fixed_transverse(n: int, k: int) -> float:
    """The same across the chain (eq. 23). Its last numerator is eq. 21, with the constant 1 for the printed 19."""
    return (
        0.095 * k**3
        + 0.140 * k**2
        + 0.024 * k
        + 0.064
        - (0.1903 * k**2 + 0.1818 * k - 0.0347) ** 2 / (0.5 * n + 1)
        - 0.13 * (1.561 * k * (k + 0.81) * (n + 0.79) - k**3 + 1) ** 2 / _g(n)
    )


def _g(n: int) -> int:
    return (2 * n + 1) * (n**2 + n + 6)


def bearing_variance(v: float) -> float:
    """C1, the variance that each triangle of a single chain adds to a bearing (Nguyen 1970, eq. 18)."""
    return 0.065 * v**2 - 0.414 * v + 0.789


def exact_bearing_variance(v: float) -> float:
    """What eq. 18 approximates. It is not in the paper."""
    return 4 / (3 * (v**2 + 2))


def single_transverse(n: int, k: int, per_triangle: float, *, between_points: bool) -> float:
    """The standard error of P_k across a single chain, in units of s mu / rho (eqs. 46 and 47). NaN if imaginary."""
    bracket = 2 * k * (k - 1) * (2 * k - 1) + 12 * k - 3 * k**2 * (k - 1) ** 2 / n
    if between_points:
        bracket -= (k * (k - 1) * (3 * n - 2 * k + 1) + 12 * k) ** 2 / (n * (n**2 + 11))
    return math.sqrt(per_triangle / 48 * bracket) if bracket >= 0 else math.nan
