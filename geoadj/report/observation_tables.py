"""Tables of observations: by kind, and those left out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geoadj.adjustment.result import Adjustment
from geoadj.arrays import Ints, grouped
from geoadj.language import N_, _
from geoadj.model.kinds import KINDS
from geoadj.report.adjustment_data import values_as_written
from geoadj.report.document import Column, Facts, Table
from geoadj.report.figures import Figures, decimals_for, names, numbers
from geoadj.report.identity import place

_TITLES = {
    "direction": N_("Directions"),
    "angle": N_("Angles"),
    "azimuth": N_("Azimuths"),
    "distance": N_("Horizontal distances"),
    "slope": N_("Slope distances"),
    "zenith": N_("Zenith angles"),
    "elevation": N_("Elevation angles"),
    "dh": N_("Height differences"),
    **dict.fromkeys(("dx", "dy", "dz"), N_("Vectors")),
    **dict.fromkeys("xyz", N_("Observed coordinates")),
}


def observation_tables(result: Adjustment) -> Iterator[Table]:
    """One table for each kind in use. The last one explains the columns."""
    observations = result.network.observations
    titles = list(dict.fromkeys(_TITLES.values()))
    family = np.array([titles.index(_TITLES[kind.name]) for kind in KINDS])
    used = np.flatnonzero(result.residuals.used)
    groups = list(grouped(family[observations.kind[used]]))
    note = _(
        "v: adjusted - observed. r: redundancy number. {statistic}: standardised residual, suspect (!) above "
        "{critical:.2f}. MDB: minimal detectable bias. Both are blank where nothing checks the observation."
    ).format(statistic=result.residuals.statistic, critical=result.residuals.critical)
    for number, among in groups:
        table = _of_one_kind(result, _(titles[number]), used[among])
        yield replace(table, note=note) if number == groups[-1][0] else table


def _of_one_kind(result: Adjustment, title: str, rows: Ints) -> Table:
    network, residuals = result.network, result.residuals
    observations, ids, figures = network.observations, network.points.ids, Figures(network.settings.units)
    kind = KINDS[observations.kind[rows[0]]]
    observed, adjusted, signs = (column[rows] for column in values_as_written(result))
    if kind.horizontal_angle:
        adjusted = np.where(observed >= 0, adjusted % (2 * np.pi), adjusted)
    values = figures.angles if kind.angular else figures.lengths
    decimals = decimals_for(residuals.sigma[rows] / figures.small_unit(kind.angular))
    written = network.kinds_as_written()[0]
    components = [written[code] for code in observations.kind[rows].tolist()] if len(kind.axes) == 1 else []
    sigma = figures.small(_("sigma"), residuals.sigma[rows], kind.angular, decimals)
    if observations.exact[rows].any():
        cells = [
            _("exact") if exact else cell for cell, exact in zip(sigma.cells, observations.exact[rows], strict=True)
        ]
        sigma = replace(sigma, cells=cells)
    suspect = residuals.suspect[rows]
    columns = [
        names(_("At"), ids, observations.at[rows]),
        names(_("From"), ids, observations.start[rows]),
        names(_("To") if "start" in kind.roles else _("Point"), ids, observations.end[rows]),
        Column("", components if kind.name != "dh" else [], text=True),
        values(_("Observed"), observed),
        values(_("Adjusted"), adjusted),
        figures.small("v", signs * residuals.residual[rows], kind.angular, decimals, signed=True),
        sigma,
        numbers("r", residuals.redundancy[rows], 2),
        numbers(residuals.statistic, signs * getattr(residuals, residuals.statistic)[rows], 1, signed=True),
        figures.small(_("MDB"), residuals.mdb[rows], kind.angular, decimals - 1),
        Column("", np.where(suspect, "!", "").tolist(), text=True),
    ]
    return Table("observations", title, columns, keys=4, flagged=np.flatnonzero(suspect).tolist())


def left_out(result: Adjustment) -> Facts:
    """Each observation that is not used, with its line and the reason."""
    network = result.network
    rejected = {each.row for each in result.rejection.rejected} if result.rejection else ()  # they have their own table
    rows = [
        (network.describe(row), _("line {line}: {reason}").format(line=place(network, row), reason=reason))
        for row, reason in result.residuals.reasons.items()
        if row not in rejected
    ]
    return Facts("observations", _("Observations left out"), rows)
