"""From closed forms to least squares, and the refusals on the way."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from geoadj.adjustment.solution import Solution, not_determined
from geoadj.adjustment.solving import solve
from geoadj.adjustment.start.coordinates import two_positions
from geoadj.arrays import Floats, Ints, Mask
from geoadj.errors import InputError, Problem, UnsolvableError
from geoadj.intersection.cautions import on_the_circle
from geoadj.intersection.closed_form import ClosedForm, closed_form, measured_loci
from geoadj.intersection.danger import on_danger_circle
from geoadj.intersection.reducing import in_the_plane
from geoadj.intersection.rivals import both_positions
from geoadj.intersection.scheme import Scheme
from geoadj.intersection.side_shots import own_rows
from geoadj.language import _
from geoadj.model import kinds
from geoadj.model.network import Network


class TwoPositionsError(UnsolvableError):
    """No point is solved, and some fit in two places. `positions` has both, (2, 3), for each of those points."""

    def __init__(
        self, problems: Iterable[Problem], network: Network, reasons: dict[int, str], positions: dict[int, Floats]
    ) -> None:
        super().__init__(problems)
        self.network, self.reasons, self.positions = network, reasons, positions


def locate(network: Network, control: Mask) -> tuple[Solution, dict[int, ClosedForm], dict[int, Floats]]:
    """The least-squares solution, the closed forms of separate points, and both positions of the undecided ones."""
    points, observations, file = network.points, network.observations, network.files[0]
    if not control.any():
        message = _(
            "an intersection needs control points; mark them `fixed`, or use `geoadj adjust` for a free network"
        )
        raise InputError(Problem(message, file))
    members, stations = own_rows(network, observations.usable, control)
    if not members and not observations.planned.all():
        message = _("no measured observation leads to a new point in the plane; use `geoadj adjust` for this network")
        raise InputError(Problem(message, file))
    start, closed_forms, refused, apart, separate = points.coordinates.copy(), {}, {}, {}, {}
    for point, rows in members.items():
        scheme = _scheme(network, point, rows)
        if not control[scheme.points[1:]].all() or np.isnan(scheme.coordinates[1:, :2]).any():
            continue
        separate[point] = scheme = _roughly_placed(scheme)
        lines = measured_loci(scheme)
        level = scheme.observations.of_kind(kinds.ANGLE, kinds.DIRECTION, kinds.HEIGHT_DIFFERENCE).all()
        if level and on_danger_circle(lines):
            refused[point] = on_the_circle(network, scheme.points[1:].tolist())
        elif closed := closed_form(lines):
            closed_forms[point] = closed
            given = complex(*start[point, :2])
            if len(lines) == 2 and (len(closed.positions) == 1 or given == given):
                nearest = closed.positions[int(np.argmin(np.abs(np.array(closed.positions) - given)))]
                start[point, :2] = nearest.real, nearest.imag
        elif len(lines) == 2 and {*lines[0].rows, *lines[1].rows} >= set(rows[scheme.own].tolist()):
            apart[point] = _("its two lines of position do not cross; check the observations and the control")
    aside = {
        row: _("{point} is on the danger circle").format(point=points.ids[point])
        for point in refused
        for row in members[point].tolist()
    }
    refused |= (lost := _of_side_shots(network, stations, refused))
    for point in lost:
        reason = _("{point} is not determined").format(point=points.ids[stations[point]])
        aside = dict.fromkeys(members[point].tolist(), reason) | aside

    def undecided(among: Iterable[int]) -> tuple[dict[int, Floats], dict[int, str]]:
        unplaced = [
            point for point in among if point in separate and point not in refused and np.isnan(start[point, 0])
        ]
        found = {point: both_positions(network, separate[point], closed_forms.get(point)) for point in unplaced}
        pairs = {point: pair for point, pair in found.items() if pair is not None}
        return pairs, {point: two_positions(network, list(pair)) for point, pair in pairs.items()}

    if refused and len(refused) == len(members):
        raise UnsolvableError(not_determined(network, *refusal) for refusal in refused.items())
    try:
        solution = solve(
            replace(network, points=replace(points, coordinates=start), observations=observations.excluding(aside))
        )
    except UnsolvableError as error:
        pairs, reasons = undecided(members)
        reasons = refused | apart | reasons
        reasons |= _of_side_shots(network, stations, reasons)
        raise _failure(network, reasons, pairs, error.problems if len(reasons) < len(members) else ()) from None
    equations = solution.equations
    pairs, reasons = undecided(point for point in solution.undetermined if not equations.observed[point, 0])
    reasons |= refused | {point: reason for point, reason in apart.items() if point in solution.undetermined}
    solution = replace(solution, undetermined=solution.undetermined | reasons)
    if not equations.observed[~control, :2].any():  # only the control itself is left, observed or levelled
        raise _failure(network, solution.undetermined, pairs, ())
    _refuse_free_network(network, solution)
    if not network.settings.reductions.flat:
        # The reductions depend on the place, so the closed forms above could only lead to it.
        plane = in_the_plane(network, equations.rows, equations.coordinates(solution.fit.parameters))
        again = {p: closed_form(measured_loci(_roughly_placed(_scheme(plane, p, members[p])))) for p in closed_forms}
        closed_forms = {point: closed for point, closed in again.items() if closed}
    return solution, closed_forms, pairs


def _of_side_shots(network: Network, stations: dict[int, int], undetermined: dict[int, str]) -> dict[int, str]:
    """The reasons for the points that are lost with their stations."""
    lost: dict[int, str] = {}
    for point, station in reversed(stations.items()):
        if station in undetermined or station in lost:
            lost[point] = _("it is measured only from {point}").format(point=network.points.ids[station])
    return lost


def _failure(
    network: Network, reasons: dict[int, str], pairs: dict[int, Floats], others: Iterable[Problem]
) -> UnsolvableError:
    """The reasons by point, then what else the solver said."""
    told = tuple(not_determined(network, point, "").message for point in reasons)
    problems = [*map(Problem, network.warnings), *(not_determined(network, *fault) for fault in reasons.items())]
    problems += [
        problem
        for problem in others
        if not problem.message.startswith(told) and problem.message not in network.warnings
    ]
    return TwoPositionsError(problems, network, reasons, pairs) if pairs else UnsolvableError(problems)


def _scheme(network: Network, point: int, rows: Ints) -> Scheme:
    return Scheme.of(network, point, rows, network.points.coordinates, ~network.points.fixed[:, 2])


def _roughly_placed(scheme: Scheme) -> Scheme:
    """The errors of centring need the lengths of the sights, for which the size of the control will do."""
    coordinates = scheme.coordinates.copy()
    if np.isnan(coordinates[0, 0]) and len(coordinates) > 1:
        others = coordinates[1:, :2]
        coordinates[0, :2] = others.max(axis=0) + np.ptp(others, axis=0).max() / 2 + 1
    return replace(scheme, coordinates=np.nan_to_num(coordinates))


def _refuse_free_network(network: Network, solution: Solution) -> None:
    """`adjust` would choose a datum here, but an intersection has no meaning on one."""
    motions = solution.datum.transformation(solution.fit.linearisation).motions
    if motions.size and np.abs(solution.equations.coordinates(motions)[:, :2]).max() > 1e-9 * np.abs(motions).max():
        message = _(
            "the control does not hold the new points, which are free in {motions}; "
            "add an observation to another control point, or an azimuth"
        )
        raise UnsolvableError(
            Problem(message.format(motions=", ".join(map(_, solution.datum.names))), network.files[0])
        )
