"""Networks that are loose, contradictory or mirrored are named for what they are."""

import math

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


def test_distances_that_do_not_meet_name_the_point():
    survey = Survey(TRUTH).fix("A B").list("T6").measure("distance", "A T6", "B T6", error=-130)
    with pytest.raises(geoadj.UnsolvableError, match="T6"):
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


def test_rays_that_diverge_end_in_a_message_and_not_an_overflow():
    survey = (
        Survey(TRUTH).fix("A B").list("T6").measure("azimuth", "A T6", error=-1.0).measure("azimuth", "B T6", error=1.2)
    )
    with pytest.raises(geoadj.UnsolvableError, match="T6"):
        survey.adjust()
