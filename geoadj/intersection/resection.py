"""Solves the new points of a file as intersections, and works out the book's figures for each."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from geoadj.accuracy.plane import PlaneErrors
from geoadj.adjustment.adjust import assess
from geoadj.adjustment.covariance import Covariance
from geoadj.adjustment.relative import Sides
from geoadj.adjustment.residuals import UNCHECKED
from geoadj.adjustment.result import Adjustment
from geoadj.arrays import Floats, Ints, Mask
from geoadj.errors import InputError
from geoadj.intersection.cautions import cautions
from geoadj.intersection.closed_form import ClosedForm
from geoadj.intersection.control import control_covariances, control_effect
from geoadj.intersection.danger import DangerCircle, danger_circle
from geoadj.intersection.figure import error_figure
from geoadj.intersection.lines import Line, cuts, kind_of, lines_of
from geoadj.intersection.positions import locate
from geoadj.intersection.reducing import in_the_plane
from geoadj.intersection.result import Intersection, Resection
from geoadj.intersection.rivals import other_position
from geoadj.intersection.scheme import Scheme, control_points
from geoadj.intersection.setting_out import setting_out
from geoadj.intersection.side_shots import own_rows
from geoadj.intersection.weighted_mean import POOR_CUT, WeightedMean, all_pairs, simple_intersections, weighted_mean
from geoadj.intersection.working import UnitWeight, working
from geoadj.language import N_, _, listing
from geoadj.model.kinds import COORDINATE
from geoadj.model.network import Network
from geoadj.model.spelling import not_a_choice
from geoadj.progress import stage

BOOK_METHODS = ("method1", "method2", "separate")
Partials = Sequence[Sequence[int]] | Literal["all"]
_MOST_LINES_IN_PAIRS = 25


def resection(
    network: Network,
    *,
    scale: str | None = None,
    confidence: float | None = None,
    partials: Partials = (),
    unit_weight: UnitWeight | None = None,
    book: Collection[str] = (),
    set_out: Iterable[tuple[str, str, str]] = (),
) -> Resection:
    """Solve each new point by least squares. Raises InputError or UnsolvableError.

    `scale` and `confidence` are those of `adjust`. `partials` chooses the partial solutions of the weighted mean:
    each by the numbers of its observations, counted from 1 in the order of the input, or "all" for every pair.
    `book` names approximations to show beside the rigorous errors, out of BOOK_METHODS.
    `set_out` holds a station, a backsight and a point to set out.
    """
    for method in set(book) - set(BOOK_METHODS):
        raise InputError(not_a_choice("book", method, BOOK_METHODS))
    if unit_weight and not 0 < unit_weight.sigma < math.inf:
        raise InputError(_("the error of unit weight must be greater than zero; correct it"))
    control = control_points(network)
    solution, closed_forms, undecided = locate(network, control)
    adjustment = assess(solution, scale=scale, confidence=confidence)
    with stage(N_("intersections")):
        study = _Study(adjustment, control, closed_forms, partials, unit_weight, frozenset(book))
        intersections = study.intersections()
    warnings = [*adjustment.warnings, *study.warnings]
    for one in intersections:
        warnings += [str(network.at_point(one.point, message)) for message in cautions(network, one)]
    unchecked = [one for one in intersections if not one.checked]
    if unchecked and adjustment.summary.redundancy:  # with none at all, the adjustment has said so
        message = _("nothing checks the position of {points}; add an observation")
        names = listing([one.id for one in unchecked])
        warnings.append(str(network.at_point(unchecked[0].point, message.format(points=names))))
    if {"method1", "method2"} & set(book) and not any(one.control for one in intersections):
        warnings.append(_("methods 1 and 2 need a separate new point whose control has errors, and there is none"))
    return Resection(
        adjustment,
        intersections,
        tuple(setting_out(adjustment, *names) for names in set_out),
        frozenset(book),
        _as_if_independent(adjustment, control) if "separate" in book else None,
        tuple(warnings),
        undecided,
    )


@dataclass
class _Study:
    """Takes the adjusted points one at a time."""

    adjustment: Adjustment
    control: Mask
    closed_forms: dict[int, ClosedForm]
    partials: Partials
    unit_weight: UnitWeight | None
    book: frozenset[str]

    def __post_init__(self) -> None:
        self.network = self.adjustment.network
        self.warnings: list[str] = []
        self.given = control_covariances(self.network)
        chosen = () if self.partials == "all" else self.partials
        self.waiting = list(dict.fromkeys(tuple(sorted({int(number) - 1 for number in group})) for group in chosen))

    def intersections(self) -> tuple[Intersection, ...]:
        adjustment, observations = self.adjustment, self.network.observations
        equations, used = adjustment.solution.equations, adjustment.residuals.used
        coordinates = equations.coordinates(adjustment.solution.fit.parameters)
        unknown = equations.coordinates(equations.is_unknown)[:, 2].copy()
        levelled = observations.end[observations.of_kind(COORDINATE[2]) & used]
        unknown[levelled[self.control[levelled]]] = False
        members = own_rows(self.network, used, self.control)[0]
        plane = in_the_plane(self.network, equations.rows, coordinates)
        points = np.array(list(members), dtype=int)
        scaled = adjustment.summary.error_factor != 1
        blocks = Covariance(adjustment.solution, 1.0).blocks(points) if scaled else adjustment.blocks[points]
        found = tuple(
            self.intersection(Scheme.of(plane, point, rows, coordinates, unknown), block[:2, :2])
            for (point, rows), block in zip(members.items(), blocks, strict=True)
        )
        for group in self.waiting:
            message = _("the partial solution {numbers} is not made of the measured observations of one separate point")
            raise InputError(message.format(numbers=_numbers(group)))
        return found

    def intersection(self, scheme: Scheme, apriori: Floats) -> Intersection:
        point, observations = int(scheme.points[0]), scheme.observations
        named = observations.points[observations.reach[:, :2].any(axis=1)]
        joint = not self.control[scheme.points[named[named > 0]]].all()
        if joint:
            held = ~self.control[scheme.points] & (scheme.points != point)
            scheme = replace(scheme, free_heights=scheme.free_heights & ~held)
        lines = lines_of(scheme)
        kind = "joint" if joint else kind_of(scheme, lines)
        weighted = not observations.exact.any() and scheme.reduced(scheme.everything).polygon.solvable
        alone = weighted and not joint
        shares = np.nan_to_num(self.adjustment.residuals.redundancy[scheme.rows]) * scheme.own
        in_plane = sorted({line.members[0] for line in lines} | set(np.flatnonzero(~observations.reach[:, 2]).tolist()))
        closed, errors = self.closed_forms.get(point), PlaneErrors(apriori)
        danger, targets, endangered = self.danger(scheme, lines, errors, joint)
        return Intersection(
            id=self.network.points.ids[point],
            point=point,
            kind=kind,
            scheme=scheme,
            apriori=errors,
            redundancy=float(shares.sum()),
            checked=bool((shares[in_plane] > UNCHECKED).any()),
            cut=float(cuts(lines).max()) if len(lines) > 1 else math.nan,
            closed_form=closed,
            other_position=None if joint else other_position(scheme, closed),
            danger=danger,
            targets=targets,
            endangered=endangered,
            working=working(scheme, self.unit_weight) if weighted else None,
            figure=error_figure(scheme, lines) if alone else None,
            mean=self.mean(scheme, lines) if alone else None,
            control=control_effect(scheme, self.given, kind, self.book) if alone else None,
        )

    def danger(
        self, scheme: Scheme, lines: list[Line], errors: PlaneErrors, joint: bool
    ) -> tuple[DangerCircle | None, tuple[int, ...], bool]:
        """The danger circle of a resection from the control, its targets, and whether it weakens the point."""
        if joint:
            named, known = scheme.observations.points, np.append(self.control[scheme.points], True)
            rows = scheme.rows[((named == 0) | known[named]).all(axis=1)]
            # Ties to other new points may or may not hold it; the rigorous ellipse tells.
            if errors.minor > math.tan(POOR_CUT / 2) * errors.major or len(rows) < 2:
                return None, (), False
            whole = self.adjustment.solution.equations.coordinates(self.adjustment.solution.fit.parameters)
            scheme = Scheme.of(self.network, int(scheme.points[0]), rows, whole, ~self.network.points.fixed[:, 2])
            lines = lines_of(scheme)
        if {line.family for line in lines} != {"arc"}:
            return None, (), False
        targets = sorted({target for line in lines for target in line.control})
        places = [complex(north, east) for north, east, _up in scheme.coordinates.tolist()]
        circle = danger_circle([places[target] for target in targets], places[0])
        endangered = circle is not None and circle.near and cuts(lines).max() < POOR_CUT - 1e-6
        return circle, tuple(scheme.points[targets].tolist()), bool(endangered)

    def mean(self, scheme: Scheme, lines: list[Line]) -> WeightedMean | None:
        point, name = int(scheme.points[0]), self.network.points.ids[scheme.points[0]]
        rows, own = set(scheme.rows.tolist()), set(scheme.rows[scheme.own].tolist())
        chosen = [group for group in self.waiting if rows.issuperset(group) and own.intersection(group)]
        self.waiting = [group for group in self.waiting if group not in chosen]
        if chosen:
            groups = [_with_backsights(scheme, np.searchsorted(scheme.rows, group)) for group in chosen]
        elif self.partials != "all":
            groups = simple_intersections(lines)
        elif len(lines) <= _MOST_LINES_IN_PAIRS:
            groups = all_pairs(lines)
        else:
            message = _("{point} has too many observations to take all pairs (over {most}); choose partial solutions")
            raise InputError(self.network.at_point(point, message.format(point=name, most=_MOST_LINES_IN_PAIRS)))
        mean, failed = weighted_mean(scheme, groups)
        for group in failed:
            numbers = _numbers(scheme.rows[list(group)].tolist())
            if chosen:
                message = _("the partial solution {numbers} does not fix {point}; choose observations that cross")
                raise InputError(message.format(numbers=numbers, point=name))
            message = _("the partial solution {numbers} does not fix {point}, and is left out of the weighted mean")
            self.warnings.append(str(self.network.at_point(point, message.format(numbers=numbers, point=name))))
        return mean


def _numbers(rows: Iterable[int]) -> str:
    return ",".join(str(row + 1) for row in rows)


def _with_backsights(scheme: Scheme, chosen: Ints) -> tuple[int, ...]:
    """A direction toward the point takes all its backsights along, unless some of them are named."""
    group = set(chosen.tolist())
    for members in scheme.sets:
        backsights = set(members[~scheme.own[members]].tolist())
        if group.intersection(members.tolist()) and not group & backsights:
            group |= backsights
    return tuple(sorted(group))


def _as_if_independent(adjustment: Adjustment, control: Mask) -> Sides:
    sides = adjustment.relative
    new = ~control[sides.start] & ~control[sides.end] & ~np.isnan(sides.covariance[:, 0, 0])
    start, end = sides.start[new], sides.end[new]
    return Sides(start, end, sides.offset[new], adjustment.blocks[start] + adjustment.blocks[end], sides.asked[new])
