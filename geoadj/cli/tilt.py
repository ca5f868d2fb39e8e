"""`geoadj tilt`."""

from typing import TYPE_CHECKING

import click

from geoadj.cli import options
from geoadj.cli.reductions import Reduce, reduction_options
from geoadj.cli.reporting import reporting
from geoadj.formats import quantities
from geoadj.model.tower import Tolerance
from geoadj.model.units import MILLIMETRE

if TYPE_CHECKING:
    from geoadj.report.document import Report


def _tolerance(text: str) -> Tolerance:
    from geoadj.formats.tower_block import tolerance

    return tolerance(text)


_millimetres = options.parsed(lambda text: quantities.length(text, MILLIMETRE))


@click.command("tilt", short_help="Find the tilt and the twist of a tower or chimney.")
@options.network_file
@click.option(
    "--tolerance",
    metavar="LIMIT",
    callback=options.parsed(_tolerance),
    help="Permitted tilt, such as 50mm or 1:1000 of the height. Replaces the file's.",
)
@click.option(
    "--roughness",
    metavar="LENGTH",
    callback=_millimetres,
    help="Standard departure of the wall from its shape, such as 5mm. Replaces the tower's, or the estimate.",
)
@click.option(
    "--least-tilt",
    metavar="LENGTH",
    callback=_millimetres,
    help="Also give the angular accuracy that it takes to detect this tilt, such as 10mm.",
)
@options.scale
@options.confidence
@reduction_options
@options.encoding
@reporting("sections, tilt, profile, residuals, planning, undetermined or summary")
def command(
    file: str,
    tolerance: Tolerance | None,
    roughness: float | None,
    least_tilt: float | None,
    scale: str | None,
    confidence: float | None,
    reduce: Reduce,
    encoding: str | None,
) -> "Report":
    """Find the tilt of the tower in FILE, and test it.

    FILE is a network with a `tower` block. Each of its sections is a `circle` of points on the wall,
    `corners`, a `centre`, or left and right `tangents` from two or more stations.

    The report gives each section's centre, radius, residuals and ellipse, and its tilt and twist against
    the lowest one. With --strict the status is 3 if the tolerance is exceeded or, without a tolerance,
    if the tilt is significant.

    \b
    Examples:
      geoadj tilt samples/chimney.yaml
      geoadj tilt samples/mast.yaml --tolerance 1:1000 --strict
      geoadj tilt samples/chimney-tangents.yaml --least-tilt 10mm
    """
    from geoadj.formats.reading import read
    from geoadj.monitoring.tilt import tilt
    from geoadj.report.tilt import tilt_report

    network = reduce(read(file, encoding=encoding))
    return tilt_report(
        tilt(
            network, tolerance=tolerance, roughness=roughness, least_tilt=least_tilt, scale=scale, confidence=confidence
        )
    )
