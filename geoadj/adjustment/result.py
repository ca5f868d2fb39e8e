"""The result of an adjustment."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from geoadj.accuracy.plane import Ellipse, PlaneErrors, SkoCircle, root
from geoadj.adjustment.blunders.suspects import Suspects, rank_suspects
from geoadj.adjustment.covariance import Covariance
from geoadj.adjustment.reductions.statement import Reduced
from geoadj.adjustment.relative import Sides
from geoadj.adjustment.residuals import Residuals
from geoadj.adjustment.solution import Solution
from geoadj.adjustment.summary import Summary
from geoadj.arrays import Floats, Mask
from geoadj.errors import InputError
from geoadj.language import _
from geoadj.model.kinds import COORDINATE
from geoadj.model.network import Network

if TYPE_CHECKING:
    from geoadj.adjustment.blunders.rejection import Rejection
    from geoadj.adjustment.blunders.reweighting import Reweighting
    from geoadj.adjustment.variance_components import VarianceComponents


@dataclass(frozen=True)
class AdjustedPoint:
    """One point on the file's axes, in metres. What does not apply is None."""

    id: str
    role: str
    x: float | None
    y: float | None
    z: float | None
    m_x: float | None
    m_y: float | None
    m_z: float | None
    ellipse: Ellipse | None
    circle: SkoCircle | None


@dataclass(frozen=True, eq=False)
class Adjustment:
    """Arrays are by row of `network.points` or `network.observations`, in metres and radians, north-east-up.

    `coordinates` (n, 3) is NaN where a coordinate is neither fixed nor determined. `blocks` (n, 3, 3)
    holds each point's covariance, NaN on the axes that have no error. Errors are on the summary's scale.
    """

    network: Network
    summary: Summary
    coordinates: Floats
    blocks: Floats
    residuals: Residuals
    relative: Sides
    covariance: Covariance
    solution: Solution
    datum: str  # in words
    warnings: tuple[str, ...]
    reduced: Reduced | None = field(default=None, kw_only=True)  # None in a flat frame
    # Each of these is None unless it was asked for.
    rejection: "Rejection | None" = field(default=None, kw_only=True)
    reweighting: "Reweighting | None" = field(default=None, kw_only=True)
    variance_components: "VarianceComponents | None" = field(default=None, kw_only=True)

    @cached_property
    def suspects(self) -> Suspects:
        """The suspect observations in order, other than those that have lost weight."""
        marked = self.residuals.suspect & ~np.isnan(self.residuals.w)
        if self.reweighting is not None:
            marked[self.reweighting.rows] = False
        return rank_suspects(self.solution, self.residuals, np.flatnonzero(marked), self.summary.confidence)

    @cached_property
    def plane(self) -> PlaneErrors:
        """The ellipse, SKO circle and scalar errors of every point."""
        return PlaneErrors(self.blocks[:, :2, :2])

    @cached_property
    def errors(self) -> Floats:
        """(n, 3): the standard errors of north, east and up."""
        return root(np.einsum("nii->ni", self.blocks))

    @property
    def determined(self) -> Mask:
        """By point: whether it has any coordinate."""
        return np.asarray(~np.isnan(self.coordinates).all(axis=1))

    @property
    def undetermined(self) -> dict[str, str]:
        """The points with a missing result, each with the reason."""
        return {self.network.points.ids[point]: reason for point, reason in self.solution.undetermined.items()}

    @cached_property
    def roles(self) -> list[str]:
        """By point: fixed, observed, datum or new. A point with any adjusted coordinate is not fixed."""
        equations, observations = self.solution.equations, self.network.observations
        codes = np.where(self.solution.datum.carriers, 2, 3)
        codes[observations.end[observations.of_kind(*COORDINATE) & self.residuals.used]] = 1
        codes[~equations.coordinates(equations.is_unknown).any(axis=1)] = 0
        return [("fixed", "observed", "datum", "new")[code] for code in codes.tolist()]

    @property
    def clean(self) -> bool:
        """Whether every test passed and nothing was left out, which is what `--strict` asks."""
        test = self.summary.global_test
        faults = self.solution.undetermined or self.residuals.reasons or self.residuals.suspect.any()
        return not faults and (test is None or test.passed)

    def point(self, name: str) -> AdjustedPoint:
        """The result for one point; an InputError if it has none."""
        index, axes = self.network.points.index(name), self.network.settings.axes
        if np.isnan(self.coordinates[index]).all():
            raise InputError(
                _("{point} is not determined: {reason}").format(point=name, reason=self.undetermined[name])
            )
        figures = [*axes.to_file(self.coordinates[index]), *self.errors[index, axes.order]]
        x, y, z, m_x, m_y, m_z = (None if np.isnan(figure) else float(figure) for figure in figures)
        plane = None if m_x is None else PlaneErrors(self.blocks[index, :2, :2])
        ellipse, circle = (plane.ellipse(), plane.circle()) if plane else (None, None)
        return AdjustedPoint(name, self.roles[index], x, y, z, m_x, m_y, m_z, ellipse, circle)
