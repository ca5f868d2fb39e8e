"""The adjustment of a network, from its observations to every figure of the report."""

from collections.abc import Iterable

import numpy as np

from geoadj.adjustment import remarks
from geoadj.adjustment.covariance import Covariance
from geoadj.adjustment.reductions.statement import reduced
from geoadj.adjustment.relative import assess_sides
from geoadj.adjustment.residuals import assess_residuals
from geoadj.adjustment.result import Adjustment
from geoadj.adjustment.solution import Solution
from geoadj.adjustment.solving import solve
from geoadj.adjustment.summary import summarise
from geoadj.errors import InputError, Problem
from geoadj.language import N_, _
from geoadj.model.network import SCALES, Network
from geoadj.progress import stage


def adjust(
    network: Network,
    *,
    scale: str | None = None,
    confidence: float | None = None,
    pairs: Iterable[tuple[str, str]] = (),
) -> Adjustment:
    """Adjust a network by least squares.

    `scale` and `confidence` replace the network's settings. `pairs` names points whose relative accuracy
    is wanted besides the observed pairs. Raises InputError or UnsolvableError.
    """
    pairs = list(pairs)
    _checked(network, scale, confidence, pairs)
    return assess(solve(network), scale=scale, confidence=confidence, pairs=pairs)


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
        message = _("`{key}` cannot be {word!r}; write one of {choices}")
        raise InputError(message.format(key="scale", word=scale, choices=", ".join(SCALES)))
    if not 0 < confidence < 1:
        raise InputError(_("confidence {text} is not between 0 and 1; write one such as 0.95").format(text=confidence))
    asked = [(network.points.index(start), network.points.index(end)) for start, end in pairs]
    for start, end in asked:
        if start == end:
            raise InputError(_("a pair names {point} twice; name two points").format(point=network.points.ids[start]))
    return scale, confidence, asked
