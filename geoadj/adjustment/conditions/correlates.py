"""The adjustment by correlates (Monin 1982), in the shape in which the iteration and the statistics ask for it.

    K = (B Q B')^-1      k = -K W      v = Q B' k      x = F (l_t + v_t)      Q_x = F (Q - Q B' K B Q)[t, t] F'

The only normal equations are those of the correlates.
"""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from geoadj.adjustment.conditions.forming import Former
from geoadj.adjustment.conditions.necessary import balanced
from geoadj.adjustment.conditions.tolerances import error_root
from geoadj.adjustment.equations import Equations, Linearisation, divided
from geoadj.arrays import Floats, Mask
from geoadj.errors import InputError, Problem, UnsolvableError
from geoadj.language import _
from geoadj.solver.structure import analyse
from geoadj.solver.system import System

_AT_ONCE = 256
_MOST_PRODUCTS = 5e8  # in forming B Q B'
_AGREEMENT = 1e-6  # sigmas


class Correlates(System):
    """Stands in for the parametric system at one linearisation. `conditions` is B, in metres and radians."""

    def __init__(self, equations: "ConditionEquations", linearisation: Linearisation, held: Mask) -> None:
        self._equations, self._datum = equations, held
        self.exact = equations.exact
        self.loose = np.zeros(len(equations.unknowns), dtype=bool)
        self.ill_conditioned = True  # so that B is formed anew at every step
        self._necessary = equations.former.choice.necessary
        self._free = ~held[equations.unknowns]
        self._form(linearisation)

    def update(self, design: sparse.csr_array) -> None:
        """Form the conditions anew where the iteration has just linearised, which is where `design` is from."""
        self._form(self._equations.latest)

    def _form(self, linearisation: Linearisation) -> None:
        vars(self).pop("_response", None)
        self.design = linearisation.design
        equations, former = self._equations, self._equations.former
        matrix, self._by_row, self._by_column = balanced(equations, linearisation, self._datum)
        singular = _("the conditions are singular; choose other necessary observations, or use `geoadj adjust`")
        try:
            self._necessary_rows = splu(sparse.csc_array(matrix[self._necessary]))
        except RuntimeError:
            raise UnsolvableError(singular) from None
        conditions = former.matrix(matrix, self._necessary_rows)
        if (np.bincount(conditions.indices).astype(float) ** 2).sum() > _MOST_PRODUCTS:
            message = _(
                "the conditions have {terms} terms, too many to solve; use short ones, or `geoadj adjust`"
            ).format(terms=conditions.nnz)
            raise InputError(Problem(message, equations.network.files[0]))
        conditions.data /= self._by_row[conditions.indices]
        self.conditions = divided(conditions, 1 / self._by_row[np.sort(former.choice.redundant)])

        # Q = R R'. An exact row has a stand-in sigma, which only scales its misclosure.
        self._colouring = error_root(equations, linearisation.sigma)
        self._measured = ~np.isin(np.arange(len(equations.rows)), self.exact)
        self._root = sparse.csr_array(self._colouring @ sparse.diags_array(self._measured.astype(float)))
        self._spread = sparse.csr_array((self.conditions @ self._root).T)
        each = np.arange(self.conditions.shape[0])
        self._normal = None
        if len(each):
            pattern = sparse.csr_array(self._spread != 0)
            self._normal = System(self._spread, analyse(pattern, each), each, each < 0, each[:0])
            if self._normal.loose.any():
                raise UnsolvableError(singular)

    def correlates(self, misclosures: Floats) -> Floats:
        """k for the (r, n) misclosures W. A second pass wins back the digits that the normal equations lose."""
        if self._normal is None:
            return misclosures
        correlates = -self._normal.times(misclosures)
        return correlates - self._normal.times(misclosures + self._spread.T @ (self._spread @ correlates))

    def corrections(self, misclosures: Floats) -> Floats:
        """v for the (r, n) misclosures W."""
        return np.asarray(self._root @ (self._spread @ self.correlates(misclosures)))

    def through_necessary(self, changes: Floats) -> Floats:
        """F times (t, n) changes of the necessary observations: those of the unknowns outside the datum."""
        solved = self._necessary_rows.solve(changes / self._by_row[self._necessary, None])
        return np.asarray(solved / self._by_column[:, None])

    def solve(self, misclosures: Floats, design: sparse.csr_array | None = None) -> Floats:
        """x for whitened l, (m,) or (m, n)."""
        gaps = self._colouring @ misclosures.reshape(len(misclosures), -1)
        adjusted = gaps + self.corrections(self.conditions @ gaps)
        step = np.zeros((len(self._free), gaps.shape[1]))
        step[self._free] = self.through_necessary(adjusted[self._necessary])
        return step[:, 0] if misclosures.ndim == 1 else step

    @property
    def sound(self) -> bool:
        """The final control, on made-up errors: corrected, every observation must agree with the coordinates."""
        errors = np.sin(np.arange(1.0, len(self._measured) + 1) ** 1.5) * self._measured
        gaps = self._colouring @ errors[:, None]
        adjusted = gaps + self.corrections(self.conditions @ gaps)
        disagreement = self._colouring @ (self.design @ self.solve(errors)) - adjusted[:, 0]
        return bool((np.abs(disagreement) < _AGREEMENT * self._colouring.diagonal()).all())

    @cached_property
    def _response(self) -> Floats:
        """G with Q_x = G G': what a unit error of each observation does to the unknowns."""
        count = len(self._measured)
        response = np.empty((len(self._free), count))
        for first in range(0, count, _AT_ONCE):
            errors = np.eye(count, min(_AT_ONCE, count - first), -first) * self._measured[:, None]
            response[:, first : first + _AT_ONCE] = self.solve(errors)
        return response

    @property
    def constraint_rank(self) -> int:
        """How many of the exact rows are independent."""
        return int(np.isin(self.exact, self._necessary).sum())

    def times(self, right: Floats) -> Floats:
        """Q_x times the (u, n) matrix `right`."""
        return self._response @ (self._response.T @ right)

    def matrix(self, rows: sparse.csr_array) -> Floats:
        """The cofactor matrix of a few functions of the unknowns."""
        half = rows @ self._response
        return np.asarray(half @ half.T)

    def products(self, left: sparse.csr_array, right: sparse.csr_array) -> Floats:
        """f Q_x g' for each row f of `left` and the same row g of `right`."""
        products = np.zeros(left.shape[0])
        for first in range(0, len(products), _AT_ONCE):
            part = slice(first, first + _AT_ONCE)
            products[part] = np.einsum("ij,ij->i", left[part] @ self._response, right[part] @ self._response)
        return products


class ConditionEquations(Equations):
    """The same rows as `equations`, solved by correlates."""

    def __init__(self, equations: Equations, former: Former) -> None:
        vars(self).update(vars(equations))
        self.former = former

    def linearise(self, parameters: Floats) -> Linearisation:
        """The equations at `parameters`, kept as `latest`: B needs the design matrix before it is weighted."""
        self.latest: Linearisation = super().linearise(parameters)
        return self.latest

    def system(self, linearisation: Linearisation, held: Mask) -> Correlates:
        """The conditions at a linearisation, with their normal equations factored."""
        return Correlates(self, linearisation, held)
