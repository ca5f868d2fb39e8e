"""The covariance of a plan while the weights of its rows change, kept current by rank-one updates."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from geoadj.arrays import Floats, Ints
from geoadj.errors import InputError, Problem
from geoadj.language import _
from geoadj.planning.choices import Choices
from geoadj.planning.criteria import FIRST, SECOND

FLOOR = 1e-7  # the weight of a row that is dropped
MOST_UNKNOWNS = 5000  # the cofactor matrix is dense here: 200 MB


class State(NamedTuple):
    """What an update replaces. No array in it is ever changed, so an old state serves to undo a trial."""

    pending: int  # how many updates are not yet added into the cofactor matrix
    weights: Floats
    leverage: Floats  # l Q r' by row
    cofactors: Floats  # (points, 4) entries of Q
    control: Floats


class Updating:
    """Q + c u u', with u = Q a' and c = -w / (1 + w a u), when row a gains the weight w (Sherman and Morrison)."""

    def __init__(self, choices: Choices) -> None:
        equations = choices.plan.solution.equations
        kept = choices.uncertain
        if len(kept) > MOST_UNKNOWNS:
            message = _(
                "the search for rounds, or among more than 20 candidates, takes up to {most} unknowns, and the plan "
                "has {count}; plan it in parts, or use --weights instrument"
            )
            file = choices.plan.network.files[0]
            raise InputError(Problem(message.format(most=MOST_UNKNOWNS, count=len(kept)), file))
        # One more column, all zeros, stands for the coordinates that have no error.
        self.size = len(kept) + 1
        column = np.full(equations.slots, len(kept))
        column[kept] = np.arange(len(kept))
        pick = sparse.csr_array((np.ones(len(kept)), (kept, column[kept])), shape=(equations.slots, self.size))
        self.rows = self._left = self._right = sparse.csr_array(choices.whitened @ pick)
        if choices.left is not choices.whitened:
            self._left, self._right = choices.left @ pick, choices.right @ pick
        self._matrix = np.zeros((self.size, self.size))
        for first in range(0, self.size, 512):
            part = slice(first, first + 512)
            self._matrix[:, part] = pick.T @ choices.cofactors_times(pick[:, part].toarray())
        self._matrix = (self._matrix + self._matrix.T) / 2
        self.columns: Ints = column[choices.slots]
        self._first, self._second = self.columns[:, FIRST], self.columns[:, SECOND]
        self._vectors, self._factors = np.zeros((64, self.size)), np.zeros(64)
        self.updates = 0
        cofactors = self._matrix[self._first, self._second]
        self.state = State(0, np.ones(self.rows.shape[0]), 1 - choices.redundancy, cofactors, pick.T @ choices.control)

    def row(self, row: int) -> tuple[Ints, Floats]:
        """The columns and the values of a whitened row."""
        part = slice(self.rows.indptr[row], self.rows.indptr[row + 1])
        return self.rows.indices[part], self.rows.data[part]

    def times(self, columns: Ints, values: Floats) -> Floats:
        """Q times a sparse vector."""
        product: Floats = values @ self._matrix[columns]
        if pending := self.state.pending:
            vectors = self._vectors[:pending]
            product += (vectors[:, columns] @ values * self._factors[:pending]) @ vectors
        return product

    def reweigh(self, row: int, weight: float) -> None:
        """Give a row another weight, as a multiple of the one that it began with."""
        state = self.state
        columns, values = self.row(row)
        vector = self.times(columns, values)
        change = weight - state.weights[row]
        factor = -change / max(1 + change * (values @ vector[columns]), FLOOR / 10)
        if state.pending == len(self._factors):
            self._vectors, self._factors = np.tile(self._vectors, (2, 1)), np.tile(self._factors, 2)
        self._vectors[state.pending], self._factors[state.pending] = vector, factor
        weights = state.weights.copy()
        weights[row] = weight
        left = self._left @ vector
        control = state.control
        self.state = State(
            state.pending + 1,
            weights,
            state.leverage + factor * left * (left if self._right is self._left else self._right @ vector),
            state.cofactors + factor * vector[self._first] * vector[self._second],
            control + np.outer(factor * vector, values @ control[columns]) if control.size else control,
        )
        self.updates += 1

    def settle(self, beyond: int = 0) -> None:
        """Add the pending updates into the matrix, if there are more than so many. Older states are then void."""
        if (pending := self.state.pending) > beyond:
            vectors = self._vectors[:pending]
            self._matrix += (vectors.T * self._factors[:pending]) @ vectors
            self.state = self.state._replace(pending=0)

    def responses(self, axes: Floats) -> Floats:
        """(rows, points): a Q e for each row a, with e the given (points, 3) unit vector at each point."""
        self.settle()
        combined = np.einsum("pas,pa->sp", self._matrix[self.columns], axes)
        return np.asarray(self.rows @ combined)

    @property
    def variances(self) -> Floats:
        """(points, 4): the entries of each point's covariance, with the errors of control points."""
        control = self.state.control
        if not control.size:
            return self.state.cofactors
        return np.asarray(self.state.cofactors + (control[self._first] * control[self._second]).sum(axis=-1))

    @property
    def redundancy(self) -> Floats:
        """By row: its redundancy number."""
        return 1 - self.state.weights * self.state.leverage
