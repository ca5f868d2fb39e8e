"""Baarda's data snooping: take the worst observation out, test again, and take back whatever then fits."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from geoadj.adjustment import significance
from geoadj.adjustment.blunders.outliers import Tests, rivals, standardised
from geoadj.adjustment.equations import Equations, divided
from geoadj.adjustment.residuals import UNCHECKED
from geoadj.adjustment.solution import Solution
from geoadj.adjustment.solving import solve, solve_again
from geoadj.adjustment.summary import ESTIMATE_FROM
from geoadj.adjustment.weights import families
from geoadj.arrays import Floats
from geoadj.errors import GeoadjError
from geoadj.model.network import Network

# Rows are taken out in the linear model until there are this many, or w has fallen by this factor.
_BATCH = 32
_LINEAR_RANGE = 50.0
# Errors of one size hide each other, so the search looks this many rows past one that does not stand out.
_LOOK_AHEAD = 4
# From this many observations on, a family's own median tells its noise.
_FAMILY = 50
_MEDIAN_OF_NORMAL = 0.6745
# Above this w, a few rivals in a small network are each tried by solving without them.
_NONLINEAR = 300.0
_MOST_RIVALS = 8
_SMALL = 2000
_CLEARLY_WORSE = 25.0  # in the sum of squares


@dataclass(frozen=True)
class GrossError:
    """An observation against all those in use, in metres or radians."""

    row: int
    error: float  # observed, less what the others give
    w: float
    rivals: tuple[int, ...] = ()  # rows in use that could hold the error just as well


@dataclass(frozen=True, eq=False)
class Screening:
    """A solution without the rows of `errors`."""

    solution: Solution
    errors: tuple[GrossError, ...]


class Snooper:
    """The search for the gross errors of one network."""

    def __init__(self, network: Network, confidence: float) -> None:
        self.network, self.confidence = network, confidence
        self.families = families(network.observations)

    def without(self, rows: Collection[int]) -> Network:
        """The network with `rows` left out."""
        return replace(self.network, observations=self.network.observations.excluding(dict.fromkeys(rows, "")))

    def screen(self, solution: Solution, aside: Collection[int]) -> Screening:
        """Go on from a solution that lacks the rows `aside`."""
        aside, pardoned = set(aside), set[int]()
        while True:
            tests = Tests.of(solution)
            if step := self._taking_out(self._worst(tests), solution, aside):
                solution, aside = step
                continue
            errors = self._errors(tests, sorted(aside))
            # A row comes back once only, or two rows near the limit could take turns for ever.
            back = {each.row for each in errors if abs(each.w) <= self._limit(tests, each.row)} - pardoned
            fuller = solve_again(self.without(aside - back), solution) if back else None
            if fuller is None:
                return Screening(solution, tuple(errors))
            solution, aside, pardoned = fuller, aside - back, pardoned | back

    def _taking_out(self, rows: list[int], solution: Solution, aside: set[int]) -> tuple[Solution, set[int]] | None:
        """The solution without all of `rows`, or failing that without the first, and all that is then aside."""
        for batch in (rows, rows[:1])[: len(rows)]:
            rest = solve_again(self.without(aside.union(batch)), solution)
            if rest is not None and rest.covers(solution):
                return rest, aside.union(batch)
        return None

    def confirmed(self, screening: Screening) -> Screening:
        """Without the rivals that only the linear model admits: a large error bends a network in its own way."""
        solution, aside = screening.solution, {error.row for error in screening.errors}

        def explains(error: GrossError, rival: int) -> bool:
            network = self.without(aside - {error.row} | {rival})
            bound = 2 * solution.square_sum + _CLEARLY_WORSE
            if (other := solve_again(network, solution)) is not None and other.square_sum < bound:
                return True
            try:
                return solve(network).square_sum < bound
            except GeoadjError:
                return False

        errors = (
            replace(error, rivals=tuple(rival for rival in error.rivals if explains(error, rival)))
            if abs(error.w) > _NONLINEAR
            and len(error.rivals) <= _MOST_RIVALS
            and len(solution.equations.rows) <= _SMALL
            else error
            for error in screening.errors
        )
        return Screening(solution, tuple(errors))

    def _worst(self, tests: Tests) -> list[int]:
        """The rows to take out next: all up to the last that stands out against the rest (as in Rosner's test)."""
        rows, first, whole = tests.solution.equations.rows, np.abs(tests.w).max(), tests.redundancy
        taken: list[int] = []
        count = 0
        while tests.redundancy > 0 and len(taken) < min(_BATCH, count + _LOOK_AHEAD):
            sizes = np.abs(tests.w)
            position = int(sizes.argmax())
            if sizes[position] <= self._critical(tests):
                break
            if sizes[position] < first / _LINEAR_RANGE:
                return taken
            if len(taken) > count and 2 * (tests.redundancy - 1) < whole:
                break
            tests = tests.without(position)
            taken.append(int(rows[position]))
            if sizes[position] > self._limit(tests, taken[-1], hidden=len(taken) > count + 1):
                count = len(taken)
        return taken[:count]

    def _critical(self, tests: Tests, estimated_from: float | None = None) -> float:
        count = int((tests.variance > UNCHECKED).sum())
        return significance.outlier_limit(self.confidence, count, estimated_from)

    def noise(self, tests: Tests, row: int) -> float:
        """How many times noisier than their sigmas the likes of a row are; 1 unless they clearly are."""
        scatter, _freedom, noisy = self._scatter(tests, row)
        return scatter if noisy else 1.0

    def _scatter(self, tests: Tests, row: int) -> tuple[float, int, bool]:
        """The error of unit weight of a row's family, or else of all; its freedom; whether it is clearly above 1."""
        family = self.families[tests.solution.equations.rows] == self.families[row]
        sizes = np.abs(tests.w[family & (tests.variance > UNCHECKED)])
        if len(sizes) >= _FAMILY:
            # The median is 37 % as efficient as the mean square.
            scatter, freedom = float(np.median(sizes)) / _MEDIAN_OF_NORMAL, round(0.37 * len(sizes))
        else:
            scatter, freedom = math.sqrt(tests.square_sum / max(tests.redundancy, 1)), tests.redundancy
        return scatter, freedom, freedom > 0 and scatter > significance.sigma0_bounds(freedom, self.confidence)[1]

    def _limit(self, rest: Tests, row: int, hidden: bool = False) -> float:
        """The w above which a row is gross: against its sigma, and against the scatter of the `rest`.

        A few others that agree with their sigmas set no limit, unless the row was `hidden` until worse ones went.
        """
        scatter, freedom, noisy = self._scatter(rest, row)
        few = rest.redundancy < ESTIMATE_FROM
        if freedom and (noisy or (freedom == rest.redundancy and (hidden or not few))):
            return max(self._critical(rest), scatter * self._critical(rest, freedom))
        return self._critical(rest)

    def _errors(self, tests: Tests, rows: list[int]) -> list[GrossError]:
        """Test rows that are not in use, each as if it alone were put back."""
        if not rows:
            return []
        equations = tests.solution.equations
        outside = Equations(self.network, np.array(rows)).linearise(tests.solution.fit.parameters)
        design = divided(sparse.csr_array(outside.jacobian[:, equations.unknowns]), outside.sigma)
        errors = []
        for number, row in enumerate(rows):
            response, cofactor = tests.response(design[[number]])
            misclosure, total = outside.misclosures[number] / outside.sigma[number], 1 + cofactor
            variance: Floats = tests.variance + response**2 / total
            w = standardised(tests.weighted + response * misclosure / total, variance)
            own, correlations = -misclosure / math.sqrt(total), -standardised(response, variance) / math.sqrt(total)
            alike = rivals(own, w, correlations, self.noise(tests, row), self.confidence)
            errors.append(
                GrossError(row, float(outside.misclosures[number]), float(own), tuple(equations.rows[alike].tolist()))
            )
        return errors
