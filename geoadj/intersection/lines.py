"""Lines of position at the adjusted point, the kind of intersection that they make, and its angle of cut."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from geoadj.arrays import Floats, Ints
from geoadj.intersection.closed_form import vertical_angle_of
from geoadj.intersection.scheme import Scheme
from geoadj.model import kinds


@dataclass(frozen=True, eq=False)
class Line:
    """One observation, or the few that it takes to be rid of an orientation or a height.

    `members` are numbers in the scheme, the leading one first. `family` is ray, arc, range or other.
    `control` holds the scheme's numbers of the other points, the origin of a ray or a range first.
    """

    members: tuple[int, ...]
    family: str
    control: tuple[int, ...]
    gradient: Floats
    sigma: float


def lines_of(scheme: Scheme) -> list[Line]:
    """The lines of a scheme, in the order of its observations."""
    observations, nuisance = scheme.observations, scheme.nuisance(scheme.jacobian)
    lines = []
    for terms in sorted(_combinations(scheme), key=lambda terms: next(iter(terms))):
        members, factors = list(terms), np.array(list(terms.values()))
        gradient = factors @ scheme.gradients[members]
        cancelled = np.abs(factors @ nuisance[members]) <= 1e-9 * (np.abs(factors) @ np.abs(nuisance[members]))
        if not cancelled.all() or np.hypot(*gradient) <= 1e-9 * np.abs(scheme.gradients[members]).max():
            continue
        kind, named = kinds.KINDS[observations.kind[members[0]]], observations.points[members]
        if kind.horizontal_angle:
            station = named[0, 0] if kind is kinds.ANGLE else named[0, 1]
            family = "arc" if station == 0 and kind is not kinds.AZIMUTH else "ray"
        else:
            family = "range" if kind in (kinds.DISTANCE, kinds.SLOPE) else "other"
        control = tuple(dict.fromkeys(named[named > 0].tolist()))
        sigma = float(np.sqrt(factors @ scheme.variance[np.ix_(members, members)] @ factors))
        lines.append(Line(tuple(members), family, control, gradient, sigma))
    return lines


def _combinations(scheme: Scheme) -> Iterator[dict[int, float]]:
    """Sums of observations that depend on the place in the plane alone, as factors by observation."""
    observations = scheme.observations
    vertical = observations.reach[:, 2] & scheme.jacobian[:, scheme.free_heights, 2].any(axis=1)
    yield from ({row: 1.0} for row in np.flatnonzero(~vertical & (observations.direction_set < 0)).tolist())
    for members in scheme.sets:
        yield from _of_set(scheme, members)
    slopes = np.abs(scheme.jacobian[:, 0, 2]) * vertical
    if slopes.any():
        best = int(np.argmax(slopes / np.maximum(scheme.sigma, 1e-15)))
        for row in np.flatnonzero(vertical).tolist():
            partner = vertical_angle_of(scheme, row) if observations.kind[row] == kinds.SLOPE.code else None
            partner = best if partner is None or not slopes[partner] else partner
            same_sight = observations.kind[best] == kinds.SLOPE.code and vertical_angle_of(scheme, best) == row
            if row != partner and not same_sight:
                yield {row: 1.0, partner: -scheme.jacobian[row, 0, 2] / scheme.jacobian[partner, 0, 2]}


def _of_set(scheme: Scheme, members: Ints) -> Iterator[dict[int, float]]:
    """At the new point, the angles between neighbours round the horizon; elsewhere, each ray from its backsights."""
    observations = scheme.observations
    if observations.start[members[0]] == 0:
        readings = (observations.value[members] - observations.value[members[0]]) % (2 * np.pi)
        ordered = members[np.argsort(readings, kind="stable")].tolist()
        closed = ordered + ordered[:1] * (len(ordered) > 2)
        yield from ({back: -1.0, fore: 1.0} for back, fore in itertools.pairwise(closed))
        return
    backsights = members[observations.end[members] != 0]
    weights = np.maximum(scheme.sigma[backsights], 1e-15) ** -2.0
    for row in members[observations.end[members] == 0].tolist() if len(backsights) else ():
        yield {row: 1.0, **dict(zip(backsights.tolist(), (-weights / weights.sum()).tolist(), strict=True))}


def kind_of(scheme: Scheme, lines: Sequence[Line]) -> str:
    """polar, forward, azimuth, resection, combined, linear, linear-angular or mixed; `spatial-` may lead."""
    observations = scheme.observations
    rays, arcs, ranges = ([line for line in lines if line.family == name] for name in ("ray", "arc", "range"))
    angular = {(line.family, line.control[:1] if line in rays else frozenset(line.control)) for line in rays + arcs}
    if not ranges and len(angular) < 2:  # vertical angles stand in for the distances
        ranges = [line for line in lines if line.family == "other"]
    if observations.of_kind(*kinds.VECTOR[:2], *kinds.COORDINATE[:2]).any():
        return "mixed"
    if ranges and not angular:
        kind = "linear"
    elif ranges:
        kind = "polar" if not arcs and len({line.control[0] for line in rays + ranges}) == 1 else "linear-angular"
    elif arcs:
        kind = "combined" if rays else "resection"
    else:
        kind = (
            "azimuth" if all(observations.kind[line.members[0]] == kinds.AZIMUTH.code for line in rays) else "forward"
        )
    spatial = observations.of_kind(kinds.SLOPE, kinds.ZENITH, kinds.ELEVATION).any()
    return f"spatial-{kind}" if spatial else kind


def cuts(lines: Sequence[Line]) -> Floats:
    """(n, n): the acute angle at which each two lines cross."""
    bearings = np.array([np.arctan2(line.gradient[1], line.gradient[0]) for line in lines])
    return np.asarray(np.abs((bearings[:, None] - bearings + np.pi / 2) % np.pi - np.pi / 2))
