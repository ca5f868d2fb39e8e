"""`geoadj convert`."""

from typing import TYPE_CHECKING

import click

from geoadj.cli import options, streams
from geoadj.cli.reporting import reporting
from geoadj.language import _
from geoadj.model.units import ANGLE_UNITS

if TYPE_CHECKING:
    from geoadj.report.document import Report


@click.command("convert", short_help="Turn field files into YAML, or a network into XML or CSV.")
@click.argument("source", metavar="IN", type=options.INPUT)
@click.argument("target", metavar="OUT", type=click.Path(allow_dash=True, readable=False))
@click.option(
    "--to",
    type=click.Choice(["yaml", "gama", "csv"], case_sensitive=False),
    help="The format of OUT. By default its suffix tells: .yaml, .gkf or .xml, .csv.",
)
@click.option(
    "--angles",
    type=click.Choice(ANGLE_UNITS, case_sensitive=False),
    help="The unit of bare decimal angles, where IN names none. dms is packed DD.MMSS.",
)
@click.option("--station", metavar="NAME", help="The station of pointings that have no station record.")
@options.encoding
@reporting("losses or summary", writes="nothing")
def command(
    source: str, target: str, to: str | None, angles: str | None, station: str | None, encoding: str | None
) -> "Report":
    """Write IN as a YAML network, as gama-local XML or as one CSV table.

    IN is a Leica GSI or Sokkia SDR file, a CSV table, a YAML network or gama-local XML; - reads standard
    input. Files that it includes are merged in, and faces and rounds are averaged. OUT may be - for
    standard output.

    OUT gives the same adjustment as IN. Whatever its format cannot hold is named in a warning.

    \b
    Examples:
      geoadj convert samples/yard.gsi yard.yaml
      geoadj convert samples/bridge.yaml bridge.gkf
      geoadj convert samples/hall.yaml - --to csv
    """
    from geoadj.formats.convert import convert
    from geoadj.report.conversion import convert_report

    piped = target == "-"
    if piped and click.get_current_context().params["form"] != "table":
        raise click.UsageError(_("--format is that of the report; the format of OUT is chosen with --to"))
    result = convert(source, None if piped else target, to=to, encoding=encoding, angles=angles, station=station)
    if piped:
        streams.write([result.text], "utf-8")
    return convert_report(result)
