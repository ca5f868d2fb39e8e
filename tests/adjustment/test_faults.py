"""Networks that are loose, contradictory or mirrored are named for what they are."""

import math
import re

import numpy as np
import pytest

import geoadj
from tests.synthetic import Survey, nearest, scattered

TRUTH = {"A": (0, 0), "B": (0, 300), "T6": (200, 120), "T5": (-90, 60), "U": (-200, 200), "V": (-150, 400)}


def sound():
    return Survey(TRUTH).fix("A B").station("A", "B T6", "distance").station("B", "A T6", "distance")


TRIANGLE = ("T5 U", "U V", "V T5")
LOOSE = {
    "its one distance leaves it free to swing about A": (lambda s: s.measure("distance", "A T5"), "T5"),
    "its one angle leaves it free to slide along the line from A": (lambda s: s.measure("angle", "A B T5"), "T5"),
    "its one direction leaves it free to slide along the line from B": (lambda s: s.station("B", "A T5"), "T5"),
    "free to slide along a circle through A, B": (lambda s: s.station("T5", "A B"), "T5"),
    "is not tied to the control or the datum, and is free to shift and swing": (
        lambda s: s.measure("distance", *TRIANGLE),
        "T5 U V",
    ),
    "is free to shift, swing and scale": (lambda s: s.measure("angle", "T5 U V", "U V T5"), "T5 U V"),
    "its group (T5, U) is free to swing about T6": (
        lambda s: s.station("T5", "T6 U", "distance").measure("distance", "U T6"),
        "T5 U",
    ),
    "is free to scale about B": (lambda s: s.station("B", "A U V").measure("angle", "U V B"), "U V"),
    "is free to bend": (lambda s: s.measure("distance", "A T5", "T5 U", "U B"), "T5 U"),
}


@pytest.mark.parametrize("reason", LOOSE)
@pytest.mark.parametrize("approximate", [False, True])
def test_a_loose_point_is_named_with_its_motion_and_the_rest_is_adjusted(reason, approximate):
    loosen, names = LOOSE[reason]
    result = loosen(sound().list(names if approximate else "", off=1)).adjust()
    assert sorted(result.undetermined) == names.split()
    assert all(reason in text for text in result.undetermined.values())
    assert result.point("T6").ellipse.major == pytest.approx(sound().adjust().point("T6").ellipse.major)
    assert result.summary.redundancy == sound().adjust().summary.redundancy
    assert not result.clean


def test_a_stray_name_gets_its_line_and_a_suggestion():
    warning = sound().measure("distance", "A T5").adjust().warnings[0]
    assert warning == (
        "net.yaml:18: T5 is not determined: its one distance leaves it free to swing about A. Did you mean T6?"
    )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kinds", [(), ("distance",)])
def test_loose_points_do_not_disturb_the_datum_of_a_free_network(seed, kinds):
    truth = scattered(7, seed)

    def survey():
        built = Survey({**truth, "Far": (9000, 7000), "Off": (-6000, 500)}, seed=seed).list(truth, off=0.1)
        for name in truth:
            built.station(name, nearest(truth, name, 5), *kinds)
        return built

    plain = survey().adjust()
    result = survey().list("Far Off").measure("distance", *["P1 Far"] * 7).measure("angle", "P2 P3 Off").adjust()
    assert sorted(result.undetermined) == ["Far", "Off"]
    np.testing.assert_allclose(result.coordinates[:7], plain.coordinates, atol=1e-7, rtol=0)
    np.testing.assert_allclose(result.blocks[:7], plain.blocks, atol=1e-11)


def test_fixed_points_that_nothing_reaches_are_no_licence_for_a_free_network():
    with pytest.raises(geoadj.UnsolvableError, match=r"U is not determined: .*not tied to the control"):
        Survey(TRUTH).fix("A B").list("T5 U V").measure("distance", *TRIANGLE).adjust()


@pytest.mark.parametrize("fixed", ["A", "A B"])
def test_one_distance_is_not_a_network(fixed):
    with pytest.raises(geoadj.UnsolvableError, match="swing about A"):
        Survey(TRUTH).fix(fixed).list("U").measure("distance", "A U").adjust()


def test_a_missing_datum_is_announced():
    result = Survey(TRUTH).list("T5 U V").measure("distance", *TRIANGLE).adjust()
    assert "free in shift, swing, so all points with coordinates carry the datum" in result.warnings[0]
    assert result.roles == ["datum"] * 3


def test_a_levelling_island_is_left_out():
    survey = Survey(scattered(5, 0, heights=True)).list("P0", "fixed: z")
    result = survey.measure("dh", "P0 P1", "P1 P2", "P2 P0", "P3 P4", "P4 P3").adjust()
    assert list(result.undetermined) == ["P3", "P4"]
    assert "shift in height" in result.undetermined["P3"]
    assert result.summary.redundancy == 1


def test_sights_with_no_known_height_still_give_the_plan():
    survey = Survey(scattered(5, 0, heights=True)).list("P0 P1", "fixed: xy").list("P4", "fixed: z")
    result = survey.station("P0", "P1 P2", "slope", "zenith").measure("dh", "P4 P3").adjust()
    point = result.point("P2")
    assert (point.x, point.y) == pytest.approx(survey.truth["P2"][:2], abs=0.02)
    assert point.z is None
    assert "height" in result.undetermined["P2"]
    assert result.point("P3").z == pytest.approx(survey.truth["P3"][2], abs=0.01)


def on_circle(inside):
    truth = {name: (600 * math.cos(turn), 600 * math.sin(turn)) for name, turn in zip("ABC", (0, 1, 2.2), strict=True)}
    truth["T"] = ((600 - inside) * math.cos(4), (600 - inside) * math.sin(4))
    return Survey(truth, noise=0).fix("A B C").station("T", "A B C")


@pytest.mark.parametrize("approximate", ["", "T"])
def test_a_resection_on_the_danger_circle_is_refused(approximate):
    with pytest.raises(geoadj.UnsolvableError, match="danger circle"):
        on_circle(0).list(approximate).adjust()


def test_a_resection_next_to_the_danger_circle_is_warned_of():
    assert any("barely determines T" in warning for warning in on_circle(0.2).adjust().warnings)


def test_coincident_points_are_an_input_error():
    survey = sound()
    survey.points["T6"] = "{x: 0, y: 0}"
    with pytest.raises(geoadj.InputError, match=r"net.yaml:\d+: A and T6 have the same coordinates"):
        survey.adjust()


def test_a_run_that_does_not_converge_names_the_points_that_move(monkeypatch):
    monkeypatch.setattr("geoadj.adjustment.iteration.MOST_ITERATIONS", 1)
    with pytest.raises(geoadj.UnsolvableError, match=r"no convergence in 1 iterations; still moving.*: T6"):
        sound().list("T6", off=20).adjust()


def test_fixed_values_that_contradict_each_other_are_named():
    survey = sound().measure("distance", "A T6", "T6 A", extra="fixed: true")
    with pytest.raises(geoadj.UnsolvableError, match="the fixed distance T6-A conflicts"):
        survey.adjust()


def test_a_fixed_value_between_fixed_points_is_left_out_with_its_misclosure():
    result = sound().measure("distance", "A B", extra="fixed: true", error=0.5).adjust()
    assert not result.residuals.used[-1]
    assert result.residuals.residual[-1] == pytest.approx(-0.5, abs=0.01)
    assert any("its points are fixed already" in warning for warning in result.warnings)


def test_swapped_axes_are_recognised():
    survey = Survey(scattered(5, 0), head="axes: en").fix("P0 P1 P2").station("P3", "P0 P1 P2 P4", "distance")
    with pytest.raises(geoadj.InputError, match=r"net.yaml:1: .*mirror image does.*`axes: ne`"):
        survey.adjust()


def test_planned_observations_are_listed_and_left_out():
    survey = sound()
    survey.records.append("  - {from: A, to: T6, distance: planned, sigma: 1:40000}")
    result = survey.adjust()
    assert result.summary.observations == 8
    assert "planned" in result.residuals.reasons[8]
    assert result.residuals.sigma[8] == pytest.approx(math.hypot(200, 120) / 40000, rel=1e-4)


MISSES = {
    "the circles of distance A-T5 and distance B-T5": lambda s: s.measure("distance", "A T5", "B T5", error=-40),
    "the circles of distance A-T5 and distance T5-B": lambda s: s.measure("distance", "A T5").measure(
        "distance", "T5 B", error=200
    ),
    "the lines of azimuth A-T5 and azimuth T5-B": lambda s: s.measure("azimuth", "A T5").measure(
        "azimuth", "T5 B", error=-2.0
    ),
    "the lines of angle at A from B to T5 and distance B-T5": lambda s: s.measure("angle", "A B T5").measure(
        "distance", "B T5", error=-100
    ),
    "the lines of direction A-T5 and distance B-T5": lambda s: s.station("A", "B T5").measure(
        "distance", "B T5", error=-100
    ),
}


@pytest.mark.parametrize("lines", MISSES)
@pytest.mark.parametrize("approximate", ["", "T5"])
def test_lines_that_do_not_meet_are_named_and_the_rest_is_adjusted(lines, approximate):
    result = MISSES[lines](sound().list(approximate)).adjust()
    assert result.undetermined["T5"].startswith(f"{lines} do not meet")
    assert result.point("T6").x == pytest.approx(sound().adjust().point("T6").x)


@pytest.mark.parametrize("north", [0, 1e-9, 0.0005, -0.4])
def test_a_start_halfway_between_two_positions_chooses_neither(north):
    survey = sound().measure("distance", "A U", "B U")
    survey.points["U"] = f"{{x: {north}, y: 150}}"
    reason = survey.adjust().undetermined["U"]
    assert all(words in reason for words in ("two positions", "(x 200.0", "(x -200.0"))


def test_a_rough_start_on_one_side_chooses_that_side():
    survey = sound().measure("distance", "A U", "B U")
    survey.points["U"] = "{x: -20, y: 150}"
    assert survey.misplacement(survey.adjust()) < 0.02


def test_a_point_is_not_loose_merely_where_it_starts():
    survey = sound().measure("angle", "A B U", "B A U")
    survey.points["U"] = "{x: 0, y: 150}"
    assert survey.adjust().point("U").x == pytest.approx(-200, abs=0.02)


def test_a_loose_group_gets_no_spelling_hints():
    assert "Did you mean" not in str(sound().measure("distance", *TRIANGLE).adjust().undetermined)


@pytest.mark.parametrize("up", [20, -20])
def test_the_angles_of_a_plumb_sight_are_left_out(up):
    survey = Survey({"A": (0, 0, 0), "B": (0, 100, 0), "T": (0, 0, up)}, noise=0).fix("A B")
    survey.station("A", "B T", "slope", "zenith")
    assert "T is not determined: a plumb sight" in said(survey)
    result = survey.station("B", "A T", "distance").adjust()
    assert [result.network.describe(row) for row in result.residuals.reasons] == ["direction A-T", "zenith A-T"]
    assert survey.misplacement(result) < 1e-6


def meshed(fixed, count=7):
    truth = scattered(count, 1)
    survey = Survey(truth, seed=1).fix(fixed)
    for name in truth:
        survey.station(name, nearest(truth, name, 4), "distance")
    return survey


def said(survey, **options):
    try:
        return "\n".join(survey.adjust(**options).warnings)
    except geoadj.UnsolvableError as error:
        return str(error)


@pytest.mark.parametrize(
    ("off", "reject", "count"), [(0.1, False, 7), (9, True, 7), (100_000, False, 7), (0.5, False, 45)]
)
def test_a_mistyped_fixed_coordinate_is_named(off, reject, count):
    survey = meshed("P0 P1 P2", count)
    survey.points["P1"] = "{{x: {}, y: {}, fixed: true}}".format(survey.truth["P1"][0] + off, survey.truth["P1"][1])
    found = re.search(r"net.yaml:6: .* the fixed P1 is freed, and put it (\S+) m away", said(survey, reject=reject))
    assert float(found[1]) == pytest.approx(off, abs=0.006)


def test_of_two_fixed_points_that_disagree_neither_is_singled_out():
    survey = meshed("P0 P1")
    survey.points["P1"] = "{x: 256, y: 495, fixed: true}"
    assert "any one of the fixed P0, P1" in said(survey)


@pytest.mark.parametrize("count", [7, 45])
def test_a_mistyped_exact_value_is_named(count):
    survey = meshed("P0 P4", count).measure("distance", "P2 P3", error=0.3, extra="fixed: true")
    assert "once the fixed distance P2-P3 is freed" in said(survey)


@pytest.mark.parametrize("sights", [["P0 P1"], ["P0 P1", "P2 P3"], ["P1 P2", "P1 P5"]])
def test_bad_observations_are_not_blamed_on_the_control(sights):
    assert "freed" not in said(meshed("P0 P1 P2").measure("distance", *sights, error=0.3))


def test_the_other_end_of_a_stray_sight_is_not_suggested_for_it():
    assert sound().measure("distance", "T6 T5").adjust().undetermined["T5"].endswith("swing about T6")
