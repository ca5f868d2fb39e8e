"""From any one form of a point's error to all the others, and the sum of several (Shekhovtsov 2017, eq. 44, 45)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geoadj.accuracy import probability
from geoadj.accuracy.criteria import Criteria, criteria, turned
from geoadj.accuracy.plane import Ellipse, PlaneErrors, SkoCircle, root
from geoadj.accuracy.polygon import QuadraticPolygon
from geoadj.accuracy.space import DirectedError, SpaceErrors
from geoadj.arrays import Floats
from geoadj.errors import InputError
from geoadj.language import _
from geoadj.model.axes import Axes

Form = Ellipse | SkoCircle | QuadraticPolygon | ArrayLike


@dataclass(frozen=True)
class BearingError:
    """The errors along a bearing and across it. `angular` is that of the bearing of a side; NaN without one."""

    bearing: float
    along: float
    across: float
    correlation: float
    angular: float


@dataclass(frozen=True)
class Chance:
    """The probability of one region. A line, ellipse or ellipsoid has `times`; a circle or sphere has `radius`."""

    region: str
    probability: float
    times: float = math.nan
    radius: float = math.nan


@dataclass(frozen=True, eq=False)
class ErrorFigures:
    """Every form of one error, in metres and radians, north-east-up.

    `parts` are the covariances that were added. `book_sum` is their sum by eq. 103, which is wrong, if asked for.
    """

    covariance: Floats
    parts: tuple[Floats, ...]
    plane: PlaneErrors
    polygon: QuadraticPolygon | None
    criteria: Criteria
    space: SpaceErrors | None
    bearings: tuple[BearingError, ...]
    directions: tuple[DirectedError, ...]
    chances: tuple[Chance, ...]
    book_sum: PlaneErrors | None
    axes: Axes


def ellipse(
    *forms: Form,
    bearings: Iterable[float] = (),
    side: float | None = None,
    directions: Iterable[tuple[float, float]] = (),
    times: Iterable[float] = (),
    radii: Iterable[float] = (),
    confidence: float = 0.95,
    book: bool = False,
    axes: Axes | None = None,
) -> ErrorFigures:
    """All figures of an error, or of the sum of several independent ones. Raises InputError.

    A form is an Ellipse, an SkoCircle, a QuadraticPolygon, or a 2x2 or 3x3 covariance of north, east and up.
    `side` is the length of a side on each of `bearings`; `directions` are pairs of bearing and elevation.
    `times` and `radii` add regions to the probabilities. `axes` names the planes and coordinates of a report.

    >>> round(float(ellipse(Ellipse(0.003, 0.001, 0.0), Ellipse(0.004, 0.001, 0.0)).plane.major), 9)
    0.005
    """
    parts = tuple(map(covariance_of, forms))
    if not parts:
        raise InputError(_("there is no error to work on; give a covariance, an ellipse, a circle or a polygon"))
    if len({len(part) for part in parts}) > 1:
        raise InputError(_("errors in the plane and in space cannot be added; give all in the same dimensions"))
    times, radii, directions = list(times), list(radii), list(directions)
    if not all(0 < size < math.inf for size in (*times, *radii, 1 if side is None else side)):
        raise InputError(_("a side, a radius or a multiple must be greater than zero; correct it"))
    if not 0 < confidence < 1:
        raise InputError(_("confidence {text} is not between 0 and 1; write one such as 0.95").format(text=confidence))
    total: Floats = np.sum(parts, axis=0)
    if not np.trace(total) > 0:
        raise InputError(_("the error is zero, so it has no figures; give one above zero"))
    plane, space = PlaneErrors(total[:2, :2]), SpaceErrors(total) if len(total) == 3 else None
    if directions and space is None:
        raise InputError(_("a direction in space needs a 3x3 covariance; in the plane, ask for a bearing"))
    if book and len(parts) < 2:
        raise InputError(_("the book's sum needs two errors or more; give another"))
    return ErrorFigures(
        covariance=total,
        parts=parts,
        plane=plane,
        polygon=QuadraticPolygon.of_errors(plane),
        criteria=criteria(plane),
        space=space,
        bearings=tuple(along_bearing(plane, bearing, side) for bearing in bearings),
        directions=tuple(space.toward(*direction) for direction in directions) if space else (),
        chances=_chances(plane, space, times, radii, confidence),
        book_sum=PlaneErrors(book_sum(parts)[:2, :2]) if book else None,
        axes=axes or Axes(),
    )


def book_sum(parts: Iterable[Floats]) -> Floats:
    """Eq. 103, which divides by the number of ellipses. It is right for two, and too small for more."""
    return np.asarray(2 * np.mean(list(parts), axis=0))


def along_bearing(errors: PlaneErrors, bearing: float, side: float | None = None) -> BearingError:
    """The errors of one covariance on a bearing, and of a side on it whose other end has no error."""
    own = turned(errors, bearing)
    along, across = root(own.covariance.diagonal()).tolist()
    return BearingError(bearing, along, across, float(own.correlation), across / side if side else math.nan)


def covariance_of(form: Form) -> Floats:
    """The covariance that a form stands for; an InputError if there is none."""
    if isinstance(form, Ellipse):
        if not 0 <= form.minor <= form.major:
            raise InputError(_("an ellipse needs a >= b >= 0; a is the major semi-axis, on the bearing phi"))
        matrix = form.covariance()
    elif isinstance(form, SkoCircle):
        if min(form.radius, form.eccentricity) < 0:
            raise InputError(_("the radius and the eccentricity of a circle cannot be negative; correct them"))
        # With outer eccentricity R and e trade places, and give the same ellipse.
        major, minor = form.radius + form.eccentricity, abs(form.radius - form.eccentricity)
        matrix = Ellipse(major, minor, form.double_bearing / 2).covariance()
    elif isinstance(form, QuadraticPolygon):
        if form.closing < 0 or not form.solvable:
            raise InputError(_("a polygon fixes a point only if its closing side is from zero to below its perimeter"))
        matrix = form.covariance()
    else:
        matrix = np.array(form, dtype=float)
    if matrix.shape not in ((2, 2), (3, 3)) or not np.isfinite(matrix).all():
        raise InputError(_("a covariance is a 2x2 or 3x3 matrix of finite numbers; correct it"))
    noise = 1e-9 * np.abs(matrix).max()
    if np.abs(matrix - matrix.T).max() > noise:
        raise InputError(_("the covariance matrix is not symmetric; correct its off-diagonal terms"))
    if np.linalg.eigvalsh(matrix)[0] < -noise:
        raise InputError(
            _("the covariance matrix is not positive definite; check its order and its off-diagonal terms")
        )
    return matrix


def _chances(
    plane: PlaneErrors, space: SpaceErrors | None, times: list[float], radii: list[float], confidence: float
) -> tuple[Chance, ...]:
    chances = []
    for dimensions, region in enumerate(("line", "ellipse", "ellipsoid")[: 3 if space else 2], 1):
        for factor in dict.fromkeys([1.0, 2.0, 3.0, *times, probability.times_for(dimensions, confidence)]):
            chances.append(Chance(region, float(probability.inside_standard(dimensions, factor)), times=factor))
    rounds: list[tuple[str, Floats, PlaneErrors | SpaceErrors]] = [
        ("circle", np.array([plane.major, plane.minor]), plane)
    ]
    if space:
        rounds.append(("sphere", space.semi_axes, space))
    for region, semi_axes, errors in rounds:
        for radius in (float(errors.helmert), float(errors.correlated), *radii):
            chances.append(Chance(region, float(probability.inside_radius(semi_axes, radius)), radius=radius))
    return tuple(chances)
