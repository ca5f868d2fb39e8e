"""The drawing of `geoadj resection`: the monograph's figures for one new point, or the plan of several."""

import numpy as np

from geoadj.accuracy.outlines import outlines, unit_vectors
from geoadj.arrays import Floats
from geoadj.intersection.figure import ErrorFigure
from geoadj.intersection.result import Intersection, Resection
from geoadj.intersection.weighted_mean import WeightedMean
from geoadj.intersection.working import CENTIMETRE, Working
from geoadj.language import _
from geoadj.model.network import Network
from geoadj.model.units import SECOND as ARC_SECOND
from geoadj.report.layout import Layout
from geoadj.report.plots import error_views, network
from geoadj.report.plots.error_views import DASHED, DOTTED, ORIGIN, THIN, figure_of
from geoadj.report.plots.plan_view import PlanView
from geoadj.report.plots.sheet import ACCENT, SECOND, Box, Sheet
from geoadj.report.resection_data import number_list


def draw(sheet: Sheet, result: Resection) -> None:
    """Observations carry the numbers that they have in the tables. Errors are a priori, as in the book."""
    if len(result.intersections) != 1:
        network.draw(sheet, result.adjustment)
        return
    (one,), source = result.intersections, result.adjustment.network
    working, figure = one.working, one.figure
    mean = one.mean if one.mean is not None and len(one.mean.partials) > 1 else None
    inverted = working is not None and bool(working.angular.any())
    boxes = error_views.panels(sheet, 2 + inverted + sum(part is not None for part in (working, figure, mean)))
    _scheme(sheet, next(boxes), Layout.of(result.adjustment), one)
    if working is not None and inverted:
        _inversion(sheet, next(boxes), source, one, working)
    if figure is not None:
        _extreme_positions(sheet, next(boxes), one, figure)
    if working is not None:
        unit = _('("/cm)²') if working.unit_weight.angular else _("of unit weight")
        names = [number_list([row]) for row in working.rows.tolist()]
        error_views.polygon_view(sheet, next(boxes), working.sides * working.unit_weight.factor, names, unit)
    error_views.circle_view(sheet, next(boxes), one.apriori, source.settings.axes, one.id)
    if mean is not None:
        _partial_solutions(sheet, next(boxes), one, mean, result.adjustment.coordinates[one.point, :2])


def _scheme(sheet: Sheet, box: Box, layout: Layout, one: Intersection) -> None:
    units, points = layout.result.network.settings.units, np.intersect1d(one.scheme.points, layout.placed)
    others = [] if one.other_position is None else [one.other_position[:2]]
    view = PlanView(sheet, box, np.vstack([layout.positions[points], *others]), title=_("Scheme"))
    view.bar("{length} " + _(units.length), unit=units.metres)
    network.draw_sights(view, layout)
    if one.danger is not None and one.danger.centre is not None:
        centre = np.array([one.danger.centre.real, one.danger.centre.imag])
        circle = centre + one.danger.radius * unit_vectors(np.linspace(0, 2 * np.pi, 721))
        view.curves(circle[None], color=ACCENT, linestyle=DOTTED, label=_("danger circle"))
    view.marks(np.array(others), marker="x", markersize=5, label=_("second position"))
    for role in ("fixed", "observed", "new"):
        view.marks(layout.positions[[point for point in points if layout.roles[point] == role]], role)
    view.name(layout.positions[points], [layout.result.network.points.ids[point] for point in points])
    view.legend(columns=3, below=0.02)


def _inversion(sheet: Sheet, box: Box, source: Network, one: Intersection, working: Working) -> None:
    """A vertex lies rho/S toward each target. The side between two vertices is the gradient of their angle."""
    table, vertices = source.observations, working.inversion * CENTIMETRE / ARC_SECOND
    vertex = dict(zip(working.targets.tolist(), vertices, strict=True))
    view = PlanView(sheet, box, np.vstack([ORIGIN, vertices]), title=_("Inversion figure"))
    view.lines(ORIGIN, vertices, linestyle=DOTTED, **THIN)
    sides: list[tuple[int, Floats, Floats]] = []
    for row in working.rows[working.angular].tolist():
        at, start, end = table.points[row].tolist()
        if at == one.point:
            sides.append((row, vertex[end], vertex[start]))
        elif (other := at if at >= 0 else start if end == one.point else end) in vertex and not table.reach[row, 2]:
            sides.append((row, vertex[other], ORIGIN))
    tails, heads = (np.array([side[k] for side in sides]).reshape(-1, 2) for k in (1, 2))
    view.arrows(tails, heads, color=SECOND, linewidth=1.2, label=_("gradients"))
    view.marks(vertices, marker=".", markerfacecolor="black", markersize=5)
    view.marks(ORIGIN)
    view.bar("{length} " + _('"/cm'), unit=1.0)
    view.name(np.vstack([ORIGIN, vertices]), [one.id, *(source.points.ids[point] + "'" for point in vertex)])
    view.name((tails + heads) / 2, [number_list([side[0]]) for side in sides], SECOND)
    view.legend(below=0.02)


def _extreme_positions(sheet: Sheet, box: Box, one: Intersection, figure: ErrorFigure) -> None:
    corners, reach = figure.vertices, float(np.hypot(*figure.vertices.T).max())
    feet = np.array([strip.offset * strip.normal for strip in figure.strips])
    near = feet[np.hypot(*feet.T) < 2 * reach]
    view = PlanView(sheet, box, np.vstack([1.15 * corners, near, -near]), title=_("Lines of extreme position"))
    view.axes.fill(corners[:, 1], corners[:, 0], color="0.88", linewidth=0)
    along = 10 * reach * unit_vectors(np.array([strip.bearing for strip in figure.strips]))
    necessary = np.array([strip.necessary for strip in figure.strips])
    for chosen, style in (
        (necessary, {"linewidth": 0.8, "label": _("necessary")}),
        (~necessary, {"linestyle": DASHED, "label": _("redundant"), **THIN}),
    ):
        for side in (feet, -feet):
            view.lines((side - along)[chosen], (side + along)[chosen], **style)
    if one.working is not None:
        ellipse = outlines(one.working.polygon.covariance()[None], "ellipse", 181)
        view.curves(ellipse, color=SECOND, linewidth=1.4, label=_("standard ellipse"))
    view.marks(ORIGIN)
    error_views.finish(view)
    view.name(feet, [number_list(strip.rows) for strip in figure.strips])


def _partial_solutions(sheet: Sheet, box: Box, one: Intersection, mean: WeightedMean, position: Floats) -> None:
    """Every circle is drawn about the final point, as the book's check has it; the crosses are the solutions."""
    circles = outlines(np.array([partial.errors.covariance for partial in mean.partials]), "circle", 181)
    places = np.array([partial.position for partial in mean.partials]) - position
    final = figure_of(one.apriori, "circle")
    extent = np.vstack([circles.reshape(-1, 2), final[0], places])
    view = PlanView(sheet, box, extent, title=_("SKO circles of the partial solutions"))
    view.curves(circles, linestyle=DASHED, label=_("partial"), **THIN)
    view.curves(final, color=SECOND, linewidth=1.6, label=_("final"))
    view.marks(places, marker="x", markersize=3.5, label=_("solutions"))
    view.marks(ORIGIN)
    error_views.finish(view)
    tops = circles[np.arange(len(circles)), np.linalg.norm(circles, axis=2).argmax(axis=1)]
    view.name(tops, [number_list(partial.rows) for partial in mean.partials])
