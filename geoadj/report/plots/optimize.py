"""The drawing of `geoadj optimize`: the plan before and after, at the same scales, with the suggested sights."""

import numpy as np

from geoadj.arrays import Floats
from geoadj.language import _
from geoadj.planning.optimization import Optimization
from geoadj.report.layout import Layout, magnification
from geoadj.report.plots import network
from geoadj.report.plots.plan_view import PlanView
from geoadj.report.plots.sheet import ACCENT, SECOND, WIDTH, Sheet


def draw(sheet: Sheet, result: Optimization) -> None:
    """Two plans, side by side or one over the other, whichever shows the network larger."""
    after = Layout.of(result.after)
    if not len(after.uncertain):
        network.draw_heights(sheet, result.after, result.before)
        return
    layouts = (
        {_("After"): after} if result.before is None else {_("Before"): Layout.of(result.before), _("After"): after}
    )
    places = np.vstack([layout.positions[layout.placed] for layout in layouts.values()])
    sizes = np.concatenate([layout.result.plane.major[layout.uncertain] for layout in layouts.values()])
    factor, shape = magnification(after.positions[after.placed], sizes), sheet.shape
    figures = [
        network.error_figures(one.positions[one.uncertain], one.result.blocks[one.uncertain, :2, :2], shape, factor)
        for one in layouts.values()
    ]
    extent = np.vstack([places, *(curves.reshape(-1, 2) for curves in figures)])
    north, east = np.ptp(extent, axis=0)
    abreast = len(layouts) > 1 and north > 0.8 * east
    width = (WIDTH - 0.3) / 2 if abreast else WIDTH - 0.2
    height = float(np.clip(width * north / max(east, 1e-9) + 0.7, 2.6, 5.5 if abreast or len(layouts) == 1 else 3.7))
    sheet.resize((height + 0.25) * (1 if abreast else len(layouts)) + 0.6)
    units = result.network.settings.units
    for number, ((title, layout), curves) in enumerate(zip(layouts.items(), figures, strict=True)):
        left, top = (0.1 + number * (width + 0.1), 0.2) if abreast else (0.1, 0.2 + number * (height + 0.25))
        view = PlanView(sheet, (left, top, width, height), extent, bars=2, title=title)
        view.bar("{length} " + _(units.length), unit=units.metres)
        network.draw_sights(view, layout, faint=True)
        if shape != "none":
            view.curves(curves, color=SECOND, linewidth=1.2, zorder=4, label=_(network.SHAPE_NAMES[shape]))
            view.bar(_("{length} mm of error"), factor)
        if layout is after:
            _draw_suggested(view, result, after)
        network.draw_points(view, layout)
    view.legend(below=0.05, centre=0.0 if abreast else 0.5)


def _draw_suggested(view: PlanView, result: Optimization, after: Layout) -> None:
    """What the improved network adds, keeps or moves."""
    if result.suggestions:
        sights = [
            (measurement.marks[0].place, mark.place)
            for suggestion in result.suggestions
            if suggestion.applied
            for measurement in suggestion.measurements
            for mark in measurement.marks[1:]
        ]
        view.curves(np.array(sights).reshape(-1, 2, 2), color=ACCENT, linewidth=1.8, zorder=3, label=_("suggested"))
    elif result.programme is not None:
        view.curves(_planned_sights(after), color=ACCENT, linewidth=1.4, zorder=3, label=_("to be measured"))
    elif result.position is not None:
        place = after.positions[result.position.point]
        view.marks(
            place, markersize=11, markerfacecolor="none", color=ACCENT, markeredgewidth=1.6, label=_("best place")
        )


def _planned_sights(layout: Layout) -> Floats:
    table = layout.result.network.observations
    at, start, end = table.points[table.planned & layout.result.residuals.used & (table.start >= 0)].T
    pairs = np.vstack([np.column_stack([np.where(at >= 0, at, start), end]), np.column_stack([at, start])[at >= 0]])
    return np.asarray(layout.positions[np.unique(np.sort(pairs, axis=1), axis=0)])
