"""The extra observation that turns a point's ellipse into a circle (Shekhovtsov 2017, eq. 75-82).

The normal matrix of the point lacks the weight 1/b^2 - 1/a^2 along its major axis: the closing side of the
quadratic polygon. A sight from a new control point touches no other unknown, so this holds in any network.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import optimize

from geoadj.arrays import Floats
from geoadj.model.kinds import ANGLE, AZIMUTH, DISTANCE
from geoadj.model.sigma import SigmaModel
from geoadj.planning.suggestions import Mark, Measurement, Suggestion, Surroundings

_FARTHEST = 1e6  # metres: a form that asks for a longer sight has no solution


def circle_makers(
    around: Surroundings, control: Sequence[int], side: float, angle: float | None, distance: SigmaModel | None
) -> Iterator[Suggestion]:
    """Each form for which the instrument is known. `side` is the length for a distance that may have any.

    `control` lists the fixed points from which an angle at the point may be turned.
    """
    point, lack = around.origin, _lacking_row(around)
    weight = float(lack @ lack)
    major = lack / math.sqrt(weight)
    minor = np.array([-major[1], major[0]])

    def mark(offset: Floats) -> Mark:
        return Mark(-1, *(point.place + offset).tolist())

    def ranged(far: Mark, sigma: float) -> Measurement:
        return Measurement(DISTANCE, (far, point), sigma * around.stretch)

    along = mark(side * major)
    yield around.suggestion("distance", along, ranged(along, weight**-0.5), either_side=True)
    if angle is None:
        return

    def bearing(form: str, axis: Floats, length: float, *others: Measurement) -> Iterator[Suggestion]:
        if length < _FARTHEST:
            far = mark(length * axis)
            yield around.suggestion(form, far, *others, Measurement(AZIMUTH, (far, point), angle), either_side=True)

    def length_for(weight: float) -> float:
        return 1 / (angle * math.sqrt(weight)) if weight else math.inf

    yield from bearing("angle_at_control", minor, length_for(weight))

    # In the inversion figure a control point lies 1/S from the point, and an angle is a segment between two.
    for known in (around.marks[other] for other in control):
        offset = known.place - point.place
        for sign in (1, -1):
            inverted = offset / (offset @ offset) + sign * minor / length_for(weight)
            if np.hypot(*inverted) > 1 / _FARTHEST:
                far = mark(inverted / (inverted @ inverted))
                yield around.suggestion("angle_at_point", far, Measurement(ANGLE, (point, known, far), angle))
    if distance is None:
        return

    distance = SigmaModel(distance.constant / around.stretch, distance.rate)  # on the grid, like the ellipse
    surplus = distance.at(side) ** -2 - weight
    if surplus < 0:
        yield from bearing(
            "distance_and_angle_two_sides", minor, length_for(-surplus), ranged(along, distance.at(side))
        )
    else:
        length = length_for(surplus)
        end = along if distance.rate else mark(min(length, _FARTHEST) * major)
        yield from bearing("distance_and_angle_along", major, length, ranged(end, distance.at(side)))

    # On one side along the minor axis, the angle must make up for the distance as well.
    def excess(length: float) -> float:
        return length - length_for(weight + distance.at(length) ** -2)

    if excess(1e-9) >= 0:  # a purely proportional sigma may outweigh the angle on a side of any length
        return
    length = optimize.brentq(excess, 1e-9, 2 * length_for(weight))
    yield from bearing("distance_and_angle_one_side", minor, length, ranged(mark(length * minor), distance.at(length)))


def _lacking_row(around: Surroundings) -> Floats:
    """The whitened gradient, by north and east of the point, that closes the polygon."""
    ellipse = around.before
    size = math.sqrt(ellipse.minor**-2 - ellipse.major**-2)
    row: Floats = size * np.array([math.cos(ellipse.bearing), math.sin(ellipse.bearing)])
    if not around.has_control_errors:
        return row

    # The adjustment does not weigh the errors of control points, so the book's row is only a first guess.
    def elongation(shares: Floats) -> list[float]:
        after = around.after_rows(np.pad(shares * size, (0, len(around.covariance) - 2))[None])
        return [(after[0, 0] - after[1, 1]) / after.trace(), 2 * after[0, 1] / after.trace()]

    found: Floats = size * optimize.least_squares(elongation, row / size, bounds=(-30, 30), xtol=1e-12).x
    return found if found.any() else row
