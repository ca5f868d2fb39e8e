import math

import numpy as np
import pytest

from geoadj.model.axes import AXES_NAMES, Axes
from geoadj.model.kinds import KINDS, wrapped
from geoadj.model.units import format_dms
from tests.synthetic import Survey, true_value


def positions(kind):
    return list(np.random.default_rng(kind.code).uniform(-500, 500, (len(kind.roles), 20, 3)))


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_values_agree_with_plain_formulas(kind):
    points = positions(kind)
    gaps = kind.evaluate(*points)[0] - [true_value(kind.name, row) for row in zip(*points, strict=True)]
    assert np.abs(wrapped(gaps) if kind.angular else gaps).max() < 1e-12


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_gradients_agree_with_finite_differences(kind):
    points = positions(kind)
    gradients = kind.evaluate(*points)[1]
    for role in range(len(points)):
        for axis in range(3):
            step = np.zeros((len(points), 1, 3))
            step[role, 0, axis] = 1e-3
            slope = (kind.evaluate(*(points + step))[0] - kind.evaluate(*(points - step))[0]) / 2e-3
            np.testing.assert_allclose(gradients[role][:, axis], slope, rtol=1e-6, atol=1e-10)
            assert axis in kind.axes or not slope.any()


@pytest.mark.parametrize("name", AXES_NAMES)
def test_axes_convert_there_and_back(name):
    axes, xyz = Axes(name), np.array([1.0, 2.0, 3.0])
    compass = {"n": [1, 0, 0], "s": [-1, 0, 0], "e": [0, 1, 0], "w": [0, -1, 0]}
    turn = np.array([compass[name[0]], compass[name[1]], [0, 0, 1]]).T
    covariance = np.array([[4.0, 1, 2], [1, 5, 3], [2, 3, 6]])
    np.testing.assert_array_equal(axes.to_internal(xyz), turn @ xyz)
    np.testing.assert_array_equal(axes.to_file(turn @ xyz), xyz)
    np.testing.assert_array_equal(axes.covariance_to_internal(covariance), turn @ covariance @ turn.T)
    np.testing.assert_array_equal(axes.covariance_to_file(turn @ covariance @ turn.T), covariance)


def test_sixty_seconds_never_print():
    assert format_dms(math.radians(10 + 59 / 60 + 59.96 / 3600)) == "11-00-00.0"
    assert format_dms(math.radians(-0.5), 0) == "-0-30-00"


def test_a_network_cannot_be_altered():
    network = Survey({"A": (0, 0), "B": (0, 9)}).fix("A").measure("distance", "A B").network()
    for array in (network.points.coordinates, network.observations.value):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
