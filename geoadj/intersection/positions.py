"""From closed forms to least squares: the refusals on the way, and the second position where there is one."""

from dataclasses import replace

import numpy as np

from geoadj.adjustment.solution import Solution, not_determined
from geoadj.adjustment.solving import solve
from geoadj.arrays import Floats, Mask
from geoadj.errors import InputError, Problem, UnsolvableError
from geoadj.intersection.cautions import on_the_circle
from geoadj.intersection.closed_form import ClosedForm, closed_form, measured_loci
from geoadj.intersection.danger import on_danger_circle
from geoadj.intersection.scheme import Scheme, rows_by_point
from geoadj.language import _
from geoadj.model import kinds
from geoadj.model.network import Network

# Sums of squares within this of each other fit equally well.
_ALIKE = 10.0


def locate(network: Network, control: Mask) -> tuple[Solution, dict[int, ClosedForm]]:
    """The least-squares solution, and the closed form of each separate point that has one."""
    points, observations, file = network.points, network.observations, network.files[0]
    if not control.any():
        message = _(
            "an intersection needs control points; mark them `fixed`, or use `geoadj adjust` for a free network"
        )
        raise InputError(Problem(message, file))
    members = dict(rows_by_point(observations, observations.usable, control))
    if not members and not observations.planned.all():
        message = _("no measured observation leads to a new point in the plane; use `geoadj adjust` for this network")
        raise InputError(Problem(message, file))
    start, closed_forms, refused, apart = points.coordinates.copy(), {}, {}, {}
    for point, rows in members.items():
        scheme = Scheme.of(network, point, rows, points.coordinates, ~points.fixed[:, 2])
        if not control[scheme.points[1:]].all() or np.isnan(scheme.coordinates[1:, :2]).any():
            continue
        scheme = replace(scheme, coordinates=np.nan_to_num(_roughly_placed(scheme)))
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
    refusals = [not_determined(network, *refusal) for refusal in refused.items()]
    if refused and len(refused) == len(members):
        raise UnsolvableError(refusals)
    aside = {
        row: _("{point} is on the danger circle").format(point=points.ids[point])
        for point in refused
        for row in members[point].tolist()
    }
    try:
        solution = solve(
            replace(network, points=replace(points, coordinates=start), observations=observations.excluding(aside))
        )
    except UnsolvableError as error:
        if apart and len(apart) + len(refused) == len(members):
            raise UnsolvableError([*refusals, *(not_determined(network, *fault) for fault in apart.items())]) from None
        raise UnsolvableError([*refusals, *error.problems]) from None
    refused |= {point: reason for point, reason in apart.items() if point in solution.undetermined}
    solution = replace(solution, undetermined=solution.undetermined | refused)
    equations = solution.equations
    if not equations.observed[~control, :2].any():  # only the control itself is left, observed or levelled
        raise UnsolvableError(not_determined(network, *fault) for fault in solution.undetermined.items())
    _refuse_free_network(network, solution)
    return solution, closed_forms


def _roughly_placed(scheme: Scheme) -> Floats:
    """The errors of centring need the lengths of the sights, for which the size of the control will do."""
    coordinates = scheme.coordinates.copy()
    if np.isnan(coordinates[0, 0]) and len(coordinates) > 1:
        others = coordinates[1:, :2]
        coordinates[0, :2] = others.max(axis=0) + np.ptp(others, axis=0).max() / 2 + 1
    return coordinates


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


def other_position(scheme: Scheme, closed: ClosedForm | None) -> Floats | None:
    """A second position that fits as well as the adjusted one; its height is NaN in a plane scheme."""
    adjusted, control = scheme.coordinates[0], scheme.coordinates[1:]
    starts = [np.array([z.real, z.imag, adjusted[2]]) for z in (closed.positions if closed else ())]
    starts = sorted(starts, key=lambda start: float(np.linalg.norm(start - adjusted)))[1:]
    observations = scheme.observations
    if len(control) and observations.reach.all(axis=1).any() and (closed is None or starts):
        starts += _spatial_starts(scheme)
    if scheme.free_heights[0] and not (observations.reach[:, 2] & ~observations.of_kind(kinds.SLOPE)).any():
        # Slope distances alone do not tell above from below.
        for row in np.flatnonzero(observations.of_kind(kinds.SLOPE))[:1]:
            rise = scheme.jacobian[row, 0, 2] * observations.value[row]
            starts.append(adjusted - [0, 0, 2 * rise])
    if not starts:
        return None
    if observations.exact.any():
        # Only the position is wanted here, so a tight weight may stand in for a constraint.
        tight = np.where(observations.exact, np.where(observations.angular, 1e-8, 1e-6), observations.sigma)
        scheme = replace(scheme, observations=replace(observations, sigma=tight))
    best = scheme.solved(scheme.everything)
    for start in starts if best else ():
        found = scheme.solved(scheme.everything, start)
        if best and found and found[1] < best[1] + _ALIKE and np.linalg.norm(found[0] - adjusted) > 1e-3:
            return np.where([True, True, scheme.free_heights[0]], found[0], np.nan)
    return None


def _spatial_starts(scheme: Scheme) -> list[Floats]:
    """Spheres and cones have no closed form here, so their other meeting is looked for from all round."""
    adjusted, control = scheme.coordinates[0], scheme.coordinates[1:]
    centre, starts = control.mean(axis=0), []
    # Distances do not tell a point from its image in the line, or the plane, of their stations.
    for size in (2, 3) if scheme.free_heights[0] else (2,):
        normal = np.linalg.svd((control - centre)[:, :size])[2][-1]
        starts.append(adjusted - np.pad(2 * normal * ((adjusted - centre)[:size] @ normal), (0, 3 - size)))
    reach = np.linalg.norm((control - adjusted)[:, :2], axis=1).max()
    for bearing in np.arange(0.1, 2 * np.pi, np.pi / 3):
        for share, rise in ((0.3, 0.0), (1.0, -0.2), (1.0, 0.2)):
            step = [np.cos(bearing), np.sin(bearing), rise * scheme.free_heights[0]]
            starts.append(adjusted + reach * share * np.array(step))
    return starts
