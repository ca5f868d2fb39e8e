"""The drawing of `geoadj chain`: the chain, and the error along it, rigorous and by formula."""

from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from geoadj.language import _
from geoadj.model.units import MILLIMETRE, SECOND
from geoadj.planning.chain import Chain, ChainRow
from geoadj.report.chain import QUANTITIES
from geoadj.report.layout import Layout
from geoadj.report.plots import network
from geoadj.report.plots.error_views import DASHED, DOTTED
from geoadj.report.plots.plan_view import PlanView
from geoadj.report.plots.sheet import ACCENT, WIDTH, Sheet

_PLAN, _GRAPH, _LEAST_HEIGHT = 2.0, 2.5, 4.5  # inches
_FEW = 40


def draw(sheet: Sheet, result: Chain) -> None:
    """The plan, which runs north, and beside it a graph for each quantity."""
    quantities: dict[str, list[ChainRow]] = defaultdict(list)
    for row in result.along:
        quantities[row.quantity].append(row)
    height = max(_GRAPH * len(quantities), _LEAST_HEIGHT)
    sheet.resize(height + 0.2)
    layout, row_height = Layout.of(result.design), height / len(quantities)
    view = PlanView(sheet, (0.1, 0.25, _PLAN, height - 0.65), layout.positions[layout.placed], bars=0)
    network.draw_sights(view, layout)
    network.draw_points(view, layout)
    for number, (quantity, rows) in enumerate(quantities.items()):
        axes = sheet.axes((_PLAN + 0.75, 0.25 + number * row_height, WIDTH - _PLAN - 0.85, row_height - 0.65))
        _graph(axes, result, quantity, rows)


def _graph(axes: Axes, result: Chain, quantity: str, rows: list[ChainRow]) -> None:
    angular = quantity == "bearing"
    unit, name = (SECOND, _("sec")) if angular else (MILLIMETRE, _("mm"))
    if not result.instrument.given:
        unit, name = result.instrument.unit(quantity), _("root of the inverse weight")
    along = np.array([_place(result, row) for row in rows])
    rigorous, formula = (np.array([getattr(row, field) for row in rows]) / unit for field in ("error", "formula_error"))
    if rows[0].side is None:
        marker = "o" if len(rows) <= _FEW else ""
        axes.plot(along, rigorous, color="black", marker=marker, markersize=3.5, label=_("rigorous"))
        axes.plot(along, formula, color=ACCENT, linestyle=DASHED, marker=marker and "x", label=_("by formula"))
        axes.set_xlabel("k", labelpad=1)
    else:
        for position, fill, line, label, by_formula in (
            ("edge", "black", DASHED, _("edge sides"), _("edge, by formula")),
            ("interior", "white", (0, (8, 2, 1, 2)), _("interior sides"), _("interior, by formula")),
        ):
            own = np.array([row.position == position for row in rows])
            if own.any():
                axes.plot(
                    along[own], rigorous[own], "o", color="black", markerfacecolor=fill, markersize=3, label=label
                )
                axes.plot([0, along.max()], [formula[own][0]] * 2, color=ACCENT, linestyle=line, label=by_formula)
        axes.set_xlabel(_("Along the strip, in sides"), labelpad=1)
    if result.limit is not None and quantity in result.limit.quantities:
        axes.axhline(result.limit.tolerance / unit, color="black", linestyle=DOTTED, label=_("tolerance"))
    axes.set_title(_(QUANTITIES[quantity]), loc="left", pad=3)
    axes.set_ylabel(name)
    axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.grid(color="0.9", linewidth=0.5)
    axes.legend(fontsize=7, ncols=2, handlelength=3)


def _place(result: Chain, row: ChainRow) -> float:
    """k for a point; for a side of a strip, how far along its middle lies."""
    if row.side is None:
        return row.k
    design = result.design
    axis = int(np.ptp(design.coordinates[:, :2], axis=0).argmax())
    ends = design.coordinates[[design.network.points.index(name) for name in row.points], axis]
    return float(ends.mean() - design.coordinates[:, axis].min()) / result.instrument.side
