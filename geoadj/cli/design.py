"""`geoadj design`."""

from typing import TYPE_CHECKING

import click

from geoadj.cli import options
from geoadj.cli.reporting import checked, reporting
from geoadj.language import _

if TYPE_CHECKING:
    from geoadj.model.sigma import SigmaModel
    from geoadj.report.document import Report


@click.command("design", short_help="Predict the accuracy of a plan before measuring.")
@options.network_file
@click.option(
    "--simulate",
    type=click.IntRange(min=2),
    metavar="N",
    help="Also adjust N noisy copies, and set their scatter beside the prediction.",
)
@click.option("--seed", type=click.IntRange(min=0), metavar="S", help="Seed of the simulation; 0 by default.")
@options.pairs
@options.tolerance
@options.confidence
@options.encoding
@reporting("points, observations, relative, undetermined, scatter or summary")
def command(
    file: str,
    simulate: int | None,
    seed: int | None,
    pairs: tuple[tuple[str, str], ...],
    tolerance: "SigmaModel | None",
    confidence: float | None,
    encoding: str | None,
) -> "Report":
    """Predict the accuracy and the reliability of the network in FILE.

    Only approximate coordinates and sigmas are needed. Observations whose value is `planned` count
    together with the measured ones.

    The report gives each point with its a priori errors and ellipse; each observation with its
    redundancy number and minimal detectable bias; and relative ellipses.

    \b
    Examples:
      geoadj design samples/site.yaml
      geoadj design samples/site.yaml --simulate 200 --seed 1 --table scatter
    """
    import geoadj
    from geoadj.planning.design import design
    from geoadj.report.design import design_report

    if seed is not None and simulate is None:
        raise click.UsageError(_("{option} needs {other}; add it").format(option="--seed", other="--simulate"))
    network = geoadj.read(file, encoding=encoding)
    result = design(network, confidence=confidence, pairs=pairs, simulate=simulate or 0, seed=seed or 0)
    return checked(design_report(result), tolerance)
