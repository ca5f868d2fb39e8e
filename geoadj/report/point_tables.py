"""Tables of adjusted points and of their relative accuracy."""

import numpy as np

from geoadj.accuracy.plane import PlaneErrors
from geoadj.adjustment.result import Adjustment
from geoadj.language import _
from geoadj.model.units import MILLIMETRE
from geoadj.report.document import Column, Table
from geoadj.report.figures import Figures, decimals_for, degrees, millimetres, names, numbers


def ellipse_columns(plane: PlaneErrors, decimals: int) -> list[Column]:
    """a, b, phi, R and e. The bearing is blank where the ellipse prints as a circle."""
    return [
        millimetres("a", plane.major, decimals),
        millimetres("b", plane.minor, decimals),
        degrees("phi", np.where(plane.eccentricity > 1e-6 * plane.major, plane.bearing, np.nan), 180),
        millimetres("R", plane.radius, decimals),
        millimetres("e", plane.eccentricity, decimals),
    ]


def coordinate_table(result: Adjustment) -> Table:
    """Coordinates and their standard errors; fixed points last."""
    network = result.network
    axes, figures = network.settings.axes, Figures(network.settings.units)
    shown = np.flatnonzero(result.determined)
    shown = shown[np.argsort([result.roles[point] == "fixed" for point in shown.tolist()], kind="stable")]
    xyz, errors = axes.to_file(result.coordinates[shown]), result.errors[shown][:, axes.order]
    decimals = decimals_for(errors / MILLIMETRE)
    roles = [_(result.roles[point]) for point in shown.tolist()]
    for row in np.flatnonzero(network.points.fixed[shown].any(axis=1)).tolist():
        if result.roles[shown[row]] != "fixed":
            roles[row] = _("fixed xy") if network.points.fixed[shown[row], 0] else _("fixed z")
    compass = {"n": _("north"), "e": _("east"), "s": _("south"), "w": _("west")}
    title = _("Coordinates (x {x}, y {y})").format(x=compass[axes.name[0]], y=compass[axes.name[1]])
    columns = [
        names(_("Point"), network.points.ids, shown),
        Column(_("Role"), roles, text=True),
        *(figures.lengths(name, column) for name, column in zip("xyz", xyz.T, strict=True)),
        *(millimetres(f"m_{name}", column, decimals) for name, column in zip("xyz", errors.T, strict=True)),
    ]
    return Table("points", _("Heights") if np.isnan(xyz[:, 0]).all() else title, columns)


def ellipse_table(result: Adjustment) -> Table:
    """The ellipse, the SKO circle, the scalar errors and the confidence ellipse of each point."""
    axes, summary = result.network.settings.axes, result.summary
    shown = np.flatnonzero(~np.isnan(result.blocks[:, 0, 0]))
    plane = PlaneErrors(result.blocks[shown, :2, :2])
    decimals = decimals_for(result.errors[shown] / MILLIMETRE)
    factor, level = summary.region_factor(2), f"{100 * summary.confidence:g}"
    columns = [
        names(_("Point"), result.network.points.ids, shown),
        *ellipse_columns(plane, decimals),
        degrees("2phi", np.where(plane.eccentricity > 1e-6 * plane.major, plane.double_bearing, np.nan)),
        millimetres("M", plane.helmert, decimals),
        millimetres("M_K", plane.correlated, decimals),
        numbers("r_xy", plane.correlation * axes.signs[0] * axes.signs[1], 2, signed=True),
        millimetres(f"a{level}", plane.major * factor, decimals),
        millimetres(f"b{level}", plane.minor * factor, decimals),
    ]
    note = _(
        "a, b, phi: standard ellipse, phi clockwise from north. R, e, 2phi: SKO circle. "
        "a{level}, b{level}: {level}% confidence ellipse ({factor:.2f} times the standard one)."
    )
    return Table("points", _("Error ellipses and SKO circles"), columns, note.format(level=level, factor=factor))


def relative_table(result: Adjustment, asked: bool) -> Table:
    """The pairs that were asked for, or the observed ones."""
    sides, ids = result.relative, result.network.points.ids
    figures, shown = Figures(result.network.settings.units), sides.asked == asked
    plane = PlaneErrors(sides.covariance[shown, :2, :2])
    decimals = decimals_for(np.append(plane.major, sides.height_error[shown]) / MILLIMETRE)
    level = np.isnan(plane.major).all()
    columns = [
        names(_("From"), ids, sides.start[shown]),
        names(_("To"), ids, sides.end[shown]),
        figures.lengths(_("Side"), np.where(level, np.nan, sides.distance[shown]), 4 if asked else 3),
        millimetres(_("m_side"), sides.distance_error[shown], decimals),
        figures.small_angles(_("m_bearing"), sides.bearing_error[shown]),
        *ellipse_columns(plane, decimals),
        figures.lengths("dz", np.where(level or asked, sides.offset[shown, 2], np.nan)),
        millimetres("m_dz", sides.height_error[shown], decimals),
    ]
    title = _("Relative accuracy of the pairs asked for") if asked else _("Relative accuracy of observed pairs")
    return Table("relative", title, columns, keys=2)
