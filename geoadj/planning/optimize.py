"""Tells the surveyor what to measure: extra observations, the cheapest programme, weights, or a place."""

import math
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from geoadj.arrays import Floats, Ints, any_in_row
from geoadj.errors import GeoadjError, InputError, Problem, UnsolvableError
from geoadj.language import _, listing
from geoadj.model.network import Network
from geoadj.model.sigma import SigmaModel
from geoadj.model.spelling import not_a_choice
from geoadj.planning import position, sights
from geoadj.planning.advice import advise
from geoadj.planning.choices import Goal
from geoadj.planning.criteria import CRITERIA
from geoadj.planning.design import Design, design
from geoadj.planning.editing import keeping, open_rows
from geoadj.planning.optimization import Optimization
from geoadj.planning.programme import choose_programme, within_target
from geoadj.planning.suggestions import with_suggestions
from geoadj.planning.weights import instrument_for, rounds_for

MIN_REDUNDANCY = 0.1  # below this an observation is commonly called poorly checked
WEIGHTS = ("instrument", "rounds")
_MODES_OF_OPTION = {
    "--target": {"programme", *WEIGHTS},
    "--weights": set(WEIGHTS),
    "--range": {"suggestions", "programme"},
    "--max-rounds": {"rounds"},
    **{option: {"programme"} for option in ("--min-redundancy", "--setup-cost")},
    **{option: {"suggestions"} for option in ("--limit", "--apply", "--angle-sigma", "--distance-sigma")},
    **{option: {"position"} for option in ("--bounds", "--along", "--around", "--clearance")},
}


def optimize(
    network: Network,
    *,
    points: Iterable[str] = (),
    criterion: str = "E",
    target: float | None = None,
    sight_range: float | None = None,
    min_redundancy: float | None = None,
    setup_cost: float | None = None,
    weights: str | None = None,
    max_rounds: int | None = None,
    place: str | None = None,
    bounds: Sequence[float] | None = None,
    along: Sequence[float] | None = None,
    around: tuple[str, float] | None = None,
    clearance: float | None = None,
    limit: int | None = None,
    apply: Collection[int] | None = None,
    angle_sigma: float | None = None,
    distance_sigma: SigmaModel | None = None,
) -> Optimization:
    """Improve a plan for the named `points`, or for all. The options are those of the command, in metres and radians.

    With none, it suggests extra observations. `target` chooses a programme, or with `weights` an "instrument" or
    "rounds". `place` moves a point within `bounds` or `along` a line, both x1, y1, x2, y2 on the file's axes, or
    `around` a point at a radius. Raises InputError or UnsolvableError.
    """
    mode = "position" if place is not None else weights or ("suggestions" if target is None else "programme")
    sizes = {"--target": target, "--range": sight_range, "--max-rounds": max_rounds, "--clearance": clearance}
    sizes |= {"--limit": limit, "--angle-sigma": angle_sigma}
    others = {"--weights": weights, "--min-redundancy": min_redundancy, "--setup-cost": setup_cost, "--apply": apply}
    areas = {"--bounds": bounds, "--along": along, "--around": around, "--distance-sigma": distance_sigma}
    _check_choice("criterion", criterion, CRITERIA)
    _check_choice("weights", weights or WEIGHTS[0], WEIGHTS)
    _check_options(mode, [name for name, value in {**sizes, **others, **areas}.items() if value is not None])
    _check_numbers(sizes, min_redundancy, setup_cost)
    named = np.array([network.points.index(name) for name in dict.fromkeys(points)], dtype=int)

    if place is not None:
        area = _area(network, network.points.index(place), bounds, along, around)
        return _place(network, network.points.index(place), area, named, criterion, clearance or 1.0)
    if setup_cost is not None:
        fieldwork = replace(network.settings.fieldwork, setup_cost=setup_cost)
        network = replace(network, settings=replace(network.settings, fieldwork=fieldwork))
    network = _without_impossible(network)
    if target is None:
        plan = design(network)
        watched = _watched(plan, named)
        reach = sight_range or math.inf
        advice = advise(plan, named if len(named) else None, criterion, limit or 5, reach, angle_sigma, distance_sigma)
        taken = _taken([one.point for one in advice.suggestions], apply)
        suggestions = tuple(replace(one, applied=i in taken) for i, one in enumerate(advice.suggestions))
        after = design(with_suggestions(network, [one for one in suggestions if one.applied])) if taken else plan
        warnings = (*plan.warnings, *(str(Problem(note, network.files[0])) for note in advice.notes))
        result = Optimization(mode, criterion, plan, after, watched, warnings)
        return replace(result, suggestions=suggestions, passed_over=advice.passed_over)
    if sight_range is not None:
        network = sights.with_sights_in_range(network, _known_coordinates(network), sight_range)
    least = 0.0 if weights else MIN_REDUNDANCY if min_redundancy is None else min_redundancy
    plan = design(network)
    return _reach(plan, Goal(target, _watched(plan, named), criterion, least), mode, max_rounds or 12, bool(len(named)))


def _check_choice(key: str, word: str, choices: Sequence[str]) -> None:
    if word not in choices:
        raise InputError(not_a_choice(key, word, choices))


def _check_options(mode: str, given: list[str]) -> None:
    if mode in WEIGHTS and "--target" not in given:
        raise InputError(_("{option} needs {other}; add it").format(option="--weights", other="--target"))
    switches = {"programme": "--target", "position": "--place", **{name: f"--weights {name}" for name in WEIGHTS}}
    for option in given:
        if mode in (modes := _MODES_OF_OPTION[option]):
            continue
        if mode == "suggestions":
            raise InputError(_("{option} needs {other}; add it").format(option=option, other=switches[min(modes)]))
        raise InputError(
            _("{option} does not go with {other}; leave one out").format(option=option, other=switches[mode])
        )


def _check_numbers(sizes: dict[str, float | None], min_redundancy: float | None, setup_cost: float | None) -> None:
    for option, size in sizes.items():
        if size is not None and not 0 < size < math.inf:
            raise InputError(_("{option} must be greater than zero; correct it").format(option=option))
    if (sizes["--max-rounds"] or 0) > 100:
        raise InputError(_("more than 100 rounds gain nothing in practice; give a smaller --max-rounds"))
    if not 0 <= (min_redundancy or 0) < 1:
        raise InputError(_("a redundancy number lies from 0 up to 1; give a --min-redundancy such as 0.3"))
    if not 0 <= (setup_cost or 0) < math.inf:
        raise InputError(_("a cost cannot be negative; correct it"))


def _watched(plan: Design, named: Ints) -> Ints:
    """The named points, or all that the plan adjusts."""
    network = plan.network
    adjusted = any_in_row(~np.isnan(plan.errors) & ~network.points.fixed)
    for point in named[~adjusted[named]].tolist():
        name = network.points.ids[point]
        if reason := plan.undetermined.get(name):
            message = _("{point} is not determined: {reason}")
            raise UnsolvableError(network.at_point(point, message.format(point=name, reason=reason)))
        raise InputError(network.at_point(point, _("{point} is fixed; name a point that is not").format(point=name)))
    if not adjusted.any():
        raise InputError(Problem(_("every point is fixed, so there is nothing to improve"), network.files[0]))
    return named if len(named) else np.flatnonzero(adjusted)


def _without_impossible(network: Network) -> Network:
    impossible = sights.impossible(network)
    if not impossible.any():
        return network
    rows = np.flatnonzero(impossible).tolist()
    message = _("`fieldwork` rules out these planned observations, so they are dropped: {observations}")
    warning = network.at_observation(rows[0], message.format(observations=listing([network.describe(r) for r in rows])))
    return replace(keeping(network, ~impossible), warnings=(*network.warnings, str(warning)))


def _known_coordinates(network: Network) -> Floats:
    """The given coordinates, and for the others those that the measured observations yield."""
    coordinates = network.points.coordinates
    if np.isnan(coordinates).any() and network.observations.usable.any():
        with suppress(GeoadjError):
            return np.where(np.isnan(coordinates), design(network).coordinates, coordinates)
    return coordinates


def _taken(points: list[int], numbers: Collection[int] | None) -> set[int]:
    """The positions of the numbered suggestions, or else of the first one for each point."""
    if numbers is None:
        return {points.index(point) for point in points}
    for number in numbers:
        if not 1 <= number <= len(points):
            message = _("there is no suggestion {number}; run without --apply to see the list")
            raise InputError(message.format(number=number))
    return {number - 1 for number in numbers}


def _reach(plan: Design, goal: Goal, mode: str, most_rounds: int, named: bool) -> Optimization:
    network = plan.network
    programme = instrument = rounds = None
    if mode == "instrument":
        instrument, after = instrument_for(plan, goal)
    elif mode == "rounds":
        rounds, after = rounds_for(plan, goal, most_rounds)
    elif open_rows(network.observations).any():
        programme, after = choose_programme(plan, goal)
    else:
        message = _("there is nothing to choose from; add `planned` observations, or give a --range with sights in it")
        raise InputError(Problem(message, network.files[0]))
    missing = [point for point in plan.solution.undetermined if not named or point in goal.watched]
    reached = within_target(after, goal) and not missing and (programme is None or programme.checked)
    # The reasons for loose points are in the plan as given; the rest of its warnings may no longer hold.
    warnings = plan.warnings if plan.solution.undetermined else after.warnings
    result = Optimization(mode, goal.criterion, plan, after, goal.watched, warnings, goal.target, reached)
    return replace(result, programme=programme, instrument=instrument, rounds=rounds)


def _area(
    network: Network,
    point: int,
    bounds: Sequence[float] | None,
    along: Sequence[float] | None,
    around: tuple[str, float] | None,
) -> position.Area:
    if sum(shape is not None for shape in (bounds, along, around)) != 1:
        raise InputError(_("--place needs one of --bounds, --along and --around, to say where the point may go"))
    if around is not None:
        centre = network.points.index(around[0])
        north, east = _known_coordinates(network)[centre, :2].tolist()
        if centre == point or math.isnan(north) or not 0 < around[1] < math.inf:
            raise InputError(_("--around needs another point, with coordinates, and a radius greater than zero"))
        return position.Area("circle", (north, east), radius=around[1])
    corners = np.array(along if bounds is None else bounds, dtype=float)
    if corners.shape != (4,) or not np.isfinite(corners).all() or (corners[:2] == corners[2:]).all():
        raise InputError(_("the bounds are x and y of one place, then of another; give four such numbers"))
    first, second = network.settings.axes.to_internal(np.pad(corners.reshape(2, 2), ((0, 0), (0, 1)))).tolist()
    return position.Area("line" if bounds is None else "box", (first[0], first[1]), (second[0], second[1]))


def _place(
    network: Network, point: int, area: position.Area, named: Ints, criterion: str, clearance: float
) -> Optimization:
    network = _without_impossible(network)
    if ((network.observations.points == point).any(axis=1) & network.observations.usable).any():
        # Its measurements are about to be set aside, and other points may owe their coordinates to them.
        network = replace(network, points=replace(network.points, coordinates=_known_coordinates(network)))
    network = position.movable(network, point)
    plan = position.anywhere(network, point, area)
    watched = _watched(plan, named)
    if np.isnan(plan.coordinates[point, 0]):
        _watched(plan, np.array([point]))
    given, before = network.points.coordinates[point, :2], None
    with suppress(GeoadjError):
        before = design(network)
    if before is not None and not np.array_equal(np.isnan(before.errors), np.isnan(plan.errors)):
        before = None
    found = replace(position.best_place(plan, point, area, watched, criterion, clearance), given=given)
    after = design(position.moved(network, point, found.place))
    return Optimization("position", criterion, before, after, watched, after.warnings, position=found)
