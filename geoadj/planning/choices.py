"""A choice among planned observations, posed as linear algebra for the searches."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geoadj.adjustment.equations import divided
from geoadj.adjustment.weights import block_diagonal
from geoadj.arrays import Floats, Ints, Mask, grouped
from geoadj.model.kinds import VECTOR
from geoadj.model.network import Network
from geoadj.planning.criteria import worst_errors
from geoadj.planning.design import Design
from geoadj.planning.editing import open_rows, stations


@dataclass(frozen=True)
class Goal:
    """The error of each `watched` point stays within `target` metres, and every row keeps its redundancy number."""

    target: float
    watched: Ints
    criterion: str
    min_redundancy: float = 0.0


@dataclass(frozen=True, eq=False)
class Prices:
    """The `cost` of each candidate, the point that it is measured from (or -1), and the cost of a set-up by point."""

    cost: Floats
    station: Ints
    setup: Floats  # its last entry, zero, serves -1

    def total(self, counts: Ints | Mask) -> float:
        """The cost of measuring each candidate so many times."""
        return float(self.cost @ counts + self.setup[np.unique(self.station[counts > 0])].sum())


def candidates(network: Network, among: Mask) -> list[Ints]:
    """The marked rows, each on its own, except that a vector or a correlated block goes as a whole."""
    observations = network.observations
    labels = np.arange(len(observations))
    vector = observations.of_kind(*VECTOR)
    for row in np.flatnonzero(vector[1:] & vector[:-1]).tolist():
        same_record = all(column[row] == column[row + 1] for column in (observations.start, observations.end))
        if same_record and observations.kind[row + 1] not in observations.kind[labels[row] : row + 1]:
            labels[row + 1] = labels[row]
    for block in observations.blocks:
        labels[np.isin(labels, labels[block.rows])] = labels[block.rows].min()
    rows = np.flatnonzero(among)
    return [rows[members] for _label, members in grouped(labels[rows])]


def prices(network: Network, units: list[Ints]) -> Prices:
    """A vector is paid for once; the other rows of a candidate add up."""
    observations, fieldwork = network.observations, network.settings.fieldwork
    shares = np.where(observations.of_kind(*VECTOR[1:]), 0.0, observations.cost)
    cost = [shares[rows].sum() or observations.cost[rows].max() for rows in units]
    standing = stations(observations)
    setup = [fieldwork.setup_costs.get(name, fieldwork.setup_cost) for name in network.points.ids]
    return Prices(np.array(cost), np.array([standing[rows].max() for rows in units], int), np.array([*setup, 0.0]))


def optional_rows(plan: Design) -> Mask:
    """The rows that a programme may do without: planned, no constraint, and not correlated with a measured one."""
    observations = plan.network.observations
    optional = open_rows(observations) & plan.residuals.used & ~observations.exact
    for block in observations.blocks:
        optional[block.rows] &= optional[block.rows].all()
    return optional


class Choices:
    """The plan with every candidate in it. Rows are positions in its equations, and columns are slots.

    A row of weight w has the redundancy number 1 - w l Q r', with l from `left` and r from `right`. Both equal
    `whitened` unless the row is correlated. The covariance is Q + F F', where F is `control`.
    """

    def __init__(self, plan: Design, goal: Goal, optional: Mask) -> None:
        self.plan, self.goal = plan, goal
        network, equations, linearisation = plan.network, plan.solution.equations, plan.solution.fit.linearisation
        observations = network.observations
        self.candidates = candidates(network, optional)
        self.members = [np.searchsorted(equations.rows, rows) for rows in self.candidates]
        self.prices = prices(network, self.candidates)
        compulsory = open_rows(observations) & plan.residuals.used & ~optional
        self.prices.setup[stations(observations)[compulsory]] = 0  # the crew goes there in any case

        self.whitened = equations.whitened_rows(linearisation.jacobian, linearisation.sigma)
        self.left = self.right = self.whitened
        self.correlated = np.zeros(len(equations.rows), dtype=bool)
        if stacks := equations.stacks:
            self.left = divided(linearisation.jacobian, linearisation.sigma)
            weights = block_diagonal(len(equations.rows), stacks, [np.linalg.inv(s.correlation) for s in stacks])
            self.right = sparse.csr_array(weights @ self.left)
            self.correlated[np.concatenate([stack.positions.ravel() for stack in stacks])] = True
        self.redundancy = plan.residuals.redundancy[equations.rows]
        # A measured row that not even the whole plan checks is past helping.
        self.checked = (self.redundancy >= goal.min_redundancy) & (goal.min_redundancy > 0)
        self.direction_set = observations.direction_set[equations.rows]

        self.control: Floats = plan.covariance.control
        self.points = np.flatnonzero(equations.coordinates(equations.is_unknown).any(axis=1))
        self.watched = np.isin(self.points, goal.watched)
        self.slots = 3 * self.points[:, None] + np.arange(3)

    @property
    def uncertain(self) -> Ints:
        """The slots that have an error."""
        return np.flatnonzero(self.plan.solution.equations.is_unknown | self.control.any(axis=1))

    def cofactors_times(self, right: Floats) -> Floats:
        """Q times a (slots, k) matrix."""
        product = self.plan.covariance.times(right)
        product -= self.control @ (self.control.T @ right)
        return product

    def limits(self, floor: float, *, target: bool = True) -> Floats:
        """The largest variance allowed to each of `points`; without the `target`, it only keeps them determined.

        A search gives a dropped row the tiny weight `floor`, so that no matrix turns singular. A point that
        comes loose then shows a variance about 1/floor times its own, which no limit lets through.
        """
        variances = worst_errors(self.plan.blocks[self.points]) ** 2
        determined = np.maximum(variances, 1e-4 * variances.max()) * 0.01 / floor
        return np.asarray(np.where(self.watched & target, np.minimum(self.goal.target**2, determined), determined))
