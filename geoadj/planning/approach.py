"""Toward a target that the whole plan misses because of its control points.

The adjustment does not weigh their errors, so a sight to a poor one can do harm, and less of it can be better.
"""

from collections.abc import Iterator

import numpy as np

from geoadj.arrays import Floats
from geoadj.planning.criteria import principal
from geoadj.planning.exchange import Search
from geoadj.planning.updating import FLOOR

# Norms over the axes of all points. The worst axis alone comes last: no single step shortens that of a circle.
_POWERS = (1, 4, np.inf)
_MOST_PASSES = 12
_GAIN = 1e-4


def approach(search: Search) -> None:
    """Raise and lower candidates while the worst watched point gains, until the goal is met. It proves nothing."""
    choices, wanted = search.choices, search.limits
    search.limits = choices.limits(FLOOR, target=False)

    def misses() -> Floats:
        return np.asarray((principal(search.plan.variances) / wanted[:, None])[choices.watched].ravel())

    for power in _POWERS:
        best = np.linalg.norm(misses(), power)
        for _pass in range(_MOST_PASSES + search.highest):
            began = best
            for members, upward in _moves(search):
                if misses().max() <= 1:
                    break
                before = search.plan.state, search.levels
                for candidate in members if upward else ():
                    search.move(candidate, min(search.levels[candidate] + 1, search.highest))
                search.lower(() if upward else members)
                if (value := np.linalg.norm(misses(), power)) < best * (1 - _GAIN) and search.meets_goal:
                    best = value
                    search.plan.settle(48)
                else:
                    search.plan.state, search.levels = before
            if best == began:
                break
    search.limits = wanted


def _moves(search: Search) -> Iterator[tuple[list[int], bool]]:
    """All sights of one uncertain control point together, then each candidate alone."""
    network = search.choices.plan.network
    of_point: dict[int, list[int]] = {point: [] for point in network.points.control_errors}
    for candidate, rows in enumerate(search.choices.candidates):
        for point in set(network.observations.points[rows].ravel().tolist()) & of_point.keys():
            of_point[point].append(candidate)
    for members in (*of_point.values(), *([candidate] for candidate in range(len(search.levels)))):
        if (search.levels[members] > search.lowest).any():
            yield members, False
        if (search.levels[members] < search.highest).any():
            yield members, True
