"""A check of the predicted errors: noisy copies of a plan, each adjusted in full."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geoadj.accuracy.plane import PlaneErrors, root
from geoadj.adjustment.result import Adjustment
from geoadj.adjustment.significance import sigma0_bounds
from geoadj.adjustment.solving import solve
from geoadj.arrays import Floats, Mask
from geoadj.errors import InputError, UnsolvableError
from geoadj.language import N_, _
from geoadj.model.network import Network
from geoadj.progress import stage

_NO_ERROR = 1e-7  # metres: a coordinate that a constraint holds has no scatter to compare


@dataclass(frozen=True, eq=False)
class Simulation:
    """`blocks` (n, 3, 3) is the mean square of each point's miss from its true place, so a bias counts too.

    `ratios` (n, 3) is the scatter over the predicted error by north, east, up. If the prediction is right,
    all of them lie within `bounds` at the network's confidence level. `failed` copies could not be adjusted.
    """

    runs: int
    seed: int
    failed: int
    blocks: Floats
    ratios: Floats
    bounds: tuple[float, float]
    sigma0: float | None  # root mean square over the copies

    @cached_property
    def plane(self) -> PlaneErrors:
        """The ellipses of the scatter."""
        return PlaneErrors(self.blocks[:, :2, :2])

    @property
    def errors(self) -> Floats:
        """(n, 3): the scatter of north, east and up."""
        return root(np.einsum("nii->ni", self.blocks))

    @property
    def outside(self) -> Mask:
        """By point: whether chance does not explain its scatter."""
        return np.asarray(((self.ratios < self.bounds[0]) | (self.ratios > self.bounds[1])).any(axis=1))

    @property
    def agrees(self) -> bool:
        """Whether every copy was adjusted, and scatters as predicted."""
        return not self.failed and not self.outside.any()


@stage(N_("simulation"))
def simulation(ideal: Adjustment, runs: int, seed: int) -> Simulation:
    """Adjust `runs` noisy copies of an adjustment of error-free values."""
    if runs < 2 or seed < 0:
        raise InputError(_("a simulation needs two runs or more, and a seed that is not negative"))
    generator = np.random.default_rng(seed)
    equations = ideal.solution.equations
    truth = equations.coordinates(ideal.solution.fit.parameters)
    network = replace(ideal.network, observations=ideal.network.observations.excluding(ideal.residuals.reasons))
    squares, square_sum, done = np.zeros_like(ideal.blocks), 0.0, 0
    for _run in range(runs):
        copy = _noisy(network, np.nan_to_num(ideal.residuals.sigma), generator)
        try:
            solution = solve(copy, truth)
        except UnsolvableError:
            continue
        if len(solution.equations.rows) == len(equations.rows):
            miss = solution.equations.coordinates(solution.fit.parameters) - truth
            squares += miss[:, :, None] * miss[:, None, :]
            square_sum += solution.square_sum
            done += 1
    if not done:
        raise UnsolvableError(_("no noisy copy could be adjusted: the geometry is too weak for these sigmas"))
    blocks = np.where(np.isnan(ideal.blocks), np.nan, squares / done)
    ratios = root(np.einsum("nii->ni", blocks)) / np.where(ideal.errors > _NO_ERROR, ideal.errors, np.nan)
    level = ideal.summary.confidence ** (1 / max(1, int(np.isfinite(ratios).sum())))  # Sidak
    redundancy = ideal.summary.redundancy
    sigma0 = math.sqrt(square_sum / done / redundancy) if redundancy else None
    return Simulation(runs, seed, runs - done, blocks, ratios, sigma0_bounds(done, level), sigma0)


def _noisy(network: Network, sigma: Floats, generator: np.random.Generator) -> Network:
    """Errors in the observations, correlated as the file says, and in the control points that have any."""
    observations, points = network.observations, network.points
    noise = generator.standard_normal(len(observations))
    for block in observations.blocks:
        noise[block.rows] = np.linalg.cholesky(block.correlation) @ noise[block.rows]
    coordinates = points.coordinates.copy()
    for point, covariance in points.control_errors.items():
        coordinates[point] += generator.multivariate_normal(np.zeros(3), covariance, method="eigh")
    return replace(
        network,
        observations=replace(observations, value=observations.value + sigma * noise),
        points=replace(points, coordinates=coordinates),
    )
