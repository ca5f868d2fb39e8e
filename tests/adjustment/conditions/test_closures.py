"""Closures against sums done by hand, known errors, and numerical derivatives."""

import math
import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import geoadj
from geoadj.adjustment.conditions import Tolerances, closures
from geoadj.adjustment.conditions.cycles import Edge, short_cycles
from geoadj.adjustment.reductions.sights import readings
from geoadj.model.reductions import Reductions
from geoadj.model.sigma import SigmaModel
from tests.synthetic import SECOND, Survey, mixed_survey

PLACES = {
    "K": (-300, -100),
    "A": (0, 0),
    "1": (200, 90),
    "2": (350, 300),
    "3": (600, 280),
    "B": (800, 400),
    "L": (900, 800),
}


def routes(result, kind=None):
    ids = result.network.points.ids
    return {" ".join(ids[point] for point in item.points): item for item in result.items if kind in (None, item.kind)}


def traverse(route, fixed, legs=None, **options):
    names = route.split()
    survey = Survey(PLACES, **{"noise": 0} | options).fix(fixed)
    survey.measure(
        "angle", *(f"{at} {back} {fore}" for back, at, fore in zip(names, names[1:], names[2:], strict=False))
    )
    return survey.measure("distance", *map(" ".join, pairwise((legs or route).split())))


def spoiled(network, row, error):
    values = network.observations.value.copy()
    values[row] += error
    return replace(network, observations=replace(network.observations, value=values))


@pytest.mark.parametrize("sights", [("A 1 2", "1 2 A", "2 A 1"), ("A 1 K", "1 K A", "K A 1")])
def test_a_triangle_is_its_interior_angles_less_half_a_circle(sights):
    network = Survey(PLACES, noise=0).measure("angle", *sights, error=4 * SECOND).network()
    result = closures(network)
    (triangle,) = result.items
    interior = np.minimum(network.observations.value, math.tau - network.observations.value)
    assert triangle.check.misclosure == pytest.approx(interior.sum() - math.pi)
    assert triangle.check.tolerance / SECOND == pytest.approx(1.959964 * 2 * math.sqrt(3))
    assert (result.clean, result.ferrero / SECOND) == (False, pytest.approx(12 / math.sqrt(3)))
    assert closures(network, tolerances=Tolerances(triangle=13 * SECOND)).clean
    assert closures(network, tolerances=Tolerances(factor=3.5)).clean


def test_repeated_direction_sets_are_averaged():
    survey = Survey(PLACES, noise=0).station("A", "1 2").station("1", "2 A").station("2", "A 1")
    (triangle,) = closures(survey.station("A", "1 2", errors={("2", "direction"): 10 * SECOND}).network()).items
    assert (triangle.check.misclosure / SECOND, triangle.check.sigma / SECOND) == pytest.approx((5, 2 * math.sqrt(5)))


def test_horizons_parts_of_an_angle_and_closed_rounds():
    survey = Survey(PLACES, noise=0).measure("angle", "1 3 2", "1 2 A", "1 A 3", error=SECOND)
    survey.measure("angle", "A 3 B", error=-2 * SECOND).measure("angle", "A 3 2", "A 2 B").station("B", "A 1 L A")
    found = routes(closures(spoiled(survey.network(), -1, 7 * SECOND)), "horizon")
    assert {route[0]: item.check.misclosure / SECOND for route, item in found.items()} == pytest.approx(
        {"1": 3, "A": 2, "B": 7}
    )


def test_levelling_loops_and_lines_by_hand(samples):
    network = geoadj.read(samples / "levelling.yaml")
    found = routes(closures(network, tolerances=Tolerances(levelling=SigmaModel(per_root_km=0.002))))
    expected = {
        "Rp101 1 2 Rp101": ("loop", -1.5439 + 2.4844 - 0.9412, 2.8),
        "1 2 3 1": ("loop", 2.4844 - 3.7513 + 1.2629, 3.1),
        "3 4 Rp102 3": ("loop", -1.6316 + 1.0247 + 0.6070, 2.4),
        "Rp101 1 3 Rp102": ("line", -1.5439 - 1.2629 - 0.6070 - (148.905 - 152.318), 2.6),
    }
    assert found.keys() == expected.keys()
    for route, (kind, misclosure, km) in expected.items():
        check = found[route].check
        assert (found[route].kind, found[route].passed) == (kind, route != "1 2 3 1")
        assert (check.misclosure, check.sigma, check.tolerance) == pytest.approx(
            (misclosure, 0.0015 * math.sqrt(km), 0.002 * math.sqrt(km))
        )


def test_a_section_run_both_ways_is_checked_and_then_averaged():
    survey = Survey({"A": (0, 0, 1), "B": (0, 1, 2), "C": (1, 1, 4)}, noise=0).fix("A C").measure("dh", "A B", "B C")
    network = survey.measure("dh", "B A", error=0.004).network()
    assert {item.kind: item.check.misclosure for item in closures(network).items} == pytest.approx(
        {"section": 0.004, "line": -0.002}
    )
    with pytest.raises(geoadj.InputError, match=":8: a tolerance per kilometre needs the length"):
        closures(network, tolerances=Tolerances(levelling=SigmaModel(per_root_km=0.002)))


@pytest.mark.parametrize(
    "text",
    [
        """
        sigma: {dh: 1mm/km}
        observations:
          - {from: A, to: B, dh: 1.000, length: 0.9km, sigma: 7mm}
          - {from: B, to: A, dh: -1.000, length: 1.1km, sigma: 7mm}
          - {from: B, to: C, dh: 2.000, length: 2km}
          - {from: C, to: A, dh: -2.990, length: 1km, sigma: 3mm/km}
        """,
        """<gama-local><network><points-observations>
        <point id="A" z="0" fix="z"/><point id="B" adj="z"/><point id="C" adj="z"/><height-differences>
        <dh from="A" to="B" val="1" dist="0.9" stdev="7"/><dh from="B" to="A" val="-1" dist="1.1" stdev="7"/>
        <dh from="B" to="C" val="2" dist="2"/><dh from="C" to="A" val="-2.99" dist="1"/>
        </height-differences></points-observations></network></gama-local>""",
    ],
)
def test_a_tolerance_per_kilometre_takes_the_real_lengths_whatever_the_sigmas(text):
    section, loop = closures(geoadj.parse(text), tolerances=Tolerances(levelling=SigmaModel(per_root_km=0.02))).items
    assert (section.length, section.check.tolerance) == pytest.approx((1000, 0.02))
    assert (loop.length, loop.check.tolerance, loop.check.misclosure) == pytest.approx((4000, 0.04, 0.01))


def test_trigonometric_heights_close_among_themselves_and_over_levelled_sections():
    survey = Survey({name: (*place, 0.1 * place[0]) for name, place in PLACES.items()}, noise=0).fix("A B")
    survey.station("1", "A 2", "slope", "zenith", hi=1.5, ht=1.2).station("2", "1 3", "distance", "elevation", ht=2)
    network = survey.measure("dh", "3 B", error=0.03).network()

    def gaps(network):
        return np.array([item.check.misclosure for item in closures(network).items if item.method])

    found = {route: item for route, item in routes(closures(network)).items() if item.method}
    assert {route: (item.kind, item.method) for route, item in found.items()} == {
        "1 2": ("section", "trigonometric"),
        "A 1 2 3 B": ("line", "trigonometric"),
    }
    assert gaps(network) == pytest.approx([0, 0.03], abs=1e-9)
    shifts = [
        gaps(spoiled(network, row, sigma)) - gaps(network) for row, sigma in enumerate(network.observations.sigma)
    ]
    assert [item.check.sigma for item in found.values()] == pytest.approx(np.linalg.norm(shifts, axis=0), rel=1e-3)


def test_vectors_close_on_the_axes_that_all_their_steps_have():
    text = """
        sigma: {vector: 5mm}
        points: {A: {x: 0, y: 0, z: 0, fixed: true}, C: {x: 300, y: 0, fixed: xy}}
        observations:
          - {from: A, to: B, vector: [100.000, 50.000, 1.000]}
          - {from: B, to: A, vector: [-100.004, -50.000, -1.006]}
          - {from: B, to: C, vector: [200.010, -50.003]}
    """
    section, line = closures(geoadj.parse(text)).items
    assert (*section.offset, section.check.misclosure) == pytest.approx((-0.004, 0, -0.006))
    assert (line.kind, line.check, line.offset) == ("line", None, pytest.approx((0.012, -0.003)))
    assert line.linear.sigma == pytest.approx(0.005 * math.sqrt(2 * 1.5))


def test_a_connecting_traverse_by_hand(samples):
    network = geoadj.read(samples / "traverse.gkf")
    (item,) = closures(network, tolerances=Tolerances(angular=5 * SECOND, ratio=60_000)).items
    angles, sides = network.observations.value[:5], network.observations.value[5:]
    first, last = math.atan2(210.8, 140.5), math.atan2(123.4, 203.8)
    gap = first + angles.sum() - 5 * math.pi - last
    bearings = first + np.cumsum(angles - math.pi - gap / 5)[:4]
    offset = sides @ np.cos(bearings) - 358.1, sides @ np.sin(bearings) - 621.1
    assert (item.check.misclosure, *item.offset) == pytest.approx((gap, *offset), abs=1e-10)
    assert (item.ratio, item.least_ratio) == pytest.approx((sides.sum() / math.hypot(*offset), 60_000))
    assert item.check.tolerance == pytest.approx(5 * SECOND * math.sqrt(5))
    assert (item.check.passed, item.linear.passed) == (False, False)


SHAPES = {
    "connecting": (("K A 1 2 3 B L", "K A B L", "A 1 2 3 B"), 5, True),
    "oriented at its start": (("K A 1 2 3 B", "K A B", "A 1 2 3 B"), 4, False),
    "oriented at its end": (("A 1 2 3 B L", "A B L", "A 1 2 3 B"), 4, False),
    "not oriented": (("A 1 2 3 B", "A B"), 3, False),
    "closed": (("K A 1 3 2 A 1", "K A", "A 1 3 2 A"), 4, True),
    "closed the other way": (("K A 2 3 1 A K", "K A", "A 1 3 2 A"), 4, True),
    "closed and free": (("A 1 3 2 A 1", "A", "A 1 3 2 A"), 4, True),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_of_traverse_closes_and_has_the_sigma_of_its_derivatives(shape):
    arguments, angles, closes = SHAPES[shape]
    network = traverse(*arguments).network()

    def figures(network):
        (item,) = routes(closures(network), "traverse").values()
        return item, np.array([item.check.misclosure if item.check else 0, *item.offset])

    item, exact = figures(network)
    assert (item.count, item.check is not None) == (angles, closes)
    assert exact == pytest.approx(0, abs=1e-9)
    shifts = np.array(
        [figures(spoiled(network, row, sigma))[1] for row, sigma in enumerate(network.observations.sigma)]
    )
    assert item.linear.sigma == pytest.approx(np.linalg.norm(shifts[:, 1:]), rel=1e-4)
    if closes:
        assert item.check.sigma == pytest.approx(np.linalg.norm(shifts[:, 0]), rel=1e-6)
        assert shifts[:, 0].sum() > 0  # angles that are too large give a positive misclosure


def test_a_wrong_leg_shows_along_its_bearing_in_a_closed_traverse():
    network = traverse(*SHAPES["closed"][0]).network()
    (item,) = routes(closures(spoiled(network, 5, 0.1)), "traverse").values()
    assert item.offset == pytest.approx(0.1 * np.array([200, 90]) / math.hypot(200, 90))


def test_a_traverse_of_direction_sets_slope_distances_and_azimuths():
    survey = Survey({name: (*place, 0.1 * place[0]) for name, place in PLACES.items()}, noise=0).fix("A B")
    survey.station("1", "A 2", "slope", "zenith", hi=1.5, ht=1.2).station("2", "1 B", "slope", "elevation")
    survey.measure("azimuth", "A 1").measure("azimuth", "B 2", error=6 * SECOND)
    (item,) = routes(closures(survey.network()), "traverse").values()
    assert (item.count, item.check.misclosure / SECOND) == (2, pytest.approx(-6))
    assert item.length == pytest.approx(sum(math.dist(PLACES[a], PLACES[b]) for a, b in pairwise("A12B")))


def test_traverses_through_a_nodal_point_run_between_control_points():
    survey = (
        traverse("K A 1 2 3 B L", "K A B L", "A 1 2 3 B").measure("angle", "2 1 L", "L B 2").measure("distance", "2 L")
    )
    found = routes(closures(survey.network()), "traverse")
    assert len(found) == 2
    assert all(route[0] in "ABL" and route[-1] in "ABL" and item.ratio > 1e9 for route, item in found.items())


def test_closures_use_reduced_observations():
    pytest.importorskip("pyproj")
    truth = {name: (5.5e6 + 20 * north, 7e5 + 20 * east, 500 + north) for name, (north, east) in PLACES.items()}
    survey = Survey(truth, noise=0).list(truth).fix("K A B L")
    survey.station("A", "K 1 2").station("1", "A 2", "slope", "zenith").station("2", "A 1 B").station("B", "2 L")
    network = survey.measure("distance", "2 B").network()
    network = replace(network, settings=replace(network.settings, reductions=Reductions(crs="EPSG:32633")))
    network = replace(
        network, observations=replace(network.observations, value=readings(network, network.points.coordinates))
    )
    triangle, line = closures(network).items
    assert (triangle.check.misclosure, line.check.misclosure) == pytest.approx((0, 0), abs=1e-4 * SECOND)
    assert line.linear.misclosure < 1e-5
    flat = closures(replace(network, settings=replace(network.settings, reductions=Reductions())))
    assert flat.items[0].check.misclosure > 0.02 * SECOND  # the spherical excess
    assert flat.items[1].linear.misclosure > 0.1


def test_good_work_closes_as_its_sigmas_predict():
    found = [closures(mixed_survey(seed).fix("P0 P1 P2").network()) for seed in range(40)]
    checks = [check for result in found for item in result.items for check in (item.check, item.linear) if check]
    assert len(checks) > 400
    assert np.mean([(check.misclosure / check.sigma) ** 2 for check in checks]) == pytest.approx(1, abs=0.15)
    assert sum(not result.clean for result in found) <= 5


@pytest.mark.parametrize("seed", range(5))
def test_the_loops_of_a_grid_are_its_cells(seed):
    shake = random.Random(seed)
    edges = [
        Edge((r, i), (r + a, i + 1 - a))
        for r in range(6)
        for i in range(6)
        for a in (0, 1)
        if max(r + a, i + 1 - a) < 6
    ]
    shake.shuffle(edges)
    cycles = short_cycles(edges)
    assert [len(cycle) for cycle in cycles] == [4] * 25
    for cycle in cycles:
        ends = [(edges[n].start, edges[n].end)[:: 1 if forward else -1] for n, forward in cycle]
        assert all(before[1] == after[0] for before, after in pairwise([*ends, ends[0]]))
