"""Short independent loops of a graph, such as the polygons of a levelling network."""

import heapq
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

from scipy.cluster.hierarchy import DisjointSet


@dataclass(frozen=True)
class Edge:
    """A link between two nodes."""

    start: Hashable
    end: Hashable
    length: float = 1.0


# An edge's number, and whether it is walked from its start to its end.
Step = tuple[int, bool]
_Links = dict[Hashable, list[tuple[Hashable, Step]]]


def short_cycles(edges: Sequence[Edge], first: int | None = None) -> list[list[Step]]:
    """As many independent cycles as the graph has, the shortest that are found, each starting on its first edge.

    The cycles that the `first` so many edges form among themselves are taken before any other.
    """
    cycles = []
    reduced: dict[int, set[int]] = {}
    for count in dict.fromkeys((len(edges) if first is None else first, len(edges))):
        candidates = _candidates(edges[:count])
        for cycle in sorted(candidates, key=lambda steps: sum(edges[edge].length for edge, _forward in steps)):
            rest = {edge for edge, _forward in cycle}
            while rest and (pivot := max(rest)) in reduced:
                rest ^= reduced[pivot]
            if rest:
                reduced[max(rest)] = rest
                cycles.append(started(cycle, min(cycle)[0]))
    return sorted(cycles, key=sorted)


def started(cycle: list[Step], edge: int) -> list[Step]:
    """The same cycle, walked so that it begins forwards along `edge`."""
    if (edge, True) not in cycle:
        cycle = [(number, not forward) for number, forward in reversed(cycle)]
    place = cycle.index((edge, True))
    return cycle[place:] + cycle[:place]


def _candidates(edges: Sequence[Edge]) -> list[list[Step]]:
    """A full set, closed edge by edge as the graph grows, and the shortest cycle through each edge of a junction."""
    whole: _Links = defaultdict(list)
    for number in range(len(edges)):
        _link(whole, edges, number)
    grown: _Links = defaultdict(list)
    joined = DisjointSet(whole)
    cycles = []
    for number in _outwards(whole):
        if not joined.merge(edges[number].start, edges[number].end):
            cycles.append(_through(grown, edges, number))
        _link(grown, edges, number)
    for number in sorted({number for cycle in cycles for number, _forward in cycle}):
        if len(whole[edges[number].start]) > 2 or len(whole[edges[number].end]) > 2:
            cycles.append(_through(whole, edges, number))
    return list({frozenset(number for number, _forward in cycle): cycle for cycle in cycles}.values())


def _link(links: _Links, edges: Sequence[Edge], number: int) -> None:
    edge = edges[number]
    links[edge.start].append((edge.end, (number, True)))
    links[edge.end].append((edge.start, (number, False)))


def _outwards(links: _Links) -> Iterator[int]:
    """Every edge, when a breadth-first walk has reached both its ends."""
    queued: set[Hashable] = set()
    done: set[Hashable] = set()
    for root in links:
        queue = [] if root in queued else [root]
        queued.add(root)
        for node in queue:
            for other, (number, _forward) in links[node]:
                if other in done:
                    yield number
                elif other not in queued:
                    queued.add(other)
                    queue.append(other)
            done.add(node)


def _through(links: _Links, edges: Sequence[Edge], number: int) -> list[Step]:
    """The shortest cycle through an edge that lies on one (Dijkstra)."""
    origin, goal = edges[number].end, edges[number].start
    came: dict[Hashable, tuple[Hashable, Step]] = {}
    queue: list[tuple[float, int, Hashable, Hashable, Step]] = [(0.0, 0, origin, goal, (number, True))]
    pushed = 0
    while goal not in came:
        length, _order, node, previous, step = heapq.heappop(queue)
        if node not in came:
            came[node] = previous, step
            for other, onward in links[node]:
                if other not in came and onward[0] != number:
                    pushed += 1
                    heapq.heappush(queue, (length + edges[onward[0]].length, pushed, other, node, onward))
    steps: list[Step] = []
    node = goal
    while not steps or node != goal:
        node, step = came[node]
        steps.append(step)
    return steps[::-1]
