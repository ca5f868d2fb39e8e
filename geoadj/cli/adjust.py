"""`geoadj adjust`."""

from typing import TYPE_CHECKING, Any

import click

from geoadj.cli import options
from geoadj.cli._reductions import reduction_options, with_reductions
from geoadj.cli.reporting import reporting

if TYPE_CHECKING:
    from geoadj.report.document import Report


@click.command("adjust", short_help="Adjust a network and report its accuracy.")
@options.network_file
@options.pairs
@options.scale
@options.confidence
@reduction_options
@options.encoding
@reporting("points, observations, relative, undetermined, reduced, reductions or summary")
def command(
    file: str,
    pairs: tuple[tuple[str, str], ...],
    scale: str | None,
    confidence: float | None,
    encoding: str | None,
    **reductions: Any,
) -> "Report":
    """Adjust the network in FILE by least squares, and report its accuracy.

    FILE is a YAML network or gama-local XML; - reads standard input. Levelling, plane and 3D
    observations may be mixed. Starting coordinates and the datum are found automatically.

    The report gives the global test; each point with its errors, ellipse and SKO circle; each observation
    with its residual, redundancy number, test and minimal detectable bias; and relative ellipses.

    \b
    Examples:
      geoadj adjust samples/bridge.yaml
      geoadj adjust samples/bridge.yaml --pair P1 P4 --table relative
      geoadj adjust samples/bridge.yaml --format csv --table points
    """
    import geoadj
    from geoadj.report.adjustment import adjustment_report

    network = with_reductions(geoadj.read(file, encoding=encoding), **reductions)
    return adjustment_report(geoadj.adjust(network, scale=scale, confidence=confidence, pairs=pairs))
