import itertools
import json
import math

import numpy as np
import pytest
import yaml

import geoadj
from geoadj.planning.position import moved

# Shekhovtsov 2017, section 2.3: a forward intersection from a base of 150 m.
FORWARD = """
sigma: {angle: 10"}
points: {A: {x: 0, y: 0, fixed: true}, B: {x: 0, y: 150, fixed: true}}
observations:
  - {at: A, from: T, to: B, angle: planned}
  - {at: B, from: A, to: T, angle: planned}
"""
RAYS = """
sigma: {azimuth: 10"}
points: {T: {x: 0, y: 0}, A: {x: 130, y: 74.833148, fixed: true}, B: {x: 0, y: 150, fixed: true}}
observations: [{from: A, to: T, azimuth: planned}, {from: B, to: T, azimuth: planned}]
"""
FIXED_BASE = {"A": math.degrees(math.acos(-1 / 3)), "D": 120, "E": 90, "I": 90}


def angle_at_t(result):
    a, b, t = (complex(*result.after.coordinates[result.network.points.index(name), :2]) for name in "ABT")
    return abs(np.angle((a - t) / (b - t), deg=True))


@pytest.mark.parametrize("criterion", "ADEI")
def test_the_best_angle_of_an_isosceles_intersection(criterion):
    result = geoadj.optimize(geoadj.parse(FORWARD), place="T", along=(0, 75, 400, 75), criterion=criterion)
    assert angle_at_t(result) == pytest.approx(FIXED_BASE[criterion], abs=1e-3)
    assert (result.position.limit, result.before) == (None, None)


@pytest.mark.parametrize("criterion", "ADEI")
def test_rays_of_fixed_length_cut_best_at_a_right_angle(criterion):
    result = geoadj.optimize(geoadj.parse(RAYS), place="B", around=("T", 150), criterion=criterion)
    assert angle_at_t(result) == pytest.approx(90, abs=1e-3)


def test_those_are_the_angles_of_the_monograph(shared):
    cases = yaml.load((shared / "methods" / "intersections-cases.yaml").read_text(), yaml.CSafeLoader)
    (computed,) = (case["computed"] for case in cases if case.get("kind") == "optimal_angle")
    assert computed["fixed_base"] == pytest.approx({f"{k}_optimal_deg": v for k, v in FIXED_BASE.items()}, abs=1e-4)
    assert set(computed["fixed_sides"].values()) == {90}


def test_the_search_over_an_area_finds_the_symmetry_by_itself(run):
    words = ("--place", "T", "--bounds", -40, 0, 210, 300, "--criterion", "a", "--format", "json")
    text = "axes: en" + FORWARD.replace("x: 0, y: 150", "x: 150, y: 0")
    (place,) = json.loads(run("optimize", "-", *words, stdin=text).stdout)["position"]
    assert (place["x"], place["y"]) == pytest.approx((75, 75 / math.sqrt(2)), abs=1e-3)


def test_a_search_that_runs_into_a_control_point_says_so():
    result = geoadj.optimize(geoadj.parse(FORWARD), place="T", bounds=(0, 0, 100, 75), criterion="D", clearance=5)
    assert result.position.limit == "clearance"
    assert np.hypot(*result.position.place) == pytest.approx(5, abs=0.05)


def test_no_place_on_a_grid_serves_the_network_better(samples):
    network = geoadj.read(samples / "site.yaml")
    result = geoadj.optimize(network, place="S4", bounds=(980, 2150, 1100, 2280), points=["S3"])
    others = [
        geoadj.design(moved(network, network.points.index("S4"), place)).point("S3").ellipse.major
        for place in itertools.product(np.linspace(980, 1100, 6), np.linspace(2150, 2280, 6))
    ]
    assert result.after.point("S3").ellipse.major <= min(others) * (1 + 1e-6)


def test_bounds_in_which_the_point_is_loose_are_refused():
    with pytest.raises(geoadj.UnsolvableError, match="no place within the bounds"):
        geoadj.optimize(geoadj.parse(FORWARD), place="T", along=(0, 20, 0, 130))
