"""The report of `geoadj compare`: what moved, the epochs, then each pair in full."""

from collections.abc import Iterator

import numpy as np

from geoadj.language import _, listing, ngettext
from geoadj.model.axes import Axes
from geoadj.model.units import MILLIMETRE
from geoadj.monitoring.comparison import Comparison, Displacements
from geoadj.report import adjustment
from geoadj.report.compare_data import compare_data, group_tests
from geoadj.report.document import Column, Facts, Paragraph, Report, Section, Table, drawing
from geoadj.report.figures import decimals_for, degrees, millimetres, numbers
from geoadj.report.point_tables import ellipse_columns
from geoadj.report.reductions import reduction_facts

_MOST_LISTED = 40


def compare_report(result: Comparison) -> Report:
    """The report of a comparison of epochs."""
    return Report(
        command="compare",
        title=_("Comparison of epochs"),
        data=compare_data(result),
        sections=lambda: _sections(result),
        warnings=result.warnings,
        clean=result.clean,
        inputs=[file for epoch in result.epochs for file in epoch.network.files],
        adjustments=result.epochs,
        drawing=drawing("compare", result),
    )


def _sections(result: Comparison) -> Iterator[Section]:
    axes = result.epochs[0].network.settings.axes
    yield from (_verdict(pair) for pair in result.pairs)
    if doubtful := [str(index + 1) for index in result.doubtful_epochs]:
        text = _("The global test FAILS in epoch {numbers}: a blunder or moved control can hide or mimic a movement.")
        yield Paragraph("summary", text.format(numbers=listing(doubtful)), "bad")
    yield Facts("summary", "", list(_method(result)))
    yield Facts("epochs", "", list(_epochs(result)))
    for pair in result.pairs:
        span = _("epoch {reference} to {epoch}").format(reference=pair.reference + 1, epoch=pair.epoch + 1)
        decimals = decimals_for(pair.errors / MILLIMETRE)
        yield _displacement_table(pair, span, axes, decimals)
        yield Facts("datum", "", list(_datum(pair)))
        yield Facts("unmatched", "", list(_unmatched(pair)))
        yield _congruence_table(pair, span)
        yield _control_table(pair, span, axes)
        yield _error_table(result, pair, span, axes, decimals)


def _verdict(pair: Displacements) -> Paragraph:
    moved, stable = pair.moved_ids, pair.stable
    words = {"reference": pair.reference + 1, "epoch": pair.epoch + 1, "count": len(moved), "total": len(pair.ids)}
    if moved:
        sentence = ngettext(
            "From epoch {reference} to {epoch}, {count} point of {total} MOVED: {points}.",
            "From epoch {reference} to {epoch}, {count} points of {total} MOVED: {points}.",
            len(moved),
        )
    else:
        sentence = _("From epoch {reference} to {epoch}, no point moved, of {total} compared.")
    sentences = [sentence.format(points=listing(moved, 12), **words)]
    if pair.set_ups:
        sentence = _("Nothing sights {points}: a free station is set up anew each time, so leave it out with --ignore.")
        sentences.append(sentence.format(points=listing(pair.set_ups)))
        if len(pair.set_ups) == len(moved) < len(pair.ids):
            sentences.append(_("All other points are stable."))
    if not stable.found:
        sentences.append(_("No group of points is stable, so it is uncertain which ones moved."))
    elif stable.rival:
        sentences.append(_("Two groups are equally stable, so it is uncertain which one moved."))
    if stable.rejected:
        sentences.append(_("Named as stable, but NOT stable: {points}.").format(points=listing(stable.rejected)))
    elif not moved and not stable.congruent:
        sentences.append(_("Yet the congruence test FAILS: taken together, the points have shifted."))
    if pair.lost:
        sentences.append(
            _("Observed, but not determined and so not checked: {points}.").format(points=listing(pair.lost))
        )
    return Paragraph("summary", " ".join(sentences), "bad" if moved or not stable.congruent else "good")


def _method(result: Comparison) -> Iterator[tuple[str, str]]:
    if result.factor is not None:
        text = _("{name} with t = {factor:.2f}; its rate of false alarms is not that of the confidence level")
    elif result.simultaneous:
        text = _("{level:g}% confidence for all points together")
    else:
        text = _("{level:g}% confidence for each point: {rest:g}% of stable points are flagged by chance")
    level = 100 * result.confidence
    yield _("Test"), text.format(name=result.criterion, factor=result.factor, level=level, rest=100 - level)
    if result.ignored:
        yield _("Ignored"), listing(result.ignored, _MOST_LISTED)


def _epochs(result: Comparison) -> Iterator[tuple[str, str]]:
    for number, epoch in enumerate(result.epochs, 1):
        summary = epoch.summary
        yield _("Epoch {number}").format(number=number), epoch.network.files[0]
        if summary.sigma0 is None:
            text = _("Errors are a priori.")
        elif summary.scale == "apriori":
            text = _("Redundancy {redundancy}, error of unit weight {sigma0:.2f}; errors are a priori.")
        else:
            text = _("Redundancy {redundancy}, error of unit weight {sigma0:.2f}; errors are a posteriori.")
        yield "", f"{text.format_map(vars(summary))} {adjustment.verdict(epoch).text}"
        if epoch.reduced:
            yield from reduction_facts(epoch.network, epoch.reduced)


def _datum(pair: Displacements) -> Iterator[tuple[str, str]]:
    phrases = [_("control {points}").format(points=listing(pair.control, _MOST_LISTED))] if pair.control else []
    if pair.defect:
        phrases.append(_("least shifts of {points}").format(points=listing(pair.stable.points, _MOST_LISTED)))
    yield _("Datum"), "; ".join(phrases) or _("the control of each epoch")
    if pair.shared_control:
        text = _("the error of {points} is the same in both epochs, and counts only where it does not cancel")
        yield _("Shared"), text.format(points=listing(pair.shared_control))


def _unmatched(pair: Displacements) -> Iterator[tuple[str, str]]:
    for epoch in (pair.reference, pair.epoch):
        if names := [name for name, seen in pair.unmatched.items() if seen == epoch]:
            yield _("Only in epoch {number}").format(number=epoch + 1), ", ".join(names)


def _displacement_table(pair: Displacements, span: str, axes: Axes, decimals: int) -> Table:
    shifts, level = axes.to_file(pair.shifts).T, np.isnan(pair.shifts[:, :2]).all()
    verdicts = np.where(pair.moved, _("MOVED"), np.where(np.isnan(pair.statistic), _("held"), _("stable")))
    columns = [
        Column(_("Point"), pair.ids, text=True),
        *(millimetres(f"d{name}", part, decimals, signed=True) for name, part in zip("xyz", shifts, strict=True)),
        millimetres("d", np.where(level, np.nan, pair.length), decimals),
        millimetres("m_d", pair.errors[:, 2] if level else pair.length_error, decimals),
        degrees(_("Bearing"), pair.bearing),
        Column(
            _("Test"), [">999" if float(cell or 0) > 999 else cell for cell in numbers("", pair.statistic, 2).cells]
        ),
        numbers(_("Limit"), pair.critical, 2),
        Column(_("Verdict"), verdicts.tolist(), text=True),
    ]
    title = _("Displacements, {span}").format(span=span)
    note = _("m_d: standard error along the displacement. A point moved if its test passes the limit.")
    return Table("displacements", title, columns, note, flagged=np.flatnonzero(pair.moved).tolist())


def _error_table(result: Comparison, pair: Displacements, span: str, axes: Axes, decimals: int) -> Table:
    level, errors = f"{100 * result.confidence:g}", pair.errors.T[axes.order]
    columns = [
        Column(_("Point"), pair.ids, text=True),
        *(millimetres(f"m_{name}", part, decimals) for name, part in zip("xyz", errors, strict=True)),
        *ellipse_columns(pair.plane, decimals),
        millimetres(f"a{level}", pair.plane.major * pair.ellipse_factor, decimals),
        millimetres(f"b{level}", pair.plane.minor * pair.ellipse_factor, decimals),
        millimetres(f"z{level}", errors[2] * pair.interval_factor, decimals),
    ]
    notes = []
    if not np.isnan(errors[0]).all():
        notes.append(_("a, b, phi: standard ellipse. R, e: SKO circle. a{level}, b{level}: confidence ellipse."))
    if not np.isnan(errors[2]).all():
        notes.append(_("z{level}: half the confidence interval of dz."))
    title = _("Errors of the displacements, {span}").format(span=span)
    return Table("displacements", title, columns, " ".join(notes).format(level=level))


def _congruence_table(pair: Displacements, span: str) -> Table:
    groups = {"all": _("all common points"), "named": _("named as stable"), "stable": _("the datum")}
    outcomes = {True: _("congruent"), False: _("NOT congruent"), None: _("too few to test")}
    tests = group_tests(pair)
    columns = [
        Column(_("Points"), [groups[group] for group in tests], text=True),
        Column(_("Rank"), [str(test.rank) for test in tests.values()]),
        numbers(_("Test"), [test.statistic if test.rank else np.nan for test in tests.values()], 2),
        numbers(_("Limit"), [test.critical for test in tests.values()], 2),
        Column(_("Verdict"), [outcomes[test.passed] for test in tests.values()], text=True),
    ]
    return Table("congruence", _("Congruence, {span}").format(span=span), columns)


def _control_table(pair: Displacements, span: str, axes: Axes) -> Table:
    changes = axes.to_file(np.array(list(pair.changed_control.values())).reshape(-1, 3)).T
    columns = [
        Column(_("Point"), list(pair.changed_control), text=True),
        *(millimetres(f"d{name}", part, signed=True) for name, part in zip("xyz", changes, strict=True)),
    ]
    return Table("changed_control", _("Fixed points whose given coordinates differ, {span}").format(span=span), columns)
