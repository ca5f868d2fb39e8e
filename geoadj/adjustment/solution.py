"""Solves what can be solved of a network from one set of starting coordinates, and names the rest."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations

import numpy as np

from geoadj.adjustment.datum import Datum
from geoadj.adjustment.equations import Equations
from geoadj.adjustment.iteration import Fit, iterate
from geoadj.adjustment.start import Start, starting_coordinates
from geoadj.arrays import Floats, Mask, any_in_row
from geoadj.errors import Problem, UnsolvableError
from geoadj.language import _
from geoadj.model.kinds import AZIMUTH, DIRECTION, DISTANCE, ELEVATION, ZENITH
from geoadj.model.network import Network
from geoadj.model.spelling import did_you_mean
from geoadj.model.units import SECOND

# A residual of this many standard errors is a blunder, or else the iteration has found a false minimum.
_GROSS = 300.0
_MOST_HINTS = 10
_MISPLACED = 10.0  # standard errors
# A point that moves by this share of its distances, from this few stations, may have had another place to go.
_FAR, _FEW = 0.01, 4
# Nearer the vertical than this, a zenith angle is the tip of a cone, which no linear equation describes.
_PLUMB = 10 * SECOND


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
    coordinates, guessed, restarted = start.coordinates, start.guessed, False
    while True:
        equations = remainder.equations()
        linearisation = equations.linearise(equations.parameters(coordinates))
        datum = Datum(equations, linearisation)
        fit = Fit(linearisation.parameters, linearisation, equations.system(linearisation, datum.held), 0, None)
        if not fit.system.loose.any():
            if (guessed & equations.observed).any():
                from geoadj.adjustment.crossings import that_miss
                from geoadj.adjustment.start.search import search

                if remainder.drop_in_plane(that_miss(equations, coordinates, guessed[:, 0])):
                    continue
                coordinates, failures = search(equations, coordinates, guessed & equations.observed)
                remainder.drop(guessed & np.isin(np.arange(len(guessed)), list(failures))[:, None], failures)
                guessed = np.zeros_like(guessed)
                continue
            with equations.holding_reductions(linearisation.parameters):
                fit = iterate(equations, datum, linearisation, fit.system)
        if fit.moving is not None or not fit.system.loose.any():
            if remainder.drop_in_plane(_badly_crossed(equations, coordinates, fit)):
                continue
            return remainder.solution(equations, datum, fit, start.notes)
        from geoadj.adjustment.crossings import that_miss
        from geoadj.adjustment.looseness import explain, loose_coordinates

        loose = loose_coordinates(equations, fit.linearisation, fit.system, datum)
        if not restarted and (again := _restart(equations, fit, loose)) is not None:
            remainder.drop_in_plane(again.ambiguous)
            coordinates, guessed, restarted = again.coordinates, guessed | again.guessed, True
            continue
        reasons = explain(loose, equations, fit.linearisation)
        reasons |= that_miss(equations, equations.coordinates(fit.parameters), loose[:, 0] | guessed[:, 0])
        if not remainder.drop(loose, {point: text for point, text in reasons.items() if loose[point].any()}):
            raise UnsolvableError(_("the equations are singular; check that the sigmas are of a realistic size"))


def _badly_crossed(equations: Equations, start: Floats, fit: Fit) -> dict[int, str]:
    """The points that keep moving because their lines miss, or that rounding sent to one of two positions."""
    adjusted = equations.coordinates(fit.parameters)
    if fit.moving is not None:
        from geoadj.adjustment.crossings import that_miss

        moving = fit.moving >= fit.moving.max() / 100
        return that_miss(equations, np.where(moving[:, None], start, adjusted), moving)
    observations = equations.network.observations
    rows = equations.rows[observations.kind[equations.rows] == DISTANCE.code]
    ends, others = (np.concatenate(both) for both in permutations((observations.start[rows], observations.end[rows])))
    shifts = np.hypot(*(adjusted - start)[:, :2].T)
    far = shifts[ends] > _FAR * np.tile(observations.value[rows], 2)
    stations = np.bincount(np.unique(ends[far] * len(start) + others[far]) // len(start), minlength=len(start))
    if not (doubted := (stations > 1) & (stations <= _FEW)).any():
        return {}
    from geoadj.adjustment.crossings import undecided

    return undecided(equations, start, adjusted, doubted)


def _restart(equations: Equations, fit: Fit, loose: Mask) -> Start | None:
    """A start without the approximate coordinates of points that may be loose only where those put them.

    On the line through two stations, distances from them say nothing across it, though they may cut well elsewhere.
    """
    network, linearisation = equations.network, fit.linearisation
    doubted = loose & ~np.isnan(network.points.coordinates)
    points = network.observations.points[equations.rows]
    touching = any_in_row(any_in_row(loose)[points] & (points >= 0))
    misfits = np.abs(linearisation.misclosures / linearisation.sigma)[touching]
    if not doubted.any() or len(misfits) < loose.sum() or misfits.max() < _MISPLACED:
        return None
    others = network.observations.excluding(
        dict.fromkeys(np.setdiff1d(range(len(network.observations)), equations.rows).tolist(), "")
    )
    given = np.where(loose, np.nan, equations.coordinates(fit.parameters))
    again = starting_coordinates(replace(network, observations=others), given)
    return None if again.local else again


class _Remainder:
    """The rows that are still in use."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.used = network.observations.usable
        self.undetermined: dict[int, str] = {}
        self.left_out: dict[int, str] = {}
        self._plumbed: dict[int, str] = {}
        observations, fixed = network.observations, network.points.fixed
        exact = np.flatnonzero(observations.exact & self.used & (observations.direction_set < 0))
        for row in exact.tolist():
            points = observations.points[row]
            if fixed[points[points >= 0]][:, observations.reach[row]].all():
                self.used[row] = False
                self.left_out[row] = _("its points are fixed already")
        self._leave_out_plumb_sights()

    def _leave_out_plumb_sights(self) -> None:
        observations = self.network.observations
        rows = np.flatnonzero(observations.of_kind(ZENITH, ELEVATION) & self.used)
        zeniths = observations.value[rows] + np.pi / 2 * (observations.kind[rows] == ELEVATION.code)
        if not len(plumb := rows[np.abs(np.sin(zeniths)) < _PLUMB]):
            return
        lines = observations.start * len(self.network.points) + observations.end
        angles = observations.of_kind(ZENITH, ELEVATION, DIRECTION, AZIMUTH)
        for row in np.flatnonzero(angles & self.used & np.isin(lines, lines[plumb])).tolist():
            self.used[row] = False
            self.left_out[row] = _("a plumb sight has no angle to adjust; write it as `vector: [0, 0, height]`")
            if not self.network.points.fixed[end := int(observations.end[row]), 0]:
                self._plumbed[end] = self.left_out[row]

    def drop_in_plane(self, reasons: dict[int, str]) -> int:
        """Leave out the rows that need the plan position of these points, and count them."""
        if not reasons:
            return 0
        return self.drop(
            np.outer(np.isin(np.arange(len(self.network.points)), list(reasons)), [True, True, False]), reasons
        )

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
        reasons.update({point: reason for point, reason in self._plumbed.items() if point in reasons})
        # A single stray point with next to no observations is often a mistyped name.
        strays = [point for point in reasons if 0 < mentioned[point] <= 3 and np.isnan(points.coordinates[point]).all()]
        if strays:
            lost = np.isin(observations.points, list(reasons))
            strays = np.setdiff1d(strays, observations.points[lost.sum(axis=1) > 1]).tolist()
        for point in strays if len(strays) <= _MOST_HINTS else ():
            name = points.ids[point]
            # The other end of its own sight cannot be what was meant.
            unlikely = {*self.undetermined, *observations.points[(observations.points == point).any(axis=1)].flat}
            others = (other for i, other in enumerate(points.ids) if i not in unlikely)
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
