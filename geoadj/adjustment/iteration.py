"""Gauss-Newton iteration with damping, until no correction is left."""

from dataclasses import dataclass

import numpy as np

from geoadj.adjustment.datum import Datum
from geoadj.adjustment.equations import Equations, Linearisation
from geoadj.arrays import Floats
from geoadj.solver.system import System

MOST_ITERATIONS = 100
SETTLED = 1e-7  # metres
# A large system keeps its factor while no row of the design matrix has changed by more than this share.
_LARGE = 3000
_UNCHANGED = 1e-6
_HALVINGS = 30
# Rays that diverge send a point to infinity. It is stopped at this many times the size of the network.
_RUNAWAY = 1e6


@dataclass(frozen=True, eq=False)
class Fit:
    """Where the iteration ended. `linearisation` is the one that `system` factors."""

    parameters: Floats
    linearisation: Linearisation
    system: System
    iterations: int
    moving: Floats | None  # by point, its last correction in metres; None once converged


def iterate(equations: Equations, datum: Datum, linearisation: Linearisation, system: System) -> Fit:
    """Improve the parameters from a first linearisation. Its factored system is updated in place."""
    factored, current = linearisation, linearisation
    reach = _RUNAWAY * _size(equations, linearisation.parameters)
    for iteration in range(1, MOST_ITERATIONS + 1):
        parameters = current.parameters
        misclosures = equations.whitened(current.misclosures, current.sigma)
        transformation = datum.transformation(current)
        step = transformation(equations.by_slot(system.solve(misclosures, current.design)))
        offset = parameters - datum.reference
        to_datum = transformation(offset) - offset
        corrections = np.abs(equations.coordinates(step + to_datum)).max(axis=1)
        change = current.design @ step[equations.unknowns]
        if not corrections.max() < reach:
            return Fit(parameters, factored, system, iteration, np.nan_to_num(corrections, nan=np.inf))
        # In a very weak network rounding alone moves the far end, though by nothing beside its errors.
        negligible = np.linalg.norm(change) < 1e-5 and system.ill_conditioned and np.abs(to_datum).max() < 1e-5
        if corrections.max() < SETTLED + 4 * np.spacing(np.abs(parameters).max()) or negligible:
            return Fit(parameters + step + to_datum, factored, system, iteration, None)
        share = _damping(equations, current, misclosures, step, change)
        current = equations.linearise(parameters + share * step + to_datum)
        if system.ill_conditioned or len(equations.unknowns) < _LARGE or _changed(equations, factored, current):
            factored = current
            system.update(current.design)
    return Fit(current.parameters, factored, system, MOST_ITERATIONS, corrections)


def _size(equations: Equations, parameters: Floats) -> float:
    """The extent of the points, or the longest measured length, in metres."""
    coordinates = equations.coordinates(parameters)
    extents = [np.ptp(own) for axis in range(3) if len(own := coordinates[equations.observed[:, axis], axis])]
    lengths = equations.network.observations.value[equations.rows[~equations.angular]]
    return float(np.max([*extents, np.abs(lengths).max(initial=1.0)]))


def _damping(equations: Equations, current: Linearisation, misclosures: Floats, step: Floats, change: Floats) -> float:
    """The share of the step that lowers the sum of squares well, or over which the equations are still linear."""
    share = 1.0
    size = float(np.linalg.norm(change))
    if size < 1e-3:
        return share
    for _ in range(_HALVINGS):
        after = equations.whitened(equations.misclosures(current.parameters + share * step), current.sigma)
        predicted = misclosures - share * change
        gain, promised = (misclosures - after) @ (misclosures + after), (share * change) @ (misclosures + predicted)
        if gain > 0.25 * abs(promised):
            break
        # Meeting an exact constraint may raise the sum of squares, and rounding may hide a tiny gain.
        unclear = len(equations.exact) or abs(promised) < 1e-9 * (misclosures @ misclosures)
        if unclear and np.linalg.norm(after - predicted) < 0.25 * share * size:
            break
        share /= 2
    return share


def _changed(equations: Equations, factored: Linearisation, current: Linearisation) -> bool:
    before, after = factored.jacobian, current.jacobian
    drift = np.sqrt(np.add.reduceat((after.data - before.data) ** 2, before.indptr[:-1]))
    return bool(
        (drift > _UNCHANGED * equations.sensitivities(before)).any()
        or (np.abs(current.sigma - factored.sigma) > _UNCHANGED * factored.sigma).any()
    )
