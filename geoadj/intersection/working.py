"""The gradients, the inversion figure and the sides of the quadratic polygon (Shekhovtsov 2017, eq. 2-16)."""

from dataclasses import dataclass

import numpy as np

from geoadj.accuracy.polygon import QuadraticPolygon, sides_of
from geoadj.arrays import Floats, Ints, Mask
from geoadj.intersection.scheme import Scheme
from geoadj.model.units import SECOND

CENTIMETRE = 0.01


@dataclass(frozen=True)
class UnitWeight:
    """The error mu of unit weight, in radians or metres. It scales weights and polygons, and no error."""

    sigma: float
    angular: bool

    @property
    def factor(self) -> float:
        """What turns 1/m^2 into the book's units: (seconds per centimetre)^2, or a pure number if mu is a length."""
        return (self.sigma / SECOND * CENTIMETRE if self.angular else self.sigma) ** 2


@dataclass(frozen=True, eq=False)
class Working:
    """One row for each side of the polygon; vectors are north and east.

    `gradients` are in radians or metres per metre, after the orientations and the heights are eliminated:
    those of directions at the new point count from the weighted centre of the inversion figure. The `sigma` of a
    direction toward the point includes the error of its orientation. `sides` are in 1/m^2.
    `inversion` has a vertex for each point of `targets`, 1/S from the new point toward it.
    """

    rows: Ints
    angular: Mask
    gradients: Floats
    sigma: Floats
    sides: Floats
    polygon: QuadraticPolygon
    unit_weight: UnitWeight
    targets: Ints
    inversion: Floats

    @property
    def moduli(self) -> Floats:
        """q of each gradient."""
        return np.asarray(np.hypot(*self.gradients.T))

    @property
    def bearings(self) -> Floats:
        """The bearing of each gradient as the book gives it: an angular one is turned back by a right angle."""
        north, east = self.gradients.T
        return np.asarray((np.arctan2(east, north) - self.angular * np.pi / 2) % (2 * np.pi))

    @property
    def weights(self) -> Floats:
        """p, in the units that make p q^2 a side in those of `UnitWeight.factor`."""
        return np.asarray(self.unit_weight.factor / (self.sigma * np.where(self.angular, CENTIMETRE / SECOND, 1)) ** 2)

    @property
    def lengths(self) -> Floats:
        """The length of each side."""
        return np.asarray(np.hypot(*self.sides.T))

    @property
    def double_bearings(self) -> Floats:
        """The bearing of each side."""
        return np.asarray(np.arctan2(self.sides[:, 1], self.sides[:, 0]) % (2 * np.pi))


def working(scheme: Scheme, unit_weight: UnitWeight | None) -> Working:
    """The polygon of a scheme. By default its first horizontal angle has unit weight, or else its first length."""
    observations, reduced = scheme.observations, scheme.reduced(scheme.everything)
    weighted, sigma = reduced.gradients.copy(), scheme.sigma.copy()
    for members in scheme.sets:
        toward = members[observations.end[members] == 0]
        if len(toward) and weighted[toward].any() and not observations.blocks:
            # The sides of the backsights are parallel to that of the ray, and join it.
            share = scheme.sigma[toward] ** -2.0
            modulus = np.hypot(*scheme.gradients[toward[0]])
            sigma[toward] = modulus / np.sqrt((weighted[members] ** 2).sum() * share / share.sum())
            weighted[members] = 0
            weighted[toward] = scheme.gradients[toward] / sigma[toward, None]
    shown = np.flatnonzero(weighted.any(axis=1))
    if unit_weight is None:
        level = observations.angular[shown] & ~observations.reach[shown, 2]
        first = shown[np.argmax(level if level.any() else ~observations.angular[shown])]
        unit_weight = UnitWeight(float(scheme.sigma[first]), bool(observations.angular[first]))
    sights = scheme.coordinates[1:, :2] - scheme.coordinates[0, :2]
    squares = (sights**2).sum(axis=1)
    return Working(
        rows=scheme.rows[shown],
        angular=observations.angular[shown],
        gradients=weighted[shown] * sigma[shown, None],
        sigma=sigma[shown],
        sides=sides_of(weighted[shown]),
        polygon=reduced.polygon,
        unit_weight=unit_weight,
        targets=scheme.points[1:][squares > 0],
        inversion=sights[squares > 0] / squares[squares > 0, None],
    )
