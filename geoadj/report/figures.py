"""Columns of figures in a surveyor's units. Every command formats its numbers through these."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geoadj.arrays import Ints
from geoadj.language import _
from geoadj.model.units import DEGREE, GON, MILLIMETRE, Units, format_dms
from geoadj.report.document import Column


def fixed(values: ArrayLike, decimals: int, *, signed: bool = False) -> list[str]:
    """Numbers with so many decimals; blank for NaN, and never a negative zero.

    >>> fixed([1.26, float("nan"), -0.01], 1, signed=True)
    ['+1.3', '', '+0.0']
    """
    numbers = np.atleast_1d(np.asarray(values, dtype=float))
    missing = np.isnan(numbers)
    if missing.all():
        return [""] * len(numbers)
    numbers = np.where(np.abs(numbers) < 0.5 * 10.0**-decimals, 0.0, numbers)
    cells = list(map(f"%{'+' * signed}.{decimals}f".__mod__, numbers.tolist()))
    for index in np.flatnonzero(missing).tolist():
        cells[index] = ""
    return cells


def decimals_for(errors: ArrayLike) -> int:
    """Decimals that show two digits of a typical error, given in the unit in which it is printed."""
    sizes = np.abs(np.asarray(errors, dtype=float))
    sizes = sizes[sizes > 1e-4]
    typical = np.median(sizes) if sizes.size else 1.0
    return 1 if typical >= 1 else 2 if typical >= 0.1 else 3


def names(heading: str, ids: Sequence[str], points: Ints) -> Column:
    """The names of points; blank for -1."""
    return Column(heading, [ids[point] if point >= 0 else "" for point in points.tolist()], text=True)


def numbers(heading: str, values: ArrayLike, decimals: int, unit: str = "", *, signed: bool = False) -> Column:
    """Figures that are in their unit already."""
    return Column(heading, fixed(values, decimals, signed=signed), unit)


def millimetres(heading: str, metres: ArrayLike, decimals: int = 1, *, signed: bool = False) -> Column:
    """Errors, residuals and other small lengths."""
    return numbers(heading, np.asarray(metres) / MILLIMETRE, decimals, _("mm"), signed=signed)


def degrees(heading: str, radians: ArrayLike, period: float = 360) -> Column:
    """Bearings of axes, to a tenth of a degree and below `period`."""
    return numbers(heading, np.round(np.asarray(radians) / DEGREE, 1) % period, 1, _("deg"))


@dataclass(frozen=True)
class Figures:
    """The columns that follow a file's units."""

    units: Units

    def lengths(self, heading: str, metres: ArrayLike, decimals: int = 4) -> Column:
        """Coordinates and sides."""
        return numbers(heading, np.asarray(metres) / self.units.metres, decimals, _(self.units.length))

    def angles(self, heading: str, radians: ArrayLike) -> Column:
        """Measured and adjusted angles."""
        values = np.atleast_1d(np.asarray(radians, dtype=float))
        if self.units.angle == "gon":
            return numbers(heading, values / GON, 5, _("gon"))
        if self.units.angle == "deg":
            return numbers(heading, values / DEGREE, 5, _("deg"))
        return Column(heading, [format_dms(value) if value == value else "" for value in values.tolist()], _("d-m-s"))

    def small_angles(self, heading: str, radians: ArrayLike, decimals: int = 1, *, signed: bool = False) -> Column:
        """Angular errors and residuals."""
        unit = _("cc") if self.units.angle == "gon" else _("sec")
        return numbers(heading, np.asarray(radians) / self.units.small_angle, decimals, unit, signed=signed)

    def small(
        self, heading: str, values: ArrayLike, angular: bool, decimals: int = 1, *, signed: bool = False
    ) -> Column:
        """Errors or residuals of one kind of observation."""
        return (self.small_angles if angular else millimetres)(heading, values, decimals, signed=signed)

    def small_unit(self, angular: bool) -> float:
        """The size of the unit in which `small` prints."""
        return self.units.small_angle if angular else MILLIMETRE

    def phrase(self, value: float, angular: bool, *, signed: bool = False) -> str:
        """One error or residual with its unit, for a sentence or a column of mixed kinds."""
        column = self.small("", value, angular, decimals_for(value / self.small_unit(angular)), signed=signed)
        return f"{column.cells[0]} {column.unit}" if column.cells[0] else ""
