"""The report of `geoadj ellipse`."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from geoadj.accuracy.calculator import ErrorFigures
from geoadj.accuracy.criteria import diameter_angle
from geoadj.accuracy.plane import PlaneErrors, root
from geoadj.arrays import Floats
from geoadj.language import N_, _
from geoadj.model.units import DEGREE, MILLIMETRE, SECOND
from geoadj.report import criteria
from geoadj.report.document import Column, Facts, Records, Report, Section, Table, drawing
from geoadj.report.figures import decimals_for, degrees, fixed, millimetres, numbers

_REGIONS = {
    "line": N_("one fixed direction"),
    "ellipse": N_("ellipse"),
    "ellipsoid": N_("ellipsoid"),
    "circle": N_("circle"),
    "sphere": N_("sphere"),
}


def ellipse_report(result: ErrorFigures) -> Report:
    """The report of the calculator."""
    return Report("ellipse", "", _data(result), lambda: _sections(result), drawing=drawing("ellipse", result))


def gathered(records: Iterable[object], field: str) -> Floats:
    """One numeric field of each record."""
    return np.array([getattr(record, field) for record in records], dtype=float)


def _parts(result: ErrorFigures) -> PlaneErrors:
    return PlaneErrors(np.array(result.parts)[:, :2, :2])


def _data(result: ErrorFigures) -> dict[str, Any]:
    plane, axes, polygon, space = result.plane, result.axes, result.polygon, result.space
    figures = {
        **criteria.plane_fields(plane, axes),
        **criteria.covariance_fields(plane.covariance, axes),
        "diameter_angle_deg": diameter_angle(plane) / DEGREE,
        "perimeter_per_mm2": polygon and polygon.perimeter * MILLIMETRE**2,
        "closing_per_mm2": polygon and polygon.closing * MILLIMETRE**2,
    }
    planes = space.planes(axes) if space else {}
    circles = criteria.circle_fields(PlaneErrors(np.reshape([p.covariance for p in planes.values()], (-1, 2, 2))))
    return {
        "axes": axes.name,
        "figures": figures,
        "criteria": criteria.criteria_fields(result.criteria),
        "ellipsoid": space and criteria.ellipsoid_fields(space, axes),
        "book_sum": result.book_sum and criteria.plane_fields(result.book_sum, axes),
        "parts": Records(criteria.plane_fields(_parts(result), axes)),
        "planes": Records({"plane": list(planes), **circles}),
        "bearings": Records(
            {
                "bearing_deg": gathered(result.bearings, "bearing") / DEGREE,
                **_directed(result.bearings),
                "m_bearing_sec": gathered(result.bearings, "angular") / SECOND,
            }
        ),
        "directions": Records(
            {
                "bearing_deg": gathered(result.directions, "bearing") / DEGREE,
                "elevation_deg": gathered(result.directions, "elevation") / DEGREE,
                **_directed(result.directions),
            }
        ),
        "probabilities": Records(
            {
                "region": [chance.region for chance in result.chances],
                "times": gathered(result.chances, "times"),
                "radius_mm": gathered(result.chances, "radius") / MILLIMETRE,
                "probability": gathered(result.chances, "probability"),
            }
        ),
    }


def _directed(errors: Iterable[object]) -> dict[str, Floats]:
    return {
        "along_mm": gathered(errors, "along") / MILLIMETRE,
        "across_mm": gathered(errors, "across") / MILLIMETRE,
        "r": gathered(errors, "correlation"),
    }


def _sections(result: ErrorFigures) -> Iterator[Section]:
    decimals = decimals_for(result.plane.minor / MILLIMETRE) + 1
    yield _forms(result, decimals)
    yield _sum(result, decimals)
    if result.book_sum:
        note = _("Eq. 103 divides by the number of ellipses, and so understates the sum of more than two.")
        yield Table("book_sum", _("The book's sum (WRONG)"), criteria.plane_columns(result.book_sum, decimals), note)
    for name, title, errors in (
        ("bearings", _("Errors by bearing"), result.bearings),
        ("directions", _("Errors by direction in space"), result.directions),
    ):
        level = name == "bearings"
        columns = [
            degrees(_("Bearing"), gathered(errors, "bearing")),
            numbers(_("Elevation"), [] if level else gathered(errors, "elevation") / DEGREE, 1, _("deg")),
            millimetres(_("Along"), gathered(errors, "along"), decimals),
            millimetres(_("Across"), gathered(errors, "across"), decimals),
            numbers("r", gathered(errors, "correlation"), 3, signed=True),
            numbers(_("m_bearing"), gathered(errors, "angular") / SECOND if level else [], 2, _("sec")),
        ]
        yield Table(name, title, columns, "" if level else _("Across: square to the direction, toward the axis c."))
    if result.space:
        yield criteria.ellipsoid_table("ellipsoid", [""], result.space)
        yield criteria.plane_table("planes", [""], result.space, result.axes)
    yield from criteria.criteria_tables([""], result.criteria)
    columns = [
        Column(_("Region"), [_(_REGIONS[chance.region]) for chance in result.chances], text=True),
        numbers(_("Times"), gathered(result.chances, "times"), 3),
        millimetres(_("Radius"), gathered(result.chances, "radius"), decimals),
        numbers(_("Probability"), gathered(result.chances, "probability"), 4),
    ]
    note = _("For normal errors of known size. Times: the multiple of the standard region. M and M_K lead the radii.")
    yield Table("probabilities", _("Probabilities"), columns, note)


def _forms(result: ErrorFigures, decimals: int) -> Facts:
    plane, axes = result.plane, result.axes
    fields = criteria.plane_fields(plane, axes)
    text = {key.removesuffix("_mm"): fixed(value, decimals)[0] for key, value in fields.items()}
    two_phi = criteria.double_bearing_column(plane).cells[0]
    text |= {"two_phi": two_phi or "-", "phi": degrees("", plane.bearing, 180).cells[0] if two_phi else "-"}
    text["r_xy"] = fixed(fields["r_xy"], 3, signed=True)[0] or "-"
    terms = criteria.covariance_fields(result.covariance, axes)
    written = ", ".join(f"{key[2:4]}={float(term) + 0.0:.6g}" for key, term in terms.items())
    by_axis = _("m_x = {m_x} mm, m_y = {m_y} mm, r_xy = {r_xy}").format_map(text)
    rows = [
        (_("Ellipse"), _("a = {a} mm, b = {b} mm, phi = {phi} deg").format_map(text)),
        (_("SKO circle"), _("R = {R} mm, e = {e} mm, 2phi = {two_phi} deg").format_map(text)),
        (_("With outer eccentricity"), _("R = {e} mm, e = {R} mm").format_map(text)),
        (_("By axis"), by_axis),
    ]
    if result.space:
        height = fixed(root(result.covariance[2, 2]) / MILLIMETRE, decimals)[0]
        rows.append((_("In height"), _("m_z = {m_z} mm").format(m_z=height)))
    rows.append((_("Covariance, mm2"), written))
    if polygon := result.polygon:
        sides = {"whole": polygon.perimeter * MILLIMETRE**2, "closing": polygon.closing * MILLIMETRE**2}
        rows.append((_("Polygon, mu = 1"), _("P = {whole:.6g}, q3 = {closing:.6g} per mm2").format_map(sides)))
    return Facts("figures", _("The sum of the errors") if len(result.parts) > 1 else "", rows)


def _sum(result: ErrorFigures, decimals: int) -> Table:
    if len(result.parts) < 2:
        return Table("parts", "", [])
    total = result.plane
    note = _("Their polygon of variances has the perimeter {whole:.6g} mm2 and the closing side {closing:.6g} mm2.")
    sides = {"whole": total.helmert**2 / MILLIMETRE**2, "closing": (total.major**2 - total.minor**2) / MILLIMETRE**2}
    columns = criteria.plane_columns(_parts(result), decimals)
    return Table("parts", _("Errors added as independent ones"), columns, note.format_map(sides))
