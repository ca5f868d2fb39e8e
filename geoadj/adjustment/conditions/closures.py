"""The closures that an office checks before it adjusts. They need no solution, so no gross error can hide them."""

import math
from contextlib import suppress
from dataclasses import dataclass, fields

import numpy as np

from geoadj.adjustment.conditions.differences import difference_figures
from geoadj.adjustment.conditions.measured import Figure, Measured, Quantity
from geoadj.adjustment.conditions.sides import Sides
from geoadj.adjustment.conditions.stations import Stations
from geoadj.adjustment.conditions.tolerances import Tolerances
from geoadj.adjustment.conditions.traverses import Traverses
from geoadj.adjustment.solving import solve
from geoadj.adjustment.start import starting_coordinates
from geoadj.arrays import Floats
from geoadj.errors import InputError, UnsolvableError
from geoadj.language import N_, _
from geoadj.model.kinds import HEIGHT_DIFFERENCE
from geoadj.model.network import Network
from geoadj.model.sigma import SigmaModel
from geoadj.progress import stage

# Figures of exact values have no tolerance but rounding, in metres or radians.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Check:
    """A misclosure, measured less required, against its limit. In metres or radians."""

    misclosure: float
    sigma: float  # a priori
    tolerance: float

    @property
    def passed(self) -> bool:
        """Whether the misclosure is within the tolerance."""
        return abs(self.misclosure) <= self.tolerance + _ROUNDING


@dataclass(frozen=True)
class Closure:
    """One triangle, horizon or traverse, or a section, loop or line that is measured by `method`.

    A horizon's `points` are its station and then its targets. A traverse has `linear`, the length of its `offset`
    north and east, and has no `check` of its angles unless they close. Vectors have `linear` too, and their
    `check` is of the height.
    """

    kind: str
    points: tuple[int, ...]
    rows: tuple[int, ...]
    count: int  # of its angles or levelled sections
    length: float  # NaN where it has none, or none is known
    check: Check | None
    linear: Check | None = None
    offset: tuple[float, float] = (math.nan, math.nan)
    method: str | None = None  # levelling, trigonometric or vector

    @property
    def angular(self) -> bool:
        """Whether `check` is of an angle."""
        return self.method is None

    @property
    def passed(self) -> bool:
        """Whether every misclosure is within its tolerance."""
        return all(check.passed for check in (self.check, self.linear) if check is not None)

    @property
    def ratio(self) -> float:
        """T of a traverse's 1:T; infinite if it closes exactly."""
        return self._over(self.linear.misclosure) if self.linear else math.nan

    @property
    def least_ratio(self) -> float:
        """The T that the tolerance amounts to."""
        return self._over(self.linear.tolerance) if self.linear else math.nan

    def _over(self, gap: float) -> float:
        return self.length / gap if gap > _ROUNDING else math.inf


@dataclass(frozen=True, eq=False)
class Closures:
    """All the closures of a network. `factor` is the number of standard errors allowed where no limit was given."""

    network: Network
    items: tuple[Closure, ...]
    tolerances: Tolerances
    factor: float

    @property
    def failed(self) -> tuple[Closure, ...]:
        """Those beyond their tolerance."""
        return tuple(closure for closure in self.items if not closure.passed)

    @property
    def clean(self) -> bool:
        """Whether all are within their tolerances."""
        return not self.failed

    @property
    def unused(self) -> tuple[str, ...]:
        """The names of the given tolerances that apply to no figure of this network."""
        used = {"factor", *(item.method or item.kind for item in self.items)}
        traverses = [item for item in self.items if item.kind == "traverse"]
        used.update(["ratio"] * bool(traverses), ["angular"] * any(item.check for item in traverses))
        names = (field.name for field in fields(self.tolerances))
        return tuple(name for name in names if name not in used and getattr(self.tolerances, name) is not None)

    @property
    def ferrero(self) -> float | None:
        """The error of one angle from the triangles' misclosures, by Ferrero's formula."""
        gaps = [item.check.misclosure for item in self.items if item.kind == "triangle" and item.check]
        return math.sqrt(sum(gap**2 for gap in gaps) / (3 * len(gaps))) if gaps else None


@stage(N_("closures"))
def closures(network: Network, *, tolerances: Tolerances | None = None, confidence: float | None = None) -> Closures:
    """Find the triangles, horizons, loops and lines of heights and vectors, and traverses, and check each."""
    tolerances = tolerances or Tolerances()
    measured = Measured(network, np.nan_to_num(_rough_coordinates(network)))
    stations, sides = Stations(measured), Sides(measured)
    figures = [
        *stations.triangles(),
        *stations.horizons(),
        *difference_figures(measured, sides),
        *Traverses(stations, sides).figures(),
    ]
    tests = sum((figure.misclosure is not None) + (figure.offset is not None) for figure in figures)
    factor = tolerances.factor_for(tests, network.settings.confidence if confidence is None else confidence)

    nothing = Quantity(0.0)
    parts = [(figure.misclosure or nothing, *(figure.offset or (nothing, nothing))) for figure in figures]
    errors = np.reshape(measured.errors([part for three in parts for part in three]), (-1, 3)).tolist()
    items = []
    for figure, (gap, north, east), (sigma, *plane) in zip(figures, parts, errors, strict=True):
        check = linear = None
        offset, rows = (math.nan, math.nan), measured.members(gap, north, east)
        limit = _limit(network, figure, rows, tolerances)
        if figure.misclosure is not None:
            check = Check(gap.value, sigma, limit or factor * sigma)
        if figure.offset is not None:
            offset, spread = (north.value, east.value), math.hypot(*plane)
            if figure.kind == "traverse":
                limit = tolerances.ratio and figure.length / tolerances.ratio
            linear = Check(math.hypot(*offset), spread, limit or factor * spread)
        items.append(
            Closure(figure.kind, figure.points, rows, figure.count, figure.length, check, linear, offset, figure.method)
        )
    return Closures(network, tuple(items), tolerances, factor)


def _rough_coordinates(network: Network) -> Floats:
    """Positions for the sigmas that depend on the length of a sight, and for the reductions."""
    observations, given = network.observations, network.points.coordinates
    if not network.settings.reductions.flat:
        with suppress(UnsolvableError):
            solution = solve(network)
            return solution.equations.coordinates(solution.fit.parameters)
    elif not (observations.centring.any() or observations.sigma_rate.any()):
        return given
    return starting_coordinates(network, given).coordinates


def _limit(network: Network, figure: Figure, rows: tuple[int, ...], tolerances: Tolerances) -> float | None:
    """The user's limit for a figure, if there is one."""
    if figure.kind == "traverse":
        return tolerances.angular and tolerances.angular * math.sqrt(figure.count)
    if figure.method is None:
        return tolerances.triangle if figure.kind == "triangle" else tolerances.horizon
    model: SigmaModel | None = getattr(tolerances, figure.method)
    if model is None or not (model.rate or model.per_root_km):
        return None if model is None else model.constant
    if math.isnan(figure.length):
        observations = network.observations
        levelled = [row for row in rows if observations.kind[row] == HEIGHT_DIFFERENCE.code]
        message = _("a tolerance per kilometre needs the length of this section; give it, or give the tolerance in mm")
        raise InputError(network.at_observation(min(set(levelled) - observations.section_lengths.keys()), message))
    return model.at(figure.length)
