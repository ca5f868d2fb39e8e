"""The stochastic model: standard errors at the current geometry, and correlations."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from geoadj.arrays import Floats, Ints, grouped
from geoadj.model.kinds import COORDINATE, KINDS, VECTOR
from geoadj.model.network import Network
from geoadj.model.observations import CorrelatedBlock, Observations

# By kind code: the name under which it takes its sigma.
FAMILY_NAMES = tuple("vector" if kind in VECTOR else "point" if kind in COORDINATE else kind.name for kind in KINDS)


@dataclass(frozen=True, eq=False)
class BlockStack:
    """Correlated blocks of one size: (k, size) positions among the rows in use, and (k, size, size) correlations."""

    positions: Ints
    correlation: Floats


def block_stacks(observations: Observations, rows: Ints) -> list[BlockStack]:
    """The correlated blocks among `rows`, without the members that are left out."""
    position = np.full(len(observations), -1)
    position[rows] = np.arange(len(rows))
    kept = position >= 0
    blocks = [block.within(kept) for block in observations.blocks]
    return [
        BlockStack(
            np.array([position[blocks[i].rows] for i in alike]), np.array([blocks[i].correlation for i in alike])
        )
        for size, alike in grouped(np.array([len(block.rows) for block in blocks], dtype=int))
        if size > 1
    ]


def block_diagonal(count: int, stacks: list[BlockStack], blocks: list[Floats]) -> sparse.csr_array:
    """The identity of size `count`, with `blocks` in the places of the stacks."""
    alone = np.ones(count, dtype=bool)
    for stack in stacks:
        alone[stack.positions] = False
    rows: list[Ints] = [np.flatnonzero(alone)]
    columns = rows.copy()
    values: list[Floats] = [np.ones(len(rows[0]))]
    for stack, block in zip(stacks, blocks, strict=True):
        rows.append(np.broadcast_to(stack.positions[:, :, None], block.shape).ravel())
        columns.append(np.broadcast_to(stack.positions[:, None, :], block.shape).ravel())
        values.append(block.ravel())
    entries = (np.concatenate(values), (np.concatenate(rows), np.concatenate(columns)))
    return sparse.csr_array(entries, shape=(count, count))


def decorrelation(count: int, stacks: list[BlockStack]) -> sparse.csr_array:
    """The inverse Cholesky factor of the correlation matrix."""
    return block_diagonal(count, stacks, [np.tril(np.linalg.inv(np.linalg.cholesky(s.correlation))) for s in stacks])


def standard_errors(observations: Observations, rows: Ints, coordinates: Floats) -> Floats:
    """The a priori standard error of each of `rows`; zero for an exact one.

    The proportional part takes the measured length, or else the side at `coordinates`. Centring
    displaces each point of a sight independently, so it acts through the gradient in the plane.
    """
    sigma = observations.sigma[rows].copy()
    rate, centring = observations.sigma_rate[rows], observations.centring[rows]
    varying = np.flatnonzero((rate > 0) | (centring > 0))
    for kind, among in observations.by_kind(rows[varying]):
        positions = varying[among]
        own = rows[positions]
        computed, gradients = observations.evaluate(kind, own, coordinates)
        if kind.sighted:
            length = np.where(observations.planned[own], computed, observations.value[own])
        else:
            side = np.nan_to_num(coordinates[observations.end[own]] - coordinates[observations.start[own]])
            length = np.linalg.norm(side, axis=1)
        sensitivity = np.sqrt(sum((gradient[:, :2] ** 2).sum(axis=1) for gradient in gradients))
        sigma[positions] = np.hypot(sigma[positions] + rate[positions] * length, centring[positions] * sensitivity)
    return sigma


def families(observations: Observations) -> Ints:
    """By row, a number that observations of one kind and one `group` share."""
    first_of_name = np.array([FAMILY_NAMES.index(name) for name in FAMILY_NAMES])
    return np.asarray(observations.group.astype(int) * len(KINDS) + first_of_name[observations.kind])


def reweighted(network: Network, weights: Floats) -> Network:
    """The network with each row's weight multiplied by a share of at most 1.

    The added variance is the row's own, so a row with next to no weight is as good as left out of its block.
    """
    observations, roots = network.observations, np.sqrt(weights)
    blocks = []
    for block in observations.blocks:
        own = roots[block.rows]
        blocks.append(CorrelatedBlock(block.rows, block.correlation * np.outer(own, own) + np.diag(1 - own**2)))
    changed = replace(
        observations,
        sigma=observations.sigma / roots,
        sigma_rate=observations.sigma_rate / roots,
        centring=observations.centring / roots,
        blocks=tuple(blocks),
    )
    return replace(network, observations=changed)
