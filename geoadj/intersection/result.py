"""The result of `resection`. Lengths are in metres and angles in radians, north-east-up."""

from dataclasses import dataclass

from geoadj.accuracy.plane import PlaneErrors
from geoadj.adjustment.relative import Sides
from geoadj.adjustment.result import Adjustment
from geoadj.arrays import Floats
from geoadj.errors import InputError
from geoadj.intersection.closed_form import ClosedForm
from geoadj.intersection.control import ControlEffect
from geoadj.intersection.danger import DangerCircle
from geoadj.intersection.figure import ErrorFigure
from geoadj.intersection.scheme import Scheme
from geoadj.intersection.setting_out import SettingOut
from geoadj.intersection.weighted_mean import POOR_CUT, WeightedMean
from geoadj.intersection.working import Working
from geoadj.language import _


@dataclass(frozen=True, eq=False)
class Intersection:
    """One new point. Its rigorous coordinates and errors are in the adjustment, at row `point`.

    All errors here are a priori; `apriori` is the rigorous one. A `joint` point is tied to other new ones, and has
    no closed form, error figure, mean or control effect. An exact observation leaves a point without those of the
    book's figures that need a weight.
    """

    id: str
    point: int
    kind: str
    scheme: Scheme
    apriori: PlaneErrors
    redundancy: float  # the sum of the redundancy numbers of the observations that name it
    checked: bool  # whether any observation that places it in the plane is checked by others
    cut: float  # the best angle of cut between two of its lines of position
    closed_form: ClosedForm | None
    other_position: Floats | None  # fits the observations as well
    danger: DangerCircle | None
    targets: tuple[int, ...]  # the control points of a resection
    endangered: bool  # whether it is a resection that the danger circle weakens
    working: Working | None
    figure: ErrorFigure | None
    mean: WeightedMean | None
    control: ControlEffect | None

    @property
    def poor_cut(self) -> bool:
        """Whether no two lines cross at 30 degrees or more."""
        return self.cut < POOR_CUT - 1e-6

    @property
    def polygon_is_rigorous(self) -> bool:
        """False where the errors of other points, which the polygon ignores, make a difference."""
        if self.working is None:
            return False
        rigorous = self.apriori.covariance
        return bool(abs(self.working.polygon.covariance() - rigorous).max() < 1e-4 * rigorous.trace())


@dataclass(frozen=True, eq=False)
class Resection:
    """The adjustment of all the new points, and what is known of each.

    `book` names the book's methods that were asked for. `independent` is eq. 46: the sides of
    `adjustment.relative` between two new points, as if those were independent.
    """

    adjustment: Adjustment
    intersections: tuple[Intersection, ...]
    setting_out: tuple[SettingOut, ...]
    book: frozenset[str]
    independent: Sides | None
    warnings: tuple[str, ...]
    undecided: dict[int, Floats]  # (2, 3): both positions of each point that is refused for having two

    @property
    def clean(self) -> bool:
        """Whether the adjustment is clean, and no point is weak or in doubt."""
        doubtful = any(one.poor_cut or one.endangered or one.other_position is not None for one in self.intersections)
        return self.adjustment.clean and not doubtful

    def intersection(self, name: str) -> Intersection:
        """The result for one new point; an InputError if it has none."""
        self.adjustment.point(name)
        for one in self.intersections:
            if one.id == name:
                return one
        raise InputError(_("{point} is a control point; name a new one").format(point=name))
