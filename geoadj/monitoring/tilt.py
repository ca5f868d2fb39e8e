"""The tilt of a tower, from the survey of its sections (Shekhovtsov 2017, eq. 89-92)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from geoadj.accuracy.plane import root
from geoadj.adjustment import motions, significance
from geoadj.adjustment.adjust import adjust
from geoadj.errors import InputError, Problem, UnsolvableError
from geoadj.language import _, listing
from geoadj.model.network import Network
from geoadj.model.spelling import did_you_mean
from geoadj.model.tower import CIRCLE, CORNERS, Tolerance, Tower
from geoadj.model.units import MILLIMETRE
from geoadj.monitoring.leaning import NO_ERROR, lean_between, twist_between
from geoadj.monitoring.levels import critical
from geoadj.monitoring.outlines import Outline, straight, trace_outlines
from geoadj.monitoring.plumb_lines import neglected_spread
from geoadj.monitoring.positions import Positions
from geoadj.monitoring.tangents import with_rays
from geoadj.monitoring.tilt_planning import as_planned, required_accuracy
from geoadj.monitoring.tilt_result import FittedSection, Lean, Tilt

# Once the error of a radius passes this share of it, the centre's error is no longer an ellipse.
_NONLINEAR = 0.05
_SAME_HEIGHT = 1e-3  # metres
_ROUNDING = 1e-4  # of listed coordinates, in metres


def tilt(
    network: Network,
    *,
    tolerance: Tolerance | None = None,
    roughness: float | None = None,
    least_tilt: float | None = None,
    scale: str | None = None,
    confidence: float | None = None,
) -> Tilt:
    """Fit the sections of the network's `tower` block, and test its tilt.

    `tolerance`, `roughness` (metres), `scale` and `confidence` replace the file's settings. `least_tilt` (metres)
    asks for the angular accuracy that would reveal such a tilt. Raises InputError or UnsolvableError.
    """
    confidence = network.settings.confidence if confidence is None else confidence
    tower = _checked(network, tolerance, roughness, least_tilt, confidence)
    notes: list[Problem] = []
    surveyed, tower, rays = with_rays(_with_listed_points(network, tower, notes), tower)
    planned = _only_planned(surveyed, tower)
    if planned:
        positions = as_planned(surveyed, surveyed.points.coordinates)
    elif surveyed.observations.usable.any():
        positions = Positions.adjusted(adjust(surveyed, scale=scale, confidence=confidence))
    else:
        positions = Positions.listed(surveyed)
    if positions.adjustment and motions.TILT in positions.adjustment.solution.datum.names:
        message = _("nothing gives this network the vertical; add zenith angles or heights, or fix more points")
        raise UnsolvableError(Problem(message, network.files[0]))
    adjustment = None if planned else positions.adjustment
    warnings = adjustment.warnings if adjustment else network.warnings
    try:
        outlines, estimate = trace_outlines(positions, tower)
    except UnsolvableError as error:
        raise UnsolvableError([*map(Problem, warnings), *error.problems]) from None
    if planned:
        estimate, outlines = None, [replace(each, roughness=None) if each.estimated else each for each in outlines]
    heights, outlines = _from_the_base_up(positions, tower, outlines, notes)

    sections = []
    for index, (height, outline) in enumerate(zip(heights, outlines, strict=True)):
        lean = None
        if index:
            rise = height - heights[0]
            lean = lean_between(positions, outlines[0], outline, rise, estimate, tower.tolerance, confidence)
            if planned:
                lean = replace(lean, offset=np.full(2, np.nan), statistic=math.nan)
            else:
                lean = _twisted(positions, lean, outlines[:index], outline, notes)
        sections.append(_fitted(positions, outline, height, lean))
    doubts = list(_doubts(network, outlines, sections))
    if not planned:
        doubts += _misfits(network, outlines)
        notes += _unknown_errors(network, outlines, sections)
    top = sections[-1].lean
    if top and not planned:
        notes += neglected_spread(positions, outlines[-1], top)
    if estimate and top and critical(2, confidence, math.inf) < top.statistic <= top.critical:
        message = _("the tilt would be significant if its error were known, not estimated; give `roughness` if you can")
        notes.append(Problem(message, network.files[0], tower.line))
    required = None
    if least_tilt is not None:
        required = required_accuracy(positions, tower, outlines, rays, least_tilt, confidence)
    return Tilt(
        network=network,
        adjustment=adjustment,
        sections=tuple(sections),
        confidence=confidence,
        tolerance=tower.tolerance,
        roughness=estimate,
        required=required,
        planned=planned,
        reliable=not doubts,
        warnings=(*warnings, *map(str, [*doubts, *notes])),
    )


def _checked(
    network: Network, tolerance: Tolerance | None, roughness: float | None, least_tilt: float | None, confidence: float
) -> Tower:
    tower, file = network.settings.tower, network.files[0]
    if tower is None or not tower.sections:
        message = _("there is no `tower` block; add one with `sections` such as `- {height: 0, circle: [W1, W2, W3]}`")
        raise InputError(Problem(message, file))
    if not 0 < confidence < 1:
        raise InputError(_("confidence {text} is not between 0 and 1; write one such as 0.95").format(text=confidence))
    if roughness is not None and not roughness >= 0:
        raise InputError(_("the roughness cannot be negative; correct it"))
    if least_tilt is not None and not least_tilt > 0:
        raise InputError(_("the least tilt must be above zero; write one such as 10mm"))
    problems = []
    for section in tower.sections:
        named = [(name, section.line) for name in section.points]
        named += [(name, pair.line) for pair in section.tangents for name in (pair.station, pair.backsight) if name]
        for name, line in named:
            if name not in network.points:
                message = _("the network has no point {name}.").format(name=name)
                problems.append(Problem(message + did_you_mean(name, network.points.ids), file, line))
    if problems:
        raise InputError(problems)
    roughness = tower.roughness if roughness is None else roughness
    return replace(tower, tolerance=tolerance or tower.tolerance, roughness=roughness)


def _with_listed_points(network: Network, tower: Tower, notes: list[Problem]) -> Network:
    """Points of the sections that no observation names are taken as they are listed."""
    points = network.points
    named = np.array([points.index(name) for section in tower.sections for name in section.points], dtype=int)
    listed = np.setdiff1d(named, network.observations.points)
    listed = listed[~points.fixed[listed, 0] & ~np.isnan(points.coordinates[listed, 0])]
    if not len(listed):
        return network
    if network.observations.usable.any():
        message = _("there are no observations of {points}, so the listed coordinates are taken as exact")
        notes.append(network.at_point(listed[0], message.format(points=listing([points.ids[i] for i in listed]))))
    fixed = points.fixed.copy()
    fixed[listed] = ~np.isnan(points.coordinates[listed])
    return replace(network, points=replace(points, fixed=fixed, datum=points.datum & ~fixed))


def _only_planned(network: Network, tower: Tower) -> bool:
    """Whether some section has planned observations and no measured one."""
    observations = network.observations
    for section in tower.sections:
        own = np.isin(observations.points, [network.points.index(name) for name in section.points]).any(axis=1)
        if own.any() and observations.planned[own].all():
            return True
    return False


def _from_the_base_up(
    positions: Positions, tower: Tower, outlines: list[Outline], notes: list[Problem]
) -> tuple[list[float], list[Outline]]:
    """The heights and the outlines in rising order; in the order of the file if a height is unknown."""
    network, file = positions.network, positions.network.files[0]
    given = np.array([math.nan if each.section.height is None else each.section.height for each in outlines])
    levels = np.full(len(outlines), np.nan)
    for index, outline in enumerate(outlines):
        z = positions.coordinates[outline.points, 2]
        if not outline.section.tangents and not np.isnan(z).all():
            levels[index] = np.nanmean(z)
    # A `height` may count from any zero. Sections that have both tell where that lies.
    zeros = (levels - given)[~np.isnan(levels - given)]
    heights = np.where(np.isnan(given), levels - (zeros.mean() if len(zeros) else 0.0), given)
    if np.isnan(heights).any() and len(outlines) > 1:
        line = outlines[int(np.isnan(heights).argmax())].section.line
        if tower.tolerance and tower.tolerance.ratio:
            message = _("a tolerance that is a ratio needs heights; give this section a `height`")
            raise InputError(Problem(message, file, line))
        message = _("this section has no `height` and no z, so the sections are taken as listed from the base up")
        notes.append(Problem(message, file, line))
        return np.where(np.diff(heights, prepend=-np.inf) <= 0, np.nan, heights).tolist(), outlines
    if not len(zeros) and 0 < np.isnan(given).sum() < len(given):
        message = _("some heights are given and others come from z; check that they count from the same zero")
        notes.append(Problem(message, file, tower.line))
    order = np.argsort(heights, kind="stable").tolist()
    for below, above in pairwise(order):
        if heights[above] - heights[below] < _SAME_HEIGHT:
            first, second = outlines[below].section, outlines[above].section
            message = _("sections {first} and {second} are at the same height; give each its own `height`")
            raise InputError(Problem(message.format(first=first.name, second=second.name), file, second.line))
    if len(outlines) == 1:
        notes.append(Problem(_("one section shows no tilt; add another"), network.files[0], tower.line))
    return heights[order].tolist(), [outlines[index] for index in order]


def _twisted(positions: Positions, lean: Lean, below: Sequence[Outline], upper: Outline, notes: list[Problem]) -> Lean:
    alike = [each for each in below if each.section.shape == CORNERS and len(each.points) == len(upper.points)]
    if upper.section.shape != CORNERS or not alike:
        return lean
    if twist := twist_between(positions, alike[0], upper):
        return replace(lean, twist=twist[0], twist_error=twist[1])
    message = _("the corners of sections {first} and {second} do not correspond, so no twist; list them in one order")
    text = message.format(first=alike[0].section.name, second=upper.section.name)
    notes.append(Problem(text, positions.network.files[0], upper.section.line))
    return lean


def _fitted(positions: Positions, outline: Outline, height: float, lean: Lean | None) -> FittedSection:
    covariance = positions.covariance(outline.rows) + outline.wall + outline.sighting
    if covariance.diagonal().max() < NO_ERROR**2:
        covariance = np.full((3, 3), np.nan)
    plan, arc = positions.coordinates[outline.points, :2], math.nan
    if outline.section.shape == CIRCLE:
        if covariance[2, 2] > outline.radius**2:
            raise straight(positions, outline.section)
        bearings = np.sort(np.arctan2(*(plan - outline.centre).T))
        arc = math.tau - float(np.diff(bearings, append=bearings[0] + math.tau).max())
    return FittedSection(
        name=outline.section.name,
        shape=outline.section.shape,
        height=height,
        centre=outline.centre,
        covariance=covariance[:2, :2],
        radius=outline.radius,
        radius_error=math.nan if math.isnan(outline.radius) else float(root(covariance[2, 2])),
        arc=arc,
        roughness=outline.roughness,
        points=tuple(positions.network.points.ids[point] for point in outline.points),
        positions=plan,
        residuals=outline.residuals if len(outline.residuals) else np.full(len(plan), np.nan),
        lean=lean,
    )


def _doubts(network: Network, outlines: Sequence[Outline], sections: Sequence[FittedSection]) -> Iterator[Problem]:
    """What makes a fitted circle less than the user asked for."""
    for outline, section in zip(outlines, sections, strict=True):
        if section.shape != CIRCLE:
            continue
        place, used = (network.files[0], outline.section.line), set(section.points)
        if lost := [name for name in outline.section.points if name not in used]:
            message = _("section {name} is fitted without {points}, which cannot be placed in plan")
            yield Problem(message.format(name=section.name, points=listing(lost)), *place)
        if section.radius_error > _NONLINEAR * section.radius:
            message = _(
                "section {name} spans only {arc:.0f} degrees, so its centre and its errors are rough figures; "
                "take points further round the wall"
            )
            yield Problem(message.format(name=section.name, arc=math.degrees(section.arc)), *place)


def _misfits(network: Network, outlines: Sequence[Outline]) -> Iterator[Problem]:
    """Sections whose residuals belie the given roughness. A wrong point would otherwise pass for a tilt."""
    for outline in outlines:
        if outline.estimated or outline.roughness is None or not outline.redundancy:
            continue
        expected = max(outline.roughness**2 + outline.measured_scatter / outline.redundancy, _ROUNDING**2)
        if outline.scatter > expected * critical(outline.redundancy, 1 - significance.FALSE_ALARMS, math.inf):
            message = _(
                "section {name} scatters by {found:.1f} mm where {expected:.1f} mm is expected, so its centre is "
                "in doubt; check its residuals, or the roughness"
            )
            found, allowed = np.sqrt([outline.scatter / outline.redundancy, expected]) / MILLIMETRE
            text = message.format(name=outline.section.name, found=found, expected=allowed)
            yield Problem(text, network.files[0], outline.section.line)


def _unknown_errors(network: Network, outlines: Sequence[Outline], sections: Sequence[FittedSection]) -> list[Problem]:
    file = network.files[0]
    if exact := [section.name for section in sections if np.isnan(section.covariance).any()]:
        message = _("nothing gives the error of section {names}; give `roughness`, or a `sigma` for its points")
        return [Problem(message.format(names=listing(exact)), file)]
    if any(outline.section.shape == CIRCLE and outline.roughness is None for outline in outlines):
        message = _(
            "three points fit any circle, so the wall is taken as perfectly round and the errors may be too small; "
            "give `roughness`, or take more points"
        )
        return [Problem(message, file)]
    return []
