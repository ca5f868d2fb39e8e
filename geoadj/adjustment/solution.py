"""Solves what can be solved of a network from one set of starting coordinates, and names the rest."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoadj.adjustment.datum import Datum
from geoadj.adjustment.equations import Equations
from geoadj.adjustment.iteration import Fit, iterate
from geoadj.adjustment.start import Start
from geoadj.arrays import Floats, Mask
from geoadj.errors import Problem, UnsolvableError
from geoadj.language import _
from geoadj.model.network import Network
from geoadj.model.spelling import did_you_mean

# A residual of this many standard errors is a blunder, or else the iteration has found a false minimum.
_GROSS = 300.0
_MOST_HINTS = 10


@dataclass(frozen=True, eq=False)
class Solution:
    """The adjusted parameters, and what had to be left out to get them."""

    equations: Equations
    datum: Datum
    fit: Fit
    undetermined: dict[int, str]  # by point, with the reason
    left_out: dict[int, str]  # by row, with the reason; excluded and planned rows are not among them
    notes: tuple[str, ...]

    @cached_property
    def residuals(self) -> Floats:
        """Adjusted minus observed, for the rows of the equations."""
        return -self.equations.misclosures(self.fit.parameters)

    @cached_property
    def whitened_residuals(self) -> Floats:
        """Residuals with unit variance and no correlation; zero for exact rows."""
        whitened = self.equations.whitened(self.residuals, self.fit.linearisation.sigma)
        whitened[self.equations.exact] = 0
        return whitened

    @property
    def square_sum(self) -> float:
        """v' P v."""
        return float(self.whitened_residuals @ self.whitened_residuals)

    @property
    def gross(self) -> bool:
        """Whether it did not converge, or has a residual that no measuring error explains."""
        return self.fit.moving is not None or bool(np.abs(self.whitened_residuals).max() > _GROSS)

    def beats(self, other: "Solution", ratio: float) -> bool:
        """Whether it converged, on no fewer rows, to less than `ratio` times the other's sum of squares."""
        if self.fit.moving is not None or len(self.equations.rows) < len(other.equations.rows):
            return False
        return other.fit.moving is not None or self.square_sum < ratio * other.square_sum

    def covers(self, other: "Solution") -> bool:
        """Whether it determines every unknown that the other does, with no more left to the datum."""
        return (
            bool((self.equations.is_unknown >= other.equations.is_unknown).all())
            and self.datum.defect <= other.datum.defect
        )

    @property
    def redundancy(self) -> int:
        """Degrees of freedom."""
        equations = self.equations
        conditions = len(equations.rows) - len(equations.exact) + self.fit.system.constraint_rank
        return conditions - len(equations.unknowns) + self.datum.defect


def solve_from(network: Network, start: Start) -> Solution:
    """Set aside loose and ambiguous points, and iterate on the rest. The fit may not have converged."""
    remainder = _Remainder(network)
    remainder.drop(np.isin(np.arange(len(network.points)), list(start.ambiguous))[:, None], start.ambiguous)
    coordinates, guessed = start.coordinates, start.guessed
    while True:
        equations = remainder.equations()
        linearisation = equations.linearise(equations.parameters(coordinates))
        datum = Datum(equations, linearisation)
        fit = Fit(linearisation.parameters, linearisation, equations.system(linearisation, datum.held), 0, None)
        if not fit.system.loose.any():
            if (guessed & equations.observed).any():
                from geoadj.adjustment.start.search import search

                coordinates, failures = search(equations, coordinates, guessed & equations.observed)
                remainder.drop(guessed & np.isin(np.arange(len(guessed)), list(failures))[:, None], failures)
                guessed = np.zeros_like(guessed)
                continue
            with equations.holding_reductions(linearisation.parameters):
                fit = iterate(equations, datum, linearisation, fit.system)
        if fit.moving is not None or not fit.system.loose.any():
            return remainder.solution(equations, datum, fit, start.notes)
        from geoadj.adjustment.looseness import explain, loose_coordinates

        loose = loose_coordinates(equations, fit.linearisation, fit.system, datum)
        if not remainder.drop(loose, explain(loose, equations, fit.linearisation)):
            raise UnsolvableError(_("the equations are singular; check that the sigmas are of a realistic size"))


class _Remainder:
    """The rows that are still in use."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.used = network.observations.usable
        self.undetermined: dict[int, str] = {}
        self.left_out: dict[int, str] = {}
        observations, fixed = network.observations, network.points.fixed
        exact = np.flatnonzero(observations.exact & self.used & (observations.direction_set < 0))
        for row in exact.tolist():
            points = observations.points[row]
            if fixed[points[points >= 0]][:, observations.reach[row]].all():
                self.used[row] = False
                self.left_out[row] = _("its points are fixed already")

    def drop(self, coordinates: Mask, reasons: dict[int, str]) -> int:
        """Leave out the rows that need the marked coordinates, and count them."""
        self.undetermined = reasons | self.undetermined
        if not coordinates.any():
            return 0
        observations, ids = self.network.observations, self.network.points.ids
        marked = np.broadcast_to(coordinates, (len(ids), 3))
        hit = (marked[observations.points] & observations.reach[:, None, :]).any(axis=2) & (observations.points >= 0)
        rows = np.flatnonzero(self.used & hit.any(axis=1))
        culprits = observations.points[rows, hit[rows].argmax(axis=1)]
        for row, point in zip(rows.tolist(), culprits.tolist(), strict=True):
            self.left_out[row] = _("{point} is not determined").format(point=ids[point])
        self.used[rows] = False
        return len(rows)

    def equations(self) -> Equations:
        """The equations of the remaining rows; an UnsolvableError if nothing is left to adjust."""
        equations = Equations(self.network, np.flatnonzero(self.used))
        nothing_new = not equations.coordinates(equations.is_unknown).any()
        if not len(equations.rows) or (nothing_new and self._reasons(equations.observed, observed_only=True)):
            problems = [not_determined(self.network, *item) for item in self._reasons(equations.observed).items()]
            advice = _("nothing is left to adjust; add observations, or mark points as `fixed` or `datum`")
            if not len(self.network.observations):
                problems, advice = [], _("there are no observations; list them under `observations:`")
            elif self.network.observations.planned.all():
                problems, advice = [], _("every observation is only `planned`; there is nothing to adjust yet")
            warnings = [Problem(warning) for warning in self.network.warnings]
            raise UnsolvableError([*warnings, *problems, Problem(advice, self.network.files[0])])
        return equations

    def _reasons(self, observed: Mask, observed_only: bool = False) -> dict[int, str]:
        """Why each point without a result has none."""
        points, observations = self.network.points, self.network.observations
        reasons = dict(self.undetermined)
        mentioned = np.bincount(observations.points.ravel() + 1, minlength=len(points) + 1)[1:]
        causes = {point: reason for row, reason in observations.excluded.items() for point in observations.points[row]}
        for point in np.flatnonzero(~observed.any(axis=1) & ~points.fixed.any(axis=1)).tolist():
            if point in causes:
                reasons.setdefault(point, _("its observations are left out: {reason}").format(reason=causes[point]))
            elif mentioned[point]:
                reasons.setdefault(point, _("all of its observations are planned or left out"))
            elif not observed_only:
                reasons.setdefault(point, _("it has no observations"))
        # A stray point with next to no observations is often a mistyped name.
        strays = [point for point in reasons if 0 < mentioned[point] <= 3 and np.isnan(points.coordinates[point]).all()]
        for point in strays if len(strays) <= _MOST_HINTS else ():
            name = points.ids[point]
            others = (other for i, other in enumerate(points.ids) if i not in self.undetermined)
            hint = did_you_mean(name, others, cutoff=0.5 if len(name) == 2 else 0.65)
            reasons[point] += "." + hint if hint else ""
        return dict(sorted(reasons.items()))

    def solution(self, equations: Equations, datum: Datum, fit: Fit, notes: tuple[str, ...]) -> Solution:
        for point in np.flatnonzero(datum.floating).tolist():
            self.undetermined.setdefault(point, _("its height is not tied to a known height, and is free to shift"))
        return Solution(equations, datum, fit, self._reasons(equations.observed), self.left_out, notes)


def not_determined(network: Network, point: int, reason: str) -> Problem:
    """The message for a point without a result."""
    message = _("{point} is not determined: {reason}").format(point=network.points.ids[point], reason=reason)
    return network.at_point(point, message)
