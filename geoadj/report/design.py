"""The report of `geoadj design`: what a plan will give, and how well it checks itself."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from geoadj.accuracy.plane import PlaneErrors
from geoadj.arrays import Ints
from geoadj.language import _, ngettext
from geoadj.model.network import Network
from geoadj.model.units import DEGREE, MILLIMETRE
from geoadj.planning.design import Design
from geoadj.planning.simulation import Simulation
from geoadj.report import observation_tables, point_tables
from geoadj.report.adjustment import weakest_points
from geoadj.report.adjustment_data import adjustment_data, ellipse_fields
from geoadj.report.document import Coded, Column, Facts, Paragraph, Records, Report, Section, Table, Tone, drawing
from geoadj.report.figures import Figures, decimals_for, millimetres, names, numbers
from geoadj.report.identity import place, signs_as_written


def design_report(result: Design) -> Report:
    """The report of a pre-analysis."""
    network = result.network
    return Report(
        command="design",
        title=network.settings.title or network.files[0],
        data=design_data(result),
        sections=lambda: design_sections(result),
        warnings=result.warnings,
        clean=result.clean,
        inputs=network.files,
        adjustments=[result],
        drawing=drawing("network", result),
    )


def design_data(result: Design) -> dict[str, Any]:
    """The JSON of `adjust`, with each row's error-free value and any simulation."""
    data = adjustment_data(result)
    observations = result.network.observations
    signs = signs_as_written(result.network)
    computed = signs * result.computed / np.where(observations.angular, DEGREE, 1.0) + 0.0
    data["observations"] = Records(
        {**data["observations"].columns, "planned": observations.planned, "computed": computed}
    )
    simulation = result.simulation
    data["simulation"] = simulation and {
        **{key: getattr(simulation, key) for key in ("runs", "seed", "failed", "sigma0", "agrees")},
        **dict(zip(("ratio_lower", "ratio_upper"), simulation.bounds, strict=True)),
    }
    if simulation:
        data["scatter"] = _scatter_records(result, simulation)
    return data


def _scatter_records(result: Design, simulation: Simulation) -> Records:
    shown, order = _uncertain(result), result.network.settings.axes.order
    errors, ratios = simulation.errors[shown][:, order] / MILLIMETRE, simulation.ratios[shown][:, order]
    return Records(
        {
            "id": Coded(shown, result.network.points.ids),
            **{f"m_{axis}_mm": errors[:, i] for i, axis in enumerate("xyz")},
            **{f"ratio_{axis}": ratios[:, i] for i, axis in enumerate("xyz")},
            **ellipse_fields(PlaneErrors(simulation.blocks[shown, :2, :2])),
            "agrees": ~simulation.outside[shown],
        }
    )


def _uncertain(result: Design) -> Ints:
    return np.flatnonzero(~np.isnan(result.errors).all(axis=1))


def design_sections(result: Design) -> Iterator[Section]:
    """The report for people."""
    yield _verdict(result)
    yield _summary(result)
    yield Facts("undetermined", _("Not determined"), list(result.undetermined.items()))
    if result.simulation:
        yield _scatter_table(result, result.simulation)
    yield point_tables.relative_table(result, asked=True)
    yield point_tables.coordinate_table(result)
    yield point_tables.ellipse_table(result)
    note = _(
        "r: redundancy number, the share of a gross error that shows in the residual. MDB: minimal detectable bias, "
        "blank where nothing checks the observation."
    )
    columns = observation_columns(result, np.flatnonzero(result.residuals.used))
    yield Table("observations", _("Observations"), columns, note)
    yield observation_tables.left_out(result)
    yield point_tables.relative_table(result, asked=False)


def observation_names(network: Network, rows: Ints) -> Column:
    """Rows in words."""
    return Column(_("Observation"), [network.describe(row) for row in rows.tolist()], text=True)


def observation_columns(result: Design, rows: Ints) -> list[Column]:
    """Each row with its line, its sigma and its reliability."""
    network, residuals = result.network, result.residuals
    observations, figures = network.observations, Figures(network.settings.units)
    angular, exact, planned = (
        column[rows].tolist() for column in (observations.angular, observations.exact, observations.planned)
    )
    sigmas, biases = (
        list(map(figures.phrase, column[rows].tolist(), angular)) for column in (residuals.sigma, residuals.mdb)
    )
    return [
        observation_names(network, rows),
        Column(_("Line"), [place(network, row) if observations.line[row] else "" for row in rows]),
        Column("", ["" if open_ else _("measured") for open_ in planned], text=True),
        Column(_("sigma"), [_("exact") if held else sigma for held, sigma in zip(exact, sigmas, strict=True)]),
        numbers("r", residuals.redundancy[rows], 2),
        Column(_("MDB"), biases),
    ]


def _verdict(result: Design) -> Paragraph:
    simulation, unchecked, loose = result.simulation, int(result.unchecked.sum()), len(result.undetermined)
    sentences = [_("The plan determines every point.")]
    if loose:
        message = ngettext("{count} point is not determined.", "{count} points are not determined.", loose)
        sentences = [message.format(count=loose)]
    if unchecked:
        message = ngettext("Nothing checks {count} observation.", "Nothing checks {count} observations.", unchecked)
        sentences.append(message.format(count=unchecked))
    else:
        sentences.append(_("Every observation is checked by the others."))
    if rows := len(result.residuals.reasons):
        message = ngettext("{count} observation is left out.", "{count} observations are left out.", rows)
        sentences.append(message.format(count=rows))
    if simulation:
        agrees = simulation.agrees
        sentences.append(_("The simulation agrees.") if agrees else _("The simulation does NOT agree."))
    bad = loose or (simulation and not simulation.agrees)
    tone: Tone = "bad" if bad else "good" if result.clean and not unchecked else "plain"
    return Paragraph("summary", " ".join(sentences), tone)


def _summary(result: Design) -> Facts:
    simulation = result.simulation
    counts = _("{redundancy} (observations {observations}, unknowns {unknowns}, defect {defect})")
    rows = [
        (_("Redundancy"), counts.format_map(vars(result.summary))),
        (_("Errors"), _("a priori, since {reason}").format(reason=result.summary.scale_reason)),
        (_("Datum"), result.datum),
        *weakest_points(result),
        *least_checked(result),
    ]
    if simulation:
        text = _("seed {seed}; {done} of {runs} copies adjusted")
        done = simulation.runs - simulation.failed
        rows.append((_("Simulation"), text.format(seed=simulation.seed, done=done, runs=simulation.runs)))
    return Facts("summary", "", rows)


def least_checked(result: Design) -> list[tuple[str, str]]:
    """The row with the smallest redundancy number."""
    shares = np.where(result.network.observations.exact, np.nan, result.residuals.redundancy)
    if np.isnan(shares).all():
        return []
    row = int(np.nanargmin(shares))
    return [(_("Least checked"), f"{result.network.describe(row)}, r = {shares[row]:.2f}")]


def _scatter_table(result: Design, simulation: Simulation) -> Table:
    shown, order = _uncertain(result), result.network.settings.axes.order
    decimals = decimals_for(result.errors[shown] / MILLIMETRE) + 1
    columns = [names(_("Point"), result.network.points.ids, shown)]
    for name, predicted, found in (
        *((f"m_{name}", result.errors[:, i], simulation.errors[:, i]) for name, i in zip("xyz", order, strict=True)),
        ("a", result.plane.major, simulation.plane.major),
        ("b", result.plane.minor, simulation.plane.minor),
    ):
        columns += [millimetres(name, predicted[shown], decimals), millimetres(f"{name}*", found[shown], decimals)]
    outside = simulation.outside[shown]
    columns.append(Column("", np.where(outside, "!", "").tolist(), text=True))
    note = _(
        "*: scatter of the copies about the true place. By chance alone, that of a coordinate lies between "
        "{lower:.2f} and {upper:.2f} times its predicted error ({level:g}% for all points together); ! marks a miss."
    ).format(lower=simulation.bounds[0], upper=simulation.bounds[1], level=100 * result.summary.confidence)
    return Table(
        "scatter", _("Predicted and simulated errors"), columns, note, flagged=np.flatnonzero(outside).tolist()
    )
