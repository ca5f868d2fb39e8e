import cmath
import math
import random

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import geoadj
from geoadj.accuracy.plane import PlaneErrors
from geoadj.errors import InputError, UnsolvableError
from geoadj.intersection.closed_form import delambre
from tests.synthetic import SECOND, Survey, scattered

PLANE = {"A": (1000.0, 0.0), "B": (-300.0, 900.0), "C": (-500.0, -800.0), "D": (700.0, 950.0), "T": (120.0, 60.0)}
SPACE = {name: (*place, height) for (name, place), height in zip(PLANE.items(), (10, 40, 25, 300, 400), strict=True)}


def survey(truth=PLANE, **options):
    return Survey(truth, **options).fix([name for name in truth if name in "ABCD"])


def only(made, **options):
    (one,) = geoadj.resection(made.network(), **options).intersections
    return one


def random_scheme(seed):
    """Any mix of sights between P0 and four control points, in the plane or in space."""
    chance = random.Random(seed)
    truth = scattered(5, seed, heights=chance.random() < 0.4)
    control = list(truth)[1:]
    made = Survey(truth, seed=seed, head="scale: apriori\n" + chance.choice(["", "axes: ne"]))
    made.fix(control).list("P0", off=0.5)
    kinds = ["distance", "azimuth", "at", "toward", "set", "oriented", "vector"]
    for kind in chance.choices(kinds + ["slope", "zenith", "dh"] * made.spatial, k=chance.randint(2, 7)):
        first, second, third = chance.sample(control, 3)
        extra = f"sigma: {chance.uniform(1, 9):.2f}"
        if kind in ("at", "toward"):
            sight = f"P0 {first} {second}" if kind == "at" else f"{first} {second} P0"
            made.measure("angle", sight, extra=extra)
        elif kind == "set":
            made.station("P0", [first, second, third])
        elif kind == "oriented":
            made.station(first, [second, "P0", third, "P0"][: chance.randint(2, 4)])
        elif kind != "vector":
            made.measure(kind, chance.choice([f"P0 {first}", f"{first} P0"]), extra=extra)
        elif made.spatial:
            made.measure(kind, f"{first} P0", extra="covariance: [[9, 4, 2], [4, 16, -5], [2, -5, 25]]")
    return made


@settings(max_examples=120)
@given(st.integers(0, 10**6))
def test_the_polygon_agrees_with_least_squares_on_random_schemes(seed):
    try:
        network = random_scheme(seed).network()
        adjusted = geoadj.adjust(network)
    except (InputError, UnsolvableError):
        assume(False)
    point = network.points.index("P0")
    core = adjusted.blocks[point, :2, :2]
    assume(not adjusted.summary.defect and np.trace(core) < 1)
    (one,) = geoadj.resection(network).intersections
    close = {"rel": 1e-5, "abs": 1e-5 * np.trace(core)}
    assert one.working.polygon.covariance() == pytest.approx(core, **close)
    assert one.working.lengths.sum() == pytest.approx(one.working.polygon.perimeter)
    assert one.working.weights * (one.working.moduli * np.where(one.working.angular, 0.01 / SECOND, 1)) ** 2 == (
        pytest.approx(one.working.lengths * one.working.unit_weight.factor)
    )
    # No strip cuts the standard ellipse, and no mean beats least squares.
    assert all(PlaneErrors(core).along(s.bearing + math.pi / 2) <= s.offset * (1 + 1e-5) for s in one.figure.strips)
    assert one.mean.errors.helmert >= math.sqrt(np.trace(core)) * (1 - 1e-5)
    assert all(partial.encloses for partial in one.mean.partials)
    assert len(one.mean.partials) <= len(one.figure.strips)


SCHEMES = {
    "polar": ("polar", lambda s: s.measure("angle", "A B T").measure("distance", "A T")),
    "polar set": ("polar", lambda s: s.station("A", "B T", "distance")),
    "forward": ("forward", lambda s: s.measure("angle", "A B T", "B T A")),
    "forward sets": ("forward", lambda s: s.station("A", "B T").station("B", "T C")),
    "azimuth": ("azimuth", lambda s: s.measure("azimuth", "A T", "T B")),
    "resection": ("resection", lambda s: s.measure("angle", "T A B", "T A C")),
    "resection set": ("resection", lambda s: s.station("T", "A B C D")),
    "linear": ("linear", lambda s: s.measure("distance", "A T", "B T", "T C")),
    "combined": ("combined", lambda s: s.measure("angle", "A B T", "T A B")),
    "free station": ("linear-angular", lambda s: s.station("T", "A B", "distance")),
    "spatial polar": ("spatial-polar", lambda s: s.station("A", "B T", "slope", "zenith", hi=1.5, ht=1.2)),
    "spatial forward": ("spatial-forward", lambda s: s.station("A", "B T", "zenith").station("B", "A T", "zenith")),
    "spatial resection": ("spatial-resection", lambda s: s.station("T", "A B C", "zenith")),
    "spatial linear": ("spatial-linear", lambda s: s.measure("slope", "A T", "B T", "C T", "D T")),
}


@pytest.mark.parametrize(("kind", "measure"), SCHEMES.values(), ids=SCHEMES)
def test_each_kind_is_named_and_solved_without_approximate_coordinates(kind, measure):
    made = measure(survey(SPACE if kind.startswith("spatial") else PLANE, noise=0))
    result = geoadj.resection(made.network())
    (one,) = result.intersections
    assert (one.kind, one.other_position, one.polygon_is_rigorous) == (kind, None, True)
    assert made.misplacement(result.adjustment) < 1e-6
    assert one.mean.position == pytest.approx(PLANE["T"], abs=1e-6)
    if kind != "spatial-linear":
        assert min(abs(position - complex(*PLANE["T"])) for position in one.closed_form.positions) < 1e-6


@pytest.mark.parametrize("point", [120 + 60j, 350 + 450j, -400 + 50j, 5000 - 3000j, 1650 - 450j])
def test_delambre_holds_inside_outside_and_in_line_with_two_targets(point):
    shift = 6e6 + 4e5j
    a, b, c = (complex(*PLANE[name]) for name in "ABC")
    angles = cmath.phase((b - point) / (a - point)), cmath.phase((c - point) / (b - point))
    assert abs(delambre([a + shift, b + shift, c + shift], *angles) - shift - point) < 1e-6


def on_circle(radius, **more):
    places = {"A": cmath.rect(600, -1), "B": 600, "C": cmath.rect(600, 1.2), "D": cmath.rect(600, 2)}
    return {name: (z.real, z.imag) for name, z in {**places, "T": cmath.rect(radius, 3.3)}.items()} | more


@pytest.mark.parametrize("listed", [False, True])
@pytest.mark.parametrize(
    "measure",
    [
        lambda s: s.measure("angle", "T A B", "T B C"),
        lambda s: s.measure("angle", "T A B", "T C D"),
        lambda s: s.station("T", "A B C D"),
    ],
)
def test_a_point_on_the_danger_circle_is_refused(measure, listed):
    made = measure(survey(on_circle(600)).list("T" * listed, off=1))
    with pytest.raises(UnsolvableError, match="T is not determined: it lies on the danger circle through A, B, C"):
        geoadj.resection(made.network())


def test_a_point_near_the_danger_circle_is_warned_of_and_one_far_from_it_is_not():
    near, far = (geoadj.resection(survey(on_circle(r), noise=0).station("T", "A B C").network()) for r in (594, 50))
    assert any("T is 6.0 m from the danger circle through A, B, C" in warning for warning in near.warnings)
    assert near.intersections[0].danger.radius == pytest.approx(600)
    assert (near.clean, far.clean) == (False, True)
    assert not any("danger" in warning for warning in far.warnings)


def test_a_distance_takes_the_danger_away():
    one = only(survey(on_circle(600)).station("T", "A B C").measure("distance", "T A", "T C"))
    assert (one.danger, one.poor_cut) == (None, False)


def test_a_refused_point_leaves_the_others_solved():
    made = survey(on_circle(600, U=(10.0, 20.0))).station("T", "A B C").station("U", "A B C D")
    result = geoadj.resection(made.network())
    assert [one.id for one in result.intersections] == ["U"]
    assert result.adjustment.undetermined["T"].startswith("it lies on the danger circle")


def test_a_poor_angle_of_cut_is_warned_of():
    made = survey({"A": (0, -50), "B": (0, 50), "T": (1000, 0)}).measure("azimuth", "A T", "B T")
    result = geoadj.resection(made.network())
    assert result.intersections[0].cut == pytest.approx(2 * math.atan(0.05), abs=1e-4)
    assert any("poor angle of cut" in warning and "5.7 degrees" in warning for warning in result.warnings)


def test_two_positions_are_both_given_and_never_guessed():
    truth = {"A": (0, 0), "B": (0, 80), "T": (30, 40)}
    with pytest.raises(UnsolvableError, match="two positions") as refusal:
        geoadj.resection(survey(truth, noise=0).measure("distance", "A T", "B T").network())
    assert "(x 30.000, y 40.000)" in str(refusal.value)
    assert "(x -30.000, y 40.000)" in str(refusal.value)
    chosen = only(survey(truth, noise=0).list("T", off=20).measure("distance", "A T", "B T"))
    assert chosen.other_position[:2] == pytest.approx([-30, 40])


def test_three_spheres_have_a_second_position_under_the_control():
    truth = {"A": (0, 0, 5), "B": (0, 80, 5), "C": (70, 10, 5), "T": (30, 40, 55)}
    one = only(survey(truth, noise=0).list("T", off=5).measure("slope", "A T", "B T", "C T"))
    assert one.other_position == pytest.approx([30, 40, -45])


def test_a_point_that_the_control_does_not_hold_gets_no_datum():
    with pytest.raises(UnsolvableError):
        geoadj.resection(survey({"A": (0, 0), "T": (30, 40)}).list("T").measure("distance", "A T").network())
    with pytest.raises(InputError, match="needs control points"):
        geoadj.resection(Survey(PLANE).measure("distance", "A T").network())


def test_an_unchecked_point_is_named_among_checked_ones():
    made = survey({**PLANE, "U": (400.0, 300.0)}).station("A", "B C T U", "distance").measure("distance", "B U")
    made.measure("azimuth", "C U")
    result = geoadj.resection(made.network())
    assert {one.id: one.checked for one in result.intersections} == {"T": False, "U": True}
    assert any("nothing checks the position of T" in warning for warning in result.warnings)


def test_adjusted_control_gives_the_rigorous_error_of_the_core():
    made = Survey(PLANE).list("A B C", "ellipse: {a: 9, b: 4, phi: 25}").station("T", "A B C", "distance")
    one = only(made.station("A", "B T"))
    assert one.control.models["adjusted"].covariance == pytest.approx(one.apriori.covariance, rel=1e-5)
    assert not one.polygon_is_rigorous


def test_method_1_treats_two_directions_as_their_angle():
    def made():
        return Survey(PLANE, noise=0).list("A B", "fixed: true, ellipse: {a: 9, b: 4, phi: 25}")

    sets = only(made().station("A", "B T").station("B", "A T"), book=["method1"])
    angles = only(made().measure("angle", "A B T", "B A T", extra=f"sigma: {8**0.5}"), book=["method1"])
    assert sets.control.models["method1"].covariance == pytest.approx(angles.control.models["method1"].covariance)


def test_default_partials_are_polar_solutions_and_closed_triangles():
    polar = only(survey().measure("azimuth", "A T", "B T").measure("distance", "A T", "B T"))
    assert [partial.rows for partial in polar.mean.partials] == [(0, 2), (1, 3)]
    combined = only(survey().measure("angle", "A B T", "B T A", "T A B", "B C T", "C T B", "T B C"))
    assert [partial.rows for partial in combined.mean.partials] == [(0, 1, 2), (3, 4, 5)]


def test_many_observations_give_no_more_partials_than_observations():
    truth = scattered(41, 3)
    made = Survey(truth).fix(list(truth)[1:]).measure("distance", *(f"P0 P{i}" for i in range(1, 41)))
    assert 20 <= len(only(made).mean.partials) <= 40
    with pytest.raises(InputError, match="too many observations to take all pairs"):
        only(made, partials="all")


def test_the_cofactor_turns_the_mean_of_two_into_the_correlated_one():
    mean = only(survey(noise=3).measure("azimuth", "A T", "B T", "D T"), partials=[(1, 2), (2, 3)]).mean
    first, second = (partial.position for partial in mean.partials)
    assert np.abs(mean.cofactors).max() > 0.01
    assert mean.position + mean.cofactors[0] * (second - first) == pytest.approx(mean.correlated, abs=1e-9)


@pytest.mark.parametrize(
    ("group", "fault"), [((1,), "does not fix T"), ((1, 9), "not made of"), ((0, 1), "not made of")]
)
def test_a_faulty_partial_solution_is_refused(group, fault):
    with pytest.raises(InputError, match=fault):
        only(survey().measure("azimuth", "A T", "B T", "C T"), partials=[group])


def test_an_exact_observation_leaves_the_rigorous_answer_and_no_polygon():
    one = only(survey().measure("azimuth", "A T", extra="fixed: true").measure("distance", "A T"))
    assert (one.kind, one.working, one.mean) == ("polar", None, None)
    assert [one.apriori.major, one.apriori.minor] == pytest.approx([0.002, 0], abs=1e-8)


def test_setting_out_gives_back_a_polar_point_with_its_errors():
    made = survey().measure("angle", "A B T").measure("distance", "A T")
    result = geoadj.resection(made.network(), set_out=[("A", "B", "T")])
    (elements,) = result.setting_out
    assert [elements.angle, elements.distance] == pytest.approx(made.network().observations.value)
    assert [elements.angle_error, elements.distance_error] == pytest.approx([2 * SECOND, 0.002])
    with pytest.raises(InputError, match="at the station"):
        geoadj.resection(made.network(), set_out=[("A", "A", "T")])


def test_the_inversion_figure_spans_the_gradient_of_an_angle():
    table = only(survey().measure("angle", "T A B", "T B C")).working
    side = table.inversion[0] - table.inversion[1]
    assert [np.hypot(*side), math.atan2(side[1], side[0]) % math.tau] == pytest.approx(
        [table.moduli[0], table.bearings[0]]
    )


def test_adjusting_only_the_control_is_no_result():
    made = Survey(PLANE).list("A B", "sigma: 5mm").measure("distance", "A T", "B T")
    with pytest.raises(UnsolvableError, match="T is not determined: two positions"):
        geoadj.resection(made.network())


def test_a_ray_through_a_sphere_has_a_second_position():
    truth = {"A": (0, 0, 0), "B": (300, 40, 10), "T": (270, 0, 10)}
    made = survey(truth, noise=0).list("T", off=1).measure("azimuth", "A T").measure("slope", "B T")
    assert only(made.measure("dh", "A T")).other_position == pytest.approx([330, 0, 10], abs=1e-6)


def test_a_set_oriented_on_another_new_point_ties_the_two():
    made = survey({**PLANE, "U": (400.0, 300.0)}).station("A", "U T", "distance").measure("azimuth", "A U")
    result = geoadj.resection(made.network())
    assert result.intersection("T").kind == "joint"
    assert result.intersection("T").cut == pytest.approx(math.pi / 2)


def test_a_ray_from_another_new_point_takes_the_danger_away():
    made = survey(on_circle(600, U=(0.0, 500.0))).station("T", "A B C").station("U", "A B C T", "distance")
    assert not any("danger" in warning for warning in geoadj.resection(made.network()).warnings)


def test_one_slope_distance_does_not_tell_above_from_below():
    made = survey(SPACE, noise=0).list("T", off=1).station("T", "A B C").measure("slope", "A T")
    assert only(made).other_position == pytest.approx([120, 60, -380])


@pytest.mark.parametrize(("kind", "error"), [("distance", -700), ("azimuth", math.pi)])
def test_lines_that_do_not_cross_are_named(kind, error):
    with pytest.raises(UnsolvableError, match="T is not determined: its two lines of position do not cross"):
        geoadj.resection(survey().measure(kind, "A T", error=error).measure(kind, "B T").network())


def with_side_shots(radius, noise=1):
    made = survey(on_circle(radius, U=(10.0, 500.0), V=(80.0, 300.0), W=(200.0, 320.0)), noise=noise)
    made.station("T", "A B C U V").measure("distance", "T U", "U T", "T V")
    return made.station("V", "T W", "distance")


def test_side_shots_do_not_hide_the_danger_circle():
    with pytest.raises(UnsolvableError, match="T is not determined: it lies on the danger circle") as refusal:
        geoadj.resection(with_side_shots(600).network())
    assert "W is not determined: it is measured only from V" in str(refusal.value)
    near = geoadj.resection(with_side_shots(594, noise=0).network())
    assert any("T is 6.0 m from the danger circle through A, B, C," in warning for warning in near.warnings)


def test_a_station_with_side_shots_is_a_resection_that_they_do_not_check():
    result = geoadj.resection(with_side_shots(50).network())
    one = result.intersection("T")
    assert (one.kind, one.checked, one.polygon_is_rigorous) == ("resection", False, True)
    assert one.closed_form.positions[0] == pytest.approx(complex(*one.scheme.coordinates[0, :2]), abs=1e-6)


def test_a_refused_station_takes_only_its_side_shots_along():
    made = with_side_shots(600)
    made.truth["X"] = (10.0, 20.0, 0.0)
    result = geoadj.resection(made.station("X", "A B C D").network())
    assert ([one.id for one in result.intersections], sorted(result.adjustment.undetermined)) == (["X"], list("TUVW"))


def test_a_tie_that_does_not_hold_a_resection_leaves_the_warning():
    truth = on_circle(594)
    truth["U"] = tuple(0.5 * value for value in truth["T"])
    made = survey(truth, noise=0).list("T U").station("T", "A B C").station("U", "A B C D")
    result = geoadj.resection(made.measure("distance", "T U").network())
    assert (result.intersection("T").kind, result.clean) == ("joint", False)
    assert any("T is 6.0 m from the danger circle through A, B, C," in warning for warning in result.warnings)
