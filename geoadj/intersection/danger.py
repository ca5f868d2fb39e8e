"""The danger circle of a resection: on the circle through its targets, every point sees the same angles."""

import cmath
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from geoadj.adjustment.start.loci import Arc
from geoadj.intersection.closed_form import Measured, chained

# Within so many standard errors of the circle, the angles cannot tell that the point is off it.
_SIGMAS = 3.0
_NEAR = 0.2  # of the radius
_MOST_TARGETS = 12


@dataclass(frozen=True)
class DangerCircle:
    """The circle, and the new point's distance from it. Targets in one line have no centre and an infinite radius."""

    centre: complex | None
    radius: float
    distance: float

    @property
    def near(self) -> bool:
        """Whether the point is within a fifth of the radius from it."""
        return self.distance < _NEAR * self.radius


def danger_circle(targets: Sequence[complex], point: complex) -> DangerCircle | None:
    """The circle through three targets: of more, those that span the largest triangle."""

    def spans(triple: Sequence[complex]) -> tuple[float, float]:
        first, second = triple[1] - triple[0], triple[2] - triple[0]
        return (first.conjugate() * second).imag, abs(first) * abs(second)

    triples = list(itertools.combinations(list(dict.fromkeys(targets))[:_MOST_TARGETS], 3))
    if not triples:
        return None
    origin, *others = triple = max(triples, key=lambda triple: abs(spans(triple)[0]))
    first, second = (other - origin for other in others)
    area, size = spans(triple)
    if abs(area) < 1e-9 * size:
        return DangerCircle(None, math.inf, abs(((point - origin) / first).imag * abs(first)))
    centre = (abs(first) ** 2 * second - abs(second) ** 2 * first) / (2j * area)
    return DangerCircle(origin + centre, abs(centre), abs(abs(point - origin - centre) - abs(centre)))


def on_danger_circle(lines: Sequence[Measured]) -> bool:
    """Whether the lines are all arcs, to three targets or more, and none cuts another beyond its errors."""
    arcs = [(line.locus, line.sigma) for line in lines if isinstance(line.locus, Arc)]
    if len(arcs) < len(lines) or len({end for arc, _sigma in arcs for end in (arc.origin, arc.second)}) < 3:
        return False
    return all(
        _apart(first, second) <= _SIGMAS * math.hypot(one, other) + 1e-12
        for (first, one), (second, other) in itertools.combinations(arcs, 2)
    )


def _apart(first: Arc, second: Arc) -> float:
    """The sine of the angle by which the circles of two arcs differ."""
    if chain := chained(first, second):
        (back, middle, fore), before, after = chain
        return abs(math.sin(before + after - cmath.phase((fore - middle) / (back - middle))))
    strangers = {second.origin, second.second} - {first.origin, first.second}
    pairs = [(first, target) for target in strangers] + [(second, first.origin)] * bool(strangers)
    return max((abs(math.sin(arc.misfit(target)[0])) for arc, target in pairs), default=0.0)
