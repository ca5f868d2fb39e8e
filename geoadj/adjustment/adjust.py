"""The adjustment of a network, from its observations to every figure of the report."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from geoadj.adjustment import remarks
from geoadj.adjustment.covariance import Covariance
from geoadj.adjustment.reductions.statement import reduced
from geoadj.adjustment.relative import assess_sides
from geoadj.adjustment.residuals import assess_residuals
from geoadj.adjustment.result import Adjustment
from geoadj.adjustment.solution import Solution
from geoadj.adjustment.solving import solve, solve_again
from geoadj.adjustment.summary import summarise
from geoadj.errors import InputError, Problem, UnsolvableError
from geoadj.language import N_, _
from geoadj.model.network import SCALES, Network
from geoadj.model.spelling import not_a_choice
from geoadj.progress import stage

_STRAINED = 5.0  # a standardised residual


def adjust(
    network: Network,
    *,
    scale: str | None = None,
    confidence: float | None = None,
    pairs: Iterable[tuple[str, str]] = (),
    reject: bool = False,
    robust: bool = False,
    variance_components: bool = False,
) -> Adjustment:
    """Adjust a network by least squares.

    `scale` and `confidence` replace the network's settings. `pairs` names points whose relative accuracy
    is wanted besides the observed pairs. `reject` sets gross errors aside, and `robust` weights them down
    instead. `variance_components` also estimates the sigma of each kind and group, without applying it.
    Raises InputError or UnsolvableError.
    """
    pairs = list(pairs)
    level = _checked(network, scale, confidence, pairs)[1]
    if reject and robust:
        raise InputError(_("--reject and --robust are alternatives; choose one"))
    try:
        result = _adjusted(network, scale, level, pairs, reject, robust)
    except UnsolvableError as error:
        from geoadj.adjustment.blunders.control import doubts_about_control

        raise UnsolvableError([*error.problems, *doubts_about_control(network, level)]) from None
    # Many errors of one size inflate sigma0, and so hide from the test by tau.
    if (np.abs(result.residuals.w) > _STRAINED).sum() + (len(result.rejection.rejected) if result.rejection else 0) > 1:
        from geoadj.adjustment.blunders.control import doubts_about_control

        doubts = doubts_about_control(network, level, None if reject or robust else result.solution)
        result = replace(result, warnings=(*result.warnings, *map(str, doubts)))
    return _with_components(result) if variance_components else result


def _adjusted(
    network: Network, scale: str | None, confidence: float, pairs: list[tuple[str, str]], reject: bool, robust: bool
) -> Adjustment:
    if reject:
        from geoadj.adjustment.blunders.rejection import reject as set_aside

        solution, rejection = set_aside(network, confidence)
        result = assess(solution, scale=scale, confidence=confidence, pairs=pairs)
        result = replace(result, rejection=rejection, warnings=(*result.warnings, *rejection.warnings))
    elif robust:
        from geoadj.adjustment.blunders.reweighting import reweight

        solution, reweighting = reweight(network, confidence)
        result = assess(solution, scale=scale, confidence=confidence, pairs=pairs)
        residuals = reweighting.restated(result.residuals, result.summary.sigma0)
        warnings = (*result.warnings, *reweighting.warnings)
        result = replace(result, network=network, residuals=residuals, reweighting=reweighting, warnings=warnings)
    else:
        result = assess(solve(network), scale=scale, confidence=confidence, pairs=pairs)
    return result


def _with_components(result: Adjustment) -> Adjustment:
    from geoadj.adjustment.variance_components import estimate_components

    network, solution, notes = result.network, result.solution, []
    if result.reweighting is not None:
        # The gross errors go, and the rest take their own sigmas again: their scatter is what is asked.
        gross = dict.fromkeys(result.reweighting.rows[result.residuals.suspect[result.reweighting.rows]].tolist(), "")
        solution = (
            solve_again(replace(network, observations=network.observations.excluding(gross)), solution) or solution
        )
    estimate = estimate_components(solution)
    if len(result.suspects.rows):
        notes.append(_("suspect observations may inflate the estimated sigmas; check them, or add --reject"))
    if not estimate.converged:
        notes.append(_("the variance components did not settle, so they are only rough"))
    warnings = (*result.warnings, *(str(Problem(note, network.files[0])) for note in notes))
    return replace(result, variance_components=estimate, warnings=warnings)


@stage(N_("statistics"))
def assess(
    solution: Solution,
    *,
    scale: str | None = None,
    confidence: float | None = None,
    pairs: Iterable[tuple[str, str]] = (),
) -> Adjustment:
    """The accuracy and the tests of a solution. The options are those of `adjust`."""
    equations = solution.equations
    network = equations.network
    scale, confidence, asked = _checked(network, scale, confidence, pairs)
    applied = reduced(equations, solution.fit.parameters)
    summary = summarise(solution, scale, confidence)
    covariance = Covariance(solution, summary.error_factor**2)

    adjusted = equations.coordinates(equations.is_unknown).copy()
    adjusted[solution.datum.floating, 2] = False
    coordinates = np.where(adjusted | network.points.fixed, equations.coordinates(solution.fit.parameters), np.nan)
    uncertain = adjusted.copy()
    for point, error in network.points.control_errors.items():
        uncertain[point] |= error.diagonal() > 0
    blocks = covariance.blocks(np.arange(len(network.points)))
    blocks[~(uncertain[:, :, None] & uncertain[:, None, :])] = np.nan

    residuals = assess_residuals(solution, summary, coordinates)
    sides = assess_sides(covariance, coordinates, uncertain, asked)
    warnings = remarks.cautions(solution, summary, residuals, sides)
    warnings += [str(Problem(text, network.files[0])) for text in (applied.warnings if applied else ())]
    for start, end in asked:
        if np.isnan(coordinates[end] - coordinates[start]).all():
            message = _("{start} and {end} have no determined coordinates in common, so no relative accuracy")
            warnings.append(message.format(start=network.points.ids[start], end=network.points.ids[end]))
    datum = remarks.datum_in_words(solution)
    return Adjustment(
        network,
        summary,
        coordinates,
        blocks,
        residuals,
        sides,
        covariance,
        solution,
        datum,
        tuple(warnings),
        reduced=applied,
    )


def _checked(
    network: Network, scale: str | None, confidence: float | None, pairs: Iterable[tuple[str, str]]
) -> tuple[str, float, list[tuple[int, int]]]:
    scale = network.settings.scale if scale is None else scale
    confidence = network.settings.confidence if confidence is None else confidence
    if scale not in SCALES:
        raise InputError(not_a_choice("scale", scale, SCALES))
    if not 0 < confidence < 1:
        raise InputError(_("confidence {text} is not between 0 and 1; write one such as 0.95").format(text=confidence))
    asked = [(network.points.index(start), network.points.index(end)) for start, end in pairs]
    for start, end in asked:
        if start == end:
            raise InputError(_("a pair names {point} twice; name two points").format(point=network.points.ids[start]))
    return scale, confidence, asked
