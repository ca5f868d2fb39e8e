"""The report of `geoadj conditions`: the closures, the condition equations, and the adjustment by correlates."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from geoadj.adjustment.conditions import Conditions
from geoadj.adjustment.conditions.method import Matrices
from geoadj.arrays import Floats
from geoadj.language import _, ngettext
from geoadj.model.units import MILLIMETRE, SECOND
from geoadj.report.adjustment import adjustment_sections
from geoadj.report.adjustment_data import adjustment_data
from geoadj.report.closures import closure_data, closure_tables, closure_verdict, closure_warnings, verdicts
from geoadj.report.document import Column, Facts, Paragraph, Records, Report, Section, Table, drawing
from geoadj.report.figures import Figures, decimals_for, numbers
from geoadj.report.identity import place, signs_as_written

_MATRIX_COLUMNS = 6


def conditions_report(result: Conditions) -> Report:
    """The report of an adjustment by correlates."""
    network = result.adjustment.network
    return Report(
        command="conditions",
        title=network.settings.title or network.files[0],
        data=_data(result),
        sections=lambda: _sections(result),
        warnings=(*closure_warnings(result.closures), *result.adjustment.warnings),
        clean=result.clean,
        inputs=network.files,
        adjustments=[result.adjustment],
        drawing=drawing("network", result.adjustment),
    )


def _units(result: Conditions, small_angle: float) -> Floats:
    """By row: the signed size of the unit in which its residual is written."""
    angular = result.adjustment.network.observations.angular
    return np.asarray(np.where(angular, small_angle, MILLIMETRE) * signs_as_written(result.adjustment.network))


def _terms(result: Conditions, units: Floats) -> Iterator[list[tuple[int, float]]]:
    """Each condition as rows and coefficients, for residuals in `units`, and in the unit of its redundant row."""
    matrix = result.coefficients
    for own, first, stop in zip(result.redundant, matrix.indptr, matrix.indptr[1:], strict=False):
        rows = matrix.indices[first:stop]
        yield list(zip(rows.tolist(), (matrix.data[first:stop] * units[rows] / units[own]).tolist(), strict=True))


def _data(result: Conditions) -> dict[str, Any]:
    units = _units(result, SECOND)
    own, angular = units[result.redundant], result.adjustment.network.observations.angular
    records: dict[str, Any] = {
        "terms": [
            [{"observation": row + 1, "coefficient": value} for row, value in terms] for terms in _terms(result, units)
        ],
        "misclosure": result.misclosures / own + 0.0,
        "tolerance": result.tolerances / np.abs(own),
        "passed": result.passed,
        "sigma": result.sigma / np.abs(own),
        "unit": ["sec" if angular[row] else "mm" for row in result.redundant],
        "redundant": result.redundant + 1,
        "correlate": result.correlates * own + 0.0,
    }
    data = {
        "conditions": Records(records),
        "condition_factor": result.factor,
        "necessary": result.necessary + 1,
        "redundant": result.redundant + 1,
        **closure_data(result.closures),
    }
    if result.matrices:
        data |= dict(zip(("unknowns", "F", "D"), _as_written(result, result.matrices), strict=True))
    return data | adjustment_data(result.adjustment)


def _as_written(result: Conditions, matrices: Matrices) -> tuple[list[str], Floats, Floats]:
    """The names of the unknowns, F and D, on the file's axes and in its sense of angles."""
    network, equations = result.adjustment.network, result.adjustment.solution.equations
    axes, ids = network.settings.axes, network.points.ids
    keys, names, signs = [], [], []
    for slot in matrices.slots.tolist():
        point = int(equations.stations[slot])
        if slot < equations.coordinate_slots:
            axis = axes.order[slot % 3]
            keys.append(3 * point + axis)
            names.append(f"{'xyz'[axis]} {ids[point]}")
            signs.append(axes.signs[axis])
        else:
            keys.append(slot)
            names.append(f"o{slot - equations.coordinate_slots + 1} {ids[point]}")
            signs.append(1.0 if axes.clockwise else -1.0)
    order, by_row = np.argsort(keys), signs_as_written(result.adjustment.network)
    inverse = np.outer(signs, by_row[result.necessary]) * matrices.inverse + 0.0
    redundant = np.outer(by_row[result.redundant], signs) * matrices.redundant + 0.0
    return [names[i] for i in order], inverse[order], redundant[:, order]


def _sections(result: Conditions) -> Iterator[Section]:
    adjusted = iter(adjustment_sections(result.adjustment))
    verdict = next(adjusted)
    if isinstance(verdict, Paragraph):
        failed = result.closures.failed or not result.passed.all()
        text = " ".join(filter(None, [closure_verdict(result.closures), _verdict(result), verdict.text]))
        yield replace(verdict, text=text, tone="bad" if failed else verdict.tone)
    yield from closure_tables(result.closures)
    yield _numbered(result)
    if result.matrices:
        names, inverse, redundant = _as_written(result, result.matrices)
        necessary, others = ([f"({row + 1})" for row in rows] for rows in (result.necessary, result.redundant))
        yield from _matrix(_("F: the unknowns from the necessary observations (m, rad)"), names, necessary, inverse)
        yield from _matrix(_("D: the redundant observations from the unknowns (m, rad)"), others, names, redundant)
    yield from _conditions(result)
    yield Paragraph("", _("Adjustment by correlates"))
    yield from adjusted


def _verdict(result: Conditions) -> str:
    count, failed = len(result.redundant), int((~result.passed).sum())
    if failed:
        text = ngettext("{failed} condition of {count} FAILS.", "{failed} conditions of {count} FAIL.", failed)
    else:
        text = ngettext("{count} condition is within its tolerance.", "{count} conditions are within tolerance.", count)
    return text.format(count=count, failed=failed) if count else ""


def _numbered(result: Conditions) -> Table:
    network = result.adjustment.network
    roles = dict.fromkeys(result.necessary.tolist(), _("necessary")) | dict.fromkeys(
        result.redundant.tolist(), _("redundant")
    )
    rows = sorted(roles)
    columns = [
        Column(_("No."), [f"({row + 1})" for row in rows]),
        Column(_("Observation"), [network.describe(row) for row in rows], text=True),
        Column(_("Line"), [place(network, row) for row in rows]),
        Column("", [roles[row] for row in rows], text=True),
    ]
    title = _("Observations: {necessary} necessary, {redundant} redundant")
    return Table("conditions", title.format(necessary=len(result.necessary), redundant=len(result.redundant)), columns)


def _matrix(title: str, rows: list[str], headings: list[str], matrix: Floats) -> Iterator[Table]:
    """In panels that fit a page, with five digits of the largest entry of each row."""
    largest = np.abs(matrix).max(axis=1, initial=0)
    decimals = np.clip(4 - np.floor(np.log10(np.where(largest > 0, largest, 1.0)) + 1e-6), 0, 9).astype(int).tolist()
    cells = [numbers("", row, places).cells for row, places in zip(matrix, decimals, strict=True)]
    for first in range(0, len(headings), _MATRIX_COLUMNS):
        part = list(enumerate(headings))[first : first + _MATRIX_COLUMNS]
        columns = [Column("", rows, text=True), *(Column(name, [row[i] for row in cells]) for i, name in part)]
        yield Table("conditions", "" if first else title, columns)


def _conditions(result: Conditions) -> Iterator[Section]:
    if not len(result.redundant):
        return
    network = result.adjustment.network
    figures, angular = Figures(network.settings.units), network.observations.angular[result.redundant].tolist()
    units = _units(result, figures.units.small_angle)
    gaps = result.misclosures * np.sign(units[result.redundant])
    labels = [f"W{number}" for number in range(1, len(gaps) + 1)]
    equations = [f"{_sum(terms)} + {label} = 0" for terms, label in zip(_terms(result, units), labels, strict=True)]
    yield Facts("conditions", _("Conditions"), [(f"{i}.", text) for i, text in enumerate(equations, 1)])
    verdict, failed = verdicts(result.passed.tolist())
    decimals = decimals_for(result.tolerances / np.abs(units[result.redundant]))
    small = [figures.small_unit(flag) for flag in angular]
    columns = [
        Column("", labels, text=True),
        Column(_("Checks"), [f"({row + 1}) {network.describe(row)}" for row in result.redundant], text=True),
        numbers(_("Misclosure"), gaps / small, decimals, signed=True),
        numbers(_("Tolerance"), result.tolerances / small, decimals),
        Column("", [figures.small("", 0.0, flag).unit for flag in angular], text=True),
        verdict,
    ]
    note = _(
        "(i) is the correction to observation i, in mm or {unit}; terms below 0.0005 are not printed. W is what the "
        "other observations give for the checked one, less its measured value. Its tolerance is {factor:.2f} "
        "standard errors."
    ).format(unit=figures.small_angles("", 0.0).unit, factor=result.factor)
    yield Table("conditions", _("Misclosures"), columns, note, flagged=failed)


def _sum(terms: list[tuple[int, float]]) -> str:
    """Terms as a surveyor writes them.

    >>> _sum([(0, -1.0), (1, 1e-9), (2, 0.57735), (4, -12.5)])
    '-(1) + 0.577(3) - 12.5(5)'
    """
    text = ""
    for row, value in terms:
        size = f"{abs(value):.3f}".rstrip("0").rstrip(".")
        if size != "0":
            sign = (" - " if value < 0 else " + ") if text else "-" * (value < 0)
            text += f"{sign}{'' if size == '1' else size}({row + 1})"
    return text
