"""The datum of a free network, found from the network itself.

A defect is a motion of a whole part that changes no observation and moves no fixed coordinate. The
system is factored with as few unknowns held as there are defects. An S-transformation of that rank then
moves the solution to the least sum of squared shifts of the datum points.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from geoadj.adjustment import motions
from geoadj.adjustment.equations import Equations, Linearisation
from geoadj.adjustment.parts import Parts
from geoadj.arrays import Floats, Ints, Mask
from geoadj.language import N_
from geoadj.model.kinds import ELEVATION, SLOPE, ZENITH
from geoadj.progress import stage

# A motion of size one that changes the rows by less than this changes nothing.
_UNSEEN = 1e-9
# The points that hold the datum, in order of preference. Each settles what the earlier ones leave open.
MARKED, GIVEN, LOCAL = "marked", "given", "local"


@dataclass(frozen=True, eq=False)
class Body:
    """The slots of a part that may move as a whole, and its possible motions as columns of `motions.NAMES`."""

    slots: Ints
    columns: list[int]


@dataclass(frozen=True, eq=False)
class Transformation:
    """S = I - H C' by slot, with C' H = I: `motions` is H and `conditions` is C."""

    motions: Floats
    conditions: Floats

    def __call__(self, shifts: Floats) -> Floats:
        """The shifts less the motion of the whole that they contain."""
        return shifts - self.motions @ (self.conditions.T @ shifts)


class Datum:
    """What a set of equations leaves open, and how it is settled."""

    @stage(N_("choosing the datum"))
    def __init__(self, equations: Equations, linearisation: Linearisation) -> None:
        self.equations = equations
        network = equations.network
        self.held: Mask = np.zeros(equations.slots, dtype=bool)
        self.floating: Mask = np.zeros(len(network.points), dtype=bool)  # heights that serve only to reduce sights
        self.bodies: list[Body] = []
        self._find_bodies()
        self.rank = 0
        self.names: tuple[str, ...] = ()
        self.tiers: list[tuple[str, Ints, int]] = []  # its name, its slots, and the rank that it settles
        given = np.full(equations.slots, np.nan)
        equations.coordinates(given)[:] = network.points.coordinates
        self.reference = np.where(np.isnan(given), linearisation.parameters, given)
        if self.bodies:
            null, coefficients = self._null_motions(linearisation, None)
            self.rank = null.shape[1]
            if self.rank:
                self.names = self._names(coefficients)
                self._choose_tiers(null, ~np.isnan(given))
                self._hold(null, linearisation)

    @property
    def defect(self) -> int:
        """The number of unknowns that the observations cannot give."""
        return int(self.held.sum())

    @property
    def carriers(self) -> Mask:
        """By point: whether it carries the datum."""
        carriers = np.zeros(len(self.floating), dtype=bool)
        for _name, slots, _rank in self.tiers:
            carriers[slots // 3] = True
        return carriers

    def _find_bodies(self) -> None:
        equations = self.equations
        network, rows = equations.network, equations.rows
        observations = network.observations
        plane, height = Parts.of(network, rows, [0, 1]), Parts.of(network, rows, [2])
        spatial = rows[observations.of_kind(SLOPE, ZENITH, ELEVATION)[rows]]
        stations = observations.start[spatial]
        levelled = stations[observations.kind[spatial] != SLOPE.code]
        height_control, plane_control = height.count(height.control), plane.count(plane.control)
        rising = {label for label in height.free() if not height_control[label]}
        for label in set(np.unique(height.labels[stations]).tolist()) - rising:
            if not height_control[label]:
                members = height.labels == label
                self.floating |= members
                self.held[3 * members.argmax() + 2] = True
        for label in plane.free():
            members = plane.labels == label
            attached = np.unique(height.labels[stations[members[stations]]])
            in_height = np.isin(height.labels, attached)
            may_tilt = in_height[members].all() and not members[levelled].any()
            if plane_control[label] >= 2 and not may_tilt:
                continue
            inside = np.zeros(equations.slots, dtype=bool)
            equations.coordinates(inside)[:] = np.column_stack([members, members, in_height]) & equations.observed
            sets = slice(equations.coordinate_slots, None)
            inside[sets] = members[equations.stations[sets]] & equations.is_unknown[sets]
            self.bodies.append(Body(np.flatnonzero(inside), [0, 1, 3, 4, 5, 6] if may_tilt else [0, 1, 3, 4]))
            # Scale and tilt about a fixed height are those about the centroid, and a shift in height.
            rising.update(label for label in attached.tolist() if height_control[label])
        self.bodies += [Body(3 * np.flatnonzero(height.labels == label) + 2, [2]) for label in sorted(rising)]

    def candidates(self, parameters: Floats) -> Floats:
        """(slots, k): every motion of every body, seen or not."""
        columns = []
        for body in self.bodies:
            columns.append(np.zeros((self.equations.slots, len(body.columns))))
            every = motions.by_slot(body.slots, parameters, self.equations.coordinate_slots)
            columns[-1][body.slots] = every[:, body.columns]
        return np.hstack(columns)

    def _null_motions(self, linearisation: Linearisation, rank: int | None) -> tuple[Floats, Floats]:
        """The motions that nothing sees, by slot and as combinations of the candidates."""
        equations = self.equations
        candidates = self.candidates(linearisation.parameters)
        visible = np.flatnonzero(equations.observed & ~np.outer(self.floating, [False, False, True]))
        distinct = motions.split_space(candidates[visible], 1e-7)[0]
        candidates = candidates @ distinct
        jacobian = linearisation.jacobian
        changes = (jacobian @ candidates) / equations.sensitivities(jacobian)[:, None]
        values, vectors = motions.singular_vectors(np.vstack([changes, candidates[~equations.is_unknown]]))
        null = vectors[:, values <= _UNSEEN] if rank is None else vectors[:, len(values) - rank :]
        return (candidates @ null) * equations.is_unknown[:, None], distinct @ null

    def _names(self, coefficients: Floats) -> tuple[str, ...]:
        """The simplest motions that span the defect: a swing about a fixed point is no shift."""
        names = np.array([motions.NAMES[column] for body in self.bodies for column in body.columns])
        found = []
        for name in (motions.TILT, motions.SCALE, motions.SWING, motions.RISE, motions.SHIFT):
            shown, hidden = motions.split_space(coefficients[names == name], 1e-6)
            if shown.size:
                found.append(name)
            coefficients = coefficients @ hidden
        return tuple(reversed(found))

    def _choose_tiers(self, null: Floats, given: Mask) -> None:
        equations = self.equations
        moving = equations.is_unknown & (np.abs(null).max(axis=1) > 0)
        moving[equations.coordinate_slots :] = False
        equations.coordinates(moving)[self.floating, 2] = False
        marked = np.zeros_like(moving)
        equations.coordinates(marked)[:] = equations.network.points.datum
        for name, chosen in ((MARKED, marked & given), (GIVEN, given), (LOCAL, marked), (LOCAL, moving)):
            settled, null_basis = motions.split_space(null[chosen & moving], 1e-7 if chosen is not moving else 0.0)
            if settled.size:
                slots = np.flatnonzero(chosen & moving & (np.abs(null @ settled).max(axis=1) > 1e-12))
                self.tiers.append((name, slots, settled.shape[1]))
            null = null @ null_basis

    def _hold(self, null: Floats, linearisation: Linearisation) -> None:
        """Hold coordinates that lie far apart and are well observed, so that they belong to the main body."""
        equations = self.equations
        trust = np.minimum(np.bincount(linearisation.jacobian.indices, minlength=equations.slots), 6) ** 2.0
        trust[equations.coordinate_slots :] = 0
        equations.coordinates(trust)[self.floating, 2] = 0
        pivots = linalg.qr((null * trust[:, None]).T, mode="r", pivoting=True)[1]
        self.held[pivots[: self.rank]] = True

    def transformation(self, linearisation: Linearisation) -> Transformation:
        """The S-transformation at the current coordinates."""
        conditions = np.zeros((self.equations.slots, self.rank))
        if not self.rank:
            return Transformation(conditions, conditions)
        null = remaining = self._null_motions(linearisation, self.rank)[0]
        done = 0
        for _name, slots, rank in self.tiers:
            vectors = motions.singular_vectors(remaining[slots])[1]
            conditions[slots, done : done + rank] = remaining[slots] @ vectors[:, :rank]
            remaining, done = remaining @ vectors[:, rank:], done + rank
        return Transformation(null @ np.linalg.inv(conditions.T @ null), conditions)
