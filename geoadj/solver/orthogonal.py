"""Multifrontal QR factorisation: the careful path, for ill-conditioned and singular systems.

It never forms the normal matrix, whose rounding alone spoils a traverse of a few thousand legs,
and it tells a weak unknown from an undetermined one.
"""

import numpy as np
from scipy import linalg, sparse
from scipy.linalg.lapack import dgeqrf

from geoadj.arrays import Floats, Ints, Mask
from geoadj.solver.factor import Factor
from geoadj.solver.structure import Front, Structure

# What is left of a unit column that depends on the others, and the size from which to look closer.
_DEPENDENT = 1e-10
_DOUBTFUL = 1e-6


class RowsByFront:
    """The rows of a matrix by position, sorted so that each front can take its own as a dense block."""

    def __init__(self, rows: sparse.csr_array, structure: Structure, leading: Ints) -> None:
        fronts = structure.front_of(leading)
        self.order = np.argsort(fronts, kind="stable")
        self.limits = np.searchsorted(fronts[self.order], np.arange(len(structure.fronts) + 1)).tolist()
        self._rows = rows[self.order]
        self._entry_rows = np.repeat(np.arange(rows.shape[0]), np.diff(self._rows.indptr))

    def block(self, number: int, front: Front) -> Floats:
        """The rows of a front, on its columns."""
        first, stop = self.limits[number], self.limits[number + 1]
        entries = slice(self._rows.indptr[first], self._rows.indptr[stop])
        dense = np.zeros((stop - first, len(front.columns)))
        places = front.columns.searchsorted(self._rows.indices[entries])
        dense[self._entry_rows[entries] - first, places] = self._rows.data[entries]
        return dense


def upper_factor(matrix: Floats) -> Floats:
    """R of the QR factorisation, with no more rows than columns."""
    if not matrix.size:
        return matrix[:0]
    reflected: Floats = dgeqrf(matrix, lwork=64 * matrix.shape[1])[0]
    return np.triu(reflected[: matrix.shape[1]])


def orthogonal(design: sparse.csr_array, structure: Structure, held: Mask) -> Factor:
    """Factor A'A through A = QR. Columns that depend on the others join the `held` ones."""
    held = held.copy()
    rows = RowsByFront(design, structure, structure.leading(design))
    updates: dict[int, Floats] = {}
    panels: list[tuple[Floats, Floats]] = []
    for number, front in enumerate(structure.fronts):
        size, width = len(front.columns), front.width
        parts = [rows.block(number, front)]
        for child, places in front.children:
            update = updates.pop(child)
            parts.append(np.zeros((len(update), size)))
            parts[-1][:, places] = update
        stacked = np.vstack(parts)
        own = held[front.first : front.stop]
        upper = _with_held(stacked, own)
        if len(upper) < width or np.abs(upper.diagonal()[:width]).min() < _DOUBTFUL:
            own |= _dependent(stacked[:, :width])
            upper = _with_held(stacked, own)
        panels.append((np.asfortranarray(upper[:width, :width].T), np.asfortranarray(upper[:width, width:].T)))
        if size > width:
            updates[number] = upper[width:, width:].copy()
    return Factor(structure, panels, held)


def _with_held(stacked: Floats, held: Mask) -> Floats:
    """Triangularise a front in which a unit row stands in for each held column."""
    columns = np.flatnonzero(held)
    if not len(columns):
        return upper_factor(stacked)
    stacked[:, columns] = 0
    units = np.zeros((len(columns), stacked.shape[1]))
    units[np.arange(len(columns)), columns] = 1
    return upper_factor(np.vstack([stacked, units]))


def _dependent(columns: Floats) -> Mask:
    dependent = np.ones(columns.shape[1], dtype=bool)
    if len(columns):
        upper, pivots = linalg.qr(columns, mode="r", pivoting=True, check_finite=False)
        dependent[pivots[: np.count_nonzero(np.abs(upper.diagonal()) > _DEPENDENT)]] = False
    return dependent
