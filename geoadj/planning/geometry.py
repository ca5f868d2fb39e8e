"""Where the points of a plan stand, and what its observations would read there without error."""

from dataclasses import dataclass, replace

import numpy as np

from geoadj.adjustment.reductions.sights import readings
from geoadj.adjustment.solving import solve
from geoadj.arrays import Floats, Mask
from geoadj.errors import InputError, UnsolvableError
from geoadj.language import _
from geoadj.model.kinds import ANGLE, AZIMUTH, DISTANCE, SLOPE, wrapped
from geoadj.model.network import Network

# A measured value that is this far from the plan, in radians or as a share of its side, makes the plan doubtful.
_MISFIT = 0.1


@dataclass(frozen=True, eq=False)
class Geometry:
    """`ideal` is the network in which every row holds its error-free value at the (n, 3) `coordinates`.

    `assumed` marks the heights that nothing gives and no figure depends on. `unplaced` says why a point
    that only measured rows reach has no position.
    """

    ideal: Network
    coordinates: Floats
    assumed: Mask
    unplaced: dict[int, str]
    warnings: tuple[str, ...]


def geometry(network: Network) -> Geometry:
    """Take the given coordinates; if a measured point has none, adjust the measured observations first."""
    observations, points = network.observations, network.points
    if not len(observations):
        message = _("there are no observations; add some, with `planned` for a value that is not measured yet")
        raise InputError(network.at_point(0, message) if len(points) else message)
    counted = observations.usable | observations.planned
    counted[list(observations.excluded)] = False
    shaped = counted & (observations.reach[:, :2].any(axis=1) | (observations.sigma_rate > 0))
    coordinates, reasons = points.coordinates.copy(), dict[int, str]()
    if (_needed(network, observations.usable) & np.isnan(coordinates)).any():
        reasons = _complete(network, coordinates)
    lacking = _needed(network, shaped & observations.planned) & np.isnan(coordinates)
    if lacking.any():
        message = _("{point} has no approximate {axes}, which its planned observations need; list it under `points`")
        raise InputError(
            network.at_point(point, message.format(point=points.ids[point], axes=_axes(lacking[point])))
            for point in np.flatnonzero(lacking.any(axis=1)).tolist()
        )
    unknown = _needed(network, shaped) & np.isnan(coordinates)
    assumed = _needed(network, counted) & np.isnan(coordinates) & ~unknown
    coordinates[assumed] = 0.0
    values = readings(network, coordinates)
    unplaced = {
        point: reasons.get(point, _("the measured observations do not give its position"))
        for point in np.flatnonzero(unknown.any(axis=1)).tolist()
    }
    left_out = {
        row: _("{point} is not determined").format(point=points.ids[point])
        for row in np.flatnonzero(counted & np.isnan(values)).tolist()
        for point in observations.points[row].tolist()
        if point in unplaced
    }
    ideal = replace(observations, value=np.nan_to_num(values)).excluding(left_out)
    return Geometry(replace(network, observations=ideal), coordinates, assumed, unplaced, _misfits(network, values))


def _axes(lacking: Mask) -> str:
    return "x, y, z" if lacking.all() else "x, y" if lacking[0] else "z"


def _needed(network: Network, rows: Mask) -> Mask:
    """(n, 3): the coordinates on which the marked rows depend."""
    observations = network.observations
    needed = np.zeros((len(network.points) + 1, 3), dtype=bool)  # the last row takes the absent roles
    for axis in range(3):
        needed[observations.points[rows & observations.reach[:, axis]], axis] = True
    return needed[:-1]


def _complete(network: Network, coordinates: Floats) -> dict[int, str]:
    """Take the coordinates that the measured observations determine, and give the reasons for the rest."""
    try:
        solution = solve(network)
    except UnsolvableError:
        if not network.observations.planned.any():
            raise
        return {}
    equations = solution.equations
    found = equations.observed  # the given ones too, or a rough one would stand askew to its neighbours
    coordinates[found] = equations.coordinates(solution.fit.parameters)[found]
    return solution.undetermined


def _misfits(network: Network, values: Floats) -> tuple[str, ...]:
    observations = network.observations
    gaps = values - observations.value
    gaps = np.abs(np.where(observations.angular, wrapped(gaps), gaps / np.maximum(np.abs(values), 1e-9)))
    gaps = np.where(observations.usable & observations.of_kind(ANGLE, AZIMUTH, DISTANCE, SLOPE), np.nan_to_num(gaps), 0)
    if gaps.max() < _MISFIT:
        return ()
    worst = int(gaps.argmax())
    message = _("the measured {observation} is far from what the coordinates give; the figures follow the coordinates")
    return (str(network.at_observation(worst, message.format(observation=network.describe(worst)))),)
