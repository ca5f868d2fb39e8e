"""The second position of a point, where its observations fit in two places."""

from dataclasses import replace

import numpy as np

from geoadj.arrays import Floats
from geoadj.intersection.closed_form import ClosedForm
from geoadj.intersection.reducing import in_the_plane
from geoadj.intersection.scheme import Scheme
from geoadj.model import kinds
from geoadj.model.network import Network

# Sums of squares within this of each other fit equally well.
_ALIKE = 10.0


def both_positions(network: Network, scheme: Scheme, closed: ClosedForm | None) -> Floats | None:
    """(2, 3): the two places of a point that has no approximate one; None unless there are two."""
    if len(scheme.points) < 3:
        return None
    observations, rough = scheme.observations, scheme.coordinates[0]
    sloping = np.isin(np.arange(len(scheme.points)), observations.points[observations.reach[:, 2]])
    scheme = _weighted(replace(scheme, free_heights=scheme.free_heights & sloping))
    starts = [np.array([z.real, z.imag, rough[2]]) for z in closed.positions] if closed else [rough]
    if scheme.free_heights[0]:
        heights, size = scheme.coordinates[1:, 2], np.ptp(scheme.coordinates[1:, :2], axis=0).max()
        starts = [np.append(start[:2], heights.mean() + rise * size) for start in starts for rise in (-0.3, 0.3)]
    found = [solved for start in starts if (solved := scheme.solved(scheme.everything, start))]
    if not found:
        return None
    first = min(found, key=lambda solved: solved[1])[0]
    scheme = replace(scheme, coordinates=np.vstack([first, scheme.coordinates[1:]]))
    design = scheme.whitening(scheme.everything) @ np.hstack([scheme.gradients, scheme.nuisance(scheme.jacobian)])
    if np.linalg.matrix_rank(design) < design.shape[1] or (second := other_position(scheme, closed)) is None:
        return None
    pair = np.array([_with_reductions(network, scheme, np.where(np.isnan(at), first, at)) for at in (first, second)])
    return np.where([True, True, scheme.free_heights[0]], pair, np.nan)


def _with_reductions(network: Network, scheme: Scheme, position: Floats) -> Floats:
    """The position from the reduced observations, given that from the observed ones."""
    coordinates = np.nan_to_num(network.points.coordinates)
    for _pass in range(0 if network.settings.reductions.flat else 2):
        coordinates[scheme.points[0]] = position
        values = in_the_plane(network, scheme.rows, coordinates).observations.value[scheme.rows]
        reduced = replace(scheme, observations=replace(scheme.observations, value=values))
        if solved := reduced.solved(scheme.everything, position):
            position = solved[0]
    return position


def _weighted(scheme: Scheme) -> Scheme:
    """Only a position is wanted here, so a tight weight may stand in for a constraint."""
    observations = scheme.observations
    if not observations.exact.any():
        return scheme
    tight = np.where(observations.exact, np.where(observations.angular, 1e-8, 1e-6), observations.sigma)
    return replace(scheme, observations=replace(observations, sigma=tight))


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
    scheme = _weighted(scheme)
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
