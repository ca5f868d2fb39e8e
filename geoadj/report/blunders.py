"""Gross errors in a report: the suspects, those set aside or weighted down, and those that would go unseen."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from geoadj.adjustment.result import Adjustment
from geoadj.arrays import Floats, Ints
from geoadj.language import _, listing
from geoadj.model.network import Network
from geoadj.model.units import MILLIMETRE, SECOND
from geoadj.report.document import Column, Facts, Records, Section, Table
from geoadj.report.figures import Figures, millimetres, numbers
from geoadj.report.identity import identity_columns, identity_fields, place, signs_as_written

_MOST_SUSPECTS = 10
_MOST_WEAK = 5
# From here on an error reads better in the unit of the observation.
_LARGE = {False: 1.0, True: 600 * SECOND}


def _named(network: Network, rows: Ints) -> list[Column]:
    return [
        Column(_("Observation"), [network.describe(row) for row in rows.tolist()], text=True),
        Column(_("Line"), [place(network, row) for row in rows.tolist()]),
    ]


def _sizes(heading: str, network: Network, rows: Ints, values: Floats) -> Column:
    """Errors of mixed kinds, each with its unit."""
    figures, cells = Figures(network.settings.units), []
    for value, angular in zip(
        signs_as_written(network, rows) * values, network.observations.angular[rows], strict=True
    ):
        if abs(value) >= _LARGE[bool(angular)]:
            column = figures.angles("", value) if angular else figures.lengths("", value, 3)
            cells.append(f"{'+' * bool(value > 0)}{column.cells[0]} {column.unit}".removesuffix(" " + _("d-m-s")))
        else:
            cells.append(figures.phrase(value, angular, signed=True))
    return Column(heading, cells)


def suspect_table(result: Adjustment) -> Table:
    """The worst suspects, the likeliest first."""
    network, residuals, suspects = result.network, result.residuals, result.suspects
    rows, ranks = suspects.rows[:_MOST_SUSPECTS], suspects.rank[:_MOST_SUSPECTS].tolist()
    statistic = signs_as_written(network, rows) * getattr(residuals, residuals.statistic)[rows]
    columns = [
        Column(_("Rank"), [f"{rank}{'=' * (rank in suspects.inseparable)}" for rank in ranks], text=True),
        *_named(network, rows),
        _sizes(_("Error"), network, rows, suspects.error[:_MOST_SUSPECTS]),
        numbers("r", residuals.redundancy[rows], 2),
        numbers(residuals.statistic, statistic, 1, signed=True),
        numbers("sigma0", suspects.sigma0_without[:_MOST_SUSPECTS], 2, _("without")),
    ]
    notes = [_("Error: observed, less what the other observations give.")]
    if not suspects.inseparable.keys().isdisjoint(ranks):
        notes.append(_("Observations of one rank (=) cannot be told apart: the error may be in any of them."))
    if len(set(ranks)) > 1:
        notes.append(_("One gross error also spoils its neighbours' residuals, so check the first one first."))
    if len(suspects.rows) > len(rows):
        notes.append(_("{count} more are marked in the tables below.").format(count=len(suspects.rows) - len(rows)))
    return Table("suspects", _("Suspect observations"), columns, " ".join(notes), keys=2)


def _rejected(result: Adjustment) -> tuple[Ints, Floats, Floats]:
    """Rows, errors and w."""
    errors = result.rejection.rejected if result.rejection else ()
    rows, error, w = np.array([(each.row, each.error, each.w) for each in errors]).reshape(-1, 3).T
    return rows.astype(int), error, np.where(np.isnan(error), np.nan, w)


def blunder_sections(result: Adjustment) -> Iterator[Section]:
    """What `--reject` or `--robust` has done."""
    network = result.network
    note = _("Error: observed, less what the other observations give.")
    if result.rejection is not None:
        rows, error, w = _rejected(result)
        columns = [
            *_named(network, rows),
            _sizes(_("Error"), network, rows, error),
            numbers("w", signs_as_written(network, rows) * w, 1, signed=True),
        ]
        yield Table("rejected", _("Set aside as gross errors"), columns, note)
        tied = [
            (_sizes("", network, np.array([each.row]), np.array([each.error])).cells[0], (each.row, *each.rivals))
            for each in (*result.rejection.unlocated, *result.rejection.rejected)
            if each.rivals and not np.isnan(each.error)
        ]
        message = _("{observation} by {error}, or else {others}")
        lines = [
            (
                _("kept") if result.residuals.used[row] else _("set aside"),
                message.format(
                    observation=network.describe(row), error=size, others=listing(list(map(network.describe, others)))
                ),
            )
            for size, (row, *others) in tied
        ]
        yield Facts("rejected", _("Gross errors that cannot be located"), lines)
    if (reweighting := result.reweighting) is not None:
        rows = reweighting.rows
        columns = [
            *_named(network, rows),
            _sizes(_("Error"), network, rows, reweighting.error),
            numbers("w", signs_as_written(network, rows) * reweighting.w, 1, signed=True),
            numbers(_("Weight"), reweighting.weight, 3),
        ]
        yield Table("reweighted", _("Observations that have lost weight"), columns, note)


def reliability_table(result: Adjustment) -> Table:
    """The observations in which an unseen error would do most harm."""
    network, residuals = result.network, result.residuals
    checked = np.flatnonzero(residuals.external > 1e-3)
    rows = checked[np.argsort(-residuals.external[checked].round(6), kind="stable")[:_MOST_WEAK]]
    figures, angular = Figures(network.settings.units), network.observations.angular
    columns = [
        *identity_columns(network, rows),
        Column(_("MDB"), [figures.phrase(residuals.mdb[row], angular[row]) for row in rows]),
        millimetres(_("Shift"), residuals.shift[rows]),
        numbers(_("Bias"), residuals.external[rows], 1, _("sigmas")),
    ]
    note = _(
        "An unseen error of the size of the MDB moves the observation's own points against each other by Shift, "
        "and no coordinate by more than Bias times its a priori error."
    )
    if unchecked := int((residuals.used & ~network.observations.exact & np.isnan(residuals.mdb)).sum()):
        note += " " + _("Observations that nothing checks, where any error goes unseen: {count}.").format(
            count=unchecked
        )
    return Table("observations", _("External reliability: the weakest observations"), columns, note, keys=4)


def blunder_data(result: Adjustment) -> dict[str, Any]:
    """The `suspects` table of the JSON result, and `rejected` or `reweighted` if they were asked for."""
    network, suspects = result.network, result.suspects

    def records(rows: Ints, error: Floats, w: Floats, **more: Any) -> Records:
        signs, unit = signs_as_written(network, rows), np.where(network.observations.angular[rows], SECOND, MILLIMETRE)
        return Records({**identity_fields(network, rows), "error": signs * error / unit, "w": signs * w, **more})

    data = {
        "suspects": records(
            suspects.rows,
            suspects.error,
            result.residuals.w[suspects.rows],
            rank=suspects.rank,
            inseparable=np.isin(suspects.rank, list(suspects.inseparable)),
            sigma0_without=suspects.sigma0_without,
        )
    }
    if result.rejection is not None:
        inseparable = np.array([bool(each.rivals) for each in result.rejection.rejected], dtype=bool)
        data["rejected"] = records(*_rejected(result), inseparable=inseparable)
    if (reweighting := result.reweighting) is not None:
        data["reweighted"] = records(reweighting.rows, reweighting.error, reweighting.w, weight=reweighting.weight)
    return data
