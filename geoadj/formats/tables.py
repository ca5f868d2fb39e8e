"""CSV tables of points or of observations."""

import csv
import io
from collections.abc import Iterator

from geoadj.formats import fields
from geoadj.formats.fields import Fields
from geoadj.formats.observation_records import RECORD_KEYS, ObservationReader, SetUp
from geoadj.formats.point_records import POINT_KEYS, read_point
from geoadj.formats.source import Source
from geoadj.language import _
from geoadj.model.builder import NetworkBuilder
from geoadj.model.network import Settings

POINT_COLUMNS = POINT_KEYS - {"ellipse"} | {"id"}
OBSERVATION_COLUMNS = RECORD_KEYS | {"set"}


def _first_line(source: Source) -> str:
    return source.text.lstrip()[:2000].partition("\n")[0]


def is_table(source: Source) -> bool:
    """Whether the first line names columns."""
    line = _first_line(source).lower()
    names = {name.strip(' "') for name in line.split(_delimiter(line))}
    return ":" not in line and not line.startswith("#") and len(names & (POINT_COLUMNS | OBSERVATION_COLUMNS)) >= 2


def _delimiter(header: str) -> str:
    return max(",;\t", key=header.count)


def read_table(source: Source, builder: NetworkBuilder, settings: Settings) -> None:
    """Read a table: of points if it has a column `id`, else of observations."""
    rows = csv.reader(io.StringIO(source.text), delimiter=_delimiter(_first_line(source)), skipinitialspace=True)
    try:
        header = [name.strip().lower() for name in next((row for row in rows if any(row)), [])]
        builder.line = rows.line_num
        columns = POINT_COLUMNS if "id" in header else OBSERVATION_COLUMNS
        faults = [fields.unknown_key(name, columns) for name in header if name and name not in columns]
        twice = {name for name in header if name and header.count(name) > 1}
        faults += [_("{key} is given twice; keep one, or rename the other").format(key=name) for name in sorted(twice)]
        for fault in faults:
            builder.error(fault)
        if not faults:
            records = _records(((rows.line_num, row) for row in rows), header, builder)
            (_points if "id" in header else _observations)(records, builder, settings)
    except csv.Error as error:
        builder.error(_("this is not a valid table ({cause}); check its quotes").format(cause=error), rows.line_num)


def _records(rows: Iterator[tuple[int, list[str]]], header: list[str], builder: NetworkBuilder) -> Iterator[Fields]:
    for line, row in rows:
        record = Fields({name: cell for name, cell in zip(header, row, strict=False) if cell and not cell.isspace()})
        record.line, record.lines = line, None
        builder.line = line
        if "" in record or (len(row) > len(header) and "".join(row[len(header) :]).strip()):
            builder.error(_("this row has more cells than the header has names; check for decimal commas"))
        elif record:
            yield record


def _points(records: Iterator[Fields], builder: NetworkBuilder, settings: Settings) -> None:
    listed_elsewhere = set(builder.listings)
    seen = set()
    for record in records:
        try:
            name = fields.text(record, "id")
            if name in seen:
                raise ValueError(_("{key} is given twice; keep one, or rename the other").format(key=name))
            seen.add(name)
            if name in listed_elsewhere:
                builder.warn(_("point {name} is already listed; the first listing is used").format(name=name))
            else:
                read_point(name, record, builder, settings)
        except ValueError as error:
            builder.error(error)


def _observations(records: Iterator[Fields], builder: NetworkBuilder, settings: Settings) -> None:
    """Consecutive rows of one station are one set, until the station or the column `set` changes."""
    reader = ObservationReader(builder, settings)
    set_up, label = None, None
    for record in records:
        station = record.get("station") or (record.get("at", record.get("from")) if "direction" in record else None)
        if station is None:
            reader.read(record)
            continue
        if set_up is None or station.strip() != set_up.station or record.get("set", label) != label:
            set_up, label = SetUp(station.strip(), builder.new_set()), record.get("set")
        try:
            set_up.instrument_height = reader.height(record, "hi", set_up.instrument_height)
        except ValueError as error:
            builder.error(error)
        reader.read(record, set_up)
