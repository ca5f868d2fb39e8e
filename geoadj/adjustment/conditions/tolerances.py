"""How large a misclosure may be: by the sigmas of its observations, or by the rules of an office."""

import math
from dataclasses import dataclass, fields

import numpy as np
from scipy import sparse

from geoadj.adjustment import significance, weights
from geoadj.adjustment.equations import Equations
from geoadj.arrays import Floats
from geoadj.errors import InputError
from geoadj.language import _
from geoadj.model.network import Network
from geoadj.model.sigma import SigmaModel


@dataclass(frozen=True)
class Tolerances:
    """Limits in metres and radians. Where one is None, the limit is `factor` standard errors of the misclosure.

    With no `factor`, it is such that all the misclosures of good work pass together at the confidence level.
    """

    factor: float | None = None
    triangle: float | None = None
    horizon: float | None = None
    levelling: SigmaModel | None = None  # over the length of the loop or line
    angular: float | None = None  # of a traverse: times the root of the number of its angles
    ratio: float | None = None  # of a traverse: the least T of 1:T
    trigonometric: SigmaModel | None = None  # like `levelling`, for heights from vertical angles
    vector: SigmaModel | None = None  # the same, for the plan and for the height of a figure of vectors

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not None and not 0 < (value.at(1.0) if isinstance(value, SigmaModel) else value) < math.inf:
                raise InputError(_("the tolerance `{name}` must be above zero").format(name=field.name))

    def factor_for(self, tests: int, confidence: float) -> float:
        """The number of standard errors that each of so many misclosures is allowed."""
        if not 0 < confidence < 1:
            message = _("confidence {text} is not between 0 and 1; write one such as 0.95")
            raise InputError(message.format(text=confidence))
        return self.factor or significance.critical_value(confidence, tests)


def error_root(equations: Equations, sigma: Floats) -> sparse.csr_array:
    """R, where R R' is the covariance of the rows."""
    roots: list[Floats] = [np.linalg.cholesky(stack.correlation) for stack in equations.stacks]
    return sparse.csr_array(sparse.diags_array(sigma) @ weights.block_diagonal(len(sigma), equations.stacks, roots))


def control_variances(network: Network, gradients: sparse.csr_array) -> Floats:
    """What the known errors of fixed points add to the variance of each function, given by its gradient by slot."""
    variances = np.zeros(gradients.shape[0])
    by_column = sparse.csc_array(gradients)
    for point, covariance in network.points.control_errors.items():
        part = by_column[:, 3 * point : 3 * point + 3].toarray()
        variances += np.einsum("ij,jk,ik->i", part, covariance, part)
    return variances


def row_squares(matrix: sparse.csr_array) -> Floats:
    """The sum of the squares in each row."""
    return np.asarray(matrix.multiply(matrix).sum(axis=1), dtype=float)
