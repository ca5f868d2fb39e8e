"""The suspect observations in order, with what each would explain."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from geoadj.adjustment.blunders.outliers import Tests, rivals, standardised
from geoadj.adjustment.residuals import Residuals
from geoadj.adjustment.significance import NONCENTRALITY
from geoadj.adjustment.solution import Solution
from geoadj.adjustment.solving import solve_again
from geoadj.arrays import Floats, Ints

# Comparing a suspect with all other observations costs a substitution, so only the first are compared.
_MOST_COMPARED = 20
# A gross error bends the network beyond the linear formulas, so a small one is solved without its first suspects.
_MOST_SOLVED = 5
_SMALL = 2000


@dataclass(frozen=True, eq=False)
class Suspects:
    """Rows of the observations, the likeliest first; metres and radians.

    `error` is the observed value less what the other observations give, and `sigma0_without` is NaN where no
    redundancy would be left. Rows that cannot be told apart share a `rank`; some may be just short of suspect.
    `inseparable` gives all such rows for each rank that has several.
    """

    rows: Ints
    rank: Ints
    error: Floats
    sigma0_without: Floats
    inseparable: Mapping[int, tuple[int, ...]]


def rank_suspects(solution: Solution, residuals: Residuals, marked: Ints, confidence: float) -> Suspects:
    """Rank the `marked` rows."""
    marked = marked[np.argsort(-np.abs(residuals.w[marked]), kind="stable")]
    groups = _groups(solution, residuals, marked, confidence) if len(marked) else []
    rows = np.array([row for group in groups for row in group], dtype=int)
    rank = np.repeat(np.arange(1, len(groups) + 1), [len(group) for group in groups]) if groups else rows
    w, left = residuals.w[rows], solution.redundancy - 1
    error = -w * residuals.mdb[rows] / NONCENTRALITY
    without = np.sqrt(np.maximum(solution.square_sum - w**2, 0) / (left if left > 0 else np.nan))
    if len(rows) and left > 0 and solution.gross and len(solution.equations.rows) <= _SMALL:
        for number, row in enumerate(rows[:_MOST_SOLVED].tolist()):
            if found := _without(solution, row):
                error[number], without[number] = found
    inseparable = {number: tuple(group) for number, group in enumerate(groups, 1) if len(group) > 1}
    return Suspects(rows, rank, error, without, inseparable)


def _groups(solution: Solution, residuals: Residuals, marked: Ints, confidence: float) -> list[list[int]]:
    rows = solution.equations.rows
    w = np.nan_to_num(residuals.w[rows])
    variance = np.nan_to_num((NONCENTRALITY * solution.fit.linearisation.sigma / residuals.mdb[rows]) ** 2)
    tests = Tests(solution, w * np.sqrt(variance), variance, solution.square_sum, solution.redundancy)
    groups: list[list[int]] = []
    placed: set[int] = set()
    for row in marked.tolist():
        if row in placed:
            continue
        group = [row]
        if len(groups) < _MOST_COMPARED:
            position = int(np.searchsorted(rows, row))
            correlations = standardised(tests.covariances(position), variance) / math.sqrt(variance[position])
            noise = math.sqrt(max((tests.square_sum - w[position] ** 2) / max(tests.redundancy - 1, 1), 1))
            alike = rows[rivals(w[position], w, correlations, noise, confidence)].tolist()
            group += [other for other in alike if other != row and other not in placed]
        placed.update(group)
        groups.append(group)
    return groups


def _without(solution: Solution, row: int) -> tuple[float, float] | None:
    """The error of a row and the error of unit weight, from a solution without it."""
    equations = solution.equations
    network = replace(equations.network, observations=equations.network.observations.excluding({row: ""}))
    rest = solve_again(network, solution)
    if (
        rest is None
        or rest.redundancy != solution.redundancy - 1
        or len(rest.equations.rows) != len(equations.rows) - 1
    ):
        return None
    error = equations.misclosures(rest.fit.parameters)[np.searchsorted(equations.rows, row)]
    return float(error), math.sqrt(rest.square_sum / rest.redundancy)
