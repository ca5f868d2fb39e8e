"""Large networks of awkward shapes, against closed forms and the truth."""

import numpy as np
import pytest

from tests import shapes
from tests.synthetic import SECOND

ANGLE, SIDE = 2 * SECOND, 0.002


def along_traverse(result, count):
    return [result.network.points.index(f"T{k}") for k in range(1, count + 1)]


def test_an_open_traverse_of_20000_points_has_the_errors_of_the_closed_form():
    count = 20_000
    result = shapes.traverse(count, noise=0).adjust()
    k, points = np.arange(1.0, count + 1), along_traverse(result, count)
    across = ANGLE * shapes.LEG * np.sqrt(k * (k + 1) * (2 * k + 1) / 6)
    np.testing.assert_allclose(result.errors[points, 0], SIDE * np.sqrt(k), rtol=1e-6)
    np.testing.assert_allclose(result.errors[points, 1], across, rtol=1e-6)
    legs = result.relative
    np.testing.assert_allclose(legs.distance_error, SIDE, rtol=1e-6)
    np.testing.assert_allclose(np.sort(legs.bearing_error), ANGLE * np.sqrt(k), rtol=1e-6)
    assert result.residuals.redundancy.max() < 1e-8


def test_a_closed_traverse_shares_its_redundancy_as_its_three_conditions_do():
    count = 5000
    result = shapes.traverse(count, closed=True, noise=0).adjust()
    lever = np.arange(count + 1) - count / 2
    expected = np.concatenate([1 / (count + 1) + lever**2 / (lever @ lever), np.full(count, 1 / count)])
    np.testing.assert_allclose(result.residuals.redundancy, expected, rtol=1e-5)


@pytest.mark.parametrize("seed", range(2))
def test_a_long_traverse_that_misses_by_many_legs_converges_to_the_true_minimum(seed):
    survey = shapes.traverse(8000, closed=True, winding=0.8, noise=5, seed=seed)
    result = survey.adjust()
    assert result.summary.sigma0 < 15
    assert survey.misplacement(result) < 4 * 5 * np.nanmax(result.errors)


@pytest.mark.parametrize(
    "survey",
    [lambda: shapes.side_shots(1500), lambda: shapes.spatial_grid(25), lambda: shapes.levelling(20)],
    ids=["side shots", "spatial grid", "levelling"],
)
def test_the_truth_lies_within_the_errors(survey):
    survey = survey()
    result = survey.adjust()
    truth = np.array([survey.truth[name] for name in result.network.points.ids])
    assert not result.undetermined
    assert np.nanmax(np.abs(result.coordinates - truth) / result.errors) < 5
    assert result.residuals.redundancy.sum() == pytest.approx(result.summary.redundancy)
