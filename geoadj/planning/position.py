"""The best place for a point or a station, within bounds."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, optimize

from geoadj.adjustment.covariance import Covariance
from geoadj.adjustment.equations import Equations
from geoadj.adjustment.iteration import Fit
from geoadj.arrays import Floats, Ints
from geoadj.errors import InputError, UnsolvableError
from geoadj.language import N_, _
from geoadj.model.kinds import COORDINATE
from geoadj.model.network import Network
from geoadj.planning.criteria import entries, score
from geoadj.planning.design import Design, design
from geoadj.planning.editing import stations
from geoadj.progress import stage

_GRID = {1: 41, 2: 13}  # nodes along each side, by the dimension of the area
_STARTS = 3
# Where the criterion is level, as I is wherever the ellipse is a circle, the smaller error decides.
_TIE_BREAK = 1e-7


@dataclass(frozen=True)
class Area:
    """Where a point may go, in metres by north and east.

    A "box" has the opposite corners `first` and `second`, and a "line" runs between them. A "circle" is the
    ring of `radius` about `first`.
    """

    shape: str
    first: tuple[float, float]
    second: tuple[float, float] = (0.0, 0.0)
    radius: float = 0.0

    @property
    def dimension(self) -> int:
        """2 for a box with both length and width, else 1."""
        return 2 if self.shape == "box" and all(np.subtract(self.second, self.first)) else 1

    def at(self, shares: Floats) -> Floats:
        """The place for one share from 0 to 1 in each dimension."""
        if self.shape == "circle":
            turn = math.tau * shares[0]
            return np.asarray(self.first + self.radius * np.array([math.cos(turn), math.sin(turn)]))
        return np.asarray(self.first + shares * np.subtract(self.second, self.first))


@dataclass(frozen=True, eq=False)
class Placement:
    """The best `place` by north and east, and the `given` one (NaN if none).

    `limit` is "bounds" or "clearance" if that holds the point back from a better place. `samples` (k, 3) has the
    north, east and criterion of each node of the search grid, with NaN where the point cannot stand.
    """

    point: int
    area: Area
    place: Floats
    given: Floats
    limit: str | None
    clearance: float
    samples: Floats


def movable(network: Network, point: int) -> Network:
    """The network with the observations of a point all planned, since a measured value does not move with it."""
    observations, name = network.observations, network.points.ids[point]
    own = (observations.points == point).any(axis=1)
    if not (own & observations.reach[:, 0]).any() or (own & observations.of_kind(*COORDINATE[:2])).any():
        message = _("{point} cannot be placed: it needs planned sights, and no observed coordinates")
        raise InputError(network.at_point(point, message.format(point=name)))
    if not (own & ~observations.planned).any():
        return network
    message = _("{point} moves, so its measured observations are taken as planned").format(point=name)
    planned = replace(observations, value=np.where(own, np.nan, observations.value))
    return replace(network, observations=planned, warnings=(*network.warnings, str(network.at_point(point, message))))


def moved(network: Network, point: int, place: Floats) -> Network:
    """The network with a point at another north and east."""
    coordinates = network.points.coordinates.copy()
    coordinates[point, :2] = place
    return replace(network, points=replace(network.points, coordinates=coordinates))


def anywhere(network: Network, point: int, area: Area) -> Design:
    """The design with the point in general position, which shows what the plan can determine at all."""
    shares = np.array([0.4142136, 0.7320508])[: area.dimension]
    size = area.radius or math.dist(area.first, area.second)
    return design(moved(network, point, area.at(shares) + np.array([0.0137, 0.0291]) * size))


@stage(N_("search"))
def best_place(plan: Design, point: int, area: Area, watched: Ints, criterion: str, clearance: float) -> Placement:
    """Search a grid over the area, then refine its best hollows. `given` is left for the caller to fill."""
    judge = _Judge(plan, point, watched, criterion, clearance)
    nodes = _GRID[area.dimension]
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, nodes)] * area.dimension, indexing="ij"), axis=-1)
    shares = grid.reshape(-1, area.dimension)
    places = np.array([area.at(share) for share in shares])
    values = np.array([judge(place) for place in places])
    if not np.isfinite(values).any():
        message = _("no place within the bounds determines the points and keeps every sight clear; widen the bounds")
        raise UnsolvableError(plan.network.at_point(point, message))
    hollows = np.flatnonzero(ndimage.minimum_filter(values.reshape(grid.shape[:-1]), 3).ravel() == values)
    starts = sorted(hollows[np.isfinite(values[hollows])].tolist(), key=values.__getitem__)[:_STARTS]

    def inside(share: Floats) -> Floats:
        """Mirrored at the edges: a simplex that is cut off there would collapse."""
        return share if area.shape == "circle" else 1 - np.abs(share % 2 - 1)

    found = []
    for start in shares[starts]:
        simplex = np.vstack([start, start + np.eye(area.dimension) / (nodes - 1) / 2])
        options = {"initial_simplex": simplex, "xatol": 1e-7, "fatol": np.inf, "maxfev": 300}
        best = optimize.minimize(lambda s: judge(area.at(inside(s))), start, method="Nelder-Mead", options=options)
        found.append((float(f"{best.fun:.9g}"), inside(best.x).tolist()))
    share = np.array(min(found)[1])
    place = area.at(share)
    limit = "bounds" if area.shape != "circle" and np.abs(share - 0.5).max() > 0.5 - 1e-5 else None
    if judge.shortest_sight(place) < 1.01 * clearance:
        limit = "clearance"
    samples = np.column_stack([places, np.where(np.isfinite(values), values, np.nan)])
    # A tenth of a millimetre is enough to write, unless it would lead out of the area.
    if area.shape == "box":
        place = np.clip(np.round(place, 4), np.minimum(area.first, area.second), np.maximum(area.first, area.second))
    return Placement(point, area, place, np.full(2, np.nan), limit, clearance, samples)


class _Judge:
    """The criterion with the point at any place. The equations and their ordering are made only once."""

    def __init__(self, plan: Design, point: int, watched: Ints, criterion: str, clearance: float) -> None:
        self.solution, self.point, self.watched = plan.solution, point, watched
        self.criterion, self.clearance = criterion, clearance
        equations = self.solution.equations
        observations = plan.network.observations
        standing, ends = stations(observations)[equations.rows], observations.points[equations.rows]
        sighted = np.append(ends[standing == point], standing[(ends == point).any(axis=1)])
        self.sighted = equations.coordinates(self.solution.fit.parameters)[np.setdiff1d(sighted, [-1, point]), :2]
        self.present = ~np.isnan(plan.blocks[watched])
        # Planned again, so that the share of a sigma that grows with the side follows the point.
        planned = replace(equations.network.observations, value=np.full(len(observations), np.nan))
        self.equations = Equations(replace(equations.network, observations=planned), equations.rows)

    def shortest_sight(self, place: Floats) -> float:
        return float(np.hypot(*(self.sighted - place).T).min(initial=np.inf))

    def __call__(self, place: Floats) -> float:
        if self.shortest_sight(place) < self.clearance:
            return math.inf
        equations, parameters = self.equations, self.solution.fit.parameters.copy()
        equations.coordinates(parameters)[self.point, :2] = place
        linearisation = equations.linearise(parameters)
        system = equations.system(linearisation, self.solution.datum.held)
        if system.loose.any():
            return math.inf
        solution = replace(self.solution, equations=equations, fit=Fit(parameters, linearisation, system, 0, None))
        variances = entries(Covariance(solution, 1.0).blocks(self.watched) * self.present)
        return float(score(self.criterion, variances) * score("A", variances) ** _TIE_BREAK)
