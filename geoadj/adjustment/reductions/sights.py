"""What an instrument on the curved earth reads, against the plane geometry of the coordinates.

A correction is added to an observed value to give the value that holds between the coordinates.
Levelled height differences, vectors and observed coordinates are in the frame already, and get none.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoadj.adjustment.parts import components
from geoadj.adjustment.reductions.grid import grid_of
from geoadj.arrays import Floats, Ints, Mask
from geoadj.errors import InputError, Problem
from geoadj.language import _
from geoadj.model import kinds
from geoadj.model.kinds import Kind, wrapped
from geoadj.model.network import Network
from geoadj.model.reductions import LARGEST_DISTORTION, MEAN_RADIUS

_SHORTEST = 1e-3  # metres; a shorter side has no direction or scale of its own


@dataclass(frozen=True, eq=False)
class Lines:
    """Sides between points, in metres and radians."""

    chord: Floats  # between the coordinates
    scale: Floats  # the chord over the length on the reference surface
    radius: Floats | float  # of that surface along the line
    turn: Floats  # the direction that is read, less the bearing of the chord


@dataclass(frozen=True, eq=False)
class _Site:
    """The points at one value of their coordinates."""

    coordinates: Floats
    heights: Floats  # above the ellipsoid; zero unless lengths are reduced to it
    places: Floats  # longitude and latitude, with a grid
    convergence: Floats


class Reducer:
    """The reductions of the given `rows` of a network's observations."""

    def __init__(self, network: Network, rows: Ints) -> None:
        self.network, self.rows = network, rows
        self.settings = settings = network.settings.reductions
        self.grid = None if settings.crs is None else grid_of(network)
        if settings.azimuths == "geodetic" and self.grid is None:
            raise InputError(Problem(_("geodetic azimuths need a `crs`; name the grid"), network.files[0]))
        observations = network.observations
        self._given = network.points.coordinates[:, 2].copy()
        observed = observations.of_kind(kinds.COORDINATE[2]) & ~observations.planned
        self._given[observations.end[observed]] = observations.value[observed]
        known = self._given[~np.isnan(self._given)]
        # For the points that have no height; None if there is nothing to take it from.
        self.usual_height = float(np.median(known)) if settings.height is None and len(known) else settings.height

    @cached_property
    def _carried(self) -> Mask:
        """By point: whether the rows carry a real height to it, and not one in a frame of their own."""
        observations = self.network.observations
        joined = observations.points[self.rows[observations.reach[self.rows, 2]]]
        labels = components(len(self._given), joined)
        carried = np.isin(labels, labels[~np.isnan(self._given)])
        return carried & np.isin(np.arange(len(labels)), joined)

    def heights(self, coordinates: Floats) -> Floats:
        """By point: its adjusted height, or else the given one; NaN if it has neither."""
        return np.where(self._carried & ~np.isnan(coordinates[:, 2]), coordinates[:, 2], self._given)

    def _site(self, coordinates: Floats) -> _Site:
        heights = convergence = np.zeros(len(coordinates))
        if self.settings.to_ellipsoid:
            heights = np.nan_to_num(self.heights(coordinates), nan=self.usual_height or 0.0)
            heights = np.clip(heights, -1e5, 1e5) + (self.settings.geoid or 0.0)
        if self.grid is None:
            return _Site(coordinates, heights, coordinates[:, :2], convergence)
        places = self.grid.geographic(coordinates[:, :2])
        return _Site(coordinates, heights, places, self.grid.convergence(coordinates[:, :2], places))

    def _lines(self, site: _Site, start: Ints, end: Ints) -> Lines:
        north, east = (site.coordinates[end, :2] - site.coordinates[start, :2]).T
        chord = np.hypot(north, east)
        if self.grid is None:
            return Lines(chord, np.full(len(chord), self.settings.scale or 1.0), MEAN_RADIUS, np.zeros(len(chord)))
        geodesics = self.grid.geodesics(site.places, start, end)
        scale = chord / np.maximum(geodesics.length, _SHORTEST)
        seen = geodesics.azimuth + geodesics.skew * site.heights[end]
        turn = wrapped(seen - site.convergence[start] - np.arctan2(east, north))
        # On its way to the solution a point may stray off the map; `reduced` refuses one that stays there.
        sound = (chord > _SHORTEST) & (np.abs(scale - 1) < 5 * LARGEST_DISTORTION) & np.isfinite(turn)
        radius = np.where(sound, geodesics.radius, MEAN_RADIUS)
        return Lines(chord, np.where(sound, scale, 1.0), radius, np.where(sound, turn, 0.0))

    def corrections(self, coordinates: Floats) -> Floats:
        """For each of the rows, at the (n, 3) `coordinates`."""
        site = self._site(coordinates)
        corrections = np.zeros(len(self.rows))
        for kind, positions in self.network.observations.by_kind(self.rows):
            if kind.sighted:
                of_kind = self._of_bearings if kind.horizontal_angle else self._of_sights
                corrections[positions] = of_kind(kind, self.rows[positions], site)
        return corrections

    def _of_bearings(self, kind: Kind, rows: Ints, site: _Site) -> Floats:
        at, start, end = self.network.observations.points[rows].T
        if self.grid is None or (kind is kinds.AZIMUTH and self.settings.azimuths == "grid"):
            return np.zeros(len(rows))
        if kind is kinds.ANGLE:
            return self._lines(site, at, start).turn - self._lines(site, at, end).turn
        turn = self._lines(site, start, end).turn
        return -turn - np.nan_to_num(site.convergence[start]) if kind is kinds.AZIMUTH else -turn

    def _of_sights(self, kind: Kind, rows: Ints, site: _Site) -> Floats:
        observations, settings = self.network.observations, self.settings
        start, end = observations.start[rows], observations.end[rows]
        lines = self._lines(site, start, end)
        instrument, target = observations.instrument_height[rows], observations.target_height[rows]
        height = (site.heights[start] + site.heights[end]) / 2
        if kind.spatial and settings.to_ellipsoid:
            height += (instrument + target) / 2
        central = lines.chord / lines.scale / lines.radius  # the angle between the two plumb lines
        level = central * (lines.radius + height)
        if kind is kinds.DISTANCE:
            return lines.chord - level
        rise = site.coordinates[end, 2] + target - site.coordinates[start, 2] - instrument
        across, along, bend = level, rise, np.zeros(len(rows))
        if settings.curved:
            # The triangle with the earth's centre, resolved on the plumb line halfway along the sight.
            across, along = 2 * (lines.radius + height) * np.sin(central / 2), rise * np.cos(central / 2)
            bend = (central - settings.refraction_coefficient * level / MEAN_RADIUS) / 2
        if kind is kinds.SLOPE:
            return np.asarray(np.hypot(lines.chord, rise) - np.hypot(across, along))
        zenith: Floats = np.arctan2(lines.chord, rise) - np.arctan2(across, along) - bend
        return zenith if kind is kinds.ZENITH else -zenith

    def line_scales(self, coordinates: Floats) -> Floats:
        """The scale of the grid along each sight that has a length."""
        observations = self.network.observations
        rows = self.rows[np.array([kind.sighted for kind in kinds.KINDS])[observations.kind[self.rows]]]
        stations = np.where(observations.at[rows] >= 0, observations.at[rows], observations.start[rows])
        lines = self._lines(self._site(coordinates), stations, observations.end[rows])
        return lines.scale[lines.chord > _SHORTEST]


def readings(network: Network, coordinates: Floats) -> Floats:
    """What every row would read at `coordinates`: `Observations.computed`, with the reductions undone."""
    values = network.observations.computed(coordinates)
    if network.settings.reductions.flat:
        return values
    return values - Reducer(network, np.arange(len(values))).corrections(coordinates)
