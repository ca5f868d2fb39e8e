"""A wrong fixed coordinate or exact value. It has no residual of its own, so it shows as many suspect observations."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geoadj.adjustment import significance
from geoadj.adjustment.residuals import UNCHECKED, reliability
from geoadj.adjustment.solution import Solution
from geoadj.adjustment.solving import solve
from geoadj.arrays import Ints
from geoadj.errors import GeoadjError, Problem
from geoadj.language import _, listing
from geoadj.model.network import Network

# Each trial is a whole adjustment. Past the first size, it is made only where the linear model promises much.
_SMALL, _LARGEST = 300, 20_000  # observations
_PROMISING = 0.3  # of the sum of squares
_MOST_TRIALS = 6
_CLEAR = 25.0  # in the sum of squares, over the variance of unit weight


def doubts_about_control(network: Network, confidence: float, solution: Solution | None = None) -> list[Problem]:
    """Name the fixed points and exact values without any one of which the observations fit.

    `solution` is the plain one of `network`, if that is at hand.
    """
    observations = network.observations
    if len(observations) > _LARGEST or network.points.fixed.any(axis=1).sum() + observations.exact.sum() < 2:
        return []
    solution = solution or _solved(network)
    if solution is None and len(observations) > 10 * _SMALL:
        return []
    whole = single = math.inf
    if solution is not None:
        _redundancy, weighted, variance = reliability(solution)
        whole = solution.square_sum
        single = whole - float(np.max(weighted**2 / np.where(variance > UNCHECKED, variance, np.inf)))
        if single < _passing(solution, confidence):
            return []
    found = []
    for place, name, point, variant in _variants(network, solution):
        freed = _solved(variant)
        if freed is None or not freed.redundancy or len(freed.left_out) > len(solution.left_out if solution else ()):
            continue
        rest, noise = freed.square_sum, max(freed.square_sum / freed.redundancy, 1.0)
        fits = rest < _passing(freed, confidence) or (noise < 9 and rest < whole / 10)
        if fits and rest < single - _CLEAR * noise:
            found.append((rest, place, name, point, freed))
    if not found:
        return []
    least = min(each[0] for each in found)
    found = [each for each in found if each[0] < least + _CLEAR * max(least / each[4].redundancy, 1.0)]
    _rest, place, name, point, freed = found[0]
    if len(found) > 1:
        message = _("the observations fit once any one of the fixed {names} is freed; check those values first")
        return [replace(place, message=message.format(names=listing([each[2] for each in found])))]
    if point is None or freed.datum.rank:
        message = _("the observations fit once the fixed {name} is freed; check that value first")
        return [replace(place, message=message.format(name=name))]
    shift = freed.equations.coordinates(freed.fit.parameters)[point] - network.points.coordinates[point]
    metres = math.hypot(*shift[network.points.fixed[point] & freed.equations.observed[point]])
    message = _(
        "the observations fit once the fixed {name} is freed, and put it {metres:.3f} m away; "
        "check its coordinates, its name and its mark first"
    )
    return [replace(place, message=message.format(name=name, metres=metres))]


def _solved(network: Network) -> Solution | None:
    try:
        return solve(network)
    except GeoadjError:
        return None


def _passing(solution: Solution, confidence: float) -> float:
    """The largest sum of squares that the global test allows."""
    freedom = max(solution.redundancy, 1)
    return freedom * significance.sigma0_bounds(freedom, confidence)[1] ** 2


def _promising(solution: Solution | None, slots: Ints | None = None, row: int = -1) -> bool:
    """Whether a change of some fixed `slots`, or else of an exact `row`, would take up much of the residuals."""
    if solution is None or len(solution.equations.rows) <= _SMALL:
        return True
    equations, linearisation = solution.equations, solution.fit.linearisation
    if slots is None:
        changes = (equations.rows == row).astype(float)[:, None]
    else:
        changes = equations.whitened_rows(linearisation.jacobian[:, slots], linearisation.sigma).toarray()
    changes -= linearisation.design @ solution.fit.system.solve(changes)
    taken = changes @ np.linalg.lstsq(changes, solution.whitened_residuals, rcond=None)[0]
    return bool(taken @ taken > _PROMISING * solution.square_sum)


def _variants(network: Network, solution: Solution | None) -> Iterator[tuple[Problem, str, int | None, Network]]:
    """The network with one thing freed, where the residuals around it are largest: place, name, point and network."""
    points, observations = network.points, network.observations
    squares = observations.usable.astype(float)
    if solution is not None:
        squares[:] = 0
        squares[solution.equations.rows] = solution.whitened_residuals**2
    strain = np.bincount(observations.points.ravel() + 1, np.repeat(squares, 3), len(points) + 1)[1:]
    held = np.flatnonzero(points.fixed.any(axis=1) & (strain > 0))
    for point in sorted(held[np.argsort(-strain[held], kind="stable")[:_MOST_TRIALS]].tolist()):
        if not _promising(solution, slots=3 * point + np.flatnonzero(points.fixed[point])):
            continue
        fixed = points.fixed.copy()
        fixed[point] = False
        errors = {other: error for other, error in points.control_errors.items() if other != point}
        variant = replace(network, points=replace(points, fixed=fixed, control_errors=errors))
        yield network.at_point(point, ""), points.ids[point], point, variant
    exact = np.flatnonzero(observations.exact & observations.usable)
    for row in sorted(exact[np.argsort(-strain[observations.end[exact]], kind="stable")[:_MOST_TRIALS]].tolist()):
        if not _promising(solution, row=row):
            continue
        variant = replace(network, observations=observations.excluding({row: ""}))
        yield network.at_observation(row, ""), network.describe(row), None, variant
