"""The drawing of `geoadj tilt`: the sections and their centres in plan, and the axis in profile."""

import math

import numpy as np
from matplotlib.axes import Axes

from geoadj.accuracy.outlines import outlines, unit_vectors
from geoadj.arrays import Floats
from geoadj.language import _
from geoadj.model.units import MILLIMETRE
from geoadj.monitoring.tilt_result import FittedSection, Lean, Tilt
from geoadj.report.plots import error_views
from geoadj.report.plots.error_views import DASHED, DOTTED, ORIGIN, THIN
from geoadj.report.plots.plan_view import PlanView
from geoadj.report.plots.sheet import ACCENT, SECOND, WIDTH, Box, Sheet

_PROFILE = 3.3  # inches
_CIRCLE = unit_vectors(np.linspace(0, 2 * np.pi, 181))


def draw(sheet: Sheet, result: Tilt) -> None:
    """A single section has a plan only."""
    leaning = [(section, section.lean) for section in result.sections if section.lean is not None]
    boxes = list(error_views.panels(sheet, 1 + bool(leaning)))
    if leaning:
        sheet.resize(sheet.height + _PROFILE)
        _centres(sheet, boxes[1], result, leaning)
        width, top = WIDTH / 2 - 0.65, sheet.height - _PROFILE + 0.25
        for written in range(2):
            axes = sheet.axes((0.65 + written * (width + 0.5), top, width, _PROFILE - 0.8))
            _profile(axes, result, leaning, written)
    _sections(sheet, boxes[0], result)


def _outline(section: FittedSection) -> Floats:
    if section.shape == "corners":
        offsets = section.positions[:, :2] - section.centre
        corners = section.positions[np.argsort(np.arctan2(offsets[:, 1], offsets[:, 0])), :2]
        return np.vstack([corners, corners[:1]])
    return np.asarray(section.centre + np.nan_to_num(section.radius) * _CIRCLE)


def _sections(sheet: Sheet, box: Box, result: Tilt) -> None:
    shapes, units = [_outline(section) for section in result.sections], result.network.settings.units
    view = PlanView(sheet, box, np.vstack(shapes), title=_("Cross-sections"))
    view.bar("{length} " + _(units.length), unit=units.metres)
    for number, shape in enumerate(shapes):
        if 0 < number < len(shapes) - 1:
            view.curves(shape[None], **THIN)
        else:
            view.curves(shape[None], linestyle=DASHED if number else "-", label=_("top") if number else _("base"))
    walls = [section for section in result.sections if section.shape in ("circle", "corners")]
    points = np.vstack([np.zeros((0, 2)), *(section.positions[:, :2] for section in walls)])
    view.marks(points, markersize=2.5, label=_("measured points"))
    view.marks(np.array([section.centre for section in result.sections]), marker="+", markersize=6, label=_("centres"))
    view.name(points, [name for section in walls for name in section.points])
    view.legend(below=0.02)


def _centres(sheet: Sheet, box: Box, result: Tilt, leaning: list[tuple[FittedSection, Lean]]) -> None:
    offsets = np.nan_to_num([lean.offset for _section, lean in leaning])
    covariances = np.nan_to_num([lean.covariance * lean.critical for _section, lean in leaning])
    ellipses, top = offsets[:, None] + outlines(covariances, "ellipse"), leaning[-1][1]
    limit = np.nan_to_num(top.limit) * _CIRCLE
    extent = np.vstack([ORIGIN, ellipses.reshape(-1, 2), limit if top.limit < 5 * np.abs(ellipses).max() else ORIGIN])
    view = PlanView(sheet, box, extent, title=_("Centres against the base"))
    if not math.isnan(top.limit):
        view.curves(limit[None], linestyle=DOTTED, label=_("tolerance"))
    view.curves(np.vstack([ORIGIN, offsets])[None], **THIN)
    view.curves(ellipses, color=SECOND, label=_("{level:g}% confidence").format(level=100 * result.confidence))
    view.arrows(ORIGIN, offsets[-1], head=0.11, color=ACCENT, linewidth=1.6, label=_("lean"))
    view.marks(offsets, markersize=3)
    view.marks(ORIGIN, marker="+", markersize=8)
    error_views.finish(view)
    view.name(np.vstack([ORIGIN, offsets[::-1]]), [result.sections[0].name, *(s.name for s, _lean in leaning[::-1])])


def _profile(axes: Axes, result: Tilt, leaning: list[tuple[FittedSection, Lean]], written: int) -> None:
    """The offset along one of the file's axes against the height, with the width of the confidence ellipse."""
    settings = result.network.settings
    axis, sign = settings.axes.order[written], settings.axes.signs[written]
    heights = np.array([section.height for section in result.sections]) / settings.units.metres
    known = not np.isnan(heights).any()
    heights = heights if known else np.arange(1.0, len(heights) + 1)
    offsets = np.nan_to_num([0, *(sign * lean.offset[axis] for _section, lean in leaning)]) / MILLIMETRE
    variances = np.nan_to_num([0, *(lean.covariance[axis, axis] * lean.critical for _section, lean in leaning)])
    axes.axvline(0, linestyle=DASHED, **THIN)
    errors = np.sqrt(np.maximum(variances, 0)) / MILLIMETRE
    axes.errorbar(offsets, heights, xerr=errors, color="black", ecolor=SECOND, marker="o", markersize=3.5, capsize=2.5)
    reaches = [np.nan_to_num([lean.length, lean.plane.major * lean.critical**0.5]).sum() for _section, lean in leaning]
    reach = 1.15 * max(*reaches, 1e-6) / MILLIMETRE  # the same in both profiles
    axes.set_xlim(-reach, reach)
    axes.set_title(_("Profile along {axis}").format(axis="xy"[written]), pad=4)
    axes.set_xlabel(_("Offset from the base, mm"))
    axes.set_ylabel("" if written else _("Height") + ", " + _(settings.units.length) if known else _("Section"))
