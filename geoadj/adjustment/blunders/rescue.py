"""Finds the gross errors of a network even where they wreck its least-squares solution.

Such errors are first weighted down by their misclosures at starting coordinates. Several starts are tried, since
one may have been built on the very error, and the outcome that needs the fewest errors wins.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from geoadj.adjustment import significance
from geoadj.adjustment.blunders.snooping import Screening, Snooper
from geoadj.adjustment.equations import Equations
from geoadj.adjustment.mirror import mirror_image, refusal
from geoadj.adjustment.residuals import reliability
from geoadj.adjustment.solution import Solution, solve_from
from geoadj.adjustment.solving import solve, solve_again
from geoadj.adjustment.start import Start, starting_coordinates
from geoadj.adjustment.weights import reweighted
from geoadj.arrays import Floats
from geoadj.errors import GeoadjError, UnsolvableError
from geoadj.model.kinds import ANGLE, AZIMUTH, DIRECTION
from geoadj.model.network import Network

# Up to this many observations, a start is also made without each in turn, and the best few are followed.
_SMALL = 300
_BEST_FEW = 4
_MIRRORED_UP_TO = 5000  # observations
# Misclosures within this many sigmas keep their full weight.
_ORDINARY = 10.0
# The power of the misclosure by which weights fall, round by round. At 1, which gives the least absolute
# residuals, a misplaced point can be pulled back; at 3 an error loses its pull.
_SCHEDULES = ((3, 3, 3), (1, 1, 1, 1, 1, 1, 2, 2, 3, 3))


def find_gross_errors(snooper: Snooper) -> Screening:
    """The best screening that any start leads to. Raises what `solve` raises if there is none."""
    best = _best(snooper)
    # The solver's own check of the handedness is blind when the mirror image holds a gross error too.
    turning = snooper.network.observations.of_kind(DIRECTION, ANGLE, AZIMUTH)
    rows = [error.row for error in best.errors]
    if len(rows) > 3 and turning[rows].any() and _doubtful(best) and len(turning) <= _MIRRORED_UP_TO:
        mirror, other = Snooper(mirror_image(snooper.network), snooper.confidence), None
        with suppress(GeoadjError):
            other = next((mirror.screen(*found) for found in _rescued(mirror, thorough=False)), None)
        if other and 2 * len(other.errors) < len(rows) and _cost(mirror, other) < _cost(snooper, best):
            raise refusal(snooper.network)
    return snooper.confirmed(best)


def _best(snooper: Snooper) -> Screening:
    best, failure = None, None
    try:
        plain = solve(snooper.network)
    except UnsolvableError as error:
        failure = error
    else:
        best = snooper.screen(plain, ())
        if not plain.gross and not plain.left_out:
            return best
    for solution, aside in _rescued(snooper) if best is None or _doubtful(best) else ():
        screening = snooper.screen(solution, aside)
        if best is None or _cost(snooper, screening) < _cost(snooper, best) - 1e-3:
            best = screening
        if not _doubtful(best):
            break
    if best is None or (failure and not best.errors and best.solution.left_out):
        raise failure or AssertionError
    return best


def _doubtful(screening: Screening) -> bool:
    """Whether a better start might do: rows are lost, the fit is bad, or errors crowd on a point as if misplaced."""
    solution = screening.solution
    if solution.gross or solution.left_out:
        return True
    points = solution.equations.network.observations.points[[error.row for error in screening.errors]]
    sights = np.unique(points, axis=0)  # one bad pointing spoils all of its rows
    crowd = max(Counter(sights[sights >= 0].tolist()).values(), default=0)
    if len(solution.equations.rows) <= _SMALL:
        return crowd > 1 or len(sights) > 3 or solution.square_sum > 9 * max(solution.redundancy, 1)
    return crowd > 2


def _cost(snooper: Snooper, screening: Screening) -> float:
    """Minus twice the log-likelihood, for noise of at least the sigmas, with a price on each row that is not used."""
    solution, usable = screening.solution, int(snooper.network.observations.usable.sum())
    freedom = max(solution.redundancy, 1)
    ratio = solution.square_sum / freedom
    price = significance.critical_value(snooper.confidence, usable) ** 2
    return freedom * (ratio if ratio < 1 else 1 + math.log(ratio)) + price * (usable - len(solution.equations.rows))


def _rescued(snooper: Snooper, thorough: bool = True) -> Iterator[tuple[Solution, list[int]]]:
    """Solutions without the rows that a reweighting from some start has cast off."""
    seen: set[tuple[int, ...]] = set()
    starts = _starts(snooper) if thorough else itertools.islice(_starts(snooper), 1)
    for start, powers in ((start, powers) for start in starts for powers in _SCHEDULES):
        with suppress(UnsolvableError):
            solution, weights = _weighted_down(snooper.network, start, powers)
            rows = solution.equations.rows
            aside = rows[(weights[rows] < 0.5) & (reliability(solution)[0] > 0.9)].tolist()
            if solution.fit.moving is None and tuple(aside) not in seen:
                rest = solve_again(snooper.without(aside), solution)
                if rest is not None and rest.covers(solution):
                    seen.add(tuple(aside))
                    yield rest, aside


def _starts(snooper: Snooper) -> Iterator[Start]:
    network = snooper.network
    points, tried = network.points, list[Floats]()
    control = np.where(points.fixed | points.datum, points.coordinates, np.nan)
    in_place = not starting_coordinates(network, points.coordinates).local

    def made(of: Network, given: Floats, carry_bearings: bool = True) -> Iterator[Start]:
        start = starting_coordinates(of, given, carry_bearings=carry_bearings)
        start = start.fitted_to(points.coordinates, points.fixed) if start.local and in_place else start
        if not any(np.allclose(start.coordinates, other, rtol=0, atol=0.1, equal_nan=True) for other in tried):
            tried.append(start.coordinates)
            yield start

    for carry_bearings, given in itertools.product((True, False), (points.coordinates, control)):
        yield from made(network, given, carry_bearings)
    rows = np.flatnonzero(network.observations.usable)
    if len(rows) <= _SMALL:
        starts = [start for row in rows.tolist() for start in made(snooper.without([row]), control)]
        misfits = [np.log1p(_misfits(network, start.coordinates)).sum() for start in starts]
        yield from (starts[number] for number in np.argsort(misfits)[:_BEST_FEW])


def _misfits(network: Network, coordinates: Floats) -> Floats:
    """By row, in sigmas; zero for exact rows and those that cannot be used."""
    observations = network.observations
    equations = Equations(network, np.flatnonzero(observations.usable))
    linearisation = equations.linearise(equations.parameters(coordinates))
    misfits = np.zeros(len(observations))
    misfits[equations.rows] = np.abs(linearisation.misclosures) / linearisation.sigma
    return np.where(observations.exact, 0.0, misfits)


def _weighted_down(network: Network, start: Start, powers: tuple[int, ...]) -> tuple[Solution, Floats]:
    misfits = _misfits(network, start.coordinates)
    weights, solution = np.zeros_like(misfits), None
    for power in powers:
        # The misclosures of a rough start are large all round, and only those far beyond them mean anything.
        ordinary = _ORDINARY * max(1.0, float(np.median(misfits[network.observations.usable])))
        wanted = np.maximum((ordinary / np.maximum(misfits, ordinary)) ** power, 1e-14)
        if solution is not None and np.allclose(weights, wanted, rtol=0.1, atol=0):
            continue
        weights, solution = wanted, solve_from(reweighted(network, wanted), start)
        if solution.fit.moving is not None:
            break
        equations = solution.equations
        coordinates = np.where(equations.observed, equations.coordinates(solution.fit.parameters), start.coordinates)
        start = Start(coordinates, start.guessed & ~equations.observed, start.ambiguous, start.local, start.notes)
        misfits = np.zeros_like(misfits)
        misfits[equations.rows] = _misfits(network, coordinates)[equations.rows]
    assert solution is not None
    return solution, weights
