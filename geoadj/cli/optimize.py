"""`geoadj optimize`."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

import click

from geoadj.cli import options
from geoadj.cli.reporting import reporting
from geoadj.formats import quantities
from geoadj.language import _
from geoadj.model.units import MILLIMETRE, Units

if TYPE_CHECKING:
    from geoadj.report.document import Report

T = TypeVar("T")


@click.command("optimize", short_help="Say what to measure, how well, and from where.")
@options.network_file
@click.option("--point", "points", multiple=True, metavar="NAME", help="Improve only this point. May be repeated.")
@click.option(
    "--criterion",
    type=click.Choice(["A", "D", "E", "I"], case_sensitive=False),
    default="E",
    metavar="A|D|E|I",
    help="What decides a choice: the position error (A), the area of the ellipse (D), its major semi-axis "
    "(E, the default) or its roundness (I).",
)
@click.option("--output", type=click.Path(dir_okay=False), metavar="FILE", help="Write the improved network as YAML.")
@click.option("--limit", type=int, metavar="N", help="Suggest for the N weakest points; 5 by default.")
@click.option(
    "--apply",
    type=int,
    multiple=True,
    metavar="N",
    help="Put suggestion N into the improved network, not the first for each point. May be repeated.",
)
@click.option("--angle-sigma", metavar="SIGMA", help="Sigma of a suggested angle; by default the file's.")
@click.option("--distance-sigma", metavar="SIGMA", help="Sigma of a suggested distance; by default the file's.")
@click.option(
    "--target",
    metavar="ERROR",
    callback=options.parsed(lambda text: quantities.length(text, MILLIMETRE)),
    help="Choose the cheapest planned observations that keep every major semi-axis and height error within this.",
)
@click.option(
    "--range",
    "sight_range",
    metavar="LENGTH",
    help="With --target, also choose among all clear sights up to this length. Without, rank no longer ones.",
)
@click.option(
    "--min-redundancy",
    metavar="R",
    callback=options.parsed(quantities.number),
    help="The least redundancy number of any observation; 0.1 by default, and 0 for no check.",
)
@click.option(
    "--setup-cost",
    metavar="COST",
    callback=options.parsed(quantities.number),
    help="The cost of each set-up. Replaces the file's, or 0.",
)
@click.option(
    "--weights",
    type=click.Choice(["instrument", "rounds"], case_sensitive=False),
    help="Keep every observation, and find the instrument or the rounds that --target needs.",
)
@click.option("--max-rounds", type=int, metavar="N", help="The most rounds of one observation; 12 by default.")
@click.option("--place", metavar="NAME", help="Find the best place for this point or station.")
@click.option("--bounds", nargs=4, metavar="X1 Y1 X2 Y2", help="Place it in the box with these corners.")
@click.option("--along", nargs=4, metavar="X1 Y1 X2 Y2", help="Place it on the line with these ends.")
@click.option("--around", nargs=2, metavar="NAME RADIUS", help="Place it at this distance from a point.")
@click.option("--clearance", metavar="LENGTH", help="The shortest sight to the placed point; 1 m by default.")
@options.encoding
@reporting("suggestions, programme, instrument, rounds, position, changes, optimization, or a table of design")
def command(file: str, output: str | None, encoding: str | None, **choices: Any) -> "Report":
    """Improve the plan in FILE.

    By default, it suggests for each weak point the extra observations that turn its ellipse into a circle,
    and ranks the sights to points that exist already. With --target it chooses the cheapest programme, or
    with --weights the instrument or the rounds. With --place it finds the best place for a point.

    \b
    Examples:
      geoadj optimize samples/resection.yaml
      geoadj optimize samples/site.yaml --target 3mm --output programme.yaml
      geoadj optimize samples/site.yaml --target 1mm --weights rounds
      geoadj optimize samples/site.yaml --place S1 --bounds 1040 2020 1110 2080
    """
    import geoadj
    from geoadj.formats.reading import read_content
    from geoadj.formats.saving import refuse_input, save
    from geoadj.planning.optimize import optimize
    from geoadj.report.optimize import optimize_report

    if output == "-":
        raise click.UsageError(_("standard output carries the report; give --output the name of a file"))
    # With a range, the points alone make a plan.
    network = (
        read_content(file, encoding, None, None) if choices["sight_range"] else geoadj.read(file, encoding=encoding)
    )
    if output is not None:
        refuse_input(output, network.files)
    result = optimize(network, **{**choices, **_in_metres_and_radians(choices, network.settings.units)})
    if output is not None:
        losses: list[str] = []
        save(output, geoadj.to_yaml(result.network, losses), network.files)
        result = replace(result, warnings=(*result.warnings, *losses))
    return optimize_report(result, (click.get_current_context().params["table"] or "").lower())


def _in_metres_and_radians(choices: dict[str, Any], units: Units) -> dict[str, Any]:
    """The options whose bare numbers follow the file's units."""

    def length(text: str) -> float:
        return quantities.length(text, units.metres)

    def read(name: str, option: str, parse: Callable[[Any], T]) -> tuple[str, T | None]:
        try:
            return name, None if choices[name] is None else parse(choices[name])
        except ValueError as error:
            raise click.BadParameter(str(error), param_hint=f"'{option}'") from None

    parsed: list[tuple[str, Any]] = [
        read("sight_range", "--range", length),
        read("clearance", "--clearance", length),
        read("bounds", "--bounds", lambda texts: list(map(length, texts))),
        read("along", "--along", lambda texts: list(map(length, texts))),
        read("around", "--around", lambda texts: (texts[0], length(texts[1]))),
        read("angle_sigma", "--angle-sigma", lambda text: quantities.sigma(text, True, units).constant),
        read("distance_sigma", "--distance-sigma", lambda text: quantities.sigma(text, False, units)),
    ]
    return {**dict(parsed), "apply": choices["apply"] or None}
