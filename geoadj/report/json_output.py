"""The JSON result: full precision, no NaN, one line for each record of a table."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from geoadj.report.cells import rows_as_text
from geoadj.report.document import Records, Report
from geoadj.report.text import CONTROL

FORMAT = "geoadj/1"
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def json_chunks(report: Report) -> Iterator[str]:
    """The document in pieces, so that a large one is never whole in memory."""
    head = {"format": FORMAT, "command": report.command, "warnings": list(report.warnings)}
    separator = "{\n"
    for key, value in {**head, **report.data}.items():
        yield f"{separator}  {encoded(key)}: "
        yield from _records(value) if isinstance(value, Records) else [encoded(value)]
        separator = ",\n"
    yield "\n}\n"


def encoded(value: Any) -> str:
    """One value as JSON."""
    text = _encode(value if type(value) is str else _plain(value))
    return text if text.isprintable() else CONTROL.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def _records(records: Records) -> Iterator[str]:
    if not len(records):
        yield "[]"
        return
    first, *others = (f"{encoded(key)}: " for key in records.columns)
    batches = rows_as_text(records, [",\n    {" + first, *(", " + key for key in others), "}"], "null", encoded)
    yield "[" + next(batches)[1:]
    yield from batches
    yield "\n  ]"


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Records):
        return json.loads("".join(_records(value)))
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, Sequence) and not isinstance(value, str):
        return [_plain(item) for item in value]
    return value
