import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoadj import Ellipse, PlaneErrors


@given(st.floats(1.01, 100), st.floats(0.01, 3.13), st.floats(0, math.tau))
def test_figures_agree_with_eigenvalues_and_projections(ratio, phi, bearing):
    covariance = Ellipse(ratio, 1.0, phi).covariance()
    plane = PlaneErrors(covariance)
    unit = np.array([math.cos(bearing), math.sin(bearing)])
    assert [plane.minor, plane.major] == pytest.approx(np.sqrt(np.linalg.eigvalsh(covariance)))
    assert plane.bearing == pytest.approx(phi)
    assert plane.along(bearing) == pytest.approx(math.sqrt(unit @ covariance @ unit))
    assert plane.helmert == pytest.approx(math.hypot(ratio, 1))
    # The point of the SKO circle on the doubled bearing lies as far away as the error along that bearing.
    circle = plane.circle()
    on_circle = circle.eccentricity * np.exp(1j * circle.double_bearing) + circle.radius * np.exp(2j * bearing)
    assert abs(on_circle) == pytest.approx(plane.along(bearing))


def test_the_correlated_error_changes_with_the_axes():
    # Shekhovtsov 2017: A = 5 and B = 1 give M_K from 5.10 to 7.07.
    assert PlaneErrors(Ellipse(5, 1, 0).covariance()).correlated == pytest.approx(5.10, abs=0.005)
    assert PlaneErrors(Ellipse(5, 1, math.pi / 4).covariance()).correlated == pytest.approx(7.07, abs=0.005)


def test_a_line_of_error_has_no_minor_axis_and_no_correlation():
    plane = PlaneErrors(np.array([[4.0, 0.0], [0.0, -1e-18]]))
    assert (plane.major, plane.minor, plane.bearing) == (2, 0, 0)
    assert np.isnan(plane.correlation)
