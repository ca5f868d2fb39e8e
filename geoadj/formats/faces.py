"""Direction sets that hold both faces, where no vertical angle stands in the same record to say which is which."""

import math
from dataclasses import replace

import numpy as np

from geoadj.language import _, listing
from geoadj.model.builder import NetworkBuilder, half_turned
from geoadj.model.kinds import wrapped
from geoadj.model.network import Network
from geoadj.model.units import DEGREE

_HALF_CIRCLE = math.pi - 0.25 * DEGREE


def by_zenith_angles(
    builder: NetworkBuilder, directions: list[tuple[str, int, float]], zeniths: list[tuple[str, float]]
) -> None:
    """Reduce one set's directions (target, row, value) by its zenith angles (target, value), paired in their order.

    Some programs reduce the directions and leave the zenith angles, so a target must show that these are raw.
    """
    faces: dict[str, list[bool]] = {}
    readings: dict[str, list[tuple[int, float]]] = {}
    for target, value in zeniths:
        faces.setdefault(target, []).append(value > math.pi)
    for target, row, value in directions:
        readings.setdefault(target, []).append((row, value))
    paired = {target: own for target, own in readings.items() if len(own) == len(faces.get(target, ()))}
    raw = [
        abs(math.remainder(own[faces[target].index(True)][1] - own[faces[target].index(False)][1], math.tau))
        > _HALF_CIRCLE
        for target, own in paired.items()
        if len(set(faces[target])) > 1
    ]
    doubtful = [target for target in readings if all(faces.get(target, [False]))]
    mixed = len(doubtful) < len(readings)
    if any(raw):
        doubtful = [target for target in doubtful if target not in paired]
        for target, own in paired.items():
            for (row, _value), face_two in zip(own, faces[target], strict=True):
                if face_two:
                    builder.turn(row)
    if doubtful and mixed and (any(raw) or not raw):
        message = _(
            "the zenith angles to {names} are in face 2, unlike others of the set; their directions stand as "
            "written, so turn them by half a circle if they are raw readings"
        )
        builder.warn(message.format(names=listing(doubtful)))


def in_one_face(network: Network) -> Network:
    """Turn the readings that lie half a circle from their target's first, where their order shows them as face 2.

    That is so when a set reads all of its targets before it reverses. In any other order the first reading
    of a target may itself be in face 2, and a wrong guess would put a side shot behind the station.
    """
    table = network.observations
    rows = np.flatnonzero((table.direction_set >= 0) & table.usable)
    sets = table.direction_set[rows]
    keys = sets * len(network.points) + table.end[rows]
    ordered = np.sort(keys)
    if not (ordered[1:] == ordered[:-1]).any():
        return network
    _keys, firsts, target = np.unique(keys, return_index=True, return_inverse=True)
    opposite = np.abs(wrapped(table.value[rows] - table.value[rows[firsts[target]]])) > _HALF_CIRCLE
    if not opposite.any():
        return network
    last_new = np.zeros(sets.max() + 1, dtype=int)
    np.maximum.at(last_new, sets[firsts], firsts)
    unclear = np.isin(sets, sets[opposite & (np.arange(len(rows)) < last_new[sets])])
    turned, left = rows[opposite & ~unclear], rows[opposite & unclear]
    taken = _(
        "{observation} is half a circle from the first reading of its target; "
        "each first reading is taken as face 1, and those opposite it as face 2"
    )
    not_taken = _(
        "{observation} is half a circle from the first reading of its target, and the order of the set does not "
        "show which is face 1, so both stand as read; reduce the set to one face, or give each its zenith angle"
    )
    warnings = [
        str(network.at_observation(own[0], message.format(observation=network.describe(own[0]))))
        for own, message in ((turned, taken), (left, not_taken))
        if len(own)
    ]
    values = table.value.copy()
    values[turned] = [half_turned(value) for value in values[turned]]
    return replace(network, observations=replace(table, value=values), warnings=(*network.warnings, *warnings))
