"""What a surveyor should be told about a solution: its datum, and grounds for caution."""

import numpy as np

from geoadj.accuracy.plane import root
from geoadj.adjustment.datum import GIVEN, LOCAL, MARKED
from geoadj.adjustment.reductions.statement import neglected_curvature
from geoadj.adjustment.relative import Sides
from geoadj.adjustment.residuals import Residuals
from geoadj.adjustment.solution import Solution, not_determined
from geoadj.adjustment.summary import Summary
from geoadj.errors import Problem
from geoadj.language import _, listing, ngettext
from geoadj.model.kinds import COORDINATE

# A relative error of this share of a sight is beyond what linearised equations describe.
_NONLINEAR = 0.03
_MOST_NAMED = 10


def datum_in_words(solution: Solution) -> str:
    """What holds the network in place."""
    equations, datum = solution.equations, solution.datum
    network = equations.network
    observations, ids = network.observations, network.points.ids
    fixed = np.flatnonzero((network.points.fixed & equations.observed).any(axis=1))
    observed = np.unique(observations.end[equations.rows[observations.of_kind(*COORDINATE)[equations.rows]]])
    phrases = [
        phrase.format(points=listing([ids[point] for point in points], 6))
        for phrase, points in ((_("fixed {points}"), fixed), (_("observed {points}"), observed))
        if len(points)
    ]
    if datum.rank:
        phrases.append(_("free in {motions}").format(motions=", ".join(map(_, datum.names))))
    for name, slots, _rank in datum.tiers:
        phrase = _("a local frame on {points}") if name == LOCAL else _("least shifts of {points}")
        phrases.append(phrase.format(points=listing([ids[point] for point in np.unique(slots // 3)], 6)))
    return "; ".join(phrases)


def cautions(solution: Solution, summary: Summary, residuals: Residuals, sides: Sides) -> list[str]:
    """The warnings of an adjustment."""
    network = solution.equations.network
    general = [*solution.notes, *datum_cautions(solution)]
    if not summary.redundancy:
        general.append(_("there is no redundancy: nothing checks the result, and its errors are a priori"))
    if planned := int(network.observations.planned.sum()):
        message = ngettext(
            "{count} planned observation is left out", "{count} planned observations are left out", planned
        )
        general.append(message.format(count=planned))
    problems = [Problem(message, network.files[0]) for message in general]
    problems += _undetermined(solution)
    for row in np.flatnonzero(network.observations.exact & ~residuals.used).tolist():
        message = _("the fixed {observation} is left out: {reason}")
        text = message.format(observation=network.describe(row), reason=residuals.reasons[row])
        problems.append(network.at_observation(row, text))
    problems += neglected_curvature(solution.equations, solution.fit.parameters, residuals.sigma)
    problems += _suspects(solution, residuals) + _weak_points(solution, summary, sides)
    return [*network.warnings, *map(str, problems)]


def _undetermined(solution: Solution) -> list[Problem]:
    """The first few with their reasons, and the rest by name."""
    network, loose = solution.equations.network, list(solution.undetermined.items())
    problems = [not_determined(network, point, reason) for point, reason in loose[:_MOST_NAMED]]
    if rest := [network.points.ids[point] for point, _reason in loose[_MOST_NAMED:]]:
        message = _("also not determined: {points}; the report gives the reasons")
        problems.append(Problem(message.format(points=listing(rest)), network.files[0]))
    return problems


def datum_cautions(solution: Solution) -> list[str]:
    """The warning for a datum that the file did not choose."""
    datum = solution.datum
    tiers = [name for name, _slots, _rank in datum.tiers]
    free = ", ".join(map(_, datum.names))
    if LOCAL in tiers:
        message = _(
            "the network is free in {motions}, and its coordinates do not settle that, so a local frame is used; "
            "give `fixed` or `datum` points for real coordinates"
        )
    elif GIVEN in tiers and MARKED in tiers:
        message = _("the network is free in {motions}; the `datum` points do not settle all of it, so others help")
    elif GIVEN in tiers:
        message = _(
            "the network is free in {motions}, so all points with coordinates carry the datum; "
            "mark `fixed` or `datum` points to choose another"
        )
    else:
        return []
    return [message.format(motions=free)]


def _suspects(solution: Solution, residuals: Residuals) -> list[Problem]:
    count = int(residuals.suspect.sum())
    if not count:
        return []
    network = solution.equations.network
    worst = int(np.nanargmax(np.abs(residuals.w)))
    message = ngettext(
        "{count} observation is suspect: {observation}; check it",
        "{count} observations are suspect, above all {observation}; check that first",
        count,
    )
    return [network.at_observation(worst, message.format(count=count, observation=network.describe(worst)))]


def _weak_points(solution: Solution, summary: Summary, sides: Sides) -> list[Problem]:
    """Points whose a priori error is a large share of a sight. A blunder inflates all errors, and is not meant."""
    network = solution.equations.network
    if not summary.error_factor or not len(sides):
        return []
    errors = root(np.nansum(np.einsum("kii->ki", sides.covariance), axis=1)) / max(summary.error_factor, 1.0)
    lengths = np.where(sides.distance > 0, np.sqrt(np.nansum(sides.offset**2, axis=1)), np.inf)
    weak = (errors > _NONLINEAR * lengths) & (errors > 0.1) & ~sides.asked
    if not weak.any():
        return []
    ends = np.concatenate([sides.start[weak], sides.end[weak]])
    counts = np.bincount(ends, minlength=len(network.points)) * ~network.points.fixed.all(axis=1)
    counts[~solution.equations.coordinates(solution.equations.is_unknown).any(axis=1)] = 0
    points = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts == counts.max())]
    message = _(
        "the geometry barely determines {points}: the error reaches {metres:.3g} m, which is only a rough figure; "
        "add an observation that cuts the others at a good angle"
    )
    names = listing([network.points.ids[point] for point in points])
    return [network.at_point(int(points[0]), message.format(points=names, metres=errors[weak].max()))]
