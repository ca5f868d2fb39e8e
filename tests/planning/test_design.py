import json
import math
import re

import numpy as np
import pytest

import geoadj
from tests.dense import dense_adjustment
from tests.synthetic import SECOND, mixed_survey

LEVELLING = """
sigma: {dh: 1mm/km}
points: {A: {z: 100, fixed: true}}
observations:
  - {from: A, to: B, dh: planned, length: 1km}
  - {from: B, to: C, dh: planned, length: 1km}
  - {from: C, to: A, dh: planned, length: 1km}
"""
POLAR = """
sigma: {azimuth: 2", distance: 1mm + 4ppm}
points:
  A: {x: 0, y: 0, fixed: true}
  T: {x: 500, y: 0}
observations:
  - {from: A, to: T, azimuth: planned}
  - {from: A, to: T, distance: planned}
"""


def as_planned(text):
    return re.sub(r"\b(direction|angle|distance|slope|zenith|elevation|dh): -?\d+\.\d+(e-?\d+)?", r"\1: planned", text)


@pytest.mark.parametrize("fixed", ["P0 P1", ""], ids=["fixed", "free"])
def test_a_plan_has_the_errors_and_reliability_of_a_dense_adjustment(fixed):
    survey = mixed_survey(3, count=6, noise=0)
    survey.list(survey.truth).fix(fixed).measure("distance", "P2 P4", extra="fixed: true")
    measured, planned = survey.network(), geoadj.parse(as_planned(survey.text()))
    assert planned.observations.planned.all()
    expected, result = dense_adjustment(measured, measured.points.coordinates), geoadj.design(planned)
    assert result.summary.defect == expected.defect
    assert result.covariance.of_points(range(6)) == pytest.approx(expected.covariance, abs=1e-11)
    assert result.residuals.redundancy[expected.rows] == pytest.approx(expected.redundancy, abs=1e-6)
    assert result.residuals.mdb[expected.rows] == pytest.approx(expected.mdb, rel=1e-4, nan_ok=True)


def test_the_sigma_of_a_planned_side_follows_its_length():
    point = geoadj.design(geoadj.parse(POLAR)).point("T")
    assert (point.m_x, point.m_y) == pytest.approx((0.003, 1000 * SECOND))


def test_measured_values_do_not_scale_the_prediction():
    text = "scale: aposteriori" + POLAR + "  - {from: A, to: T, distance: 500.5, sigma: 3mm}\n"
    assert geoadj.design(geoadj.parse(text)).point("T").m_x == pytest.approx(0.003 / math.sqrt(2))


def test_a_measured_value_far_from_the_coordinates_is_pointed_out():
    result = geoadj.design(geoadj.parse(POLAR + "  - {from: A, to: T, distance: 50}\n", "net.yaml"))
    assert any(warning.startswith("net.yaml:9: the measured distance A-T is far") for warning in result.warnings)


def test_missing_coordinates_come_from_the_measured_observations(samples):
    text = (samples / "resection.yaml").read_text()
    before, after = (
        geoadj.design(geoadj.parse(text + more)) for more in ("", "  - {at: P1, from: P3, to: T, angle: planned}")
    )
    assert before.blocks == pytest.approx(geoadj.adjust(geoadj.parse(text)).blocks, nan_ok=True)
    assert after.point("T").ellipse.major < 0.8 * before.point("T").ellipse.major


def test_a_levelling_plan_needs_no_heights_and_invents_none(run):
    result = json.loads(run("design", "-", "--format", "json", stdin=LEVELLING).stdout)
    assert [point["z"] for point in result["points"]] == [100, None, None]
    assert [point["m_z_mm"] for point in result["points"][1:]] == pytest.approx([math.sqrt(2 / 3)] * 2)
    assert [row["redundancy"] for row in result["observations"]] == pytest.approx([1 / 3] * 3)
    assert [row["dz"] for row in result["relative"]] == [None] * 3
    point = geoadj.design(geoadj.parse(LEVELLING)).point("B")
    assert (point.z, point.m_z) == (None, pytest.approx(math.sqrt(2 / 3) / 1000))


def test_the_json_has_the_shape_of_an_adjustment(run, samples):
    adjusted, designed = (
        json.loads(run(name, samples / "bridge.yaml", "--format", "json").stdout) for name in ("adjust", "design")
    )
    assert designed["summary"].keys() == adjusted["summary"].keys()
    for table in ("points", "observations", "relative"):
        assert designed[table][0].keys() >= adjusted[table][0].keys()
    row = designed["observations"][0]
    assert (row["observed"], row["residual"], row["w"]) == (adjusted["observations"][0]["observed"], None, None)
    assert designed["summary"]["sigma0"] is None


def test_a_planned_sight_needs_coordinates(run):
    result = run("design", "-", stdin=POLAR.replace("to: T, dist", "to: U, dist"))
    assert result.exit_code == 2
    assert ":8: U has no approximate x, y" in result.stderr


def test_a_loose_point_is_named_and_the_rest_is_designed(run):
    text = POLAR.replace("points:", "points:\n  U: {x: 9, y: 90}") + "  - {from: A, to: U, distance: planned}\n"
    result = run("design", "-", "--strict", stdin=text)
    assert result.exit_code == 3
    assert "U is not determined" in result.stderr
    assert "T, a = 4.8 mm" in result.stdout


CORRELATED = """
points:
  A: {x: 0, y: 0, z: 0, fixed: true, sigma: 4mm}
  T: {x: 500, y: 0, z: 3}
observations:
  - {from: A, to: T, vector: planned, covariance: [[25, 20, 0], [25, 0], [49]]}
"""
FREE = """
sigma: {distance: 2mm}
points: {A: {x: 0, y: 0}, B: {x: 100, y: 0}, C: {x: 40, y: 70}}
observations:
  - {from: A, to: B, distance: planned, fixed: true}
  - {from: B, to: C, distance: planned}
  - {from: C, to: A, distance: planned}
"""


@pytest.mark.parametrize("text", [CORRELATED, FREE, LEVELLING], ids=["correlated", "free", "levelling"])
def test_the_scatter_of_noisy_copies_bears_out_the_prediction(text):
    result = geoadj.design(geoadj.parse(text), simulate=200, seed=1)
    assert result.simulation.agrees
    # A variance from 200 copies has a standard error of a tenth of itself.
    assert result.simulation.blocks == pytest.approx(result.blocks, abs=0.3 * np.nanmax(result.blocks), nan_ok=True)


def test_a_simulation_shows_where_the_linear_prediction_fails():
    text = """
sigma: {distance: 50mm}
points: {A: {x: 0, y: 0, fixed: true}, B: {x: 100, y: 0, fixed: true}, T: {x: 50, y: 0.5}}
observations: [{from: A, to: T, distance: planned}, {from: B, to: T, distance: planned}]
"""
    assert not geoadj.design(geoadj.parse(text), simulate=6).clean


def test_the_seed_fixes_the_simulation(run):
    first, again, other = (
        run("design", "-", "--simulate", 5, "--seed", seed, "--table", "scatter", stdin=POLAR).stdout
        for seed in (1, 1, 2)
    )
    assert first == again != other
