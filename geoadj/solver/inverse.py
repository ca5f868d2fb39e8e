"""The selected inverse: products f N^-1 g' for rows f and g whose unknowns share a front."""

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dgemm, dtrmm, dtrsm
from scipy.linalg.lapack import dtrtri

from geoadj.arrays import Floats, grouped
from geoadj.language import N_
from geoadj.progress import stage
from geoadj.solver.factor import Factor
from geoadj.solver.orthogonal import RowsByFront, upper_factor

_LOOKUPS_AT_ONCE = 1 << 21


@stage(N_("selected inverse"))
def selected_inverse(factor: Factor) -> sparse.csr_array:
    """The upper triangle of N^-1 on the pattern of N, by Takahashi's equations from the last front back."""
    structure = factor.structure
    pattern = structure.pattern
    values = np.empty(pattern.nnz)
    entry_columns = np.repeat(np.arange(len(structure)), np.diff(pattern.indptr))
    local = np.zeros(len(structure), dtype=np.intp)
    known: dict[int, Floats] = {}
    for number in reversed(range(len(structure.fronts))):
        front, (triangle, below) = structure.fronts[number], factor.panels[number]
        size, width = len(front.columns), front.width
        inverse = dtrtri(triangle, lower=1)[0]
        own = dgemm(1.0, inverse, inverse, trans_a=1)
        dense = np.empty((size, size))
        if size > width:
            boundary = known.pop(number)
            multipliers = dtrmm(1.0, inverse, below, side=1, lower=1)
            across = dgemm(-1.0, boundary.T, multipliers)
            own = dgemm(-1.0, multipliers, across, 1.0, own, trans_a=1, overwrite_c=1)
            dense[width:, width:] = boundary
            dense[width:, :width] = across
            dense[:width, width:] = across.T
        dense[:width, :width] = (own + own.T) / 2
        local[front.columns] = np.arange(size)
        entries = slice(pattern.indptr[front.first], pattern.indptr[front.stop])
        values[entries] = dense[entry_columns[entries] - front.first, local[pattern.indices[entries]]]
        for child, places in front.children:
            known[child] = dense.take(places, axis=0).take(places, axis=1)
    values[factor.held[entry_columns]] = 0
    return sparse.csr_array((values, pattern.indices, pattern.indptr), shape=pattern.shape)


def entry_products(inverse: sparse.csr_array, left: sparse.csr_array, right: sparse.csr_array) -> Floats:
    """Row by row, f N^-1 g' as a sum over entries of the selected inverse."""
    products = np.zeros(left.shape[0])
    left_counts, right_counts = np.diff(left.indptr), np.diff(right.indptr)
    base = int(right_counts.max(initial=0)) + 1
    for shape, alike in grouped(left_counts.astype(np.int64) * base + right_counts):
        n_left, n_right = divmod(shape, base)
        if not n_left or not n_right:
            continue
        if left is right:
            i, j = np.triu_indices(n_left)
            times = np.where(i == j, 1.0, 2.0)
        else:
            i, j = np.indices((n_left, n_right)).reshape(2, -1)
            times = np.ones(len(i))
        for rows in np.array_split(alike, min(len(alike), len(alike) * len(i) // _LOOKUPS_AT_ONCE + 1)):
            f, g = left.indptr[rows, None] + i, right.indptr[rows, None] + j
            a, b = left.indices[f].ravel(), right.indices[g].ravel()
            entries = np.asarray(inverse[np.minimum(a, b), np.maximum(a, b)]).reshape(f.shape)
            products[rows] = (left.data[f] * right.data[g] * entries) @ times
    return products


@stage(N_("selected inverse"))
def root_products(factor: Factor, left: sparse.csr_array, right: sparse.csr_array) -> Floats:
    """The same products from a square root S of each front's inverse, as (f S)(g S)'.

    Far along a weak traverse the variance of one leg is a difference of entries that are 10^12 times
    larger. In S the ratio is only 10^6, so the digits survive.
    """
    structure = factor.structure
    leading = np.minimum(structure.leading(left), structure.leading(right))
    lefts = RowsByFront(left, structure, leading)
    rights = lefts if left is right else RowsByFront(right, structure, leading)
    products = np.zeros(left.shape[0])
    known: dict[int, Floats] = {}
    for number in reversed(range(len(structure.fronts))):
        front, (triangle, below) = structure.fronts[number], factor.panels[number]
        width = front.width
        root = np.zeros((len(front.columns),) * 2)
        root[:width, :width] = np.diag(~factor.held[front.first : front.stop])
        if len(below):
            root[width:, width:] = boundary = known.pop(number)
            root[:width, width:] = -below.T @ boundary
        root[:width] = dtrsm(1.0, triangle, root[:width], lower=1, trans_a=1)
        f = lefts.block(number, front) @ root
        g = f if rights is lefts else rights.block(number, front) @ root
        products[lefts.order[lefts.limits[number] : lefts.limits[number + 1]]] = np.einsum("ij,ij->i", f, g)
        for child, places in front.children:
            known[child] = upper_factor(root[places].T).T
    return products
