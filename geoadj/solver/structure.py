"""The symbolic factorisation: which unknowns each dense front holds."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from geoadj.arrays import Floats, Ints
from geoadj.language import N_
from geoadj.progress import stage
from geoadj.solver.ordering import elimination_order


@dataclass(eq=False)
class Front:
    """Unknowns `first` to `stop` in elimination order, and the later ones that they are tied to."""

    first: int
    stop: int
    columns: Ints  # its own unknowns, then the boundary
    # Each child's number, with the positions of that child's boundary in `columns`.
    children: list[tuple[int, Ints]] = field(default_factory=list)

    @property
    def width(self) -> int:
        return self.stop - self.first

    @property
    def boundary(self) -> Ints:
        return self.columns[self.stop - self.first :]


@dataclass(frozen=True, eq=False)
class Structure:
    """All that depends only on which unknowns meet in a row. One serves every iteration."""

    order: Ints  # the unknown at each position of the elimination
    position: Ints  # its inverse
    pattern: sparse.csc_array  # lower triangle of the normal matrix, by position, in whole groups
    fronts: list[Front]

    def __len__(self) -> int:
        return len(self.order)

    def by_position(self, rows: sparse.csr_array) -> sparse.csr_array:
        """The matrix with its columns in elimination order."""
        return sparse.csr_array((rows.data.copy(), self.position[rows.indices], rows.indptr.copy()), shape=rows.shape)

    def front_of(self, positions: Ints) -> Ints:
        """The front that eliminates each position; one past the last for positions beyond the end."""
        return np.searchsorted([front.stop for front in self.fronts], positions, side="right")

    def leading(self, rows: sparse.csr_array) -> Ints:
        """The first position in each row of a matrix by position; beyond the end for an empty row."""
        first = np.full(rows.shape[0], len(self))
        filled = np.diff(rows.indptr) > 0
        if filled.any():
            first[filled] = np.minimum.reduceat(rows.indices, rows.indptr[:-1][filled])
        return first


@stage(N_("ordering"))
def analyse(incidence: sparse.csr_array, groups: Ints, positions: Floats | None = None) -> Structure:
    """Plan the factorisation. Unknown j belongs to node `groups[j]`, a column of `incidence`.

    Any two unknowns whose nodes share a row of `incidence`, or that share a node, have their entry
    in the selected inverse. The `positions` of the nodes in a plane, if any, only guide the ordering.
    """
    count = len(groups)
    if not count:
        return Structure(groups, groups, sparse.csc_array((0, 0)), [])
    present, groups = np.unique(groups, return_inverse=True)
    meets = incidence[:, present].astype(np.float32)
    graph = sparse.csr_array(meets.T @ meets + sparse.eye_array(len(present), dtype=np.float32))
    widths = np.bincount(groups)
    nodes, node_fronts = elimination_order(graph, widths, None if positions is None else positions[present])
    order = np.argsort(np.argsort(nodes)[groups], kind="stable")
    spread = sparse.csr_array(
        (np.ones(count, dtype=np.float32), groups[order].astype(np.int32), np.arange(count + 1, dtype=np.int32))
    )
    pattern = sparse.csc_array(sparse.tril(spread @ graph @ spread.T, format="csc"))
    pattern.sort_indices()
    front_at = np.repeat(node_fronts, widths[nodes])
    return Structure(order, np.argsort(order).astype(np.int32), pattern, _fronts(pattern, front_at))


def _fronts(pattern: sparse.csc_array, front_at: Ints) -> list[Front]:
    stops = np.cumsum(np.bincount(front_at)).tolist()
    fronts: list[Front] = []
    children: list[list[int]] = [[] for _ in stops]
    for number, (first, stop) in enumerate(zip([0, *stops], stops, strict=False)):
        own = pattern.indices[pattern.indptr[first] : pattern.indptr[stop]]
        columns = np.concatenate([own, *(fronts[child].boundary for child in children[number])], dtype=np.intp)
        columns.sort()
        columns = columns[np.concatenate([[True], columns[1:] != columns[:-1]])]
        places = [(child, columns.searchsorted(fronts[child].boundary)) for child in children[number]]
        fronts.append(Front(first, stop, columns, places))
        if len(columns) > stop - first:
            children[front_at[columns[stop - first]]].append(number)
    return fronts
