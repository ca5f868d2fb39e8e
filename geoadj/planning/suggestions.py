"""One more observation for a point, and the ellipse that it leaves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoadj.accuracy.plane import Ellipse, PlaneErrors
from geoadj.adjustment.reductions.sights import Reducer
from geoadj.arrays import Floats
from geoadj.model.kinds import DISTANCE, Kind
from geoadj.model.network import Network
from geoadj.model.sigma import SigmaModel
from geoadj.planning.design import Design
from geoadj.planning.editing import Sight, with_control, with_sights


@dataclass(frozen=True)
class Mark:
    """One end of a sight: a point of the network by row, or with `point` -1 a control point still to be set."""

    point: int
    north: float
    east: float

    @property
    def place(self) -> Floats:
        """North and east."""
        return np.array([self.north, self.east])


@dataclass(frozen=True)
class Measurement:
    """`marks` follow the roles of the kind: from and to, or at, from and to. `sigma` includes the centring."""

    kind: Kind
    marks: tuple[Mark, ...]
    sigma: float


@dataclass(frozen=True)
class Suggestion:
    """What to measure for a point, and its ellipse if this alone is added.

    `form` is "distance", "angle_at_control", "angle_at_point", "distance_and_angle_two_sides",
    "distance_and_angle_along", "distance_and_angle_one_side" or "existing". `bearing` and `length` lead from the
    point to `far`, the end of the last sight. With `either_side`, the place opposite serves as well.
    """

    point: int
    form: str
    measurements: tuple[Measurement, ...]
    origin: Mark
    far: Mark
    before: Ellipse
    after: Ellipse
    either_side: bool = False
    applied: bool = False

    @property
    def bearing(self) -> float:
        """Clockwise from north."""
        return bearing_between(self.origin, self.far)

    @property
    def length(self) -> float:
        """In metres."""
        return length_between(self.origin, self.far)

    def opposite(self, mark: Mark) -> Floats:
        """North and east of the place across the point from a mark."""
        return 2 * self.origin.place - mark.place


def bearing_between(start: Mark, end: Mark) -> float:
    """Clockwise from north, from 0 up to a full circle."""
    return float(np.arctan2(end.east - start.east, end.north - start.north) % (2 * np.pi))


def length_between(start: Mark, end: Mark) -> float:
    """The horizontal distance."""
    return float(np.hypot(end.north - start.north, end.east - start.east))


class Surroundings:
    """The full covariance of a point, the first of `points`, and of the others that a new sight may touch."""

    def __init__(self, plan: Design, points: Sequence[int]) -> None:
        self.marks = {point: Mark(point, *plan.coordinates[point, :2].tolist()) for point in points}
        self.origin = self.marks[points[0]]
        self._column = {point: 2 * i for i, point in enumerate(points)}
        slots = (3 * np.array(points)[:, None] + np.arange(2)).ravel()
        self.covariance = plan.covariance.matrix(plan.covariance.selection(slots))
        control = plan.covariance.control[slots]
        self.has_control_errors = bool(control.any())
        self._cofactors = self.covariance - control @ control.T
        self._motions = plan.solution.datum.transformation(plan.solution.fit.linearisation).motions[slots]
        self.stretch = _stretch(plan, self.origin)
        self.before = PlaneErrors(self.covariance[:2, :2]).ellipse()

    def gradient(self, kind: Kind, marks: Sequence[Mark]) -> Floats:
        """The gradient of an observation by the points here. A control point still to be set has no error."""
        row = np.zeros(len(self.covariance))
        gradients = kind.evaluate(*(np.array([[mark.north, mark.east, 0.0]]) for mark in marks))[1]
        for mark, gradient in zip(marks, gradients, strict=True):
            if mark.point >= 0:
                row[self._column[mark.point] : self._column[mark.point] + 2] = gradient[0, :2]
        return row * self.stretch if kind is DISTANCE else row

    def changes_datum(self, row: Floats) -> bool:
        """Whether a row would settle a defect of a free network, and so tell nothing of its shape."""
        sizes = np.linalg.norm(row) * np.abs(self._motions).max(initial=0.0)
        return bool((np.abs(row @ self._motions) > 1e-7 * sizes).any())

    def after_rows(self, rows: Floats) -> Floats:
        """The point's 2x2 covariance with more whitened rows.

        The adjustment weighs them against Q alone, though the errors of control points pass through it as well.
        """
        response = self._cofactors @ rows.T
        gain = np.linalg.solve(np.eye(len(rows)) + rows @ response, response[:2].T).T
        rest = np.eye(2, len(self.covariance)) - gain @ rows
        return np.asarray(rest @ self.covariance @ rest.T + gain @ gain.T)

    def suggestion(self, form: str, far: Mark, *measurements: Measurement, either_side: bool = False) -> Suggestion:
        """The measurements, with what they do to the point."""
        rows = np.array([self.gradient(one.kind, one.marks) / one.sigma for one in measurements])
        after = PlaneErrors(self.after_rows(rows)).ellipse()
        return Suggestion(self.origin.point, form, measurements, self.origin, far, self.before, after, either_side)


def _stretch(plan: Design, origin: Mark) -> float:
    """A length on the ground near a point, over the same length between coordinates."""
    network, equations = plan.network, plan.solution.equations
    if network.settings.reductions.flat:
        return 1.0
    side = 100.0
    place = [origin.north + side, origin.east]
    sight = Sight(DISTANCE, origin.point, len(network.points), SigmaModel(1.0))
    trial = with_sights(with_control(network, {"": place}), [sight])
    coordinates = np.vstack([equations.coordinates(plan.solution.fit.parameters), [*place, 0.0]])
    rows = np.append(equations.rows, len(network.observations))
    return 1 - float(Reducer(trial, rows).corrections(coordinates)[-1]) / side


def with_suggestions(network: Network, suggestions: Sequence[Suggestion]) -> Network:
    """The network with the measurements planned. New control points are named J1, J2 and so on."""
    measurements = list(dict.fromkeys(one for suggestion in suggestions for one in suggestion.measurements))
    new = list(dict.fromkeys(mark for one in measurements for mark in one.marks if mark.point < 0))
    names = (
        name for number in range(1, len(new) + len(network.points) + 1) if (name := f"J{number}") not in network.points
    )
    placed = {mark: replace(mark, point=len(network.points) + i) for i, mark in enumerate(new)}
    sights = []
    for one in measurements:
        *at, start, end = (placed.get(mark, mark).point for mark in one.marks)
        sights.append(Sight(one.kind, start, end, SigmaModel(one.sigma), *at))
    return with_sights(with_control(network, {next(names): (mark.north, mark.east) for mark in new}), sights)
