"""The closures that an office checks before it adjusts. They need no solution, so no gross error can hide them."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from geoadj.adjustment.conditions.levelling import levelling_figures
from geoadj.adjustment.conditions.measured import Figure, Measured, Quantity
from geoadj.adjustment.conditions.stations import Stations
from geoadj.adjustment.conditions.tolerances import Tolerances
from geoadj.adjustment.conditions.traverses import Traverses
from geoadj.adjustment.solving import solve
from geoadj.adjustment.start import starting_coordinates
from geoadj.arrays import Floats
from geoadj.errors import InputError, Problem, UnsolvableError
from geoadj.language import N_, _
from geoadj.model.network import Network
from geoadj.progress import stage

LEVELLED = ("section", "loop", "line")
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
    """One triangle, horizon, levelled section, loop or line, or traverse.

    A horizon's `points` are its station and then its targets. A traverse has `linear`, the length of its `offset`
    north and east, and has no `check` of its angles unless they close.
    """

    kind: str
    points: tuple[int, ...]
    rows: tuple[int, ...]
    count: int  # of its angles or levelled sections
    length: float  # NaN where it has none, or none is known
    check: Check | None
    linear: Check | None = None
    offset: tuple[float, float] = (math.nan, math.nan)

    @property
    def angular(self) -> bool:
        """Whether `check` is of an angle."""
        return self.kind not in LEVELLED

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
    def ferrero(self) -> float | None:
        """The error of one angle from the triangles' misclosures, by Ferrero's formula."""
        gaps = [item.check.misclosure for item in self.items if item.kind == "triangle" and item.check]
        return math.sqrt(sum(gap**2 for gap in gaps) / (3 * len(gaps))) if gaps else None


@stage(N_("closures"))
def closures(network: Network, *, tolerances: Tolerances | None = None, confidence: float | None = None) -> Closures:
    """Find the triangles, horizons, levelling loops and lines, and traverses of a network, and check each."""
    tolerances = tolerances or Tolerances()
    measured = Measured(network, np.nan_to_num(_rough_coordinates(network)))
    stations = Stations(measured)
    figures = [
        *stations.triangles(),
        *stations.horizons(),
        *levelling_figures(measured),
        *Traverses(stations).figures(),
    ]
    tests = sum((figure.misclosure is not None) + (figure.offset is not None) for figure in figures)
    factor = tolerances.factor_for(tests, network.settings.confidence if confidence is None else confidence)

    nothing = Quantity(0.0)
    parts = [(figure.misclosure or nothing, *(figure.offset or (nothing, nothing))) for figure in figures]
    errors = np.reshape(measured.errors([part for three in parts for part in three]), (-1, 3)).tolist()
    items = []
    for figure, (gap, north, east), (sigma, *plane) in zip(figures, parts, errors, strict=True):
        check = linear = None
        offset = math.nan, math.nan
        if figure.misclosure is not None:
            check = Check(gap.value, sigma, _limit(network, figure, tolerances) or factor * sigma)
        if figure.offset is not None:
            offset, spread = (north.value, east.value), math.hypot(*plane)
            limit = figure.length / tolerances.ratio if tolerances.ratio else factor * spread
            linear = Check(math.hypot(*offset), spread, limit)
        rows = measured.members(gap, north, east)
        items.append(Closure(figure.kind, figure.points, rows, figure.count, figure.length, check, linear, offset))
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


def _limit(network: Network, figure: Figure, tolerances: Tolerances) -> float | None:
    """The user's limit for a figure, if there is one."""
    if figure.kind == "traverse":
        return tolerances.angular and tolerances.angular * math.sqrt(figure.count)
    if figure.kind not in LEVELLED:
        return tolerances.triangle if figure.kind == "triangle" else tolerances.horizon
    model = tolerances.levelling
    if model is None or not (model.rate or model.per_root_km):
        return None if model is None else model.constant
    if math.isnan(figure.length):
        message = _(
            "a levelling tolerance per kilometre needs the lengths of the sections; give each its `length` under "
            "a default such as `sigma: {dh: 2mm/km}`, or give the tolerance in mm"
        )
        raise InputError(Problem(message, network.files[0]))
    return model.at(figure.length)
