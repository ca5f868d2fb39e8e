import math

import numpy as np
import pytest
from scipy import stats

import geoadj
from geoadj.adjustment import significance
from tests.synthetic import SECOND, Survey, mixed_survey


def repeated(errors, scale="auto"):
    """One height difference measured many times, each with sigma 2 mm."""
    survey = Survey({"A": (0, 0, 0), "B": (0, 1, 5)}, noise=0, head=f"scale: {scale}").list("A", "fixed: z")
    for error in errors:
        survey.measure("dh", "A B", error=error / 1000)
    return survey.adjust()


@pytest.mark.parametrize(
    ("errors", "scale", "used"),
    [
        ([1, -1, 2], "auto", "apriori"),
        ([9, -9, 0], "auto", "aposteriori"),
        ([0.01, -0.01, 0], "auto", "apriori"),
        ([1, -1] * 5 + [0], "auto", "aposteriori"),
        ([1, -1] * 5 + [0], "apriori", "apriori"),
        ([1, -1, 2], "aposteriori", "aposteriori"),
    ],
)
def test_the_scale_of_the_errors_follows_the_rule(errors, scale, used):
    result = repeated(errors, scale)
    spread = np.std(errors, ddof=1)
    assert result.summary.scale == used
    assert result.summary.sigma0 == pytest.approx(spread / 2)
    assert result.point("B").m_z * 1000 == pytest.approx((2 if used == "apriori" else spread) / math.sqrt(len(errors)))


def test_with_no_redundancy_errors_are_a_priori_and_nothing_is_tested():
    result = repeated([3], "aposteriori")
    assert (result.summary.sigma0, result.summary.global_test, result.summary.scale) == (None, None, "apriori")
    assert result.point("B").m_z == pytest.approx(0.002)
    assert np.isnan([result.residuals.w, result.residuals.mdb]).all()
    assert "nothing checks" in result.warnings[0]


def test_quantiles_agree_with_the_distributions():
    assert significance.sigma0_bounds(12, 0.9) == pytest.approx(np.sqrt(stats.chi2.ppf([0.05, 0.95], 12) / 12))
    assert significance.region_factor(3, 0.99, 7) == pytest.approx(math.sqrt(3 * stats.f.ppf(0.99, 3, 7)))
    assert significance.critical_value(0.95, 1) == pytest.approx(1.959964)
    # tau^2 / r follows a beta distribution.
    assert significance.critical_value(0.95, 1, 15) == pytest.approx(math.sqrt(15 * stats.beta.ppf(0.95, 0.5, 7)))


@pytest.mark.parametrize("count", [3, 20])
def test_a_blunder_is_suspect_in_a_small_network_and_a_large_one(count):
    result = repeated([40, *[1, -1] * count])
    assert np.nanargmax(np.abs(result.residuals.w)) == 0
    assert result.residuals.suspect[0]


def test_predicted_errors_and_false_alarms_match_the_scatter():
    squares, alarms, runs = [], 0, 150
    for seed in range(runs):
        survey = mixed_survey(seed, count=6).fix("P0 P1")
        result = survey.adjust()
        index = result.network.points.index("P4")
        gap = result.coordinates[index] - survey.truth["P4"]
        squares.append(gap @ np.linalg.solve(result.blocks[index], gap))
        alarms += result.residuals.suspect.any()
    assert stats.kstest(squares, stats.chi2(3).cdf).pvalue > 0.01
    assert stats.binomtest(int(alarms), runs, 0.05).pvalue > 0.01


def test_sigma_models():
    result = geoadj.adjust(
        geoadj.parse("""
sigma: {distance: 2mm + 2ppm, direction: 2", angle: 3", dh: 1.5mm/km, vector: 3mm + 1ppm, centring: 1mm}
points: {A: {x: 0, y: 0, z: 0, fixed: true}, B: {x: 0, y: 300, fixed: true}}
observations:
  - station: A
    shots: [{to: B, direction: 0}, {to: T, direction: 270, distance: 400}]
  - {at: A, from: T, to: B, angle: 90}
  - {from: B, to: T, distance: 500, sigma: 1:50000}
  - {from: A, to: T, dh: 0, length: 4km}
  - {from: A, to: T, vector: [400, 0, 0]}
""")
    )
    expected = [
        math.hypot(2 * SECOND, 2**0.5 * 0.001 / 300),
        math.hypot(2 * SECOND, 2**0.5 * 0.001 / 400),
        math.hypot(0.0028, 2**0.5 * 0.001),
        math.hypot(3 * SECOND, 0.001 / 300, 0.001 / 400, 0.001 * 500 / 300 / 400),
        0.01,
        0.003,
        *[0.0034] * 3,
    ]
    np.testing.assert_allclose(result.residuals.sigma, expected, rtol=1e-9)
