"""The adjustment by correlates against the parametric one and against dense algebra."""

import json
import math
import random
from dataclasses import replace

import numpy as np
import pytest

import geoadj
from geoadj.adjustment.conditions import correlates, method, necessary
from geoadj.adjustment.conditions.correlates import Correlates
from geoadj.adjustment.conditions.forming import Former
from geoadj.model.reductions import Reductions
from tests.synthetic import SECOND, Survey, mixed_survey, nearest, scattered


def agreed(network, **options):
    result, expected = geoadj.conditions(network, **options), geoadj.adjust(network)
    found = result.adjustment
    assert isinstance(found.solution.fit.system, Correlates)
    assert len(result.redundant) == found.summary.redundancy == expected.summary.redundancy
    assert (found.summary.sigma0 or 0) == pytest.approx(expected.summary.sigma0 or 0, rel=1e-6, abs=1e-6)
    np.testing.assert_allclose(found.coordinates, expected.coordinates, rtol=0, atol=2e-7)
    np.testing.assert_allclose(found.errors, expected.errors, rtol=1e-5, atol=1e-8)
    np.testing.assert_allclose(found.relative.distance_error, expected.relative.distance_error, rtol=1e-5, atol=1e-8)
    for name, gap in (("residual", 1e-8), ("redundancy", 1e-6), ("w", 1e-4)):
        np.testing.assert_allclose(getattr(found.residuals, name), getattr(expected.residuals, name), rtol=0, atol=gap)
    assert (found.roles, found.undetermined) == (expected.roles, expected.undetermined)
    closed = result.coefficients @ np.nan_to_num(expected.residuals.residual) + result.misclosures
    assert (np.abs(closed) <= 1e-2 * result.sigma).all()
    return result


def triangulation(side, seed=0, angles=False):
    """A grid of triangles with no distances."""
    shake = random.Random(seed).uniform
    cells = [(r, i) for r in range(side) for i in range(side)]
    truth = {f"P{r}_{i}": (866 * r + shake(-90, 90), 1000 * i + 500 * r + shake(-90, 90)) for r, i in cells}
    survey = Survey(truth, seed=seed).list(truth, off=0.05).fix("P0_0 P0_1")
    for r, i in cells:
        ring = [f"P{r + a}_{i + b}" for a, b in ((1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1))]
        if angles:
            pairs = [pair for pair in zip(ring, [*ring[1:], ring[0]], strict=True) if set(pair) <= truth.keys()]
            survey.measure("angle", *(f"P{r}_{i} {start} {end}" for start, end in pairs))
        else:
            survey.station(f"P{r}_{i}", [name for name in ring if name in truth])
    return survey


def test_every_reference_network_of_up_to_300_observations(shared):
    networks = [
        geoadj.read(shared / "networks" / name)
        for name in json.loads((shared / "networks" / "expected.json").read_text())
    ]
    small = [network for network in networks if len(network.observations) <= 300]
    assert len(small) >= 64
    for network in small:
        agreed(network)


@pytest.mark.parametrize("short", [True, False])
@pytest.mark.parametrize("datum", ["fixed", "free", "local", "observed", "uncertain"])
def test_every_kind_of_sight_on_every_kind_of_datum(datum, short):
    survey = mixed_survey(len(datum), 6).measure("vector", "P0 P3", extra="covariance: [[4, 1, 1], [5, -2], [6]]")
    role = {"fixed": "fixed: true", "free": "datum: true", "observed": "sigma: 5", "uncertain": "fixed: true, sigma: 5"}
    if datum != "local":
        survey.list("P0 P1 P2", role[datum])
    agreed(survey.network(), short=short)


def test_the_textbook_formulas_on_b_and_w_give_the_residuals():
    result = geoadj.conditions(mixed_survey(3, 6).fix("P0 P1").network())
    matrix, cofactors = result.coefficients.toarray(), np.diag(result.adjustment.residuals.sigma**2)
    normal = matrix @ cofactors @ matrix.T
    solved = -np.linalg.solve(normal, result.misclosures)
    assert result.correlates == pytest.approx(solved, rel=1e-6)
    assert result.sigma == pytest.approx(np.sqrt(normal.diagonal()), rel=1e-9)
    expected = geoadj.adjust(result.adjustment.network).residuals.residual
    assert cofactors @ matrix.T @ solved == pytest.approx(expected, abs=1e-9)


def test_the_result_does_not_come_from_the_parametric_solution(monkeypatch):
    network = triangulation(3).network()
    solution = method.solve(network)
    moved = solution.fit.parameters + 0.02 * np.sin(np.arange(solution.equations.slots)) * solution.equations.is_unknown
    monkeypatch.setattr(
        method, "solve", lambda _: replace(solution, fit=replace(solution.fit, parameters=moved, system=None))
    )
    agreed(network)


def test_full_conditions_are_d_times_f():
    result = geoadj.conditions(triangulation(3).network(), matrices=True)
    matrix = result.coefficients.toarray()
    assert matrix[:, result.necessary] == pytest.approx(result.matrices.redundant @ result.matrices.inverse, abs=1e-9)
    assert matrix[:, result.redundant] == pytest.approx(-np.eye(len(matrix)))


@pytest.mark.parametrize("angles", [False, True])
def test_conditions_stay_short_as_a_network_grows(angles):
    result = agreed(triangulation(8, angles=angles).network())
    terms = np.diff(result.coefficients.indptr)
    assert np.median(terms) <= 6
    assert terms.max() <= 18


def test_the_best_conditioned_rows_serve_when_those_in_order_do_not(monkeypatch):
    monkeypatch.setattr(necessary._Span, "complete", lambda *_given: [])
    assert {3, 4} <= set(agreed(triangulation(4).network(), necessary=[3, 4]).necessary)


def test_conditions_that_are_too_long_are_refused(monkeypatch):
    monkeypatch.setattr(correlates, "_MOST_PRODUCTS", 2000)
    agreed(network := triangulation(5).network())
    with pytest.raises(geoadj.InputError, match="too many to solve"):
        geoadj.conditions(network, short=False)


def test_conditions_that_fail_the_final_control_are_not_used(monkeypatch):
    local = Former._local
    monkeypatch.setattr(Former, "_local", lambda *given: (found := local(*given)) and (found[0], 1.001 * found[1]))
    assert "full ones are used" in agreed(triangulation(3).network()).adjustment.warnings[0]


def test_a_traverse_has_its_sum_of_angles(samples):
    result = geoadj.conditions(geoadj.read(samples / "traverse.gkf"))
    assert result.coefficients.toarray()[-1] == pytest.approx([-1] * 5 + [0] * 4)
    assert result.misclosures[-1] == pytest.approx(-result.closures.items[0].check.misclosure, abs=1e-11)


def test_exact_values_get_no_correction_and_a_repeated_one_no_condition():
    survey = triangulation(3)
    survey.noise = 0
    survey.measure("azimuth", "P2_0 P2_1", "P2_1 P2_0", extra="fixed: true")
    result = agreed(survey.measure("distance", "P2_1 P2_2", extra="fixed: true").network())
    assert result.adjustment.residuals.residual[-3:] == pytest.approx(0, abs=1e-9)


def test_rows_that_are_left_out_keep_their_numbers():
    survey = Survey({"A": (0, 0), "B": (0, 500), "C": (400, 200), "D": (900, 900)}).fix("A B").list("C D")
    survey.measure("distance", "A C", extra="used: false").measure("distance", "C D")
    result = agreed(survey.measure("angle", "A C B", "B A C", "C B A").network())
    assert result.coefficients.toarray() == pytest.approx(np.array([[0, 0, -1, -1, -1]]))
    with pytest.raises(geoadj.InputError, match="observation 2 is left out"):
        geoadj.conditions(survey.network(), necessary=[1])


def test_the_errors_of_the_control_widen_the_tolerance():
    survey = Survey({"A": (0, 0, 1), "B": (0, 500, 2), "C": (400, 200, 3)}).list("A B", "fixed: true, sigma: 3")
    result = geoadj.conditions(survey.measure("dh", "A C", "C B").network())
    assert [result.sigma[0], result.closures.items[0].check.sigma] == pytest.approx([math.sqrt(26) / 1000] * 2)


def test_a_gross_error_fails_only_the_conditions_that_hold_it():
    survey = triangulation(4, angles=True)
    result = agreed(survey.measure("angle", "P1_1 P2_1 P1_2", error=600 * SECOND).network())
    assert (~result.passed).tolist() == (result.coefficients.toarray()[:, -1] != 0).tolist()


@pytest.mark.parametrize("kind", ["double-fixed", "trilateration"])
def test_chains_with_random_weights(kind):
    plan = geoadj.chain(kind, 6).design
    observations, generator = plan.network.observations, np.random.default_rng(1)
    sigma = plan.residuals.sigma * generator.uniform(0.3, 3, len(observations))
    values = plan.computed + sigma * generator.standard_normal(len(sigma))
    agreed(replace(plan.network, observations=replace(observations, value=values, sigma=sigma, sigma_rate=0 * sigma)))


@pytest.mark.parametrize("seed", range(6))
def test_irregular_plane_networks(seed):
    truth = scattered(14, seed)
    survey = Survey(truth, seed=seed).list(truth, off=0.2).fix(list(truth)[: seed % 4])
    for name in truth:
        survey.station(name, nearest(truth, name, 4), *["distance"] * (survey.random.random() < 0.4))
    agreed(survey.network())


def test_reductions_are_those_of_adjust():
    network = mixed_survey(2, 6).fix("P0 P1").network()
    reductions = Reductions(ellipsoid=True, scale=1.00001)
    result = agreed(replace(network, settings=replace(network.settings, reductions=reductions)))
    assert np.abs(result.adjustment.reduced.corrections).max() > 1e-3


def test_sizes_past_the_limits_are_refused():
    survey = Survey({"A": (0, 0, 1), "B": (0, 500, 2)}).fix("A")
    with pytest.raises(geoadj.InputError, match="up to 500 observations, and this network has 501"):
        geoadj.conditions(survey.measure("dh", *["A B"] * 501).network(), matrices=True)
    with pytest.raises(geoadj.InputError, match="up to 5000 observations, and this network has 5001"):
        geoadj.conditions(survey.measure("dh", *["A B"] * 4500).network())
