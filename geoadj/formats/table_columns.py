"""The columns of one table: their keys, and the units and axes that their headings give."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from geoadj.formats import fields
from geoadj.formats import table_headings as headings
from geoadj.formats.observation_records import SCALAR_KINDS
from geoadj.formats.table_headings import AMBIGUOUS, COLUMNS, REMARK, Heading
from geoadj.formats.table_layout import is_number
from geoadj.language import _, listing
from geoadj.model.axes import AXES_NAMES, Axes
from geoadj.model.builder import NetworkBuilder
from geoadj.model.network import Settings
from geoadj.model.spelling import did_you_mean
from geoadj.model.units import LENGTH_UNITS

_ANGLES = frozenset(name for name, kind in SCALAR_KINDS.items() if kind.angular)
_LENGTHS = frozenset({*SCALAR_KINDS, "x", "y", "z", "hi", "ht", "length"}) - _ANGLES
_PACKED = re.compile(r"\s*([-+]?\d+)[.,](\d+)\s*")
_WEIGHT = re.compile(r"sigma|std|σ|ско\b|скп\b|[sm] ?[xyzh]$")


@dataclass
class Columns:
    """`keys` has an empty text over no heading. `rewrite` gives bare numbers the unit of their column."""

    keys: list[str]
    settings: Settings
    rewrite: dict[int, Callable[[str], str]] = field(default_factory=dict)


def columns_of(
    written: Sequence[str],
    units: Sequence[str],
    builder: NetworkBuilder,
    settings: Settings,
    as_points: bool,
    alone: bool,
) -> Columns:
    """Read a header, and the row of `units` under it. A table that stands `alone` sets the network's units."""
    found = [headings.heading(text) for text in written]
    for index, unit in enumerate(units[: len(found)]):
        if unit:
            found[index] = Heading(found[index].key, (*found[index].notes, unit))
    keys = headings.in_context([each.key for each in found], as_points)
    letters = {
        key: headings.COMPASS[note]
        for key, each in zip(keys, found, strict=True)
        for note in each.notes
        if note in headings.COMPASS
    }
    axes = "ne" if "north" in keys or "east" in keys else letters.get("x", "") + letters.get("y", "")
    if axes in AXES_NAMES:
        settings = replace(settings, axes=Axes(axes), axes_line=builder.line)
    elif axes:
        builder.error(_("say where both x and y point, as in `x (east)` and `y (north)`"))
    keys = [{"north": "x", "east": "y"}.get(key, key) for key in keys]
    columns = Columns(_known(keys, written, builder), settings)
    for index, (key, each) in enumerate(zip(columns.keys, found, strict=True)):
        for note in each.notes if key in _ANGLES or key in _LENGTHS or key == "sigma" else ():
            if note not in headings.COMPASS and not _take_unit(columns, index, note, alone):
                message = _("the heading {heading!r} names no unit that suits it; write m, mm, km, ft, deg, gon or dms")
                builder.error(message.format(heading=written[index].strip()))
    vague = [text for text in written if headings.plain(text).startswith(("расстояние", "длина"))]
    if vague and "distance" in keys and "slope" not in keys and ("zenith" in keys or "elevation" in keys):
        builder.warn(_("{heading!r} is read as horizontal; if it is not, head it `slope`").format(heading=vague[0]))
    return columns


def _known(keys: list[str], written: Sequence[str], builder: NetworkBuilder) -> list[str]:
    """An unknown heading is an error if it looks like a slip or a weight. Any other column is passed over, aloud."""
    unread = []
    for index, (key, text) in enumerate(zip(keys, map(str.strip, written), strict=True)):
        if key == AMBIGUOUS:
            message = _("{heading!r} may count from the zenith or the horizon; head it `zenith` or `elevation`")
            builder.error(message.format(heading=text))
        elif key in COLUMNS and key in keys[:index]:
            builder.error(_("{key} is given twice; keep one, or rename the other").format(key=key))
        elif text and not key:
            if did_you_mean(text, COLUMNS, cutoff=0.7) or _WEIGHT.match(headings.plain(text)):
                builder.error(fields.unknown_key(text, COLUMNS))
            unread.append(text)
            keys[index] = REMARK
    if unread:
        builder.warn(_("columns with unknown headings are not read: {names}").format(names=listing(unread)))
    if {"id", "point", "to"}.isdisjoint(keys):
        builder.error(_("no column names the points; head one `id`, or `to` in a table of observations"))
    return keys


def _take_unit(columns: Columns, index: int, note: str, alone: bool) -> bool:
    key, units = columns.keys[index], columns.settings.units
    unit = (headings.ANGLE_UNITS if key in _ANGLES else headings.OTHER_UNITS).get(note)
    if unit is None or (key in _LENGTHS and unit in ("cc", "mgon", "sec")):
        return False
    if alone and key in _ANGLES and units.angle is None:
        units = replace(units, angle=unit)
    elif alone and key in _LENGTHS and unit in LENGTH_UNITS and _all_lengths_follow(columns, index):
        units = replace(units, length=unit)
    columns.settings = replace(columns.settings, units=units)
    if key in ("sigma", "length") or unit not in (units.angle, units.length):
        columns.rewrite[index] = _unpacked if unit == "dms" else partial(_with_unit, unit)
    return True


def _all_lengths_follow(columns: Columns, index: int) -> bool:
    """The first column of lengths gives its unit to those that name none."""
    return _LENGTHS.isdisjoint(columns.keys[:index])


def _with_unit(unit: str, cell: str) -> str:
    return "".join(cell.split()) + unit if is_number(cell) else cell


def _unpacked(cell: str) -> str:
    packed = _PACKED.fullmatch(cell)
    if packed is None:
        return _with_unit("deg", cell)
    digits = packed[2].ljust(5, "0")
    return f"{packed[1]}-{digits[:2]}-{digits[2:4]}.{digits[4:]}"
