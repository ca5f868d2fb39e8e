import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import null_space

from geoadj.solver import system as systems
from geoadj.solver.dissection import dissect
from geoadj.solver.structure import analyse
from geoadj.solver.system import System

GRID = np.column_stack(np.divmod(np.arange(300.0), 17))


def links(shape, nodes, random):
    if shape == "chain":
        return [(i, i + 1) for i in range(nodes - 1)]
    if shape == "star":
        return [(i % 3, i) for i in range(3, nodes)]
    if shape == "islands":
        return [(i, i + 1) for i in range(0, nodes - 1, 2)]
    if shape == "random":
        return [tuple(random.choice(nodes, 2, replace=False)) for _ in range(2 * nodes)]
    side = int(nodes**0.5)
    return [(i, i + step) for i in range(nodes) for step in (1, side) if i + step < nodes]


def problem(shape, nodes=300, positions=None):
    random = np.random.default_rng(len(shape))
    groups = np.repeat(np.arange(nodes), random.integers(1, 4, nodes))
    pairs = links(shape, nodes, random) + [(i, i) for i in range(nodes)] * 3
    incidence = np.zeros((len(pairs), nodes))
    incidence[np.arange(len(pairs))[:, None], pairs] = 1
    design = incidence[:, groups] * random.normal(size=(len(pairs), len(groups)))
    return design, analyse(sparse.csr_array(incidence), groups, positions), groups, random


def factored(design, structure, groups, held=(), exact=()):
    mask = np.isin(np.arange(len(groups)), held)
    return System(sparse.csr_array(design), structure, groups, mask, np.array(exact, dtype=int))


@pytest.fixture(params=["cholesky", "qr"])
def method(request, monkeypatch):
    if request.param == "qr":
        monkeypatch.setattr(systems, "_ILL_CONDITIONED", 0.0)
    return request.param


@pytest.mark.parametrize("shape", ["chain", "star", "islands", "random", "grid"])
@pytest.mark.parametrize("positions", [None, GRID], ids=["minimum degree", "dissection"])
def test_solution_and_selected_inverse_agree_with_dense_algebra(shape, positions, method, monkeypatch):
    monkeypatch.setattr("geoadj.solver.ordering._DISSECT_FROM", 0)
    design, structure, groups, random = problem(shape, positions=positions)
    held, exact = [0, 17, 200], [5, 60]
    system = factored(design, structure, groups, held, exact)
    assert len(structure.fronts) > 3
    assert system.ill_conditioned == (method == "qr")

    basis = null_space(np.vstack([np.eye(len(groups))[held], design[exact]]))
    inverse = basis @ np.linalg.inv(basis.T @ design.T @ design @ basis) @ basis.T
    misclosures = random.normal(size=len(design))
    step = system.solve(misclosures)
    np.testing.assert_allclose(design[exact] @ step, misclosures[exact], atol=1e-11)
    np.testing.assert_allclose(basis.T @ design.T @ (design @ step - misclosures), 0, atol=1e-9)
    assert not step[held].any()

    i, j = np.nonzero(np.abs(design).T @ np.abs(design))
    unit = sparse.eye_array(len(groups), format="csr")
    np.testing.assert_allclose(system.products(unit[i], unit[j]), inverse[i, j], atol=1e-9)
    rows = sparse.csr_array(design)
    np.testing.assert_allclose(system.products(rows, rows), np.diag(design @ inverse @ design.T), atol=1e-9)
    np.testing.assert_allclose(system.matrix(unit[::40]), inverse[::40, ::40], atol=1e-9)
    np.testing.assert_allclose(system.times(np.eye(len(groups))[:, ::40]), inverse[:, ::40], atol=1e-9)


def test_dependent_unknowns_are_found_with_their_null_space():
    design, structure, groups, _ = problem("grid")
    first, second = np.flatnonzero(groups[1:] == groups[:-1])[[3, 90]]
    design[:, first] = 2 * design[:, first + 1]
    design[:, second] = 0
    system = factored(design, structure, groups)
    null = system.null_vectors(2)
    assert system.loose.sum() == 2
    assert set(np.flatnonzero(np.abs(null).max(axis=1) > 1e-9)) == {first, first + 1, second}
    np.testing.assert_allclose(design @ null, 0, atol=1e-11)


def test_a_repeated_constraint_counts_once():
    design, structure, groups, _ = problem("islands")
    design[-1] = 3 * design[-301]
    assert factored(design, structure, groups, exact=[len(design) - 1, len(design) - 301]).constraint_rank == 1


@pytest.mark.parametrize(("shape", "separator"), [("grid", 17), ("star", 3), ("chain", 17), ("random", None)])
def test_dissection_takes_the_smallest_separator_or_declines(shape, separator):
    start, end = np.array(links(shape, 300, np.random.default_rng(0))).T
    graph = sparse.csr_array((np.ones(len(start)), (start, end)), shape=(300, 300))
    fronts = dissect(graph + graph.T, GRID, 30)
    assert fronts is None if separator is None else np.sum(fronts == fronts.max()) <= separator
