"""The report of `geoadj tilt`: the verdict, the tilt, then the sections."""

import math
from collections.abc import Iterator

import numpy as np

from geoadj.accuracy.plane import PlaneErrors
from geoadj.language import _, listing
from geoadj.model.units import DEGREE, MILLIMETRE
from geoadj.monitoring.tilt_result import Lean, RequiredAccuracy, Tilt
from geoadj.report import adjustment
from geoadj.report.blunders import suspect_table
from geoadj.report.document import Column, Facts, Paragraph, Report, Section, Table, Tone, drawing
from geoadj.report.figures import Figures, decimals_for, degrees, fixed, millimetres, numbers
from geoadj.report.point_tables import ellipse_columns
from geoadj.report.tilt_data import on_file_axes, tilt_data


def tilt_report(result: Tilt) -> Report:
    """The report of a tower survey."""
    network = result.network
    return Report(
        command="tilt",
        title=network.settings.title or network.files[0],
        data=tilt_data(result),
        sections=lambda: _sections(result),
        warnings=result.warnings,
        clean=result.clean,
        inputs=network.files,
        adjustments=[] if result.adjustment is None else [result.adjustment],
        drawing=drawing("tilt", result),
    )


def _sections(result: Tilt) -> Iterator[Section]:
    decimals = decimals_for(PlaneErrors(np.array([each.covariance for each in result.sections])).major / MILLIMETRE)
    yield _verdict(result, decimals)
    if result.lean:
        yield Facts("tilt", "", list(_tilt_facts(result, result.lean, decimals)))
    if result.required:
        yield Facts("planning", _("Planning"), list(_planning_facts(result, result.required)))
    yield from _section_tables(result, decimals)
    if len(result.sections) > 2:
        yield from _profile_tables(result, decimals)
    if not result.planned:
        yield _residual_table(result, decimals)
    if adjusted := result.adjustment:
        rows = [(_("Tests"), adjustment.verdict(adjusted).text), *adjustment.summary_facts(adjusted).rows]
        yield Facts("summary", _("Adjustment of the network"), rows)
        yield Facts("undetermined", _("Not determined"), list(adjusted.undetermined.items()))
        yield suspect_table(adjusted)


def _mm(metres: float | np.ndarray, decimals: int, *, signed: bool = False) -> str:
    return _("{value} mm").format(value=fixed(metres / MILLIMETRE, decimals, signed=signed)[0])


def _ratio(lean: Lean) -> str:
    return f"1:{1 / lean.ratio:.0f}" if lean.ratio > 1e-7 else ""


def _verdict(result: Tilt, decimals: int) -> Paragraph:
    lean = result.lean
    if result.planned:
        return Paragraph("tilt", _("The survey is only planned: these are the errors to expect."))
    if lean is None:
        return Paragraph("tilt", _("There is one section, so no tilt."))
    words = {
        "tilt": _mm(lean.length, decimals),
        "bearing": degrees("", np.nan_to_num(lean.bearing)).cells[0],
        "level": f"{100 * result.confidence:g}",
    }
    if lean.significant is None:
        sentence = _("The top is {tilt} off the base, toward {bearing} deg. Its error is unknown, so it is not tested.")
    elif lean.significant:
        sentence = _("The tower LEANS by {tilt} toward {bearing} deg, which is significant at {level}%.")
    else:
        sentence = _("No tilt is shown: the top is {tilt} off the base, which is not significant at {level}%.")
    sentences = [sentence.format_map(words)]
    leans = [section.lean for section in result.sections if section.lean]
    if beyond := result.beyond_tolerance:
        sentences.append(_("The tolerance is EXCEEDED at section {names}.").format(names=listing(beyond)))
        leans = [each for each in leans if not each.within_tolerance]
    elif result.tolerance:
        sentences.append(_("The tower is within its tolerance."))
    close = [each.decisive is False for each in leans]
    if all(close) if beyond else any(close):
        sentences.append(_("The margin is smaller than the error, so another survey could say otherwise."))
    if result.adjustment and (checks := adjustment.verdict(result.adjustment)).tone == "bad":
        sentences.append(_("Check the network first. {verdict}").format(verdict=checks.text))
    tone: Tone = "good" if result.clean else "plain" if lean.significant is None and not beyond else "bad"
    return Paragraph("tilt", " ".join(sentences), tone)


def _tilt_facts(result: Tilt, lean: Lean, decimals: int) -> Iterator[tuple[str, str]]:
    settings, plane = result.network.settings, lean.plane

    def mm(metres: float | np.ndarray) -> str:
        return _mm(metres, decimals)

    yield (
        _("Cross-sections"),
        _("{top} against {base}").format(top=result.sections[-1].name, base=result.sections[0].name),
    )
    if not result.planned:
        dx, dy = (_mm(part, decimals, signed=True) for part in on_file_axes(settings.axes, lean.offset))
        error = "" if math.isnan(lean.error) else f", m = {mm(lean.error)}"
        yield _("Tilt"), f"{mm(lean.length)}{error}; dx = {dx}, dy = {dy}"
    if _ratio(lean):
        rise = Figures(settings.units).lengths("", lean.rise, 2)
        text = _("{ratio} ({share:.5f}) over {rise} {unit}")
        yield (
            _("Ratio to height"),
            text.format(ratio=_ratio(lean), share=lean.ratio, rise=rise.cells[0], unit=rise.unit),
        )
    if not math.isnan(lean.twist):
        twist = _("{twist} deg, clockwise seen from above").format(twist=fixed(lean.twist / DEGREE, 3, signed=True)[0])
        error = _("; m = {error:.3f} deg").format(error=lean.twist_error / DEGREE)
        yield _("Twist"), twist + error * (not math.isnan(lean.twist_error))
    if not math.isnan(lean.critical):
        phi, double = degrees("", plane.bearing, 180), degrees("", plane.double_bearing)
        factor = math.sqrt(lean.critical)
        yield _("Standard ellipse"), f"a = {mm(plane.major)}, b = {mm(plane.minor)}, phi = {phi.cells[0]} {phi.unit}"
        circle = f"R = {mm(plane.radius)}, e = {mm(plane.eccentricity)}, 2phi = {double.cells[0]} {double.unit}"
        yield _("SKO circle"), circle
        label = _("{level:g}% ellipse").format(level=100 * result.confidence)
        yield label, f"a = {mm(plane.major * factor)}, b = {mm(plane.minor * factor)}"
    if lean.significant is not None:
        yield _("Test"), _("{statistic:.2f} against a limit of {critical:.2f}").format_map(vars(lean))
    if not math.isnan(lean.limit):
        ratio = result.tolerance.ratio if result.tolerance else 0.0
        yield _("Tolerance"), mm(lean.limit) + (f" (1:{1 / ratio:.0f})" if ratio else "")
    if estimate := result.roughness:
        text = _("{value}, estimated from a scatter of {scatter} with redundancy {redundancy}")
        figures = {"value": mm(estimate.value), "scatter": mm(estimate.scatter), "redundancy": estimate.redundancy}
        yield _("Roughness"), text.format_map(figures)


def _planning_facts(result: Tilt, required: RequiredAccuracy) -> Iterator[tuple[str, str]]:
    figures = Figures(result.network.settings.units)
    least = _("{tilt} at {level:g}%").format(tilt=_mm(required.least_tilt, 1), level=100 * result.confidence)
    yield _("Least tilt to detect"), least
    if required.rigorous is None:
        text = _("none is enough: other errors alone hide a tilt of {tilt}").format(tilt=_mm(required.floor, 1))
    elif math.isinf(required.rigorous):
        text = _("any will do")
    else:
        text = _("{sigma}, for a tilt in any direction (t = {t:.2f})")
        text = text.format(sigma=figures.phrase(required.rigorous, True), t=required.rigorous_factor)
    yield _("Angular sigma needed"), text
    if required.formula is not None:
        text = _("{sigma}, for an isotropic scheme and a known direction (t = {t:.2f})")
        yield _("By eq. 89"), text.format(sigma=figures.phrase(required.formula, True), t=required.formula_factor)
    yield _("The file's sigmas detect"), _mm(required.present, 1)


def _section_tables(result: Tilt, decimals: int) -> Iterator[Table]:
    sections, settings = result.sections, result.network.settings
    figures, name = Figures(settings.units), Column(_("Section"), [each.name for each in sections], text=True)
    shapes = {"circle": _("circle"), "corners": _("corners"), "centre": _("centre"), "tangents": _("tangents")}
    x, y = on_file_axes(settings.axes, [each.centre for each in sections])
    columns = [
        name,
        Column(_("Shape"), [shapes[each.shape] for each in sections], text=True),
        figures.lengths(_("Height"), [each.height for each in sections], 2),
        figures.lengths("x", x),
        figures.lengths("y", y),
        figures.lengths(_("Radius"), [each.radius for each in sections]),
        numbers(_("Arc"), [each.arc / DEGREE for each in sections], 0, _("deg")),
    ]
    yield Table("sections", _("Centres of the sections"), columns)
    plane = PlaneErrors(np.array([each.covariance for each in sections]))
    columns = [
        name,
        *ellipse_columns(plane, decimals),
        millimetres(_("m_radius"), [each.radius_error for each in sections], decimals),
        millimetres(_("Roughness"), np.array([each.roughness for each in sections], dtype=float), decimals),
    ]
    if not np.isnan(plane.major).all():
        yield Table("sections", _("Errors of the centres"), columns)


def _profile_tables(result: Tilt, decimals: int) -> Iterator[Table]:
    settings = result.network.settings
    leans = [section.lean for section in result.sections if section.lean]
    name = Column(_("Section"), [section.name for section in result.sections[1:]], text=True)
    dx, dy = on_file_axes(settings.axes, [lean.offset for lean in leans])
    beyond = [row for row, lean in enumerate(leans) if lean.within_tolerance is False]
    columns = [
        name,
        Figures(settings.units).lengths(_("Rise"), [lean.rise for lean in leans], 2),
        millimetres("dx", dx, decimals, signed=True),
        millimetres("dy", dy, decimals, signed=True),
        millimetres(_("Tilt"), [lean.length for lean in leans], decimals),
        degrees(_("Bearing"), [lean.bearing for lean in leans]),
        Column(_("Ratio"), [_ratio(lean) for lean in leans]),
        numbers(_("Twist"), [lean.twist / DEGREE for lean in leans], 3, _("deg"), signed=True),
        millimetres(_("Limit"), [lean.limit for lean in leans], decimals),
        Column("", [_("EXCEEDED") if row in beyond else "" for row in range(len(leans))], text=True),
    ]
    yield Table("profile", _("Tilt of each section against the base"), columns, flagged=beyond)
    words = {True: _("yes"), False: _("no"), None: ""}
    columns = [
        name,
        millimetres(_("m_tilt"), [lean.error for lean in leans], decimals),
        *ellipse_columns(PlaneErrors(np.array([lean.covariance for lean in leans])), decimals),
        numbers(_("m_twist"), [lean.twist_error / DEGREE for lean in leans], 3, _("deg")),
        Column(_("Significant"), [words[lean.significant] for lean in leans], text=True),
    ]
    if not all(math.isnan(lean.critical) for lean in leans):
        yield Table("profile", _("Errors of the tilts"), columns)


def _residual_table(result: Tilt, decimals: int) -> Table:
    shown = [section for section in result.sections if not np.isnan(section.residuals).all()]
    columns = [
        Column(_("Section"), [section.name for section in shown for _point in section.points], text=True),
        Column(_("Point"), [point for section in shown for point in section.points], text=True),
        millimetres("v", [residual for section in shown for residual in section.residuals], decimals, signed=True),
    ]
    note = _("v: distance from the centre less the radius; for tangents, that station's radius less the mean.")
    return Table("residuals", _("Residuals of the wall"), columns, note, keys=2)
