"""Finds the least-squares solution of a network, or says why there is none to trust."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from geoadj.adjustment.mirror import check_handedness
from geoadj.adjustment.reductions.statement import check_reductions
from geoadj.adjustment.solution import Solution, solve_from
from geoadj.adjustment.start import Start, starting_coordinates
from geoadj.arrays import Floats
from geoadj.errors import InputError, Problem, UnsolvableError
from geoadj.language import _, listing
from geoadj.model.network import Network

_COINCIDENT = 1e-6  # metres
_CONSTRAINT_GAP = 1e-6  # metres


def solve(network: Network, start: Floats | None = None) -> Solution:
    """The converged solution. `start`, (n, 3) with NaN where unknown, replaces the approximate coordinates."""
    _refuse_coincident_points(network)
    notes = check_reductions(network)
    given = network.points.coordinates
    if start is not None:
        given = np.where(network.points.fixed | np.isnan(start), given, start)
    first = starting_coordinates(network, given)
    if network.observations.excluded and first.guessed.any():
        first = _with_excluded_rows(network, first)
    solution = solve_from(network, first)
    if start is None:
        if solution.gross:
            solution = _from_other_starts(network, first, solution)
        solution = check_handedness(network, solution)
    if solution.fit.moving is not None:
        raise _not_converged(network, solution.fit.moving, solution.fit.iterations)
    _refuse_conflicting_constraints(network, solution)
    return replace(solution, notes=(*notes, *solution.notes)) if notes else solution


def solve_again(network: Network, near: Solution) -> Solution | None:
    """Solve a variant of a network from the coordinates of an earlier solution; None if that fails."""
    equations = near.equations
    try:
        return solve(network, np.where(equations.observed, equations.coordinates(near.fit.parameters), np.nan))
    except UnsolvableError:
        return None


def _with_excluded_rows(network: Network, first: Start) -> Start:
    """An observation that may not be adjusted can still tell which of two positions is the real one."""
    everything = replace(network, observations=replace(network.observations, excluded={}))
    second = starting_coordinates(everything, np.where(first.guessed, np.nan, first.coordinates))
    return replace(second, local=first.local, notes=first.notes) if (first.guessed & ~second.guessed).any() else first


def _from_other_starts(network: Network, first: Start, best: Solution) -> Solution:
    """Try again without the approximate coordinates, and without carrying bearings from station to station."""
    points = network.points
    trusted = points.fixed | points.datum
    control = np.where(trusted, points.coordinates, np.nan)
    tried = [first.coordinates]
    for given, carry_bearings in ((control, True), (points.coordinates, False), (control, False)):
        start = starting_coordinates(network, given, carry_bearings=carry_bearings)
        if start.local and not first.local:
            start = start.fitted_to(points.coordinates, points.fixed)
        if any(np.allclose(start.coordinates, other, rtol=0, atol=1e-2, equal_nan=True) for other in tried):
            continue
        tried.append(start.coordinates)
        with suppress(UnsolvableError):
            candidate = solve_from(network, start)
            if candidate.beats(best, 0.9):
                best = replace(candidate, notes=(*candidate.notes, *_far_off(network, candidate)))
        if not best.gross:
            break
    return best


def _far_off(network: Network, solution: Solution) -> list[str]:
    equations = solution.equations
    shifts = np.nan_to_num(equations.coordinates(solution.fit.parameters) - network.points.coordinates)
    distances = np.linalg.norm(shifts * equations.observed, axis=1)
    if distances.max() < 1:
        return []
    far = np.argsort(-distances)[: np.count_nonzero(distances > distances.max() / 10)]
    message = _("the approximate coordinates of {points} are up to {metres:.0f} m off, and were set aside; check them")
    names = listing([network.points.ids[point] for point in far])
    return [str(network.at_point(int(far[0]), message.format(points=names, metres=distances.max())))]


def _not_converged(network: Network, moving: Floats, iterations: int) -> UnsolvableError:
    worst = np.argsort(-moving)[: np.count_nonzero(moving >= moving.max() / 100)]
    message = _(
        "no convergence in {iterations} iterations; still moving, by up to {metres:.3g} m: {points}. "
        "Check their observations for a gross error, which `adjust --reject` looks for, "
        "or give them better approximate coordinates"
    )
    names = listing([network.points.ids[point] for point in worst])
    text = message.format(iterations=iterations, metres=moving.max(), points=names)
    return UnsolvableError(network.at_point(int(worst[0]), text))


def _refuse_coincident_points(network: Network) -> None:
    observations, points = network.observations, network.points
    problems: dict[frozenset[int], Problem] = {}
    for kind, among in observations.by_kind(usable := np.flatnonzero(observations.usable)):
        if not kind.sighted:
            continue
        rows = usable[among]
        stations = getattr(observations, kind.roles[0])[rows]
        for role in kind.roles[1:]:
            targets = getattr(observations, role)[rows]
            gaps = np.abs(points.coordinates[targets] - points.coordinates[stations])[:, list(kind.axes)].max(axis=1)
            for i in np.flatnonzero(gaps < _COINCIDENT).tolist():
                message = _(
                    "{first} and {second} have the same coordinates, so there is no sight between them; "
                    "correct the coordinates, or remove them if they are only approximate"
                ).format(first=points.ids[stations[i]], second=points.ids[targets[i]])
                problems.setdefault(frozenset((stations[i], targets[i])), network.at_observation(rows[i], message))
    if problems:
        raise InputError(sorted(problems.values(), key=lambda problem: problem.line))


def _refuse_conflicting_constraints(network: Network, solution: Solution) -> None:
    equations = solution.equations
    if not len(equations.exact):
        return
    gaps = np.abs(solution.residuals) / equations.sensitivities(solution.fit.linearisation.jacobian)
    broken = equations.rows[equations.exact[gaps[equations.exact] > _CONSTRAINT_GAP]]
    if len(broken):
        message = _("the fixed {observation} conflicts with other fixed values; give one of them a sigma instead")
        raise UnsolvableError(
            network.at_observation(row, message.format(observation=network.describe(row))) for row in broken.tolist()
        )
