"""Alternates between the plane and the heights until every needed coordinate has a value."""

from dataclasses import dataclass, field, replace

import numpy as np

from geoadj.arrays import Floats, Ints, Mask
from geoadj.language import N_, _
from geoadj.model.network import Network
from geoadj.progress import stage


@dataclass(frozen=True, eq=False)
class Start:
    """(n, 3) coordinates from which to iterate.

    Those marked `guessed` are arbitrary: good enough to tell whether the point is loose, and no more.
    `ambiguous` holds the points with two equally good positions, with both in words.
    """

    coordinates: Floats
    guessed: Mask
    ambiguous: dict[int, str] = field(default_factory=dict)
    local: bool = False  # some part stands in a frame of its own choosing
    notes: tuple[str, ...] = ()

    def fitted_to(self, given: Floats, fixed: Mask) -> "Start":
        """Turned and shifted onto the `given` coordinates, about the fixed point if there is one."""
        own, target = (xyz[:, 0] + 1j * xyz[:, 1] for xyz in (self.coordinates, given))
        common = ~np.isnan(own + target)
        if not common.any():
            return self
        pivot = common & fixed[:, 0] if (common & fixed[:, 0]).any() else common
        turn = np.vdot(own[common] - own[pivot].mean(), target[common] - target[pivot].mean()) or 1.0
        moved = (own - own[pivot].mean()) * turn / abs(turn) + target[pivot].mean()
        coordinates = np.column_stack([moved.real, moved.imag, self.coordinates[:, 2]])
        return replace(self, coordinates=np.where(fixed, given, coordinates))


@stage(N_("starting coordinates"))
def starting_coordinates(network: Network, given: Floats, *, carry_bearings: bool = True) -> Start:
    """Complete the `given` coordinates, which are NaN where unknown, from the usable observations.

    With `carry_bearings`, a sight measured from both ends passes its bearing from station to station.
    """
    observations = network.observations
    rows = np.flatnonzero(observations.usable)
    needed = np.zeros(given.shape, dtype=bool)
    for kind, among in observations.by_kind(rows):
        for role in kind.roles:
            needed[getattr(observations, role)[rows[among], None], list(kind.axes)] = True
    needed[:, :2] = needed[:, :2].any(axis=1, keepdims=True)
    coordinates = given.copy()
    if not (needed & np.isnan(coordinates)).any():
        return Start(coordinates, np.zeros_like(needed))

    from geoadj.adjustment.start import heights, plane

    heights.take_observed(observations, rows, coordinates)
    found = plane.PlaneStart()
    for choose_frame in (False, True):
        missing = -1
        while missing != (missing := int((needed & np.isnan(coordinates)).sum())) and missing:
            heights.carry(observations, rows, coordinates, choose_frame=choose_frame)
            heights.intersect_spheres(observations, rows, coordinates)
            found.extend(observations, rows, coordinates, needed[:, 0], carry_bearings, choose_frame)
    guessed = needed & np.isnan(coordinates)
    _guess(network, rows, coordinates, guessed)
    # Vertical angles and slope distances may yet tell two positions apart, which the search finds out.
    ambiguous = {
        point: two_positions(network, [np.array([z.real, z.imag, np.nan]) for z in positions])
        for point, positions in found.ambiguous.items()
        if guessed[point, 0] and not (guessed[point, 2] or (needed[point, 2] and found.sloping[point]))
    }
    notes = (_("distances alone do not tell this figure from its mirror image; give three points coordinates"),)
    return Start(coordinates, guessed, ambiguous, found.local, notes if found.mirrored else ())


def two_positions(network: Network, positions: list[Floats]) -> str:
    """The reason for a point that fits in two places, each given by north, east, up."""
    settings = network.settings
    first, second = (
        ", ".join(
            f"{name} {value / settings.units.metres:.3f}"
            for name, value in zip("xyz", settings.axes.to_file(position), strict=True)
            if not np.isnan(value)
        )
        for position in positions
    )
    message = _("two positions fit equally well, ({first}) and ({second}); give approximate coordinates to choose")
    return message.format(first=first, second=second)


def _guess(network: Network, rows: Ints, coordinates: Floats, guessed: Mask) -> None:
    """Scatter the remaining points around the known ones, in general position."""
    if not guessed.any():
        return
    known = [column[~np.isnan(column)] for column in coordinates.T]
    centre = np.array([np.median(column) if len(column) else 0.0 for column in known])
    observations = network.observations
    lengths = np.abs(observations.value[rows[~observations.angular[rows] & (observations.start[rows] >= 0)]])
    size = max(1.0, float(np.median(lengths)) if len(lengths) else 0, *(c.std() for c in known[:2] if len(c)))
    scattered = centre + np.random.default_rng(0).uniform(-size, size, coordinates.shape)
    coordinates[guessed] = scattered[guessed]
