"""The cheapest programme of a few candidates, with proof: every other subset is either tried or ruled out.

Dropping observations lowers no cofactor and raises no redundancy number. So a subset that misses the target rules
out all of its own subsets, and one that leaves a row unchecked rules out those that hold that row.
"""

import numpy as np

from geoadj.arrays import Floats, Ints, Mask
from geoadj.planning.choices import Choices
from geoadj.planning.criteria import FIRST, SECOND, entries, largest, score

MOST_CANDIDATES = 20
_FLOOR = 1e-10
_SLACK = 1e-8  # rounding must not decide for a figure that is exactly at its limit
_HOPELESS = 1 << MOST_CANDIDATES
_CELLS_AT_ONCE = 4_000_000


def cheapest(choices: Choices) -> Mask | None:
    """By candidate: whether it is in the best programme. The criterion decides between equal costs."""
    count = len(choices.members)
    subsets = np.arange(1 << count, dtype=np.int32)  # bit i stands for candidate i
    costs = _costs(choices, subsets)
    trial = _Trial(choices)
    faults = np.zeros_like(subsets)
    generator = np.random.default_rng(0)
    best: tuple[float, float, int, int] | None = None
    remaining, size = subsets, 256
    while len(remaining):
        # Dear subsets rule out the most others; random ones soon find a good bound.
        size = min(2 * size, trial.most)
        batch = remaining
        if len(remaining) > size:
            dearest = remaining[np.argpartition(-costs[remaining], size // 2)[: size // 2]]
            batch = np.union1d(dearest, generator.choice(remaining, size // 2))
        good, scores, found = trial(batch)
        for subset, value in zip(batch[good].tolist(), scores[good].tolist(), strict=True):
            key = (float(costs[subset]), float(f"{value:.7g}"), subset.bit_count(), subset)
            best = key if best is None else min(best, key)
        faults[batch] |= found
        for bit in range(count):
            halves = faults.reshape(-1, 2, 1 << bit)
            halves[:, 0] |= halves[:, 1]
        alive = ((faults[remaining] & (remaining | _HOPELESS)) == 0) & ~np.isin(remaining, batch, kind="table")
        remaining = remaining[alive if best is None else alive & (costs[remaining] <= best[0])]
    return None if best is None else (best[3] >> np.arange(count)) & 1 > 0


def _costs(choices: Choices, subsets: Ints) -> Floats:
    prices = choices.prices
    costs = np.zeros(1)
    for cost in prices.cost:
        costs = np.concatenate([costs, costs + cost])
    for station in np.unique(prices.station).tolist():
        costs += prices.setup[station] * (
            subsets & sum(1 << int(i) for i in np.flatnonzero(prices.station == station)) > 0
        )
    return np.round(costs / (costs[-1] or 1.0), 12)


class _Trial:
    """Many subsets at once. Without the rows A, Q grows by Q A' (I - A Q A')^-1 A Q (Woodbury)."""

    def __init__(self, choices: Choices) -> None:
        self.choices = choices
        rows = np.concatenate([np.zeros(0, dtype=int), *choices.members])
        self.owner = np.repeat(np.arange(len(choices.members)), [len(members) for members in choices.members])
        design = choices.whitened[rows]
        response = choices.cofactors_times(design.T.toarray()) if len(rows) else np.zeros((design.shape[1], 0))
        values, vectors = np.linalg.eigh(design @ response)
        self.hat = (vectors * np.clip(values, 0, 1) * (1 - _FLOOR)) @ vectors.T
        self.at_points = response[choices.slots.ravel()].T
        self.control, self.on_control = choices.control[choices.slots], design @ choices.control
        self.cofactors = entries(choices.plan.blocks[choices.points]) - _products(self.control)
        self.limits = choices.limits(_FLOOR) * (1 + _SLACK)

        checked = np.flatnonzero(choices.checked)
        bits = np.full(len(choices.checked), _HOPELESS)
        bits[rows] = 1 << self.owner
        self.bits, self.monotone = bits[checked], ~choices.correlated[checked]
        self.left, self.right = ((side[checked] @ response).T for side in (choices.left, choices.right))
        self.margins = choices.redundancy[checked] - choices.goal.min_redundancy + _SLACK
        width = len(rows) + self.at_points.shape[1] + len(checked)
        self.most = int(np.clip(_CELLS_AT_ONCE // (width * (len(rows) + self.control.shape[2] + 1)), 2, 8192))

    def __call__(self, subsets: Ints) -> tuple[Mask, Floats, Ints]:
        """For each subset: whether it meets the goal, its criterion, and the bits of the faults that it passes on."""
        choices = self.choices
        dropped = 1.0 - ((subsets[:, None] >> self.owner) & 1)
        kernel = np.eye(len(self.owner)) - self.hat * dropped[:, :, None] * dropped[:, None, :]
        half = np.linalg.inv(np.linalg.cholesky(kernel)) * dropped[:, None, :]
        growth = (half @ self.at_points).swapaxes(1, 2).reshape(len(subsets), len(choices.points), 3, -1)
        cofactors = variances = self.cofactors + _products(growth)
        # Errors of control points can shrink when a row goes, so they rule out nothing but the subset itself.
        if self.control.size:
            variances = cofactors + _products(self.control + growth @ (half @ self.on_control)[:, None])
        left = half @ self.left
        right = left if choices.right is choices.left else half @ self.right
        unchecked = (np.einsum("bki,bki->bi", left, right) > self.margins) & (
            (subsets[:, None] | _HOPELESS) & self.bits > 0
        )
        good = (largest(variances) <= self.limits).all(axis=1) & ~unchecked.any(axis=1)
        faults = np.bitwise_or.reduce((unchecked & self.monotone) * self.bits, axis=1)
        faults |= (largest(cofactors) > self.limits).any(axis=1) * _HOPELESS
        return good, score(choices.goal.criterion, variances[:, choices.watched]), faults.astype(np.int32)


def _products(roots: Floats) -> Floats:
    """The entries of R R' for each point's (3, k) matrix R."""
    pairs = zip(FIRST, SECOND, strict=True)
    return np.stack([np.einsum("...k,...k->...", roots[..., i, :], roots[..., j, :]) for i, j in pairs], axis=-1)
