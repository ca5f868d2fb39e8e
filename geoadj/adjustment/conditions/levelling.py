"""The loops of a levelling network, and its lines between benchmarks."""

import math
from collections import defaultdict
from collections.abc import Iterator

from geoadj.adjustment.conditions.cycles import Edge, short_cycles, started
from geoadj.adjustment.conditions.measured import Figure, Measured, Quantity, total
from geoadj.model.kinds import HEIGHT_DIFFERENCE

# A benchmark is a section from the level surface, so a line between two of them is a loop through it.
_SURFACE = -1


def levelling_figures(measured: Measured) -> Iterator[Figure]:
    """Each repeated run against the first one; then, from the means of the sections, the loops and the lines."""
    runs: dict[tuple[int, int], list[Quantity]] = defaultdict(list)
    lengths: dict[tuple[int, int], float] = {}
    for row, _at, start, end in measured.rows(HEIGHT_DIFFERENCE):
        back = (end, start) in runs
        pair = (end, start) if back else (start, end)
        runs[pair].append(-measured.row(row) if back else measured.row(row))
        lengths.setdefault(pair, _length(measured, row))
        if len(runs[pair]) > 1:
            yield Figure("section", pair, runs[pair][0] - runs[pair][-1], 1, lengths[pair])
    pairs, rises = list(runs), [measured.mean(repeats) for repeats in runs.values()]
    edges = [Edge(*pair, error**2) for pair, error in zip(pairs, measured.errors(rises), strict=True)]
    for point in dict.fromkeys(point for pair in runs for point in pair):
        if (height := measured.known(point, 2)) is not None:
            pairs.append((_SURFACE, point))
            rises.append(height)
            edges.append(Edge(_SURFACE, point, 0.0))
    for cycle in short_cycles(edges, len(runs)):
        benchmarks = [edge for edge, _forward in cycle if edge >= len(runs)]
        steps = started(cycle, min(benchmarks)) if benchmarks else cycle
        route = [pairs[edge][not forward] for edge, forward in steps]
        sections = [pairs[edge] for edge, _forward in steps if edge < len(runs)]
        yield Figure(
            "line" if benchmarks else "loop",
            tuple(route[1:] if benchmarks else [*route, route[0]]),
            total([rises[edge] if forward else -rises[edge] for edge, forward in steps]),
            len(sections),
            sum(lengths[section] for section in sections),
        )


def _length(measured: Measured, row: int) -> float:
    """The length for which the file's default sigma per kilometre gives this row's sigma; NaN without one."""
    model = measured.network.settings.sigma.get(HEIGHT_DIFFERENCE.name)
    if model is None or not model.per_root_km or measured.observations.sigma[row] <= model.constant:
        return math.nan
    return 1000 * float((measured.observations.sigma[row] - model.constant) / model.per_root_km) ** 2
