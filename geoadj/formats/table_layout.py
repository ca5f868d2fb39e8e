"""Where a table starts in a file that a spreadsheet saved, what parts its cells, and what its columns are."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from geoadj.formats import quantities
from geoadj.formats.table_headings import is_header

_DELIMITERS = "\t;,| "
_TITLE_ROWS = 40
_HEAD = 20_000
_BLANKS = re.compile(r"[ \t]+")
_FIXED_WORDS = frozenset({"", "true", "false", "xy", "xyz", "z", "yes", "no", "да", "нет"})


@dataclass(frozen=True)
class Layout:
    """The rows after line `after` are data. Without a header in the file, `headings` are assumed."""

    delimiter: str
    after: int
    headings: list[str]
    assumed: bool = False
    sample: tuple[list[str], ...] = ()


def rows_of(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row with the line on which it ends. A blank as delimiter stands for any run of blanks."""
    if delimiter == " ":
        text = "\n".join(_BLANKS.sub(" ", line).strip() for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    return ((reader.line_num, row) for row in reader)


def layout_of(text: str) -> Layout | None:
    """The layout of a table; None if the text has neither a header nor the look of a point list."""
    head = text if len(text) <= _HEAD else text[: text.rfind("\n", 0, _HEAD) + 1]
    tops = {}
    for delimiter in _DELIMITERS:
        try:
            filled = ((line, row) for line, row in rows_of(head, delimiter) if "".join(row).strip())
            tops[delimiter] = list(islice(filled, _TITLE_ROWS))
        except csv.Error:
            continue
    headers = [
        (known, delimiter != " ", -line, delimiter, row)
        for delimiter, rows in tops.items()
        for line, row in rows
        if (known := is_header(row)) and (delimiter != " " or 2 * known > len(row))
    ]
    if headers:
        _known, _marked, line, delimiter, row = max(headers, key=lambda header: header[:3])
        return Layout(delimiter, -line, row)
    return next(filter(None, (_point_list(rows, delimiter) for delimiter, rows in tops.items())), None)


def is_number(text: str) -> bool:
    """Whether a cell holds a number."""
    try:
        quantities.number(text)
    except ValueError:
        return False
    return True


def _point_list(rows: list[tuple[int, list[str]]], delimiter: str) -> Layout | None:
    """A name, then x and y, or z, or all three, and perhaps a code."""
    for width in (3, 2):
        fitting = [(line, row) for line, row in rows if len(row) >= width and all(map(is_number, row[1:width]))]
        fitting = [(line, row) for line, row in fitting if width == 3 or not any(map(str.strip, row[2:]))]
        body = [row for line, row in rows if fitting and line >= fitting[0][0]]
        if not fitting or 2 * len(fitting) <= len(body) or len(rows) - len(body) > max(len(fitting), 3):
            continue
        # A colon is YAML's. A blank inside a number means that blanks part the cells, and commas are decimal.
        if any(row[0].endswith(":") or (delimiter == "," and " " in row[1].strip()) for _line, row in fitting):
            continue
        headings = ["id", "x", "y"] if width == 3 else ["id", "z"]
        if width == 3 and any(is_number(cell) for row in body for cell in row[3:4]):
            headings.append("z")
        flags = {cell.strip().lower() for row in body for cell in row[4:5]}
        if width == 3 and flags - {""} and flags <= _FIXED_WORDS:
            headings[3:] = ["z", "fixed"]
        return Layout(delimiter, fitting[0][0] - 1, headings, True, tuple(row for _n, row in fitting))
    return None
