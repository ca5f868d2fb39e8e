"""Each kind of chain: its layout, the figures that its paper tabulates, and where the formulas hold."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from geoadj.language import N_, _
from geoadj.planning import chain_formulas as formulas
from geoadj.planning.chain_networks import Layout, double_chain, single_chain, strip, strip_sides

BEARING, LONGITUDINAL, TRANSVERSE = QUANTITIES = ("bearing", "longitudinal", "transverse")
# The double chains' formulas are for v = 1. Within this share of it, they err by no more than they do anyway.
_BALANCED = 0.02


@dataclass(frozen=True)
class Shape:
    """The size of a chain, and v: the error of an angle in radians over the relative error of a side."""

    n: int
    rows: int
    v: float


@dataclass(frozen=True)
class Figure:
    """A point's shift or a side's bearing, with what the formula gives for it in the unit of the paper's table."""

    quantity: str
    k: int
    points: tuple[str, ...]
    equation: int
    formula: float
    valid: bool  # within the range in which the formula is known to hold
    amended: float = math.nan  # by a better form that is not in the paper
    side: str | None = None
    position: str | None = None  # of a strip's side: edge or interior


@dataclass(frozen=True)
class ChainKind:
    """`squared` tables hold inverse weights, and the others standard errors."""

    title: str
    source: str
    layout: Callable[[Shape], Layout]
    figures: Callable[[Shape], list[Figure]]
    cautions: Callable[[Shape], list[str]]
    squared: bool = False
    shortest: int = 1


def _unbalanced(shape: Shape) -> list[str]:
    message = _("the formulas hold for v = 1, and here v = {v:.3g}; use the rigorous values")
    return [message.format(v=shape.v)] if abs(shape.v - 1) > _BALANCED else []


def _free_cautions(shape: Shape) -> list[str]:
    message = _("the formulas are known to hold only up to N = 50; use the rigorous values")
    return _unbalanced(shape) + [message] * (shape.n > 50)


def free_figures(shape: Shape) -> list[Figure]:
    """The far end of a free double chain."""
    n, valid = shape.n, not _free_cautions(shape)
    end = f"M{n + 1}"
    return [
        Figure(BEARING, n, (f"U{n}", end), 1, formulas.free_bearing(n), valid),
        Figure(LONGITUDINAL, n, (end,), 2, formulas.free_longitudinal(n), valid),
        Figure(TRANSVERSE, n, (end,), 3, formulas.free_transverse(n), valid),
    ]


def _fixed_cautions(shape: Shape) -> list[str]:
    message = _("formulas 13 and 23 hold only up to N = 6, and fail on longer chains; use the rigorous values")
    return _unbalanced(shape) + [message] * (shape.n > 6)


def _fixed_figures(shape: Shape) -> list[Figure]:
    n, valid = shape.n, not _fixed_cautions(shape)
    along = partial(formulas.fixed_longitudinal, n)
    points = [(k, (f"M{k}",)) for k in range(1, n + 1)]
    # The true values are symmetric about the middle. That mends eq. 13 on a long chain, but not eq. 23.
    return [
        *(Figure(LONGITUDINAL, k, point, 13, along(k), valid, along(min(k, n + 1 - k))) for k, point in points),
        *(Figure(TRANSVERSE, k, point, 23, formulas.fixed_transverse(n, k), valid) for k, point in points),
    ]


def _beyond_formula_18(shape: Shape) -> list[str]:
    message = _("formula 18 holds for v from 0.5 to 2.5, and here v = {v:.3g}; use the rigorous values")
    return [] if 0.5 <= shape.v <= 2.5 else [message.format(v=shape.v)]


def _single_cautions(shape: Shape) -> list[str]:
    cautions = _beyond_formula_18(shape)
    if shape.n < 8:
        return [*cautions, _("the formula fails within four points of an end, so in all of this short chain")]
    message = _("the formula holds only for k from 4 to {last}; nearer the ends, use the rigorous values")
    return cautions or [message.format(last=shape.n - 4)]


def _single_figures(shape: Shape, between_points: bool) -> list[Figure]:
    n, valid = shape.n, not _beyond_formula_18(shape)
    shift = partial(formulas.single_transverse, n, between_points=between_points)
    printed, exact = formulas.bearing_variance(shape.v), formulas.exact_bearing_variance(shape.v)
    equation = 46 if between_points else 47
    return [
        Figure(TRANSVERSE, k, (f"P{k}",), equation, shift(k, printed), valid and 4 <= k <= n - 4, shift(k, exact))
        for k in range(1, n + 2)
    ]


def _strip_cautions(shape: Shape) -> list[str]:
    if min(shape.rows, shape.n) < 5:
        return [_("formulas 5 and 6 hold for 5 rows or more and N of 5 or more; use the rigorous values")]
    # The formulas ignore the length. At this one they are about a tenth too low in mid-strip, and worse beyond.
    most = 2 * shape.rows**2
    message = _("formulas 5 and 6 are too low for a strip this narrow beyond N = {most}; use the rigorous values")
    return [message.format(most=most)] * (shape.n > most)


def _strip_figures(shape: Shape) -> list[Figure]:
    valid = not _strip_cautions(shape)
    by_edge = {True: (5, formulas.EDGE_BEARING, "edge"), False: (6, formulas.INTERIOR_BEARING, "interior")}
    return [
        Figure(BEARING, side.index, side.ends, equation, formula, valid, side=side.name, position=position)
        for side in strip_sides(shape.n, shape.rows)
        for equation, formula, position in [by_edge[side.edge]]
    ]


KINDS = {
    "double-free": ChainKind(
        N_("Free double linear-angular chain, N = {n}"),
        N_("the paper of 1980 on free double chains"),
        lambda shape: double_chain(shape.n, free=True),
        free_figures,
        _free_cautions,
        squared=True,
    ),
    "double-fixed": ChainKind(
        N_("Double linear-angular chain between control points, N = {n}"),
        N_("the paper of 1980 on double chains between control points"),
        lambda shape: double_chain(shape.n, free=False),
        _fixed_figures,
        _fixed_cautions,
        squared=True,
    ),
    "single-bearings": ChainKind(
        N_("Single linear-angular chain between fixed bearings, n = {n}"),
        N_("Nguyen Van Teu 1970"),
        lambda shape: single_chain(shape.n, between_points=False),
        partial(_single_figures, between_points=False),
        _single_cautions,
    ),
    "single-fixed": ChainKind(
        N_("Single linear-angular chain between fixed points, n = {n}"),
        N_("Nguyen Van Teu 1970"),
        lambda shape: single_chain(shape.n, between_points=True),
        partial(_single_figures, between_points=True),
        _single_cautions,
        shortest=2,
    ),
    "trilateration": ChainKind(
        N_("Trilateration strip of {rows} rows, N = {n}"),
        N_("Kostetskaya 1985"),
        lambda shape: strip(shape.n, shape.rows),
        _strip_figures,
        _strip_cautions,
    ),
}
