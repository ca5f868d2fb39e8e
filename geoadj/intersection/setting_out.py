"""The angle and the distance by which a point is set out from a station."""

import math
from dataclasses import dataclass

import numpy as np

from geoadj.accuracy.plane import root
from geoadj.adjustment.reductions.sights import Reducer
from geoadj.adjustment.result import Adjustment
from geoadj.arrays import Floats
from geoadj.errors import InputError, UnsolvableError
from geoadj.language import _
from geoadj.model.kinds import ANGLE, AZIMUTH, DISTANCE
from geoadj.model.sigma import SigmaModel
from geoadj.planning.editing import Sight, with_sights


@dataclass(frozen=True)
class SettingOut:
    """Turn `angle` clockwise from the backsight, and lay off the horizontal `distance`.

    Both are what the instrument reads, with the network's reductions undone; `grid_distance` and `bearing`
    hold between the coordinates. The errors are those that the coordinates bring; the setting-out adds its own.
    """

    station: str
    backsight: str
    point: str
    angle: float
    distance: float
    bearing: float
    angle_error: float
    distance_error: float
    grid_distance: float


def setting_out(result: Adjustment, station: str, backsight: str, point: str) -> SettingOut:
    """The elements for one point. Any of the three may be fixed or new."""
    names = (station, backsight, point)
    points = [result.network.points.index(name) for name in names]
    places = result.coordinates[points, :2]
    for name, place in zip(names, places, strict=True):
        if np.isnan(place).any():
            raise UnsolvableError(_("{point} has no place in the plane, so nothing is set out").format(point=name))
        if name != station and math.dist(place, places[0]) < 1e-9:
            raise InputError(_("{point} is at the station; there is no sight to it").format(point=name))
    if station in names[1:]:
        raise InputError(_("{point} is at the station; there is no sight to it").format(point=station))
    at, back, fore = (np.array([[*place, 0.0]]) for place in places)
    angle, by_angle = ANGLE.evaluate(at, back, fore)
    distance, (by_station, by_point) = DISTANCE.evaluate(at, fore)
    gradients = np.vstack([np.hstack(by_angle), np.hstack([by_station, np.zeros((1, 3)), by_point])])
    errors = root((gradients @ result.covariance.of_points(points) @ gradients.T).diagonal()).tolist()
    bearing = float(AZIMUTH.evaluate(at, fore)[0][0]) % math.tau
    turned, laid = (np.concatenate([angle, distance]) - _corrections(result, *points)).tolist()
    return SettingOut(*names, turned % math.tau, laid, bearing, errors[0], errors[1], float(distance[0]))


def _corrections(result: Adjustment, station: int, backsight: int, point: int) -> Floats:
    """The reductions that the angle and the distance would get if they were measured."""
    network, equations = result.network, result.solution.equations
    if network.settings.reductions.flat:
        return np.zeros(2)
    sights = [
        Sight(ANGLE, backsight, point, SigmaModel(1.0), station),
        Sight(DISTANCE, station, point, SigmaModel(1.0)),
    ]
    rows = np.append(equations.rows, len(network.observations) + np.arange(2))
    coordinates = equations.coordinates(result.solution.fit.parameters)
    return Reducer(with_sights(network, sights), rows).corrections(coordinates)[-2:]
