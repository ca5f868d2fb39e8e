"""Numbers, lengths, angles and sigmas as surveyors write them. A fault is a ValueError with its remedy."""

import math
import re
from functools import lru_cache

from geoadj.language import _
from geoadj.model.sigma import SigmaModel
from geoadj.model.units import CC, DEGREE, GON, LENGTH_UNITS, MILLIMETRE, SECOND, Units

LARGEST = 1e12

_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?"
_WITH_UNIT = re.compile(rf"([-+]?{_NUMBER})\s*(\D.*)?", re.DOTALL)
_GROUPED = re.compile(r"[-+]?\d{1,3}(?: \d{3})+(?:\.\d*)?")
_DMS = re.compile(
    r"(\d+)(?:\s*[-:°d]\s*|\s+)(?:(\d+)(?:\s*[-:'m]\s*|\s+)(\d+(?:\.\d*)?)\s*[\"s]?|(\d+(?:\.\d*)?)\s*'?)"
)
_PACKED = re.compile(r"(\d*)\.(\d*)")
_QUADRANT = re.compile(r"([ns])\s*(\d.*?)\s*([ew])")
_RATIO = re.compile(r"1\s*[:/]\s*(\d[\d ]*(?:\.\d*)?)")
_PLUS = re.compile(r"(?<![\d.]e)\+")
_PLAIN = str.maketrans(
    {",": ".", "º": "°", "˚": "°", "\xa0": " ", "\u202f": " ", "\u2009": " "}
    | dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("′’‘´`ʹ", "'")
    | dict.fromkeys("″”“„ʺ", '"')
)

_LENGTHS = {**LENGTH_UNITS, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "мм": 1e-3, "см": 1e-2, "м": 1.0, "км": 1e3}
_ANGLES = {"°": DEGREE, "d": DEGREE, "deg": DEGREE, "g": GON, "gon": GON, "grad": GON, "rad": 1.0}
_SMALL_ANGLES = {
    **_ANGLES,
    **dict.fromkeys(('"', "s", "sec", "arcsec"), SECOND),
    "'": 60 * SECOND,
    "cc": CC,
    "mgon": GON / 1e3,
    "mrad": 1e-3,
}
_PER_KM = re.compile(r"(.+?)\s*/\s*(?:km|км|√km|sqrt\(km\))")
_FLAGS = dict.fromkeys(("true", "yes", "y", "on", "1", "да"), True) | dict.fromkeys(
    ("false", "no", "n", "off", "0", "нет"), False
)


def _plain(text: str) -> str:
    return text.translate(_PLAIN).replace("''", '"').strip().lower()


def _quick(text: str) -> float | None:
    try:
        value = float(text)
    except ValueError:
        return None
    return value if -LARGEST < value < LARGEST and "_" not in text else None


def _split(text: str) -> tuple[float, str] | None:
    """A number, and the unit that follows it."""
    plain = _plain(text)
    match = _WITH_UNIT.fullmatch(plain.replace(" ", "") if _GROUPED.fullmatch(plain) else plain)
    if match is None or not abs(float(match[1])) < LARGEST:
        return None
    return float(match[1]), match[2] or ""


def number(text: str) -> float:
    """A finite number, with a decimal point or comma.

    >>> number("4 136,24")
    4136.24
    """
    value = _quick(text)
    if value is not None:
        return value
    split = _split(text)
    if split is None or split[1]:
        raise ValueError(_("{text!r} is not a usable number; write one such as 4136.24").format(text=text))
    return split[0]


def length(text: str, bare: float = 1.0) -> float:
    """Metres. A number without a unit counts in units of `bare` metres.

    >>> length("0.8km")
    800.0
    """
    value = _quick(text)
    if value is not None:
        return value * bare
    split = _split(text)
    if split is None or (split[1] and split[1] not in _LENGTHS):
        message = _("{text!r} is not a length; write a number such as 832.59, with mm, cm, m, km or ft if need be")
        raise ValueError(message.format(text=text))
    return split[0] * _LENGTHS.get(split[1], bare)


def angle(text: str, unit: str | None = None) -> float:
    """Radians. A bare decimal follows `unit`, where `dms` means packed DD.MMSS.

    >>> [round(math.degrees(angle(text, "dms")), 6) for text in ("88-47-24", "88.4724", "100g", "S30-00-00W")]
    [88.79, 88.79, 90.0, 210.0]
    """
    value = _quick(text) if unit in ("gon", "deg") else None
    value = _angle(_plain(text), text, unit) if value is None else value * (GON if unit == "gon" else DEGREE)
    if abs(value) > 1.0000001 * math.tau:
        raise ValueError(_("angle {text} is more than a full circle; check it, and `units.angle`").format(text=text))
    return value


def _angle(plain: str, text: str, unit: str | None) -> float:
    if quadrant := _QUADRANT.fullmatch(plain):
        off = _angle(quadrant[2], text, unit)
        if off > 1.0000001 * math.pi / 2:
            raise ValueError(_("bearing {text} is more than a quadrant; correct it").format(text=text))
        off = off if quadrant[1] == "n" else math.pi - off
        return off if quadrant[3] == "e" else (math.tau - off) % math.tau
    sign = -1.0 if plain.startswith("-") else 1.0
    unsigned = plain[1:].lstrip() if plain.startswith(("-", "+")) else plain
    if parts := _DMS.fullmatch(unsigned):
        return sign * sexagesimal(float(parts[1]), float(parts[2] or parts[4]), float(parts[3] or 0), text)
    split = _split(plain)
    if split is not None and split[1] in _ANGLES:
        return split[0] * _ANGLES[split[1]]
    if split is not None and not split[1]:
        if unit in ("gon", "deg") or unsigned.isdecimal():
            return split[0] * (GON if unit == "gon" else DEGREE)
        if unit is None:
            message = _(
                "angle {text} is ambiguous: it may be degrees, gons or packed D.MMSS; "
                "set `units: {{angle: deg}}` (or gon, or dms), "
                "head a table's column as in `direction (gon)`, or write it as D-M-S"
            )
            raise ValueError(message.format(text=text))
        if packed := _PACKED.fullmatch(unsigned):
            digits = packed[2].ljust(4, "0")
            seconds = float(f"{digits[2:4]}.{digits[4:]}")
            return sign * sexagesimal(float(packed[1] or 0), float(digits[:2]), seconds, text)
    raise ValueError(
        _("{text!r} is not an angle; write one such as 88-47-20.5, 88.7889° or 98.6543g").format(text=text)
    )


def sexagesimal(degrees: float, minutes: float, seconds: float, text: str) -> float:
    """Radians from degrees, minutes and seconds. Exactly 60 seconds is carried."""
    if minutes >= 60:
        message = _("angle {text} has {minutes:g} minutes; minutes run from 0 to 59")
        raise ValueError(message.format(text=text, minutes=minutes))
    if seconds > 60:
        message = _("angle {text} has {seconds:g} seconds; seconds run from 0 to 60")
        raise ValueError(message.format(text=text, seconds=seconds))
    return (degrees * 3600 + minutes * 60 + seconds) * SECOND


def sigma_is_angular(text: str) -> bool | None:
    """Whether a sigma is written in a unit of angle; None if it has no unit."""
    split = _split(text.lstrip("±"))
    return None if split is not None and not split[1] else split is not None and split[1] in _SMALL_ANGLES


@lru_cache(maxsize=4096)
def sigma(text: str, angular: bool, units: Units) -> SigmaModel:
    """A standard error: a sum of terms such as `2mm + 2ppm`, `1:40000`, `1mm/km` or `3"`.

    >>> sigma("2mm + 2ppm", False, Units())
    SigmaModel(constant=0.002, rate=2e-06, per_root_km=0.0)
    """
    sums = [0.0, 0.0, 0.0]
    for term in _PLUS.split(_plain(text).lstrip("±+")):
        found = _angular_term(term, units) if angular else _linear_term(term.strip())
        if found is None:
            example = '3", 10cc, 1mgon' if angular else "5mm, 2mm + 2ppm, 1:40000, 1mm/km"
            message = _("{text!r} is not a sigma for this kind of value; write one such as {example}")
            raise ValueError(message.format(text=text, example=example))
        sums[found[0]] += found[1]
    if min(sums) < 0 or max(sums) < 1e-15:
        message = _("sigma {text} is not above zero; give the standard error, or `fixed: true` for an exact value")
        raise ValueError(message.format(text=text))
    return SigmaModel(*sums)


def _angular_term(term: str, units: Units) -> tuple[int, float] | None:
    split = _split(term)
    if split is None or (split[1] and split[1] not in _SMALL_ANGLES):
        return None
    return 0, split[0] * _SMALL_ANGLES.get(split[1], units.small_angle)


def _linear_term(term: str) -> tuple[int, float] | None:
    if ratio := _RATIO.fullmatch(term):
        denominator = float(ratio[1].replace(" ", ""))
        return (1, 1 / denominator) if denominator >= 1 else None
    per_km = _PER_KM.fullmatch(term)
    split = _split(per_km[1] if per_km else term)
    if split is not None and split[1] == "ppm" and not per_km:
        return 1, split[0] / 1e6
    if split is None or (split[1] and split[1] not in _LENGTHS):
        return None
    return 2 if per_km else 0, split[0] * _LENGTHS.get(split[1], MILLIMETRE)


def flag(text: str) -> bool:
    """True or false, in any letter case."""
    value = _FLAGS.get(text.strip().lower())
    if value is None:
        raise ValueError(_("{text!r} is neither true nor false; write one of those").format(text=text))
    return value


def probability(text: str) -> float:
    """A confidence level, written as 0.95 or 95%."""
    value = number(text.strip().removesuffix("%")) / (100 if text.strip().endswith("%") else 1)
    if not 0 < value < 1:
        raise ValueError(_("confidence {text} is not between 0 and 1; write one such as 0.95").format(text=text))
    return value
