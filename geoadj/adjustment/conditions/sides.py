"""The horizontal lengths and the rises that distances and vertical angles give."""

import math
from collections import defaultdict
from collections.abc import Iterator

from geoadj.adjustment.conditions.measured import Measured, Quantity, combined
from geoadj.model.kinds import DISTANCE, ELEVATION, SLOPE, ZENITH

# A station, a target, and the height of the target less that of the instrument.
_Sight = tuple[int, int, float]
_PLUMB = 1e-6  # the sine of a zenith angle at which a horizontal length says nothing of the rise


class Sides:
    """`horizontal` holds the mean length of each side, under its two points in rising order."""

    def __init__(self, measured: Measured) -> None:
        self._measured, observations = measured, measured.observations
        self._zeniths: dict[_Sight, list[Quantity]] = defaultdict(list)
        for row, _at, start, end in measured.rows(ZENITH, ELEVATION):
            angle = measured.row(row)
            zenith = angle if observations.kind[row] == ZENITH.code else Quantity(math.pi / 2) - angle
            self._zeniths[self._sight(row, start, end)].append(zenith)
        self._slopes: dict[_Sight, list[Quantity]] = defaultdict(list)
        sides: dict[tuple[int, int], list[Quantity]] = defaultdict(list)
        for row, _at, start, end in measured.rows(DISTANCE, SLOPE):
            side = measured.row(row)
            if observations.kind[row] == SLOPE.code:
                sight = self._sight(row, start, end)
                self._slopes[sight].append(side)
                if not (repeats := _either_way(self._zeniths, sight)):
                    continue
                zenith = measured.mean(repeats)
                sine, cosine = math.sin(zenith.value), math.cos(zenith.value)
                side = combined(side.value * sine, [(sine, side), (side.value * cosine, zenith)])
            sides[min(start, end), max(start, end)].append(side)
        self.horizontal = {pair: measured.mean(repeats) for pair, repeats in sides.items()}

    def _sight(self, row: int, start: int, end: int) -> _Sight:
        observations = self._measured.observations
        return start, end, round(float(observations.target_height[row] - observations.instrument_height[row]), 6)

    def rises(self) -> Iterator[tuple[int, int, Quantity, float]]:
        """For each sight with a vertical angle and a length: its ends, the rise from mark to mark, and that length."""
        for sight, repeats in self._zeniths.items():
            start, end, raised = sight
            zenith = self._measured.mean(repeats)
            sine, cosine = math.sin(zenith.value), math.cos(zenith.value)
            if slopes := _either_way(self._slopes, sight):
                side, by_side, by_zenith = self._measured.mean(slopes), cosine, -sine
            elif (level := self.horizontal.get((min(start, end), max(start, end)))) and sine > _PLUMB:
                side, by_side, by_zenith = level, cosine / sine, -1 / sine**2
            else:
                continue
            rise = combined(side.value * by_side - raised, [(by_side, side), (side.value * by_zenith, zenith)])
            yield start, end, rise, side.value


def _either_way(values: dict[_Sight, list[Quantity]], sight: _Sight) -> list[Quantity] | None:
    """Those of a sight, or else of the same line seen from its other end."""
    start, end, raised = sight
    return values.get(sight) or values.get((end, start, -raised))
