"""`geoadj chain`."""

from typing import TYPE_CHECKING, Any

import click

from geoadj.cli import options
from geoadj.cli.reporting import reporting
from geoadj.formats import quantities
from geoadj.language import _
from geoadj.model.units import Units

if TYPE_CHECKING:
    from geoadj.report.document import Report

_KINDS = ["double-free", "double-fixed", "single-bearings", "single-fixed", "trilateration"]


def _tolerance(text: str) -> tuple[float, bool]:
    """The value, and whether it is an angle."""
    angular = quantities.sigma_is_angular(text)
    model = None if angular is None else quantities.sigma(text, angular, Units())
    if model is None or model.rate or model.per_root_km:
        raise ValueError(_('write the tolerance with its unit, such as 50mm or 2"'))
    return model.constant, bool(angular)


@click.command("chain", short_help="Predict the accuracy of a standard chain of triangles.")
@click.argument("kind", type=click.Choice(_KINDS, case_sensitive=False), metavar="KIND")
@click.option(
    "-n", "n", type=int, metavar="N", help="The number of central systems, or of triangles in a single chain."
)
@click.option("--rows", type=int, metavar="R", help="The number of rows of a trilateration strip; 3 by default.")
@click.option(
    "-v",
    "--v",
    "--ratio",
    "v",
    metavar="V",
    callback=options.parsed(quantities.number),
    help="The error of an angle, in radians, over the relative error of a side; 1 by default.",
)
@click.option("--side", metavar="LENGTH", callback=options.parsed(quantities.length), help="The side, such as 2km.")
@click.option(
    "--angle-sigma",
    metavar="SIGMA",
    callback=options.parsed(lambda text: quantities.sigma(text, True, Units()).constant),
    help="The standard error of an angle; a bare number is in seconds.",
)
@click.option(
    "--distance-sigma",
    metavar="SIGMA",
    callback=options.parsed(lambda text: quantities.sigma(text, False, Units())),
    help="The standard error of a side, such as 5mm, 2mm+2ppm or 1:300000.",
)
@click.option(
    "--tolerance",
    metavar="ERROR",
    callback=options.parsed(_tolerance),
    help="Find the longest chain whose standard errors stay within this shift (50mm) or bearing (2sec).",
)
@click.option(
    "--quantity",
    type=click.Choice(["bearing", "longitudinal", "transverse"], case_sensitive=False),
    help="What the tolerance limits. By default its unit decides: both shifts, or the bearing.",
)
@click.option("--output", metavar="FILE", help="Write the chain as a network file, for design and optimize.")
@reporting("rows, summary or limit")
def command(
    kind: str, tolerance: tuple[float, bool] | None, quantity: str | None, output: str | None, **sizes: Any
) -> "Report":
    """Build a chain of equilateral triangles and compute its accuracy rigorously. The closed formula of the
    paper that studied it is shown beside, with the difference in percent.

    \b
    KIND is one of:
      double-free      a free double linear-angular chain (1980)
      double-fixed     the same between control points (1980)
      single-bearings  a single chain between two fixed bearings (Nguyen 1970)
      single-fixed     the same between fixed points as well
      trilateration    a strip of measured sides (Kostetskaya 1985)

    With --side and a sigma, the answers are also in millimetres and seconds.

    \b
    Examples:
      geoadj chain double-free -n 5
      geoadj chain single-fixed -n 17 -v 0.7
      geoadj chain trilateration -n 10 --rows 5 --output strip.yaml
      geoadj chain double-fixed --side 2km --angle-sigma 2 --tolerance 30mm
    """
    import geoadj
    from geoadj.formats.saving import save
    from geoadj.planning.chain import chain
    from geoadj.report.chain import chain_report

    limit = None
    if tolerance is not None:
        limit, angular = tolerance
        quantity = quantity or ("bearing" if angular or kind == "trilateration" else None)
        if angular != (quantity == "bearing"):
            raise click.UsageError(_("the tolerance of a bearing is an angle, and that of a shift is a length"))
    if output == "-":
        raise click.UsageError(_("--output needs the name of a file, since the report goes to standard output"))
    result = chain(kind, tolerance=limit, quantity=quantity, **sizes)
    if output is not None:
        save(output, geoadj.to_yaml(result.network))
    return chain_report(result)
