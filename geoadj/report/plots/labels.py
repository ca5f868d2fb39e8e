"""Places names beside their points so that none covers another."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from geoadj.arrays import Floats
from geoadj.report.text import visible

Rectangle = tuple[float, float, float, float]  # left, bottom, right, top, in points

SIZE = 7.0
BACKING = {"boxstyle": "square,pad=0.05", "facecolor": "white", "alpha": 0.75, "linewidth": 0}
_CELL = 24.0
_SYMBOL = 3.0
_LONGEST = 32
_MOST_TRIED = 4000
# The eight sides of a point, in order of preference, and the distances from it.
_SIDES = ((1, 1), (1, -1), (-1, 1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1))
_GAPS = (3.5, 9.0)


class Labels:
    """The room that is taken on one pair of axes, whose limits must be final."""

    def __init__(self, axes: Axes) -> None:
        self.axes = axes
        self._per_pixel = 72 / axes.figure.dpi
        self._frame = [edge * self._per_pixel for edge in axes.bbox.extents]
        self._taken: dict[tuple[int, int], list[Rectangle]] = defaultdict(list)

    def _in_points(self, places: Floats) -> list[list[float]]:
        points: list[list[float]] = (self.axes.transData.transform(places) * self._per_pixel).tolist()
        return points

    def reserve(self, box: Rectangle) -> None:
        """Keep a rectangle, in points from the sheet's corner, free of labels."""
        for cell in _cells(box):
            self._taken[cell].append(box)

    def avoid(self, places: Floats) -> None:
        """Keep the symbols at these places, in the axes' data, free of labels."""
        for x, y in self._in_points(places):
            self.reserve((x - _SYMBOL, y - _SYMBOL, x + _SYMBOL, y + _SYMBOL))

    def place(self, places: Floats, names: Sequence[str], colour: str = "black") -> int:
        """Label each place for which there is room, the first ones first. Returns how many that was."""
        count = 0
        for (x, y), place, name in zip(self._in_points(places[:_MOST_TRIED]), places, names, strict=False):
            text = visible(name if len(name) <= _LONGEST else name[: _LONGEST - 3] + "...")
            width = sum(map(_advance, text))
            box = next((box for box in _candidates(x, y, width) if self._free(box)), None)
            if box is not None:
                self.reserve(box)
                self.axes.annotate(
                    text,
                    tuple(place),
                    (box[0] - x, box[1] - y + 0.2 * SIZE),
                    textcoords="offset points",
                    fontsize=SIZE,
                    color=colour,
                    bbox=BACKING,
                    zorder=6,
                )
                corner = min(max(x, box[0]), box[2]) - x, min(max(y, box[1]), box[3]) - y
                if math.hypot(*corner) > _GAPS[-1]:  # set off so far, it needs a leader
                    leader = {"arrowstyle": "-", "linewidth": 0.4, "shrinkA": 0, "shrinkB": 2}
                    self.axes.annotate("", tuple(place), corner, textcoords="offset points", arrowprops=leader)
                count += 1
        return count

    def _free(self, box: Rectangle) -> bool:
        left, bottom, right, top = box
        frame = self._frame
        if left < frame[0] or bottom < frame[1] or right > frame[2] or top > frame[3]:
            return False
        others = (other for cell in _cells(box) for other in self._taken.get(cell, ()))
        return not any(left < r + 1 and l < right + 1 and bottom < t and b < top for l, b, r, t in others)  # noqa: E741


def _candidates(x: float, y: float, width: float) -> Iterator[Rectangle]:
    height = 1.15 * SIZE
    for gap in _GAPS:
        for across, up in _SIDES:
            reach = gap if across and up else gap + 1.5
            left, bottom = x + across * reach + (across - 1) * width / 2, y + up * reach + (up - 1) * height / 2
            yield left, bottom, left + width, bottom + height


def _cells(box: Rectangle) -> Iterator[tuple[int, int]]:
    left, bottom, right, top = (math.floor(edge / _CELL) for edge in box)
    return ((i, j) for i in range(left, right + 1) for j in range(bottom, top + 1))


@lru_cache(maxsize=4096)
def _advance(character: str) -> float:
    """The width of a character: what it adds between two others."""
    font = FontProperties(size=SIZE)
    with_it, without = (text_to_path.get_text_width_height_descent(t, font, False)[0] for t in (f"|{character}|", "||"))
    return max(float(with_it - without), SIZE * (ord(character) >= 0x2E80))
