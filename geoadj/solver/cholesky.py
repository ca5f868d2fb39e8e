"""Multifrontal Cholesky factorisation: the fast path, for well-conditioned systems."""

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dsyrk, dtrsm
from scipy.linalg.lapack import dpotrf

from geoadj.arrays import Floats, Ints, Mask
from geoadj.solver.factor import Factor
from geoadj.solver.structure import Structure

# Below this size one indexed addition beats a slice for each run of adjacent columns.
_RUNS_FROM = 120


def cholesky(design: sparse.csr_array, structure: Structure, held: Mask) -> Factor | None:
    """Factor A'A, where A is by position and has zeros in the `held` columns. None if it is not definite."""
    normal = sparse.csc_array(sparse.tril(design.T @ design + sparse.diags_array(held.astype(float)), format="csc"))
    entry_columns = np.repeat(np.arange(len(held)), np.diff(normal.indptr))
    local = np.zeros(len(held), dtype=np.intp)
    updates: dict[int, Floats] = {}
    panels: list[tuple[Floats, Floats]] = []
    for number, front in enumerate(structure.fronts):
        size, width = len(front.columns), front.width
        local[front.columns] = np.arange(size)
        entries = slice(normal.indptr[front.first], normal.indptr[front.stop])
        dense = np.zeros((size, size), order="F")
        dense[local[normal.indices[entries]], entry_columns[entries] - front.first] = normal.data[entries]
        for child, places in front.children:
            _extend_add(dense, places, updates.pop(child))
        triangle, failed = dpotrf(dense[:width, :width], lower=1)
        if failed:
            return None
        below = np.zeros((0, width))
        if size > width:
            below = dtrsm(1.0, triangle, dense[width:, :width], side=1, lower=1, trans_a=1)
            updates[number] = dsyrk(-1.0, below, 1.0, dense[width:, width:], lower=1)
        panels.append((triangle, below))
    return Factor(structure, panels, held)


def _extend_add(dense: Floats, places: Ints, update: Floats) -> None:
    """Add the lower triangle of a child's update to the rows and columns `places` of a front."""
    if len(places) < _RUNS_FROM:
        np.add.at(dense.T.reshape(-1), (places[:, None] * len(dense) + places).ravel(), update.T.ravel())
        return
    breaks = (np.flatnonzero(places[1:] - places[:-1] != 1) + 1).tolist()
    for first, stop in zip([0, *breaks], [*breaks, len(places)], strict=True):
        row = places[first]
        dense[row : row + stop - first, places[:stop]] += update[first:stop, :stop]
