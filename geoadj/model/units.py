"""Units of length and angle, as multiples of the metre and the radian."""

import math
from dataclasses import dataclass

MILLIMETRE = 1e-3
DEGREE = math.pi / 180
SECOND = DEGREE / 3600
GON = math.pi / 200
CC = GON / 1e4

LENGTH_UNITS = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937}
ANGLE_UNITS = ("dms", "deg", "gon")


@dataclass(frozen=True)
class Units:
    """What a bare number means in a file. With no `angle`, a bare decimal angle is ambiguous."""

    angle: str | None = None
    length: str = "m"

    @property
    def metres(self) -> float:
        """Metres in one unit of length."""
        return LENGTH_UNITS[self.length]

    @property
    def small_angle(self) -> float:
        """Radians in the unit of a bare angular sigma: cc under `gon`, else seconds."""
        return CC if self.angle == "gon" else SECOND


def format_dms(radians: float, decimals: int = 1) -> str:
    """An angle as D-M-S. It is rounded before it is split, so 60 seconds never prints.

    >>> format_dms(math.radians(29.99999))
    '30-00-00.0'
    """
    ticks = round(abs(radians) / SECOND * 10**decimals)
    whole, fraction = divmod(ticks, 10**decimals)
    minutes, seconds = divmod(whole, 60)
    degrees, minutes = divmod(minutes, 60)
    sign = "-" if radians < 0 and ticks else ""
    tail = f".{fraction:0{decimals}d}" if decimals else ""
    return f"{sign}{degrees}-{minutes:02d}-{seconds:02d}{tail}"
