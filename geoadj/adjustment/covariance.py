"""The covariance of the adjusted parameters, held as a factor and a few dense columns."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from geoadj.adjustment.solution import Solution
from geoadj.arrays import Floats, Ints


class Covariance:
    """K = s^2 S Q S' + F F', by slot.

    Q is the cofactor matrix with a minimal datum, S the S-transformation, and s^2 the variance factor.
    F carries the known errors of fixed points into every point; the variance factor does not touch it.
    """

    def __init__(self, solution: Solution, variance_factor: float) -> None:
        self.variance_factor = variance_factor
        self.equations = equations = solution.equations
        self._system = system = solution.fit.system
        linearisation = solution.fit.linearisation
        transformation = solution.datum.transformation(linearisation)
        # S Q S' = Q - H V' - V H', with V = Q C - H (C' Q C) / 2.
        self._motions = self._partners = transformation.motions
        if solution.datum.rank:
            response = equations.by_slot(system.times(transformation.conditions[equations.unknowns]))
            self._partners = response - self._motions @ (transformation.conditions.T @ response) / 2
        control = self._control_roots()
        self.control = control.toarray()
        if control.shape[1]:
            changes = equations.whitened_rows(sparse.csr_array(linearisation.jacobian @ control), linearisation.sigma)
            self.control += transformation(equations.by_slot(system.solve(-changes.toarray())))

    def _control_roots(self) -> sparse.csr_array:
        """(slots, k): independent unit errors of the fixed points."""
        entries: list[tuple[float, int, int]] = []
        count = 0
        for point, covariance in self.equations.network.points.control_errors.items():
            values, vectors = np.linalg.eigh(covariance)
            for column in (vectors * np.sqrt(np.maximum(values, 0))).T[values > 1e-14 * values.max()]:
                entries += [(column[axis], 3 * point + axis, count) for axis in range(3)]
                count += 1
        data, slots, columns = np.array(entries).reshape(-1, 3).T
        return sparse.csr_array((data, (slots.astype(int), columns.astype(int))), shape=(self.equations.slots, count))

    def _by_unknown(self, rows: sparse.csr_array) -> sparse.csr_array:
        return sparse.csr_array(rows[:, self.equations.unknowns])

    def products(self, left: sparse.csr_array, right: sparse.csr_array) -> Floats:
        """f K g' for each row f of `left` and the same row g of `right`, from the selected inverse.

        The points of f and g together must be one point, or points that share an observation.
        """
        products = self._system.products(self._by_unknown(left), self._by_unknown(right))
        for motion, partner in zip(self._motions.T, self._partners.T, strict=True):
            products -= (left @ motion) * (right @ partner) + (left @ partner) * (right @ motion)
        products *= self.variance_factor
        for column in self.control.T:
            products += (left @ column) * (right @ column)
        return products

    def matrix(self, rows: sparse.csr_array) -> Floats:
        """F K F' for any few linear functions F of the parameters, by substitution."""
        cross = (rows @ self._motions) @ (rows @ self._partners).T
        control = rows @ self.control
        cofactors = self._system.matrix(self._by_unknown(rows)) - cross - cross.T
        matrix: Floats = self.variance_factor * cofactors + control @ control.T
        return matrix

    def times(self, right: Floats) -> Floats:
        """K times a (slots, k) matrix."""
        product = self.equations.by_slot(self._system.times(right[self.equations.unknowns]))
        product -= self._motions @ (self._partners.T @ right) + self._partners @ (self._motions.T @ right)
        return np.asarray(self.variance_factor * product + self.control @ (self.control.T @ right))

    def selection(self, slots: Ints, less: Ints | None = None) -> sparse.csr_array:
        """Rows that pick `slots`, or their differences from the slots `less`."""
        columns = slots[:, None] if less is None else np.column_stack([less, slots])
        count, width = columns.shape
        data = np.tile([-1.0, 1.0][-width:], count)
        entries = (data, columns.ravel().astype(np.int32), np.arange(count + 1, dtype=np.int32) * width)
        return sparse.csr_array(entries, shape=(count, self.equations.slots))

    def blocks(self, points: Ints, origins: Ints | None = None) -> Floats:
        """(k, 3, 3): the covariance of each point, or of its offset from an origin that an observation ties it to."""
        uncertain = self.equations.coordinates(self.equations.is_unknown | self.control.any(axis=1))
        present = uncertain[points] if origins is None else uncertain[points] | uncertain[origins]
        which, first, second = np.nonzero(present[:, :, None] & present[:, None, :] & np.tri(3, dtype=bool))
        left, right = (
            self.selection(3 * points[which] + axis, None if origins is None else 3 * origins[which] + axis)
            for axis in (first, second)
        )
        blocks = np.zeros((len(points), 3, 3))
        blocks[which, first, second] = blocks[which, second, first] = self.products(left, right)
        return blocks

    def of_points(self, points: Sequence[int] | Ints) -> Floats:
        """(3k, 3k): the full covariance of any few points, by north, east, up of each."""
        return self.matrix(self.selection((3 * np.asarray(points, dtype=int)[:, None] + np.arange(3)).ravel()))
