"""Every single figure by which the error of a point in the plane is judged.

Source: Shekhovtsov 2017, eq. 17-23 and 33-36. Lengths are in metres; areas and norms in square metres.
"""

from dataclasses import dataclass

import numpy as np

from geoadj.accuracy.plane import PlaneErrors, root
from geoadj.accuracy.probability import inside_radius
from geoadj.arrays import Floats


@dataclass(frozen=True, eq=False)
class Criteria:
    """Each field has one value for each covariance of `errors`."""

    errors: PlaneErrors
    werkmeister: Floats  # sqrt(a b)
    mean_radial: Floats  # M / sqrt 2
    condition: Floats  # a^2 / b^2; NaN for a line
    ellipse_area: Floats
    pedal_area: Floats
    helmert_area: Floats  # of the circle of radius M
    radius_area: Floats  # of the SKO circle
    eccentricity_area: Floats
    row_norm: Floats
    euclidean_norm: Floats
    largest_norm: Floats  # the M-norm
    inside_helmert: Floats  # the probability within M of the point
    inside_correlated: Floats  # and within M_K


def criteria(errors: PlaneErrors) -> Criteria:
    """The criteria of one covariance, or of a stack."""
    major, minor, covariance = errors.major, errors.minor, errors.covariance
    largest = np.maximum(covariance[..., 0, 0], covariance[..., 1, 1])
    semi_axes = np.stack([major, minor], axis=-1)
    return Criteria(
        errors=errors,
        werkmeister=root(major * minor),
        mean_radial=errors.helmert / np.sqrt(2),
        condition=(major / np.where(minor > 1e-7 * major, minor, np.nan)) ** 2,
        ellipse_area=np.pi * major * minor,
        pedal_area=np.pi * errors.helmert**2 / 2,
        helmert_area=np.pi * errors.helmert**2,
        radius_area=np.pi * errors.radius**2,
        eccentricity_area=np.pi * errors.eccentricity**2,
        row_norm=largest + np.abs(covariance[..., 0, 1]),
        euclidean_norm=root((covariance**2).sum(axis=(-2, -1))),
        largest_norm=2 * largest,
        inside_helmert=inside_radius(semi_axes, errors.helmert),
        inside_correlated=inside_radius(semi_axes, errors.correlated),
    )


def turned(errors: PlaneErrors, bearing: Floats | float) -> PlaneErrors:
    """The same errors on axes along `bearing` and a right angle clockwise from it."""
    cosine, sine = np.cos(bearing), np.sin(bearing)
    rotation = np.stack([np.stack([cosine, sine], axis=-1), np.stack([-sine, cosine], axis=-1)], axis=-2)
    return PlaneErrors(rotation @ errors.covariance @ rotation.swapaxes(-1, -2))


def diameter_angle(errors: PlaneErrors) -> Floats:
    """The angle at the point between the ends of the SKO circle's diameter that give the two axes' errors."""
    return np.asarray(np.pi - np.arcsin(errors.correlation))
