"""The cheapest programme of planned observations that reaches a target."""

from dataclasses import dataclass, replace

import numpy as np

from geoadj.arrays import Ints, Mask
from geoadj.errors import UnsolvableError
from geoadj.language import N_
from geoadj.planning import exhaustive
from geoadj.planning.approach import approach
from geoadj.planning.choices import Choices, Goal, candidates, optional_rows, prices
from geoadj.planning.criteria import worst_errors
from geoadj.planning.design import Design, design
from geoadj.planning.editing import keeping, open_rows, stations
from geoadj.planning.exchange import cheap_programme, programme_search
from geoadj.planning.updating import MOST_UNKNOWNS
from geoadj.progress import stage

_MARGINS = (2e-5, 1e-3, 3e-2)
_ROUNDING = 1e-7


@dataclass(frozen=True, eq=False)
class Programme:
    """`chosen` and `uncheckable` mark rows of the plan with every candidate in it.

    `method` is "exact", "heuristic", or None if the target is out of reach. `uncheckable` rows stay below the least
    redundancy number whatever else is measured. If the plan cannot do without the planned ones, `checked` is false.
    """

    chosen: Mask
    method: str | None
    candidates: int
    count: int
    cost: float
    full_cost: float
    stations: Ints
    min_redundancy: float
    uncheckable: Mask
    checked: bool


def within_target(plan: Design, goal: Goal) -> bool:
    """Whether every watched point that the plan determines is accurate enough."""
    return bool(worst_errors(plan.blocks[goal.watched]).max() <= goal.target * (1 + _ROUNDING))


@stage(N_("search"))
def choose_programme(full: Design, goal: Goal) -> tuple[Programme, Design]:
    """The programme and its design; where the target is out of reach, those that come nearest."""
    planned = open_rows(full.network.observations)
    kept = ~planned | full.residuals.used
    checkable, plan = _checkable(full, kept, goal)
    uncheckable = kept & ~checkable
    method, checked = None, plan is not None
    if plan is None:
        plan = design(keeping(full.network, kept))
        uncheckable = _below(full, goal)
    else:
        kept = checkable
        uncheckable[kept] = _below(plan, goal)
        if found := _search(plan, goal):
            method, chosen, plan = found
            kept[kept] = chosen
    network = full.network
    offered, taken = (candidates(network, rows) for rows in (planned, planned & kept))
    standing = np.unique(stations(network.observations)[planned & kept])
    cost, full_cost = (prices(network, units).total(np.ones(len(units), dtype=int)) for units in (taken, offered))
    counts = len(offered), len(taken)
    return Programme(
        planned & kept,
        method,
        *counts,
        cost,
        full_cost,
        standing[standing >= 0],
        goal.min_redundancy,
        uncheckable,
        checked,
    ), plan


def _below(plan: Design, goal: Goal) -> Mask:
    """The rows in use whose redundancy number is too small."""
    low = plan.residuals.redundancy < goal.min_redundancy - _ROUNDING
    return low & ~plan.network.observations.exact & (goal.min_redundancy > 0)


def _reduced(plan: Design, kept: Mask) -> Design | None:
    """The design of some of the rows; None if they leave a coordinate undetermined, or the datum freer."""
    if kept.all():
        return plan
    try:
        smaller = design(keeping(plan.network, kept)) if kept.any() else None
    except UnsolvableError:
        return None
    if smaller is None or smaller.summary.defect > plan.summary.defect:
        return None
    return smaller if np.array_equal(np.isnan(smaller.errors), np.isnan(plan.errors)) else None


def _checkable(full: Design, kept: Mask, goal: Goal) -> tuple[Mask, Design | None]:
    """The largest programme in which every candidate is checked. Each programme that is checked is a part of it."""
    kept = kept.copy()
    while (plan := _reduced(full, kept)) is not None:
        low = _below(plan, goal)
        weak = [rows for rows in candidates(plan.network, optional_rows(plan)) if low[rows].any()]
        if not weak:
            break
        kept[np.flatnonzero(kept)[np.concatenate(weak)]] = False
    return kept, plan


def _search(plan: Design, goal: Goal) -> tuple[str | None, Mask, Design] | None:
    """The method, the rows to keep, and their design by the ordinary solver, which has the last word.

    With no method the target is missed, but by less than with every row.
    """
    observations, optional = plan.network.observations, optional_rows(plan)
    # Without a row that nothing checks, something comes loose; unless that is only the orientation of its set.
    vital = plan.unchecked & (observations.direction_set < 0)
    for rows in candidates(plan.network, optional):
        optional[rows] = not vital[rows].any()
    choices = Choices(plan, goal, optional)
    everything = np.ones(len(observations), dtype=bool)

    def confirmed(method: str | None, chosen: Mask, goal: Goal = goal) -> tuple[str | None, Mask, Design] | None:
        kept = everything.copy()
        for rows, taken in zip(choices.candidates, chosen, strict=True):
            kept[rows] = taken
        result = _reduced(plan, kept)
        if (
            result is None
            or not within_target(result, goal)
            or (_below(result, goal) & ~_below(plan, goal)[kept]).any()
        ):
            return None
        return method, kept, result

    reachable = within_target(plan, goal)
    if len(choices.members) <= exhaustive.MOST_CANDIDATES and (reachable or choices.control.size):
        chosen = exhaustive.cheapest(choices)
        if chosen is not None and (found := confirmed("exact", chosen)):
            return found
    start = None
    if not reachable:
        if not (choices.control.size and choices.members) or len(choices.uncertain) > MOST_UNKNOWNS:
            return None
        approach(search := programme_search(choices, _MARGINS[0]))
        start = search.levels > 0
        if not search.meets_goal:
            return confirmed(None, start, replace(goal, target=float(worst_errors(plan.blocks[goal.watched]).max())))
    for margin in _MARGINS if choices.members else ():
        if found := confirmed("heuristic", cheap_programme(choices, margin, start)):
            return found
    return ("heuristic", everything, plan) if start is None else confirmed("heuristic", start)
