"""The drawing of `geoadj compare`: displacement vectors with their confidence ellipses, and changes of height."""

import numpy as np
from matplotlib.axes import Axes

from geoadj.accuracy.outlines import outlines
from geoadj.arrays import Ints
from geoadj.language import _
from geoadj.model.units import MILLIMETRE
from geoadj.monitoring.comparison import Comparison, Displacements
from geoadj.report.layout import magnification
from geoadj.report.plots.network import name_ticks
from geoadj.report.plots.plan_view import PlanView
from geoadj.report.plots.sheet import ACCENT, SECOND, WIDTH, Sheet

_HEIGHTS = 2.8  # inches
_CROWDED = 300
_ELSEWHERE = 0.2  # metres


def draw(sheet: Sheet, result: Comparison) -> None:
    """The last comparison; where all start from the first epoch, the path through the earlier ones as well."""
    last = result.pairs[-1]
    in_plan, in_height = (not np.isnan(last.shifts[:, axis]).all() for axis in (0, 2))
    sheet.resize(0.1)
    if in_plan:
        _vectors(sheet, result, last, _HEIGHTS * in_height)
    else:
        sheet.resize(_HEIGHTS + 0.1)
    if in_height or not in_plan:
        _heights(sheet.axes((0.65, sheet.height - _HEIGHTS + 0.25, WIDTH - 0.8, _HEIGHTS - 0.95)), result, last)


def _monitored(pair: Displacements, axis: int) -> Ints:
    """The points compared on an axis. A station that was set up elsewhere would dwarf all the rest."""
    compared = ~np.isnan(pair.shifts[:, axis])
    marks = compared & ~(np.isin(pair.ids, pair.set_ups) & (pair.length > _ELSEWHERE))
    return np.flatnonzero(marks if marks.any() else compared)


def _title(pair: Displacements) -> str:
    return _("From epoch {first} to epoch {second}").format(first=pair.reference + 1, second=pair.epoch + 1)


def _vectors(sheet: Sheet, result: Comparison, pair: Displacements, more: float) -> None:
    shown = _monitored(pair, 0)
    places, shifts, moved = pair.positions[shown, :2], pair.shifts[shown, :2], pair.moved[shown]
    known = ~np.isnan(pair.control_positions[:, 0])
    control = pair.control_positions[known, :2]
    sizes = np.hypot(*shifts.T) + pair.ellipse_factor * pair.plane.major[shown]
    factor = magnification(np.vstack([places, control]), sizes / 1.5)
    tips = places + factor * shifts
    ellipses = tips[:, None] + factor * pair.ellipse_factor * outlines(pair.covariance[shown, :2, :2], "ellipse", 49)
    extent = np.vstack([pair.positions[~np.isnan(pair.shifts[:, 0]), :2], control, ellipses.reshape(-1, 2)])
    north, east = np.ptp(extent, axis=0)
    width, settings = WIDTH - 0.8, result.epochs[0].network.settings
    height = float(np.clip(width * north / max(east, 1e-9) + 0.7, 3.0, 7.0 - 0.8 * more))
    sheet.resize(height + 1.15 + more)
    view = PlanView(sheet, (0.65, 0.2, width, height), extent, settings, bars=2, title=_title(pair))
    view.bar("{length} " + _(settings.units.length), unit=settings.units.metres)
    view.bar(_("{length} mm of displacement"), factor)
    earlier = [other for other in result.pairs[:-1] if other.reference == pair.reference]
    if earlier:
        steps = [dict(zip(other.ids, other.shifts[:, :2], strict=True)) for other in earlier]
        paths = [
            [np.zeros(2), *(step.get(pair.ids[p], np.full(2, np.nan)) for step in steps), pair.shifts[p, :2]]
            for p in shown
        ]
        style = {"color": "0.45", "linewidth": 0.6, "marker": ".", "markersize": 3, "label": _("earlier epochs")}
        view.curves(places[:, None] + factor * np.array(paths), **style)
    view.curves(
        ellipses, color=SECOND, linewidth=0.8, label=_("{level:g}% confidence").format(level=100 * result.confidence)
    )
    view.arrows(places[~moved], tips[~moved], linewidth=0.7, label=_("stable"))
    view.arrows(places[moved], tips[moved], head=0.1, color=ACCENT, linewidth=1.8, label=_("moved"))
    datum = np.isin([pair.ids[point] for point in shown], pair.stable.points)
    scale = 1.0 if len(shown) < _CROWDED else 0.4
    view.marks(control, "fixed", label=_("control"))
    view.marks(places[datum], "datum", scale, label=_("datum"))
    view.marks(places[~datum & ~moved], "new", scale)
    view.marks(places[~datum & moved], "new", scale, color=ACCENT, markerfacecolor=ACCENT)
    order = np.argsort(~moved, kind="stable")[: None if scale == 1 else min(int(moved.sum()), _CROWDED)]
    view.name(places[order], [pair.ids[point] for point in shown[order]])
    others = [i for i, name in enumerate(np.array(pair.control, dtype=object)[known]) if name not in pair.ids]
    view.name(control[others], list(np.array(pair.control, dtype=object)[known][others]))
    stations = np.setdiff1d(np.flatnonzero(~np.isnan(pair.shifts[:, 0])), shown)
    view.marks(pair.positions[stations, :2], marker="+", markersize=6, label=_("set up elsewhere"))
    view.name(pair.positions[stations, :2], [pair.ids[point] for point in stations])
    view.legend()


def _heights(axes: Axes, result: Comparison, pair: Displacements) -> None:
    shown = _monitored(pair, 2)
    rises, errors = pair.shifts[shown, 2] / MILLIMETRE, pair.interval_factor * pair.errors[shown, 2] / MILLIMETRE
    axes.axhline(0, color="0.45", linewidth=0.6)
    for chosen, label, colour, fill in (
        (~pair.moved[shown], _("stable"), "black", "white"),
        (pair.moved[shown], _("moved"), ACCENT, ACCENT),
    ):
        if chosen.any():
            axes.errorbar(
                np.flatnonzero(chosen),
                rises[chosen],
                errors[chosen],
                fmt="o",
                color=colour,
                markerfacecolor=fill,
                markersize=4,
                ecolor=SECOND,
                capsize=2,
                label=label,
            )
    title = _("Changes of height, with {level:g}% confidence intervals").format(level=100 * result.confidence)
    axes.set_title(title, pad=4)
    axes.set_ylabel("dz, " + _("mm"))
    name_ticks(axes, [pair.ids[point] for point in shown])
    if len(shown):
        axes.legend(fontsize=7, ncols=2)
