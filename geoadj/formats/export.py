"""What the writers of gama-local XML and CSV share: sigmas that stand alone, and the account of what is lost."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from geoadj.adjustment.solution import Solution
from geoadj.adjustment.solving import solve
from geoadj.adjustment.weights import standard_errors
from geoadj.arrays import Floats, Mask
from geoadj.errors import GeoadjError, Problem
from geoadj.formats.blocks import BLOCK_KEYS
from geoadj.language import _, listing
from geoadj.model.kinds import COORDINATE, KINDS, VECTOR
from geoadj.model.network import Network, Settings


class Export:
    """A network on its way into a format that cannot hold everything."""

    def __init__(self, network: Network, losses: list[str]) -> None:
        self.network, self.table, self.losses = network, network.observations, losses
        self.block_of = {row: block for block in self.table.blocks for row in block.rows.tolist()}
        settings = network.settings
        for name in dict.fromkeys(BLOCK_KEYS.values()):
            if getattr(settings, name) != getattr(Settings(), name):
                if name == "reductions":
                    self.lose(
                        _("`crs` and `reductions` are not written: the raw values will be adjusted in a flat frame")
                    )
                else:
                    self.lose(_("the `{key}` block is not written").format(key=name))

    def lose(self, message: str) -> None:
        """Report a loss that concerns the whole network."""
        self.losses.append(str(Problem(message, self.network.files[0])))

    def lose_rows(self, rows: Mask | Sequence[int], message: str) -> None:
        """Report a loss once for all the observations that it concerns, at the line of the first."""
        numbers = np.flatnonzero(rows).tolist() if isinstance(rows, np.ndarray) else rows
        if numbers:
            names = [self.network.describe(row) for row in numbers[:3]] + [""] * (len(numbers) - 3)
            self.losses.append(str(self.network.at_observation(numbers[0], f"{message}: {listing(names, 3)}")))

    def lose_points(self, points: Sequence[int], message: str) -> None:
        """The same for points."""
        if points:
            names = listing([self.network.points.ids[point] for point in points])
            self.losses.append(str(self.network.at_point(points[0], f"{message}: {names}")))

    @cached_property
    def solution(self) -> Solution | None:
        """The adjustment, for what depends on the geometry; None if there is none."""
        try:
            return solve(self.network) if self.table.usable.any() else None
        except GeoadjError:
            return None

    @cached_property
    def coordinates(self) -> Floats:
        """Adjusted coordinates, or else the given ones; NaN where there are neither."""
        given = self.network.points.coordinates
        if self.solution is None:
            return given
        equations = self.solution.equations
        return np.where(equations.observed, equations.coordinates(self.solution.fit.parameters), given)

    def whole_sigmas(self, rows: Mask) -> Floats:
        """For every row, its sigma with the proportional part; for `rows`, with all that the geometry adds."""
        table = self.table
        sigmas: Floats = table.sigma + table.sigma_rate * np.nan_to_num(np.abs(table.value))
        if rows.any():
            chosen = np.flatnonzero(rows)
            coordinates = self.coordinates.copy()
            coordinates[:, 2] = np.nan_to_num(coordinates[:, 2])
            with np.errstate(invalid="ignore"):
                whole = standard_errors(table, chosen, coordinates)
            known = np.isfinite(whole)
            sigmas[chosen[known]] = whole[known]
            lost = [row for row in chosen[~known].tolist() if table.centring[row]]
            self.lose_rows(lost, _("the error of centring is not written where the points have no position"))
        return sigmas

    def covariance(self, first: int, second: int, sizes: Sequence[float]) -> float:
        """Of two rows, given the signed sigma of each row in its written unit."""
        block = self.block_of.get(first)
        if first == second or block is None or block is not self.block_of.get(second):
            return sizes[first] ** 2 * (first == second)
        i, j = (int(np.argmax(block.rows == row)) for row in (first, second))
        return float(block.correlation[i, j]) * sizes[first] * sizes[second]

    def records(self) -> list[list[int]]:
        """The rows one by one, except that the components of a vector or a position stay together, as x, y, z."""
        table, order = self.table, self.network.settings.axes.order
        family = table.of_kind(*VECTOR) + 2 * table.of_kind(*COORDINATE)
        usable = np.ones(len(table), dtype=bool)
        usable[list(table.excluded)] = False
        keys = np.column_stack([family, table.start, table.end, table.exact, table.group, table.cost, usable])
        joins = [False, *((keys[1:] == keys[:-1]).all(axis=1) & (family[1:] > 0)).tolist()]
        codes = table.kind.tolist()
        records: list[list[int]] = []
        for row in range(len(table)):
            if joins[row] and all(codes[other] != codes[row] for other in records[-1]):
                records[-1].append(row)
                records[-1].sort(key=lambda member: order.index(KINDS[codes[member]].axes[0]))
            else:
                records.append([row])
        # A direction set that others interrupt is gathered at its first row.
        sets, places, place = table.direction_set.tolist(), [], 0
        starts: dict[int, int] = {}
        for index, record in enumerate(records):
            place = starts.setdefault(sets[record[0]], index) if sets[record[0]] >= 0 else place
            places.append(place)
        return [records[index] for index in sorted(range(len(records)), key=places.__getitem__)]

    def lose_correlations(self, groups: Sequence[Sequence[int]]) -> None:
        """Report the correlations that reach out of the groups of rows that are written together."""
        home = {row: number for number, rows in enumerate(groups) for row in rows if row in self.block_of}
        blocks = (block.rows.tolist() for block in self.table.blocks)
        split = [rows for rows in blocks if len({home[row] for row in rows if row in home}) > 1]
        self.lose_rows([row for rows in split for row in rows], _("some correlations are not written"))
