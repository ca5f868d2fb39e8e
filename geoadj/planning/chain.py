"""The accuracy of a standard chain of triangles: rigorous, and by the closed formula of its paper."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from geoadj.errors import InputError
from geoadj.language import _
from geoadj.model.network import Network
from geoadj.model.sigma import SigmaModel
from geoadj.model.units import SECOND
from geoadj.planning.chain_kinds import BEARING, KINDS, ChainKind, Figure, Shape, free_figures
from geoadj.planning.chain_networks import planned_network
from geoadj.planning.design import Design, design

MOST_N = 2000
MOST_ROWS = 25
MOST_POINTS = 20_000
LONGEST_TRIED = 256
# Past these, one kind of observation adds nothing that double precision can hold.
_LEAST_V, _MOST_V = 1e-3, 1e3


@dataclass(frozen=True)
class Instrument:
    """The side and the standard errors, in metres and radians. Unless `given`, they only carry the ratio v."""

    side: float
    angle_sigma: float  # for trilateration, the relative error of a side
    distance_sigma: SigmaModel
    given: bool

    @property
    def v(self) -> float:
        """The error of an angle over the relative error of a side."""
        return self.angle_sigma * self.side / self.distance_sigma.at(self.side)

    def unit(self, quantity: str) -> float:
        """The error, in radians or metres, that the papers count as 1."""
        return self.angle_sigma * (1.0 if quantity == BEARING else self.side)


@dataclass(frozen=True)
class ChainRow:
    """One figure. `rigorous`, `formula` and `amended` are in the unit of the paper's table; NaN where there is none.

    `error` and `formula_error` are standard errors in metres or radians, for the chain's instrument.
    """

    quantity: str  # bearing, longitudinal or transverse
    k: int
    points: tuple[str, ...]  # the point that shifts, or the ends of the side
    side: str | None
    position: str | None
    equation: int
    rigorous: float
    formula: float
    amended: float
    valid: bool
    inverse_weight: float
    error: float
    formula_error: float

    @property
    def difference(self) -> float:
        """By how many percent the formula exceeds the rigorous value."""
        return 100 * (self.formula / self.rigorous - 1) if self.rigorous else math.nan


@dataclass(frozen=True)
class Limit:
    """How long a chain may be while no standard error of `quantities` is above `tolerance`. 0 if none will do."""

    tolerance: float
    quantities: tuple[str, ...]
    shortest: int  # a strip that is much wider than long is weak too
    longest: int
    length: float  # of that chain, in metres
    by_formula: int
    reached: bool  # False if even the longest chain that is tried keeps the tolerance
    met: bool  # by the chain at hand


@dataclass(frozen=True, eq=False)
class Chain:
    """`rows` are the paper's figures. `along` is the same, or for a free double chain, those at each of its systems."""

    kind: str
    shape: Shape
    instrument: Instrument
    length: float
    design: Design
    rows: tuple[ChainRow, ...]
    along: tuple[ChainRow, ...]
    limit: Limit | None
    warnings: tuple[str, ...]

    @property
    def network(self) -> Network:
        """The chain as planned observations."""
        return self.design.network

    @property
    def squared(self) -> bool:
        """Whether the paper's table holds inverse weights rather than standard errors."""
        return KINDS[self.kind].squared

    @property
    def source(self) -> str:
        """Whose formulas these are."""
        return _(KINDS[self.kind].source)

    @property
    def worst(self) -> tuple[ChainRow, ...]:
        """The row with the largest error of each quantity; of equals, the first."""
        quantities = dict.fromkeys(row.quantity for row in self.rows)
        alike = ([row for row in self.rows if row.quantity == quantity] for quantity in quantities)
        return tuple(max(rows, key=lambda row: float(f"{row.rigorous:.8g}")) for rows in alike)


def chain(
    kind: str,
    n: int | None = None,
    *,
    rows: int | None = None,
    v: float | None = None,
    side: float | None = None,
    angle_sigma: float | None = None,
    distance_sigma: float | SigmaModel | None = None,
    tolerance: float | None = None,
    quantity: str | None = None,
) -> Chain:
    """Build a standard chain of `n` central systems or triangles, and predict its accuracy.

    `side` and the sigmas are in metres and radians; `v` may stand in for one of the sigmas. `tolerance` is the largest
    standard error allowed for `quantity`: by default either shift, or a strip's bearings. With it `n` may be left
    out, which gives the longest chain that keeps it. Raises InputError.
    """
    if kind not in KINDS:
        raise InputError(_("there is no chain {name!r}; choose from {names}").format(name=kind, names=", ".join(KINDS)))
    model, trilateration = KINDS[kind], kind == "trilateration"
    _check_options(trilateration, rows, v=v, side=side, angle_sigma=angle_sigma, tolerance=tolerance)
    if n is not None and not model.shortest <= n <= MOST_N:
        raise InputError(_("-n must be from {least} to {most}").format(least=model.shortest, most=MOST_N))
    if n is not None and ((rows or 0) + 1) * n > MOST_POINTS:
        raise InputError(_("a strip may have up to {most} points; make it smaller").format(most=MOST_POINTS))
    instrument = _instrument(trilateration, v, side, angle_sigma, distance_sigma)
    # v is rounded so that one given on the bound of a formula's range stays within it.
    shape = Shape(model.shortest, rows or (3 if trilateration else 0), float(f"{instrument.v:.12g}"))
    assessed = cache(lambda count: _assessed(kind, replace(shape, n=count), instrument))
    if tolerance is None:
        if n is None or quantity:
            raise InputError(
                _("--quantity goes with --tolerance") if n else _("give the size with -n, or a --tolerance")
            )
        return assessed(n)
    if not instrument.given:
        raise InputError(_("a tolerance needs the --side and the sigmas of the observations; give them"))
    quantities = _limited(model, shape, quantity)

    def keeps(count: int) -> bool:
        return all(row.error <= tolerance for row in assessed(count).rows if row.quantity in quantities)

    def keeps_by_formula(count: int) -> bool:
        figures = (figure for figure in model.figures(replace(shape, n=count)) if figure.quantity in quantities)
        return not any(
            _error(model, figure.formula) * instrument.unit(figure.quantity) > tolerance for figure in figures
        )

    # A strip gains from its first systems, until it is about as long as wide. Other chains only weaken.
    shortest = next(filter(keeps, range(model.shortest, max(model.shortest, shape.rows) + 1)), 0)
    longest = shortest and _longest(keeps, shortest, max(LONGEST_TRIED, n or 0))
    by_formula = _longest(keeps_by_formula, model.shortest, max(LONGEST_TRIED, n or 0))
    n = n or longest or model.shortest
    length, reached = assessed(longest).length if longest else 0.0, longest < max(LONGEST_TRIED, n)
    limit = Limit(tolerance, quantities, shortest, longest, length, by_formula, reached, keeps(n))
    return replace(assessed(n), limit=limit)


def _check_options(trilateration: bool, rows: int | None, **positive: float | None) -> None:
    for name, value in positive.items():
        if value is not None and not 0 < value < math.inf:
            raise InputError(_("{name} must be above zero").format(name=name.replace("_", "-")))
    if trilateration and (positive["v"] or positive["angle_sigma"]):
        raise InputError(_("trilateration measures no angles; leave out -v and --angle-sigma"))
    if rows is not None and not trilateration:
        raise InputError(_("only trilateration has --rows; leave it out"))
    if rows is not None and not 2 <= rows <= MOST_ROWS:
        raise InputError(_("--rows must be from 2 to {most}").format(most=MOST_ROWS))


def _instrument(
    trilateration: bool, v: float | None, side: float | None, angle: float | None, distance: float | SigmaModel | None
) -> Instrument:
    given = angle is not None or distance is not None
    if given and side is None:
        raise InputError(_("the sigmas need the length of a side; give --side"))
    if side is not None and not given:
        raise InputError(_("give a sigma with --side: --angle-sigma, --distance-sigma or both"))
    if v is not None and angle is not None and distance is not None:
        raise InputError(_("v follows from the two sigmas; leave out one of the three"))
    side = side or 1000.0
    if not 0.1 <= side <= 1e6:
        raise InputError(_("a side must be from 0.1 m to 1000 km long"))
    if distance is None:
        angle = angle or SECOND
        model = SigmaModel(side * angle / (v or 1.0))
    else:
        model = distance if isinstance(distance, SigmaModel) else SigmaModel(distance)
        if model.per_root_km or not 0 < model.at(side) < math.inf:
            raise InputError(_("write the sigma of a distance as 5mm, 2mm + 2ppm or 1:40000"))
        angle = angle or (v or 1.0) * model.at(side) / side
    instrument = Instrument(side, angle, model, given)
    if not _LEAST_V <= instrument.v <= _MOST_V or max(angle, model.at(side) / side) > 0.01:
        raise InputError(_("these sigmas are not realistic for such sides; check them and their units"))
    return instrument


def _limited(model: ChainKind, shape: Shape, quantity: str | None) -> tuple[str, ...]:
    """The quantities to which the tolerance applies."""
    offered = tuple(dict.fromkeys(figure.quantity for figure in model.figures(shape)))
    if quantity is None:
        return tuple(name for name in offered if name != BEARING) or offered
    if quantity not in offered:
        message = _("this chain has no quantity {name!r} to limit; it has {names}")
        raise InputError(message.format(name=quantity, names=", ".join(offered)))
    return (quantity,)


def _longest(keeps: Callable[[int], bool], shortest: int, most: int) -> int:
    """The largest size that `keeps`, or 0. Errors grow with the size, so it is doubled and then bisected."""
    good, trial = 0, shortest
    while keeps(trial):
        if trial == most:
            return most
        good, trial = trial, min(2 * trial, most)
    return good and good + bisect_left(range(good + 1, trial), True, key=lambda count: not keeps(count))


def _error(model: ChainKind, tabulated: float) -> float:
    """A figure of the paper's table as a standard error."""
    return (math.sqrt(tabulated) if tabulated >= 0 else math.nan) if model.squared else tabulated


def _assessed(kind: str, shape: Shape, instrument: Instrument) -> Chain:
    model = KINDS[kind]
    layout = model.layout(shape)
    title = _(model.title).format(n=shape.n, rows=shape.rows)
    plan = design(planned_network(layout, title, instrument.side, instrument.angle_sigma, instrument.distance_sigma))
    points, sides = plan.network.points, plan.relative
    pairs = zip(sides.start.tolist(), sides.end.tolist(), sides.bearing_error.tolist(), strict=True)
    bearing_errors = {frozenset((points.ids[start], points.ids[end])): error for start, end, error in pairs}

    def row(figure: Figure) -> ChainRow:
        exact = figure.points in layout.bearings or set(figure.points) <= set(layout.fixed)
        if exact:
            error = 0.0
        elif figure.quantity == BEARING:
            error = bearing_errors[frozenset(figure.points)]
        else:
            error = float(plan.errors[points.index(figure.points[0]), int(figure.quantity == "transverse")])
        unit = instrument.unit(figure.quantity)
        formula, amended = (math.nan, math.nan) if exact else (figure.formula, figure.amended)
        return ChainRow(
            **vars(replace(figure, formula=formula, amended=amended)),
            rigorous=(error / unit) ** (2 if model.squared else 1),
            inverse_weight=(error / unit) ** 2,
            error=error,
            formula_error=_error(model, formula) * unit,
        )

    rows = along = tuple(map(row, model.figures(shape)))
    if model.figures is free_figures:
        along = tuple(row(figure) for k in range(1, shape.n + 1) for figure in free_figures(replace(shape, n=k)))
    reach = [along_chain for along_chain, _across in layout.points.values()]
    length = (max(reach) - min(reach)) * instrument.side
    return Chain(kind, shape, instrument, length, plan, rows, along, None, tuple(model.cautions(shape)))
