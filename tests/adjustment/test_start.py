"""Networks with no approximate coordinates arrive at the truth."""

import itertools
import math
import re

import numpy as np
import pytest

import geoadj
from geoadj.adjustment.start import starting_coordinates
from tests.synthetic import Survey, nearest, scattered

SCHEMES = {
    "polar": lambda s: s.station("P0", "P1 P3", "distance"),
    "forward by sets": lambda s: s.station("P0", "P1 P3").station("P1", "P0 P3"),
    "forward by angles": lambda s: s.measure("angle", "P0 P1 P3", "P1 P3 P2"),
    "azimuths from the point": lambda s: s.measure("azimuth", "P3 P0", "P3 P1"),
    "linear": lambda s: s.measure("distance", "P0 P3", "P1 P3", "P3 P2"),
    "combined": lambda s: s.measure("angle", "P0 P1 P3", "P3 P0 P1"),
    "resection by a set": lambda s: s.station("P3", "P0 P1 P2"),
    "resection by angles": lambda s: s.measure("angle", "P3 P0 P1", "P3 P1 P2"),
    "free station": lambda s: s.station("P3", "P0 P1", "distance"),
    "hansen": lambda s: s.station("P3", "P0 P1 P4").station("P4", "P0 P1 P3"),
    "traverse with no orientation": lambda s: s.measure("distance", "P0 P3", "P3 P4", "P4 P5", "P5 P1").measure(
        "angle", "P3 P0 P4", "P4 P3 P5", "P5 P4 P1"
    ),
    "traverse oriented in the middle": lambda s: (
        s.station("P3", "P0 P4", "distance").station("P4", "P3 P5", "distance").measure("azimuth", "P4 P5")
    ),
    "chain of free stations": lambda s: (
        s.station("P3", "P0 P6 P7", "distance")
        .station("P4", "P6 P7 P8 P9", "distance")
        .station("P5", "P8 P9 P1", "distance")
    ),
    "two points that settle each other": lambda s: s.measure("distance", "P0 P3", "P1 P3", "P1 P4", "P2 P4", "P3 P4"),
    "a figure hinged on one point": lambda s: s.station("P3", "P0 P4 P5", "distance").measure(
        "distance", "P4 P1", "P5 P2"
    ),
}


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("seed", range(8))
def test_plane_constructions(scheme, seed):
    survey = SCHEMES[scheme](Survey(scattered(10, seed), noise=0).fix("P0 P1 P2"))
    result = survey.adjust()
    assert not result.undetermined
    assert survey.misplacement(result) < 1e-5


SPATIAL = {
    "polar": lambda s: s.station("P0", "P1 P4", "slope", "zenith", hi=1.5, ht=2.0),
    "heights by vertical angles": lambda s: s.station("P0", "P1 P4", "elevation").station("P1", "P0 P4"),
    "slopes and levelling": lambda s: s.measure("slope", "P0 P4", "P1 P4", "P2 P4").measure("dh", "P4 P0"),
    "four spheres": lambda s: s.measure("slope", "P0 P4", "P1 P4", "P2 P4", "P3 P4"),
    "vectors": lambda s: s.measure("vector", "P4 P0", "P4 P5").station("P5", "P4 P6", "slope", "zenith"),
    "one sight and a levelled height": lambda s: s.station("P0", "P1 P4", "zenith").measure("dh", "P0 P4"),
    "leap-frog heights": lambda s: s.station("P4", "P0 P5", "slope", "zenith").station(
        "P5", "P4 P1", "slope", "zenith", hi=1.6
    ),
}


@pytest.mark.parametrize("scheme", SPATIAL)
@pytest.mark.parametrize("seed", range(3))
def test_spatial_constructions(scheme, seed):
    survey = SPATIAL[scheme](Survey(scattered(7, seed, heights=True), noise=0).fix("P0 P1 P2 P3"))
    result = survey.adjust()
    assert not result.undetermined
    assert survey.misplacement(result) < 1e-5


def test_a_station_on_the_line_between_its_two_targets():
    survey = Survey({"A": (0, 0), "B": (200, 0), "T": (80, 0)}).fix("A B").station("T", "A B", "distance")
    assert survey.misplacement(survey.adjust()) < 0.01


def mesh(side, seed):
    random = np.random.default_rng(seed)
    cells = list(itertools.product(range(side), repeat=2))
    truth = {f"P{i}_{j}": tuple((200 * np.array([i, j]) + random.uniform(-40, 40, 2)).tolist()) for i, j in cells}
    steps = [(0, 1), (1, 1), (1, 0), (0, -1), (-1, -1), (-1, 0)]
    around = {f"P{i}_{j}": [n for a, b in steps if (n := f"P{i + a}_{j + b}") in truth] for i, j in cells}
    corners = [f"P{i}_{j}" for i, j in itertools.product((0, side - 1), repeat=2)]
    return Survey(truth, seed=seed).fix(corners), around


@pytest.mark.parametrize("seed", range(3))
def test_a_triangulation_between_distant_control_points(seed):
    survey, around = mesh(12, seed)
    for name, others in around.items():
        survey.station(name, others)
    assert survey.misplacement(survey.adjust()) < 0.05


@pytest.mark.parametrize("seed", range(3))
def test_a_trilateration_is_not_folded(seed):
    survey, around = mesh(9, seed)
    survey.measure("distance", *(f"{a} {b}" for a, others in around.items() for b in others if a < b))
    result = survey.adjust()
    assert not result.undetermined
    assert survey.misplacement(result) < 0.05


@pytest.mark.parametrize("seed", range(6))
def test_gross_errors_are_outvoted(seed):
    survey, around = mesh(10, seed)
    for number, (name, others) in enumerate(around.items()):
        blunder = {(others[0], "direction"): 0.6} if number % 2 else {(others[0], "distance"): 50.0}
        survey.station(name, others, "distance", errors=blunder if number % 13 == seed else None)
    network = survey.network()
    start = starting_coordinates(network, network.points.coordinates)
    truth = np.array([survey.truth[name] for name in network.points.ids])
    assert np.abs(start.coordinates - truth)[:, :2].max() < 0.5


def test_with_no_coordinates_a_local_frame_is_chosen_and_reported():
    truth = scattered(6, 0, heights=True)
    survey = Survey(truth, noise=0)
    for name in truth:
        survey.station(name, nearest(truth, name, 3), "slope", "zenith")
    result = survey.adjust(pairs=[("P0", "P5")])
    assert result.summary.defect == 4
    assert "local frame" in result.warnings[0]
    assert np.linalg.norm(result.relative.offset[0]) == pytest.approx(math.dist(truth["P0"], truth["P5"]))


def test_distances_alone_are_said_to_leave_the_mirror_image_open():
    truth = scattered(5, 0)
    result = Survey(truth).measure("distance", *map(" ".join, itertools.combinations(truth, 2))).adjust()
    assert (result.summary.defect, result.summary.global_test.passed) == (3, True)
    assert any("mirror image" in warning for warning in result.warnings)


def test_two_distances_give_both_positions_and_no_guess():
    survey = Survey({"A": (0, 0), "B": (0, 100), "T": (40, 30), "U": (-50, 50)}, noise=0).fix("A B")
    result = survey.measure("distance", "A T", "B T").station("A", "B U", "distance").adjust()
    assert "(x 40.000, y 30.000)" in result.undetermined["T"]
    assert "(x -40.000, y 30.000)" in result.undetermined["T"]
    assert result.point("U").x == pytest.approx(-50)
    assert survey.list("T", off=10).adjust().point("T").x == pytest.approx(40)


def test_three_slope_distances_give_both_heights():
    survey = Survey({"A": (0, 0, 0), "B": (0, 100, 0), "C": (90, 40, 0), "T": (40, 30, 25)}, noise=0).fix("A B C")
    with pytest.raises(geoadj.UnsolvableError) as raised:
        survey.measure("slope", "A T", "B T", "C T").adjust()
    assert sorted(re.findall(r"z (-?[\d.]+)", str(raised.value))) == ["-25.000", "25.000"]


@pytest.mark.parametrize("seed", range(6))
def test_wild_approximate_coordinates_do_not_lead_to_a_false_minimum(seed):
    truth = scattered(9, seed)
    survey = Survey(truth, seed=seed).list(truth, off=900).fix("P0 P1 P2")
    for name in truth:
        survey.station(name, nearest(truth, name, 5), "distance")
    assert survey.misplacement(survey.adjust()) < 0.02
