"""The weights that a target needs: a better or a plainer instrument, or rounds for each observation."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from geoadj.adjustment.weights import standard_errors
from geoadj.arrays import Floats, Ints, Mask
from geoadj.errors import InputError, Problem
from geoadj.language import N_, _
from geoadj.model.kinds import COORDINATE, KINDS, VECTOR, Kind
from geoadj.model.network import Network
from geoadj.model.sigma import SigmaModel
from geoadj.planning.approach import approach
from geoadj.planning.choices import Choices, Goal, optional_rows
from geoadj.planning.criteria import worst_errors
from geoadj.planning.design import Design, design
from geoadj.planning.editing import open_rows, with_centring_folded, with_scaled_sigmas
from geoadj.planning.exchange import Search
from geoadj.planning.programme import within_target
from geoadj.progress import stage

# The instruments that are considered, as multiples of the file's sigmas.
FINEST, COARSEST = 0.01, 100.0
_MARGIN = 1e-7


@dataclass(frozen=True)
class Requirement:
    """The sigma that `count` rows of one kind have now, and the one that they need."""

    kind: Kind
    count: int
    present: SigmaModel
    needed: SigmaModel


@dataclass(frozen=True)
class Instrument:
    """Every sigma in question may be `factor` times the file's. Centring is not the instrument's, and stays."""

    factor: float
    requirements: tuple[Requirement, ...]


@dataclass(frozen=True, eq=False)
class Rounds:
    """`counts` is by row, and zero for a row that is not planned. `cost` includes the set-ups."""

    counts: Ints
    most: int
    cost: float


def _coordinates(plan: Design) -> Floats:
    return plan.solution.equations.coordinates(plan.solution.fit.parameters)


@stage(N_("search"))
def instrument_for(plan: Design, goal: Goal) -> tuple[Instrument, Design]:
    """Scale the sigmas of the planned rows, or of all measured ones if none is planned, to just meet the target."""
    network, observations = plan.network, plan.network.observations
    varied = plan.residuals.used & ~observations.exact & ~observations.of_kind(*COORDINATE)
    if not varied.any():
        message = _("no observation here is made with an instrument; add `planned` ones")
        raise InputError(Problem(message, network.files[0]))
    if (varied & observations.planned).any():
        varied &= observations.planned

    def excess(logarithm: float) -> float:
        scaled = design(with_scaled_sigmas(network, np.where(varied, math.exp(logarithm), 1.0)))
        return math.log(max(worst_errors(scaled.blocks[goal.watched]).max(), 1e-12) / goal.target)

    low, high = math.log(FINEST), math.log(COARSEST)
    if excess(high) <= 0:
        factor = COARSEST
    elif excess(0.0) <= 0:
        factor = _rounded_down(math.exp(brentq(excess, 0.0, high, xtol=1e-9)))
    elif (at_finest := excess(low)) <= 0:
        factor = _rounded_down(math.exp(brentq(excess, low, 0.0, xtol=1e-9)))
    else:  # with errors in the control points, a finer instrument can even do harm
        factor = FINEST if at_finest < excess(0.0) else 1.0

    present, counts = np.unique(
        np.column_stack([_family(observations.kind), observations.sigma, observations.sigma_rate])[varied],
        axis=0,
        return_counts=True,
    )
    requirements = tuple(
        Requirement(KINDS[int(code)], count, SigmaModel(constant, rate), _times(SigmaModel(constant, rate), factor))
        for (code, constant, rate), count in zip(present.tolist(), counts.tolist(), strict=True)
    )
    return Instrument(factor, requirements), design(_with_instrument(plan, varied, factor))


def _family(codes: Ints) -> Ints:
    """The components of a vector count as one kind."""
    return np.where(np.isin(codes, [kind.code for kind in VECTOR]), VECTOR[0].code, codes)


def _rounded_down(factor: float) -> float:
    """To three digits, so that the sigmas can be read and still suffice."""
    step = 10.0 ** (math.floor(math.log10(factor)) - 2)
    return float(f"{math.floor(factor * (1 + 1e-8) / step) * step:.3g}")


def _times(model: SigmaModel, factor: float) -> SigmaModel:
    return SigmaModel(model.constant * factor, model.rate * factor, model.per_root_km * factor)


def _with_instrument(plan: Design, varied: Mask, factor: float) -> Network:
    """The file's defaults become the new instrument's; rows that keep the old one get sigmas of their own."""
    network = with_scaled_sigmas(plan.network, np.where(varied, factor, 1.0))
    defaults = {name: _times(model, factor) for name, model in network.settings.sigma.items()}
    network = replace(network, settings=replace(network.settings, sigma=defaults))
    return with_centring_folded(network, np.flatnonzero(~varied), _coordinates(plan))


@stage(N_("search"))
def rounds_for(plan: Design, goal: Goal, most: int) -> tuple[Rounds, Design]:
    """Few rounds that meet the target. The mean of n rounds has 1/sqrt(n) of the sigma, but the same centring."""
    network, choices = plan.network, Choices(plan, goal, optional_rows(plan))
    if not choices.members:
        message = _("rounds are chosen for `planned` observations, and there are none; write `planned` for the values")
        raise InputError(Problem(message, network.files[0]))
    coordinates, rows = _coordinates(plan), plan.solution.equations.rows
    weights = np.ones((most + 1, len(rows)))
    varied = np.concatenate(choices.members)
    for count in range(2, most + 1):
        averaged = with_scaled_sigmas(network, np.array(count**-0.5)).observations
        sigma = standard_errors(averaged, rows[varied], coordinates)
        weights[count, varied] = (plan.residuals.sigma[rows[varied]] / sigma) ** 2

    def outcome(levels: Ints) -> tuple[Rounds, Design]:
        counts = open_rows(network.observations).astype(int) * plan.residuals.used
        for members, level in zip(choices.candidates, levels.tolist(), strict=True):
            counts[members] = level
        averaged = with_scaled_sigmas(network, np.maximum(counts, 1) ** -0.5)
        improved = with_centring_folded(averaged, np.flatnonzero(counts > 1), coordinates)
        return Rounds(counts, most, choices.prices.total(levels)), design(improved)

    search = Search(choices, weights, 1, -_MARGIN)
    for level in range(2, most + 1):
        if search.meets_goal:
            break
        for candidate in range(len(choices.members)):
            search.move(candidate, level)
            search.plan.settle(48)
    alike = search.levels
    if choices.control.size and not search.meets_goal:
        approach(search)
    if search.meets_goal:
        search.descend()
        search.exchange()
    found = outcome(search.levels)
    return found if within_target(found[1], goal) else outcome(alike)
