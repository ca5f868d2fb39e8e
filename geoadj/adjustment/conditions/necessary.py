"""Which observations are necessary: as many independent rows of the design matrix as there are unknowns."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from geoadj.adjustment.equations import Equations, Linearisation, divided
from geoadj.arrays import Floats, Ints, Mask, any_in_row
from geoadj.errors import InputError
from geoadj.language import _

# What is left of a unit row beside the rows taken so far. Between the two, a better row is waited for.
_DEPENDENT = 1e-9
_STRONG = 0.05
# The least for a row of the user's. Measuring errors alone keep a dependent row of a symmetric figure this far off.
_WEAK = 1e-4


@dataclass(frozen=True, eq=False)
class Choice:
    """Positions among the rows of the equations. Exact rows that only repeat other exact ones are in neither."""

    necessary: Ints
    redundant: Ints  # in the order in which their conditions are formed


def balanced(equations: Equations, linearisation: Linearisation, held: Mask) -> tuple[sparse.csr_array, Floats, Floats]:
    """A without the datum and with entries near 1, and the divisors of its rows and of its columns."""
    slots = np.flatnonzero(equations.is_unknown & ~held)
    by_row = equations.sensitivities(linearisation.jacobian)
    matrix = divided(sparse.csr_array(linearisation.jacobian[:, slots]), by_row)
    by_column = np.zeros(len(slots))
    np.maximum.at(by_column, matrix.indices, np.abs(matrix.data))
    by_column[slots < equations.coordinate_slots] = 1
    matrix.data /= by_column[matrix.indices]
    return matrix, by_row, by_column


def choices(
    equations: Equations, matrix: sparse.csr_array, wanted: Sequence[int] = (), *, in_order: bool
) -> Iterator[Choice]:
    """Ways to complete the exact rows and the `wanted` ones: point by point, and then the best conditioned.

    With `in_order`, there is one: each row of the file that raises the rank, as Monin takes them.
    """
    span = _Span(matrix)
    first = [row for row in equations.exact.tolist() if span.take(row, _DEPENDENT) > _DEPENDENT]
    for row in wanted:
        if row not in first:
            if span.take(row, _WEAK) <= _WEAK:
                raise _dependent(equations, row)
            first.append(row)
    order = np.arange(len(equations.rows)) if in_order else _building_order(equations)
    order = order[~np.isin(order, [*first, *equations.exact])]
    taken = span.complete(order.tolist(), _WEAK if in_order else _STRONG)
    order = np.concatenate([order[~np.isin(order, span.waited)], np.array(span.waited, dtype=int)])

    def choice(rows: list[int]) -> Choice:
        return Choice(np.sort(np.array([*first, *rows], dtype=int)), order[~np.isin(order, rows)])

    if len(first) + len(taken) == matrix.shape[1]:
        yield choice(taken)
    if not in_order:
        yield choice(_pivots(matrix, first, order))


def _dependent(equations: Equations, position: int) -> InputError:
    network, row = equations.network, int(equations.rows[position])
    message = _(
        "observation {number} ({observation}) cannot be necessary: it follows from the fixed values and the "
        "necessary ones before it; name another"
    ).format(number=row + 1, observation=network.describe(row))
    return InputError(network.at_observation(row, message))


class _Span:
    """The rows taken so far, held as an orthonormal basis of the motions that they leave free.

    Unknowns that no row has touched yet have no column, so the basis is narrow while the network grows compactly.
    """

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._matrix = matrix
        self._touched = np.zeros(matrix.shape[1], dtype=bool)
        self._motions: Floats = np.zeros((matrix.shape[1], 0))
        self.waited: list[int] = []

    def take(self, row: int, least: float) -> float:
        """How far the row lies from the span. It joins the span if that is more than `least`."""
        entries = slice(*self._matrix.indptr[row : row + 2])
        columns, values = self._matrix.indices[entries], self._matrix.data[entries]
        if len(new := columns[~self._touched[columns]]):
            units = np.zeros((len(self._touched), len(new)))
            units[new, np.arange(len(new))] = 1
            self._motions, self._touched[new] = np.hstack([self._motions, units]), True
        seen = values @ self._motions[columns]
        size = float(np.linalg.norm(seen))
        if size > least:
            pivot = int(np.abs(seen).argmax())
            seen[pivot] += np.copysign(size, seen[pivot])  # Householder's reflection turns it into one column
            moved = np.flatnonzero(seen)
            self._motions[:, moved] -= np.outer(self._motions @ seen, 2 * seen[moved] / (seen @ seen))
            self._motions = np.delete(self._motions, pivot, axis=1)
        return size

    def complete(self, order: list[int], least: float) -> list[int]:
        """Take the strong rows in order, then the best of the weak ones while any motion is left."""
        taken = []
        for row in order:
            size = self.take(row, least)
            if size > least:
                taken.append(row)
            elif size > _DEPENDENT:
                self.waited.append(row)
        if self._motions.shape[1] and self.waited:
            pivots = linalg.qr((self._matrix[self.waited] @ self._motions).T, mode="r", pivoting=True)[1]
            taken += [self.waited[pivot] for pivot in pivots[: self._motions.shape[1]]]
        return taken


def _pivots(matrix: sparse.csr_array, first: list[int], others: Ints) -> list[int]:
    """The best conditioned completion of the rows `first`, by column-pivoted QR."""
    rest = (
        matrix[others] @ linalg.qr(matrix[first].toarray().T)[0][:, len(first) :] if first else matrix[others].toarray()
    )
    pivots: list[int] = others[linalg.qr(rest.T, mode="r", pivoting=True)[1][: rest.shape[1]]].tolist()
    return pivots


def _building_order(equations: Equations) -> Ints:
    """Rows as a surveyor would compute: each point from those before it, side by side."""
    network = equations.network
    points = network.observations.points[equations.rows]
    neighbours: list[dict[int, None]] = [{} for _point in network.points.ids]
    for members in points.tolist():
        for point in members:
            if point >= 0:
                neighbours[point].update(dict.fromkeys(other for other in members if other not in (point, -1)))
    settled = ~any_in_row(equations.coordinates(equations.is_unknown))
    # The next point is the one with most ties to those placed; among equals, the one that was reached first.
    queue = [(-np.inf if settled[point] else 0, point, point) for point in range(len(neighbours))]
    heapq.heapify(queue)
    rank, ties = np.full(len(neighbours), -1), [0] * len(neighbours)
    reached: dict[int, int] = {}
    placed = 0
    while queue:
        point = heapq.heappop(queue)[2]
        if rank[point] < 0:
            rank[point], placed = placed, placed + 1
            for other in neighbours[point]:
                ties[other] += 1
                heapq.heappush(queue, (-ties[other], reached.setdefault(other, len(reached)), other))
    ranks = np.sort(np.where(points >= 0, rank[points], -1), axis=1)
    return np.lexsort((np.where(points[:, 0] >= 0, placed, ranks[:, 1]), ranks[:, 2]))
