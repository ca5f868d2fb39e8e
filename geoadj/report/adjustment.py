"""The report of `geoadj adjust`: the verdict, what needs attention, then the results."""

from collections.abc import Iterator

import numpy as np

from geoadj.adjustment.result import Adjustment
from geoadj.language import _, ngettext
from geoadj.report import observation_tables, point_tables
from geoadj.report.adjustment_data import adjustment_data
from geoadj.report.blunders import blunder_sections, reliability_table, suspect_table
from geoadj.report.document import Facts, Paragraph, Report, Section, Tone, drawing
from geoadj.report.figures import Figures
from geoadj.report.reductions import reduction_facts, reduction_tables

_SHORT_LIST = 10


def adjustment_report(result: Adjustment) -> Report:
    """The report of an adjustment."""
    network = result.network
    return Report(
        command="adjust",
        title=network.settings.title or network.files[0],
        data=adjustment_data(result),
        sections=lambda: adjustment_sections(result),
        warnings=result.warnings,
        clean=result.clean,
        inputs=network.files,
        adjustments=[result],
        drawing=drawing("network", result),
    )


def adjustment_sections(result: Adjustment) -> Iterator[Section]:
    """The report for people."""
    left_out = observation_tables.left_out(result)
    yield verdict(result)
    yield summary_facts(result)
    yield Facts("undetermined", _("Not determined"), list(result.undetermined.items()))
    yield from blunder_sections(result)
    yield suspect_table(result)
    if result.variance_components is not None:
        from geoadj.report.variance_components import component_sections

        yield from component_sections(result.variance_components, result.network.settings)
    if len(left_out.rows) <= _SHORT_LIST:
        yield left_out
    yield point_tables.relative_table(result, asked=True)
    yield point_tables.coordinate_table(result)
    yield point_tables.ellipse_table(result)
    yield from observation_tables.observation_tables(result)
    if len(left_out.rows) > _SHORT_LIST:
        yield left_out
    yield reliability_table(result)
    yield from reduction_tables(result)
    yield point_tables.relative_table(result, asked=False)


def verdict(result: Adjustment) -> Paragraph:
    """The outcome of the tests, and what is missing, in a few sentences."""
    test, sigma0 = result.summary.global_test, result.summary.sigma0
    if test is None or sigma0 is None:
        sentences = [_("Nothing checks this result: there is no redundancy.")]
    elif test.passed:
        sentences = [_("The global test passes.")]
    elif sigma0 > test.upper:
        sentences = [_("The global test FAILS: the residuals are larger than the sigmas allow.")]
    else:
        sentences = [_("The global test fails on the low side: the sigmas are larger than the residuals show.")]
    if suspects := int(result.residuals.suspect.sum()):
        message = ngettext("{count} observation is suspect.", "{count} observations are suspect.", suspects)
        sentences.append(message.format(count=suspects))
    elif test is not None:
        sentences.append(_("No observation is suspect."))
    if points := len(result.solution.undetermined):
        message = ngettext("{count} point is not determined.", "{count} points are not determined.", points)
        sentences.append(message.format(count=points))
    if rejected := len(result.rejection.rejected) if result.rejection else 0:
        message = ngettext("{count} observation is rejected.", "{count} observations are rejected.", rejected)
        sentences.append(message.format(count=rejected))
    if lighter := len(result.reweighting.rows) if result.reweighting else 0:
        message = ngettext("{count} observation has lost weight.", "{count} observations have lost weight.", lighter)
        sentences.append(message.format(count=lighter))
    if rows := len(result.residuals.reasons) - rejected:
        message = ngettext("{count} observation is left out.", "{count} observations are left out.", rows)
        sentences.append(message.format(count=rows))
    too_large = test is not None and sigma0 is not None and sigma0 > test.upper
    tone: Tone = "bad" if too_large or suspects or points else "good" if result.clean and test else "plain"
    return Paragraph("summary", " ".join(sentences), tone)


def summary_facts(result: Adjustment) -> Facts:
    """Counts, the error of unit weight, the scale of the errors, the datum and the weakest point."""
    summary, test = result.summary, result.summary.global_test
    counts = _("{redundancy} (observations {observations}, unknowns {unknowns}, defect {defect})")
    rows = [(_("Redundancy"), counts.format_map(vars(summary)))]
    if test is not None:
        text = _("{sigma0:.3f} of the a priori one ({level:g}% bounds {lower:.3f} to {upper:.3f})")
        bounds = {"level": 100 * summary.confidence, "lower": test.lower, "upper": test.upper}
        rows.append((_("Error of unit weight"), text.format(sigma0=summary.sigma0, **bounds)))
    scale = _("a priori, since {reason}") if summary.scale == "apriori" else _("a posteriori, since {reason}")
    rows.append((_("Errors"), scale.format(reason=summary.scale_reason)))
    rows.append((_("Datum"), result.datum))
    rows += reduction_facts(result.network, result.reduced)
    rows += weakest_points(result)
    rows.append((_("Iterations"), str(summary.iterations)))
    return Facts("summary", "", rows)


def weakest_points(result: Adjustment) -> list[tuple[str, str]]:
    """The adjusted points with the largest error in plan and in height."""
    points, figures = result.network.points, Figures(result.network.settings.units)
    rows = []
    for label, symbol, errors in (
        (_("Weakest point"), "a", np.where(points.fixed[:, 0], np.nan, result.plane.major)),
        (_("Weakest height"), "m_z", np.where(points.fixed[:, 2], np.nan, result.errors[:, 2])),
    ):
        if not np.isnan(errors).all():
            worst = int(np.nanargmax(errors))
            rows.append((label, f"{points.ids[worst]}, {symbol} = {figures.phrase(errors[worst], False)}"))
    return rows
