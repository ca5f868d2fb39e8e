"""Single points whose lines of position miss each other, or cross twice with nothing to choose between."""

import cmath
from collections.abc import Iterator

import numpy as np

from geoadj.adjustment.equations import Equations
from geoadj.adjustment.start.coordinates import two_positions
from geoadj.adjustment.start.loci import Bearing, Range, intersect, meet, misfits
from geoadj.arrays import Floats, Mask, any_in_row, grouped
from geoadj.language import _
from geoadj.model.kinds import ANGLE, AZIMUTH, DIRECTION, DISTANCE, KINDS

_EXACT = 1e-9  # a misfit that is rounding
_NOISE = 1e-4  # a misfit that measuring explains
# A start that favours one of two positions by less than this share of their distance does not choose.
_UNDECIDED = 0.02

Loci = dict[int, Bearing | Range]  # by row


def that_miss(equations: Equations, coordinates: Floats, doubted: Mask) -> dict[int, str]:
    """The reason for each `doubted` point that has two lines of position, which do not meet."""
    reasons = {}
    for point, loci in _loci(equations, coordinates, doubted):
        if len(loci) != 2:
            continue
        first, second = both = list(loci.values())
        if any(max(misfits(both, z)) < _EXACT for z in meet(first.shape(), second.shape())) or _in_line(first, second):
            continue
        if isinstance(first, Range) and isinstance(second, Range):
            message = _("the circles of {first} and {second} do not meet; check both, and the points at their ends")
        else:
            message = _("the lines of {first} and {second} do not meet; check both, and the points at their ends")
        one, other = map(equations.network.describe, loci)
        reasons[point] = message.format(first=one, second=other)
    return reasons


def undecided(equations: Equations, start: Floats, adjusted: Floats, doubted: Mask) -> dict[int, str]:
    """The reason for each `doubted` point that fits in two places, and that started halfway between them."""
    reasons = {}
    for point, loci in _loci(equations, adjusted, doubted):
        fix = intersect(list(loci.values()), _NOISE) if len(loci) > 1 else None
        if fix is not None and fix.rival is not None:
            given, places = complex(*start[point, :2]), (fix.position, fix.rival)
            if abs(abs(places[0] - given) - abs(places[1] - given)) < _UNDECIDED * abs(places[0] - places[1]):
                reasons[point] = two_positions(equations.network, [np.array([z.real, z.imag, np.nan]) for z in places])
    return reasons


def _in_line(first: Bearing | Range, second: Bearing | Range) -> bool:
    """Whether two rays run along one line, where they meet everywhere."""
    base = cmath.rect(1, cmath.phase(second.origin - first.origin))
    return all(isinstance(ray, Bearing) and abs((ray.unit / base).imag) < 10 * _NOISE for ray in (first, second))


def _loci(equations: Equations, coordinates: Floats, doubted: Mask) -> Iterator[tuple[int, Loci]]:
    """The doubted points that only rays and distances from undoubted ones reach. Repeats count once."""
    observations = equations.network.observations
    rows = equations.rows[any_in_row(observations.reach[equations.rows, :2])]
    hits = doubted[observations.points[rows]] & (observations.points[rows] >= 0)
    alone = hits.sum(axis=1) == 1
    places = coordinates[:, 0] + 1j * coordinates[:, 1]
    directions = rows[(observations.kind[rows] == DIRECTION.code) & ~any_in_row(hits)]
    sides = places[observations.end[directions]] - places[observations.start[directions]]
    turns = np.zeros(equations.slots - equations.coordinate_slots, dtype=complex)
    np.add.at(turns, observations.direction_set[directions], sides * np.exp(-1j * observations.value[directions]))

    def locus(point: int, row: int) -> Bearing | Range | None:
        kind, value = KINDS[observations.kind[row]], float(observations.value[row])
        at, start, end = observations.points[row].tolist()
        other, unit = complex(places[start if point == end else end]), cmath.rect(1, value)
        if kind is DISTANCE:
            return Range(other, value)
        if kind is AZIMUTH:
            return Bearing(other, unit if point == end else -unit)
        if kind is DIRECTION and point == end and (turn := complex(turns[observations.direction_set[row]])):
            return Bearing(other, unit * turn / abs(turn))
        if kind is ANGLE and point != at and (side := other - complex(places[at])):
            return Bearing(complex(places[at]), side / abs(side) * (unit if point == end else 1 / unit))
        return None

    positions, roles = np.nonzero(hits)
    for point, among in grouped(observations.points[rows[positions], roles]):
        own = positions[among]
        if alone[own].all():
            found = {row: line for row in rows[own].tolist() if (line := locus(point, row)) is not None}
            if len(found) == len(own):
                distinct = {(type(line), line.origin): row for row, line in found.items()}
                yield point, {row: found[row] for row in distinct.values()}
