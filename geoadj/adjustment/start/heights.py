"""Starting heights, and points fixed in space by slope distances alone."""

import statistics
from collections import defaultdict, deque

import numpy as np

from geoadj.arrays import Floats, Ints, any_in_row, grouped
from geoadj.model import kinds
from geoadj.model.observations import Observations

_AGREE = 0.1  # metres


def take_observed(observations: Observations, rows: Ints, coordinates: Floats) -> None:
    """Fill missing coordinates with observed ones."""
    for axis, kind in enumerate(kinds.COORDINATE):
        own = rows[observations.kind[rows] == kind.code]
        own = own[np.isnan(coordinates[observations.end[own], axis])]
        coordinates[observations.end[own], axis] = observations.value[own]


def slope_zeniths(observations: Observations, rows: Ints) -> tuple[Ints, Floats]:
    """The slope distances among `rows`, each with a zenith angle of the same line, or NaN."""
    slopes = rows[observations.kind[rows] == kinds.SLOPE.code]
    if not len(slopes):
        return slopes, np.zeros(0)
    verticals, zeniths = _zeniths(observations, rows)
    seen: dict[tuple[int, int], list[tuple[float, float]]] = defaultdict(list)
    lift = observations.target_height - observations.instrument_height
    for start, end, zenith, raised in zip(
        *(
            column.tolist()
            for column in (observations.start[verticals], observations.end[verticals], zeniths, lift[verticals])
        ),
        strict=True,
    ):
        seen[start, end].append((zenith, raised))
        seen[end, start].append((np.pi - zenith, -raised))
    found = []
    for start, end, raised in zip(
        observations.start[slopes].tolist(), observations.end[slopes].tolist(), lift[slopes].tolist(), strict=True
    ):
        line = seen.get((start, end), [])[:20]
        alike = [zenith for zenith, other in line if abs(other - raised) < 0.01] or [zenith for zenith, _ in line]
        found.append(statistics.median(alike) if alike else np.nan)
    return slopes, np.array(found)


def _zeniths(observations: Observations, rows: Ints) -> tuple[Ints, Floats]:
    verticals = rows[observations.of_kind(kinds.ZENITH, kinds.ELEVATION)[rows]]
    values = observations.value[verticals]
    return verticals, np.where(observations.kind[verticals] == kinds.ZENITH.code, values, np.pi / 2 - values)


def _rises(observations: Observations, rows: Ints, coordinates: Floats) -> tuple[Ints, Floats]:
    """Every row that gives a height difference from mark to mark, with that difference."""
    levelled = rows[observations.of_kind(kinds.HEIGHT_DIFFERENCE, kinds.VECTOR[2])[rows]]
    slopes, slope_zenith = slope_zeniths(observations, rows)
    verticals, zeniths = _zeniths(observations, rows)
    sides = coordinates[observations.end[verticals], :2] - coordinates[observations.start[verticals], :2]
    sines = np.where(np.sin(zeniths) > 0.02, np.sin(zeniths), np.nan)
    sights = np.concatenate([slopes, verticals])
    rises = np.concatenate(
        [observations.value[slopes] * np.cos(slope_zenith), np.hypot(*sides.T) * np.cos(zeniths) / sines]
    )
    rises += observations.instrument_height[sights] - observations.target_height[sights]
    known = ~np.isnan(rises)
    return np.concatenate([levelled, sights[known]]), np.concatenate([observations.value[levelled], rises[known]])


def carry(observations: Observations, rows: Ints, coordinates: Floats, *, choose_frame: bool) -> None:
    """Carry heights along the lines, first to the points on which two lines agree.

    With `choose_frame`, a group that has no height at all starts from zero at its first point.
    """
    rows = rows[observations.reach[rows, 2]]
    points = observations.points[rows]
    if not np.isnan(coordinates[points[points >= 0], 2]).any():
        return
    lines, rises = _rises(observations, rows, coordinates)
    links: dict[int, list[tuple[int, float]]] = defaultdict(list)
    for start, end, rise in zip(
        observations.start[lines].tolist(), observations.end[lines].tolist(), rises.tolist(), strict=True
    ):
        links[start].append((end, rise))
        links[end].append((start, -rise))
    known = ~np.isnan(coordinates[:, 2])
    heights = dict(zip(np.flatnonzero(known).tolist(), coordinates[known, 2].tolist(), strict=True))
    _spread(links, heights, list(heights))
    if choose_frame:
        from geoadj.adjustment.parts import components

        labels = components(len(coordinates), points)
        anchored = set(labels[known].tolist())
        for point in list(links):
            if labels[point] not in anchored:
                anchored.add(labels[point])
                heights[point] = 0.0
                _spread(links, heights, [point])
    coordinates[list(heights), 2] = list(heights.values())


def _spread(links: dict[int, list[tuple[int, float]]], heights: dict[int, float], fresh: list[int]) -> None:
    votes: dict[int, list[float]] = defaultdict(list)
    confirmed: deque[int] = deque()
    single: deque[int] = deque()
    while fresh or confirmed or single:
        if fresh:
            point = fresh.pop()
        elif (point := (confirmed or single).popleft()) in heights:
            continue
        else:
            heights[point] = statistics.median_low(votes.pop(point))
        for other, rise in links.get(point, ()):
            if other not in heights:
                height, earlier = heights[point] + rise, votes[other]
                (confirmed if any(abs(height - vote) < _AGREE for vote in earlier[:8]) else single).append(other)
                earlier.append(height)


def intersect_spheres(observations: Observations, rows: Ints, coordinates: Floats) -> None:
    """Place each point that has slope distances to four known points which do not lie in one plane."""
    slopes = rows[observations.kind[rows] == kinds.SLOPE.code]
    lift = (observations.target_height - observations.instrument_height)[slopes]
    points = np.concatenate([observations.end[slopes], observations.start[slopes]])
    others = np.concatenate([observations.start[slopes], observations.end[slopes]])
    lifts, radii = np.concatenate([lift, -lift]), np.tile(observations.value[slopes], 2)
    progress = True
    while progress:
        progress = False
        complete = ~any_in_row(np.isnan(coordinates))
        useful = np.flatnonzero(~complete[points] & complete[others])
        useful = useful[np.bincount(points[useful], minlength=len(complete))[points[useful]] >= 4]
        for point, among in grouped(points[useful]):
            own = useful[among]
            centres = coordinates[others[own]] - np.outer(lifts[own], [0, 0, 1])
            offsets = centres - centres.mean(axis=0)
            powers = (offsets**2).sum(axis=1) - radii[own] ** 2
            position, _, _, spread = np.linalg.lstsq(2 * offsets, powers - powers.mean(), rcond=None)
            if spread[-1] > 0.02 * spread[0]:
                missing = np.isnan(coordinates[point])
                coordinates[point, missing] = (centres.mean(axis=0) + position)[missing]
                progress = True
