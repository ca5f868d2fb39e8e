"""Readings on the ground for a grid of scale 0.9996, 637.1 m up: every length is longer by GROUND."""

import json
import math

import pytest

import geoadj

GROUND = 1.0001 / 0.9996
PLACES = {"A": (0, 0), "B": (0, 800), "C": (900, 100), "T": (300, 400)}


def distances(names):
    lines = ["reductions: {height: 637.1, scale: 0.9996}", "sigma: {distance: '1:100000'}", "points:"]
    lines += [f"  {name}: {{x: {x}, y: {y}, fixed: true}}" for name, (x, y) in PLACES.items() if name != "T"]
    rows = [f"  - {{from: {n}, to: T, distance: {GROUND * math.dist(PLACES[n], PLACES['T'])}}}" for n in names]
    return "\n".join([*lines, "observations:", *rows]) + "\n"


def test_closed_forms_and_partial_solutions_are_reduced():
    (one,) = geoadj.resection(geoadj.parse(distances("ABC"))).intersections
    assert min(abs(position - (300 + 400j)) for position in one.closed_form.positions) < 1e-6
    assert len(one.mean.partials) > 1
    for partial in one.mean.partials:
        assert partial.position == pytest.approx([300, 400], abs=1e-6)
    assert one.polygon_is_rigorous


def test_a_point_is_set_out_by_its_ground_distance():
    (elements,) = geoadj.resection(geoadj.parse(distances("ABC")), set_out=[("A", "B", "T")]).setting_out
    assert (elements.distance, elements.grid_distance) == pytest.approx((500 * GROUND, 500), abs=1e-6)


def test_both_positions_are_reduced_and_reach_a_program(run):
    done = run("resection", "-", "--format", "json", stdin=distances("AB"))
    assert done.exit_code == 1
    assert "(x -300.000, y 400.000)" in done.stderr
    found = sorted((row["x"], row["y"], row["z"], row["id"]) for row in json.loads(done.stdout)["two_positions"])
    assert found == [pytest.approx((x, 400, None, "T"), abs=1e-6) for x in (-300, 300)]


def test_both_positions_stand_beside_the_points_that_are_solved(run):
    text = distances("AB") + distances("ABC").split("observations:\n")[1].replace("T", "U") + "axes: en\n"
    found = json.loads(run("resection", "-", "--format", "json", stdin=text).stdout)
    assert [row["id"] for row in found["intersections"]] == ["U"]
    assert sorted(row["x"] for row in found["two_positions"]) == pytest.approx([-300, 300], abs=1e-6)


def test_three_spheres_give_both_positions(run):
    words = ["--format", "json"]
    for name, (x, y) in list(PLACES.items())[:3]:
        words += [
            "--point",
            name,
            x,
            y,
            "--height",
            name,
            5,
            "--slope",
            name,
            "T",
            math.dist((x, y, 5), (300, 400, 95)),
        ]
    done = run("resection", *map(str, words))
    assert done.stderr.count("taken to have a sigma") == 1
    found = json.loads(done.stdout)["two_positions"]
    assert sorted([row["z"], row["x"], row["y"]] for row in found) == [pytest.approx([z, 300, 400]) for z in (-85, 95)]
