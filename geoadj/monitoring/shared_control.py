"""Control that two epochs have in common.

The same given coordinates carry the same error into both epochs, and most of it cancels in a displacement.
To add it twice would hide real movement.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg

from geoadj.adjustment.covariance import Covariance
from geoadj.arrays import Floats, Ints
from geoadj.model.kinds import COORDINATE
from geoadj.model.network import Network
from geoadj.monitoring.epochs import Epoch

# Coordinates that differ by less than this share of their error are one value, rounded differently.
_ROUNDING = 0.1
_SAME = 1e-4  # metres


def _twin(network: Network, point: int, other: Network, error: Floats) -> int | None:
    """The row in `other` of a fixed point, if it is fixed there at the same coordinates."""
    name, axes = network.points.ids[point], error.diagonal() > 0
    if name not in other.points or not other.points.fixed[twin := other.points.index(name), axes].all():
        return None
    gaps = np.abs(other.points.coordinates[twin] - network.points.coordinates[point])[axes]
    return twin if (gaps <= np.maximum(_ROUNDING * np.sqrt(error.diagonal()[axes]), _SAME)).all() else None


def with_common_errors(networks: Sequence[Network]) -> list[Network]:
    """The networks, with one error for each fixed point that they share: the largest that any of them states."""
    errors = [dict(network.points.control_errors) for network in networks]
    stated = [(network, *item) for network in networks for item in network.points.control_errors.items()]
    for network, point, error in sorted(stated, key=lambda entry: entry[2].trace()):
        for other, theirs in zip(networks, errors, strict=True):
            if (twin := _twin(network, point, other, error)) is not None:
                theirs[twin] = error
    return [
        replace(network, points=replace(network.points, control_errors=own))
        for network, own in zip(networks, errors, strict=True)
    ]


def common_errors(first: Epoch, second: Epoch) -> tuple[Floats, Floats, list[str]]:
    """F1 and F2 by slot, such that F1 F2' is the covariance between the epochs, and the points that cause it."""
    columns: tuple[list[Floats], list[Floats]] = ([], [])
    names: list[str] = []
    for fixed, (slots, error) in ((True, _fixed(first, second)), (False, _observed(first, second))):
        if not len(error):
            continue
        values, vectors = np.linalg.eigh(error)
        real = values > 1e-14 * values.max()
        for epoch, own, collected in zip((first, second), slots.T, columns, strict=True):
            picks = np.zeros((epoch.solution.equations.slots, int(real.sum())))
            picks[own] = vectors[:, real] / np.sqrt(values[real])
            # A result's covariance with a given value is K[:, slot]: from control if fixed, else from the cofactors.
            response = epoch.covariance.times(picks)
            if not fixed:
                response -= Covariance(epoch.solution, 0.0).times(picks)
                response /= np.sqrt(epoch.covariance.variance_factor)
            collected.append(response)
        names += [first.network.points.ids[point] for point in np.unique(slots[:, 0] // 3)]
    one, other = (
        np.hstack([np.zeros((epoch.solution.equations.slots, 0)), *collected])
        for epoch, collected in zip((first, second), columns, strict=True)
    )
    return one, other, list(dict.fromkeys(names))


def _fixed(first: Epoch, second: Epoch) -> tuple[Ints, Floats]:
    """(k, 2) slots in both epochs of the shared fixed coordinates, and their covariance."""
    slots, errors = [], [np.zeros((0, 0))]
    for point, error in first.network.points.control_errors.items():
        twin = _twin(first.network, point, second.network, error)
        if twin is not None and np.array_equal(second.network.points.control_errors.get(twin, 0), error):
            slots += [(3 * point + axis, 3 * twin + axis) for axis in range(3)]
            errors.append(np.asarray(error, dtype=float))
    return np.array(slots, dtype=int).reshape(-1, 2), linalg.block_diag(*errors)


def _control_rows(epoch: Epoch) -> Iterator[tuple[tuple[str, int], int]]:
    """Observed coordinates of points that other observations use. Any others are a survey of their own."""
    observations, rows = epoch.network.observations, epoch.solution.equations.rows
    given = observations.of_kind(*COORDINATE)[rows]
    for row in rows[given & np.isin(observations.end[rows], observations.points[rows[~given]])].tolist():
        yield (epoch.network.points.ids[observations.end[row]], int(observations.kind[row]) - COORDINATE[0].code), row


def _observed(first: Epoch, second: Epoch) -> tuple[Ints, Floats]:
    """The same for observed points whose coordinates and sigmas both files copy from one catalogue."""
    one, other = first.network.observations, second.network.observations
    theirs = dict(_control_rows(second))
    pairs = [
        (name, axis, row, theirs[name, axis]) for (name, axis), row in _control_rows(first) if (name, axis) in theirs
    ]
    changed = {
        name
        for name, _axis, row, twin in pairs
        if abs(one.value[row] - other.value[twin]) > min(_SAME, _ROUNDING * one.sigma[row])
        or not np.isclose(one.sigma[row], other.sigma[twin], rtol=1e-3, atol=0)
    }
    pairs = [pair for pair in pairs if pair[0] not in changed]
    slots = [(3 * one.end[row] + axis, 3 * other.end[twin] + axis) for _name, axis, row, twin in pairs]
    shared = one.take(np.array([pair[2] for pair in pairs], dtype=int))
    correlation = np.eye(len(pairs))
    for block in shared.blocks:
        correlation[np.ix_(block.rows, block.rows)] = block.correlation
    return np.array(slots, dtype=int).reshape(-1, 2), correlation * np.outer(shared.sigma, shared.sigma)
