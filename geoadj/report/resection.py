"""The report of `geoadj resection`: the verdict and the points, then whatever was asked for."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geoadj.intersection.cautions import in_words
from geoadj.intersection.positions import TwoPositionsError
from geoadj.intersection.result import Resection
from geoadj.language import N_, _, listing, ngettext
from geoadj.model.units import MILLIMETRE
from geoadj.report import adjustment, observation_tables, point_tables, resection_tables
from geoadj.report.blunders import suspect_table
from geoadj.report.criteria import with_criteria
from geoadj.report.document import Column, Facts, Paragraph, Records, Report, Section, Table, drawing
from geoadj.report.ellipse import gathered
from geoadj.report.figures import Figures, decimals_for, millimetres, numbers
from geoadj.report.reductions import reduction_tables
from geoadj.report.resection_data import resection_data, two_position_records

# For each kind: its word in a table, and the sentence for a single point.
_KINDS = {
    "polar": (N_("polar"), N_("{point} is a polar point.")),
    "forward": (N_("forward"), N_("{point} is a forward intersection.")),
    "azimuth": (N_("by azimuths"), N_("{point} is an azimuth intersection.")),
    "resection": (N_("resection"), N_("{point} is a resection.")),
    "combined": (N_("combined"), N_("{point} is a combined intersection.")),
    "linear": (N_("linear"), N_("{point} is a linear intersection.")),
    "linear-angular": (N_("linear-angular"), N_("{point} is a linear-angular intersection.")),
    "mixed": (N_("mixed"), N_("{point} is fixed with the help of vectors.")),
    "joint": (N_("joint"), N_("{point} is tied to other new points.")),
}


def resection_report(result: Resection, *, working: bool = False, mean: bool = False, criteria: bool = False) -> Report:
    """The report of intersections. The flags add tables for people; the data always holds everything."""
    network = result.adjustment.network
    report = Report(
        command="resection",
        title=network.settings.title or network.files[0],
        data=resection_data(result),
        sections=lambda: _sections(result, working, mean),
        warnings=result.warnings,
        clean=result.clean,
        inputs=[file for file in network.files if file],
        adjustments=[result.adjustment],
        drawing=drawing("resection", result),
    )
    full = with_criteria(report, result.adjustment)
    return replace(full, sections=lambda: (s for s in full.sections() if criteria or s.name != "criteria"))


def two_positions_report(error: TwoPositionsError) -> Report:
    """What a program is told when no point is solved, and some fit in two places."""
    network, pairs = error.network, error.positions
    reasons = {"id": [network.points.ids[point] for point in error.reasons], "reason": list(error.reasons.values())}
    data = {"two_positions": two_position_records(network, pairs), "points": [], "undetermined": Records(reasons)}
    return Report("resection", "", data, tuple, [str(problem) for problem in error.problems], clean=False)


def _sections(result: Resection, working: bool, mean: bool) -> Iterator[Section]:
    adjusted, network = result.adjustment, result.adjustment.network
    others = [(one.id, one.other_position) for one in result.intersections]
    yield _verdict(result)
    yield _intersection_table(result)
    second = [(name, in_words(network, place)) for name, place in others if place is not None]
    yield Facts("intersections", _("Second positions, which fit as well"), second)
    yield Facts("undetermined", _("Not determined"), list(adjusted.undetermined.items()))
    yield suspect_table(adjusted)
    yield _setting_out_table(result)
    yield point_tables.coordinate_table(adjusted)
    yield point_tables.ellipse_table(adjusted)
    yield from resection_tables.model_tables(result)
    if (working or mean) and adjusted.reduced:
        text = _("The working and the partial solutions take the observations as reduced to the plane.")
        yield Paragraph("reduced", text)
        yield from reduction_tables(adjusted)
    if working:
        yield from resection_tables.working_tables(result)
    if mean:
        yield from resection_tables.mean_tables(result)
    yield from observation_tables.observation_tables(adjusted)
    yield observation_tables.left_out(adjusted)
    if working or any(one.kind == "joint" for one in result.intersections):
        yield point_tables.relative_table(adjusted, asked=False)
    yield adjustment.summary_facts(adjusted)


def _verdict(result: Resection) -> Paragraph:
    every, tested = result.intersections, adjustment.verdict(result.adjustment)
    if len(every) == 1:
        sentences = [_(_KINDS[every[0].kind.removeprefix("spatial-")][1]).format(point=every[0].id)]
        sentences += [_("It is solved in space.")] * every[0].kind.startswith("spatial-")
    else:
        message = ngettext("{count} new point is solved.", "{count} new points are solved.", len(every))
        sentences = [message.format(count=len(every))]
    sentences.append(tested.text)
    tone, redundant = tested.tone, result.adjustment.summary.redundancy > 0
    for message, grave, names in (
        (_("Near the danger circle: {points}."), True, [one.id for one in every if one.endangered]),
        (_("Poor angle of cut: {points}."), True, [one.id for one in every if one.poor_cut and not one.endangered]),
        (_("Two positions: {points}."), False, [one.id for one in every if one.other_position is not None]),
        (_("Nothing checks {points}."), False, [one.id for one in every if redundant and not one.checked]),
    ):
        if names:
            sentences.append(message.format(points=listing(names)))
            tone = "bad" if grave or tone == "bad" else "plain"
    return Paragraph("summary", " ".join(sentences), tone)


def _kind(kind: str) -> str:
    word = _(_KINDS[kind.removeprefix("spatial-")][0])
    return _("spatial {kind}").format(kind=word) if kind.startswith("spatial-") else word


def _intersection_table(result: Resection) -> Table:
    adjusted, every = result.adjustment, result.intersections
    settings, points = adjusted.network.settings, [one.point for one in every]
    xyz, errors = settings.axes.to_file(adjusted.coordinates[points]), adjusted.plane.helmert[points]
    columns = [
        Column(_("Point"), [one.id for one in every], text=True),
        Column(_("Kind"), [_kind(one.kind) for one in every], text=True),
        *(Figures(settings.units).lengths(name, column) for name, column in zip("xyz", xyz.T, strict=True)),
        millimetres("M" if np.isnan(xyz[:, 2]).all() else "M_xy", errors, decimals_for(errors / MILLIMETRE)),
        numbers(_("Cut"), np.degrees(gathered(every, "cut")), 0, _("deg")),
        Column(_("Check"), [_("yes") if one.checked else _("none") for one in every], text=True),
    ]
    return Table(
        "intersections",
        _("New points"),
        columns,
        flagged=[i for i, one in enumerate(every) if one.poor_cut or one.endangered],
    )


def _setting_out_table(result: Resection) -> Table:
    every, figures = result.setting_out, Figures(result.adjustment.network.settings.units)
    columns = [
        Column(_("Station"), [one.station for one in every], text=True),
        Column(_("Backsight"), [one.backsight for one in every], text=True),
        Column(_("Point"), [one.point for one in every], text=True),
        figures.angles(_("Angle"), gathered(every, "angle")),
        figures.lengths(_("Distance"), gathered(every, "distance")),
        figures.angles(_("Bearing"), gathered(every, "bearing")),
        figures.small_angles(_("m_angle"), gathered(every, "angle_error")),
        millimetres(_("m_side"), gathered(every, "distance_error")),
    ]
    note = _("Turn the angle clockwise from the backsight. The errors are those that the coordinates bring.")
    if result.adjustment.reduced:
        note += " " + _("The angle and the distance are as measured on the ground; the bearing is on the grid.")
    return Table("setting_out", _("Setting out"), columns, note, keys=3)
