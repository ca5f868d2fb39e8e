"""CSV tables of points, of observations, or of both."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, dropwhile

from geoadj.formats import fields, table_headings
from geoadj.formats.fields import Fields
from geoadj.formats.observation_records import ObservationReader, SetUp
from geoadj.formats.plain_rows import PlainRows
from geoadj.formats.point_records import read_point
from geoadj.formats.source import Source
from geoadj.formats.table_columns import Columns, columns_of
from geoadj.formats.table_headings import POINT_COLUMNS, REMARK
from geoadj.formats.table_layout import Layout, is_number, rows_of
from geoadj.language import _
from geoadj.model.builder import NetworkBuilder
from geoadj.model.network import Settings
from geoadj.model.sigma import SigmaModel

Rows = Iterator[tuple[int, list[str]]]

# The apostrophe that keeps a spreadsheet from running a cell, and the formula that keeps a name's zeros.
_GUARDED = re.compile(r"""\A(?:'(?='*\s*[=+\-@])(.*)|="(.*)")\Z""", re.DOTALL)
_GUARDS = ("'=", "'+", "'-", "'@", "''", '="')
# With both marks there is no doubt which is decimal: 4,136.24 or 4.136,24.
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.'’])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+(?=[\";\t\n]|$)")
_SAMPLE = 100_000
_NAMES = frozenset({"id", "point", "station", "at", "from", "to", "set", "group"})
_DASHES = frozenset("-–—")  # typed where there is no value
_TOTALS = frozenset({"total", "totals", "sum", "итого", "всего", "сумма"})
_COORDINATE = re.compile(r"\s*-?\d+[.,]\d{2,}\s*")


def read_table(
    source: Source,
    layout: Layout,
    builder: NetworkBuilder,
    settings: Settings,
    assumed: dict[str, SigmaModel] | None = None,
    as_points: bool = False,
) -> Settings:
    """Read a table. One that is named by itself, with `assumed`, returns the units and axes of its headings."""
    rows: Rows = dropwhile(lambda row: row[0] <= layout.after, rows_of(source.text, layout.delimiter))
    faults = len(builder.problems)
    builder.line = layout.after + layout.assumed
    try:
        if layout.assumed:
            columns = _assumed_columns(layout, builder, settings)
        else:
            units, rows = _units_row(rows)
            columns = columns_of(layout.headings, units, builder, settings, as_points, assumed is not None)
        _refuse_doubtful_commas(source.text, layout.delimiter, builder)
        if len(builder.problems) == faults:
            if _GROUPED.search(source.text, 0, _SAMPLE):
                rows = _ungrouped(rows, columns.keys)
            if columns.rewrite or any(guard in source.text for guard in _GUARDS):
                rows = _rewritten(rows, columns)
            reader = ObservationReader(builder, columns.settings, assumed, levelled_by_length="length" in columns.keys)
            _Table(columns.keys, layout, reader).read(rows)
        return columns.settings
    except csv.Error as error:
        builder.error(_("this is not a valid table ({cause}); check its quotes").format(cause=error), builder.line + 1)
        return settings


def _refuse_doubtful_commas(text: str, delimiter: str, builder: NetworkBuilder) -> None:
    """Among numbers with decimal points, 1,234 may be a thousand and more."""
    if "." not in text:
        return
    if delimiter == ",":
        doubtful = re.search(r'"(-?[1-9]\d{0,2},\d{3})"', text) if '"' in text else None
        proof = r'(?:^|,)-?\d+\.\d+(?:,|$)|\d,\d{3}\.\d+"'
    else:
        doubtful = re.search(r"(?<![\d,.])(-?[1-9]\d{0,2},\d{3})(?![\d,.])", text) if "," in text else None
        proof = r"\d,\d{3}\.\d"
    if doubtful and re.search(proof, text, re.MULTILINE):
        message = _("{text} may have a decimal comma or grouped thousands; write it with a decimal point")
        builder.error(message.format(text=doubtful[1]), text.count("\n", 0, doubtful.start()) + 1)


def _units_row(rows: Rows) -> tuple[list[str], Rows]:
    """The units in a row of their own under the header, if there is one, and the rows of data."""
    first = next(rows, (0, []))
    units = [table_headings.plain(cell).strip("()[]") for cell in first[1]]
    if any(units) and all(unit in table_headings.UNITS for unit in units if unit not in ("", *_DASHES)):
        return [unit.strip("-–—") for unit in units], rows
    return [], chain([first], rows)


def _assumed_columns(layout: Layout, builder: NetworkBuilder, settings: Settings) -> Columns:
    sample = layout.sample
    split = any(len(row) > 4 and all(cell.strip(" -").isdecimal() for cell in row[1:5]) for row in sample)
    if layout.delimiter == "," and split and not any("." in cell for row in sample for cell in row[1:]):
        builder.error(_("decimal commas may have split these numbers; add a header, or part the cells by semicolons"))
    elif all(_COORDINATE.fullmatch(row[0]) and abs(float(row[0].replace(",", "."))) >= 100 for row in sample):
        builder.error(_("no column names the points; head one `id`, or `to` in a table of observations"))
    message = _("there is no header, so the columns are read as {names}, with `axes: {axes}`")
    builder.warn(message.format(names=", ".join(layout.headings), axes=settings.axes.name))
    return Columns([*layout.headings, *[REMARK] * 50], settings)


def _ungrouped(rows: Rows, keys: list[str]) -> Rows:
    for line, row in rows:
        for index, (key, cell) in enumerate(zip(keys, row, strict=False)):
            if key not in _NAMES and (grouped := _GROUPED.fullmatch(cell.strip("-+ "))):
                row[index] = cell.replace(grouped[1], "")
        yield line, row


def _rewritten(rows: Rows, columns: Columns) -> Rows:
    for line, row in rows:
        cells = [_GUARDED.sub(r"\1\2", cell) if cell[:1] in "'=" else cell for cell in row]
        for index, rewrite in columns.rewrite.items():
            if index < len(cells):
                cells[index] = rewrite(cells[index])
        yield line, cells


class _Table:
    """A row with an `id` is a point. Consecutive rows of one station are one set, until the column `set` changes."""

    def __init__(self, keys: list[str], layout: Layout, reader: ObservationReader) -> None:
        self.keys, self.layout, self.reader, self.builder = keys, layout, reader, reader.builder
        self.of_points = "id" in keys and "to" not in keys and "point" not in keys
        self.listed_elsewhere = set(self.builder.listings) if "id" in keys else set()
        self.seen: set[str] = set()
        self.set_up: SetUp | None = None
        self.label: str | None = None

    def read(self, rows: Rows) -> None:
        builder, plain = self.builder, PlainRows.of(self.keys, self.reader)
        for builder.line, row in self.watching_targets(rows) if "ht" in self.keys else rows:
            if plain is not None and plain.added(row, self.set_up):
                continue
            try:
                if (record := self.record(row)) is not None:
                    (self.point if self.of_points or "id" in record else self.observation)(record)
            except ValueError as error:
                builder.error(error)

    def watching_targets(self, rows: Rows) -> Rows:
        """Warn once of a blank `ht` below a given one, since field books often write it only where it changes."""
        column, given = self.keys.index("ht"), False
        spatial = [index for index, key in enumerate(self.keys) if key in ("slope", "zenith", "elevation")]
        for line, row in rows:
            yield line, row
            if column < len(row) and row[column].strip():
                given = True
            elif given and any(index < len(row) and row[index].strip() for index in spatial):
                self.builder.warn(_("a blank `ht` is zero, and not the height above it; fill in every row"), line)
                break
        yield from rows

    def record(self, row: list[str]) -> Fields | None:
        """None for an empty row, a comment, a total, or the header printed again."""
        keys = self.keys
        record = Fields({key: cell for key, cell in zip(keys, row, strict=False) if cell and not cell.isspace()})
        record.line, record.lines = self.builder.line, None
        record.pop(REMARK, None)
        if not record or row == self.layout.headings or self.is_comment(row):
            return None
        if next(iter(record.values())).strip(" :").lower() in _TOTALS and "to" not in record:
            self.builder.warn(_("this row is taken as a total, and is not read"))
            return None
        if not _DASHES.isdisjoint(row):
            for key in [key for key, cell in record.items() if cell in _DASHES and key not in _NAMES]:
                del record[key]
        if "" in record or (len(row) > len(keys) and "".join(row[len(keys) :]).strip()):
            raise ValueError(_("this row has more cells than the header has names; check for decimal commas"))
        if self.layout.assumed and "z" not in keys and len(row) > 3 and is_number(row[3]):
            record["z"] = row[3]
        return record

    def is_comment(self, row: list[str]) -> bool:
        return row[0].startswith("#") and not any(is_number(cell) for cell in row[1:])

    def point(self, record: Fields) -> None:
        name = fields.text(record, "id")
        if not record.keys() <= POINT_COLUMNS:
            raise ValueError(_("a row with an `id` is a point; put its observations in rows of their own"))
        if name in self.seen:
            raise ValueError(_("{key} is given twice; keep one, or rename the other").format(key=name))
        self.seen.add(name)
        if name in self.listed_elsewhere:
            self.builder.warn(_("point {name} is already listed; the first listing is used").format(name=name))
        else:
            read_point(name, record, self.builder, self.reader.settings)

    def observation(self, record: Fields) -> None:
        set_up = self.set_up
        station = record.get("station") or (record.get("at", record.get("from")) if "direction" in record else None)
        starts = "at" in record or "point" in record or ("from" in record and "angle" not in record)
        if station is None and set_up is not None and not starts and ("station" in self.keys or "direction" in record):
            station = set_up.station  # written once over its rows, as merged cells are saved
        if station is None:
            self.reader.read(record)
            return
        if set_up is None or station.strip() != set_up.station or record.get("set", self.label) != self.label:
            set_up = self.set_up = SetUp(station.strip(), self.builder.new_set())
            self.label = record.get("set")
        set_up.instrument_height = self.reader.height(record, "hi", set_up.instrument_height)
        if not record.keys() <= {"station", "hi", "set"}:
            self.reader.read(record, set_up)
