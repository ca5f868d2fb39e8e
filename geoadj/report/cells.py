"""The rows of Records as text at full precision, for JSON and CSV."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from geoadj.arrays import Ints
from geoadj.report.digits import Cells, float_cells, text_cells
from geoadj.report.document import Coded, Records

_BYTES_AT_ONCE = 1 << 21
_TYPICAL_CELL = 24


def rows_as_text(records: Records, joints: Sequence[str], null: str, encode: Callable[[Any], str]) -> Iterator[str]:
    """Batches of rows, with `joints` before, between and after the cells of each.

    `encode` writes whatever is not in an array of numbers; it must give no NUL.
    """
    words: dict[int, list[bytes]] = {}
    width = sum(map(len, joints)) + _TYPICAL_CELL * len(joints)
    for column in records.columns.values():
        if isinstance(column, Coded):
            if id(column.values) not in words:
                words[id(column.values)] = [*(encode(value).encode() for value in column.values), null.encode()]
            width += max(map(len, words[id(column.values)]))
    # A table of cells is quick to index, but one very long name must not make it huge.
    tables = {key: text_cells(texts) if width < 2000 else None for key, texts in words.items()}

    def cells_of(column: Any, part: slice) -> Cells:
        if isinstance(column, Coded):
            table, texts = tables[id(column.values)], words[id(column.values)]
            codes: Ints = column.codes[part]
            return text_cells([texts[code] for code in codes]) if table is None else table.take(codes, axis=0)
        if not isinstance(column, np.ndarray) or column.ndim != 1 or column.dtype.kind not in "biuf":
            return text_cells([(null if value is None else encode(value)).encode() for value in column[part]])
        if column.dtype.kind == "f":
            return float_cells(column[part].astype(float), null.encode())
        if column.dtype.kind == "b":
            return text_cells([b"false", b"true"]).take(np.where(column[part], 1, 0), axis=0)
        return text_cells(list(map(b"%d".__mod__, column[part].tolist())))

    step = max(_BYTES_AT_ONCE // width, 1)
    for first in range(0, len(records), step):
        count = min(step, len(records) - first)
        columns = [cells_of(column, slice(first, first + count)) for column in records.columns.values()]
        gaps = [b"\0" * column.shape[1] for column in columns]
        template = b"".join(joint.encode() + gap for joint, gap in zip(joints, [*gaps, b""], strict=True))
        sheet = np.tile(np.frombuffer(template, np.uint8), (count, 1))
        stop = 0
        for joint, column in zip(joints, columns, strict=False):
            start = stop + len(joint.encode())
            stop = start + column.shape[1]
            sheet[:, start:stop] = column
        yield sheet.tobytes().translate(None, b"\0").decode()
