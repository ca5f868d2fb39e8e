"""Points that are only shot from a new station. They tell nothing of its place, so it is studied without them."""

from collections.abc import Hashable

import numpy as np

from geoadj.arrays import Ints, Mask, grouped
from geoadj.intersection.scheme import rows_by_point
from geoadj.model import kinds
from geoadj.model.network import Network


def own_rows(network: Network, used: Mask, control: Mask) -> tuple[dict[int, Ints], dict[int, int]]:
    """The rows of each new point less its side shots, and the station of each side shot, the outermost first."""
    observations = network.observations
    members = dict(rows_by_point(observations, used, control))
    search = _Search(network, used, control)
    stations: dict[int, int] = {}
    waiting = list(members)
    while waiting:
        point = waiting.pop()
        if point not in members or point in stations or network.points.fixed[point].any():
            continue
        rows = members[point]
        rows = rows[search.left[rows] & (search.named[rows] == point).any(axis=1)]
        if (station := search.station_of(point, rows)) is not None:
            stations[point], search.left[rows] = station, False
            waiting.append(station)  # an open traverse comes off leg by leg
    if stations:
        members.update(rows_by_point(observations, search.left, control))
    return members, stations


class _Search:
    """`left` marks the rows that belong to no side shot found so far."""

    def __init__(self, network: Network, used: Mask, control: Mask) -> None:
        self.observations = observations = network.observations
        self.left, self.control, self.named = used.copy(), control, observations.points
        self.sets = dict(grouped(observations.direction_set))
        self.bearing = observations.of_kind(kinds.AZIMUTH, *kinds.VECTOR[:2])

    def station_of(self, point: int, rows: Ints) -> int | None:
        """The one new point that the rows tie this one to, if they all take its bearing from the same backsights."""
        stations, references = set[int](), set[Hashable]()
        for row in rows.tolist():
            at, start, end = self.named[row].tolist()
            other = end if start == point else start
            stations.add(other if at < 0 else at)
            if len(stations) > 1 or min(stations) < 0 or point in stations or self.control[min(stations)]:
                return None
            if at >= 0:
                references.add(frozenset([other]))
            elif self.bearing[row]:
                references.add("north")
            elif (number := int(self.observations.direction_set[row])) >= 0:
                targets = self.observations.end[self.sets[number][self.left[self.sets[number]]]]
                if start != point:
                    references.add(frozenset(targets[self.control[targets]].tolist()) or number)
                elif np.ptp(targets):
                    return None
        return stations.pop() if stations and len(references) < 2 else None
