import itertools
import math

import numpy as np
import pytest

import geoadj
from tests.plans import Plan

SQUARE = """
sigma: {distance: 4mm}
points: {T: {x: 0, y: 0}, N: {x: 100, y: 0, fixed: true}, E: {x: 0, y: 100, fixed: true}}
observations:
  - {from: N, to: T, distance: planned}
  - {from: E, to: T, distance: planned, sigma: 2mm}
"""
CENTRED = SQUARE.replace("4mm}", "4mm, centring: 1mm}")


@pytest.mark.parametrize(("target", "factor"), [(0.002, 0.5), (0.006, 1.5)])
def test_errors_go_with_the_instrument(target, factor):
    result = geoadj.optimize(geoadj.parse(SQUARE), target=target, weights="instrument")
    assert (result.reached, result.instrument.factor) == (True, factor)


def test_no_instrument_makes_up_for_centring():
    network = geoadj.parse(CENTRED)
    assert geoadj.optimize(network, target=0.002, weights="instrument").instrument.factor == 0.353  # sqrt(4 - 2) / 4
    result = geoadj.optimize(network, target=0.001, weights="instrument")
    assert not result.reached
    assert result.weakest[1] == pytest.approx(math.sqrt(2) / 1000, rel=1e-3)


def test_what_is_measured_already_keeps_its_sigma():
    network = geoadj.parse(CENTRED + "  - {from: N, to: T, distance: 100}\n")
    written = geoadj.to_yaml(geoadj.optimize(network, target=0.002, weights="instrument").network, losses := [])
    result = geoadj.design(geoadj.parse(written))
    assert not losses
    assert result.residuals.sigma[2] == pytest.approx(math.sqrt(18) / 1000)
    assert 0.00199 < result.point("T").m_x <= 0.002


@pytest.mark.parametrize(("text", "counts"), [(SQUARE, [4, 1]), (CENTRED, [8, 1])], ids=["plain", "centred"])
def test_rounds_average_the_instrument_but_not_the_centring(text, counts):
    assert geoadj.optimize(geoadj.parse(text), target=0.002, weights="rounds").rounds.counts.tolist() == counts


def test_too_few_rounds_say_how_near_they_come():
    result = geoadj.optimize(geoadj.parse(SQUARE), target=0.001, weights="rounds", max_rounds=4)
    assert (result.reached, result.weakest[1]) == (False, pytest.approx(0.002))


def test_rounds_cost_no_more_than_the_best_of_all_counts():
    plan = Plan(1, 7, new=1)
    base, costs = plan.design, np.array([row[3] for row in plan.rows])
    target = 0.75 * plan.figures(range(7))[0].max()
    for counts in sorted(itertools.product((1, 2, 3), repeat=7), key=lambda counts: costs @ counts):
        plan.design = base * np.sqrt(counts)[:, None]
        if plan.figures(range(7))[0].max() <= target:
            break
    assert geoadj.optimize(plan.network(), target=target, weights="rounds", max_rounds=3).rounds.cost == costs @ counts
