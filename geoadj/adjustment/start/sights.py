"""The observations reduced to the plane: rays and distances between points, as complex numbers.

North is the real axis and east the imaginary one, so a bearing is a phase.
"""

import cmath
import statistics
from collections import defaultdict, deque
from collections.abc import Sequence

import numpy as np

from geoadj.adjustment.start.heights import slope_zeniths
from geoadj.arrays import Floats, Ints
from geoadj.model import kinds
from geoadj.model.observations import Observations

NORTH = 0  # the group of the rays whose bearing is known
_SAME_BEARING = 3e-3
_VOTERS = 12

Ray = tuple[int, int, complex]  # the other point, the group, and the unit vector to it before the group is turned


class Sights:
    """For each point, its rays and its horizontal distances.

    The rays of a group share one unknown turn. Sets and angles that have a line in common fall in one
    group, so bearings pass through the network without the errors of any coordinates.
    """

    def __init__(self, observations: Observations, rows: Ints, coordinates: Floats, carry_bearings: bool) -> None:
        count = len(coordinates)
        self.rays: list[list[Ray]] = [[] for _ in range(count)]
        self.distances: list[dict[int, float]] = [{} for _ in range(count)]
        self.members: dict[int, list[int]] = defaultdict(list)
        vectors = _vectors(observations, rows)
        self._add_distances(observations, rows, coordinates, vectors)
        self._add_rays(_readings(observations, rows, vectors), carry_bearings)
        self.neighbours = [
            list({*distances, *(ray[0] for ray in rays)})
            for rays, distances in zip(self.rays, self.distances, strict=True)
        ]
        own = rows[observations.of_kind(kinds.DIRECTION, kinds.ANGLE, kinds.AZIMUTH, kinds.DISTANCE, kinds.SLOPE)[rows]]
        lengths = np.where(observations.angular[own], 1.0, observations.value[own])
        shares = observations.sigma[own] / lengths + observations.sigma_rate[own]
        # A misfit, in radians or as a share of a side, that measuring alone can explain.
        self.noise = float(np.clip(5 * np.median(shares), 1e-5, 5e-3)) if len(own) else 1e-5

    def _add_distances(
        self, observations: Observations, rows: Ints, coordinates: Floats, vectors: list[tuple[int, int, complex]]
    ) -> None:
        level = rows[observations.kind[rows] == kinds.DISTANCE.code]
        slopes, zeniths = slope_zeniths(observations, rows)
        rises = coordinates[observations.end[slopes], 2] - coordinates[observations.start[slopes], 2]
        rises += observations.target_height[slopes] - observations.instrument_height[slopes]
        slope = observations.value[slopes]
        reduced = np.where(np.isnan(zeniths), np.sqrt(np.abs(slope**2 - rises**2)), slope * np.sin(zeniths))
        own, lengths = np.concatenate([level, slopes]), np.concatenate([observations.value[level], reduced])
        sides = list(
            zip(observations.start[own].tolist(), observations.end[own].tolist(), lengths.tolist(), strict=True)
        )
        repeated: dict[tuple[int, int], list[float]] = {}
        for start, end, length in sides + [(start, end, abs(vector)) for start, end, vector in vectors]:
            if length > 1e-6:
                if end in self.distances[start]:
                    repeated.setdefault((min(start, end), max(start, end)), [self.distances[start][end]]).append(length)
                self.distances[start][end] = self.distances[end][start] = length
        for (start, end), values in repeated.items():
            self.distances[start][end] = self.distances[end][start] = statistics.median_low(values)

    def _add_rays(self, readings: list[tuple[int, int, int, complex]], carry_bearings: bool) -> None:
        lines: dict[tuple[int, int], list[tuple[int, complex]]] = defaultdict(list)
        for bundle, start, end, unit in readings:
            if carry_bearings and start > end:
                lines[end, start].append((bundle, -unit))
            else:
                lines[start, end].append((bundle, unit))
        turns = _relative_turns(list(lines.values()))
        for (start, end), line in lines.items():
            group = turns[line[0][0]][0]
            units = [turns[bundle][1] * unit for bundle, unit in line]
            unit, support = consensus(units, _SAME_BEARING)
            # With no majority, the coordinates must decide which pointing is wrong.
            for kept in [unit] if 2 * support > len(units) else units[:3]:
                self.rays[start].append((end, group, kept))
                self.rays[end].append((start, group, -kept))
            self.members[group] += (start, end)


def consensus(units: Sequence[complex], tolerance: float) -> tuple[complex, int]:
    """The mean direction of the largest cluster among unit vectors, and its size."""
    if len(units) == 1:
        return units[0], 1
    best: list[complex] = []
    for voter in units[:_VOTERS]:
        near = [unit for unit in units if abs(unit - voter) < tolerance]
        if len(near) > len(best):
            best = near
            if 2 * len(best) > len(units):
                break
    total = sum(best)
    return total / abs(total), len(best)


def _vectors(observations: Observations, rows: Ints) -> list[tuple[int, int, complex]]:
    north, east = (
        dict(
            zip(
                zip(observations.start[own].tolist(), observations.end[own].tolist(), strict=True),
                observations.value[own].tolist(),
                strict=True,
            )
        )
        for own in (rows[observations.kind[rows] == kind.code] for kind in kinds.VECTOR[:2])
    )
    # A plumb vector still ties its ends together, so it keeps a length.
    return [(*side, complex(north[side], east[side]) or 2e-6) for side in north if side in east]


def _readings(
    observations: Observations, rows: Ints, vectors: list[tuple[int, int, complex]]
) -> list[tuple[int, int, int, complex]]:
    """Bundle, station, target and unit vector of every reading. A bundle is a set, an angle, or all azimuths."""
    directions, angles, azimuths = (
        rows[observations.kind[rows] == kind.code] for kind in (kinds.DIRECTION, kinds.ANGLE, kinds.AZIMUTH)
    )
    start, end, at, value = observations.start, observations.end, observations.at, observations.value
    of_angles = 2 + observations.direction_set.max() + np.arange(len(angles))
    bundles = [np.full(len(azimuths), NORTH), 1 + observations.direction_set[directions], of_angles, of_angles]
    stations = [start[azimuths], start[directions], at[angles], at[angles]]
    targets = [end[azimuths], end[directions], start[angles], end[angles]]
    units = np.exp(1j * np.concatenate([value[azimuths], value[directions], np.zeros(len(angles)), value[angles]]))
    columns = (np.concatenate(column).tolist() for column in (bundles, stations, targets))
    from_vectors = [(NORTH, start, end, cmath.rect(1, cmath.phase(vector))) for start, end, vector in vectors]
    return from_vectors + list(zip(*columns, units.tolist(), strict=True))


def _relative_turns(lines: list[list[tuple[int, complex]]]) -> dict[int, tuple[int, complex]]:
    """For each bundle: its group, and its turn against the first bundle of the group.

    Bundles on which two lines agree go first, so that one bad pointing is outvoted.
    """
    shared: dict[int, list[tuple[list[tuple[int, complex]], complex]]] = {}
    for line in lines:
        for number, (bundle, unit) in enumerate(line):
            # On a line that many rounds repeat, each need only hear from a few.
            shared.setdefault(bundle, []).append((line if number < 4 or len(line) < 9 else line[:4], unit))
    turns: dict[int, tuple[int, complex]] = {}
    for group in sorted(shared):
        if group in turns:
            continue
        votes: dict[int, list[complex]] = {group: [1 + 0j]}
        confirmed: deque[int] = deque()
        single = deque([group])
        while confirmed or single:
            bundle = (confirmed or single).popleft()
            if bundle in turns:
                continue
            turn = consensus(votes.pop(bundle), _SAME_BEARING)[0]
            turns[bundle] = (group, turn)
            for line, unit in shared[bundle]:
                for other, reading in line:
                    if other not in turns:
                        vote, earlier = turn * unit / reading, votes.setdefault(other, [])
                        agreed = earlier and any(abs(vote - each) < _SAME_BEARING for each in earlier[:_VOTERS])
                        (confirmed if agreed else single).append(other)
                        earlier.append(vote)
    return turns
