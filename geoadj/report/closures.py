"""Closures for people and for programs."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from geoadj.adjustment.conditions.closures import Check, Closure, Closures
from geoadj.arrays import Floats
from geoadj.errors import Problem
from geoadj.language import N_, _, ngettext
from geoadj.model.units import MILLIMETRE, SECOND
from geoadj.report.document import Column, Paragraph, Records, Report, Section, Table
from geoadj.report.figures import Figures, decimals_for, millimetres, numbers

_NO_CHECK = Check(math.nan, math.nan, math.nan)
_ROUTE_WIDTH = 26
_KINDS = {"section": N_("section"), "loop": N_("loop"), "line": N_("line")}


def closures_report(result: Closures) -> Report:
    """The report of `geoadj conditions --closures`."""
    network = result.network
    return Report(
        command="conditions",
        title=network.settings.title or network.files[0],
        data={"title": network.settings.title or None, "axes": network.settings.axes.name, **closure_data(result)},
        sections=lambda: (
            Paragraph("closures", closure_verdict(result), "bad" if result.failed else "good"),
            *closure_tables(result),
        ),
        warnings=(*network.warnings, *closure_warnings(result)),
        clean=result.clean,
        inputs=network.files,
        network=network,
    )


def closure_verdict(result: Closures) -> str:
    """How many closures fail, in a sentence."""
    count, failed = len(result.items), len(result.failed)
    if not count:
        return _("There is no triangle, horizon, levelling loop or traverse to close.")
    if failed:
        text = ngettext("{failed} closure of {count} FAILS.", "{failed} closures of {count} FAIL.", failed)
    else:
        text = ngettext("{count} closure is within its tolerance.", "{count} closures are within tolerance.", count)
    return text.format(count=count, failed=failed)


def closure_warnings(result: Closures) -> list[str]:
    """Tolerances that check nothing, and the failure that is furthest beyond its own, at its first observation."""
    message = _("the tolerance `{name}` checks nothing, since the network has no such figure")
    unused = [str(Problem(message.format(name=name), result.network.files[0])) for name in result.unused]
    if not result.failed:
        return unused

    def excess(closure: Closure) -> float:
        checks = (check for check in (closure.check, closure.linear) if check and not check.passed)
        return max(abs(check.misclosure) / check.tolerance if check.tolerance else math.inf for check in checks)

    worst = max(result.failed, key=excess)
    message = ngettext(
        "{count} closure is beyond its tolerance: {route}; check its observations",
        "{count} closures are beyond their tolerances, above all {route}; check its observations first",
        len(result.failed),
    ).format(count=len(result.failed), route=_route(result, worst))
    return [*unused, str(result.network.at_observation(worst.rows[0], message))]


def closure_data(result: Closures) -> dict[str, Any]:
    """The closures as JSON fields. Observations are numbered from 1."""
    items, ids = result.items, result.network.points.ids
    unit = np.array([SECOND if item.angular else MILLIMETRE for item in items])
    gaps, sigma, tolerances = _checks(result, items).T / unit
    linear = np.array([list(vars(item.linear or _NO_CHECK).values()) for item in items]).reshape(-1, 3) / MILLIMETRE
    f_x, f_y = _offsets(result, items).T / MILLIMETRE
    records = {
        "kind": [item.kind for item in items],
        "method": [item.method for item in items],
        "points": [[ids[point] for point in item.points] for item in items],
        "observations": [[row + 1 for row in item.rows] for item in items],
        "count": [item.count for item in items],
        "length_m": np.array([item.length for item in items]),
        "misclosure": gaps,
        "sigma": sigma,
        "tolerance": tolerances,
        "unit": ["sec" if item.angular else "mm" for item in items],
        "f_x_mm": f_x,
        "f_y_mm": f_y,
        "f_mm": linear[:, 0],
        "f_tolerance_mm": linear[:, 2],
        "ratio": np.array([item.ratio for item in items]),
        "least_ratio": np.array([item.least_ratio for item in items]),
        "passed": [item.passed for item in items],
    }
    ferrero = None if result.ferrero is None else result.ferrero / SECOND
    return {"closures": Records(records), "closure_factor": result.factor, "ferrero_sec": ferrero}


def _checks(result: Closures, items: Sequence[Closure]) -> Floats:
    """(k, 3): misclosure, sigma and tolerance, in the file's sense of angles. A triangle's angles have no sense."""
    checks = np.array([list(vars(item.check or _NO_CHECK).values()) for item in items]).reshape(-1, 3)
    if not result.network.settings.axes.clockwise:
        checks[[item.kind in ("horizon", "traverse") for item in items], 0] *= -1
    return checks


def _offsets(result: Closures, items: Sequence[Closure]) -> Floats:
    offsets = np.array([(*item.offset, 0.0) for item in items]).reshape(-1, 3)
    return result.network.settings.axes.to_file(offsets)[:, :2]


def _route(result: Closures, closure: Closure) -> str:
    """The points of a figure. A long route keeps its two ends."""
    names = [result.network.points.ids[point] for point in closure.points]
    station = f"{names.pop(0)}: " if closure.kind == "horizon" else ""
    head = len(names) - 1
    while head > 2 and len(station + "-".join([*names[:head], names[-1]])) > _ROUTE_WIDTH - 4 * (head < len(names) - 1):
        head -= 1
    return station + "-".join([*names[:head], *["..."] * (head < len(names) - 1), names[-1]])


def closure_tables(result: Closures) -> Iterator[Section]:
    """One table for each kind of figure, and a word on the tolerances."""
    figures = Figures(result.network.settings.units)
    ferrero = ""
    if result.ferrero is not None:
        ferrero = _("The error of an angle by Ferrero's formula is {error}.").format(
            error=figures.phrase(result.ferrero, True)
        )
    flat = "" if result.network.settings.reductions.curved else _("The earth is taken as flat; see --curvature.")
    for title, family, note in (
        (_("Triangles"), "triangle", ferrero),
        (_("Horizons"), "horizon", ""),
        (_("Levelling"), "levelling", ""),
        (_("Trigonometric heights"), "trigonometric", flat),
        (_("Vectors: heights"), "vector", ""),
        (_("Traverses: angles"), "traverse", ""),
    ):
        if items := [item for item in result.items if (item.method or item.kind) == family and item.check]:
            yield _sums(result, title, items, figures, note)
    if vectors := [item for item in result.items if item.linear and item.method]:
        yield _vector_table(result, vectors)
    if traverses := [item for item in result.items if item.kind == "traverse"]:
        yield _coordinates(result, traverses, figures)
    if result.items:
        text = _("A misclosure is measured less required. Unless given, its tolerance is {factor:.2f} standard errors.")
        yield Paragraph("closures", text.format(factor=result.factor))


def verdicts(passed: Sequence[bool]) -> tuple[Column, list[int]]:
    """The last column of a table of misclosures, and the rows that fail."""
    column = Column("", [_("ok") if good else _("FAILS") for good in passed], text=True)
    return column, [row for row, good in enumerate(passed) if not good]


def _sums(result: Closures, title: str, items: list[Closure], figures: Figures, note: str) -> Table:
    angular, kind = items[0].angular, items[0].kind
    gaps, _sigma, tolerances = _checks(result, items).T
    decimals = decimals_for(tolerances / figures.small_unit(angular))
    verdict, failed = verdicts([item.check is None or item.check.passed for item in items])
    columns = [
        Column(_("Points"), [_route(result, item) for item in items], text=True),
        Column("", [] if angular else [_(_KINDS[item.kind]) for item in items], text=True),
        Column(_("Angles") if angular else _("Sections"), [str(item.count) for item in items if kind != "triangle"]),
        numbers(_("Length"), [math.nan if angular else item.length / 1000 for item in items], 2, _("km")),
        figures.small(_("Misclosure"), gaps, angular, decimals, signed=True),
        figures.small(_("Tolerance"), tolerances, angular, decimals),
        verdict,
    ]
    return Table("closures", title, columns, note, flagged=failed)


def _vector_table(result: Closures, items: list[Closure]) -> Table:
    f_x, f_y = _offsets(result, items).T
    checks = [item.linear or _NO_CHECK for item in items]
    verdict, failed = verdicts([check.passed for check in checks])
    columns = [
        Column(_("Points"), [_route(result, item) for item in items], text=True),
        Column("", [_(_KINDS[item.kind]) for item in items], text=True),
        millimetres("f_x", f_x, signed=True),
        millimetres("f_y", f_y, signed=True),
        millimetres("f", [check.misclosure for check in checks]),
        millimetres(_("Tolerance"), [check.tolerance for check in checks]),
        verdict,
    ]
    return Table("closures", _("Vectors: plan"), columns, flagged=failed)


def _coordinates(result: Closures, items: list[Closure], figures: Figures) -> Table:
    def ratio(denominator: float) -> str:
        # Rounded down, so that a traverse never looks better than it is.
        step = 10 ** max(int(math.log10(denominator)) - 2, 0) if 1 <= denominator < math.inf else 0
        return f"1:{int(denominator * (1 + 1e-12) // step * step)}" if step else ""

    f_x, f_y = _offsets(result, items).T
    verdict, failed = verdicts([item.linear is None or item.linear.passed for item in items])
    columns = [
        Column(_("Points"), [_route(result, item) for item in items], text=True),
        figures.lengths(_("Length"), [item.length for item in items], 1),
        millimetres("f_x", f_x, signed=True),
        millimetres("f_y", f_y, signed=True),
        millimetres("f", np.hypot(f_x, f_y)),
        Column("1:T", [ratio(item.ratio) for item in items]),
        Column(_("Allowed"), [ratio(item.least_ratio) for item in items]),
        verdict,
    ]
    return Table("closures", _("Traverses: coordinates"), columns, flagged=failed)
