"""The words of a Leica GSI-8 or GSI-16 line."""

import re
from typing import NamedTuple

from geoadj.formats import quantities
from geoadj.formats.fieldbook import MIL, column_cutter
from geoadj.language import _
from geoadj.model.units import DEGREE, GON, LENGTH_UNITS

_FOOT = LENGTH_UNITS["ft"]
# By unit digit: the worth of a value's last digit. With none given, a length is in millimetres.
_LENGTH_STEPS = {".": 1e-3, "0": 1e-3, "6": 1e-4, "8": 1e-5, "1": _FOOT / 1e3, "7": _FOOT / 1e4}
_ANGLE_STEPS = {"2": GON / 1e5, "3": DEGREE / 1e5, "5": MIL / 1e4}
_SEXAGESIMAL = "4"
_HEAD = re.compile(r"[0-9]{2}[0-9.]{4}[-+]")
_NOT_MEASURED = re.compile(r"[0 ]*[-.]+")


class Word(NamedTuple):
    """A word's index, unit digit, origin digit, sign and value."""

    code: int
    unit: str
    origin: str
    sign: str
    data: str

    @property
    def text(self) -> str:
        """The value as a name, without its padding."""
        return self.data.strip().lstrip("0").strip() or "0"

    @property
    def in_feet(self) -> bool:
        """Whether it is a length in feet."""
        return self.unit in "17"

    @property
    def step(self) -> float:
        """Metres in the last digit of a length."""
        if self.unit not in _LENGTH_STEPS:
            raise self._wrong_unit()
        return _LENGTH_STEPS[self.unit]

    def length(self) -> float | None:
        """Metres; None for the dashes that stand for no measurement."""
        count = self._count()
        return None if count is None else round(count * self.step, 9)

    def angle(self) -> float | None:
        """Radians; None for the dashes that stand for no measurement."""
        count = self._count()
        if count is None:
            return None
        if self.unit == _SEXAGESIMAL:
            degrees, rest = divmod(abs(count), 100_000)
            value = quantities.sexagesimal(degrees, rest // 1000, rest % 1000 / 10, self.text)
            return -value if count < 0 else value
        if self.unit not in _ANGLE_STEPS:
            raise self._wrong_unit()
        return count * _ANGLE_STEPS[self.unit]

    def _count(self) -> int | None:
        digits = self.data.strip()
        if digits.isascii() and digits.isdigit():
            return -int(digits) if self.sign == "-" else int(digits)
        if _NOT_MEASURED.fullmatch(digits):
            return None
        message = _("word {code} holds {text!r}, which is not a number; correct it, or download the file again")
        raise ValueError(message.format(code=self.code, text=self.data))

    def _wrong_unit(self) -> ValueError:
        message = _("word {code} has the unit digit {unit!r}, which does not suit its value; correct it")
        return ValueError(message.format(code=self.code, unit=self.unit))


Block = dict[int, Word]


def block_of(line: str) -> Block:
    """The words of a line by their index. They are cut by column, since a value may hold blanks and signs."""
    wide = line.startswith("*") or (line[15:16].strip() != "" and line[23:24].strip() == "" and len(line) > 22)
    line, width = line.removeprefix("*"), 24 if wide else 16
    try:
        return _cut(line, width, by_bytes=False)
    except ValueError:
        if line.isascii():
            raise
        return _cut(line, width, by_bytes=True)


def _cut(line: str, width: int, by_bytes: bool) -> Block:
    cut, block, start = column_cutter(line, by_bytes), {}, 0
    while word := cut(start, start + width - 1):
        whole = len(word.encode() if by_bytes else word) == width - 1
        if not _HEAD.match(word) or not whole or cut(start + width - 1, start + width).strip():
            message = _("{text!r} is not a whole GSI word; mend or remove this line, or download the file again")
            raise ValueError(message.format(text=word))
        code = int(word[:3] if word[2] != "." and word[:2] not in ("11", "41") else word[:2])
        block[code] = Word(code, word[5], word[4], word[6], word[7:])
        start += width
    return block


def length_in(block: Block, code: int) -> float | None:
    """The length in a word that may be absent."""
    return block[code].length() if code in block else None
