"""`geoadj compare`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from geoadj.cli import options
from geoadj.cli.reductions import Reduce, reduction_options
from geoadj.cli.reporting import reporting
from geoadj.errors import InputError, Problem
from geoadj.formats import quantities
from geoadj.language import _

if TYPE_CHECKING:
    from geoadj.model.network import Network
    from geoadj.report.document import Report


@click.command("compare", short_help="Find which points moved between epochs.")
@click.argument("epochs", nargs=-1, required=True, type=options.INPUT, metavar="EPOCH1 EPOCH2 [...]")
@click.option(
    "--stable",
    multiple=True,
    metavar="A,B,...",
    help="Check these reference points and put the datum on them, instead of searching. May be repeated.",
)
@click.option("--ignore", multiple=True, metavar="A,B,...", help="Do not compare these points. May be repeated.")
@click.option("--free", is_flag=True, help="Release the control, so that its own stability is tested.")
@click.option("--only", type=click.Choice(["plan", "height"]), help="Compare only in plan, or only in height.")
@click.option(
    "--against",
    type=click.Choice(["first", "previous"]),
    default="first",
    show_default=True,
    help="The epoch with which each later one is compared.",
)
@click.option(
    "--criterion",
    type=click.Choice(["rigorous", "component", "circle", "margin", "ellipse", "pedal", "sko"]),
    default="rigorous",
    show_default=True,
    help="The test of each point. Only the rigorous one keeps the confidence level.",
)
@click.option(
    "--factor",
    metavar="T",
    callback=options.parsed(quantities.number),
    help="The multiple of the error in a simple criterion. By default 1.96 at a confidence of 0.95.",
)
@click.option("--simultaneous", is_flag=True, help="Apply the confidence level to all points together, not to each.")
@options.scale
@options.confidence
@reduction_options
@options.encoding
@reporting("displacements, congruence, datum, unmatched, changed_control, epochs or summary")
def command(
    epochs: tuple[str, ...],
    stable: tuple[str, ...],
    ignore: tuple[str, ...],
    reduce: Reduce,
    encoding: str | None,
    **choices: Any,
) -> "Report":
    """Adjust each EPOCH, and report which points moved.

    The files are given in order of time, and may differ in format, axes and units. The report follows the
    axes of the first. Each displacement comes with its errors, its confidence ellipse and a verdict.

    Free networks get the global congruence test, and their displacements are stated on the datum of the
    points that stood still. With --strict the status is 3 if anything moved.

    \b
    Examples:
      geoadj compare samples/dam-spring.yaml samples/dam-autumn.yaml
      geoadj compare samples/dam-spring.yaml samples/dam-autumn.yaml \\
          --stable R1,R2,R3,R4 --strict
    """
    import geoadj
    from geoadj.monitoring.compare import compare
    from geoadj.report.compare import compare_report

    if epochs.count("-") > 1:
        raise click.UsageError(_("standard input can give one epoch only; name files for the others"))
    networks, problems = [], list[Problem]()
    for file in epochs:
        try:
            networks.append(reduce(geoadj.read(file, encoding=encoding)))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return compare_report(
        compare(networks, stable=_names(stable, networks), ignore=_names(ignore, networks), **choices)
    )


def _names(lists: Iterable[str], networks: "list[Network]") -> list[str]:
    """The names between commas, unless the commas are part of a point's name."""
    names = []
    for text in lists:
        whole = any(text in network.points for network in networks)
        names += [text] if whole else [name.strip() for name in text.split(",") if name.strip()]
    return names
