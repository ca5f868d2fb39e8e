"""The standard ellipse, the SKO circle and the scalar errors of points in a plane.

Source: Shekhovtsov 2017, eq. 17-19 and 28-34. Lengths are in metres, bearings in radians clockwise from north.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoadj.arrays import Floats


@dataclass(frozen=True)
class Ellipse:
    """Standard error ellipse: its semi-axes, and the bearing of the major one, 0 to pi."""

    major: float
    minor: float
    bearing: float

    def covariance(self) -> Floats:
        """The 2x2 covariance of north and east."""
        along = np.array([np.cos(self.bearing), np.sin(self.bearing)])
        covariance: Floats = self.minor**2 * np.eye(2) + (self.major**2 - self.minor**2) * np.outer(along, along)
        return covariance


@dataclass(frozen=True)
class SkoCircle:
    """Circle of standard errors. Its centre lies `eccentricity` from the point, on `double_bearing`."""

    radius: float
    eccentricity: float
    double_bearing: float


@dataclass(frozen=True, eq=False)
class PlaneErrors:
    """The figures of one (2, 2) covariance of north and east, or of a stack (n, 2, 2). NaN passes through.

    >>> PlaneErrors(np.array([[9.0, 0.0], [0.0, 25.0]])).circle()
    SkoCircle(radius=4.0, eccentricity=1.0, double_bearing=3.141592653589793)
    """

    covariance: Floats

    @cached_property
    def _terms(self) -> tuple[Floats, Floats, Floats]:
        """Half the trace, and the two components of half the difference of the squared semi-axes."""
        north, east = self.covariance[..., 0, 0], self.covariance[..., 1, 1]
        return (north + east) / 2, (north - east) / 2, self.covariance[..., 0, 1]

    @cached_property
    def major(self) -> Floats:
        """The semi-axis a."""
        mean, cosine, sine = self._terms
        return root(mean + np.hypot(cosine, sine))

    @cached_property
    def minor(self) -> Floats:
        """The semi-axis b."""
        mean, cosine, sine = self._terms
        return root(mean - np.hypot(cosine, sine))

    @cached_property
    def double_bearing(self) -> Floats:
        """2 phi, from 0 up to a full circle; 0 for a circle, which has no major axis."""
        mean, cosine, sine = self._terms
        noise = 1e-12 * np.abs(mean)
        angle = np.arctan2(np.where(np.abs(sine) <= noise, 0.0, sine), np.where(np.abs(cosine) <= noise, 0.0, cosine))
        return np.asarray(angle % (2 * np.pi))

    @property
    def bearing(self) -> Floats:
        """phi, the bearing of the major axis."""
        return self.double_bearing / 2

    @property
    def radius(self) -> Floats:
        """R = (a + b) / 2."""
        return (self.major + self.minor) / 2

    @property
    def eccentricity(self) -> Floats:
        """e = (a - b) / 2."""
        return (self.major - self.minor) / 2

    @property
    def helmert(self) -> Floats:
        """M = sqrt(m_x^2 + m_y^2)."""
        return root(2 * self._terms[0])

    @property
    def correlated(self) -> Floats:
        """M_K = sqrt(m_x^2 + m_y^2 + 2 |K_xy|). Unlike M, it changes when the axes are turned."""
        mean, _, sine = self._terms
        return root(2 * mean + 2 * np.abs(sine))

    @property
    def correlation(self) -> Floats:
        """r_xy; NaN where either error is zero."""
        mean, _, sine = self._terms
        product = root(self.covariance[..., 0, 0] * self.covariance[..., 1, 1])
        return np.clip(sine / np.where(product > 1e-7 * np.abs(mean), product, np.nan), -1, 1)

    def along(self, bearing: Floats | float) -> Floats:
        """The standard error in the direction `bearing`: the radius of the pedal curve."""
        mean, cosine, sine = self._terms
        return root(mean + cosine * np.cos(2 * bearing) + sine * np.sin(2 * bearing))

    def ellipse(self) -> Ellipse:
        """The ellipse of a single covariance."""
        return Ellipse(float(self.major), float(self.minor), float(self.bearing))

    def circle(self) -> SkoCircle:
        """The SKO circle of a single covariance."""
        return SkoCircle(float(self.radius), float(self.eccentricity), float(self.double_bearing))


def root(variance: Floats) -> Floats:
    """A standard error. A variance that is zero in theory may have been rounded to just below it."""
    return np.asarray(np.sqrt(np.maximum(variance, 0.0)))
