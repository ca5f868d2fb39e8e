"""One table of a result as CSV, safe to open in a spreadsheet."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from geoadj.report.cells import rows_as_text
from geoadj.report.document import Records, Report
from geoadj.report.json_output import encoded
from geoadj.report.text import visible

_FORMULA = re.compile(r"\s*[=+\-@]")
_NUMBER = re.compile(r"[-+]\d+(?:\.\d*)?")


def tables(report: Report) -> dict[str, Records]:
    """The tables that `--table` can name, the default first. An object is a table of one row."""
    found = {name: value for name, value in report.data.items() if isinstance(value, Records)}
    for name, value in report.data.items():
        if isinstance(value, Mapping):
            found[name] = Records({key: [cell] for key, cell in _flattened(value, "")})
    return found


def _flattened(fields: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in fields.items():
        yield from _flattened(value, f"{prefix}{key}_") if isinstance(value, Mapping) else [(prefix + key, value)]


def csv_chunks(records: Records) -> Iterator[str]:
    """The header, then the rows in batches."""
    yield ",".join(map(cell, records.columns)) + "\n"
    yield from rows_as_text(records, ["", *[","] * (len(records.columns) - 1), "\n"], "", cell)


def cell(value: Any) -> str:
    """A value as a cell. Text that a spreadsheet would run as a formula gets a leading apostrophe.

    >>> [cell(value) for value in ("=1+1", "-5", "a,b", -5.0)]
    ["'=1+1", '-5', '"a,b"', '-5.0']
    """
    if isinstance(value, str):
        text = visible(value)
        text = "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
    else:
        text = encoded(value)
        text = "" if text == "null" else text
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',;"') else text
