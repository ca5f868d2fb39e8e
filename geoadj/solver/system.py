"""A factored least-squares system: its solution, its null space and its cofactors."""

from functools import cached_property

import numpy as np
from scipy import sparse

from geoadj.arrays import Floats, Ints, Mask
from geoadj.language import N_
from geoadj.progress import stage
from geoadj.solver.cholesky import cholesky
from geoadj.solver.factor import Factor
from geoadj.solver.inverse import entry_products, root_products, selected_inverse
from geoadj.solver.orthogonal import orthogonal
from geoadj.solver.structure import Structure

# Norms of the inverse of the equilibrated normal matrix. At the first, Cholesky still leaves seven
# digits of every variance; past the second, not even QR leaves any.
_ILL_CONDITIONED = 1e9
_SINGULAR = 1e25
_DEPENDENT_CONSTRAINT = 1e-12


class System:
    """Minimise |A x - l| for a whitened design matrix A, subject to its `exact` rows holding exactly.

    The unknowns in `held` stay at zero. So do any that the rows do not determine; `loose` marks those.
    Unknowns with one number in `units` are scaled alike, so that the rank does not depend on the axes.
    The exact rows enter the factor like any other, at whatever weight they have. Lagrange's correction
    then makes them exact: Q = N^-1 - V V', where V has a column for each independent constraint.
    """

    def __init__(self, design: sparse.csr_array, structure: Structure, units: Ints, held: Mask, exact: Ints) -> None:
        self.structure = structure
        self.exact = exact
        self._units, self._held = units, held
        self.update(design)

    def update(self, design: sparse.csr_array) -> None:
        """Factor a new design matrix of the same pattern. The old factor is freed first, which halves the memory."""
        for name in ("_factor", "_inverse"):
            vars(self).pop(name, None)
        self.design = design
        structure, units, held = self.structure, self._units, self._held
        squares = np.bincount(design.indices, design.data**2, len(structure))
        norms = np.sqrt(np.bincount(units, squares))[units]
        self._scale = np.where(held, 0.0, 1 / np.where(norms > 0, norms, 1.0))
        self._factor, self.ill_conditioned = self._factorise(held[structure.order])
        self.loose: Mask = self._factor.held[structure.position] & ~held
        self._scale[self.loose] = 0
        self._mixing, self._lagrange = self._constraints()

    @stage(N_("factorisation"))
    def _factorise(self, held: Mask) -> tuple[Factor, bool]:
        design = self._scaled(self.design)
        factor = cholesky(design, self.structure, held)
        if factor is not None and factor.weakest()[0] < _ILL_CONDITIONED:
            return factor, False
        while True:
            factor = orthogonal(design, self.structure, held)
            norm, position = factor.weakest()
            if norm < _SINGULAR or factor.held[position]:
                return factor, True
            held = held.copy()
            held[position] = True

    def _constraints(self) -> tuple[Floats, Floats]:
        if not len(self.exact):
            return np.zeros((0, 0)), np.zeros((len(self.structure), 0))
        rows = self.design[self.exact]
        response = self._unconstrained(rows.T.toarray())
        gram = rows @ response
        sizes = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1.0))
        values, vectors = np.linalg.eigh(gram / np.outer(sizes, sizes))
        independent = values > _DEPENDENT_CONSTRAINT
        mixing = vectors[:, independent] / np.sqrt(values[independent]) / sizes[:, None]
        return mixing, response @ mixing

    @property
    def constraint_rank(self) -> int:
        """How many of the exact rows are independent."""
        return int(self._lagrange.shape[1])

    def _scaled(self, rows: sparse.csr_array) -> sparse.csr_array:
        scaled = self.structure.by_position(rows)
        scaled.data *= self._scale[rows.indices]
        return scaled

    @stage(N_("substitution"))
    def _unconstrained(self, right: Floats) -> Floats:
        scale = self._scale[:, None]
        return self._factor.solve((right * scale)[self.structure.order])[self.structure.position] * scale

    def solve(self, misclosures: Floats, design: sparse.csr_array | None = None) -> Floats:
        """The corrections for whitened misclosures l, (m,) or (m, k).

        With a newer `design` close to the factored one, the step leads to the solution of that.
        """
        design = self.design if design is None else design
        columns = misclosures[:, None] if misclosures.ndim == 1 else misclosures
        step = self._unconstrained(design.T @ columns)
        if len(self.exact):
            step += self._lagrange @ (self._mixing.T @ (columns[self.exact] - design[self.exact] @ step))
        return step[:, 0] if misclosures.ndim == 1 else step

    def times(self, right: Floats) -> Floats:
        """Q times the (n, k) matrix `right`."""
        return self._unconstrained(right) - self._lagrange @ (self._lagrange.T @ right)

    def matrix(self, rows: sparse.csr_array) -> Floats:
        """F Q F' for any few rows F, by substitution."""
        half = self._factor.forward(self._scaled(rows).T.toarray())
        bound = rows @ self._lagrange
        product: Floats = half.T @ half - bound @ bound.T
        return product

    @cached_property
    def _inverse(self) -> sparse.csr_array:
        return selected_inverse(self._factor)

    def products(self, left: sparse.csr_array, right: sparse.csr_array) -> Floats:
        """f Q g' for each row f of `left` and the same row g of `right`, from the selected inverse.

        All the unknowns of f and g must lie in nodes that share a row of the structure's incidence.
        """
        f = self._scaled(left)
        g = f if right is left else self._scaled(right)
        products = root_products(self._factor, f, g) if self.ill_conditioned else entry_products(self._inverse, f, g)
        for column in self._lagrange.T:
            products -= (left @ column) * (right @ column)
        return products

    def null_vectors(self, count: int) -> Floats:
        """(n, count): random motions of the unknowns that change no row. Zero unless some are `loose`."""
        motions = np.zeros((len(self.structure), count))
        motions[self.loose] = np.random.default_rng(0).uniform(1, 2, (int(self.loose.sum()), count))
        for _ in range(3):
            motions -= self._unconstrained(self.design.T @ (self.design @ motions))
        return motions
