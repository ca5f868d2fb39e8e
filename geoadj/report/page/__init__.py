"""A report as one HTML page that needs no other file."""

import base64
import hashlib
from collections.abc import Iterator, Sequence
from importlib.resources import files

from geoadj.extras import require
from geoadj.language import _, language
from geoadj.report.document import Facts, Paragraph, Report, Section, Table
from geoadj.report.text import visible


def to_html(report: Report, drawing: bytes | None, basis: Facts) -> bytes:
    """The verdict, the SVG `drawing`, the warnings and the tables, then what the result rests on."""
    jinja2 = require("jinja2", "html")
    template, style, script = (
        files(__name__).joinpath(name).read_text(encoding="utf-8") for name in ("page.html", "page.css", "page.js")
    )
    sections = [section for section in report.sections() if _has_content(section)]
    verdicts = next((i for i, section in enumerate(sections) if not isinstance(section, Paragraph)), len(sections))
    environment = jinja2.Environment(
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: visible(value) if type(value) is str else value,
    )
    page: str = environment.from_string(template).render(
        language=language(),
        title=report.title or f"geoadj {report.command}",
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        verdicts=sections[:verdicts],
        drawing=drawing and drawing[drawing.index(b"<svg") :].decode(),
        warnings=report.warnings,
        warnings_title=_("Warnings"),
        summary_title=_("Summary"),
        sections=[*sections[verdicts:], basis],
        kind=lambda section: type(section).__name__,
        shown=lambda table: [column for column in table.columns if any(column.cells)],
        rows=_rows,
    )
    return page.encode()


def _has_content(section: Section) -> bool:
    if isinstance(section, Table):
        return any(any(column.cells) for column in section.columns)
    return bool(section.rows if isinstance(section, Facts) else section.text)


def _rows(table: Table) -> Iterator[tuple[bool, Sequence[str]]]:
    flagged = set(table.flagged)
    cells = zip(*(column.cells for column in table.columns if any(column.cells)), strict=True)
    return ((number in flagged, row) for number, row in enumerate(cells))
