"""The sigma that each kind and group of observations really has, by Förstner's iteration."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from geoadj.adjustment.residuals import reliability
from geoadj.adjustment.solution import Solution
from geoadj.adjustment.solving import solve_again
from geoadj.adjustment.weights import FAMILY_NAMES, families
from geoadj.arrays import Floats, Ints, Mask
from geoadj.language import N_
from geoadj.model.network import Network
from geoadj.model.sigma import SigmaModel
from geoadj.progress import stage

# With less redundancy than this, an estimate is worth less than the sigma that was given.
LEAST_REDUNDANCY = 2.0
_MOST_ROUNDS = 60
_SETTLED = 1e-4
_VANISHING = 1e-3
_SHARED_DEFAULT = {"slope": "distance", "elevation": "zenith", "zenith": "elevation"}


@dataclass(frozen=True)
class VarianceComponent:
    """One kind within one `group`. `factor` multiplies its sigmas, but not centring; None if there is no estimate."""

    kind: str  # its key under `sigma`, or "point" for observed coordinates
    group: str
    angular: bool
    observations: int
    redundancy: float
    given: SigmaModel | None  # the file's default if they use it, or else the sigma that most of them have
    own: int  # how many have a sigma of their own, which no default changes
    factor: float | None

    @property
    def estimated(self) -> SigmaModel | None:
        """The sigma to write in place of `given`."""
        if self.factor is None or self.given is None:
            return None
        return SigmaModel(*(term * self.factor for term in vars(self.given).values()))

    @property
    def factor_error(self) -> float | None:
        """The standard error of the factor, were the components independent."""
        return None if self.factor is None else float(self.factor / np.sqrt(2 * self.redundancy))


@dataclass(frozen=True)
class VarianceComponents:
    """Every component in use, and whether the iteration came to rest."""

    components: tuple[VarianceComponent, ...]
    converged: bool


@stage(N_("variance components"))
def estimate_components(solution: Solution) -> VarianceComponents:
    """Scale each component until its share of v'Pv equals its share of the redundancy."""
    network, first = solution.equations.network, solution
    observations = network.observations
    _labels, members, labels = np.unique(families(observations), return_index=True, return_inverse=True)
    factors = np.ones(len(members))
    squares, shares = _shares(solution, labels)
    active: Mask = shares >= LEAST_REDUNDANCY
    converged = False
    for _round in range(_MOST_ROUNDS):
        steps = np.sqrt(np.maximum(squares, 0) / np.maximum(shares, 1e-9))
        # A component whose scatter the others, or centring, explain in full runs to zero, and has no estimate.
        lost = active & ((factors * steps < _VANISHING) | (shares < LEAST_REDUNDANCY / 4))
        if converged := not lost.any() and bool((np.abs(steps[active] - 1) < _SETTLED).all()):
            break
        active &= ~lost
        factors = np.where(active, factors * steps ** _boost(solution, labels), 1.0)
        scaled = replace(
            observations,
            sigma=observations.sigma * factors[labels],
            sigma_rate=observations.sigma_rate * factors[labels],
        )
        again = solve_again(replace(network, observations=scaled), solution)
        if again is None or len(again.equations.rows) != len(first.equations.rows):
            break
        solution = again
        squares, shares = _shares(solution, labels)
    used = np.delete(first.equations.rows, first.equations.exact)
    components = (
        _component(network, rows, shares[label], float(factors[label]) if active[label] else None)
        for label in range(len(members))
        if len(rows := used[labels[used] == label])
    )
    return VarianceComponents(tuple(components), converged)


def _shares(solution: Solution, labels: Ints) -> tuple[Floats, Floats]:
    """By component: its part of v'Pv, and of the redundancy."""
    redundancy, weighted, _variance = reliability(solution)
    squares = weighted * solution.residuals / solution.fit.linearisation.sigma
    own, count = labels[solution.equations.rows], labels.max() + 1
    return np.bincount(own, squares, count).astype(float), np.bincount(own, redundancy, count).astype(float)


def _boost(solution: Solution, labels: Ints) -> Floats:
    """Where centring makes up much of a variance, the factor must move further for the same effect."""
    equations = solution.equations
    observations, rows = equations.network.observations, equations.rows
    centring = observations.centring[rows] * equations.sensitivities(solution.fit.linearisation.jacobian)
    own = np.clip(1 - (centring / solution.fit.linearisation.sigma) ** 2, 0, 1)
    count = labels.max() + 1
    mean = np.bincount(labels[rows], own, count) / np.maximum(np.bincount(labels[rows], minlength=count), 1)
    return 1 / np.maximum(mean, 0.1)


def _component(network: Network, rows: Ints, redundancy: float, factor: float | None) -> VarianceComponent:
    observations, first = network.observations, rows[0]
    kind = FAMILY_NAMES[observations.kind[first]]
    tally = Counter(zip(observations.sigma[rows].tolist(), observations.sigma_rate[rows].tolist(), strict=True))
    default = network.settings.sigma.get(kind) or network.settings.sigma.get(_SHARED_DEFAULT.get(kind, ""))
    given: SigmaModel | None
    if default is not None and default.per_root_km:  # each record then has a sigma of its own length
        given, count = default, len(rows)
    elif default is not None and (default.constant, default.rate) in tally:
        given, count = default, tally[default.constant, default.rate]
    else:
        ((terms, most),) = tally.most_common(1)
        given, count = SigmaModel(*terms) if 2 * most > len(rows) else None, 0
    group, angular = observations.groups[observations.group[first]], bool(observations.angular[first])
    return VarianceComponent(kind, group, angular, len(rows), float(redundancy), given, len(rows) - count, factor)
