"""The report of `geoadj chain`: the weakest places, then the rigorous figures beside the formula's."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from geoadj.language import N_, _
from geoadj.model.units import MILLIMETRE, SECOND
from geoadj.planning.chain import Chain, ChainRow, Limit
from geoadj.planning.chain_kinds import BEARING
from geoadj.report.document import Column, Facts, Paragraph, Records, Report, Section, Table, drawing
from geoadj.report.figures import Figures, decimals_for, numbers

QUANTITIES = {"bearing": N_("Bearing"), "longitudinal": N_("Longitudinal shift"), "transverse": N_("Transverse shift")}
_POSITIONS = {"edge": N_("edge"), "interior": N_("interior")}


def chain_report(result: Chain) -> Report:
    """The report of a standard chain."""
    return Report(
        command="chain",
        title=result.network.settings.title,
        data=_data(result),
        sections=lambda: _sections(result),
        warnings=result.warnings,
        clean=result.limit is None or result.limit.met,
        adjustments=[result.design],
        drawing=drawing("chain", result),
    )


def _data(result: Chain) -> dict[str, Any]:
    rows, instrument, limit = result.rows, result.instrument, result.limit
    angles, given = result.kind != "trilateration", 1.0 if instrument.given else math.nan

    def column(name: str) -> list[Any]:
        return [getattr(row, name) for row in rows]

    bearing = np.array(column("quantity")) == BEARING
    errors = {
        f"{key}_{unit}": np.where(shown, given * np.array(column(name)) / size, np.nan)
        for unit, size, shown in (("mm", MILLIMETRE, ~bearing), ("sec", SECOND, bearing))
        for key, name in (("rigorous", "error"), ("formula", "formula_error"))
    }
    return {
        "title": result.network.settings.title,
        "summary": {
            "kind": result.kind,
            "n": result.shape.n,
            "rows": result.shape.rows or None,
            "v": result.shape.v if angles else None,
            "unit": "inverse_weight" if result.squared else "standard_error",
            "side_m": given * instrument.side,
            "length_m": given * result.length,
            "angle_sigma_sec": given * instrument.angle_sigma / SECOND if angles else None,
            "distance_sigma_mm": given * instrument.distance_sigma.at(instrument.side) / MILLIMETRE,
            **{key: getattr(result.design.summary, key) for key in ("observations", "unknowns", "redundancy")},
        },
        "rows": Records(
            {
                **{name: column(name) for name in ("quantity", "k", "rigorous", "formula")},
                "difference_percent": column("difference"),
                **{name: column(name) for name in ("valid", "equation", "amended", "inverse_weight")},
                **errors,
                "from": [row.points[0] if len(row.points) > 1 else None for row in rows],
                "to": [row.points[-1] for row in rows],
                "side": column("side"),
                "position": column("position"),
            }
        ),
        "limit": limit
        and {
            "quantities": limit.quantities,
            "tolerance_mm": None if BEARING in limit.quantities else limit.tolerance / MILLIMETRE,
            "tolerance_sec": limit.tolerance / SECOND if BEARING in limit.quantities else None,
            "shortest_n": limit.shortest,
            "longest_n": limit.longest,
            "length_m": limit.length,
            "longest_n_by_formula": limit.by_formula,
            "reached": limit.reached,
            "met": limit.met,
        },
    }


def _sections(result: Chain) -> Iterator[Section]:
    figures = Figures(result.network.settings.units)
    if result.limit:
        yield _limit(result, result.limit, figures)
    yield _facts(result, figures)
    quantities = list(dict.fromkeys(row.quantity for row in result.rows))
    if len(result.rows) == len(quantities):
        yield _table(result, _("At the far end"), result.rows, figures, _note(result))
        return
    for quantity in quantities:
        rows = [row for row in result.rows if row.quantity == quantity]
        yield _table(result, _(QUANTITIES[quantity]), rows, figures, _note(result) * (quantity == quantities[-1]))


def _limit(result: Chain, limit: Limit, figures: Figures) -> Paragraph:
    if not limit.longest:
        text = _("Even the shortest chain has a standard error above {tolerance}.")
    elif not limit.reached:
        text = _("Standard errors stay within {tolerance} in every chain tried, up to n = {n} ({km:.4g} km).")
    else:
        text = _("Standard errors stay within {tolerance} up to n = {n}, a chain of {km:.4g} km.")
    tolerance = figures.phrase(limit.tolerance, BEARING in limit.quantities)
    sentences = [text.format(tolerance=tolerance, n=limit.longest, km=limit.length / 1000)]
    if limit.by_formula != limit.longest and limit.by_formula > 0 and result.kind != "trilateration":
        sentences.append(_("The formula would give n = {n}.").format(n=limit.by_formula))
    if result.shape.rows and limit.shortest > 1:
        sentences.append(_("A strip this wide needs n = {n} at least.").format(n=limit.shortest))
    if limit.longest and result.shape.n > limit.longest:
        sentences.append(_("This chain is TOO LONG."))
    return Paragraph("limit", " ".join(sentences), "good" if limit.met else "bad")


def _facts(result: Chain, figures: Figures) -> Facts:
    instrument, summary = result.instrument, result.design.summary
    rows = []
    for row in result.worst:
        tabulated = f"{'1/P = ' * result.squared}{row.rigorous:.3f}"
        error = figures.phrase(row.error, row.quantity == BEARING) if instrument.given else tabulated
        text = _("up to {error}, at {place}").format(error=error, place="-".join(row.points))
        rows.append((_(QUANTITIES[row.quantity]), text))
    if instrument.given:
        text = _("{side:g} m, in a chain of {km:.4g} km").format(side=instrument.side, km=result.length / 1000)
        sigma = instrument.distance_sigma.at(instrument.side)
        rows += [
            (_("Side"), text),
            (_("Error of a side"), f"{figures.phrase(sigma, False)}, 1:{instrument.side / sigma:.0f}"),
        ]
    if result.kind != "trilateration":
        rows += [(_("Error of an angle"), figures.phrase(instrument.angle_sigma, True))] * instrument.given
        rows.append((_("Ratio v"), f"{result.shape.v:.4g}"))
    counts = _("{redundancy} (observations {observations}, unknowns {unknowns}, defect {defect})")
    rows += [(_("Redundancy"), counts.format_map(vars(summary))), (_("Formulas"), result.source)]
    return Facts("summary", "", rows)


def _table(result: Chain, title: str, rows: Sequence[ChainRow], figures: Figures, note: str) -> Table:
    strip, mixed = result.kind == "trilateration", len({row.quantity for row in rows}) > 1
    unit = "1/P" if result.squared else ""
    if strip:
        columns = [Column(_("Side"), [row.side or "" for row in rows], text=True)]
    elif mixed:
        columns = [Column("", [_(QUANTITIES[row.quantity]) for row in rows], text=True)]
    else:
        columns = [Column("k", [str(row.k) for row in rows])]
    columns += [
        Column(_("At"), ["-".join(row.points) for row in rows], text=True),
        Column("", [(row.position and _(_POSITIONS[row.position])) or "" for row in rows], text=True),
        numbers("Q", [row.inverse_weight if strip else math.nan for row in rows], 3),
        numbers(_("Rigorous"), [row.rigorous for row in rows], 3, unit),
        numbers(_("Formula"), [row.formula for row in rows], 3, unit),
        numbers(_("Diff."), [row.difference for row in rows], 1, "%", signed=True),
        Column("", ["" if row.valid or not row.rigorous else "*" for row in rows], text=True),
        numbers(_("Amended"), [row.amended if _needs_amending(result) else math.nan for row in rows], 3, unit),
    ]
    if result.instrument.given:
        angular = rows[0].quantity == BEARING
        decimals = decimals_for([row.error / figures.small_unit(angular) for row in rows])
        decimals = max(decimals, 1 + angular)
        for heading, errors in (
            (_("Rigorous"), [row.error for row in rows]),
            (_("Formula"), [row.formula_error for row in rows]),
        ):
            cells = [figures.phrase(error, row.quantity == BEARING) for error, row in zip(errors, rows, strict=True)]
            columns.append(Column(heading, cells) if mixed else figures.small(heading, errors, angular, decimals))
    return Table("rows", title, columns, note, keys=2)


def _needs_amending(result: Chain) -> bool:
    return not any(row.valid for row in result.rows)


def _note(result: Chain) -> str:
    if result.squared:
        notes = [
            _("1/P: inverse weight. A standard error is its root times that of an angle, and the side for a shift.")
        ]
    elif result.kind == "trilateration":
        notes = [_("Q: inverse weight. Its root is the standard error, in units of the relative error of a side.")]
    else:
        notes = [_("Standard errors are in units of the side times the error of an angle.")]
    if not all(row.valid for row in result.rows):
        notes.append(_("*: outside the range in which the formula holds."))
    if _needs_amending(result) and not all(math.isnan(row.amended) for row in result.rows):
        mirrored = _("Amended: formula 13 with k counted from the nearer end.")
        notes.append(mirrored if result.squared else _("Amended: with 4 / (3 (v^2 + 2)) in place of formula 18."))
    return " ".join(notes)
