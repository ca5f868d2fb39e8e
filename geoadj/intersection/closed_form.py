"""A position straight from two observations, before any adjustment (Shekhovtsov 2017, eq. 85 and 93).

A point is the complex number north + i east, so that its phase is a bearing.
"""

import cmath
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from geoadj.adjustment.start import loci
from geoadj.adjustment.start.loci import Arc, Bearing, Range
from geoadj.intersection.scheme import Scheme
from geoadj.model import kinds

_MOST_LOCI = 12


@dataclass(frozen=True)
class Measured:
    """A line of position with the network's rows that give it."""

    locus: loci.Locus
    rows: tuple[int, ...]
    sigma: float


@dataclass(frozen=True)
class ClosedForm:
    """One or two positions from `rows`. `method` is polar, forward, delambre, linear or crossing.

    `bearings` run from the control points to the new one, and `factors` are F1 and F2 of eq. 85.
    """

    method: str
    rows: tuple[int, ...]
    positions: tuple[complex, ...]
    bearings: tuple[float, ...] = ()
    factors: tuple[float, ...] = ()


def forward(first: Bearing, second: Bearing) -> tuple[complex, tuple[float, float]]:
    """Where two rays that are not parallel meet, and F1 and F2 of eq. 85."""
    sine = (first.unit / second.unit).imag
    f1, f2 = ((ray.origin / ray.unit).imag / sine for ray in (first, second))
    # With the origin at the first station F1 is zero, and large coordinates lose no digits.
    return first.origin + ((second.origin - first.origin) / second.unit).imag / sine * first.unit, (f1, f2)


def delambre(targets: Sequence[complex], first: float, second: float) -> complex | None:
    """The point that sees targets 1 to 2 and 2 to 3 under these angles; None on the danger circle.

    Eq. 93, corrected, is multiplied through by both sines, so that an angle of 180 degrees is no exception.
    """
    back, fore = targets[0] - targets[1], targets[2] - targets[1]
    middle = back * cmath.rect(math.sin(second), first) + fore * cmath.rect(math.sin(first), -second)
    if abs(middle) < 1e-12 * (abs(back) + abs(fore)):
        return None
    turns = (-first, 0.0, second)
    rays = [Bearing(at, cmath.rect(1, cmath.phase(middle) + turn)) for at, turn in zip(targets, turns, strict=True)]
    return forward(*max(itertools.combinations(rays, 2), key=lambda pair: abs((pair[0].unit / pair[1].unit).imag)))[0]


def chained(first: Arc, second: Arc) -> tuple[list[complex], float, float] | None:
    """Two angles with one target in common, as three targets and the angles 1 to 2 and 2 to 3."""
    common = {first.origin, first.second} & {second.origin, second.second}
    if len(common) != 1:
        return None
    middle = common.pop()
    back, before = (first.origin, first.turn) if first.second == middle else (first.second, 1 / first.turn)
    fore, after = (second.second, second.turn) if second.origin == middle else (second.origin, 1 / second.turn)
    return [back, middle, fore], cmath.phase(before), cmath.phase(after)


def measured_loci(scheme: Scheme) -> list[Measured]:
    """The rays, circles and arcs in the plane that the observations give. The new point's place is not used."""
    observations, values = scheme.observations, scheme.observations.value.tolist()
    places = [complex(north, east) for north, east, _up in scheme.coordinates.tolist()]
    found: list[Measured] = []

    def add(locus: loci.Locus, *rows: int) -> None:
        if not (isinstance(locus, Arc) and locus.origin == locus.second):
            sigma = math.hypot(*scheme.sigma[list(rows)])
            found.append(Measured(locus, tuple(sorted(scheme.rows[list(rows)].tolist())), sigma))

    def ray(station: int, backsight: int, turn: float) -> Bearing:
        return Bearing(places[station], cmath.rect(1, cmath.phase(places[backsight] - places[station]) + turn))

    for row, (at, start, end) in enumerate(observations.points.tolist()):
        kind, other = kinds.KINDS[observations.kind[row]], start or end
        if kind is kinds.DISTANCE:
            add(Range(places[other], values[row]), row)
        elif kind is kinds.AZIMUTH:
            add(Bearing(places[other], cmath.rect(1 if start else -1, values[row])), row)
        elif kind is kinds.ANGLE and at == 0:
            add(Arc(places[start], places[end], cmath.rect(1, values[row])), row)
        elif kind is kinds.ANGLE:
            add(ray(at, other, values[row] if start else -values[row]), row)
        elif kind is kinds.SLOPE and (vertical := vertical_angle_of(scheme, row)) is not None:
            share = math.sin if observations.kind[vertical] == kinds.ZENITH.code else math.cos
            if (level := values[row] * share(values[vertical])) > 1e-6:
                add(Range(places[other], level), row, vertical)
    for members in scheme.sets:
        station, targets = int(observations.start[members[0]]), observations.end.tolist()
        if station == 0:
            for back, fore in itertools.pairwise(members.tolist()):
                turn = cmath.rect(1, values[fore] - values[back])
                add(Arc(places[targets[back]], places[targets[fore]], turn), back, fore)
        for back, fore in itertools.product(members[~scheme.own[members]][:1], members[scheme.own[members]]):
            add(ray(station, targets[back], values[fore] - values[back]), back, fore)
    return found


def vertical_angle_of(scheme: Scheme, row: int) -> int | None:
    """The zenith or elevation angle that was measured along the same sight as a slope distance."""
    observations = scheme.observations
    same = observations.of_kind(kinds.ZENITH, kinds.ELEVATION)
    for column in (observations.start, observations.end, observations.instrument_height, observations.target_height):
        same &= column == column[row]
    return int(same.argmax()) if same.any() else None


def closed_form(lines: Sequence[Measured]) -> ClosedForm | None:
    """The solution from the two lines that cut best. One with a single position is preferred."""
    distinct = list({_identity(line.locus): line for line in reversed(lines)}.values())[::-1]
    # Every type of line is represented, however many there are of another.
    few = [
        line
        for shape in (Bearing, Range, Arc)
        for line in [line for line in distinct if isinstance(line.locus, shape)][:_MOST_LOCI]
    ]
    solutions = [solution for pair in itertools.combinations(few, 2) for solution in _crossing(*pair)]
    return max(solutions, key=lambda solution: solution[0])[1] if solutions else None


def _identity(locus: loci.Locus) -> tuple[object, ...]:
    return type(locus), locus.origin, locus.second if isinstance(locus, Arc) else None


def _crossing(one: Measured, other: Measured) -> Iterator[tuple[float, ClosedForm]]:
    """The solution of two lines, if they have one, after its merit."""
    first, second = one.locus, other.locus
    factors: tuple[float, ...] = ()
    origins = [first.origin, second.origin]
    if isinstance(first, Bearing) and isinstance(second, Bearing):
        if abs((first.unit / second.unit).imag) < 1e-9:
            return
        position, factors = forward(first, second)
        method, positions = "forward", [position]
    elif isinstance(first, Bearing) and isinstance(second, Range) and first.origin == second.origin:
        method, positions, origins = "polar", [first.origin + second.length * first.unit], origins[:1]
    elif isinstance(first, Arc) and isinstance(second, Arc) and (chain := chained(first, second)):
        seen = delambre(*chain)
        method, positions, origins = "delambre", [] if seen is None else [seen], chain[0]
    else:
        method = "linear" if isinstance(first, Range) and isinstance(second, Range) else "crossing"
        positions = loci.meet(first.shape(), second.shape())
    known = [*origins, *(locus.second for locus in (first, second) if isinstance(locus, Arc))]
    spread = max(abs(point - known[0]) for point in known)
    positions = [
        position
        for position in positions
        if min(abs(position - point) for point in known) > 1e-6 * spread
        and max(loci.misfits((first, second), position)) < 1e-6
    ]
    if positions:
        cut = abs(math.sin(cmath.phase(first.misfit(positions[0])[1] / second.misfit(positions[0])[1])))
        bearings = np.angle(positions[0] - np.array(origins)) % math.tau if len(positions) == 1 else np.empty(0)
        rows = tuple(sorted({*one.rows, *other.rows}))
        yield cut / len(positions) ** 2, ClosedForm(method, rows, tuple(positions), tuple(bearings.tolist()), factors)
