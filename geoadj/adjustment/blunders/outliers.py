"""The tests of a solution's rows for one gross error each, and how those tests depend on each other."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from geoadj.adjustment import significance
from geoadj.adjustment.residuals import UNCHECKED, reliability
from geoadj.adjustment.solution import Solution
from geoadj.arrays import Floats, Ints

# Tests that agree as closely as this are one test, however large the error.
_SAME_TEST = 1 - 1e-6


@dataclass(frozen=True, eq=False)
class Tests:
    """Columns by position among the rows of the equations, each row in units of its own sigma.

    `weighted` is P v, and `variance` the diagonal of its covariance P Q_v P. Rows can be taken out in the
    linear model, for one substitution each; `taken` holds what that has subtracted from the covariance.
    """

    solution: Solution
    weighted: Floats
    variance: Floats
    square_sum: float
    redundancy: int
    taken: tuple[Floats, ...] = field(default=())

    @classmethod
    def of(cls, solution: Solution) -> "Tests":
        """The tests of every row in use."""
        _redundancy, weighted, variance = reliability(solution)
        return cls(solution, weighted, variance, solution.square_sum, solution.redundancy)

    @property
    def w(self) -> Floats:
        """Baarda's statistic; zero where nothing checks the row."""
        return standardised(self.weighted, self.variance)

    def response(self, row: sparse.csr_array) -> tuple[Floats, float]:
        """P A Q f' and f Q f', for one linear function f of the unknowns."""
        fit = self.solution.fit
        shifts = fit.system.times(row.toarray().T)[:, 0]
        return self.solution.equations.weighted(fit.linearisation.design @ shifts), float((row @ shifts)[0])

    def covariances(self, position: int) -> Floats:
        """One column of P Q_v P."""
        equations, linearisation = self.solution.equations, self.solution.fit.linearisation
        unit = np.zeros(len(equations.rows))
        unit[position] = 1
        whitened = equations.whitened(unit, np.ones_like(unit))
        function = sparse.csr_array((linearisation.design.T @ whitened)[None, :])
        column = equations.weighted(whitened) - self.response(function)[0]
        for root in self.taken:
            column -= root * root[position]
        return column

    def without(self, position: int) -> "Tests":
        """The tests once a row is taken out, which is the same as giving it an unknown error."""
        root = self.covariances(position) / np.sqrt(self.variance[position])
        w = self.weighted[position] / np.sqrt(self.variance[position])
        variance = self.variance - root**2
        variance[position] = 0
        return replace(
            self,
            weighted=self.weighted - root * w,
            variance=variance,
            square_sum=max(self.square_sum - w**2, 0.0),
            redundancy=self.redundancy - 1,
            taken=(*self.taken, root),
        )


def standardised(weighted: Floats, variance: Floats) -> Floats:
    """Each value over its standard error; zero where it has none."""
    return weighted / np.sqrt(np.where(variance > UNCHECKED, variance, np.inf))


def rivals(own: float, w: Floats, correlations: Floats, noise: float, confidence: float) -> Ints:
    """The positions of the rows in which an error would explain the statistic `own` about as well.

    Taking such a row out leaves the suspect unremarkable, and the likelihood ratio does not prefer either.
    `noise` is the error of unit weight without the suspect, if that is above one.
    """
    margin = (significance.region_factor(1, confidence) * noise) ** 2
    left = (own - correlations * w) ** 2 / np.maximum(1 - correlations**2, 1e-12)
    alike = (own**2 - w**2 < margin) & (left < (3 * noise) ** 2) & (np.abs(correlations) > 0.5)
    return np.flatnonzero(alike | (np.abs(correlations) > _SAME_TEST))
