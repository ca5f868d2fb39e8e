"""Pre-analysis: the accuracy and reliability that a plan of observations will give."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from geoadj.adjustment.adjust import assess
from geoadj.adjustment.reductions.sights import readings
from geoadj.adjustment.residuals import UNCHECKED
from geoadj.adjustment.result import AdjustedPoint, Adjustment
from geoadj.adjustment.solving import solve
from geoadj.arrays import Floats, Mask
from geoadj.language import _
from geoadj.model.network import Network
from geoadj.planning.geometry import geometry
from geoadj.planning.simulation import Simulation, simulation


@dataclass(frozen=True, eq=False)
class Design(Adjustment):
    """An adjustment without measurements: errors are a priori, and residuals and tests are NaN or None.

    `network` is the one that was given. `computed` is the error-free value of each of its rows, with direction
    sets oriented to north. A height that is neither given nor needed is NaN, though it has an error.
    """

    computed: Floats
    simulation: Simulation | None = None

    @property
    def determined(self) -> Mask:
        """By point: whether it has any coordinate or any error."""
        return np.asarray(~(np.isnan(self.coordinates) & np.isnan(self.errors)).all(axis=1))

    @property
    def unchecked(self) -> Mask:
        """By row: whether a gross error in it would go unseen."""
        return self.residuals.used & ~self.network.observations.exact & ~(np.abs(self.residuals.redundancy) > UNCHECKED)

    @property
    def clean(self) -> bool:
        """Whether nothing is left out, and a simulation, if there is one, bears the prediction out."""
        return super().clean and (self.simulation is None or self.simulation.agrees)

    def point(self, name: str) -> AdjustedPoint:
        """The result for one point; an InputError if it has none."""
        index = self.network.points.index(name)
        if self.determined[index] and np.isnan(self.coordinates[index]).all():
            error = float(self.errors[index, 2])
            return AdjustedPoint(name, self.roles[index], None, None, None, None, None, error, None, None)
        return super().point(name)


def design(
    network: Network,
    *,
    confidence: float | None = None,
    pairs: Iterable[tuple[str, str]] = (),
    simulate: int = 0,
    seed: int = 0,
) -> Design:
    """Predict the accuracy of a network from its approximate coordinates and the sigmas of its observations.

    Planned and measured observations count alike. `confidence` and `pairs` are those of `adjust`. `simulate`
    adjusts that many noisy copies, drawn from `seed`. Raises InputError or UnsolvableError.
    """
    plan = geometry(network)
    solution = solve(plan.ideal, plan.coordinates)
    solution = replace(solution, undetermined=solution.undetermined | plan.unplaced)
    ideal = assess(solution, scale="apriori", confidence=confidence, pairs=pairs)
    nothing = np.full(len(network.observations), np.nan)
    offsets = np.where(plan.assumed[ideal.relative.start] | plan.assumed[ideal.relative.end], np.nan, 0.0)
    reason = _("this is a prediction")
    return Design(
        network=network,
        summary=replace(ideal.summary, sigma0=None, global_test=None, iterations=0, scale_reason=reason),
        coordinates=np.where(plan.assumed, np.nan, ideal.coordinates),
        blocks=ideal.blocks,
        residuals=replace(ideal.residuals, adjusted=nothing, residual=nothing, w=nothing, tau=nothing),
        relative=replace(ideal.relative, offset=ideal.relative.offset + offsets),
        covariance=ideal.covariance,
        solution=solution,
        datum=ideal.datum,
        warnings=(*ideal.warnings, *plan.warnings),
        computed=readings(network, np.where(plan.assumed, np.nan, plan.coordinates)),
        simulation=simulation(ideal, simulate, seed) if simulate else None,
    )
