"""The report of `geoadj optimize`: the verdict, what to do, and what it does to the points."""

from collections.abc import Iterator

import numpy as np

from geoadj.accuracy.plane import PlaneErrors, root
from geoadj.language import N_, _, listing, ngettext
from geoadj.model.sigma import SigmaModel
from geoadj.model.units import MILLIMETRE
from geoadj.planning.editing import stations
from geoadj.planning.optimization import Optimization
from geoadj.planning.position import Placement
from geoadj.planning.programme import Programme
from geoadj.planning.weights import COARSEST, Instrument
from geoadj.report.design import design_sections, least_checked, observation_columns
from geoadj.report.document import Column, Facts, Paragraph, Report, Section, Table, Tone, drawing
from geoadj.report.figures import decimals_for, millimetres, names, numbers
from geoadj.report.optimize_data import described, kind_name, optimize_data, planned_rows
from geoadj.report.suggestions import Wording, suggestion_sections

_OF_DESIGN = ("points", "observations", "relative", "summary")
_CRITERIA = {
    "A": N_("mean position error"),
    "D": N_("geometric mean of the semi-axes"),
    "E": N_("largest semi-axis"),
    "I": N_("largest ratio a/b"),
}


def optimize_report(result: Optimization, table: str | None = None) -> Report:
    """The report of an optimisation. A table of `design` is shown to people only if `table` names it."""
    network = result.network
    return Report(
        command="optimize",
        title=network.settings.title or network.files[0],
        data=optimize_data(result),
        sections=lambda: design_sections(described(result)) if table in _OF_DESIGN else _sections(result),
        warnings=result.warnings,
        clean=result.clean,
        inputs=network.files,
        adjustments=[result.after],
        drawing=drawing("optimize", result),
    )


def _sections(result: Optimization) -> Iterator[Section]:
    wording = Wording(result.network)
    if result.position:
        yield Paragraph("position", " ".join(_placed(result, result.position, wording)), "good")
    elif result.target is None:
        yield Paragraph("optimization", " ".join(_advised(result)))
    else:
        tone: Tone = "good" if result.clean else "plain" if result.reached else "bad"
        yield Paragraph("optimization", " ".join(_against_target(result, result.target, wording)), tone)
    yield Facts("undetermined", _("Not determined"), list((result.before or result.after).undetermined.items()))
    yield from suggestion_sections(result)
    if result.network.settings.centring and any(one.form != "existing" for one in result.suggestions):
        yield Paragraph("suggestions", _("The sigma stated for a sight to a new control point must include centring."))
    yield Facts(
        "optimization", _("With the suggestions marked *") if result.suggestions else "", _facts(result, wording)
    )
    if result.instrument:
        yield _instrument_table(result.instrument, wording)
    if result.programme or result.rounds:
        yield _field_table(result)
    yield _change_table(result)


def _advised(result: Optimization) -> Iterator[str]:
    points = [result.network.points.ids[point] for point in dict.fromkeys(one.point for one in result.suggestions)]
    if points:
        yield _("One more observation would improve {points}.").format(points=listing(points))
    else:
        yield _("There is nothing to suggest for the shape of the ellipses. For smaller ones, give a --target.")
    if count := result.passed_over:
        yield ngettext(
            "{count} more point has an oblong ellipse; raise --limit, or name it with --point.",
            "{count} more points have oblong ellipses; raise --limit, or name them with --point.",
            count,
        ).format(count=count)


def _placed(result: Optimization, position: Placement, wording: Wording) -> Iterator[str]:
    name = result.network.points.ids[position.point]
    yield _("The best place for {point} is {place}.").format(point=name, place=wording.place(position.place))
    if position.limit == "bounds":
        yield _("It lies on the edge of the bounds, so a better one may lie outside.")
    if position.limit == "clearance":
        message = _(
            "It is as near to another point as the clearance of {length} allows; raise --clearance if that is too near."
        )
        yield message.format(length=wording.length(position.clearance))


def _against_target(result: Optimization, target: float, wording: Wording) -> Iterator[str]:
    programme, (point, error) = result.programme, result.weakest
    words = {"target": wording.error(target), "point": result.network.points.ids[point], "error": wording.error(error)}
    near_enough = result.reached or error <= target
    if result.reached:
        yield _("The target of {target} is reached.").format_map(words)
    elif near_enough:
        yield _("The target of {target} is NOT reached as asked.").format_map(words)
    else:
        yield _("The target of {target} is NOT reached: the nearest is {error}, limited by {point}.").format_map(words)
    if loose := len((result.before or result.after).undetermined):
        yield ngettext("{count} point is not determined.", "{count} points are not determined.", loose).format(
            count=loose
        )
    if not near_enough and result.network.points.control_errors and not result.instrument:
        yield _("Where control points have errors, measuring less can help; the search may have missed a nearer plan.")
    if programme:
        yield from _programme_sentences(result, programme)
    if result.rounds and near_enough:
        yield _("The rounds come from a heuristic search, so fewer may do.")
    elif result.rounds:
        yield _("That is with the most rounds allowed, {count} for each observation.").format(count=result.rounds.most)
    if (instrument := result.instrument) and instrument.factor == COARSEST:
        yield _("Any instrument will do: even {factor:g} times the file's sigmas.").format(factor=instrument.factor)
    elif instrument and near_enough:
        yield _("The instrument may have {factor:g} times the file's sigmas.").format(factor=instrument.factor)
    elif instrument:
        yield _(
            "That is with {factor:g} times the file's sigmas; the rest of the error is not the instrument's."
        ).format(factor=instrument.factor)


def _programme_sentences(result: Optimization, programme: Programme) -> Iterator[str]:
    if programme.method == "exact":
        yield _("This programme is the cheapest there is.")
    elif programme.method:
        yield _("This programme comes from a heuristic search, so a cheaper one may exist.")
    if not result.before or not programme.uncheckable.any():
        return
    network = result.before.network
    planned = network.observations.planned
    dropped = _("These cannot be checked to r = {least:g}, and are left out: {observations}.")
    needed = _("The plan needs observations that cannot be checked to r = {least:g}: {observations}.")
    measured = _("No programme checks these to r = {least:g}: {observations}.")
    for message, marked in (
        (dropped, planned & ~programme.chosen & (network.observations.line > 0)),
        (measured if programme.checked else needed, programme.chosen),
        (measured, ~planned),
    ):
        if rows := np.flatnonzero(programme.uncheckable & marked).tolist():
            described = listing([network.describe(row) for row in rows], 4)
            yield message.format(least=programme.min_redundancy, observations=described)
    if not result.reached:
        yield _("Plan more observations, or lower --min-redundancy; 0 turns the check off.")


def _facts(result: Optimization, wording: Wording) -> list[tuple[str, str]]:
    ids, programme, (point, error) = result.network.points.ids, result.programme, result.weakest
    rows = []
    if programme:
        counts = _("{count} of {candidates} candidates").format_map(vars(programme))
        rows.append((_("Observations"), counts))
        if len(programme.stations):
            rows.append((_("Set-ups"), listing([ids[station] for station in programme.stations.tolist()], 20)))
        rows.append((_("Cost"), _("{cost:.10g}, against {full_cost:.10g} for all").format_map(vars(programme))))
    if result.rounds:
        rows.append((_("Cost"), f"{result.rounds.cost:.10g}"))
    flat = not np.isnan(result.blocks_after[:, 0, 0]).all()
    criterion = result.criterion if flat or result.criterion != "I" else "E"
    before, after = ("" if x is None else f"{x:.3f}" if criterion == "I" else wording.error(x) for x in result.scores)
    text = _("{name}: {after}, from {before}") if before else _("{name}: {after}")
    text = text.format(name=_(_CRITERIA[criterion]), before=before, after=after)
    rows.append((_("Criterion {letter}").format(letter=result.criterion), text))
    return [*rows, (_("Weakest point"), f"{ids[point]}, {wording.error(error)}"), *least_checked(result.after)]


def _instrument_table(instrument: Instrument, wording: Wording) -> Table:
    def sigma(model: SigmaModel, angular: bool) -> str:
        terms = [wording.error(model.constant, angular)] * bool(model.constant)
        return " + ".join(terms + [_("{rate:.3g} ppm").format(rate=model.rate * 1e6)] * bool(model.rate))

    found = instrument.requirements
    columns = [
        Column(_("Kind"), [_(kind_name(one)) for one in found], text=True),
        numbers(_("Count"), [one.count for one in found], 0),
        Column(_("In the file"), [sigma(one.present, one.kind.angular) for one in found]),
        Column(_("Needed"), [sigma(one.needed, one.kind.angular) for one in found]),
    ]
    return Table("instrument", _("Sigmas of the instrument"), columns)


def _field_table(result: Optimization) -> Table:
    """What to measure, station by station."""
    observations, rows = result.network.observations, planned_rows(result)
    rows = rows[np.argsort(stations(observations)[rows], kind="stable")]
    name, *rest = observation_columns(result.after, rows)
    cost = Column(_("Cost"), [f"{cost:g}" for cost in observations.cost[rows].tolist()])
    if result.rounds is None:
        return Table("programme", _("To be measured"), [name, *rest, cost])
    note = _("sigma: of the mean of the rounds, with the centring.")
    return Table(
        "rounds", _("To be measured"), [name, numbers(_("Rounds"), result.rounds.counts[rows], 0), *rest], note
    )


def _change_table(result: Optimization) -> Table:
    decimals = decimals_for(root(np.einsum("nii->ni", result.blocks_after)) / MILLIMETRE) + 1
    columns = [names(_("Point"), result.network.points.ids, result.watched)]
    for heading, blocks in ((_("{name} before"), result.blocks_before), ("{name}", result.blocks_after)):
        plane = PlaneErrors(blocks[:, :2, :2])
        errors = {"a": plane.major, "b": plane.minor, "m_z": root(blocks[:, 2, 2])}
        columns += [millimetres(heading.format(name=name), error, decimals) for name, error in errors.items()]
    note = _("before: with every candidate measured.") if result.programme else ""
    return Table("changes", _("Errors in the improved network"), columns, note)
