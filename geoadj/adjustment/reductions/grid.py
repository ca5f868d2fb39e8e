"""A projected coordinate system, and the geodesics that the chords of its grid stand for."""

import math
import warnings
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from geoadj.arrays import Floats, Ints
from geoadj.errors import InputError, Problem
from geoadj.extras import require
from geoadj.language import _, listing
from geoadj.model.axes import AXES_NAMES, Axes
from geoadj.model.kinds import COORDINATE, wrapped
from geoadj.model.network import Network
from geoadj.model.reductions import LARGEST_DISTORTION
from geoadj.model.units import DEGREE, LENGTH_UNITS

_COMPASS = {"north": (0, 1.0), "south": (0, -1.0), "east": (1, 1.0), "west": (1, -1.0)}
_STEP = 10.0  # metres, for the grid's derivatives
# Zones are often carried past their edge, but not by more degrees of arc than this.
_FAR_OUTSIDE = 3.0


@dataclass(frozen=True, eq=False)
class Geodesics:
    """Lines on the ellipsoid, in metres and radians."""

    length: Floats
    azimuth: Floats  # at the start, from true north
    radius: Floats  # of the normal section along the line
    skew: Floats  # what a metre of the target's height adds to the azimuth in which it is seen


class Grid:
    """Positions are north and east in metres, whatever the order, sense and unit of the system's own axes."""

    def __init__(self, definition: str) -> None:
        pyproj = require("pyproj", "crs")
        try:
            with warnings.catch_warnings(action="ignore", category=FutureWarning):
                crs = self._whole = pyproj.CRS.from_user_input(definition)
            while crs.is_bound or crs.is_compound:
                crs = crs.source_crs if crs.is_bound else crs.sub_crs_list[0]
            if not crs.is_projected:
                message = _("{crs} is not a map grid; name a projected system, such as a UTM or Gauss-Kruger zone")
                raise ValueError(message.format(crs=definition))
            self._inverse = pyproj.Transformer.from_crs(crs, crs.geodetic_crs)
        except pyproj.exceptions.ProjError:
            message = _("PROJ cannot use {crs!r}; write a code such as EPSG:28407, or a PROJ string")
            raise ValueError(message.format(crs=definition)) from None
        self.name: str = definition if crs.name == "unknown" else f"{definition} ({crs.name})"
        self._geod = crs.get_geod()
        axes = crs.axis_info[:2]
        senses = [_COMPASS.get(axis.direction, (0, 1.0)) for axis in axes]
        if senses[0][0] == senses[1][0]:  # at a pole both axes point along meridians
            senses = [(int(axis.name.lower().startswith("east")), 1.0) for axis in axes]
        self._order = [axis for axis, _sign in senses]
        self._factors = [sign / axes[0].unit_conversion_factor for _axis, sign in senses]
        first = crs.geodetic_crs.axis_info[0]
        self._latitude_first = first.direction == "north"
        self._degrees = first.unit_conversion_factor / DEGREE
        self._meridian = crs.prime_meridian.longitude * crs.prime_meridian.unit_conversion_factor / DEGREE
        self._bounds = crs.area_of_use.bounds if crs.area_of_use else None

    def geographic(self, positions: Floats) -> Floats:
        """(n, 2): longitude from Greenwich and latitude, in degrees; NaN off the map."""
        own = positions[:, self._order] * self._factors
        angles = np.column_stack(self._inverse.transform(own[:, 0].tolist(), own[:, 1].tolist())) * self._degrees
        angles[~np.isfinite(angles)] = np.nan
        return np.asarray((angles[:, ::-1] if self._latitude_first else angles) + np.array([self._meridian, 0]))

    def world(self, positions: Floats) -> Floats:
        """(n, 2): longitude and latitude on WGS 84, by the best transformation that PROJ has at hand."""
        own = positions[:, self._order] * self._factors
        transformer = require("pyproj", "crs").Transformer.from_crs(self._whole, "OGC:CRS84")
        return np.column_stack(transformer.transform(own[:, 0].tolist(), own[:, 1].tolist()))

    def _between(self, start: Floats, end: Floats) -> tuple[Floats, Floats]:
        azimuth, _back, length = self._geod.inv(*start.T.tolist(), *end.T.tolist())
        return np.array(length), np.array(azimuth) * DEGREE

    def geodesics(self, places: Floats, start: Ints, end: Ints) -> Geodesics:
        """The lines between rows of the geographic `places`."""
        length, azimuth = self._between(places[start], places[end])
        latitude = (places[start, 1] + places[end, 1]) * DEGREE / 2
        squared = self._geod.es
        normal = self._geod.a / np.sqrt(1 - squared * np.sin(latitude) ** 2)
        meridian = normal**3 * (1 - squared) / self._geod.a**2
        radius = 1 / (np.cos(azimuth) ** 2 / meridian + np.sin(azimuth) ** 2 / normal)  # Euler
        skew = -squared * np.sin(2 * azimuth) * np.cos(latitude) ** 2 / (2 * meridian)
        return Geodesics(length, azimuth, radius, skew)

    def convergence(self, positions: Floats, places: Floats) -> Floats:
        """The azimuth of grid north at each position."""
        step = np.array([_STEP, 0])
        ahead, behind = (self._between(places, self.geographic(positions + way))[1] for way in (step, -step))
        return ahead + wrapped(behind + math.pi - ahead) / 2

    def faults(self, positions: Floats) -> tuple[Floats, Floats]:
        """By position: the degrees of arc by which it is outside the area of use, and its departure from true scale.

        Both are infinite off the map, and the second also where the grid shows the ground mirrored.
        """
        places = self.geographic(positions)
        (north, up), (east, right) = (
            self._between(places, self.geographic(positions + step)) for step in _STEP * np.eye(2)
        )
        with np.errstate(all="ignore"):
            distortion = np.maximum(np.abs(_STEP / north - 1), np.abs(_STEP / east - 1))
        distortion[~(np.sin(right - up) > 0)] = np.inf
        longitude, latitude = places.T
        west, south, east_edge, north_edge = self._bounds or (-180, -90, 180, 90)
        width = (east_edge - west) % 360 or 360
        aside = np.abs((longitude - west - width / 2 + 180) % 360 - 180) - width / 2
        outside = np.maximum.reduce([aside * np.cos(latitude * DEGREE), south - latitude, latitude - north_edge])
        return np.nan_to_num(outside, nan=np.inf), distortion


@lru_cache(maxsize=8)
def _named(definition: str) -> Grid:
    return Grid(definition)


def grid_of(network: Network) -> Grid:
    """The grid that the network's `crs` names."""
    try:
        return _named(network.settings.reductions.crs or "")
    except ValueError as error:
        raise _refusal(network, str(error)) from None


def _refusal(network: Network, message: str) -> InputError:
    return InputError(Problem(message, network.files[0], network.settings.reductions.crs_line))


def check_location(network: Network) -> list[str]:
    """Refuse coordinates that cannot belong to the network's grid. Returns a warning for those just outside it."""
    grid, observations = grid_of(network), network.observations
    positions = network.points.coordinates[:, :2].copy()
    for axis, kind in enumerate(COORDINATE[:2]):
        rows = observations.of_kind(kind) & ~observations.planned
        positions[observations.end[rows], axis] = observations.value[rows]
    given = ~np.isnan(positions).any(axis=1)
    if not given.any():
        if not observations.reach[:, :2].any():
            return []
        raise _refusal(network, _("with a `crs`, some point must have coordinates on that grid; give them"))
    # One mistyped approximation is no reason to stop, so the control speaks for the network if there is any.
    control = given & (network.points.fixed | network.points.datum)[:, 0]
    points = np.flatnonzero(control if control.any() else given)
    outside, distortion = grid.faults(positions[points])
    wrong = (outside > _FAR_OUTSIDE) | (distortion > LARGEST_DISTORTION)
    names = listing([network.points.ids[point] for point in points[wrong if wrong.any() else outside > 0]], 4)
    if wrong.any():
        if (outside > _FAR_OUTSIDE).any() or np.isinf(distortion).any():
            message = _("the coordinates of {points} lie far outside {crs}; {advice}")
        else:
            message = _("at {points}, {crs} distorts lengths by {percent:.0f}%, too much for a survey; {advice}")
        advice = _advice(network, grid, positions[points[wrong][:20]])
        raise _refusal(
            network, message.format(points=names, crs=grid.name, percent=100 * distortion.max(), advice=advice)
        )
    if names:
        message = _("the coordinates of {points} lie outside the area of use of {crs}; check the zone")
        return [message.format(points=names, crs=grid.name)]
    return []


def _advice(network: Network, grid: Grid, positions: Floats) -> str:
    """The one setting, if there is any, with which the positions would be on the grid."""
    settings = network.settings
    internal = np.column_stack([positions, np.zeros(len(positions))])
    written = settings.axes.to_file(internal)
    axes = 'axes-xy="{}"' if settings.format == "gama" else "`axes: {}`"
    trials = {axes.format(name): Axes(name).to_internal(written) for name in AXES_NAMES}
    if settings.format != "gama":
        for unit, metres in reversed(LENGTH_UNITS.items()):
            trials[f"`units: {{length: {unit}}}`"] = internal * metres / settings.units.metres
    for setting, trial in trials.items():
        outside, distortion = grid.faults(trial[:, :2])
        if outside.max() <= 0 and distortion.max() <= LARGEST_DISTORTION:
            return _("they would fit with {setting}").format(setting=setting)
    return _("check the system, its zone, and the zone number in front of the eastings")
