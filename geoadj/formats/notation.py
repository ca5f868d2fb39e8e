"""Values as short text that reads back as the same value."""

import re

from geoadj.model.sigma import SigmaModel
from geoadj.model.units import DEGREE, GON, MILLIMETRE, SECOND, Units, format_dms

_PLAIN = re.compile(r"\w(?:[\w ./+-]*[\w./+-])?")
_ESCAPED = re.compile('["\\\\\x00-\x1f\x7f-\xa0\u2028\u2029\ufeff\ufffe\uffff]')


def decimal(value: float, least: int = 0, tolerance: float = 1e-9) -> str:
    """The fewest decimals, from `least`, that come within `tolerance`.

    >>> decimal(0.1 + 0.2), decimal(12.0, 3)
    ('0.3', '12.000')
    """
    for decimals in range(least, 16):
        if abs(float(text := f"{value + 0.0:.{decimals}f}") - value) <= tolerance:
            return text
    return repr(float(value))


def significant(value: float) -> str:
    """Ten significant digits, for sigmas and covariances."""
    return f"{value + 0.0:.10g}"


def length(metres: float, units: Units) -> str:
    """A bare length in the file's unit."""
    return decimal(metres / units.metres, 3)


def angle(radians: float, units: Units) -> str:
    """An angle as the file's unit has it; D-M-S unless that is gons or decimal degrees."""
    if units.angle in ("gon", "deg"):
        return decimal(radians / (GON if units.angle == "gon" else DEGREE), 4, 1e-11)
    return format_dms(radians, len(decimal(abs(radians) / SECOND, 0, 1e-7).partition(".")[2]))


def sigma(model: SigmaModel, angular: bool, units: Units) -> str:
    """A sigma with its units.

    >>> sigma(SigmaModel(0.002, rate=2e-6), False, Units())
    '2mm + 2ppm'
    """
    if angular:
        return significant(model.constant / units.small_angle) + ("cc" if units.angle == "gon" else '"')
    terms = ((model.constant / MILLIMETRE, "mm"), (model.rate * 1e6, "ppm"), (model.per_root_km / MILLIMETRE, "mm/km"))
    return " + ".join(significant(value) + unit for value, unit in terms if value)


def yaml_text(text: str) -> str:
    """A name or a title as a YAML scalar, in quotes where it needs them.

    >>> print(yaml_text("T 1"), yaml_text("a: b"))
    T 1 "a: b"
    """
    if _PLAIN.fullmatch(text):
        return text
    return (
        '"'
        + _ESCAPED.sub(lambda found: "\\" + found[0] if found[0] in '"\\' else f"\\u{ord(found[0]):04x}", text)
        + '"'
    )
