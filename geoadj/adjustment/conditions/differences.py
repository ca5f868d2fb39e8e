"""Sections, loops and lines of coordinate differences: levelled, trigonometric, and vectors."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from geoadj.adjustment.conditions.cycles import Edge, short_cycles, started
from geoadj.adjustment.conditions.measured import Figure, Measured, Quantity, total
from geoadj.adjustment.conditions.sides import Sides
from geoadj.model.kinds import HEIGHT_DIFFERENCE, VECTOR

LEVELLING, TRIGONOMETRIC, VECTORS = METHODS = ("levelling", "trigonometric", "vector")
# A known point is a section from the origin, so a line between two of them is a loop through it.
_ORIGIN = -1


@dataclass(frozen=True)
class _Run:
    """One difference between two points. `parts` are by axis, and `length` is NaN if the file gives none."""

    start: int
    end: int
    parts: dict[int, Quantity]
    length: float

    def reversed(self) -> "_Run":
        return _Run(self.end, self.start, {axis: -part for axis, part in self.parts.items()}, self.length)


def difference_figures(measured: Measured, sides: Sides) -> Iterator[Figure]:
    """For each method: each repeated run against the first; then, from the means, the loops and the lines."""
    lengths = measured.observations.section_lengths
    runs = {
        LEVELLING: [
            _Run(start, end, {2: measured.row(row)}, lengths.get(row, math.nan))
            for row, _at, start, end in measured.rows(HEIGHT_DIFFERENCE)
        ],
        TRIGONOMETRIC: [_Run(start, end, {2: rise}, length) for start, end, rise, length in sides.rises()],
        VECTORS: _vectors(measured),
    }
    means: dict[str, list[_Run]] = {}
    for method, own in runs.items():
        sections = _sections(own)
        for first, *later in sections:
            for run in later:
                yield _figure(
                    "section", method, (run.start, run.end), [first, run.reversed()], 1, _mean_length([first, run])
                )
        means[method] = [_mean(measured, section) for section in sections]
        if sections:
            yield from _rings(measured, method, means[method], means[LEVELLING] if method == TRIGONOMETRIC else [])


def _vectors(measured: Measured) -> list[_Run]:
    """The components of a vector are consecutive rows. It may have no dz."""
    found: list[tuple[int, int, dict[int, Quantity]]] = []
    for row, _at, start, end in measured.rows(*VECTOR):
        axis = int(measured.observations.kind[row]) - VECTOR[0].code
        if not found or found[-1][:2] != (start, end) or axis in found[-1][2]:
            found.append((start, end, {}))
        found[-1][2][axis] = measured.row(row)
    return [
        _Run(start, end, parts, math.hypot(*(part.value for part in parts.values())))
        for start, end, parts in found
        if parts.keys() >= {0, 1}
    ]


def _sections(runs: Iterable[_Run]) -> list[list[_Run]]:
    """The runs between each two points, all in the sense of the first."""
    sections: dict[tuple[int, int], list[_Run]] = defaultdict(list)
    for run in runs:
        forward = run.reversed() if (run.end, run.start) in sections else run
        sections[forward.start, forward.end].append(forward)
    return list(sections.values())


def _mean_length(runs: Sequence[_Run]) -> float:
    given = [run.length for run in runs if not math.isnan(run.length)]
    return sum(given) / len(given) if given else math.nan


def _mean(measured: Measured, runs: Sequence[_Run]) -> _Run:
    repeats = {axis: [run.parts[axis] for run in runs if axis in run.parts] for axis in range(3)}
    parts = {axis: measured.mean(values) for axis, values in repeats.items() if values}
    return _Run(runs[0].start, runs[0].end, parts, _mean_length(runs))


def _rings(measured: Measured, method: str, own: list[_Run], levelled: list[_Run]) -> Iterator[Figure]:
    """The loops and lines that the `own` sections close, if need be over `levelled` ones."""
    needed = {0, 1} if method == VECTORS else {2}
    known = []
    for point in dict.fromkeys(point for run in (*own, *levelled) for point in (run.start, run.end)):
        parts = {axis: part for axis in range(3) if (part := measured.known(point, axis)) is not None}
        if parts.keys() >= needed:
            known.append(_Run(_ORIGIN, point, parts, 0.0))
    runs, first = ([*levelled, *known, *own], len(levelled) + len(known)) if levelled else ([*own, *known], len(own))
    errors = measured.errors([run.parts[min(needed)] for run in runs])
    edges = [
        Edge(run.start, run.end, error**2 * (run.start != _ORIGIN)) for run, error in zip(runs, errors, strict=True)
    ]
    for cycle in short_cycles(edges, first):
        if levelled and max(cycle)[0] < first:
            continue
        ties = [edge for edge, _forward in cycle if runs[edge].start == _ORIGIN]
        steps = started(cycle, min(ties)) if ties else cycle
        walk = [runs[edge] if forward else runs[edge].reversed() for edge, forward in steps]
        route = [run.start for run in walk]
        kind, points = ("line", route[1:]) if ties else ("loop", [*route, route[0]])
        yield _figure(kind, method, tuple(points), walk, len(walk) - len(ties), sum(run.length for run in walk))


def _figure(kind: str, method: str, points: tuple[int, ...], walk: Sequence[_Run], count: int, length: float) -> Figure:
    """A walk that ends where it began, on the axes that all its steps have."""
    north, east, up = (
        total([run.parts[axis] for run in walk]) if all(axis in run.parts for run in walk) else None
        for axis in range(3)
    )
    return Figure(kind, points, up, count, length, (north, east) if north and east else None, method)
