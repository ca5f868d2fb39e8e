"""The report of `geoadj convert`: what was written, and whether anything was lost."""

from collections.abc import Iterator

import numpy as np

from geoadj.formats.convert import Conversion
from geoadj.language import _, ngettext
from geoadj.report.document import Facts, Paragraph, Records, Report, Section

_FORMATS = {"yaml": "YAML", "gama": "gama-local XML", "csv": "CSV", "gsi": "Leica GSI", "sdr": "Sokkia SDR"}


def convert_report(result: Conversion) -> Report:
    """The report of a conversion. It shows nothing when the converted text itself goes to standard output."""
    network = result.network
    summary = {
        "input": network.files[0],
        "input_format": network.settings.format,
        "output": result.path,
        "output_format": result.format,
        "points": len(network.points),
        "observations": len(network.observations),
        "left_out": len(network.observations.excluded),
    }
    return Report(
        command="convert",
        title="",
        data={"losses": Records({"message": list(result.losses)}), "summary": summary},
        sections=lambda: _sections(result) if result.path else (),
        warnings=result.warnings,
        clean=not result.losses and not network.observations.excluded,
        inputs=network.files,
    )


def _sections(result: Conversion) -> Iterator[Section]:
    network, table = result.network, result.network.observations
    if count := len(result.losses):
        message = ngettext(
            "{path} is written, with {count} loss that the warnings name.",
            "{path} is written, with {count} losses that the warnings name.",
            count,
        )
        yield Paragraph("summary", message.format(path=result.path, count=count), "bad")
    else:
        yield Paragraph(
            "summary", _("{path} is written, and holds the whole network.").format(path=result.path), "good"
        )
    names = network.kinds_as_written()[0]
    tally = (f"{_(names[code])} {count}" for code, count in enumerate(np.bincount(table.kind).tolist()) if count)
    points = _("{count} ({fixed} fixed)").format(
        count=len(network.points), fixed=network.points.fixed.any(axis=1).sum()
    )
    rows = [
        (_("Read"), f"{network.files[0]} ({_FORMATS[network.settings.format]})"),
        (_("Written as"), _FORMATS[result.format]),
        (_("Points"), points),
        (_("Observations"), ", ".join(tally) or "0"),
    ]
    if table.excluded:
        rows.append((_("Left out"), str(len(table.excluded))))
    yield Facts("summary", "", rows)
