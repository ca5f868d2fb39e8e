"""The staff readings of a Leica digital level, set-up by set-up."""

import math
from statistics import fmean
from typing import NamedTuple

from geoadj.formats.fieldbook import FieldBook, Levelled, Remark, StoredPoint
from geoadj.formats.gsi_words import Block, length_in
from geoadj.language import _
from geoadj.model.units import MILLIMETRE

_LONE, _BACK, _FORE, _SIDE = 330, (331, 335), (332, 336), (333, 334)
STAFF_WORDS = frozenset({_LONE, *_BACK, *_FORE, *_SIDE})
_DOUBLE_METHODS = ("2", "4")  # BFFB, and its alternating form
# The instrument's running height may differ from its readings by its correction for curvature.
_UNREMARKABLE = 0.3 * MILLIMETRE
_BROKEN = 3 * MILLIMETRE


class _Reading(NamedTuple):
    point: str
    staff: float
    sight: float | None
    step: float
    line: int


class LevelReader:
    """Gathers readings into set-ups, and checks each against the heights that the instrument carried along."""

    def __init__(self, book: FieldBook) -> None:
        self.book = book
        self.double = False
        self.readings: dict[int, _Reading] = {}
        self.back: list[_Reading] = []  # the latest back sight, which intermediate sights refer to
        self.heights: dict[str, float] = {}

    def takes(self, block: Block, line: int) -> bool:
        """Read a block, unless it is none of a level's."""
        if 41 in block and "?" in block[41].data:
            self.close()
            self.book.level_lines.append([])
            self.double, self.back, self.heights = block[41].data.rpartition(".")[2] in _DOUBLE_METHODS, [], {}
            return True
        codes = sorted(STAFF_WORDS.intersection(block))
        if not codes and (83 not in block or not {21, 22, 81, 84}.isdisjoint(block)):
            return False
        if 11 not in block:
            raise ValueError(_("this measurement has no point name (word 11); add one, or remove the line"))
        if not self.book.level_lines:
            self.book.level_lines.append([])
        name = block[11].text
        for code in codes:
            if (staff := block[code].length()) is not None:
                self.reading(code, _Reading(name, staff, length_in(block, 32) or None, block[code].step, line))
        if not codes and (height := block[83].length()) is not None:
            self.height(name, height, block[83].step, line)
        return True

    def reading(self, code: int, reading: _Reading) -> None:
        if code == _LONE or (code in _SIDE and not self.back):
            message = _("the staff reading on {point} has no back sight, and is left out")
            self.book.warnings.append(Remark(message.format(point=reading.point), reading.line))
        elif code in _SIDE:
            self.book.level_lines[-1].append(_difference(self.back, [reading], "", intermediate=True))
        else:
            if code in self.readings:
                self.close()
            self.readings[code] = reading
            if code in _BACK:
                self.back = self.taken(_BACK)

    def taken(self, codes: tuple[int, ...]) -> list[_Reading]:
        return [self.readings[code] for code in codes if code in self.readings]

    def height(self, name: str, height: float, step: float, line: int) -> None:
        if any(reading.point == name for reading in self.taken(_FORE)):
            self.close((height, step, line))
        elif not self.back and not self.readings:
            nominal = len(self.book.level_lines) > 1
            self.book.stored.setdefault(name, StoredPoint((math.nan, math.nan, height), line, nominal))
        self.heights[name] = height

    def close(self, result: tuple[float, float, int] | None = None) -> None:
        """End the set-up. `result` is the instrument's height of the fore point, its resolution and its line."""
        back, fore = self.taken(_BACK), self.taken(_FORE)
        self.readings = {}
        if not back or not fore:
            sides = self.book.level_lines[-1][-1:] if back else []
            if (back or fore) and not (sides and sides[0].intermediate and sides[0].lines[0] == back[0].line):
                message = _("the set-up that reads {point} lacks its back sight or its fore sight, and is left out")
                first = (back or fore)[0]
                self.book.warnings.append(Remark(message.format(point=first.point), first.line))
            self.back = back
            return
        fault, line = self.fault(back, fore), min(reading.line for reading in back + fore)
        start, end = back[0].point, fore[0].point
        known = self.heights.get(start)
        self.heights.pop(end, None)
        if not fault and result and known is not None:
            height, step, result_line = result
            gap = abs(height - known - _difference(back, fore, "").dh)
            words = {"start": start, "end": end, "gap": f"{gap / MILLIMETRE:.2f}"}
            if gap > _BROKEN + 2 * max(step, back[0].step):
                message = _(
                    "its readings miss the instrument's running height by {gap} mm, so records are lost or edited"
                )
                fault, line = message.format_map(words), result_line
            elif gap > _UNREMARKABLE + 2 * max(step, back[0].step):
                message = _(
                    "the readings from {start} to {end} miss the instrument's running height by {gap} mm; "
                    "they are used as they stand"
                )
                self.book.warnings.append(Remark(message.format_map(words), result_line))
        if fault:
            message = _("the set-up from {start} to {end} is left out: {reason}")
            self.book.warnings.append(Remark(message.format(start=start, end=end, reason=fault), line))
        self.book.level_lines[-1].append(_difference(back, fore, fault))

    def fault(self, back: list[_Reading], fore: list[_Reading]) -> str:
        if len(back) != len(fore) or (self.double and len(back) < 2):
            return _("it lacks some of its four readings")
        if back[0].point != back[-1].point or fore[0].point != fore[-1].point:
            return _("its second readings name other points than its first")
        gap = abs(back[0].staff - fore[0].staff - back[-1].staff + fore[-1].staff)
        if gap > _BROKEN + 2 * back[0].step:
            return _("its two height differences disagree by {gap} mm").format(gap=f"{gap / MILLIMETRE:.2f}")
        return ""


def _difference(back: list[_Reading], fore: list[_Reading], fault: str, intermediate: bool = False) -> Levelled:
    dh = fmean(reading.staff for reading in back) - fmean(reading.staff for reading in fore)
    sights = [[reading.sight for reading in side if reading.sight] for side in (back, fore)]
    length = round(sum(map(fmean, sights)), 2) if all(sights) else None
    lines = tuple(sorted({reading.line for reading in back + fore}))
    return Levelled(back[0].point, fore[0].point, dh, length, lines, fault, intermediate)
