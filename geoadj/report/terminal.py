"""A report as text for people.

Cells are never cut off. A table that is too wide for a terminal is split into panels that repeat its
key columns. Rows are padded here and only measured and coloured by rich, whose own tables take
a millisecond a row.
"""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from geoadj.report.document import Column, Facts, Paragraph, Section, Table
from geoadj.report.text import visible

PAGE = 80
_TONES = {"plain": "", "good": "bold green", "bad": "bold red"}


@dataclass(frozen=True)
class Screen:
    """Where the text goes. With no `width` it is a pipe or a file: plain, and no table is split."""

    width: int | None = None
    colour: bool = False
    rule: str = "-"

    def styled(self, text: str, style: str) -> str:
        """The text in a rich style, if there is colour."""
        if not (self.colour and style):
            return text
        from rich.color import ColorSystem
        from rich.style import Style

        return Style.parse(style).render(text, color_system=ColorSystem.STANDARD)

    def wrapped(self, text: str, style: str = "", indent: int = 0) -> list[str]:
        """Running text in lines that fit."""
        room = max(min(self.width or PAGE, 100) - indent, 20)
        lines = textwrap.wrap(visible(text), room, break_long_words=False, break_on_hyphens=False)
        return [self.styled(line, style) for line in lines]


def text_chunks(title: str, sections: Iterable[Section], screen: Screen) -> Iterator[str]:
    """The title and each section, with blank lines between."""
    separator = ""
    for section in (Paragraph("", title), *sections) if title else sections:
        if isinstance(section, Table):
            lines = _table(section, screen)
        elif isinstance(section, Facts):
            lines = _facts(section, screen)
        else:
            lines = screen.wrapped(section.text, _TONES[section.tone] if section.name else "bold")
        if lines:
            yield separator + "\n".join(lines) + "\n"
            separator = "\n"


def _facts(facts: Facts, screen: Screen) -> list[str]:
    if not facts.rows:
        return []
    labels = _padded([label for label, _value in facts.rows], left=True)
    width = _width(labels[0]) + 2
    lines = screen.wrapped(facts.title, "bold")
    for label, (_label, value) in zip(labels, facts.rows, strict=True):
        first, *rest = screen.wrapped(value, indent=width) or [""]
        lines += [f"{label}  {first}".rstrip(), *(" " * width + line for line in rest)]
    return lines


def _table(table: Table, screen: Screen) -> list[str]:
    columns = [column for column in table.columns if any(column.cells)]
    if not columns:
        return []
    keys = sum(any(column.cells) for column in table.columns[: table.keys])
    head = 2 if any(column.unit for column in columns) else 1
    blocks = [_block(column, head) for column in columns]
    widths = [_width(block[0]) for block in blocks]
    gap = 2 if sum(widths) + 2 * (len(widths) - 1) <= (screen.width or PAGE) else 1
    lines = screen.wrapped(table.title, "bold")
    for number, panel in enumerate(_panels(widths, keys, gap, screen.width)):
        rows = list(map(str.rstrip, map((" " * gap).join, zip(*(blocks[i] for i in panel), strict=True))))
        for flagged in table.flagged:
            rows[head + flagged] = screen.styled(rows[head + flagged], "red")
        rule = screen.rule * (sum(widths[i] + gap for i in panel) - gap)
        lines += [""] * bool(number) + [*filter(None, rows[:head]), screen.styled(rule, "dim"), *rows[head:]]
    return lines + screen.wrapped(table.note, "dim")


def _panels(widths: list[int], keys: int, gap: int, room: int | None) -> list[list[int]]:
    panels = [list(range(keys))]
    for index in range(keys, len(widths)):
        if room and len(panels[-1]) > keys and sum(widths[i] + gap for i in panels[-1]) + widths[index] > room:
            panels.append(list(range(keys)))
        panels[-1].append(index)
    return panels


def _block(column: Column, head: int) -> list[str]:
    return _padded([*(column.heading, column.unit)[:head], *column.cells], column.text)


def _padded(cells: Sequence[str], left: bool) -> list[str]:
    whole = "".join(cells)
    if not whole.isprintable():
        cells = list(map(visible, cells))
    if whole.isascii():
        width = max(map(len, cells))
        return [cell.ljust(width) for cell in cells] if left else [cell.rjust(width) for cell in cells]
    widths = list(map(_width, cells))
    most = max(widths)
    blanks = [" " * (most - width) for width in widths]
    return [cell + blank if left else blank + cell for cell, blank in zip(cells, blanks, strict=True)]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)
