"""The plan of a network: points by role, sights by kind, suspects, and error figures at their own scale."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from geoadj.accuracy.outlines import outlines
from geoadj.adjustment.result import Adjustment
from geoadj.arrays import Floats
from geoadj.language import N_, _
from geoadj.model.units import MILLIMETRE
from geoadj.report.layout import ROLES, SIGHTS, Layout
from geoadj.report.plots.plan_view import PlanView
from geoadj.report.plots.sheet import ACCENT, SECOND, WIDTH, Sheet
from geoadj.report.text import visible

SHAPE_NAMES = {"ellipse": N_("standard ellipse"), "pedal": N_("pedal curve"), "circle": N_("SKO circle")}
_LINES: dict[str, dict[str, Any]] = {
    "angle_distance": {"linestyle": "-"},
    "angle": {"linestyle": (0, (7, 3))},
    "distance": {"linestyle": (0, (9, 2, 1.5, 2))},
    "vector": {"linestyle": "-", "linewidth": 2.0, "color": "0.75"},
    "levelling": {"linestyle": (0, (1, 1.5)), "linewidth": 1.1},
    "unused": {"linestyle": (0, (2, 5)), "color": "0.6"},
}
# Up to this many points are drawn at full size, and all their names tried.
_SPARSE = 150
_MOST_NAMES = 60


def draw(sheet: Sheet, result: Adjustment) -> None:
    """The plan; for a levelling network whose points have no place, the errors of its heights."""
    layout = Layout.of(result)
    if not len(layout.placed) or (not len(layout.uncertain) and not len(layout.start)):
        draw_heights(sheet, result)
        return
    points = layout.uncertain if sheet.shape != "none" else layout.uncertain[:0]
    factor = layout.magnification(result.plane.major[points])
    figures = error_figures(layout.positions[points], result.blocks[points, :2, :2], sheet.shape, factor)
    view = network_view(sheet, layout, figures)
    draw_sights(view, layout)
    if len(points):
        label = _(SHAPE_NAMES[sheet.shape])
        view.curves(figures, color=SECOND, linewidth=1.2 * detail(layout), zorder=4, label=label)
        view.bar(_("{length} mm of error"), factor)
    draw_points(view, layout)
    view.legend()


def detail(layout: Layout) -> float:
    """What symbols and lines shrink to in a crowded plan."""
    return max(min(1.0, math.sqrt(_SPARSE / max(len(layout.placed), 1))), 0.15)


def error_figures(positions: Floats, covariances: Floats, shape: str, factor: float) -> Floats:
    """(n, k, 2): magnified error figures in their places."""
    return positions[:, None] + factor * outlines(covariances, shape, 73 if len(positions) < 2000 else 17)


def network_view(sheet: Sheet, layout: Layout, *beyond: Floats, bars: int = 2) -> PlanView:
    """A sheet-wide view as tall as the network needs, with its scale bar. It also holds the positions `beyond`."""
    extent = np.concatenate([layout.positions[layout.placed], *(more.reshape(-1, 2) for more in beyond)])
    north, east = np.ptp(extent, axis=0)
    width = WIDTH - 0.65
    height = float(np.clip(width * north / east + 0.6 if east else width, 3.0, 7.2))
    sheet.resize(height + 1.15)
    settings = layout.result.network.settings
    view = PlanView(sheet, (0.5, 0.05, width, height), extent, settings, bars=bars)
    view.bar("{length} " + _(settings.units.length), unit=settings.units.metres)
    return view


def draw_sights(view: PlanView, layout: Layout, *, faint: bool = False) -> None:
    """Each line by what was measured on it. Those with a suspect observation are heavy, and crossed."""
    start, end = layout.positions[layout.start], layout.positions[layout.end]
    for number, (name, label) in enumerate(SIGHTS.items()):
        style = {"color": "0.7" if faint else "0.35", "linewidth": 0.6, **_LINES[name]}
        style["linewidth"] *= detail(layout)
        view.lines(start[layout.style == number], end[layout.style == number], label=_(label), **style)
    crossed = np.stack([start, (start + end) / 2, end], axis=1)[layout.suspect]
    style = {"color": ACCENT, "linewidth": 1.6, "marker": "X", "markevery": (1, 4), "markersize": 7, "zorder": 4}
    view.curves(crossed, label=_("suspect"), **style)


def draw_points(view: PlanView, layout: Layout) -> None:
    """Symbols by role, and as many names as fit: control first, then the ends of suspects, then the weakest."""
    result, placed = layout.result, layout.placed
    roles = np.array(layout.roles)[placed]
    for role, label in ROLES.items():
        few = len(placed) <= _SPARSE or (role != "new" and np.count_nonzero(roles == role) <= _MOST_NAMES)
        view.marks(layout.positions[placed[roles == role]], role, 1.0 if few else detail(layout), label=_(label))
    suspect = np.isin(placed, [layout.start[layout.suspect], layout.end[layout.suspect]])
    order = placed[np.lexsort((-np.nan_to_num(result.plane.major[placed]), roles == "new", ~suspect, roles != "fixed"))]
    if len(placed) > 4 * _SPARSE:  # names all over would hide the drawing
        order = order[: min(np.count_nonzero(suspect | (roles != "new")) + 1, _MOST_NAMES)]
    named = view.name(layout.positions[order], [result.network.points.ids[point] for point in order])
    if named < len(placed):
        note = _("{named} of {count} points are named").format(named=named, count=len(placed))
        view.axes.set_title(note, loc="right", fontsize=7, pad=3)


def draw_heights(sheet: Sheet, result: Adjustment, before: Adjustment | None = None) -> None:
    """The error of each height, and what it was `before` in a network of the same points."""
    points = np.flatnonzero(~np.isnan(result.errors[:, 2]))
    sheet.resize(3.8)
    axes = sheet.axes((0.7, 0.1, WIDTH - 0.9, 2.8))
    size = 5 if len(points) <= _MOST_NAMES else 1.5
    axes.plot(result.errors[points, 2] / MILLIMETRE, "o", color="black", markersize=size, label=_("After"))
    if before is not None:
        axes.plot(before.errors[points, 2] / MILLIMETRE, "x", color=ACCENT, markersize=size, label=_("Before"))
        axes.legend(fontsize=7)
    name_ticks(axes, [result.network.points.ids[point] for point in points])
    axes.grid(color="0.9", linewidth=0.5)
    axes.set_ylabel(_("Error of the height, mm"))
    axes.set_ylim(0, 1.08 * axes.get_ylim()[1])


def name_ticks(axes: Axes, names: list[str]) -> None:
    """Name the places 0, 1, 2... along the foot of a graph; of many, only every so many."""
    places = range(0, len(names), len(names) // _MOST_NAMES + 1)
    shown = [visible(names[place])[:12] for place in places]
    axes.set_xticks(places, shown, rotation=90 if max(map(len, shown), default=0) * len(shown) > 80 else 0, fontsize=7)
    axes.set_xlim(-0.7, max(len(names), 1) - 0.3)
