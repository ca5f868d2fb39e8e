"""One adjusted epoch, and how a free one is brought into the frame of another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geoadj.adjustment import motions
from geoadj.adjustment.covariance import Covariance
from geoadj.adjustment.datum import LOCAL
from geoadj.adjustment.result import Adjustment
from geoadj.adjustment.solution import Solution
from geoadj.adjustment.solving import solve
from geoadj.arrays import Floats, Ints, Mask
from geoadj.model.kinds import ANGLE, AZIMUTH, COORDINATE, DIRECTION, VECTOR
from geoadj.model.network import Network


@dataclass(frozen=True, eq=False)
class Epoch:
    """An epoch as its file has it, and its `solution` in the frame of the comparison."""

    adjustment: Adjustment
    solution: Solution
    covariance: Covariance

    @classmethod
    def of(cls, adjustment: Adjustment) -> "Epoch":
        """The epoch in its own frame."""
        return cls(adjustment, adjustment.solution, adjustment.covariance)

    @property
    def network(self) -> Network:
        """The network as it was read."""
        return self.adjustment.network

    @cached_property
    def coordinates(self) -> Floats:
        """(n, 3), NaN where this epoch did not measure the coordinate."""
        equations = self.solution.equations
        measured = equations.observed & ~np.isnan(self.adjustment.coordinates)
        return np.where(measured, equations.coordinates(self.solution.fit.parameters), np.nan)

    @cached_property
    def control(self) -> Mask:
        """(n, 3): the coordinates that are fixed or observed."""
        observations, rows = self.network.observations, self.solution.equations.rows
        control = self.network.points.fixed.copy()
        for axis, kind in enumerate(COORDINATE):
            control[observations.end[rows[observations.kind[rows] == kind.code]], axis] = True
        return control

    @property
    def local(self) -> bool:
        """Whether its frame was made up for want of coordinates."""
        return any(name == LOCAL for name, _slots, _rank in self.adjustment.solution.datum.tiers)

    def rows(self, names: Sequence[str]) -> Ints:
        """The rows of the named points."""
        return np.array([self.network.points.index(name) for name in names], dtype=int)

    def free_motions(self, rows: Ints, places: Floats, pinned: Mask) -> Floats:
        """(k, 3, rank): how the points of `rows` would move, unseen by the observations, if they stood at `places`.

        Two epochs' motions are comparable only at the same places. A swing keeps its `pinned` pivot.
        """
        datum, equations = self.solution.datum, self.solution.equations
        if not datum.rank:
            return np.zeros((len(rows), 3, 0))
        own = equations.coordinates(self.solution.fit.parameters)
        null = equations.coordinates(datum.transformation(self.solution.fit.linearisation).motions)
        here, there = list[Floats](), list[Floats]()
        for body in datum.bodies:
            inside = self._inside(body.slots)
            centre = _mean(own, inside)
            size = float(np.abs((own - centre) * inside).max()) or 1.0
            # Without control it may shift freely, and far-off places would only cost digits.
            anchors = pinned if self.control[inside[:, 0], 0].any() else ~np.isnan(self.coordinates[rows] - places)
            shift = _mean(own[rows] - places, anchors & inside[rows])
            for columns, positions, within in ((here, own, inside), (there, places + shift, inside[rows])):
                offsets = np.where(within, np.nan_to_num(positions - centre), 0.0) / size
                columns.append(motions.similarity(offsets)[:, :, body.columns] * within[:, :, None])
        known = ~np.isnan(self.coordinates)
        coefficients = np.linalg.lstsq(np.concatenate(here, axis=2)[known], null[known], rcond=1e-10)[0]
        return np.asarray(np.concatenate(there, axis=2) @ coefficients)

    def _inside(self, slots: Ints) -> Mask:
        inside = np.zeros(self.solution.equations.slots, dtype=bool)
        inside[slots] = True
        return self.solution.equations.coordinates(inside)

    def fitted_to(self, rows: Ints, targets: Floats) -> "Epoch":
        """The epoch on the datum of least shifts from `targets`, which are NaN where they do not count.

        It is solved again there, so its covariance turns with it and its fixed values still hold.
        """
        datum, equations, points = self.solution.datum, self.solution.equations, self.network.points
        if not datum.rank:
            return self
        wanted = np.full((len(points), 3), np.nan)
        wanted[rows] = targets
        start = np.where(equations.observed, equations.coordinates(self.solution.fit.parameters), np.nan)
        loose = np.zeros(wanted.shape, dtype=bool)
        for body in datum.bodies:
            inside = self._inside(body.slots) & ~np.isnan(self.coordinates)
            if np.isnan(wanted[inside]).all():
                wanted[inside] = start[inside]
            elif len(body.columns) > 1:
                self._turn(start, wanted, inside)
            loose |= inside & ~points.fixed
        given, marked = np.where(loose, wanted, points.coordinates), loose & ~np.isnan(wanted)
        solution = solve(replace(self.network, points=replace(points, coordinates=given, datum=marked)), start)
        return Epoch(self.adjustment, solution, Covariance(solution, self.covariance.variance_factor))

    def _turn(self, start: Floats, wanted: Floats, inside: Mask) -> None:
        """Turn a body of `start` toward `wanted`. The iteration settles shifts and scale, but no large turn."""
        names, observations = self.solution.datum.names, self.network.observations
        if motions.SWING not in names and motions.TILT not in names:
            return
        width = 3 if motions.TILT in names and inside[inside[:, 0], 2].all() else 2
        members = np.flatnonzero(inside[:, 0])
        paired = members[~np.isnan(wanted[members, :width]).any(axis=1)]
        if len(paired) < 2:
            return
        source, target = start[paired, :width], wanted[paired, :width]
        left, values, right = np.linalg.svd((source - source.mean(axis=0)).T @ (target - target.mean(axis=0)))
        # Distances alone do not tell a figure from its mirror image, so a local frame may have either hand.
        handed = observations.of_kind(DIRECTION, ANGLE, AZIMUTH, *VECTOR[:2]) & np.isin(observations.end, members)
        if np.linalg.det(left @ right) < 0 and (handed.any() or values[-1] < 1e-9 * values[0]):
            left[:, -1] *= -1
        pivots = members[self.control[members, 0]]
        pivot = start[pivots if len(pivots) else paired, :width].mean(axis=0)
        start[members, :width] = (start[members, :width] - pivot) @ left @ right + pivot


def _mean(values: Floats, counted: Mask) -> Floats:
    """By axis, the mean of the counted values; zero if there are none."""
    return np.asarray(np.where(counted, values, 0.0).sum(axis=0) / np.maximum(counted.sum(axis=0), 1))


def released(network: Network) -> Network:
    """The network without its control: fixed and observed points only carry the datum."""
    observations, points = network.observations, network.points
    given = observations.of_kind(*COORDINATE)
    tied = np.isin(np.arange(len(points)), observations.points[~given])
    dropped = given & tied[observations.end]
    control = points.fixed & tied[:, None]
    control[observations.end[dropped]] = ~np.isnan(points.coordinates[observations.end[dropped]])
    idle = points.fixed & ~tied[:, None]
    free = replace(points, fixed=idle, datum=points.datum | control, control_errors={})
    return replace(network, points=free, observations=observations.take(np.flatnonzero(~dropped)))
