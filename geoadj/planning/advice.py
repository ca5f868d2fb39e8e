"""E-optimisation of a network: its weak points, and for each the observations that would help most."""

import math
from dataclasses import dataclass

import numpy as np

from geoadj.arrays import Floats, Ints
from geoadj.errors import InputError, Problem
from geoadj.language import _, listing
from geoadj.model.kinds import ANGLE, AZIMUTH, DIRECTION, DISTANCE, SLOPE
from geoadj.model.sigma import SigmaModel
from geoadj.planning.criteria import entries, score
from geoadj.planning.design import Design
from geoadj.planning.isotropy import circle_makers
from geoadj.planning.ranking import best_existing
from geoadj.planning.sights import SHORTEST_SIGHT
from geoadj.planning.suggestions import Suggestion, Surroundings

ROUND_ENOUGH = 1.02  # a / b
_MOST_CONTROL = 3
_MOST_NEIGHBOURS = 12


@dataclass(frozen=True)
class Advice:
    """`suggestions` go point by point, the weakest first. `passed_over` counts the weak points beyond the limit."""

    suggestions: tuple[Suggestion, ...]
    passed_over: int
    notes: tuple[str, ...]


def advise(
    plan: Design,
    named: Ints | None,
    criterion: str,
    limit: int,
    reach: float,
    angle: float | None,
    distance: SigmaModel | None,
) -> Advice:
    """Suggestions for the `named` points, or else for the weakest of those whose ellipse is not a circle."""
    network, plane = plan.network, plan.plane
    flat = ~np.isnan(plane.major) & ~network.points.fixed[:, 0]
    if not (flat.any() if named is None else flat[named].all()):
        message = _("heights have no error ellipse to make round; give a target, such as --target 1mm")
        raise InputError(Problem(message, network.files[0]))
    weak = np.flatnonzero(flat & (plane.major > ROUND_ENOUGH * plane.minor)) if named is None else named
    weak = weak[np.argsort(-score(criterion, entries(plan.blocks[weak, None]) * [1, 1, 1, 0]), kind="stable")]
    chosen = weak[:limit] if named is None else weak
    angle, distance = angle or _angle_sigma(plan), distance or _distance_sigma(plan)
    suggestions: list[Suggestion] = []
    free, held = [], []
    for point in chosen.tolist():
        lengths = np.hypot(*(plan.coordinates[:, :2] - plan.coordinates[point, :2]).T)
        tied, control, others = _neighbours(plan, point, lengths, reach)
        around = Surroundings(plan, [point, *dict.fromkeys([*control, *others])])
        ellipse = around.before
        if any(around.changes_datum(row) for row in np.eye(2, len(around.covariance))):
            free.append(network.points.ids[point])
        elif ellipse.minor < 1e-4 * ellipse.major:
            held.append(network.points.ids[point])
        elif ellipse.major > (1 + 1e-6) * ellipse.minor:
            side = float(f"{np.median(lengths[tied]):.2g}") if len(tied) else 100.0
            prism = network.points.ids[point] not in network.settings.fieldwork.no_prism
            found = circle_makers(around, control, side, angle, distance)
            # An angle from an uncertain control point brings that error in, and may do more harm than good.
            found = (one for one in found if one.after.major < ellipse.major)
            suggestions += [one for one in found if prism or one.measurements[0].kind is not DISTANCE]
        suggestions += best_existing(network, around, others, reach, criterion, angle, distance)

    notes = []
    if free:
        message = _(
            "the network is free, so a new control point would only move the datum; none is offered for {points}"
        )
        notes.append(message.format(points=listing(free)))
    if held:
        message = _("a fixed value holds {points} on a line, so no observation makes the ellipse a circle")
        notes.append(message.format(points=listing(held)))
    if len(chosen) and angle is None:
        notes.append(_("no sigma of an angle is known, so no angle is suggested; give --angle-sigma"))
    if len(chosen) and distance is None:
        notes.append(_("no sigma of a distance is known, so some forms are missing; give --distance-sigma"))
    if any(one.form != "existing" and one.after.major > 1.001 * one.after.minor for one in suggestions):
        notes.append(_("the errors of the control points keep some of these ellipses from becoming full circles"))
    return Advice(tuple(suggestions), len(weak) - len(chosen), tuple(notes))


def _neighbours(plan: Design, point: int, lengths: Floats, reach: float) -> tuple[Ints, list[int], list[int]]:
    """The points that it shares an observation with, the fixed ones to turn an angle from, and the nearest ones."""
    network = plan.network
    ids, ends, fieldwork = network.points.ids, network.observations.points, network.settings.fieldwork
    near = np.flatnonzero(lengths >= SHORTEST_SIGHT)
    near = near[np.argsort(lengths[near], kind="stable")]
    tied = near[np.isin(near, ends[(ends == point).any(axis=1) & plan.residuals.used])]
    near = near[lengths[near] <= reach]
    fixed = [p for p in near[network.points.fixed[near, 0]].tolist() if fieldwork.allows(ids[point], ids[p], ANGLE)]
    sound = [p for p in fixed if p not in network.points.control_errors] or fixed
    control = [p for p in sound if p in tied][:_MOST_CONTROL] or sound[:1]
    clear = [p for p in near.tolist() if frozenset((ids[point], ids[p])) not in fieldwork.blocked]
    return tied, control, list(dict.fromkeys([*clear[:_MOST_NEIGHBOURS], *fixed[:_MOST_CONTROL]]))


def _angle_sigma(plan: Design) -> float | None:
    """The file's default, or else that of its typical row. An angle is the difference of two directions."""
    observations, defaults = plan.network.observations, plan.network.settings.sigma
    for kind, factor in ((ANGLE, 1.0), (DIRECTION, math.sqrt(2)), (AZIMUTH, 1.0)):
        if kind.name in defaults:
            return factor * defaults[kind.name].constant
        if (rows := observations.of_kind(kind) & ~observations.exact).any():
            return factor * float(np.median(observations.sigma[rows]))
    return None


def _distance_sigma(plan: Design) -> SigmaModel | None:
    observations, defaults = plan.network.observations, plan.network.settings.sigma
    rows = observations.of_kind(DISTANCE, SLOPE) & ~observations.exact
    if (model := defaults.get("distance") or defaults.get("slope")) or not rows.any():
        return model
    by_size = np.flatnonzero(rows)[np.argsort(plan.residuals.sigma[rows])]
    typical = by_size[len(by_size) // 2]
    return SigmaModel(float(observations.sigma[typical]), float(observations.sigma_rate[typical]))
