"""`geoadj ellipse`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from geoadj.cli import options
from geoadj.cli.repeated import repeated
from geoadj.cli.reporting import reporting
from geoadj.errors import InputError
from geoadj.formats import quantities
from geoadj.language import _, listing

if TYPE_CHECKING:
    from geoadj.accuracy.calculator import Form
    from geoadj.formats.results import PointErrors
    from geoadj.model.axes import Axes
    from geoadj.report.document import Report

_UNITS = {"mm": 1e-3, "cm": 1e-2, "m": 1.0}


@click.command("ellipse", short_help="Convert, add and judge the error figures of a point.")
@click.argument("file", type=options.INPUT, required=False)
@repeated("--point", "NAME", "The point of FILE. Needed unless it has only one new point.")
@repeated("--covariance", "XX XY YY", "A covariance matrix, in square units.")
@repeated("--covariance3", "XX XY XZ YY YZ ZZ", "The same in space.")
@repeated("--ellipse", "A B PHI", "Semi-axes, and the bearing of the major one.")
@repeated("--circle", "R E 2PHI", "An SKO circle, with inner or outer eccentricity.")
@repeated("--polygon", "P Q3 2PHI MU", "Perimeter, closing side and error of unit weight. Gradients are per --unit.")
@click.option("--unit", type=click.Choice(list(_UNITS)), default="mm", show_default=True, help="Of bare errors.")
@click.option("--axes", type=click.Choice(["ne", "en"]), help="Where x and y point. By default ne, or those of FILE.")
@repeated("--bearing", "ANGLE", "Give the errors along and across this bearing, and their correlation.")
@click.option(
    "--side", metavar="METRES", callback=options.parsed(quantities.length), help="Length of a side on each --bearing."
)
@repeated("--direction", "BEARING ELEVATION", "Give the error in this direction in space.")
@repeated("--times", "T", "Give the probability of the standard regions enlarged T times.")
@repeated("--radius", "LENGTH", "Give the probability of a circle, and a sphere, of this radius.")
@click.option(
    "--confidence",
    metavar="LEVEL",
    default="0.95",
    show_default=True,
    callback=options.parsed(quantities.probability),
    help="Give the multiples of the standard regions that hold this probability.",
)
@click.option("--book", is_flag=True, help="Beside a sum, show the book's faulty one (eq. 103).")
@reporting("figures, criteria, parts, bearings, probabilities, ellipsoid, planes or directions", writes="drawing")
def command(
    file: str | None, unit: str, axes: str | None, side: float | None, confidence: float, book: bool, **given: Any
) -> "Report":
    """Turn one form of a point's error into all the others, with every criterion and probability.

    Give the error by a flag, or as a point of FILE, the JSON result of another command; - reads standard
    input. Several errors are added as independent ones. Every flag that gives or asks may be repeated.
    Bare angles are decimal degrees, and bearings run clockwise from north.

    \b
    Examples:
      geoadj ellipse --covariance 1239 498 895 --bearing 30
      geoadj ellipse --ellipse 30 15 32 --ellipse 22 10 62
      geoadj ellipse --polygon 45.81 26.78 121.1 10 --unit cm
      geoadj adjust samples/bridge.yaml --format json | geoadj ellipse - --point P1
    """
    from geoadj.accuracy.calculator import ellipse
    from geoadj.model.axes import Axes
    from geoadj.report.ellipse import ellipse_report

    if given["point"] and file is None:
        raise click.UsageError(_("--point names a point of a JSON result; give its file, or - for standard input"))
    if side is not None and not given["bearing"]:
        raise click.UsageError(_("--side needs the bearing of the side; give --bearing"))
    read = _points(file, given["point"]) if file else None
    frame = Axes(axes) if axes else read.axes if read else Axes()
    with _usage():
        forms = [*(read.covariances.values() if read else ()), *_forms(given, _UNITS[unit], frame)]
        asked: dict[str, Any] = {
            "bearings": [_angle(text) for text in given["bearing"]],
            "directions": [(_angle(bearing), _angle(elevation)) for bearing, elevation in given["direction"]],
            "times": [quantities.number(text) for text in given["times"]],
            "radii": [quantities.length(text, _UNITS[unit]) for text in given["radius"]],
        }
    report = ellipse_report(ellipse(*forms, side=side, confidence=confidence, book=book, axes=frame, **asked))
    if not (read and file):
        return report
    return replace(report, title=" + ".join(read.covariances), warnings=read.warnings, inputs=[file])


def _points(file: str, names: tuple[str, ...]) -> "PointErrors":
    from geoadj.formats.results import read_point_errors

    if len(set(names)) < len(names):
        raise click.UsageError(_("--point names one point twice; name it once"))
    read = read_point_errors(file, names)
    if len(read.covariances) == 1:
        return read
    if not names:
        message = _("the result has several points; choose one with --point: {points}")
        raise InputError(message.format(points=listing(list(read.covariances))))
    warning = _("the points are added as if independent (eq. 46); `geoadj adjust --pair` gives their relative error")
    return replace(read, warnings=(*read.warnings, warning))


@contextmanager
def _usage() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise click.UsageError(str(error)) from None


def _angle(text: str) -> float:
    return quantities.angle(text, "deg")


def _forms(given: dict[str, Any], unit: float, axes: "Axes") -> Iterator["Form"]:
    import numpy as np

    from geoadj.accuracy.plane import Ellipse, SkoCircle
    from geoadj.accuracy.polygon import QuadraticPolygon

    for size, matrices in ((2, given["covariance"]), (3, given["covariance3"])):
        for terms in matrices:
            upper = np.zeros((3, 3))
            upper[np.triu_indices(size)] = [quantities.number(term) * unit**2 for term in terms]
            yield axes.covariance_to_internal(upper + np.triu(upper, 1).T)[:size, :size]
    for form, key in ((Ellipse, "ellipse"), (SkoCircle, "circle")):
        for first, second, bearing in given[key]:
            yield form(quantities.length(first, unit), quantities.length(second, unit), _angle(bearing))
    for perimeter, closing, bearing, unit_weight in given["polygon"]:
        error = quantities.number(unit_weight) * unit
        if error < 1e-15:
            raise ValueError(_("the error of unit weight must be greater than zero; correct it"))
        sides = (quantities.number(text) / error**2 for text in (perimeter, closing))
        yield QuadraticPolygon(next(sides), next(sides), _angle(bearing))
