"""Nested dissection by position. On a large plane mesh it halves the work that minimum degree leaves."""

import numpy as np
from scipy import sparse

from geoadj.arrays import Floats, Ints

# A plane mesh of n nodes has a separator of about sqrt(n). Far larger ones mean that links ignore position.
_SEPARATOR_PER_ROOT = 2.5


def dissect(graph: sparse.csr_array, positions: Floats, leaf: float) -> Ints | None:
    """The front of each node, numbered children first; None if the graph does not split well by position.

    Each round cuts every part across its longer side, until parts have no more than `leaf` nodes.
    """
    count = len(positions)
    levels = int(np.ceil(np.log2(count / leaf)))
    upper = sparse.triu(graph, k=1, format="coo")
    start, end = upper.row, upper.col
    ranks = np.argsort(np.argsort(positions, axis=0), axis=0)
    part, depth = np.zeros(count, dtype=np.int64), np.full(count, levels)
    for level in range(levels):
        inside = np.flatnonzero(depth == levels)
        owner = part[inside]
        sizes = np.bincount(owner, minlength=1 << level)
        spread = [_spread(positions[inside, axis], owner, sizes) for axis in range(2)]
        order = np.argsort(owner * count + ranks[inside, (spread[1] > spread[0]).astype(int)[owner]])
        middle = np.cumsum(sizes) - sizes // 2
        part[inside[order]] = 2 * owner[order] + (np.arange(len(inside)) >= middle[owner[order]])

        cut = part[start] != part[end]
        separator = _cover(start[cut], end[cut], part)
        if len(separator) > _SEPARATOR_PER_ROOT * np.sqrt(sizes).sum():
            return None
        depth[separator] = level
        part[separator] //= 2
        kept = (depth[start] == levels) & (depth[end] == levels)
        start, end = start[kept], end[kept]
    # A separator follows the last leaf below it, and any deeper separator there.
    last_leaf = (part + 1) << (levels - depth)
    fronts: Ints = np.unique(last_leaf * (levels + 1) + (levels - depth), return_inverse=True)[1]
    return fronts


def _spread(values: Floats, owner: Ints, sizes: Ints) -> Floats:
    means = np.bincount(owner, values, len(sizes)) / np.maximum(sizes, 1)
    return np.asarray(np.bincount(owner, (values - means[owner]) ** 2, len(sizes)), dtype=float)


def _cover(start: Ints, end: Ints, part: Ints) -> Ints:
    """The fewest nodes that touch every cut link, by Koenig's theorem."""
    from scipy.sparse.csgraph import breadth_first_order, maximum_bipartite_matching

    swapped = part[start] % 2 == 1
    lefts, left = np.unique(np.where(swapped, end, start), return_inverse=True)
    rights, right = np.unique(np.where(swapped, start, end), return_inverse=True)
    if not len(lefts):
        return lefts
    links = sparse.csr_array((np.ones(len(left)), (left, right)), shape=(len(lefts), len(rights)))
    partner = maximum_bipartite_matching(links, perm_type="row")
    # From a source to each unmatched left node, and on along a link and back along the matching.
    source, unmatched = len(lefts), np.setdiff1d(np.arange(len(lefts)), partner)
    matched = partner[right] >= 0
    tails = np.concatenate([left[matched], np.full(len(unmatched), source)])
    heads = np.concatenate([partner[right[matched]], unmatched])
    paths = sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(source + 1, source + 1))
    reached = np.zeros(source + 1, dtype=bool)
    reached[breadth_first_order(paths, source, return_predecessors=False)] = True
    return np.concatenate([lefts[~reached[:-1]], rights[np.unique(right[reached[left]])]])
