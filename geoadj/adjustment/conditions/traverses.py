"""Traverses between known points and closed ones, computed as on an office's coordinate sheet."""

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from geoadj.adjustment.conditions.cycles import Edge, short_cycles, started
from geoadj.adjustment.conditions.measured import Figure, Quantity, combined, total
from geoadj.adjustment.conditions.sides import Sides
from geoadj.adjustment.conditions.stations import NORTH, Stations
from geoadj.arrays import Floats
from geoadj.model.kinds import ANGLE, DIRECTION

# Every known point is tied to one more node, so a traverse between two of them is a loop through it.
_CONTROL = -1


class Traverses:
    """The legs of a network: sides with a horizontal length, and with an angle at each end that is not known."""

    def __init__(self, stations: Stations, sides: Sides) -> None:
        self._stations, self._measured = stations, stations.measured
        self._sides = sides.horizontal
        self._turning = self._measured.observations.of_kind(ANGLE, DIRECTION)
        self._known: dict[int, tuple[Quantity, Quantity]] = {}
        for point in sorted({point for pair in self._sides for point in pair}):
            north, east = self._measured.known(point, 0), self._measured.known(point, 1)
            if north is not None and east is not None:
                self._known[point] = north, east

    def figures(self) -> Iterator[Figure]:
        """Independent traverses, as short as can be found."""
        pairs, edges = [], []
        for (start, end), side in self._sides.items():
            ends = self._node(start, end), self._node(end, start)
            if None not in ends and not (start in self._known and end in self._known):
                pairs.append((start, end))
                edges.append(Edge(*ends, side.value))
        legs, count = Counter(point for pair in pairs for point in pair), len(pairs)
        pairs += [(_CONTROL, point) for point in self._known]
        edges += [Edge(_CONTROL, point, 0.0) for point in self._known]
        for cycle in short_cycles(edges):
            ties = [edge for edge, _forward in cycle if edge >= count]
            route = [pairs[edge][not forward] for edge, forward in (started(cycle, min(ties)) if ties else cycle)]
            if ties:
                yield from self._open(route[1:])
            elif len(route) > 3 or min(legs[point] for point in route) == 2:  # not every triangle of a dense network
                yield from self._closed(route)

    def _node(self, point: int, other: int) -> Hashable | None:
        """Set-ups on one point that have no ray in common cannot pass a bearing on, so they are separate nodes."""
        if point in self._known:
            return point
        fan = self._stations.fan(point, other)
        return None if fan is None else (point, fan)

    def _turns(self, route: Sequence[int]) -> list[Quantity | None]:
        """The change of bearing at each inner point."""
        angles = map(self._stations.angle, route[1:], route, route[2:])
        return [angle and angle.turned(-math.pi) for angle in angles]

    def _open(self, route: list[int]) -> Iterator[Figure]:
        first = self._stations.angle(route[0], NORTH, route[1])
        last = self._stations.angle(route[-1], NORTH, route[-2])
        if first is None and last is not None:
            route, first, last = route[::-1], last, None
        turns = [turn for turn in self._turns(route) if turn is not None]
        if len(turns) < len(route) - 2:
            return
        north, east = (end - start for start, end in zip(self._known[route[0]], self._known[route[-1]], strict=True))
        if first is not None:
            yield self._sheet(route, [first, *turns], last and -last.turned(math.pi), (north, east))
        elif chord := math.hypot(north.value, east.value):
            # With no bearing at either end, the traverse is swung onto its chord, and only its length is checked.
            along, across = self._reach(route, [Quantity(0.0), *turns])
            reach = math.hypot(along.value, across.value) or chord
            parts = [(along.value / reach, along), (across.value / reach, across)]
            gap = combined(reach - chord, [*parts, (-north.value / chord, north), (-east.value / chord, east)])
            north, east = (
                combined(gap.value * part.value / chord, [(part.value / chord, gap)]) for part in (north, east)
            )
            yield Figure("traverse", tuple(route), None, len(turns), self._length(route), (north, east))

    def _closed(self, ring: list[int]) -> Iterator[Figure]:
        """A ring starts on its known point, or else where a bearing is measured."""
        oriented = [self._stations.fan(point, NORTH) is not None for point in ring]
        place = max(range(len(ring)), key=lambda i: (ring[i] in self._known, oriented[i]))
        route = [*ring[place:], *ring[: place + 1]]
        *inner, closing = self._turns([*route, route[1]])
        turns = [turn for turn in inner if turn is not None]
        if len(turns) == len(inner):
            # The bearing only turns the misclosure, so its error does not count.
            first = Quantity(self._first_bearing(route, turns))
            yield self._sheet(route, [first, *turns], closing and closing - first, (Quantity(0.0), Quantity(0.0)))

    def _first_bearing(self, route: list[int], turns: list[Quantity]) -> float:
        """From a bearing anywhere on the ring, else from approximate coordinates, else north."""
        carried = np.cumsum([0.0, *(turn.value for turn in turns)]).tolist()
        for (start, end), turned in zip(pairwise(route), carried, strict=True):
            if (bearing := self._stations.angle(start, NORTH, end)) is not None:
                return float(bearing.value - turned)
            if (bearing := self._stations.angle(end, NORTH, start)) is not None:
                return float(bearing.value + math.pi - turned)
        north, east, _up = np.diff(self._measured.network.points.coordinates[route[:2]], axis=0)[0]
        return float(np.nan_to_num(np.arctan2(east, north)))

    def _sheet(
        self, route: list[int], turns: list[Quantity], closing: Quantity | None, chord: tuple[Quantity, Quantity]
    ) -> Figure:
        """`turns` starts with the first bearing, and `closing` brings their sum to zero.

        The angular misclosure is spread equally over the measured angles before the coordinates are computed.
        """
        every = turns if closing is None else [*turns, closing]
        measured = np.array([self._turning[list(self._measured.members(turn))].any() for turn in every])
        gap = total(every).turned()
        misclosure = gap if closing is not None and measured.any() and self._measured.members(gap) else None
        shares = np.cumsum(measured)[: len(turns)] / max(measured.sum(), 1)
        north, east = self._reach(route, turns, misclosure, shares)
        offset = north - chord[0], east - chord[1]
        if misclosure is not None and route[0] == route[-1] and self._read_backwards(misclosure):
            misclosure = -misclosure
        return Figure("traverse", tuple(route), misclosure, int(measured.sum()), self._length(route), offset)

    def _read_backwards(self, misclosure: Quantity) -> bool:
        """Whether a ring's angles were measured on its other side, so that their sum errs the other way."""
        angles = self._measured.observations.kind
        rows = self._measured.members(misclosure)
        return sum(misclosure.gradient[row] for row in rows if angles[row] == ANGLE.code) < -0.5

    def _reach(
        self, route: list[int], turns: list[Quantity], misclosure: Quantity | None = None, shares: Floats | None = None
    ) -> tuple[Quantity, Quantity]:
        """The sums of the legs, north and east. Each bearing gives up its share of the angular misclosure."""
        sides = [self._sides[min(pair), max(pair)] for pair in pairwise(route)]
        misclosure, shares = misclosure or Quantity(0.0), np.zeros(len(turns)) if shares is None else shares
        lengths = np.array([side.value for side in sides])
        bearings = np.cumsum([turn.value for turn in turns]) - shares * misclosure.value
        sums = []
        for along, across in ((np.cos(bearings), -np.sin(bearings)), (np.sin(bearings), np.cos(bearings))):
            levers = np.cumsum((lengths * across)[::-1])[::-1]
            parts = [*zip(along.tolist(), sides, strict=True), *zip(levers.tolist(), turns, strict=True)]
            sums.append(combined(float(lengths @ along), [*parts, (-float(lengths * across @ shares), misclosure)]))
        return sums[0], sums[1]

    def _length(self, route: list[int]) -> float:
        return sum(self._sides[min(pair), max(pair)].value for pair in pairwise(route))
