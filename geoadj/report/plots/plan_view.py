"""A view from above: north up, east to the right, one scale on both axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from geoadj.arrays import Floats
from geoadj.language import _
from geoadj.model.network import Settings
from geoadj.model.units import MILLIMETRE
from geoadj.report.layout import round_down
from geoadj.report.plots.labels import BACKING, SIZE, Labels
from geoadj.report.plots.sheet import Box, Sheet

_BAR_ROW = 0.24  # inches
_MARGIN = 0.3
_SYMBOLS: dict[str, dict[str, Any]] = {
    "fixed": {"marker": "^", "markerfacecolor": "black", "markersize": 6.5},
    "observed": {"marker": "^", "markerfacecolor": "white", "markersize": 6.5},
    "datum": {"marker": "s", "markerfacecolor": "white", "markersize": 4.5},
    "new": {"marker": "o", "markerfacecolor": "white", "markersize": 3.5},
}


class PlanView:
    """Axes that hold `extent`, any array of north and east, with room under it for `bars` scale bars.

    With `settings` the frame is ticked in the file's coordinates; without, it has no ticks.
    Every method takes positions as (..., 2) north and east. A style with a `label` enters the legend.
    """

    def __init__(
        self,
        sheet: Sheet,
        box: Box,
        extent: Floats,
        settings: Settings | None = None,
        *,
        bars: int = 1,
        title: str = "",
    ) -> None:
        self.axes = axes = sheet.axes(box)
        self._size = width, height = box[2:]
        places = extent.reshape(-1, 2)[:, ::-1]
        low, high = np.nanmin(places, axis=0), np.nanmax(places, axis=0)
        room = np.array([width, height - bars * _BAR_ROW]) - 2 * min(_MARGIN, height / 12)
        self.per_inch = float(((high - low) / room).max()) or 1.0
        east, north = (low + high) / 2 - [0, bars * _BAR_ROW * self.per_inch / 2]
        axes.set_xlim(east - width * self.per_inch / 2, east + width * self.per_inch / 2)
        axes.set_ylim(north - height * self.per_inch / 2, north + height * self.per_inch / 2)
        axes.set_autoscale_on(False)
        axes.set_title(title, pad=4)
        self.labels = Labels(axes)
        self._legend: dict[str, Artist] = {}
        self._bars = 0
        self._ticks(settings)
        self._north_arrow()

    def _ticks(self, settings: Settings | None) -> None:
        if settings is None:
            self.axes.set(xticks=[], yticks=[])
            return
        for axis, internal, limits in (
            (self.axes.yaxis, 0, self.axes.get_ylim()),
            (self.axes.xaxis, 1, self.axes.get_xlim()),
        ):
            written = settings.axes.order.index(internal)
            factor = settings.axes.signs[written] / settings.units.metres
            low, high = sorted(factor * limit for limit in limits)
            most = max(int(self._size[1 - internal] / 1.1), 2)
            ticks = [
                tick for tick in MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high) if low <= tick <= high
            ]
            axis.set_ticks(np.array(ticks) / factor)
            axis.set_major_formatter(
                FuncFormatter(lambda value, _place, by=factor: f"{round(value * by, 6) + 0.0:.12g}")
            )
            axis.set_label_text(f"{'xy'[written]}, {_(settings.units.length)}")
        for label in self.axes.get_yticklabels():
            label.set(rotation=90, verticalalignment="center")

    def _at(self, across: float, up: float) -> tuple[float, float]:
        """The place, in the axes' data, so many inches from their lower left corner."""
        return self.axes.get_xlim()[0] + across * self.per_inch, self.axes.get_ylim()[0] + up * self.per_inch

    def _reserve(self, left: float, bottom: float, right: float, top: float) -> None:
        x, y = (edge * 72 / self.axes.figure.dpi for edge in self.axes.bbox.min)
        self.labels.reserve((x + 72 * left, y + 72 * bottom, x + 72 * right, y + 72 * top))

    def _north_arrow(self) -> None:
        across, top = self._size[0] - 0.14, self._size[1] - 0.06
        arrow = {"arrowstyle": "-|>", "color": "black", "linewidth": 0.8, "shrinkA": 1, "shrinkB": 0}
        # Translators: the letter under the north arrow.
        self.axes.annotate(_("N"), self._at(across, top), self._at(across, top - 0.4), ha="center", arrowprops=arrow)
        self._reserve(across - 0.08, top - 0.42, across + 0.08, top)

    def curves(self, curves: Floats, **style: Any) -> None:
        """(n, k, 2): n lines of k vertices each, as one path, which keeps a large drawing small and quick."""
        if len(curves):
            path = np.concatenate([curves, np.full((len(curves), 1, 2), np.nan)], axis=1).reshape(-1, 2)
            (line,) = self.axes.plot(path[:, 1], path[:, 0], **{"color": "black", **style})
            self._enter(line)

    def lines(self, start: Floats, end: Floats, **style: Any) -> None:
        """Straight lines between positions."""
        self.curves(np.stack(np.broadcast_arrays(start, end), axis=-2).reshape(-1, 2, 2), **style)

    def arrows(self, start: Floats, end: Floats, head: float = 0.07, **style: Any) -> None:
        """Lines with open heads, `head` inches long at most."""
        start, end = (places.reshape(-1, 2) for places in np.broadcast_arrays(start, end))
        back = (start - end) @ np.array([1, 1j])
        back *= np.minimum(head * self.per_inch / np.maximum(np.abs(back), 1e-300), 0.5)
        left, right = (
            end + np.column_stack([barb.real, barb.imag]) for barb in (back * np.exp(0.35j), back * np.exp(-0.35j))
        )
        self.lines(start, end, **style)
        self.curves(np.stack([left, end, right], axis=1), **{**style, "linestyle": "-", "label": ""})

    def marks(self, positions: Floats, role: str = "new", scale: float = 1.0, **style: Any) -> None:
        """Symbols of a role, or of any other style. Labels keep clear of those at full scale."""
        places = positions.reshape(-1, 2)[:, ::-1]
        if not len(places):
            return
        style = {"color": "black", "linestyle": "", "markeredgewidth": 0.8, "zorder": 5, **_SYMBOLS[role], **style}
        self._enter(Line2D([], [], **style))
        smaller = {key: style[key] * scale for key in ("markersize", "markeredgewidth")}
        self.axes.plot(places[:, 0], places[:, 1], **{**style, **smaller})
        if scale == 1:
            self.labels.avoid(places)

    def name(self, positions: Floats, names: Sequence[str], colour: str = "black") -> int:
        """Label the positions for which there is room, in order of importance. Returns how many that was."""
        return self.labels.place(positions.reshape(-1, 2)[:, ::-1], names, colour)

    def bar(self, caption: str, magnification: float = 1.0, unit: float = MILLIMETRE) -> None:
        """A scale bar, for things drawn `magnification` times their size. `caption` has a field {length}, in `unit`."""
        length = round_down(min(0.22 * self._size[0], 0.9) * self.per_inch / magnification / unit)
        inches, up = length * unit * magnification / self.per_inch, 0.14 + self._bars * _BAR_ROW * 0.8
        (left, level), (right, _level) = self._at(0.12, up), self._at(0.12 + inches, up)
        self.axes.plot([left, right], [level] * 2, color="black", marker="|", markersize=5, zorder=7)
        text = caption.format(length=f"{length:.12g}")
        self.axes.text(*self._at(0.2 + inches, up), text, va="center", fontsize=SIZE, zorder=7, bbox=BACKING)
        self._reserve(0, up - 0.08, 0.2 + inches + 0.058 * len(text), up + 0.08)
        self._bars += 1

    def _enter(self, line: Line2D) -> None:
        label = str(line.get_label())
        if label and not label.startswith("_"):
            sample = Line2D([], [])
            sample.update_from(line)
            sample.set_linewidth(max(line.get_linewidth(), 0.6))
            self._legend.setdefault(label, sample)

    def legend(self, columns: int = 4, below: float = 0.42, centre: float = 0.5) -> None:
        """The key to everything drawn with a label, so many inches `below` the frame."""
        if self._legend:
            self.axes.legend(
                list(self._legend.values()),
                list(self._legend),
                loc="upper center",
                bbox_to_anchor=(centre, -below / self._size[1]),
                ncols=columns,
                fontsize=SIZE,
                handlelength=2.8,
                columnspacing=1.4,
                borderaxespad=0,
            )
