"""Lines of position of one new point, and where they meet.

Any two give a position, which covers polar, forward, linear and combined intersection and resection.
The others choose between two such positions and outvote a gross error.
"""

import cmath
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

# A misfit, in radians or as a share of a side, beyond which a line of position does not pass through a point.
FITS = 0.02
_MOST_LOCI = 9
_POOR_CUT = 0.05


class Line(NamedTuple):
    point: complex
    unit: complex


class Circle(NamedTuple):
    centre: complex
    radius: float


class Bearing(NamedTuple):
    """The point lies on a ray from a known one."""

    origin: complex
    unit: complex

    def misfit(self, z: complex) -> tuple[float, complex]:
        """How far `z` is off, and the gradient of that."""
        side = z - self.origin
        return cmath.phase(side / self.unit), 1j / side.conjugate()

    def shape(self) -> Line | Circle:
        return Line(self.origin, self.unit)


class Range(NamedTuple):
    """The point lies at a distance from a known one."""

    origin: complex
    length: float

    def misfit(self, z: complex) -> tuple[float, complex]:
        side = z - self.origin
        return abs(side) / self.length - 1, side / abs(side) / self.length

    def shape(self) -> Line | Circle:
        return Circle(self.origin, self.length)


class Arc(NamedTuple):
    """From the point, two known ones are seen under the angle whose unit vector is `turn`."""

    origin: complex
    second: complex
    turn: complex

    def misfit(self, z: complex) -> tuple[float, complex]:
        back, fore = z - self.origin, z - self.second
        return cmath.phase(fore / back / self.turn), 1j / fore.conjugate() - 1j / back.conjugate()

    def shape(self) -> Line | Circle:
        chord = self.second - self.origin
        if abs(self.turn.imag) < 1e-5:
            return Line(self.origin, chord / abs(chord))
        centre = self.origin + chord / 2 * (1 + 1j * self.turn.real / self.turn.imag)
        return Circle(centre, abs(centre - self.origin))


Locus = Bearing | Range | Arc


@dataclass(frozen=True)
class Fix:
    """A position. `rival` is another that fits as well; `doubtful` marks a poor cut or an undecided dispute."""

    position: complex
    rival: complex | None = None
    doubtful: bool = False


def meet(first: Line | Circle, second: Line | Circle) -> list[complex]:
    """Where two shapes cross; where they come nearest if they just miss."""
    if isinstance(first, Circle):
        if isinstance(second, Line):
            return meet(second, first)
        base = second.centre - first.centre
        if abs(base) < 1e-9 * first.radius:
            return []
        along = (first.radius**2 - second.radius**2 + abs(base) ** 2) / (2 * abs(base))
        unit = base / abs(base)
        foot, half, across = first.centre + along * unit, first.radius**2 - along**2, 1j * unit
    elif isinstance(second, Line):
        sine = (first.unit / second.unit).imag
        if abs(sine) < 1e-9:
            return []
        return [first.point + first.unit * ((second.point - first.point) / second.unit).imag / sine]
    else:
        local = (second.centre - first.point) / first.unit
        foot, half, across = first.point + local.real * first.unit, second.radius**2 - local.imag**2, first.unit
    return [foot + math.sqrt(half) * across, foot - math.sqrt(half) * across] if half > 0 else [foot]


def misfits(loci: Sequence[Locus], z: complex) -> list[float]:
    """The size of each misfit at `z`. A position on top of a known point fits nothing."""
    try:
        return [abs(locus.misfit(z)[0]) for locus in loci]
    except (ZeroDivisionError, OverflowError):
        return [math.pi] * len(loci)


def intersect(loci: Sequence[Locus], noise: float) -> Fix | None:
    """The position that most of the loci agree on, or None if they give none."""
    known = [locus.origin for locus in loci] + [locus.second for locus in loci if isinstance(locus, Arc)]
    spread = max((abs(point - known[0]) for point in known), default=0.0)
    best: tuple[float, list[complex]] | None = None
    for first, second in itertools.combinations(loci[:_MOST_LOCI], 2):
        crossings = [
            z
            for z in meet(first.shape(), second.shape())
            if min(abs(z - point) for point in known) > 1e-6 * spread and max(misfits((first, second), z)) < 1
        ]
        if crossings:
            crossings.sort(key=lambda z: _score(loci, z))
            if best is None or _score(loci, crossings[0]) < best[0]:
                best = (_score(loci, crossings[0]), crossings)
            if best[0] < 0.1 * FITS:
                break
    if best is None:
        return None
    refined = sorted((_refined(loci, z) for z in best[1]), key=lambda found: _score(loci, found[0]))
    (position, strength), (rival, _) = refined[0], refined[-1]
    distinct = abs(rival - position) > 2 * noise * min(abs(position - point) for point in known)
    if distinct and not clearly_worse(_score(loci, rival), _score(loci, position), noise):
        return Fix(position, rival)
    agreeing = sum(misfit < FITS for misfit in misfits(loci, position))
    return Fix(position, doubtful=strength < _POOR_CUT or (agreeing < len(loci) and agreeing <= 2))


def clearly_worse(score: float, best: float, noise: float) -> bool:
    """Whether one sum of capped misfits loses to another beyond doubt."""
    return score > best + noise and (score > 5 * best or score > best + FITS / 2)


def _score(loci: Sequence[Locus], z: complex) -> float:
    return sum(min(misfit, FITS) for misfit in misfits(loci, z))


def _refined(loci: Sequence[Locus], z: complex) -> tuple[complex, float]:
    """The least-squares position on the loci that pass near `z`, and the ratio of the axes of its ellipse."""
    near = [locus for locus, misfit in zip(loci, misfits(loci, z), strict=True) if misfit < 2 * FITS]
    strength = 0.0
    for _ in range(3):
        perimeter, closing, pull = 0.0, 0j, 0j
        for locus in near:
            misfit, gradient = locus.misfit(z)
            perimeter += abs(gradient) ** 2
            closing += gradient**2
            pull -= misfit * gradient
        determinant = perimeter**2 - abs(closing) ** 2
        if determinant <= 1e-10 * perimeter**2:
            return z, 0.0
        strength = math.sqrt((perimeter - abs(closing)) / (perimeter + abs(closing)))
        moved = z + 2 * (perimeter * pull - closing * pull.conjugate()) / determinant
        if sum(m * m for m in misfits(near, moved)) >= sum(m * m for m in misfits(near, z)):
            break
        z = moved
    return z, strength
