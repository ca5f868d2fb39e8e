"""The drawing of `geoadj ellipse`: one error in each of its forms."""

import numpy as np

from geoadj.accuracy.calculator import ErrorFigures
from geoadj.accuracy.outlines import unit_vectors
from geoadj.accuracy.plane import PlaneErrors
from geoadj.accuracy.polygon import sides_of
from geoadj.arrays import Floats
from geoadj.language import _
from geoadj.model.units import MILLIMETRE
from geoadj.report.plots import error_views
from geoadj.report.plots.error_views import DASHED, ORIGIN, THIN, figure_of
from geoadj.report.plots.plan_view import PlanView
from geoadj.report.plots.sheet import SECOND, Box, Sheet


def draw(sheet: Sheet, result: ErrorFigures) -> None:
    """The ellipse and the SKO circle; and, unless the error is a line, the two equivalent observations."""
    plane, solid = result.plane, result.polygon is not None
    boxes = error_views.panels(sheet, 2 + 2 * solid)
    parts = np.array(result.parts)[:, :2, :2] if len(result.parts) > 1 else None
    error_views.ellipse_view(sheet, next(boxes), plane, parts)
    error_views.circle_view(sheet, next(boxes), plane, result.axes)
    if solid:
        _axes_as_observations(sheet, next(boxes), plane)
        gradients = _directions(plane) / np.array([plane.major, plane.minor])[:, None] * MILLIMETRE
        error_views.polygon_view(sheet, next(boxes), sides_of(gradients), ["1/a²", "1/b²"], _("1/mm²"))


def _directions(plane: PlaneErrors) -> Floats:
    return unit_vectors(plane.bearing + np.array([0, np.pi / 2]))


def _axes_as_observations(sheet: Sheet, box: Box, plane: PlaneErrors) -> None:
    """An error alone has no observations, but acts like two along its axes; these are their lines."""
    along, across = _directions(plane) * np.array([plane.major, plane.minor])[:, None]
    corners = np.array([along + across, along - across, -along - across, across - along, along + across])
    view = PlanView(sheet, box, 1.2 * corners, title=_("Error figure of the two axes"))
    view.axes.fill(corners[:, 1], corners[:, 0], color="0.9", linewidth=0)
    beyond = 0.15 * (corners[1:] - corners[:-1])
    view.lines(corners[:-1] - beyond, corners[1:] + beyond, label=_("lines of extreme position"))
    view.lines(-np.array([along, across]), np.array([along, across]), linestyle=DASHED, **THIN)
    view.curves(figure_of(plane, "ellipse"), color=SECOND, linewidth=1.4, label=_("standard ellipse"))
    view.marks(ORIGIN)
    error_views.finish(view)
