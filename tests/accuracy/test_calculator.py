import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

import geoadj
from geoadj.accuracy.plane import Ellipse, SkoCircle
from geoadj.accuracy.polygon import QuadraticPolygon
from geoadj.accuracy.probability import inside_radius, inside_standard
from geoadj.accuracy.space import SpaceErrors
from geoadj.errors import InputError


@given(st.floats(1e-4, 1), st.floats(0.01, 1), st.floats(0, math.pi))
def test_every_form_leads_back_to_the_same_covariance(major, ratio, bearing):
    first = geoadj.ellipse(Ellipse(major, major * ratio, bearing))
    circle = first.plane.circle()
    outer = SkoCircle(circle.eccentricity, circle.radius, circle.double_bearing)
    for form in (first.covariance, first.plane.ellipse(), circle, outer, first.polygon):
        assert geoadj.ellipse(form).covariance == pytest.approx(first.covariance, abs=1e-9 * major**2)


@pytest.mark.parametrize("minor", [1, 0.5, 0.12, 0.01, 0])
@pytest.mark.parametrize("radius", [0.05, 1, 3, 9])
def test_the_probability_of_a_circle_matches_the_polar_integral(minor, radius):
    def inside(turn):
        return -math.expm1(-(radius**2) / (2 * (math.cos(turn) ** 2 + (minor * math.sin(turn)) ** 2)))

    expected = integrate.quad(inside, 0, math.pi / 2, epsabs=1e-12, limit=200)[0] * 2 / math.pi
    assert inside_radius(np.array([1.0, minor]), radius) == pytest.approx(expected, abs=1e-9)


def test_the_probability_of_a_sphere_matches_its_limits_and_a_simulation():
    assert inside_radius(np.ones(3), 1.7) == pytest.approx(inside_standard(3, 1.7))
    assert inside_radius(np.array([2.0, 0, 0]), 2) == pytest.approx(0.682689492)
    semi_axes = np.array([3, 1.5, 0.4])
    lengths = np.linalg.norm(np.random.default_rng(1).normal(size=(400_000, 3)) * semi_axes, axis=1)
    assert inside_radius(semi_axes, 2.5) == pytest.approx((lengths < 2.5).mean(), abs=3e-3)


def test_the_ellipsoid_rebuilds_its_covariance_and_has_its_axes_as_errors():
    roots = np.random.default_rng(2).normal(size=(20, 3, 3))
    space = SpaceErrors(roots @ roots.swapaxes(1, 2))
    scaled = space.directions * space.semi_axes[..., None]
    assert scaled.swapaxes(1, 2) @ scaled == pytest.approx(space.covariance)
    one = SpaceErrors(space.covariance[0])
    for axis in range(3):
        error = one.toward(one.bearings[axis], one.elevations[axis])
        assert [error.along, error.correlation] == pytest.approx([one.semi_axes[axis], 0], abs=1e-9)


@pytest.mark.parametrize(
    ("forms", "options", "fault"),
    [
        ([], {}, "no error to work on"),
        ([[[1, 2], [2, 1]]], {}, "not positive definite"),
        ([[[2, 1], [0, 2]]], {}, "not symmetric"),
        ([[1, 2, 3]], {}, "2x2 or 3x3"),
        ([np.zeros((2, 2))], {}, "is zero"),
        ([Ellipse(1, 2, 0)], {}, "a >= b"),
        ([SkoCircle(1, -2, 0)], {}, "negative"),
        ([QuadraticPolygon(5, 5, 0)], {}, "below its perimeter"),
        ([np.eye(2), np.eye(3)], {}, "cannot be added"),
        ([np.eye(2)], {"directions": [(0, 0)]}, "needs a 3x3"),
        ([np.eye(2)], {"radii": [0]}, "greater than zero"),
        ([np.eye(2)], {"book": True}, "two errors or more"),
    ],
)
def test_an_impossible_error_is_refused(forms, options, fault):
    with pytest.raises(InputError, match=fault):
        geoadj.ellipse(*forms, **options)
