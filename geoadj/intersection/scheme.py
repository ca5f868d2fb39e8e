"""The observations of one new point, with every other point held where it is."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from geoadj.accuracy.polygon import QuadraticPolygon, sides_of
from geoadj.adjustment.weights import standard_errors
from geoadj.arrays import Floats, Ints, Mask, grouped
from geoadj.model.kinds import COORDINATE, wrapped
from geoadj.model.network import Network
from geoadj.model.observations import Observations

_MOST_NEW_BACKSIGHTS = 20
_MOST_STEPS = 25
_SETTLED = 1e-7  # metres


def control_points(network: Network) -> Mask:
    """By point: whether its place in the plane is given, as fixed or as observed coordinates."""
    observations, control = network.observations, network.points.fixed[:, 0].copy()
    control[observations.end[observations.of_kind(COORDINATE[0]) & observations.usable]] = True
    return control


def rows_by_point(observations: Observations, used: Mask, control: Mask) -> Iterator[tuple[int, Ints]]:
    """Each new point with its rows: those that name it, and the backsights that orient its directions.

    Those are the sights of the same set to control points or, if it has none, a few to other new points.
    """
    rows = np.flatnonzero(used)
    named = observations.points[rows]
    new = (named >= 0) & ~control[named]
    directions, of_set = rows[observations.direction_set[rows] >= 0], {}
    for number, among in grouped(observations.direction_set[directions]):
        members = directions[among]
        known = control[observations.end[members]]
        of_set[number] = members[known] if known.any() else members[:_MOST_NEW_BACKSIGHTS]
    naming = rows[np.nonzero(new)[0]]
    for point, among in grouped(named[new]):
        own = naming[among]
        if observations.reach[own, :2].any():
            sets = set(observations.direction_set[own].tolist()) & of_set.keys()
            yield point, np.unique(np.concatenate([own, *(of_set[number] for number in sets)]))


@dataclass(frozen=True, eq=False)
class Reduced:
    """Independent equations of unit weight in north and east alone, one for each of the chosen observations."""

    gradients: Floats
    transform: Floats  # turns a change of the observations into one of these equations

    @cached_property
    def polygon(self) -> QuadraticPolygon:
        """Their quadratic polygon."""
        return QuadraticPolygon.of_sides(sides_of(self.gradients))

    @property
    def response(self) -> Floats:
        """(2, m): how far the point moves for a unit change of each observation."""
        return self.polygon.covariance() @ self.gradients.T @ self.transform


@dataclass(frozen=True, eq=False)
class Scheme:
    """A small network of its own, in which the new point is number 0.

    `rows` and `points` give the numbers in the whole network. `free_heights` marks the points whose
    height is unknown; like the orientations, those are eliminated from the equations.
    """

    rows: Ints
    points: Ints
    observations: Observations
    coordinates: Floats
    free_heights: Mask

    @classmethod
    def of(cls, network: Network, point: int, rows: Ints, coordinates: Floats, free_heights: Mask) -> "Scheme":
        """The scheme of a point from its `rows`, at the network's (n, 3) `coordinates`."""
        taken = network.observations.take(rows)
        points = [point, *sorted(set(taken.points.ravel().tolist()) - {point, -1})]
        number = {-1: -1} | {whole: own for own, whole in enumerate(points)}
        at, start, end = np.array([[number[whole] for whole in column] for column in taken.points.T.tolist()])
        observations = replace(taken, at=at, start=start, end=end)
        return cls(rows, np.array(points), observations, coordinates[points], free_heights[points])

    @property
    def everything(self) -> Ints:
        """The numbers of all its observations."""
        return np.arange(len(self.rows))

    @cached_property
    def own(self) -> Mask:
        """The observations that name the new point. The others are backsights."""
        return np.asarray((self.observations.points == 0).any(axis=1))

    @cached_property
    def sets(self) -> list[Ints]:
        """The observations of each direction set."""
        return [members for number, members in grouped(self.observations.direction_set) if number >= 0]

    @cached_property
    def sigma(self) -> Floats:
        """The a priori standard errors."""
        return standard_errors(self.observations, self.everything, self.coordinates)

    @cached_property
    def variance(self) -> Floats:
        """(m, m): the covariance of the observations."""
        correlation = np.eye(len(self.rows))
        for block in self.observations.blocks:
            correlation[np.ix_(block.rows, block.rows)] = block.correlation
        return correlation * np.outer(self.sigma, self.sigma)

    @cached_property
    def jacobian(self) -> Floats:
        """(m, points, 3): the gradient of each observation by each point."""
        return self.linearised(self.coordinates)[1]

    @property
    def gradients(self) -> Floats:
        """(m, 2): the gradients by north and east of the new point (eq. 2-8)."""
        return self.jacobian[:, 0, :2]

    def linearised(self, coordinates: Floats) -> tuple[Floats, Floats]:
        """Observed minus computed, with each set oriented by its first direction, and the Jacobian."""
        observations = self.observations
        gaps, jacobian = observations.value.copy(), np.zeros((len(self.rows), len(self.points), 3))
        for kind, rows in observations.by_kind(self.everything):
            computed, gradients = observations.evaluate(kind, rows, coordinates)
            gaps[rows] -= computed
            for role, gradient in zip(kind.roles, gradients, strict=True):
                jacobian[rows, getattr(observations, role)[rows]] = gradient
        for members in self.sets:
            gaps[members] -= gaps[members[0]]
        return np.where(observations.angular, wrapped(gaps), gaps), jacobian

    def nuisance(self, jacobian: Floats) -> Floats:
        """(m, k): the columns of the unknown heights, then of the orientations."""
        orientations = np.zeros((len(self.rows), len(self.sets)))
        for column, members in enumerate(self.sets):
            orientations[members, column] = 1
        return np.hstack([jacobian[:, self.free_heights, 2], orientations])

    def whitening(self, chosen: Ints, variance: Floats | None = None) -> Floats:
        """What makes the chosen observations independent and of unit weight."""
        if variance is None and not self.observations.blocks:
            return np.diag(1 / self.sigma[chosen])
        lower = np.linalg.cholesky((self.variance if variance is None else variance)[np.ix_(chosen, chosen)])
        return np.asarray(solve_triangular(lower, np.eye(len(chosen)), lower=True))

    def reduced(self, chosen: Ints, variance: Floats | None = None) -> Reduced:
        """The equations of the chosen observations, with `variance` in place of their own if it is given."""
        transform = self.whitening(chosen, variance)
        nuisance = transform @ self.nuisance(self.jacobian)[chosen]
        gradients = transform @ self.gradients[chosen]
        if not nuisance.any():
            return Reduced(gradients, transform)
        sizes = np.linalg.norm(nuisance, axis=0)
        left, values, _right = np.linalg.svd(nuisance[:, sizes > 0] / sizes[sizes > 0], full_matrices=False)
        basis = left[:, values > 1e-9]
        remainder = gradients - basis @ (basis.T @ gradients)
        remainder[np.abs(remainder) < 1e-12 * np.abs(gradients).max()] = 0
        return Reduced(remainder, transform - basis @ (basis.T @ transform))

    def solved(self, chosen: Ints, start: Floats | None = None) -> tuple[Floats, float] | None:
        """The position that the chosen observations give near `start`, and its v'Pv; None if they do not meet."""
        coordinates, whitening = self.coordinates.copy(), self.whitening(chosen)
        if start is not None:
            coordinates[0] = start
        heights = np.flatnonzero(self.free_heights)
        for _step in range(_MOST_STEPS):
            gaps, jacobian = self.linearised(coordinates)
            design = whitening @ np.hstack([jacobian[:, 0, :2], self.nuisance(jacobian)])[chosen]
            step = np.linalg.lstsq(design, whitening @ gaps[chosen], rcond=1e-13)[0]
            coordinates[0, :2] += step[:2]
            coordinates[heights, 2] += step[2 : 2 + len(heights)]
            size = np.abs(step[: 2 + len(heights)]).max()
            if size < _SETTLED:
                return coordinates[0], float(np.sum((whitening @ gaps[chosen] - design @ step) ** 2))
            if not size < 1e9:
                break
        return None
