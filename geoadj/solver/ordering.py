"""The order of elimination of groups of unknowns, gathered into dense fronts."""

import numpy as np
from scipy import sparse

from geoadj.arrays import Floats, Ints

# A front costs about as much in the interpreter as this many unknowns cost in LAPACK.
FRONT_COLUMNS = 64
# A child joins its parent while the zeros that this stores are a small share of the update that it saves.
_ZEROS_PER_UPDATE = 0.15
_DISSECT_FROM = 4000  # nodes


def elimination_order(graph: sparse.csr_array, widths: Ints, positions: Floats | None = None) -> tuple[Ints, Ints]:
    """Order the nodes of a symmetric graph, where node i stands for `widths[i]` unknowns.

    A large graph is dissected by its (n, 2) `positions` if that works well; any other goes by minimum degree.
    Returns the nodes in order of elimination, and the number of the front of each of those.
    """
    count = len(widths)
    if widths.sum() <= FRONT_COLUMNS:
        return np.arange(count), np.zeros(count, dtype=int)
    if positions is not None and count >= _DISSECT_FROM:
        from geoadj.solver.dissection import dissect

        dissected = dissect(graph, positions, 1.5 * FRONT_COLUMNS / widths.mean())
        if dissected is not None:
            return np.argsort(dissected, kind="stable"), np.sort(dissected)
    nodes, parents, degrees = _minimum_degree(graph)
    boundaries = degrees * widths.mean()
    fronts = _fronts(parents.tolist(), widths[nodes].tolist(), boundaries.tolist())
    order = np.argsort(fronts, kind="stable")
    return nodes[order], fronts[order]


def _minimum_degree(graph: sparse.csr_array) -> tuple[Ints, Ints, Ints]:
    """SuperLU's ordering, with each node's parent in the elimination tree and its degree when it goes.

    The matrix factored is the graph's Laplacian, made just definite: its factor has no cancellation,
    so no entry drops out of the pattern. A root's parent is the number of nodes.
    """
    from scipy.sparse.linalg import splu

    count = graph.shape[0]
    links = sparse.csc_array((np.full(graph.nnz, -1.0), graph.indices, graph.indptr), shape=graph.shape)
    laplacian = links + sparse.diags_array(np.diff(graph.indptr) * (1 + 1e-9) + 1e-9)
    factors = splu(laplacian.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    lower = factors.L
    degrees = np.diff(lower.indptr) - 1
    below = np.where(lower.indices > np.repeat(np.arange(count, dtype=np.int32), degrees + 1), lower.indices, count)
    return np.argsort(factors.perm_c), np.minimum.reduceat(below, lower.indptr[:-1]), degrees


def _fronts(parents: list[int], pivots: list[int], boundaries: list[float]) -> Ints:
    """Merge the nodes of an elimination tree into fronts, numbered children first."""
    count = len(parents)
    joined = list(range(count))
    children: list[list[int]] = [[] for _ in range(count + 1)]
    for node in range(count + 1):
        waiting, children[node] = children[node], []
        if len(waiting) > 1:
            waiting.sort(key=boundaries.__getitem__, reverse=True)
        sibling = -1
        for child in waiting:
            width, boundary = pivots[child], boundaries[child]
            if node < count and (
                width + pivots[node] <= FRONT_COLUMNS
                or width * (pivots[node] + boundaries[node] - boundary) <= _ZEROS_PER_UPDATE * boundary**2
            ):
                host = node
            elif sibling >= 0 and width + pivots[sibling] <= FRONT_COLUMNS:
                host = sibling  # side shots from one station share a front
            else:
                children[node].append(child)
                if boundary <= FRONT_COLUMNS:
                    sibling = child
                continue
            joined[child] = host
            pivots[host] += width
            children[host] += children[child]
        if node < count:
            children[parents[node]].append(node)

    visited, stack = [], children[count]
    while stack:
        visited.append(stack.pop())
        stack += children[visited[-1]]
    number = np.zeros(count, dtype=int)
    number[visited[::-1]] = np.arange(len(visited))
    head = np.array(joined)
    while not np.array_equal(head, further := head[head]):
        head = further
    return number.take(head)
