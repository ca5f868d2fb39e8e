"""A survey network: what was measured, between which points, and how to report it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from geoadj.errors import Problem
from geoadj.language import _
from geoadj.model.axes import Axes
from geoadj.model.fieldwork import Fieldwork
from geoadj.model.kinds import COORDINATE, KINDS, VECTOR
from geoadj.model.observations import Observations
from geoadj.model.points import Points
from geoadj.model.reductions import Reductions
from geoadj.model.sigma import SigmaModel
from geoadj.model.tower import Tower
from geoadj.model.units import Units

SCALES = ("auto", "apriori", "aposteriori")


@dataclass(frozen=True)
class Settings:
    """The head of a network file. `sigma` and `centring` are the defaults that its records took."""

    title: str = ""
    units: Units = field(default_factory=Units)
    axes: Axes = field(default_factory=Axes)
    scale: str = "auto"
    confidence: float = 0.95
    sigma: Mapping[str, SigmaModel] = field(default_factory=dict)
    centring: float = 0.0
    reductions: Reductions = field(default_factory=Reductions)
    fieldwork: Fieldwork = field(default_factory=Fieldwork)
    tower: Tower | None = None
    format: str = "yaml"
    axes_line: int = 0  # where the axes and the sense of angles are set


@dataclass(frozen=True, eq=False)
class Network:
    """Points and observations, with the files that they came from. Vary it with `dataclasses.replace`."""

    points: Points
    observations: Observations
    settings: Settings = field(default_factory=Settings)
    files: tuple[str, ...] = ("",)
    warnings: tuple[str, ...] = ()

    def at_point(self, point: int, message: str) -> Problem:
        """A message placed where the point is listed, or else first observed."""
        return Problem(message, self.files[self.points.file[point]], int(self.points.line[point]))

    def at_observation(self, row: int, message: str) -> Problem:
        """A message placed at the record of an observation."""
        return Problem(message, self.files[self.observations.file[row]], int(self.observations.line[row]))

    def kinds_as_written(self) -> tuple[list[str], list[float]]:
        """By kind code: its name on the file's axes, and the sign that turns its values into the file's."""
        axes = self.settings.axes
        names = [kind.name for kind in KINDS]
        signs = [-1.0 if kind.horizontal_angle and not axes.clockwise else 1.0 for kind in KINDS]
        for family in (VECTOR, COORDINATE):
            for written, axis, sign in zip(family, axes.order, axes.signs, strict=True):
                names[family[axis].code], signs[family[axis].code] = written.name, sign
        return names, signs

    def describe(self, row: int) -> str:
        """An observation in words, such as `distance A-B` or `angle at T from A to B`."""
        at, start, end = (self.points.ids[p] if p >= 0 else None for p in self.observations.points[row])
        kind = _(self.kinds_as_written()[0][self.observations.kind[row]])
        if at is not None:
            return _("angle at {at} from {start} to {end}").format(at=at, start=start, end=end)
        return f"{kind} {end}" if start is None else f"{kind} {start}-{end}"
