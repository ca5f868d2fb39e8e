"""The matrix B of the conditions B v + W = 0: each redundant observation in terms of others.

Monin (1982) has B = [D F | -I], in terms of the necessary observations alone. A short condition may also use the
redundant ones before it, which is that B with earlier conditions added to later ones: the adjustment is the same.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy import linalg, optimize, sparse
from scipy.sparse.linalg import SuperLU

from geoadj.adjustment.conditions.necessary import Choice
from geoadj.adjustment.equations import Equations
from geoadj.arrays import Floats, Ints, Mask, any_in_row
from geoadj.model.kinds import ANGLE, AZIMUTH, DIRECTION

# In the balanced matrix: a coefficient that is only rounding, and what may be left of a row that others express.
_NOTHING = 1e-13
_LEFT_OVER = 1e-11
# Coefficients up to the first are those of a sound figure. Past the second, any longer condition is better.
_SOUND = 10.0
_LARGEST = 300.0
_FIGURES_TRIED = 3
_MOST_CANDIDATES = 400
_SPARSITY = 1e-4


class Former:
    """Forms B at any linearisation. The observations of each short condition are found once and kept."""

    def __init__(self, equations: Equations, choice: Choice, *, short: bool) -> None:
        self.choice = choice
        self._short = short
        self._members: dict[int, Ints | None] = {}
        self._points = equations.network.observations.points[equations.rows]
        self._turning = equations.network.observations.of_kind(DIRECTION, ANGLE, AZIMUTH)[equations.rows]
        # One more entry, for the -1 of a role that a row does not have.
        self._settled: Mask = np.append(~any_in_row(equations.coordinates(equations.is_unknown)), True)
        rows, roles = np.nonzero(self._points >= 0)
        entries = (np.ones(len(rows)), (self._points[rows, roles], rows))
        incidence = sparse.csr_array(entries, shape=(len(self._settled) - 1, len(self._points)))
        self._rows_at: list[Ints] = np.split(incidence.indices, incidence.indptr[1:-1])

    def matrix(self, design: sparse.csr_array, inverse: SuperLU) -> sparse.csr_array:
        """B for a balanced design matrix, whose necessary rows `inverse` factors. Its rows follow the file."""
        rows = _PaddedRows(design)
        available = np.zeros(design.shape[0], dtype=bool)
        available[self.choice.necessary] = True
        found: dict[int, tuple[Ints, Floats]] = {}
        for row in self.choice.redundant.tolist():
            local = self._local(rows, row, available) if self._short else None
            members, values = local or (self.choice.necessary, inverse.solve(design[[row]].toarray()[0], "T"))
            kept = np.abs(values) > _NOTHING * np.abs(values).max(initial=1.0)
            found[row] = np.append(members[kept], row), np.append(values[kept], -1.0)
            available[row] = True
        if not found:
            return sparse.csr_array((0, design.shape[0]))
        columns, data = zip(*(found[row] for row in sorted(found)), strict=True)
        entries = (np.concatenate(data), np.concatenate(columns), np.cumsum([0, *map(len, columns)]))
        matrix = sparse.csr_array(entries, shape=(len(found), design.shape[0]))
        matrix.sort_indices()
        return matrix

    def _local(self, rows: "_PaddedRows", row: int, available: Mask) -> tuple[Ints, Floats] | None:
        if row in self._members:
            members = self._members[row]
            if members is None:
                return None
            if (values := _expressed(*rows.block(members, row))) is not None:
                return members, values
        best, largest = None, _LARGEST
        # A figure with large coefficients is flat. The next few are then looked at, since one may be sounder.
        for members, values in islice(self._figures(rows, row, available), _FIGURES_TRIED):
            if (size := float(np.abs(values).max(initial=0))) < largest:
                best, largest = (members, values), size
            if size < _SOUND:
                break
        self._members[row] = None if best is None else best[0]
        return best

    def _figures(self, rows: "_PaddedRows", row: int, available: Mask) -> Iterator[tuple[Ints, Floats]]:
        """Conditions for a row, from ever wider neighbourhoods. An angle is first tried against angles alone."""
        tried = set()
        for nearby in self._neighbourhoods(row, available):
            for family in (nearby[self._turning[nearby]], nearby) if self._turning[row] else (nearby,):
                candidates = rows.without_loose_ends(family, row)
                if len(candidates) > _MOST_CANDIDATES:
                    return
                if candidates.tobytes() in tried:
                    continue
                tried.add(candidates.tobytes())
                block, target = rows.block(candidates, row)
                if _expressed(block, target) is not None:
                    few = _few_columns(block, target)
                    if (values := _expressed(block[:, few], target)) is not None:
                        yield candidates[few], values

    def _neighbourhoods(self, row: int, available: Mask) -> Iterator[Ints]:
        """The available rows among the row's own points, then their common neighbours, then ever wider rings."""
        own = self._points[row][self._points[row] >= 0]

        def touching(points: Ints) -> Ints:
            rows = np.unique(np.concatenate([self._rows_at[point] for point in points.tolist()]))
            return np.asarray(rows[available[rows]])

        def among(points: Ints, control: bool) -> Ints:
            inside = self._settled & control
            inside[points] = inside[-1] = True
            rows = touching(points)
            return np.asarray(rows[inside[self._points[rows]].all(axis=1)])

        def around(points: Ints) -> Ints:
            reached = np.union1d(points, self._points[touching(points)])
            return np.asarray(reached[reached >= 0])

        yield among(own, False)
        points, counts = np.unique(np.concatenate([around(own[[i]]) for i in range(len(own))]), return_counts=True)
        common = np.union1d(own, points[counts > 1])
        yield among(common, False)
        yield among(common, True)
        rings = 1
        while True:
            yield (rows := among(points, True))
            size = len(points)
            for _ring in range(rings // 3 + 1):
                points, rings = around(points), rings + 1
            if len(points) == size or len(rows) > 5 * _MOST_CANDIDATES:
                return


class _PaddedRows:
    """A sparse matrix as rows of one width, from which small dense blocks are cut quickly."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        counts = np.diff(matrix.indptr)
        filled = np.arange(counts.max(initial=1)) < counts[:, None]
        self._spare = matrix.shape[1]
        self._columns, self._values = np.full(filled.shape, self._spare), np.zeros(filled.shape)
        self._columns[filled], self._values[filled] = matrix.indices, matrix.data
        self._columns[self._values == 0] = self._spare

    def block(self, rows: Ints, target: int) -> tuple[Floats, Floats]:
        """`rows` as columns, and the row `target`, over the unknowns that any of them has."""
        both = np.append(rows, target)
        present, places = np.unique(self._columns[both], return_inverse=True)
        dense = np.zeros((len(present), len(both)))
        dense[places.reshape(len(both), -1), np.arange(len(both))[:, None]] = self._values[both]
        return dense[:, :-1], dense[:, -1]

    def without_loose_ends(self, rows: Ints, target: int) -> Ints:
        """`rows` without those that alone have some unknown, which no condition can hold."""
        while True:
            counts = np.bincount(self._columns[np.append(rows, target)].ravel(), minlength=self._spare + 1)
            counts[self._spare] = 0
            loose = (counts[self._columns[rows]] == 1).any(axis=1)
            if not loose.any():
                return rows
            rows = rows[~loose]


def _fit(block: Floats, right: Floats) -> Floats:
    if not block.shape[1]:
        return np.zeros((0, *right.shape[1:]))
    return np.asarray(linalg.lstsq(block, right, cond=1e-10, lapack_driver="gelsy", check_finite=False)[0])


def _expressed(block: Floats, target: Floats) -> Floats | None:
    """The coefficients with which the columns make up the target, if they do."""
    values = _fit(block, target)
    exact = np.abs(block @ values - target).max() < _LEFT_OVER
    return values if exact and np.abs(values).max(initial=0) < _LARGEST else None


def _few_columns(block: Floats, target: Floats) -> Ints:
    """Few columns that make up the target: those of the least sum of absolute coefficients."""
    count = block.shape[1]
    if not count:
        return np.zeros(0, dtype=int)
    # Unequal costs settle ties between equally short conditions, which would otherwise be blended.
    costs = _SPARSITY * (1 + 1e-2 * np.arange(count) / count)
    signed = np.vstack([np.hstack([block, -block]), np.tile(costs, 2)])
    try:
        parts = optimize.nnls(signed, np.append(target, 0.0), maxiter=30 * count)[0]
    except RuntimeError:
        parts = np.zeros(2 * count)
    chosen = np.abs(parts[:count] - parts[count:]) > 1e-6
    # The penalty also drops terms that are small but real; they come back one by one.
    for _step in range(count):
        gap = target - block[:, chosen] @ _fit(block[:, chosen], target)
        if np.abs(gap).max() < _LEFT_OVER:
            break
        rest = block - block[:, chosen] @ _fit(block[:, chosen], block)
        sizes = np.linalg.norm(rest, axis=0)
        chosen[np.argmax(np.abs(gap @ rest) / np.where(sizes > 1e-8, sizes, np.inf))] = True
    return np.flatnonzero(chosen)
