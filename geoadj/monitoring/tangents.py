"""Tangent readings as observations of the network.

The mean of a left and a right reading points at the centre of the section, with the error m / sqrt 2.
Each section becomes a new point, so the errors of stations and orientations reach the tilt in full.
"""

import math
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from geoadj.errors import InputError, Problem
from geoadj.language import _
from geoadj.model.builder import NetworkBuilder
from geoadj.model.kinds import AZIMUTH, DIRECTION
from geoadj.model.network import Network
from geoadj.model.observations import Observations
from geoadj.model.points import Points
from geoadj.model.tower import Tangents, Tower

Columns = TypeVar("Columns", Points, Observations)


def half_angle(pair: Tangents) -> float:
    """The angle between either tangent and the ray to the centre."""
    return math.remainder(pair.right - pair.left, math.tau) / 2


def with_rays(network: Network, tower: Tower) -> tuple[Network, Tower, list[int]]:
    """The network with the rays, the tower with each such centre as its section's point, and the rays' rows."""
    if not any(section.tangents for section in tower.sections):
        return network, tower, []
    observations, centring = network.observations, network.settings.centring
    builder = NetworkBuilder()
    for name in network.points.ids:
        builder.point(name)
    set_ups: dict[tuple[str, str, float], int] = {}
    first_set = int(observations.direction_set.max(initial=-1)) + 1
    sections, rays, problems = [], [], list[Problem]()
    for section in tower.sections:
        centre = f"centre-{section.name}"
        while centre in network.points:
            centre += "'"
        sections.append(replace(section, points=(centre,)) if section.tangents else section)
        roughness = (tower.roughness if section.roughness is None else section.roughness) or 0.0
        for pair in section.tangents:
            builder.line, number = pair.line, -1
            if pair.backsight is not None:
                key = (pair.station, pair.backsight, pair.reading)
                if key not in set_ups:
                    set_ups[key] = first_set + len(set_ups)
                    builder.add(DIRECTION, *key, pair.sigma, centring=centring, direction_set=set_ups[key])
                number = set_ups[key]
            elif not pair.oriented:
                number = _own_set(network, pair, problems)
            # Two rough edges move the ray by roughness / sqrt 2 across, as a centring error of roughness / 2 does.
            row = builder.add(
                AZIMUTH if pair.oriented else DIRECTION,
                pair.station,
                centre,
                (pair.left + half_angle(pair)) % math.tau,
                pair.sigma / math.sqrt(2),
                centring=math.hypot(centring, roughness / 2),
                direction_set=number,
            )
            rays.append(len(observations) + row)
    if problems:
        raise InputError(problems)
    added = builder.build()
    points = _joined(replace(network.points, ids=added.points.ids), added.points, len(network.points))
    extended = replace(network, points=points, observations=_joined(observations, added.observations, 0))
    return extended, replace(tower, sections=tuple(sections)), rays


def _own_set(network: Network, pair: Tangents, problems: list[Problem]) -> int:
    """The one direction set of the station."""
    observations = network.observations
    own = observations.of_kind(DIRECTION) & (observations.start == network.points.index(pair.station))
    sets = np.unique(observations.direction_set[own])
    if len(sets) == 1:
        return int(sets[0])
    message = _(
        "these tangents need one direction set of {station} to orient them, and it has {count}; "
        "give a `backsight` with its `reading`, or `oriented: true` for azimuths"
    )
    problems.append(Problem(message.format(station=pair.station, count=len(sets)), network.files[0], pair.line))
    return -1


def _joined(old: Columns, new: Columns, first: int) -> Columns:
    """Every column of `old`, followed by that of `new` from row `first` on."""
    names = [column.name for column in fields(old) if isinstance(getattr(old, column.name), np.ndarray)]
    joined: dict[str, Any] = {name: np.concatenate([getattr(old, name), getattr(new, name)[first:]]) for name in names}
    return replace(old, **joined)
