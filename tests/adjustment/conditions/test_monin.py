"""The figure of Monin (1982): its F, D and conditions, and the worked example."""

import math
from itertools import combinations

import numpy as np
import pytest
import yaml

import geoadj
from tests.synthetic import SECOND

W = math.sqrt(3)
ANGLES = ["1 3 4", "1 4 2", "2 1 4", "2 4 3", "3 2 4", "3 4 1"]
CONDITIONS = [[-1, 0, -1, 0, -1, 0], [0, -1, 0, -1, 0, -1]]


def figure(base=1.0, errors=(0,) * 6, approximate=True):
    lines = ['sigma: {angle: 1"}', "scale: apriori", "units: {angle: deg}", "points:"]
    lines += ["  1: {x: 0, y: 0, fixed: true}", f"  2: {{x: 0, y: {base}, fixed: true}}"]
    lines += [f"  3: {{x: {base * W / 2}, y: {base / 2}}}", f"  4: {{x: {base * W / 6}, y: {base / 2}}}"] * approximate
    lines.append("observations:")
    for names, error in zip(ANGLES, errors, strict=True):
        lines.append("  - {{at: {}, from: {}, to: {}, angle: {}}}".format(*names.split(), 30 + error / 3600))
    return geoadj.parse("\n".join(lines), "monin.yaml")


@pytest.fixture(scope="module")
def case(shared):
    return yaml.load((shared / "methods" / "chains-cases.yaml").read_text(), yaml.CSafeLoader)["conditions_monin"]


def test_f_and_d_are_the_printed_ones():
    matrices = geoadj.conditions(figure(), matrices=True).matrices
    inverse = np.array([[3, 3, 3, 3], [-W, -W, W, W], [0, 1, 1, 0], [0, -W, W, 0]]) / 3
    assert matrices.inverse == pytest.approx(inverse, abs=1e-13)
    assert matrices.redundant == pytest.approx(np.array([[-1, W, 0, -2 * W], [-1, -W, 0, 2 * W]]) / 2, abs=1e-13)


@pytest.mark.parametrize("approximate", [True, False])
@pytest.mark.parametrize("options", [{}, {"short": False}, {"necessary": "file"}, {"necessary": [3, 2, 1, 0]}])
def test_the_two_conditions_have_three_terms_each(options, approximate):
    result = geoadj.conditions(figure(approximate=approximate), **options)
    assert (result.necessary.tolist(), result.redundant.tolist()) == ([0, 1, 2, 3], [4, 5])
    assert result.coefficients.nnz == 6
    assert result.coefficients.toarray() == pytest.approx(np.array(CONDITIONS), abs=1e-13)


def test_the_recomputed_matrices(case):
    network = figure()
    assert network.points.coordinates[:, :2] == pytest.approx(np.array(list(case["points"].values())), abs=1e-9)
    assert [f"{angle['at']} {angle['from']} {angle['to']}" for angle in case["angles"]] == ANGLES
    result = geoadj.conditions(network, matrices=True)
    assert [(result.necessary + 1).tolist(), (result.redundant + 1).tolist()] == [case["necessary"], case["redundant"]]
    found = {"F": result.matrices.inverse, "D": result.matrices.redundant, "conditions": result.coefficients.toarray()}
    for name, matrix in found.items():
        assert matrix == pytest.approx(np.array(case[name]["computed"]), abs=1e-9)


def test_the_worked_example(case):
    example = case["worked_example"]
    result = geoadj.conditions(figure(1000.0, example["measured_minus_30deg_arcsec"]))
    assert result.misclosures / SECOND == pytest.approx(example["W_arcsec"], abs=1e-6)
    linear = SECOND * (result.coefficients.T @ result.correlates)
    assert linear == pytest.approx(example["v_correlate_arcsec"], abs=1e-6)
    # The example takes one step. Iterating adds the second order: 16 mm squared over 577 m, and 6" squared.
    assert result.adjustment.residuals.residual / SECOND == pytest.approx(example["v_parametric_arcsec"], abs=2e-4)
    assert result.adjustment.coordinates[2:, :2].ravel() == pytest.approx(example["adjusted_x3_y3_x4_y4_m"], abs=2e-6)
    plan = np.ix_([0, 1, 3, 4], [0, 1, 3, 4])
    for key, unit in (("correlate", geoadj.conditions(figure()).adjustment), ("parametric", geoadj.adjust(figure()))):
        cofactors = unit.covariance.of_points([2, 3])[plan] / SECOND**2
        assert cofactors == pytest.approx(np.array(example[f"Qxx_unit_base_{key}"]), abs=1e-8)


def test_singular_necessary_sets_are_refused_and_the_others_agree(case):
    singular = []
    for chosen in combinations(range(6), 4):
        try:
            geoadj.conditions(figure(), necessary=chosen)
        except geoadj.InputError as error:
            singular.append(([row + 1 for row in chosen], "cannot be necessary" in str(error)))
            continue
        result = geoadj.conditions(figure(1000.0, (2, -1, 3, 1, -2, 6)), necessary=chosen)
        assert tuple(result.necessary) == chosen
        assert result.adjustment.residuals.residual / SECOND == pytest.approx([-1, -2] * 3, abs=2e-4)
    assert singular == [(chosen, True) for chosen in case["singular_necessary_sets"]]


def test_a_set_that_only_the_measuring_errors_keep_from_being_singular_is_refused():
    with pytest.raises(geoadj.InputError, match="cannot be necessary"):
        geoadj.conditions(figure(1000.0, (2, -1, 3, 1, -2, 6)), necessary=[0, 1, 2, 4])
