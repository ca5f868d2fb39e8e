"""Adds the check against a tolerance to a report."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from geoadj.adjustment.result import Adjustment
from geoadj.adjustment.tolerance import ToleranceCheck
from geoadj.formats import notation
from geoadj.language import _
from geoadj.model.units import MILLIMETRE
from geoadj.report.document import Coded, Column, Paragraph, Records, Report, Section, Table
from geoadj.report.figures import decimals_for, millimetres, names

_PASSED_SHOWN = 5


def with_tolerance(report: Report, check: ToleranceCheck) -> Report:
    """The report with the verdict on the tolerance at its head, and the rows that fail or come nearest."""
    result = report.adjustments[-1]
    ids, failed = result.network.points.ids, int(np.count_nonzero(~check.passed))
    records: dict[str, Any] = {
        "from": Coded(check.start, ids),
        "to": Coded(check.end, ids),
        "plan_mm": check.plan / MILLIMETRE,
        "height_mm": check.height / MILLIMETRE,
        "allowed_mm": check.allowed / MILLIMETRE,
        "passed": check.passed,
    }

    def sections() -> Iterator[Section]:
        yield _verdict(result, check, failed)
        waiting = True
        for section in report.sections():
            if waiting and isinstance(section, Table):
                waiting = False
                yield _table(result, check, failed)
            yield section

    data = {**report.data, "tolerance": Records(records)}
    return replace(report, data=data, sections=sections, clean=report.clean and not failed)


def _verdict(result: Adjustment, check: ToleranceCheck, failed: int) -> Paragraph:
    if check.relative:
        exceeded = _(
            "The tolerance of {tolerance} is EXCEEDED at {level:g}% confidence: pairs over it, {failed} of {count}."
        )
        met = _("The tolerance of {tolerance} is met at {level:g}% confidence by every pair.")
    else:
        exceeded = _(
            "The tolerance of {tolerance} is EXCEEDED at {level:g}% confidence: points over it, {failed} of {count}."
        )
        met = _("The tolerance of {tolerance} is met at {level:g}% confidence by every point.")
    written = notation.sigma(check.tolerance, False, result.network.settings.units)
    fields = {"tolerance": written, "level": 100 * result.summary.confidence, "failed": failed, "count": len(check.end)}
    return Paragraph("tolerance", (exceeded if failed else met).format_map(fields), "bad" if failed else "good")


def _table(result: Adjustment, check: ToleranceCheck, failed: int) -> Table:
    ids, shown = result.network.points.ids, slice(max(failed, _PASSED_SHOWN))
    decimals = decimals_for(np.fmax(check.plan, check.height) / MILLIMETRE)
    columns = [
        names(_("From"), ids, check.start[shown]),
        names(_("To") if check.relative else _("Point"), ids, check.end[shown]),
        millimetres(_("In plan"), check.plan[shown], decimals),
        millimetres(_("In height"), check.height[shown], decimals),
        millimetres(_("Allowed"), check.allowed[shown], decimals),
        Column("", np.where(check.passed[shown], "", "!").tolist(), text=True),
    ]
    note = _("In plan: the major semi-axis of the confidence ellipse. In height: half the confidence interval.")
    title = _("Over the tolerance, or nearest to it")
    return Table("tolerance", title, columns, note, keys=2, flagged=range(failed))
