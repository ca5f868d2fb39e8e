"""The monograph's figures of one error, each in a panel of its own: the ellipse, the SKO circle and the polygon."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from geoadj.accuracy.outlines import outlines, unit_vectors
from geoadj.accuracy.plane import PlaneErrors
from geoadj.arrays import Floats
from geoadj.language import _
from geoadj.model.axes import Axes
from geoadj.model.units import MILLIMETRE
from geoadj.report.figures import decimals_for, fixed
from geoadj.report.plots.plan_view import PlanView
from geoadj.report.plots.sheet import ACCENT, SECOND, WIDTH, Box, Sheet

ORIGIN = np.zeros(2)
DASHED, DOTTED = (0, (5, 2.5)), (0, (1, 1.8))
THIN: dict[str, Any] = {"color": "0.45", "linewidth": 0.6}
_ROW = 3.0  # inches, for a panel with its title and its legend


def panels(sheet: Sheet, count: int) -> Iterator[Box]:
    """Size the sheet for panels two abreast, and give the place of each."""
    sheet.resize(_ROW * math.ceil(count / 2))
    width = WIDTH / 2 - 0.15
    for number in range(count):
        row, column = divmod(number, 2)
        alone = number == count - 1 and not column
        yield 0.1 + (width + 0.1) * (0.5 if alone else column), row * _ROW + 0.25, width, _ROW - 0.6


def figure_of(errors: PlaneErrors, shape: str) -> Floats:
    """(1, k, 2): one error figure about the origin."""
    return outlines(errors.covariance[None], shape, 181)


def in_mm(symbol: str, metres: Floats | float) -> str:
    """A label such as `a = 3.2`."""
    value = np.asarray(metres) / MILLIMETRE
    return f"{symbol} = {fixed(value, decimals_for(value))[0]}"


def finish(view: PlanView) -> None:
    """The scale bar and the legend of a panel in millimetres."""
    view.bar("{length} " + _("mm"))
    view.legend(columns=3, below=0.02)


def ellipse_view(sheet: Sheet, box: Box, errors: PlaneErrors, parts: Floats | None = None) -> None:
    """The standard ellipse with its axes, its pedal curve, and the ellipses of the (k, 2, 2) `parts` of a sum."""
    pedal = figure_of(errors, "pedal")
    view = PlanView(sheet, box, pedal, title=_("Ellipse and pedal curve"))
    if parts is not None:
        view.curves(outlines(parts, "ellipse"), label=_("terms of the sum"), **THIN)
    view.curves(pedal, linestyle=DASHED, label=_("pedal curve"))
    view.curves(figure_of(errors, "ellipse"), color=SECOND, linewidth=1.4, label=_("standard ellipse"))
    tips = np.array([errors.major, errors.minor])[:, None] * unit_vectors(errors.bearing + np.array([0, np.pi / 2]))
    view.lines(ORIGIN, tips, linewidth=0.8)
    view.marks(ORIGIN)
    finish(view)
    view.name(tips, [in_mm("a", errors.major), in_mm("b", errors.minor)])


def circle_view(sheet: Sheet, box: Box, errors: PlaneErrors, axes: Axes, name: str = "") -> None:
    """The SKO circle. From the point to the two ends of its north-south diameter are the errors of the coordinates."""
    circle, centre = figure_of(errors, "circle"), errors.eccentricity * unit_vectors(errors.double_bearing)
    view = PlanView(sheet, box, circle, title=_("SKO circle"))
    ends = centre + errors.radius * np.array([[1.0, 0], [-1, 0]])
    rim = centre + errors.radius * unit_vectors(errors.double_bearing)
    view.curves(circle, color=SECOND, linewidth=1.4)
    view.lines(ends[0], ends[1], linestyle=DOTTED, **THIN)
    view.lines(centre, rim, linestyle=DASHED, label=in_mm("R", errors.radius), **THIN)
    view.lines(ORIGIN, centre, color=ACCENT, linewidth=2.2, label=in_mm("e", errors.eccentricity))
    view.arrows(ORIGIN, ends)
    view.marks(centre, marker="+", markersize=6, label=f"2phi = {fixed(np.degrees(errors.double_bearing), 1)[0]}°")
    view.marks(ORIGIN)
    finish(view)
    symbols = [f"m_{'xy'[axes.order.index(internal)]}" for internal in range(2)]
    labels = [in_mm(symbol, np.hypot(*end)) for symbol, end in zip(symbols, ends, strict=True)]
    view.name(np.vstack([0.6 * ends, ORIGIN]), [*labels, name][: 2 + bool(name)])


def polygon_view(sheet: Sheet, box: Box, sides: Floats, names: list[str], unit: str) -> None:
    """The quadratic polygon of (k, 2) `sides`, which are in `unit`, and its closing side."""
    corners = np.vstack([ORIGIN, np.cumsum(sides, axis=0)])
    view = PlanView(sheet, box, corners, title=_("Quadratic polygon"))
    perimeter, closing = float(np.hypot(*sides.T).sum()), float(np.hypot(*corners[-1]))
    view.arrows(corners[:-1], corners[1:], label=_("sides, P = {perimeter:.4g}").format(perimeter=perimeter))
    if closing > 1e-9 * perimeter:
        label = _("closing side, q3 = {closing:.4g}").format(closing=closing)
        view.arrows(ORIGIN, corners[-1], color=ACCENT, linewidth=1.8, linestyle=DASHED, label=label)
    view.marks(ORIGIN)
    view.bar("{length} " + unit, unit=1.0)
    view.legend(columns=2, below=0.02)
    view.name((corners[:-1] + corners[1:]) / 2, names)
