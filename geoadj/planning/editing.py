"""Changes to a plan: more control points, more or fewer planned observations, other sigmas."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geoadj.adjustment.weights import standard_errors
from geoadj.arrays import Floats, Ints, Mask
from geoadj.model.kinds import KINDS, Kind
from geoadj.model.network import Network
from geoadj.model.observations import Observations
from geoadj.model.sigma import SigmaModel


@dataclass(frozen=True)
class Sight:
    """An observation to be planned, between points given by row. The fields are those of `Observations`."""

    kind: Kind
    start: int
    end: int
    sigma: SigmaModel
    at: int = -1
    centring: float = 0.0
    direction_set: int = -1


def with_sights(network: Network, sights: Sequence[Sight]) -> Network:
    """The network with more planned rows at its end. They stand on line 0, since no file holds them."""
    old = network.observations
    columns: dict[str, Any] = {
        name: [getattr(sight, name) for sight in sights] for name in ("at", "start", "end", "centring", "direction_set")
    }
    columns["kind"] = [sight.kind.code for sight in sights]
    columns["sigma"] = [sight.sigma.constant for sight in sights]
    columns["sigma_rate"] = [sight.sigma.rate for sight in sights]
    columns |= {"value": np.nan, "cost": 1.0}
    columns |= dict.fromkeys(("instrument_height", "target_height", "exact", "group", "file", "line"), 0)
    for name, cells in columns.items():
        before = getattr(old, name)
        columns[name] = np.concatenate([before, np.broadcast_to(cells, len(sights)).astype(before.dtype)])
    return replace(network, observations=replace(old, **columns))


def with_control(network: Network, places: Mapping[str, Sequence[float]]) -> Network:
    """The network with more points at its end, each fixed in plan at its north and east."""
    points, count = network.points, len(places)
    coordinates = np.array([[*place, np.nan] for place in places.values()]).reshape(count, 3)
    nowhere = np.zeros(count, dtype=int)
    more = replace(
        points,
        ids=(*points.ids, *places),
        coordinates=np.vstack([points.coordinates, coordinates]),
        fixed=np.vstack([points.fixed, ~np.isnan(coordinates)]),
        datum=np.vstack([points.datum, np.zeros((count, 3), dtype=bool)]),
        file=np.append(points.file, nowhere),
        line=np.append(points.line, nowhere),
    )
    return replace(network, points=more)


def keeping(network: Network, kept: Mask) -> Network:
    """The network with only the marked rows."""
    return replace(network, observations=network.observations.take(np.flatnonzero(kept)))


def with_centring_folded(network: Network, rows: Ints, coordinates: Floats) -> Network:
    """Give `rows` one sigma that includes their centring. A file adds centring only to its default sigmas."""
    observations = network.observations
    rows = rows[observations.centring[rows] > 0]
    sigma, rate, centring = observations.sigma.copy(), observations.sigma_rate.copy(), observations.centring.copy()
    whole = standard_errors(observations, rows, coordinates)
    rows, whole = rows[np.isfinite(whole)], whole[np.isfinite(whole)]
    sigma[rows], rate[rows], centring[rows] = whole, 0.0, 0.0
    return replace(network, observations=replace(observations, sigma=sigma, sigma_rate=rate, centring=centring))


def with_scaled_sigmas(network: Network, factors: Floats) -> Network:
    """The instrument's share of each row's sigma, times its factor. Centring stays as it is."""
    old = network.observations
    return replace(network, observations=replace(old, sigma=old.sigma * factors, sigma_rate=old.sigma_rate * factors))


def stations(observations: Observations) -> Ints:
    """By row: the point that the instrument stands on; -1 for levelling, vectors and coordinates."""
    sighted = np.array([kind.sighted for kind in KINDS])[observations.kind]
    return np.where(sighted, np.where(observations.at >= 0, observations.at, observations.start), -1)


def open_rows(observations: Observations) -> Mask:
    """The rows that are planned, and not marked as unused."""
    rows = observations.planned.copy()
    rows[list(observations.excluded)] = False
    return rows
