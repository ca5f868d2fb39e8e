"""The sights that a crew could take: all within a range, less those that the `fieldwork` block rules out."""

import math

import numpy as np
from scipy.spatial import KDTree

from geoadj.arrays import Floats, Mask
from geoadj.errors import InputError, Problem
from geoadj.language import _
from geoadj.model.kinds import DIRECTION, DISTANCE, HEIGHT_DIFFERENCE, KINDS, SLOPE, ZENITH, Kind
from geoadj.model.network import Network
from geoadj.model.sigma import SigmaModel
from geoadj.planning.editing import Sight, open_rows, stations, with_sights

SHORTEST_SIGHT = 0.1  # metres
_MOST_PAIRS = 20_000


def impossible(network: Network) -> Mask:
    """The planned rows that need a blocked sight, or a set-up or a prism where there can be none."""
    observations, ids, fieldwork = network.observations, network.points.ids, network.settings.fieldwork
    marked = np.zeros(len(observations), dtype=bool)
    if fieldwork.blocked or fieldwork.no_setup or fieldwork.no_prism:
        standing = stations(observations)
        for row in np.flatnonzero(open_rows(observations) & (standing >= 0)).tolist():
            targets = {observations.start[row], observations.end[row]} - {standing[row]}
            kind = KINDS[observations.kind[row]]
            marked[row] = not all(fieldwork.allows(ids[standing[row]], ids[target], kind) for target in targets)
    return marked


def with_sights_in_range(network: Network, coordinates: Floats, reach: float) -> Network:
    """Plan every possible sight up to `reach` metres, of each kind for which the file has a default sigma."""
    observations, points, settings = network.observations, network.points, network.settings
    models = _instrument(network)
    placed = np.flatnonzero(~np.isnan(coordinates[:, 0]))
    tree = KDTree(coordinates[placed, :2])
    if (tree.count_neighbors(tree, reach) - len(placed)) / 2 > _MOST_PAIRS:
        message = _("more than {count} pairs of points lie within this range; give a shorter one")
        raise InputError(message.format(count=_MOST_PAIRS))
    pairs = placed[tree.query_pairs(reach, output_type="ndarray")].tolist()
    planned = observations.planned
    there = set(
        zip(*(c[planned].tolist() for c in (observations.kind, observations.start, observations.end)), strict=True)
    )
    # New directions join a set that is still to be measured; one that is measured already is closed.
    directions = planned & (observations.direction_set >= 0)
    directions &= ~np.isin(observations.direction_set, observations.direction_set[~planned])
    sets = dict(
        zip(observations.start[directions].tolist(), observations.direction_set[directions].tolist(), strict=True)
    )
    unused_set = int(observations.direction_set.max(initial=-1)) + 1
    sights = []
    for start, end in sorted([*pairs, *(pair[::-1] for pair in pairs)]):
        length = math.dist(coordinates[start, :2], coordinates[end, :2])
        if length < SHORTEST_SIGHT:
            continue
        spatial = ZENITH in models and not np.isnan(coordinates[[start, end], 2]).any()
        for kind in (DIRECTION, *((SLOPE, ZENITH) if spatial else (DISTANCE,)), HEIGHT_DIFFERENCE):
            known = kind is not DIRECTION and points.fixed[[start, end]][:, list(kind.axes)].all()
            possible = kind in models and settings.fieldwork.allows(points.ids[start], points.ids[end], kind)
            if not possible or known or (kind.code, start, end) in there:
                continue
            if kind is HEIGHT_DIFFERENCE:
                if (kind.code, end, start) not in there:
                    there.add((kind.code, start, end))
                    sights.append(Sight(kind, start, end, SigmaModel(models[kind].at(length))))
                continue
            number = sets.setdefault(start, unused_set + len(sets)) if kind is DIRECTION else -1
            sights.append(Sight(kind, start, end, models[kind], centring=settings.centring, direction_set=number))
    return with_sights(network, sights)


def _instrument(network: Network) -> dict[Kind, SigmaModel]:
    defaults = network.settings.sigma
    angle = defaults.get("angle")
    models = {
        DIRECTION: defaults.get("direction") or (angle and SigmaModel(angle.constant / math.sqrt(2))),
        DISTANCE: defaults.get("distance"),
        SLOPE: defaults.get("slope") or defaults.get("distance"),
        ZENITH: defaults.get("zenith") or defaults.get("elevation"),
        HEIGHT_DIFFERENCE: defaults.get("dh"),
    }
    if not any(models.values()):
        message = _('a range needs the sigmas of the instrument; add `sigma: {direction: 2", distance: 2mm + 2ppm}`')
        raise InputError(Problem(message, network.files[0]))
    return {kind: model for kind, model in models.items() if model}
