"""The reductions that an adjustment applied, and the warning when it needed some and had none."""

from dataclasses import dataclass

import numpy as np

from geoadj.adjustment.equations import Equations
from geoadj.arrays import Floats
from geoadj.errors import InputError, Problem
from geoadj.language import _, listing, ngettext
from geoadj.model.kinds import DISTANCE, ELEVATION, SLOPE, ZENITH
from geoadj.model.network import Network
from geoadj.model.reductions import LARGEST_DISTORTION, MEAN_RADIUS


@dataclass(frozen=True, eq=False)
class Reduced:
    """Observed value + `corrections` holds between the coordinates. They are by row, and NaN for rows not in use."""

    corrections: Floats
    grid: str | None  # the name of the `crs`
    scales: tuple[float, float] | None  # the least and the greatest line scale on it
    assumed_height: float | None  # taken for the points that have none, if there are such
    warnings: tuple[str, ...]


def check_reductions(network: Network) -> list[str]:
    """Refuse reductions that cannot be made. Returns the warnings about those that can."""
    settings, observations = network.settings.reductions, network.observations
    if settings.flat and settings.azimuths == "grid":
        return []
    from geoadj.adjustment.reductions.grid import check_location
    from geoadj.adjustment.reductions.sights import Reducer

    reducer = Reducer(network, np.arange(len(observations)))
    notes = check_location(network) if reducer.grid else []
    if settings.to_ellipsoid and reducer.usual_height is None and observations.of_kind(DISTANCE, SLOPE).any():
        if settings.ellipsoid:
            message = _("no point has a height to reduce from; give `reductions: {height: ...}` or --mean-height")
            raise InputError(Problem(message, network.files[0]))
        notes.append(
            _(
                "no point has a height, so lengths are taken as measured at height 0, which is 16 ppm off for "
                "each 100 m; give `reductions: {height: ...}` or --mean-height"
            )
        )
    return notes


def reduced(equations: Equations, parameters: Floats) -> Reduced | None:
    """What was applied at the solution; None in a flat frame."""
    reducer, network = equations.reducer, equations.network
    if reducer is None:
        return None
    observations, settings, coordinates = network.observations, reducer.settings, equations.coordinates(parameters)
    corrections = np.full(len(observations), np.nan)
    corrections[equations.rows] = reducer.corrections(coordinates)
    scales, assumed, warnings = None, None, []
    if reducer.grid is not None and len(line_scales := reducer.line_scales(coordinates)):
        scales = float(line_scales.min()), float(line_scales.max())
        points = np.flatnonzero(equations.observed[:, 0])
        if len(astray := points[reducer.grid.faults(coordinates[points, :2])[1] > LARGEST_DISTORTION]):
            message = _("{points} came out where {crs} does not hold; check the observations, and tie them to the grid")
            names = listing([network.points.ids[point] for point in astray], 4)
            raise InputError(network.at_point(int(astray[0]), message.format(points=names, crs=reducer.grid.name)))
    ends = np.unique(observations.points[equations.rows[observations.of_kind(DISTANCE, SLOPE)[equations.rows]], 1:])
    if settings.to_ellipsoid and len(bare := ends[np.isnan(reducer.heights(coordinates)[ends])]):
        assumed = reducer.usual_height or 0.0
        if settings.height is None and reducer.usual_height is not None:
            message = _(
                "lengths to {points} are reduced from {height:.0f} m, the median of the given heights; "
                "give those points a `z`, or set `reductions: {{height: ...}}` or --mean-height"
            )
            warnings.append(message.format(points=listing([network.points.ids[p] for p in bare], 4), height=assumed))
    return Reduced(corrections, reducer.grid.name if reducer.grid else None, scales, assumed, tuple(warnings))


def neglected_curvature(equations: Equations, parameters: Floats, sigma: Floats) -> list[Problem]:
    """A warning if the curvature of the earth, which is not applied, exceeds any `sigma` (by row)."""
    network = equations.network
    observations, settings = network.observations, network.settings.reductions
    if settings.curved or settings.curvature is False:
        return []
    rows = equations.rows[observations.of_kind(ZENITH, ELEVATION, DISTANCE, SLOPE)[equations.rows]]
    rows = rows[sigma[rows] > 0]
    plan = equations.coordinates(parameters)[:, :2]
    central = np.hypot(*(plan[observations.end[rows]] - plan[observations.start[rows]]).T) / MEAN_RADIUS
    # The horizon dips by half the central angle, and an arc is longer than its chord.
    ratios = np.where(observations.angular[rows], central / 2, MEAN_RADIUS * central**3 / 24) / sigma[rows]
    if not (count := int((ratios > 1).sum())):
        return []
    message = ngettext(
        "the frame is flat, but the earth's curvature exceeds the sigma of {count} observation, {times:.1f} times in "
        "{observation}; set `reductions: {{curvature: true}}` or --curvature",
        "the frame is flat, but the earth's curvature exceeds the sigma of {count} observations, up to {times:.1f} "
        "times in {observation}; set `reductions: {{curvature: true}}` or --curvature",
        count,
    )
    worst = int(rows[ratios.argmax()])
    text = message.format(count=count, times=ratios.max(), observation=network.describe(worst))
    return [network.at_observation(worst, text)]
