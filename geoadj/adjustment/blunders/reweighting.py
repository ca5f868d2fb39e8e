"""Robust adjustment: every observation stays in, and one that does not fit loses weight."""

from dataclasses import dataclass, replace

import numpy as np

from geoadj.adjustment.blunders.outliers import Tests
from geoadj.adjustment.blunders.rejection import about_causes, about_unlocated, excluding, settle
from geoadj.adjustment.blunders.rescue import find_gross_errors
from geoadj.adjustment.blunders.snooping import GrossError, Snooper
from geoadj.adjustment.reductions.statement import check_reductions
from geoadj.adjustment.residuals import UNCHECKED, Residuals
from geoadj.adjustment.significance import NONCENTRALITY
from geoadj.adjustment.solution import Solution
from geoadj.adjustment.solving import solve_again
from geoadj.adjustment.weights import reweighted
from geoadj.arrays import Floats, Ints, grouped
from geoadj.errors import Problem, UnsolvableError
from geoadj.language import N_, _, ngettext
from geoadj.model.network import Network
from geoadj.progress import stage

# The weight is 1 up to this w, and falls beyond it as the fourth power, so that a gross error has no pull.
FULL_WEIGHT = 3.0
_MOST_ROUNDS = 30
_SETTLED = 0.02  # the largest relative change of a weight


@dataclass(frozen=True, eq=False)
class Reweighting:
    """The rows that lost weight, the worst first. `error` and `w` compare each with all the others."""

    rows: Ints
    weight: Floats  # as a share of the a priori one
    error: Floats  # observed, less what the others give; metres or radians
    w: Floats  # by its a priori sigma
    warnings: tuple[str, ...]

    def restated(self, residuals: Residuals, sigma0: float | None) -> Residuals:
        """The figures of the reweighted adjustment, with these rows judged by their a priori sigmas."""
        rows = self.rows
        sigma, w, tau, mdb = np.array([residuals.sigma, residuals.w, residuals.tau, residuals.mdb])
        suspect = residuals.suspect.copy()
        sigma[rows] *= np.sqrt(self.weight)
        w[rows], tau[rows] = self.w, self.w / (sigma0 or np.nan)
        mdb[rows] = NONCENTRALITY * np.abs(self.error / self.w)
        suspect[rows] = np.abs((tau if residuals.statistic == "tau" else w)[rows]) > residuals.critical
        return replace(residuals, sigma=sigma, w=w, tau=tau, mdb=mdb, suspect=suspect)


@stage(N_("reweighting"))
def reweight(network: Network, confidence: float) -> tuple[Solution, Reweighting]:
    """The solution with robust weights, which its network holds as larger sigmas."""
    snooper = Snooper(network, confidence)
    screening = find_gross_errors(snooper)
    solution, tests = screening.solution, Tests.of(screening.solution)
    weights: Floats = np.ones(len(network.observations))
    limit = FULL_WEIGHT * weights
    for _family, rows in grouped(snooper.families):
        limit[rows] *= snooper.noise(tests, int(rows[0]))
    error, w = _against_the_others(tests, weights)
    for found in screening.errors:
        w[found.row] = found.w
    # Weights cannot choose among rows that cannot be told apart, so those fare as they do in a rejection.
    # An error that stays would take the weight of its neighbours, and is held out until the end.
    tied, unlocated = [found for found in screening.errors if found.rivals], list[GrossError]()
    if tied:
        _solution, rejected, unlocated = settle(network, screening)
        network = excluding(network, [found for found in rejected if found.rivals])
    held = excluding(network, unlocated)
    for found in tied:
        limit[[found.row, *found.rivals]] = np.inf
    notes = []
    for number in range(_MOST_ROUNDS):
        wanted = np.maximum(np.abs(w) / limit, 1) ** -4.0
        if np.abs(np.log(wanted / weights)).max() < _SETTLED:
            break
        # Rows that check each other would overshoot in turn; later rounds go half way.
        weights = wanted if number < 3 else np.sqrt(weights * wanted)
        solution = _solved(reweighted(held, weights), solution, [])
        error, w = _against_the_others(Tests.of(solution), weights)
    else:
        notes.append(Problem(_("the robust weights did not settle; compare with --reject"), network.files[0]))
    notes += about_unlocated(network, unlocated)
    if tied:
        solution = _solved(
            reweighted(network, weights), solution, list(about_unlocated(network, unlocated, solved=False))
        )
    rows = np.flatnonzero((weights < 1) & (w != 0))
    rows = rows[np.argsort(weights[rows], kind="stable")]
    notes += about_causes(network, solution, [found for found in screening.errors if not found.rivals])
    if len(rows):
        message = ngettext(
            "{count} observation has lost weight: {observation}",
            "{count} observations have lost weight, above all {observation}",
            len(rows),
        )
        text = message.format(count=len(rows), observation=network.describe(rows[0]))
        notes.insert(0, network.at_observation(rows[0], text))
    if solution is not screening.solution or screening.errors:
        kept = () if screening.errors else screening.solution.notes
        solution = replace(solution, notes=tuple(dict.fromkeys((*check_reductions(network), *kept))))
    return solution, Reweighting(rows, weights[rows], error[rows], w[rows], tuple(map(str, notes)))


def _solved(network: Network, near: Solution, reasons: list[Problem]) -> Solution:
    solution = solve_again(network, near)
    if solution is None:
        message = _("the reweighted adjustment does not converge; try --reject")
        raise UnsolvableError([*reasons, Problem(message, network.files[0])])
    return solution


def _against_the_others(tests: Tests, weights: Floats) -> tuple[Floats, Floats]:
    """By row: its error, and its w by the a priori sigma. Neither depends on the row's own weight."""
    fit, rows = tests.solution.fit, tests.solution.equations.rows
    own = weights[rows]
    variance = np.where(tests.variance > UNCHECKED, tests.variance, np.inf)
    others = np.where(tests.variance > UNCHECKED, 1 / variance - 1, 0.0)
    if len(faint := np.flatnonzero(own < 1e-8)):  # there the difference above is lost in rounding
        design = fit.linearisation.design[faint]
        others[faint] = fit.system.products(design, design) / variance[faint]
    error, w = np.zeros((2, len(weights)))
    error[rows] = -tests.weighted / variance * fit.linearisation.sigma
    w[rows] = tests.weighted / variance / np.sqrt(np.maximum(others + own, 1e-6 * own))
    return error, w
