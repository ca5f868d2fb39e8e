"""Points that the observations do not determine, and how each can move."""

import numpy as np
from scipy import sparse

from geoadj.adjustment import motions
from geoadj.adjustment.datum import Datum
from geoadj.adjustment.equations import Equations, Linearisation, divided
from geoadj.adjustment.parts import components
from geoadj.arrays import Floats, Ints, Mask, any_in_row, grouped
from geoadj.language import _, listing, ngettext
from geoadj.solver.system import System

# Movement in a null vector, relative to a loose unknown's, below which a point counts as still.
_STILL = 1e-6
_UNSEEN = 1e-7
_SEEDS = 60


def loose_coordinates(equations: Equations, linearisation: Linearisation, system: System, datum: Datum) -> Mask:
    """(n, 3): the coordinates that move in the null space of a system with `loose` unknowns."""
    null = equations.by_slot(system.null_vectors(2))
    if datum.rank:
        null = _against_main_body(null, equations, linearisation, datum)
    movement = np.abs(equations.coordinates(null)).max(axis=2)
    movement[datum.floating, 2] = 0
    loose: Mask = movement > _STILL * min(1.0, float(movement.max()))
    loose[:, :2] = loose[:, :2].any(axis=1, keepdims=True)
    return loose & equations.coordinates(equations.is_unknown)


def _against_main_body(null: Floats, equations: Equations, linearisation: Linearisation, datum: Datum) -> Floats:
    """In a free network, take out the motion of the largest rigid group, which the held unknowns may straddle."""
    network = equations.network
    candidates = datum.candidates(linearisation.parameters)
    points = network.observations.points[equations.rows]
    fixed = np.flatnonzero(equations.observed & network.points.fixed)
    worth = equations.observed * (1 + len(network.points) * (network.points.datum | network.points.fixed))
    may_tilt = any(len(body.columns) > 4 for body in datum.bodies)

    def score(motion: Floats) -> int:
        return int(worth[np.abs(equations.coordinates(motion)).max(axis=2) < _STILL].sum())

    best = null
    for row in np.unique(np.linspace(0, len(points) - 1, _SEEDS).astype(int)):
        seed = points[row][points[row] >= 0]
        if may_tilt:
            around = [np.unique(points[(points == point).any(axis=1)]) for point in (seed[0], seed[-1])]
            seed = np.union1d(seed, np.setdiff1d(np.intersect1d(around[0], around[1]), [-1, *seed])[:1])
        slots = (3 * seed[:, None] + np.arange(3))[equations.observed[seed]]
        slots = np.concatenate([slots, fixed])
        relative = best - candidates @ np.linalg.lstsq(candidates[slots], best[slots], rcond=1e-10)[0]
        if score(relative) > score(best):
            best = relative
    return best


def explain(loose: Mask, equations: Equations, linearisation: Linearisation) -> dict[int, str]:
    """For each point with a loose coordinate: how it, or its group, can move."""
    observations = equations.network.observations
    points, reach = observations.points[equations.rows], observations.reach[equations.rows]
    normalised = divided(linearisation.jacobian, equations.sensitivities(linearisation.jacobian))
    reasons: dict[int, str] = {}
    in_plane = loose[:, 0] | loose[:, 1]
    for moving, axes in ((in_plane, [0, 1]), (loose[:, 2] & ~in_plane, [2])):
        members = np.where((points >= 0) & moving[points] & any_in_row(reach[:, axes])[:, None], points, -1)
        labels = components(len(moving), members)
        touching = np.flatnonzero(members.max(axis=1) >= 0)
        for _label, among in grouped(labels[members[touching].max(axis=1)]):
            positions = touching[among]
            group = np.setdiff1d(members[positions], [-1])
            cluster = _Cluster(equations, linearisation, normalised, positions, group, loose)
            reasons.update(dict.fromkeys(group.tolist(), cluster.in_plane() if len(axes) == 2 else cluster.in_height()))
    return reasons


class _Cluster:
    """Loose points that hang together, with the rows that reach them."""

    def __init__(
        self,
        equations: Equations,
        linearisation: Linearisation,
        normalised: sparse.csr_array,
        positions: Ints,
        group: Ints,
        loose: Mask,
    ) -> None:
        self.equations = equations
        self.parameters = linearisation.parameters
        self.rows = equations.rows[positions]
        self.group = group
        self.ids = equations.network.points.ids
        self.anchors = np.setdiff1d(equations.network.observations.points[self.rows], [-1, *group])
        self.slots = (3 * group[:, None] + np.arange(3))[loose[group]]
        self.jacobian = normalised[positions][:, self.slots]
        self.turning = self._free_sets()

    def _free_sets(self) -> list[tuple[Ints, Floats]]:
        """The direction sets that lie wholly among the rows: each absorbs a common turn of its own."""
        observations = self.equations.network.observations
        sets = observations.direction_set[self.rows]
        if sets.max() < 0:
            return []
        sizes = np.bincount(observations.direction_set[self.equations.rows] + 1)[1:]
        coordinates = self.equations.coordinates(self.parameters)
        sides = coordinates[observations.end[self.rows], :2] - coordinates[observations.start[self.rows], :2]
        lengths = np.linalg.norm(sides, axis=1)
        return [(among, lengths[among]) for label, among in grouped(sets) if label >= 0 and len(among) == sizes[label]]

    def _unseen(self, motion: Floats) -> int:
        """How many independent combinations of these motions change no row."""
        motion = motion @ motions.split_space(motion, _UNSEEN)[0]
        changes = self.jacobian @ motion
        for among, lengths in self.turning:
            changes[among] -= np.outer(lengths, lengths @ changes[among]) / max(float(lengths @ lengths), 1e-300)
        return int(motions.split_space(changes, _UNSEEN)[1].shape[1])

    def _about(self, anchor: int | None, *names: str) -> int:
        centre = None if anchor is None else self.equations.coordinates(self.parameters)[anchor]
        every = motions.by_slot(self.slots, self.parameters, self.equations.coordinate_slots, centre)
        return self._unseen(every[:, [name in names for name in motions.NAMES]])

    def _ways(self) -> list[str]:
        single, ways = len(self.group) == 1, []
        if not len(self.anchors):
            return [_(name) for name in (motions.SHIFT, motions.SWING, motions.SCALE) if self._about(None, name)]
        for anchor in self.anchors[:6].tolist():
            if self._about(anchor, motions.SWING):
                ways.append(_("swing about {point}").format(point=self.ids[anchor]))
            if self._about(anchor, motions.SCALE):
                way = _("slide along the line from {point}") if single else _("scale about {point}")
                ways.append(way.format(point=self.ids[anchor]))
        if not ways and single and len(self.anchors) > 1 and self._only_angles_at_it():
            circle = _("slide along the danger circle through {points}")
            plain = _("slide along a circle through {points}")
            names = listing([self.ids[anchor] for anchor in self.anchors])
            ways.append((circle if len(self.anchors) > 2 else plain).format(points=names))
        if not ways and (single or self._about(None, motions.SHIFT)):
            ways.append(_(motions.SHIFT))
        return ways[:2] or [_("bend")]

    def _only_angles_at_it(self) -> bool:
        observations = self.equations.network.observations
        stations = np.where(observations.direction_set >= 0, observations.start, observations.at)
        return bool((stations[self.rows] == self.group[0]).all())

    def in_plane(self) -> str:
        *others, last = self._ways() or [_(motions.SHIFT)]
        ways = _("{others} and {last}").format(others=", ".join(others), last=last) if others else last
        if len(self.group) > 1:
            names = listing([self.ids[point] for point in self.group])
            if not len(self.anchors):
                message = _("its group ({points}) is not tied to the control or the datum, and is free to {ways}")
                return message.format(points=names, ways=ways)
            return _("its group ({points}) is free to {ways}").format(points=names, ways=ways)
        if len(self.rows) == 1:
            network = self.equations.network
            kind = _(network.kinds_as_written()[0][network.observations.kind[self.rows[0]]])
            return _("its one {kind} leaves it free to {ways}").format(kind=kind, ways=ways)
        count = len(self.rows)
        message = ngettext(
            "its {count} observation leaves it free to {ways}",
            "its {count} observations leave it free to {ways}",
            count,
        )
        return message.format(count=count, ways=ways)

    def in_height(self) -> str:
        if len(self.group) == 1:
            return _("its observations leave it free to shift in height")
        message = _("its group ({points}) is not tied to a known height, and is free to shift in height")
        return message.format(points=listing([self.ids[point] for point in self.group]))
