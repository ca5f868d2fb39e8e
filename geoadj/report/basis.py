"""What a result rests on, which every page for a client states."""

from collections.abc import Iterator, Mapping

from geoadj import __version__
from geoadj.language import _
from geoadj.report.document import Facts, Report
from geoadj.report.reductions import reduction_facts


def basis(report: Report, checksums: Mapping[str, str], command_line: str) -> Facts:
    """The version, the inputs with their SHA-256 `checksums`, the datum, the scale of the errors and the reductions."""
    rows = [(_("Program"), f"geoadj {__version__}"), (_("Command"), command_line)]
    inputs = [f"{name}, SHA-256 {checksum}" for name, checksum in checksums.items()]
    rows += [(_("Input"), text) for text in inputs or [_("the command line alone")]]
    return Facts("", _("About this report"), [*rows, *_assumptions(report)])


def _assumptions(report: Report) -> Iterator[tuple[str, str]]:
    for result in report.adjustments:
        if len(report.adjustments) > 1:
            yield _("Network"), result.network.files[0]
        yield _("Datum"), result.datum
        yield _("Errors"), _("a priori") if result.summary.scale == "apriori" else _("a posteriori")
        yield from reduction_facts(result.network, result.reduced)
    if not report.adjustments:
        yield _("Datum"), _("does not apply")
        yield _("Errors"), _("as given")
        yield from reduction_facts(report.network, None) if report.network else [(_("Reductions"), _("does not apply"))]
