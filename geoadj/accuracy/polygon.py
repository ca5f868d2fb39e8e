"""The quadratic polygon: the normal equations of one point, drawn as a chain of sides.

Source: Shekhovtsov 2017, eq. 12-16 and 24-27. The error of unit weight is 1, so sides are in 1/m^2.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from geoadj.accuracy.plane import PlaneErrors
from geoadj.arrays import Floats

# A closing side within this share of the perimeter equals it, as far as rounding can tell.
_FLAT = 1e-13


def sides_of(weighted_gradients: Floats) -> Floats:
    """(n, 2): the side, north and east, of each gradient that is already divided by its standard error."""
    north, east = weighted_gradients.T
    return np.column_stack([east**2 - north**2, -2 * north * east])


@dataclass(frozen=True)
class QuadraticPolygon:
    """The perimeter P, and the closing side q3 on the bearing 2 phi.

    >>> QuadraticPolygon.of_sides(sides_of(np.array([[0.5, 0.0], [0.0, 0.25]]))).covariance().round(9).tolist()
    [[4.0, 0.0], [0.0, 16.0]]
    """

    perimeter: float
    closing: float
    double_bearing: float

    @classmethod
    def of_sides(cls, sides: Floats) -> "QuadraticPolygon":
        """The polygon that (n, 2) sides make."""
        perimeter = float(np.hypot(*sides.T).sum())
        north, east = (part if abs(part) > 1e-12 * perimeter else 0.0 for part in sides.sum(axis=0).tolist())
        return cls(perimeter, math.hypot(north, east), math.atan2(east, north) % math.tau)

    @classmethod
    def of_errors(cls, errors: PlaneErrors) -> "QuadraticPolygon | None":
        """The polygon of one covariance; None if its ellipse is a line, which takes an infinite weight."""
        if not errors.minor > 1e-7 * errors.major:
            return None
        weak, strong = float(errors.major) ** -2, float(errors.minor) ** -2
        return cls(strong + weak, strong - weak, float(errors.double_bearing))

    @property
    def solvable(self) -> bool:
        """False when all sides lie on one line, and the point is free to move across it."""
        return self.perimeter - self.closing > _FLAT * self.perimeter

    def covariance(self) -> Floats:
        """The 2x2 covariance of north and east; NaN if there is no solution."""
        if not self.solvable:
            return np.full((2, 2), np.nan)
        whole, part = self.perimeter, cmath.rect(self.closing, self.double_bearing)
        adjugate = np.array([[whole + part.real, part.imag], [part.imag, whole - part.real]])
        return np.asarray(2 * adjugate / ((whole - self.closing) * (whole + self.closing)))
