"""`geoadj conditions`."""

import re
from typing import TYPE_CHECKING, Any, Literal

import click

from geoadj.cli import options
from geoadj.cli.reductions import Reduce, reduction_options
from geoadj.cli.reporting import reporting
from geoadj.errors import UnsolvableError
from geoadj.formats import quantities
from geoadj.language import _
from geoadj.model.units import Units

if TYPE_CHECKING:
    from geoadj.report.document import Report

_BY_LENGTH = ("levelling", "trigonometric", "vector")
_LIMITS = ("triangle", "horizon", *_BY_LENGTH, "angular", "ratio")


def _numbers(text: str) -> list[int] | Literal["file"]:
    """Rows from 0, from a list such as `1-4,7`."""
    if text.strip().lower() == "file":
        return "file"
    rows: list[int] = []
    for part in re.split(r"[,\s]+", text.strip()):
        found = re.fullmatch(r"([0-9]{1,5})(?:-([0-9]{1,5}))?", part)
        if not found or int(found[2] or found[1]) < int(found[1]):
            raise ValueError(_("write numbers of observations such as 1-4,7, or the word `file`"))
        rows += range(int(found[1]) - 1, int(found[2] or found[1]))
    return rows


def _limit(text: str, units: Units) -> tuple[str, Any]:
    """One --tolerance. A bare number is in the file's unit of sigmas, or T of 1:T."""
    name, _equals, value = (part.strip() for part in text.lower().partition("="))
    if name not in _LIMITS or not value:
        raise ValueError(_("write NAME=LIMIT, where NAME is one of {names}").format(names=", ".join(_LIMITS)))
    if name == "ratio":
        return name, quantities.number(re.sub(r"^1\s*[:/]", "", value))
    model = quantities.sigma(value, name not in _BY_LENGTH, units)
    return name, model if name in _BY_LENGTH else model.constant


@click.command("conditions", short_help="Check closures, form condition equations and adjust by correlates.")
@options.network_file
@click.option("--closures", "only_closures", is_flag=True, help="Only check the closures, in a network of any size.")
@click.option(
    "--tolerance",
    "limits",
    multiple=True,
    metavar="NAME=LIMIT",
    help="An office limit in place of the one from the sigmas: triangle=20sec, horizon=15sec, levelling=20mm/km "
    "(times the root of the length), trigonometric=40mm/km, vector=10mm+2ppm, angular=60sec (of a traverse, times "
    "the root of the number of angles) or ratio=1:2000. May be repeated.",
)
@click.option(
    "--factor",
    metavar="T",
    callback=options.parsed(quantities.number),
    help="Allow each misclosure T standard errors. By default good work passes as a whole at the confidence level.",
)
@click.option(
    "--necessary",
    metavar="LIST",
    callback=options.parsed(_numbers),
    help="The necessary observations by number, such as 1-4,7; or `file`, for the first in the file that will do.",
)
@click.option("--matrices", is_flag=True, help="Also show the matrices F and D.")
@click.option(
    "--short/--full",
    default=None,
    help="Short conditions may use earlier redundant observations; full ones are [DF | -I]. "
    "Short is the default, except with --necessary or --matrices.",
)
@options.scale
@options.confidence
@reduction_options
@options.encoding
@reporting("conditions, closures, points, observations, relative, undetermined or summary")
def command(
    file: str,
    only_closures: bool,
    limits: tuple[str, ...],
    factor: float | None,
    necessary: list[int] | Literal["file"] | None,
    matrices: bool,
    short: bool | None,
    scale: str | None,
    confidence: float | None,
    encoding: str | None,
    reduce: Reduce,
) -> "Report":
    """Check the closures of the network in FILE, form its condition equations, and adjust it by correlates.

    The closures are triangle and horizon sums, loops and lines of heights and of vectors, and traverses. They are
    shown even if the network cannot be adjusted. Conditions are formed by Gerasimenko's algorithm, for up to 5000
    observations. The points, errors and residuals are the same as those of `geoadj adjust`.

    \b
    Examples:
      geoadj conditions samples/central-system.yaml --matrices
      geoadj conditions samples/levelling.yaml --closures --strict
      geoadj conditions samples/traverse.gkf --tolerance ratio=1:5000
    """
    import geoadj
    from geoadj.adjustment.conditions import Tolerances, closures, conditions
    from geoadj.report.closures import closures_report
    from geoadj.report.conditions import conditions_report

    if only_closures and (necessary or matrices or short is not None or scale):
        raise click.UsageError(_("--closures forms no conditions and adjusts nothing; leave out the options for that"))
    network = reduce(geoadj.read(file, encoding=encoding))
    try:
        tolerances = Tolerances(factor, **dict(_limit(text, network.settings.units) for text in limits))
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--tolerance") from None
    if not only_closures:
        try:
            result = conditions(
                network,
                necessary=necessary,
                short=short,
                matrices=matrices,
                tolerances=tolerances,
                scale=scale,
                confidence=confidence,
            )
            return conditions_report(result)
        except UnsolvableError as error:
            checks = closures(network, tolerances=tolerances, confidence=confidence)
            if not checks.items:
                raise
            _fail_at_the_end(error)
            return closures_report(checks)
    return closures_report(closures(network, tolerances=tolerances, confidence=confidence))


def _fail_at_the_end(error: UnsolvableError) -> None:
    """The closures help to find what stopped the adjustment, so they are written before the run fails."""

    def fail() -> None:
        raise error

    click.get_current_context().call_on_close(fail)
