"""The cells of Records as text at full precision, for JSON and CSV."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geoadj.report.document import Coded, Records

_ROWS_AT_ONCE = 20_000


def plain_cells(records: Records, null: str, encode: Callable[[Any], str]) -> Iterator[Iterator[tuple[str, ...]]]:
    """Batches of rows. `encode` writes whatever is not in an array of numbers."""
    words = {
        name: np.array([*map(encode, column.values), null], dtype=object)
        for name, column in records.columns.items()
        if isinstance(column, Coded)
    }
    for first in range(0, len(records), _ROWS_AT_ONCE):
        part = slice(first, first + _ROWS_AT_ONCE)
        cells: list[list[str]] = []
        for name, column in records.columns.items():
            if isinstance(column, Coded):
                cells.append(words[name][column.codes[part]].tolist())
            elif isinstance(column, np.ndarray) and column.ndim == 1 and column.dtype.kind in "biuf":
                cells.append(_numbers(column[part], null))
            else:
                cells.append([null if value is None else encode(value) for value in column[part]])
        yield zip(*cells, strict=True)


def _numbers(values: NDArray[Any], null: str) -> list[str]:
    if values.dtype.kind == "b":
        return ["true" if value else "false" for value in values.tolist()]
    finite = np.isfinite(values)
    cells = np.full(len(values), null, dtype=object)
    present = values[finite]
    if len(np.unique(present[:64])) < 8:  # a sigma, say: writing a float is slow, so write each once
        distinct, codes = np.unique(present, return_inverse=True)
        cells[finite] = np.array(list(map(repr, distinct.tolist())), dtype=object)[codes]
    elif len(present) == len(values):
        return list(map(repr, values.tolist()))
    else:
        cells[finite] = list(map(repr, present.tolist()))
    listed: list[str] = cells.tolist()
    return listed
