import math

import numpy as np
import pytest

import geoadj
from geoadj.errors import InputError
from geoadj.planning import exhaustive, updating
from tests.plans import Plan


def chosen(result):
    return np.flatnonzero(result.programme.chosen).tolist()


@pytest.mark.parametrize("seed", range(16))
def test_the_programme_is_that_of_an_exhaustive_search(seed):
    plan = Plan(seed, 11, setup_cost=3 * (seed % 2), control_error=0.002 * (seed % 5 == 0), new=1 + seed % 3 // 2)
    target, least = plan.figures(range(11))[0].max() * (1.1, 1.4, 3)[seed % 3], (0, 0.1, 0.2, 0)[seed % 4]
    cost, programmes = plan.cheapest(target, least)
    result = geoadj.optimize(plan.network(), target=target, min_redundancy=least)
    assert result.reached == (cost is not None)
    if result.reached:
        assert (result.programme.method, result.programme.cost, plan.cost(chosen(result))) == ("exact", cost, cost)
        assert result.weakest[1] == pytest.approx(min(axes.max() for axes in programmes), rel=1e-5)


def ring(count):
    """Equal distances to T from points spread evenly over half a circle."""
    lines = ["sigma: {distance: 1mm}", "points:", "  T: {x: 0, y: 0}"]
    turns = [math.pi * i / count for i in range(count)]
    lines += [f"  P{i}: {{x: {100 * math.cos(t)}, y: {100 * math.sin(t)}, fixed: true}}" for i, t in enumerate(turns)]
    return "\n".join(
        [*lines, "observations:", *(f"  - {{from: P{i}, to: T, distance: planned}}" for i in range(count))]
    )


@pytest.mark.parametrize(("count", "method"), [(20, "exact"), (21, "heuristic")])
def test_twenty_candidates_are_exact_and_more_are_called_heuristic(count, method):
    # n distances give at best a circle of radius sqrt(2/n) mm, so 0.76 mm takes four.
    result = geoadj.optimize(geoadj.parse(ring(count)), target=0.00076)
    assert (result.programme.method, result.programme.count) == (method, 4)


def test_by_default_every_observation_stays_checked():
    network = geoadj.parse(ring(6))
    assert geoadj.optimize(network, target=0.01, min_redundancy=0).programme.count == 2
    checked = geoadj.optimize(network, target=0.01)
    assert checked.programme.count == 3
    assert checked.after.residuals.redundancy.min() >= 0.1


def test_the_criterion_decides_between_equal_costs():
    text = (
        ring(2).replace("distance: planned", "distance: 100", 1)
        + "\n  - {from: Q, to: T, distance: planned, sigma: 0.3mm}"
    )
    network = geoadj.parse(text.replace("points:", "points:\n  Q: {x: 70, y: 70, fixed: true}"))
    # Q's finer distance gives the smaller area, and P1's square cut the circle.
    for criterion, row in (("D", 2), ("E", 1), ("A", 1), ("I", 1)):
        assert chosen(geoadj.optimize(network, target=0.01, min_redundancy=0, criterion=criterion)) == [row]


def test_the_heuristic_meets_the_goal_and_comes_near_the_optimum(monkeypatch):
    ratios = []
    for seed in (0, 1, 2, 4, 5):
        plan = Plan(seed, 17, setup_cost=3 * (seed % 2), control_error=0.001 * (seed == 4))
        target = 1.4 * plan.figures(range(17))[0].max()
        best = geoadj.optimize(plan.network(), target=target)
        with monkeypatch.context() as patch:
            patch.setattr(exhaustive, "MOST_CANDIDATES", 0)
            found = geoadj.optimize(plan.network(), target=target)
        axes, least = plan.figures(chosen(found))
        assert (found.programme.method, axes.max() <= target, least >= 0.1) == ("heuristic", True, True)
        ratios.append(found.programme.cost / best.programme.cost)
    assert min(ratios) >= 1
    assert np.mean(ratios) < 1.05


def test_a_very_precise_observation_that_holds_the_network_is_kept():
    text = ring(24).replace(", fixed: true", "").replace("y: 0}", "y: 0, fixed: true}", 1)
    text += "".join(
        f"\n  - {{from: P{i}, to: P{j}, distance: planned}}" for i in range(24) for j in range(i) if i - j in (1, 6)
    )
    network = geoadj.parse(text + '\n  - {from: T, to: P0, azimuth: planned, sigma: 0.00001"}')
    result = geoadj.optimize(network, target=0.05, min_redundancy=0)
    assert result.programme.chosen[-1]
    assert result.programme.count == 48  # one for each unknown


def test_an_unreachable_target_says_how_near_and_who_limits_it(run):
    result = run("optimize", "-", "--target", "0.1mm", "--strict", stdin=ring(8))
    assert result.exit_code == 3
    assert "NOT reached: the nearest is 0.50 mm, limited by T." in " ".join(result.stdout.split())


def test_a_plan_that_cannot_be_checked_is_not_passed_as_checked(run):
    result = run("optimize", "-", "--target", "5mm", "--strict", stdin=ring(2))
    assert result.exit_code == 3
    assert "cannot be checked to r = 0.1: distance P0-T, distance P1-T" in " ".join(result.stdout.split())


def test_a_vector_is_one_candidate_and_heights_count():
    network = geoadj.parse("""
points: {A: {x: 0, y: 0, z: 0, fixed: true}, T: {x: 500, y: 0, z: 3}}
observations:
  - {from: A, to: T, vector: planned, sigma: [3, 3, 9], cost: 1}
  - {from: A, to: T, vector: planned, covariance: [[9, 4, 1], [9, 2], [16]], cost: 4}
  - {from: A, to: T, dh: planned, sigma: 2, cost: 2}
""")
    result = geoadj.optimize(network, target=0.005, min_redundancy=0)
    assert (result.programme.candidates, result.programme.cost, chosen(result)) == (3, 3, [0, 1, 2, 6])


def test_a_target_for_one_point_lets_the_others_be_weaker(samples):
    network = geoadj.read(samples / "site.yaml")
    result = geoadj.optimize(network, target=0.002, points=["S1"], min_redundancy=0)
    assert result.after.point("S1").ellipse.major <= 0.002 < result.after.point("S3").ellipse.major


def test_a_range_offers_only_the_sights_that_can_be_taken():
    text = ring(4).split("observations:")[0].replace("distance: 1mm", "distance: 1mm, direction: 2")
    fieldwork = "fieldwork: {blocked: [[T, P1]], no_setup: [P0, P1, P3], no_prism: [P3]}"
    network = geoadj.parse(text + "observations: [{from: T, to: P0, distance: planned}]\n" + fieldwork)
    offered = geoadj.optimize(network, target=0.002, sight_range=101).before.network
    assert sorted(map(offered.describe, range(len(offered.observations)))) == [
        *(f"direction {sight}" for sight in ("P2-P1", "P2-P3", "P2-T", "T-P0", "T-P2", "T-P3")),
        *(f"distance {sight}" for sight in ("P2-T", "T-P0", "T-P2")),
    ]


def test_a_planned_sight_that_is_blocked_is_dropped_aloud():
    result = geoadj.optimize(geoadj.parse(ring(5) + "\nfieldwork: {blocked: [[T, P1]]}"), target=0.002)
    assert result.programme.candidates == 4
    assert any("dropped: distance P1-T" in warning for warning in result.warnings)


def with_poor_control(count):
    """Every third point of the ring is known only to 20 mm."""
    text = ring(count)
    for number in range(0, count, 3):
        head, tail = text.split(f"  P{number}: ")
        text = f"{head}  P{number}: " + tail.replace("fixed: true", "fixed: true, sigma: 20mm", 1)
    return geoadj.parse(text)


def test_among_many_candidates_the_sights_to_poor_control_are_left_out():
    network = with_poor_control(24)
    assert geoadj.design(network).point("T").ellipse.major > 0.003
    result = geoadj.optimize(network, target=0.00076)
    assert (result.reached, result.programme.method, result.programme.count) == (True, "heuristic", 4)
    assert all(row % 3 for row in chosen(result))


@pytest.mark.parametrize("count", [12, 24])
def test_the_nearest_to_an_unreachable_target_does_without_poor_control(count):
    result = geoadj.optimize(with_poor_control(count), target=0.0001)
    assert (result.reached, result.programme.method) == (False, None)
    assert result.weakest[1] == pytest.approx(0.001 * math.sqrt(2 / (count * 2 / 3)), rel=0.02)


def test_rounds_favour_the_sights_to_good_control():
    result = geoadj.optimize(with_poor_control(12), target=0.001, weights="rounds")
    assert result.reached
    assert result.rounds.counts[::3].tolist() == [1] * 4


@pytest.mark.parametrize("weights", [None, "rounds"])
def test_a_plan_too_large_for_the_search_is_refused_by_name(monkeypatch, weights):
    monkeypatch.setattr(updating, "MOST_UNKNOWNS", 1)
    with pytest.raises(InputError, match=r"ring\.yaml: the search .* up to 1 unknowns, and the plan has 2"):
        geoadj.optimize(geoadj.parse(ring(21), "ring.yaml"), target=0.001, weights=weights)
