import csv
import json
import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import geoadj
from geoadj.adjustment.blunders import outliers
from tests.dense import dense_adjustment
from tests.synthetic import SECOND, Survey, mixed_survey, nearest, scattered


def spoilt(network, errors):
    value = network.observations.value.copy()
    value[list(errors)] += list(errors.values())
    return replace(network, observations=replace(network.observations, value=value))


def without(network, *rows):
    return replace(network, observations=network.observations.excluding(dict.fromkeys(rows, "test")))


def row_of(network, words):
    return next(row for row in range(len(network.observations)) if network.describe(row) == words)


def unused(result):
    return {result.network.describe(row) for row in np.flatnonzero(~result.residuals.used)}


def plane_survey(seed, count=9, **options):
    truth = scattered(count, seed)
    survey = Survey(truth, seed=seed, **options).fix("P0 P1")
    for name in truth:
        survey.station(name, nearest(truth, name, 5), "distance")
    return survey


def levelling(error):
    """Three junctions, joined twice over; one of the lines runs through X and Y."""
    survey = Survey({name: (0, 0, height) for height, name in enumerate("ABCXY")}, seed=1).fix("A")
    survey.measure("dh", "A B", "B C", "C A", "B A", "C B", "A X", "Y C")
    return survey.measure("dh", "X Y", error=error)


VECTORS = """
sigma: {vector: 3mm}
points: {A: {x: 0, y: 0, z: 0, fixed: true}}
observations:
  - {from: A, to: B, vector: [100.002, 0.001, 5.001], covariance: [[9, 6, -3], [9, 2], [16]]}
  - {from: B, to: C, vector: [0.001, 99.998, 1.002], covariance: [[9, -5, 1], [9, 4], [16]]}
  - {from: A, to: C, vector: [99.999, 100.002, 5.998], covariance: [[9, 7, 0], [9, 0], [16]]}
  - {from: A, to: B, vector: [99.998, -0.001, 5.002]}
  - {from: C, to: A, vector: [-100.001, -99.999, -6.001]}
"""


@pytest.mark.parametrize("error", [0.05, 40.0])
def test_a_suspect_comes_with_its_error_and_the_error_of_unit_weight_without_it(error):
    network = plane_survey(1).network()
    network = spoilt(network, {7: error})
    result, rest = geoadj.adjust(network), geoadj.adjust(without(network, 7))
    suspects = result.suspects
    assert (suspects.rows[0], suspects.rank[0]) == (7, 1)
    assert suspects.error[0] == pytest.approx(-rest.residuals.residual[7], abs=1e-5)
    assert suspects.error[0] == pytest.approx(error, abs=0.008)
    assert suspects.sigma0_without[0] == pytest.approx(rest.summary.sigma0, rel=1e-3)
    assert result.residuals.used.all()


def test_taking_rows_out_of_the_tests_equals_adjusting_without_them_in_correlated_blocks():
    network = geoadj.parse(VECTORS)
    tests = outliers.Tests.of(geoadj.adjust(network).solution).without(1).without(6)
    dense = dense_adjustment(without(network, 1, 6), np.zeros((3, 3)))
    np.testing.assert_allclose(tests.w[dense.rows], dense.w, atol=1e-6)
    assert tests.square_sum == pytest.approx(dense.square_sum)


def test_the_sections_of_one_levelling_line_share_a_rank(run):
    survey = levelling(0.1)
    data = json.loads(run("adjust", "-", "--format", "json", stdin=survey.text()).stdout)
    first = [each for each in data["suspects"] if each["rank"] == 1]
    assert {each["from"] + each["to"] for each in first} == {"AX", "XY", "YC"}
    assert all(each["inseparable"] and each["error"] == pytest.approx(100, abs=12) for each in first)
    assert "cannot be told apart" in run("adjust", "-", "--table", "suspects", stdin=survey.text()).stdout


@pytest.mark.parametrize("method", ["reject", "robust"])
def test_an_error_that_cannot_be_located_is_not_guessed_and_hides_no_other(method):
    survey = levelling(0.1).measure("dh", "A C").measure("dh", "A B", error=-0.06)
    result = survey.adjust(**{method: True})
    handled = result.reweighting.rows.tolist() if result.reweighting else [e.row for e in result.rejection.rejected]
    assert handled == [9]
    assert any("one of dh A-X, dh Y-C, dh X-Y" in text for text in result.warnings)
    assert not result.undetermined
    assert not result.clean


@pytest.mark.parametrize("method", ["reject", "robust"])
def test_both_directions_of_a_set_of_two_go_when_no_point_needs_them(method):
    survey = plane_survey(2).station("P3", "P0 P8", errors={("P8", "direction"): 0.01})
    result = survey.adjust(**{method: True})
    assert np.flatnonzero(~result.residuals.used).tolist() == [90, 91]
    assert all("cannot be told apart" in reason for reason in result.residuals.reasons.values())


def test_external_reliability_is_what_an_error_of_the_size_of_the_mdb_does():
    for network in (plane_survey(3, 6).network(), geoadj.parse(VECTORS)):
        result = geoadj.adjust(network, scale="apriori")
        free = ~np.isnan(result.errors).ravel()
        covariance = result.covariance.of_points(range(len(network.points)))[np.ix_(free, free)]
        for row in (0, 3, 4, 11):
            moved = geoadj.adjust(spoilt(network, {row: result.residuals.mdb[row]})).coordinates - result.coordinates
            shifts = moved.ravel()[free]
            bias = math.sqrt(shifts @ np.linalg.solve(covariance, shifts))
            assert result.residuals.external[row] == pytest.approx(bias, rel=1e-3, abs=1e-3)
            if network.describe(row).startswith(("distance", "d" + "xyz"[row % 3])):
                after = network.observations.computed(result.coordinates + np.nan_to_num(moved))[row]
                before = network.observations.computed(result.coordinates)[row]
                assert result.residuals.shift[row] == pytest.approx(abs(after - before), abs=1e-6)


def test_the_shift_of_a_direction_leaves_out_what_the_orientation_takes():
    survey = Survey({"A": (0, 0), "B": (0, 500), "T": (400, 0)}, noise=0).fix("A B")
    result = survey.station("A", "B T", "distance").station("A", "B T").adjust()
    # Each of the two angles has r = 1/2, shared by its directions; half of an error in one turns T.
    assert result.residuals.shift[2] == pytest.approx(result.residuals.mdb[2] * 400 / 4)


@pytest.mark.parametrize("seed", range(3))
def test_wild_errors_are_rejected_with_no_approximate_coordinates(seed):
    survey = mixed_survey(seed).fix("P0 P1 P2")
    network = survey.network()
    rows = np.random.default_rng(seed).choice(len(network.observations), 3, replace=False).tolist()
    sizes = [
        (0.9, 0.02, 0.001)[i] if network.observations.angular[r] else (700, 10, 0.2)[i] for i, r in enumerate(rows)
    ]
    network = spoilt(network, dict(zip(rows, sizes, strict=True)))
    result = geoadj.adjust(network, reject=True)
    assert {each.row for each in result.rejection.rejected} == set(rows)
    np.testing.assert_allclose(result.coordinates, geoadj.adjust(without(network, *rows)).coordinates, atol=1e-6)
    robust = geoadj.adjust(network, robust=True)
    assert robust.residuals.used.all()
    assert set(robust.reweighting.rows[:3]) == set(rows)
    # A good observation with w above 3 loses some weight too, which moves points within their errors.
    within = np.nan_to_num(result.errors) if len(robust.reweighting.rows) > 3 else 0.0
    assert (np.abs(robust.coordinates - result.coordinates) <= within + 1e-5).all()
    np.testing.assert_allclose(robust.residuals.sigma, result.residuals.sigma)


@pytest.mark.parametrize("method", ["reject", "robust"])
def test_a_ray_that_sends_its_point_away_is_found(method):
    survey = Survey({"A": (0, 0), "B": (0, 300), "C": (0, 600), "D": (50, 900), "T": (900, 400)}).fix("A B C D")
    survey.measure("azimuth", "A T", error=-2.0).measure("azimuth", "B T", "C T", "D T")
    assert survey.misplacement(survey.adjust(**{method: True})) < 0.1


def test_a_distance_too_long_to_meet_the_others_is_located_though_the_redundancy_is_one():
    survey = Survey({"A": (0, 0), "B": (0, 300), "C": (400, 100), "T": (150, 170)}).fix("A B C").list("T", off=1)
    result = survey.measure("distance", "A T", "B T").measure("distance", "C T", error=2000).adjust(reject=True)
    assert unused(result) == {"distance C-T"}


def test_errors_of_one_size_do_not_hide_each_other():
    network = plane_survey(4, 6, head="scale: aposteriori").network()
    rows = [1, 13, 25, 37]
    network = spoilt(network, dict.fromkeys(rows, 0.05))
    assert geoadj.adjust(network).residuals.suspect.sum() < 4
    assert {each.row for each in geoadj.adjust(network, reject=True).rejection.rejected} == set(rows)


@pytest.mark.parametrize("count", [7, 25])
def test_sigmas_that_are_too_small_cost_no_good_observation(count):
    network = spoilt(plane_survey(5, count, noise=4).network(), {3: 0.3})
    assert [each.row for each in geoadj.adjust(network, reject=True).rejection.rejected] == [3]
    assert len(geoadj.adjust(network, robust=True).reweighting.rows) <= 2


def test_a_sound_network_is_left_as_it_is():
    network = plane_survey(6, noise=0.7).network()
    plain = geoadj.adjust(network)
    for method in ("reject", "robust"):
        result = geoadj.adjust(network, **{method: True})
        assert (result.summary, result.warnings) == (plain.summary, plain.warnings)


def test_a_robust_weight_of_nearly_nothing_is_as_good_as_rejection_in_a_correlated_block():
    network = spoilt(geoadj.parse(VECTORS), {0: 25.0})
    robust = geoadj.adjust(network, robust=True)
    np.testing.assert_allclose(robust.coordinates, geoadj.adjust(without(network, 0)).coordinates, atol=1e-7)
    assert robust.reweighting.error[0] == pytest.approx(25, abs=0.01)


def test_a_wrong_control_point_is_named():
    survey = plane_survey(7).fix("P2 P3")
    survey.points["P3"] = f"{{x: {survey.truth['P3'][0] + 1}, y: {survey.truth['P3'][1] - 1}, fixed: true}}"
    assert any("of the fixed P3 do not fit" in text for text in survey.adjust(reject=True).warnings)


def test_rejection_works_on_reduced_observations():
    network = spoilt(plane_survey(8, head="reductions: {scale: 1.0}").network(), {2: 100 * SECOND})
    observations = network.observations
    ground = replace(observations, value=np.where(observations.angular, 1, 1 / 0.999) * observations.value)
    settings = replace(network.settings, reductions=replace(network.settings.reductions, scale=0.999))
    result = geoadj.adjust(replace(network, observations=ground, settings=settings), reject=True)
    assert [each.row for each in result.rejection.rejected] == [2]


def test_the_command_lists_what_it_rejects_and_strict_notices(run, samples):
    done = run("adjust", samples / "blunder.yaml", "--reject", "--strict", "--format", "json")
    data = json.loads(done.stdout)
    (rejected,) = data["rejected"]
    record = data["observations"][rejected["observation"]]
    assert (done.exit_code, record["used"], record["line"]) == (3, False, rejected["line"])
    assert "gross error" in record["reason"]
    assert rejected["error"] == pytest.approx(-record["residual"])
    assert run("adjust", samples / "blunder.yaml", "--reject", "--robust").exit_code == 2


def test_only_the_bad_pointing_to_m5_is_set_aside(shared):
    result = geoadj.adjust(geoadj.read(shared / "field" / "geodesist-3st-2d-blunder.gkf"), reject=True)
    observations = result.network.observations
    to_m5 = observations.end == result.network.points.index("M5")
    assert observations.line[to_m5 & ~result.residuals.used].tolist() == [54, 54]
    assert ((to_m5 & result.residuals.used).sum(), len(result.rejection.rejected)) == (10, 2)


def test_the_error_of_1500_m_in_the_tetrahedron_is_found(shared):
    result = geoadj.adjust(geoadj.read(shared / "field" / "tst-tetrahedron-1.gkf"), reject=True)
    worst = result.rejection.rejected[0]
    assert (result.network.describe(worst.row), worst.error) == ("dh 1-2", pytest.approx(1500, abs=0.1))


@pytest.mark.parametrize("method", ["reject", "robust"])
def test_a_direction_that_stops_the_plain_iteration_is_found(shared, method):
    network = geoadj.read(shared / "networks" / "local_3d.gkf")
    row = row_of(network, "direction 141-2")
    network = spoilt(network, {row: 1.7128})
    with pytest.raises(geoadj.UnsolvableError, match="--reject"):
        geoadj.adjust(network)
    expected = geoadj.adjust(without(network, row)).coordinates
    np.testing.assert_allclose(geoadj.adjust(network, **{method: True}).coordinates, expected, atol=1e-5)


@pytest.mark.parametrize("flags", [["--seed", "3"], ["--seed", "4", "--bare"]])
def test_twelve_errors_in_a_grid_are_all_found(shared, tmp_path, flags):
    subprocess.run(
        [sys.executable, shared / "tools" / "make_grid.py", "20", tmp_path, "--blunders", "12", *flags], check=True
    )
    rows = csv.DictReader((tmp_path / "blunders.csv").read_text().splitlines())
    planted = {"{kind} {from}-{to}".format_map(row) for row in rows}
    found = unused(geoadj.adjust(geoadj.read(tmp_path / "net.yaml"), reject=True))
    assert planted <= found
    assert len(found) <= 14


def test_a_large_network_is_tried_as_its_mirror_image_only_if_that_could_fit(monkeypatch):
    survey = plane_survey(9, 100).fix("P2 P3")
    text = survey.list(list(survey.truth)[4:], off=0.1).text()
    with pytest.raises(geoadj.InputError, match="mirror image"):
        geoadj.adjust(geoadj.parse("axes: en\n" + text), reject=True)
    monkeypatch.setattr("geoadj.adjustment.mirror.solve_from", lambda *_: pytest.fail("the mirror image was iterated"))
    assert geoadj.adjust(spoilt(geoadj.parse(text), {5: 0.3})).suspects.rows[0] == 5


def test_swapped_axes_are_refused_though_a_gross_error_spoils_the_mirror_image_too():
    network = spoilt(geoadj.parse("axes: en\n" + plane_survey(1, 6).fix("P2 P3").text()), {3: 5.0})
    with pytest.raises(geoadj.InputError, match="set `axes: ne`"):
        geoadj.adjust(network, reject=True)
