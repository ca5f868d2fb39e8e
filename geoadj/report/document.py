"""What a command has to say, apart from how it is shown."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import NDArray

if TYPE_CHECKING:
    from geoadj.adjustment.result import Adjustment
    from geoadj.model.network import Network
    from geoadj.report.plots.sheet import Sheet

Tone = Literal["plain", "good", "bad"]


@dataclass(frozen=True, eq=False)
class Coded:
    """A column of few distinct values: `values[code]` for each code, and null for -1."""

    codes: NDArray[Any]
    values: Sequence[str]

    def __len__(self) -> int:
        return len(self.codes)


@dataclass(frozen=True, eq=False)
class Records:
    """A table for programs: a list of objects in JSON, a sheet in CSV. NaN is null.

    A column is an array of numbers or booleans, a Coded, or a list of any JSON values.
    """

    columns: Mapping[str, NDArray[Any] | Coded | Sequence[Any]]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))


@dataclass(frozen=True)
class Column:
    """Formatted cells. Text is set flush left and numbers flush right."""

    heading: str
    cells: Sequence[str]
    unit: str = ""
    text: bool = False


@dataclass(frozen=True)
class Table:
    """A table for people. Columns with no content are not shown.

    `name` is what `--table` selects it by. The first `keys` columns are repeated when a narrow
    terminal splits the table. `flagged` rows stand out.
    """

    name: str
    title: str
    columns: Sequence[Column]
    note: str = ""
    keys: int = 1
    flagged: Sequence[int] = ()


@dataclass(frozen=True)
class Facts:
    """Labelled lines. A long value wraps."""

    name: str
    title: str
    rows: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Paragraph:
    """A sentence or a few."""

    name: str
    text: str
    tone: Tone = "plain"


Section = Table | Facts | Paragraph


def drawing(module: str, result: object) -> Callable[["Sheet"], None]:
    """A report's drawing: the function `draw` of a module in geoadj.report.plots, which is loaded only on use."""
    return lambda sheet: import_module(f"geoadj.report.plots.{module}").draw(sheet, result)


@dataclass(frozen=True)
class Report:
    """One command's result.

    `data` is the JSON object after `format`, `command` and `warnings`; `--table` chooses among its
    keys, and the first Records is the default for CSV. `sections` gives the same for people, the
    verdict first; it is only called when they are shown. `--strict` exits 3 unless it is `clean`.
    """

    command: str
    title: str
    data: Mapping[str, Any]
    sections: Callable[[], Iterable[Section]]
    warnings: Sequence[str] = ()
    clean: bool = True
    inputs: Sequence[str] = ()  # the files that were read
    adjustments: Sequence["Adjustment"] = ()  # what it rests on; the last is the one that is exported
    network: "Network | None" = None  # what it rests on, if nothing was adjusted
    drawing: Callable[["Sheet"], None] | None = None
