"""The scalar criteria and the ellipsoids of points, for any command that has their covariances."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from geoadj.accuracy.criteria import Criteria, criteria, diameter_angle
from geoadj.accuracy.plane import PlaneErrors, root
from geoadj.accuracy.space import SpaceErrors
from geoadj.adjustment.result import Adjustment
from geoadj.arrays import Floats, Ints
from geoadj.language import _
from geoadj.model.axes import Axes
from geoadj.model.units import DEGREE, MILLIMETRE
from geoadj.report.adjustment_data import ellipse_fields
from geoadj.report.document import Column, Records, Report, Section, Table
from geoadj.report.figures import decimals_for, degrees, millimetres, numbers
from geoadj.report.point_tables import ellipse_columns

SQUARE_MILLIMETRE = MILLIMETRE**2


def with_criteria(report: Report, result: Adjustment) -> Report:
    """The report with the tables `criteria` and `ellipsoids`, after its last table of points."""
    axes = result.network.settings.axes
    flat, solid = _having(result, 2), _having(result, 3)
    flat_ids, solid_ids = ([result.network.points.ids[point] for point in points] for points in (flat, solid))
    judged, space = criteria(PlaneErrors(result.blocks[flat, :2, :2])), SpaceErrors(result.blocks[solid])

    def sections() -> Iterator[Section]:
        own = list(report.sections())
        place = max((i + 1 for i, section in enumerate(own) if section.name == "points"), default=len(own))
        yield from own[:place]
        yield from criteria_tables(flat_ids, judged)
        yield ellipsoid_table("ellipsoids", solid_ids, space)
        yield plane_table("ellipsoids", solid_ids, space, axes)
        yield from own[place:]

    data = {
        "criteria": Records({"id": flat_ids, **criteria_fields(judged)}),
        "ellipsoids": Records({"id": solid_ids, **ellipsoid_fields(space, axes)}),
    }
    return replace(report, data={**report.data, **data}, sections=sections)


def _having(result: Adjustment, dimensions: int) -> Ints:
    return np.flatnonzero(~np.isnan(result.blocks[:, :dimensions, :dimensions]).any(axis=(1, 2)))


def plane_fields(plane: PlaneErrors, axes: Axes) -> dict[str, Floats]:
    """Errors by axis, scalar errors, the ellipse and the circle, under the keys of an adjusted point."""
    by_axis = (root(plane.covariance[..., axis, axis]) / MILLIMETRE for axis in axes.order[:2])
    return {
        **dict(zip(("m_x_mm", "m_y_mm"), by_axis, strict=True)),
        "r_xy": plane.correlation * axes.signs[0] * axes.signs[1] + 0.0,
        "M_mm": plane.helmert / MILLIMETRE,
        "M_K_mm": plane.correlated / MILLIMETRE,
        **ellipse_fields(plane),
    }


def double_bearing_column(plane: PlaneErrors) -> Column:
    """2 phi; blank for a circle."""
    return degrees("2phi", np.where(plane.eccentricity > 1e-6 * plane.major, plane.double_bearing, np.nan))


def plane_columns(plane: PlaneErrors, decimals: int) -> list[Column]:
    """The ellipse, the circle and M."""
    return [*ellipse_columns(plane, decimals), double_bearing_column(plane), millimetres("M", plane.helmert, decimals)]


def _lengths(judged: Criteria) -> dict[str, Floats]:
    errors = judged.errors
    return {
        "M": errors.helmert,
        "M_K": errors.correlated,
        "M_W": judged.werkmeister,
        "M_F": errors.major,
        "M_G": errors.radius,
        "M_C": judged.mean_radial,
    }


def _squares(judged: Criteria) -> dict[str, tuple[str, Floats]]:
    return {
        "area_ellipse": (_("Ellipse"), judged.ellipse_area),
        "area_pedal": (_("Pedal"), judged.pedal_area),
        "area_M": ("F_M", judged.helmert_area),
        "area_R": ("F_R", judged.radius_area),
        "area_e": ("F_e", judged.eccentricity_area),
        "norm_row": (_("Row"), judged.row_norm),
        "norm_euclidean": (_("Euclid"), judged.euclidean_norm),
        "norm_M": (_("M-norm"), judged.largest_norm),
    }


def criteria_fields(judged: Criteria) -> dict[str, Floats]:
    """The criteria for programs."""
    return {
        **{f"{key}_mm": value / MILLIMETRE for key, value in _lengths(judged).items()},
        "condition": judged.condition,
        "probability_M": judged.inside_helmert,
        "probability_M_K": judged.inside_correlated,
        **{f"{key}_mm2": value / SQUARE_MILLIMETRE for key, (_heading, value) in _squares(judged).items()},
    }


def criteria_tables(ids: Sequence[str], judged: Criteria) -> Iterator[Table]:
    """The lengths, then the areas and norms."""
    points, decimals = Column(_("Point"), ids, text=True), decimals_for(judged.errors.minor / MILLIMETRE)
    columns = [
        points,
        *(millimetres(symbol, value, decimals) for symbol, value in _lengths(judged).items()),
        numbers("cond", judged.condition, 2),
        numbers("P(M)", judged.inside_helmert, 3),
        numbers("P(M_K)", judged.inside_correlated, 3),
    ]
    note = _(
        "M: Helmert. M_K: with the correlation; it changes when the axes are turned. M_W: Werkmeister. "
        "M_F: Friedrich. M_G: Gauss. M_C: mean radial. cond: a^2/b^2. P: probability within that radius."
    )
    yield Table("criteria", _("Scalar criteria in the plane"), columns, note)
    decimals = 0 if judged.ellipse_area.size and np.median(judged.ellipse_area) > 1e-3 else 2 * decimals - 1
    squares = [
        numbers(name, value / SQUARE_MILLIMETRE, decimals, _("mm2")) for name, value in _squares(judged).values()
    ]
    note = _(
        "Areas of the ellipse, the pedal curve and the circles of radius M, R and e; then norms of the covariance."
    )
    yield Table("criteria", _("Areas and norms"), [points, *squares], note)


def covariance_fields(covariance: Floats, axes: Axes) -> dict[str, Floats]:
    """The upper triangle of (..., 2, 2) or (..., 3, 3) covariances, on the file's axes."""
    order, signs = axes.order, axes.signs
    return {
        f"K_{'xyz'[i]}{'xyz'[j]}_mm2": covariance[..., order[i], order[j]] * signs[i] * signs[j] / SQUARE_MILLIMETRE
        for i, j in combinations_with_replacement(range(covariance.shape[-1]), 2)
    }


def circle_fields(plane: PlaneErrors) -> dict[str, Floats]:
    """One of the three plane circles."""
    return {
        "R_mm": plane.radius / MILLIMETRE,
        "e_mm": plane.eccentricity / MILLIMETRE,
        "two_phi_deg": plane.double_bearing / DEGREE,
        "M_K_mm": plane.correlated / MILLIMETRE,
        "diameter_angle_deg": diameter_angle(plane) / DEGREE,
    }


def ellipsoid_fields(space: SpaceErrors, axes: Axes) -> dict[str, Floats]:
    """The ellipsoid, the covariance and the plane circles for programs."""
    fields = {f"{name}_mm": space.semi_axes[..., axis] / MILLIMETRE for axis, name in enumerate("abc")}
    for axis, name in enumerate("abc"):
        fields[f"{name}_bearing_deg"] = space.bearings[..., axis] / DEGREE
        fields[f"{name}_elevation_deg"] = space.elevations[..., axis] / DEGREE
    fields |= {"M_mm": space.helmert / MILLIMETRE, "M_K_mm": space.correlated / MILLIMETRE}
    fields |= covariance_fields(space.covariance, axes)
    for name, plane in space.planes(axes).items():
        fields |= {f"{name}_{key}": value for key, value in circle_fields(plane).items()}
    return fields


def ellipsoid_table(name: str, ids: Sequence[str], space: SpaceErrors) -> Table:
    """The semi-axes with their directions, and the scalar errors in space."""
    decimals = decimals_for(space.semi_axes / MILLIMETRE)
    columns = [Column(_("Point"), ids, text=True)]
    for axis, symbol in enumerate("abc"):
        columns += [
            millimetres(symbol, space.semi_axes[..., axis], decimals),
            degrees(_("brg"), space.bearings[..., axis]),
            numbers(_("elev"), space.elevations[..., axis] / DEGREE, 1, _("deg")),
        ]
    columns += [millimetres("M", space.helmert, decimals), millimetres("M_K", space.correlated, decimals)]
    note = _("Each semi-axis is followed by its bearing and its elevation. M and M_K are those in space.")
    return Table(name, _("Error ellipsoids"), columns, note)


def plane_table(name: str, ids: Sequence[str], space: SpaceErrors, axes: Axes) -> Table:
    """Three rows for each point."""
    planes, decimals = space.planes(axes), decimals_for(space.semi_axes / MILLIMETRE)
    stack = PlaneErrors(np.stack([plane.covariance for plane in planes.values()], axis=-3).reshape(-1, 2, 2))
    columns = [
        Column(_("Point"), [point for point in ids for _plane in planes], text=True),
        Column(_("Plane"), [*planes] * len(ids), text=True),
        millimetres("R", stack.radius, decimals),
        millimetres("e", stack.eccentricity, decimals),
        double_bearing_column(stack),
        millimetres("M_K", stack.correlated, decimals),
        numbers("r", stack.correlation, 2, signed=True),
    ]
    note = _("2phi counts from the first-named axis toward the second.")
    return Table(name, _("SKO circles in the three planes"), columns, note, keys=2)
