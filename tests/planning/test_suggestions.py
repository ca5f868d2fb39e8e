import json
import math

import pytest
import yaml

import geoadj
from geoadj.model.sigma import SigmaModel
from geoadj.planning.suggestions import with_suggestions
from tests.plans import Plan
from tests.synthetic import SECOND, Survey

ISOTROPY_CASES = ["t11-isotropy-forward", "t20-combined", "t20-linear", "t20-linear-angular"]


@pytest.fixture(scope="module")
def cases(shared):
    loaded = yaml.load((shared / "methods" / "intersections-cases.yaml").read_text(), yaml.CSafeLoader)
    return {case["id"]: case for case in loaded if case.get("kind") == "isotropy"}


def case_text(given):
    points = {name: {"x": p["x_m"], "y": p["y_m"], "fixed": p["fixed"]} for name, p in given["points"].items()}
    records = []
    for row in given["observations"]:
        (kind,) = row.keys() & {"angle", "azimuth", "distance"}
        ends = dict(zip(("at", "from", "to")[-len(row[kind]) :], row[kind], strict=True))
        records.append({**ends, kind: "planned", "sigma": row.get("sigma_arcsec") or row["sigma_mm"]})
    return yaml.safe_dump({"points": points, "observations": records})


@pytest.mark.parametrize("name", ISOTROPY_CASES)
def test_every_form_of_the_monograph(name, cases, run):
    """Shekhovtsov 2017, tables 11 and 20."""
    assert list(cases) == ISOTROPY_CASES
    expected = dict(cases[name]["computed"])
    found = json.loads(run("optimize", "-", "--format", "json", stdin=case_text(cases[name]["input"])).stdout)
    point = expected.pop("point")
    assert found["suggestions"][0]["before"]["a_mm"] == pytest.approx(10 * point["A_cm"], rel=1e-6)
    for form, figures in expected.items():
        if form.startswith("angle_at_T"):
            one = min(
                (
                    s
                    for s in found["suggestions"]
                    if s["form"] == "angle_at_point" and s["observations"][0]["from"] in form
                ),
                key=lambda s: abs(s["length_m"] - figures["side_m"]),
            )
            assert one["bearing_deg"] == pytest.approx(figures["bearing_T_to_J_deg"], abs=1e-3)
        else:
            (one,) = (s for s in found["suggestions"] if s["form"] == form)
            line = figures.get("line_mod180_deg") or figures["angle_line_mod180_deg"]
            assert one["bearing_deg"] % 180 == pytest.approx(line, abs=1e-3)
        if form == "distance":
            assert one["sigma"] == pytest.approx(10 * figures["sigma_cm"], rel=1e-6)
        else:
            assert one["length_m"] == pytest.approx(figures["side_m"], rel=1e-6)
        assert [one["after"]["a_mm"], one["after"]["b_mm"]] == pytest.approx([10 * figures["R_cm"]] * 2, rel=1e-6)


@pytest.mark.parametrize(("control_error", "distance"), [(0, 0.001), (0, 0.02), (0.001, 0.002)])
def test_the_written_file_confirms_each_suggestion_in_a_network(control_error, distance):
    network = Plan(4, 12, control_error=control_error).network()
    result = geoadj.optimize(network, points=["P3"], distance_sigma=SigmaModel(distance, 3e-6))
    assert len({one.form for one in result.suggestions}) == 6
    for one in result.suggestions:
        ellipse = geoadj.design(geoadj.parse(geoadj.to_yaml(with_suggestions(network, [one])))).point("P3").ellipse
        assert (ellipse.major, ellipse.minor) == pytest.approx((one.after.major, one.after.minor), rel=1e-6)
        if one.form == "distance" or (one.form != "existing" and not control_error):
            assert ellipse.major == pytest.approx(ellipse.minor, rel=1e-5)


CROSS = """
axes: en
sigma: {distance: 2mm}
points:
  T: {x: 0, y: 0}
  N: {x: 0, y: 100, fixed: true}
  NE: {x: 50, y: 100, fixed: true}
  E: {x: 100, y: 0, fixed: true}
  SE: {x: 100, y: -100, fixed: true}
observations: [{from: N, to: T, distance: planned}, {from: NE, to: T, distance: planned}]
"""


def ranked(text, **options):
    result = geoadj.optimize(geoadj.parse(text), **options)
    return [result.network.points.ids[one.far.point] for one in result.suggestions if one.form == "existing"]


def test_existing_points_are_ranked_without_the_impossible_sights():
    assert ranked(CROSS, criterion="D")[:2] == ["E", "SE"]
    assert "E" not in ranked(CROSS + "fieldwork: {blocked: [[E, T]]}")
    assert "SE" not in ranked(CROSS, sight_range=120)
    assert ranked(CROSS + "fieldwork: {no_setup: [E], no_prism: [E]}")[0] == "SE"


def test_places_are_given_on_the_axes_of_the_file(run):
    one = json.loads(run("optimize", "-", "--format", "json", stdin=CROSS).stdout)["suggestions"][0]
    across_the_bisector = 90 + math.degrees(math.atan(0.5)) / 2
    assert one["bearing_deg"] == pytest.approx(across_the_bisector)
    assert math.degrees(math.atan2(one["x"], one["y"])) == pytest.approx(across_the_bisector)
    assert (one["opposite"]["x"], one["opposite"]["y"]) == pytest.approx((-one["x"], -one["y"]))
    assert f"(x {one['x']:.2f}, y {one['y']:.2f})" in one["text"]


def test_a_free_network_gets_nothing_that_would_only_move_its_datum():
    survey = Survey({"A": (0, 0), "B": (300, 0), "C": (100, 90), "D": (220, -60)}, noise=0).list("A B C D")
    survey.station("A", "B C D").station("B", "A C D").station("C", "A B")
    result = geoadj.optimize(survey.network(), points=["D"], angle_sigma=2 * SECOND)
    assert {(one.form, one.measurements[0].kind.name) for one in result.suggestions} == {("existing", "angle")}
    assert result.after.point("D").ellipse.major == pytest.approx(result.suggestions[0].after.major)
    assert any("the network is free, so" in warning for warning in result.warnings)


def test_a_circle_is_left_alone():
    result = geoadj.optimize(geoadj.parse(CROSS.replace("from: NE", "from: E")))
    assert not result.suggestions
    assert len(result.network.observations) == 2


@pytest.mark.parametrize(("ratio", "offered"), [(200_000, False), (20_000, True)])
def test_a_purely_proportional_distance_shares_a_side_only_with_a_finer_angle(ratio, offered):
    network = geoadj.parse(f"""
sigma: {{azimuth: 2, distance: '1:{ratio}'}}
points: {{A: {{x: 0, y: 0, fixed: true}}, B: {{x: 0, y: 300, fixed: true}}, T: {{x: 900, y: 100}}}}
observations: [{{from: A, to: T, distance: planned}}, {{from: B, to: T, distance: planned}},
  {{from: B, to: T, azimuth: planned, sigma: 20}}]
""")
    found = [one for one in geoadj.optimize(network).suggestions if one.form != "existing"]
    assert ("distance_and_angle_one_side" in [one.form for one in found]) == offered
    for one in found:
        ellipse = geoadj.design(with_suggestions(network, [one])).point("T").ellipse
        assert (ellipse.major, ellipse.minor) == pytest.approx((one.after.major,) * 2, rel=1e-6)


ON_A_GRID = """
reductions: {scale: 0.999, height: 500}
sigma: {azimuth: 2, distance: 2mm}
points:
  A: {x: 0, y: 0, fixed: true, sigma: 30mm}
  B: {x: 0, y: 300, fixed: true}
  T: {x: 400, y: 100}
observations: [{from: B, to: T, distance: 447.7}, {from: B, to: T, azimuth: 333-26-06}]
"""


@pytest.mark.parametrize("blocked", ["", "fieldwork: {blocked: [[T, B]], no_setup: [A]}"])
def test_no_suggestion_does_harm_and_design_confirms_each_on_a_grid(blocked):
    network = geoadj.parse(ON_A_GRID + blocked)
    found = geoadj.optimize(network).suggestions
    assert ("angle_at_point" in [one.form for one in found]) == (not blocked)
    for one in found:
        assert one.after.major <= one.before.major * (1 + 1e-6)
        ellipse = geoadj.design(with_suggestions(network, [one])).point("T").ellipse
        assert (ellipse.major, ellipse.minor) == pytest.approx((one.after.major, one.after.minor), rel=1e-6)
