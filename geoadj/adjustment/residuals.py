"""What the adjustment says of each observation: its residual, its redundancy and its test."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from geoadj.adjustment import significance
from geoadj.adjustment.equations import divided
from geoadj.adjustment.solution import Solution
from geoadj.adjustment.summary import ESTIMATE_FROM, Summary
from geoadj.adjustment.weights import standard_errors
from geoadj.arrays import Floats, Mask
from geoadj.language import _
from geoadj.model.kinds import DIRECTION, wrapped

# An observation with a smaller share of the redundancy is not checked by the others.
UNCHECKED = 1e-6


@dataclass(frozen=True, eq=False)
class Residuals:
    """Columns by row of the network's observations, in metres and radians; NaN where a figure does not apply.

    With P the weight matrix and Q_v the cofactors of the residuals v: `redundancy` is (Q_v P)_ii,
    `w` is (P v)_i / sqrt((P Q_v P)_ii), `tau` is w / sigma0, and `mdb` is 4.13 / sqrt((P Q_v P)_ii).
    A row that is left out still has a residual if its points are determined.

    An unseen error of the size of `mdb` biases no coordinate, nor any function of the coordinates, by more
    than `external` times its a priori error. It moves the row's own points against each other by `shift` metres.
    """

    used: Mask
    adjusted: Floats
    residual: Floats
    sigma: Floats  # a priori
    redundancy: Floats
    w: Floats
    tau: Floats
    mdb: Floats
    suspect: Mask
    statistic: str  # "w" or "tau": the one that marks suspects
    critical: float
    reasons: dict[int, str]  # why each row that is not used is left out
    external: Floats = field(default_factory=lambda: np.zeros(0), kw_only=True)
    shift: Floats = field(default_factory=lambda: np.zeros(0), kw_only=True)


def assess_residuals(solution: Solution, summary: Summary, coordinates: Floats) -> Residuals:
    """Test every observation. `coordinates` are the adjusted ones, NaN where there are none."""
    equations = solution.equations
    observations, rows = equations.network.observations, equations.rows
    used = np.zeros(len(observations), dtype=bool)
    used[rows] = True
    residual, sigma, redundancy, w, mdb, external, shift = np.full((7, len(observations)), np.nan)
    others = np.flatnonzero(~used)
    residual[rows], residual[others] = solution.residuals, _unused_residuals(solution, coordinates)[others]
    sigma[rows] = np.where(observations.exact[rows], 0.0, solution.fit.linearisation.sigma)
    sigma[others] = standard_errors(observations, others, coordinates)

    redundancy[rows], weighted, variance = reliability(solution)
    checked = variance > UNCHECKED
    w[rows[checked]] = weighted[checked] / np.sqrt(variance[checked])
    mdb[rows[checked]] = significance.NONCENTRALITY * sigma[rows[checked]] / np.sqrt(variance[checked])
    external[rows], shift[rows] = _external(solution, redundancy[rows], variance, mdb[rows])
    tau = w / (summary.sigma0 if summary.sigma0 and summary.sigma0 > 1e-6 else np.nan)

    # Tau cannot exceed the root of the redundancy, so in a small network it would pass any blunder.
    by_tau = summary.scale == "aposteriori" and summary.redundancy >= ESTIMATE_FROM
    critical = significance.critical_value(
        summary.confidence, int(checked.sum()), summary.redundancy if by_tau else None
    )
    suspect = (np.abs(tau if by_tau else w) > critical) & (np.abs(w) > 1)
    reasons = dict.fromkeys(np.flatnonzero(observations.planned).tolist(), _("planned, not measured yet"))
    reasons = dict(sorted({**reasons, **solution.left_out, **observations.excluded}.items()))
    adjusted = observations.value + residual
    statistic = "tau" if by_tau else "w"
    return Residuals(
        used,
        adjusted,
        residual,
        sigma,
        redundancy,
        w,
        tau,
        mdb,
        suspect,
        statistic,
        critical,
        reasons,
        external=external,
        shift=shift,
    )


def reliability(solution: Solution) -> tuple[Floats, Floats, Floats]:
    """(Q_v P)_ii, (P v)_i and (P Q_v P)_ii, with each row in units of its own sigma."""
    equations, linearisation, system = solution.equations, solution.fit.linearisation, solution.fit.system
    design = linearisation.design
    if equations.stacks:
        design = divided(sparse.csr_array(linearisation.jacobian[:, equations.unknowns]), linearisation.sigma)
    redundancy = np.clip(1 - system.products(design, design), 0, 1)
    redundancy[equations.exact] = 0
    redundancy[redundancy < 1e-10] = 0
    weighted, variance = solution.residuals / linearisation.sigma, redundancy.copy()
    for stack in equations.stacks:
        first, second = np.triu_indices(stack.positions.shape[1])
        pairs = system.products(design[stack.positions[:, first].ravel()], design[stack.positions[:, second].ravel()])
        cofactors = stack.correlation.copy()
        cofactors[:, first, second] -= pairs.reshape(len(cofactors), -1)
        cofactors[:, second, first] = cofactors[:, first, second]
        weights = np.linalg.inv(stack.correlation)
        shares = cofactors @ weights
        redundancy[stack.positions] = np.einsum("kii->ki", shares)
        variance[stack.positions] = np.einsum("kij,kji->ki", weights, shares)
        weighted[stack.positions] = np.einsum("kij,kj->ki", weights, weighted[stack.positions])
    return redundancy, weighted, variance


def _external(solution: Solution, redundancy: Floats, variance: Floats, mdb: Floats) -> tuple[Floats, Floats]:
    """Baarda's external reliability, without the part of an error that only turns the orientation of its set."""
    equations, linearisation = solution.equations, solution.fit.linearisation
    observations, rows, sigma = equations.network.observations, equations.rows, linearisation.sigma
    weight = np.ones(len(rows))
    for stack in equations.stacks:
        weight[stack.positions] = np.einsum("kii->ki", np.linalg.inv(stack.correlation))
    sets = observations.direction_set[rows] + 1
    turned = (sets > 0).astype(float)
    pull = equations.weighted(equations.whitened(turned, sigma)) * turned
    totals = np.bincount(sets, pull / sigma)
    totals[0] = totals[sets[equations.exact]] = np.inf  # no orientation, or one that a constraint holds
    total = totals[sets]
    external = mdb / sigma * np.sqrt(np.maximum(weight - variance - pull**2 / total, 0))

    coordinates, angular = equations.coordinates(solution.fit.parameters), np.flatnonzero(equations.angular)
    at, start, end = observations.points[rows[angular]].T
    station, upright = coordinates[np.where(at >= 0, at, start)], observations.reach[rows[angular], 2]
    arms = np.ones(len(rows))
    back, fore = (coordinates[target] - station for target in (start, end))
    arms[angular] = np.maximum(np.hypot(*back.T[:2]), np.hypot(np.hypot(*fore.T[:2]), fore[:, 2] * upright))
    return external, np.abs(1 - redundancy - pull / sigma / total) * mdb * arms


def _unused_residuals(solution: Solution, coordinates: Floats) -> Floats:
    equations = solution.equations
    observations = equations.network.observations
    if len(equations.rows) == len(observations):
        return np.zeros(len(observations))
    residuals = observations.computed(coordinates) - observations.value
    if equations.reducer is not None:
        from geoadj.adjustment.reductions.sights import readings

        residuals = readings(equations.network, coordinates) - observations.value
    directions = observations.of_kind(DIRECTION)
    orientations = np.where(equations.is_unknown, solution.fit.parameters, np.nan)[equations.coordinate_slots :]
    residuals[directions] -= orientations[observations.direction_set[directions]]
    return np.where(observations.angular, wrapped(residuals), residuals)
