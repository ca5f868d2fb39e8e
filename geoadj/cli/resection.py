"""`geoadj resection`."""

from typing import TYPE_CHECKING, Any

import click

from geoadj.cli import options, streams
from geoadj.cli.reductions import Reduce, reduction_options
from geoadj.cli.repeated import repeated
from geoadj.cli.reporting import checked, reporting
from geoadj.formats import quantities
from geoadj.language import _
from geoadj.model.units import ANGLE_UNITS, Units

if TYPE_CHECKING:
    from geoadj.intersection.resection import Partials
    from geoadj.intersection.working import UnitWeight
    from geoadj.model.sigma import SigmaModel
    from geoadj.report.document import Report


def _unit_weight(text: str) -> "UnitWeight":
    from geoadj.formats.point_records import plain_sigma
    from geoadj.intersection.working import UnitWeight

    angular = quantities.sigma_is_angular(text)
    if angular is None:
        raise ValueError(_('{text} may be an angle or a length; write its unit, as in 5" or 5mm').format(text=text))
    return UnitWeight(quantities.sigma(text, True, Units()).constant if angular else plain_sigma(text), angular)


def _partials(texts: tuple[str, ...]) -> "Partials":
    if texts == ("all",):
        return "all"
    try:
        return [[int(number) for number in text.split(",")] for text in texts]
    except ValueError:
        raise click.UsageError(_("--partial takes numbers of observations, such as 1,2, or `all` alone")) from None


def _write_for_programs(report: "Report") -> None:
    from geoadj.report.csv_output import csv_chunks, tables
    from geoadj.report.json_output import json_chunks

    asked = click.get_current_context().params
    if asked["form"] == "json":
        streams.write(json_chunks(report), "utf-8")
    elif asked["form"] == "csv" and (asked["table"] or "").lower() == "two_positions":
        streams.write(csv_chunks(tables(report)["two_positions"]), "utf-8")


@click.command("resection", short_help="Solve single new points: intersections and resections.")
@click.argument("file", type=options.INPUT, required=False)
@repeated("--point", "NAME X Y", "A control point, in metres.")
@repeated("--height", "NAME Z", "A known height.")
@repeated("--ellipse", "NAME A B PHI", "The error ellipse of a control point, in mm.")
@repeated("--near", "NAME X Y", "Roughly where a new point is, to choose between two positions.")
@repeated("--angle", "AT FROM TO VALUE", "A clockwise angle.")
@repeated("--direction", "AT TO VALUE", "A circle reading. Those of one station are one set.")
@repeated("--azimuth", "FROM TO VALUE", "A bearing.")
@repeated("--distance", "FROM TO VALUE", "A horizontal distance.")
@repeated("--slope", "FROM TO VALUE", "A slope distance, from mark to mark.")
@repeated("--zenith", "FROM TO VALUE", "A zenith angle, from mark to mark.")
@repeated("--elevation", "FROM TO VALUE", "An angle above the horizon, from mark to mark.")
@repeated("--dh", "FROM TO VALUE", "A height difference.")
@repeated("--sigma", "KIND VALUE", "A standard error. That of `angle` serves all angles, and `distance` slopes too.")
@click.option("--angle-unit", type=click.Choice(ANGLE_UNITS), help="What a bare decimal angle in a flag means.")
@click.option("--axes", type=click.Choice(["ne", "en"]), help="Where x and y of the flags point. By default ne.")
@click.option("--working", is_flag=True, help="Show the closed form, gradients, polygon, error figure and priorities.")
@click.option("--mean", is_flag=True, help="Show the adjustment by weighted mean, beside least squares.")
@repeated("--partial", "N,N", "A partial solution for the mean, by the numbers of its observations; or `all` pairs.")
@click.option(
    "--unit-weight",
    metavar="SIGMA",
    callback=options.parsed(_unit_weight),
    help="The error that has weight 1 in the working. By default that of the first angle.",
)
@click.option(
    "--book",
    type=click.Choice(["method1", "method2", "separate"]),
    multiple=True,
    help="Show an approximation beside the rigorous errors: for errors of control, or for tied new points.",
)
@click.option("--criteria", is_flag=True, help="Show every scalar criterion.")
@repeated("--set-out", "STATION BACKSIGHT POINT", "Give the angle and the distance that set this point out.")
@options.tolerance
@options.scale
@options.confidence
@reduction_options
@options.encoding
@reporting(
    "intersections, points, observations, closed_forms, gradients, polygon, priorities, partial_solutions, "
    "weighted_mean, models, setting_out, criteria, ellipsoids, relative, two_positions, undetermined or summary"
)
def command(
    file: str | None,
    angle_unit: str | None,
    axes: str | None,
    working: bool,
    mean: bool,
    partial: tuple[str, ...],
    unit_weight: "UnitWeight | None",
    book: tuple[str, ...],
    criteria: bool,
    set_out: tuple[tuple[str, str, str], ...],
    tolerance: "SigmaModel | None",
    scale: str | None,
    confidence: float | None,
    reduce: Reduce,
    encoding: str | None,
    **flags: Any,
) -> "Report":
    """Solve new points from control points, and name the kind of each intersection.

    Give a network FILE (- reads standard input), or the points and observations as repeated flags. Any mix is
    solved by least squares: polar, forward, azimuth, resection, linear, combined, linear-angular and spatial.
    A point near the danger circle or with a poor angle of cut gets a warning; one on the circle is refused.

    \b
    Examples:
      geoadj resection samples/resection.yaml --working
      geoadj resection samples/linear-intersection.yaml --partial 1,2 --partial 3,4
      geoadj resection --point A 4136.24 3549.89 --point B 4667.88 2550.42 \\
        --point C 5427.69 3626.80 --sigma angle 10 \\
        --angle T A B 88-47-20 --angle T B C 143-11-47
    """
    from geoadj.formats.flags import network_of_flags
    from geoadj.formats.reading import read
    from geoadj.intersection.positions import TwoPositionsError
    from geoadj.intersection.resection import resection
    from geoadj.model.axes import Axes
    from geoadj.model.network import Settings
    from geoadj.report.resection import resection_report, two_positions_report

    if file is None:
        network = network_of_flags(flags, Settings(units=Units(angle_unit), axes=Axes(axes or "ne")))
    elif angle_unit or axes or any(flags.values()):
        raise click.UsageError(_("give the network as a file or as flags, not both"))
    else:
        network = read(file, encoding=encoding)
    try:
        result = resection(
            reduce(network),
            scale=scale,
            confidence=confidence,
            partials=_partials(partial),
            unit_weight=unit_weight,
            book=book,
            set_out=set_out,
        )
    except TwoPositionsError as error:
        _write_for_programs(two_positions_report(error))
        raise
    named = bool(click.get_current_context().params["table"])
    shown = {"working": working or named, "mean": mean or bool(partial) or named, "criteria": criteria or named}
    return checked(resection_report(result, **shown), tolerance)
