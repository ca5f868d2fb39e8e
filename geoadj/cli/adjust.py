"""`geoadj adjust`."""

from typing import TYPE_CHECKING

import click

from geoadj.cli import options
from geoadj.cli.reductions import Reduce, reduction_options
from geoadj.cli.reporting import checked, reporting

if TYPE_CHECKING:
    from geoadj.model.sigma import SigmaModel
    from geoadj.report.document import Report


@click.command("adjust", short_help="Adjust a network and report its accuracy.")
@options.network_file
@options.pairs
@options.scale
@options.confidence
@click.option("--reject", is_flag=True, help="Set gross errors aside, and list them.")
@click.option("--robust", is_flag=True, help="Keep every observation, and weight down those that do not fit.")
@click.option("--variance-components", is_flag=True, help="Estimate the true sigma of each kind and group.")
@click.option("--criteria", is_flag=True, help="Show every scalar criterion, and the ellipsoids of points in space.")
@options.tolerance
@reduction_options
@options.encoding
@reporting(
    "points, observations, relative, undetermined, suspects, rejected, reweighted, variance_components, "
    "reduced, reductions, criteria, ellipsoids, tolerance or summary"
)
def command(
    file: str,
    pairs: tuple[tuple[str, str], ...],
    scale: str | None,
    confidence: float | None,
    reject: bool,
    robust: bool,
    variance_components: bool,
    criteria: bool,
    tolerance: "SigmaModel | None",
    encoding: str | None,
    reduce: Reduce,
) -> "Report":
    """Adjust the network in FILE by least squares, and report its accuracy.

    FILE is a YAML network, gama-local XML, a Leica GSI or Sokkia SDR file, or a CSV table; - reads standard
    input. Levelling, plane and 3D observations may be mixed. Starting coordinates and the datum are found
    automatically.

    The report gives the global test; each point with its errors, ellipse and SKO circle; each observation
    with its residual, redundancy number, test and minimal detectable bias; and relative ellipses.
    Suspect observations are ranked, but none is set aside unasked. The frame is flat unless
    the file or the options ask for reductions.

    \b
    Examples:
      geoadj adjust samples/bridge.yaml
      geoadj adjust samples/bridge.yaml --pair P1 P4 --table relative
      geoadj adjust samples/bridge.yaml --format csv --table points
      geoadj adjust samples/bridge.yaml --html bridge.html --dxf bridge.dxf
      geoadj adjust samples/blunder.yaml --reject --variance-components
      geoadj adjust samples/bridge.yaml --scale-factor 0.9996 --mean-height 120
    """
    import geoadj
    from geoadj.report.adjustment import adjustment_report

    network = reduce(geoadj.read(file, encoding=encoding))
    result = geoadj.adjust(
        network,
        scale=scale,
        confidence=confidence,
        pairs=pairs,
        reject=reject,
        robust=robust,
        variance_components=variance_components,
    )
    report = adjustment_report(result)
    if criteria:
        from geoadj.report.criteria import with_criteria

        report = with_criteria(report, result)
    return checked(report, tolerance)
