"""Adjustment by the weighted mean of partial solutions (Shekhovtsov 2017, eq. 97, 106, 107).

It is an approximation: it ignores the correlation of x with y, and between solutions that share an observation.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoadj.accuracy.plane import PlaneErrors
from geoadj.arrays import Floats
from geoadj.intersection.lines import Line, cuts
from geoadj.intersection.scheme import Scheme

POOR_CUT = math.radians(30)


@dataclass(frozen=True, eq=False)
class PartialSolution:
    """The position, north and east, from some `rows`, and its a priori errors.

    `encloses` is the book's check: the SKO circle of all observations lies inside this one.
    """

    rows: tuple[int, ...]
    position: Floats
    errors: PlaneErrors
    encloses: bool

    @property
    def weights(self) -> Floats:
        """1/m^2 of north and east."""
        return 1 / self.errors.covariance.diagonal()


@dataclass(frozen=True, eq=False)
class WeightedMean:
    """The mean, north and east, with its `distance` from least squares and its true `errors`.

    `correlations` and `cofactors` are (k - 1, 2): between each partial solution and the next, by axis.
    `correlated` is the mean that allows for all the correlations (eq. 106), and `by_area` the one whose weights
    are the inverse squared areas of the ellipses; over all pairs of independent observations it is least squares.
    """

    partials: tuple[PartialSolution, ...]
    position: Floats
    distance: float
    errors: PlaneErrors
    correlations: Floats
    cofactors: Floats
    correlated: Floats
    by_area: Floats


def correction_cofactor(correlation: Floats | float, first: Floats | float, second: Floats | float) -> Floats:
    """C of eq. 107 for two estimates with the weights `first` and `second`: their mean moves by C (z2 - z1).

    >>> round(float(correction_cofactor(0.5, 1, 4)), 9)
    0.2
    """
    shared, total = correlation * np.sqrt(first * second), first + second
    spread = total - 2 * shared
    return np.asarray(shared * (second - first) / (np.where(spread > 1e-9 * total, spread, np.inf) * total))


def all_pairs(lines: Sequence[Line]) -> list[tuple[int, ...]]:
    """The observations of every two lines."""
    return _members(lines, list(itertools.combinations(range(len(lines)), 2)))


def simple_intersections(lines: Sequence[Line]) -> list[tuple[int, ...]]:
    """The observations of the book's partial solutions, at most one for each line.

    Each side with a ray and a distance is a polar solution, and each triangle with three angles is closed. Any
    other line goes with the next one or, if they cut poorly, with the one that cuts it best.
    """
    sides: dict[tuple[str, int], list[int]] = {}
    for index, line in enumerate(lines):
        if line.family in ("ray", "range"):
            sides.setdefault((line.family, line.control[0]), []).append(index)
    groups = [
        (*rays, *sides["range", origin])
        for (family, origin), rays in sides.items()
        if family == "ray" and ("range", origin) in sides
    ]
    for index, line in enumerate(lines):
        if line.family == "arc":
            ends = set(line.control)
            base = [ray for end in ends for ray in sides.get(("ray", end), ()) if set(lines[ray].control) == ends]
            if len({lines[ray].control[0] for ray in base}) == 2:
                groups.append((*base, index))
    covered, angles = set(itertools.chain(*groups)), cuts(lines)
    for index in range(len(lines)):
        if index not in covered:
            following = (index + 1) % len(lines)
            groups.append((index, following if angles[index, following] >= POOR_CUT else int(angles[index].argmax())))
    return _members(lines, groups)


def _members(lines: Sequence[Line], groups: Sequence[Sequence[int]]) -> list[tuple[int, ...]]:
    return list(dict.fromkeys(tuple(sorted({row for i in group for row in lines[i].members})) for group in groups))


def weighted_mean(
    scheme: Scheme, groups: Sequence[tuple[int, ...]]
) -> tuple[WeightedMean | None, list[tuple[int, ...]]]:
    """The mean of the solutions from groups of the scheme's observations, and the groups that give none."""
    whole = PlaneErrors(scheme.reduced(scheme.everything).polygon.covariance())
    partials, responses, failed = [], [], []
    for group in groups:
        chosen = np.array(group)
        reduced = scheme.reduced(chosen)
        solved = scheme.solved(chosen) if reduced.polygon.solvable else None
        if solved is None:
            failed.append(group)
            continue
        errors = PlaneErrors(reduced.polygon.covariance())
        rows = tuple(scheme.rows[chosen].tolist())
        partials.append(PartialSolution(rows, solved[0][:2], errors, _encloses(errors, whole)))
        responses.append(np.zeros((2, len(scheme.rows))))
        responses[-1][:, chosen] = reduced.response
    return _mean(scheme, partials, np.array(responses)) if partials else None, failed


def axis_mean(positions: Floats, weights: Floats) -> Floats:
    """Eq. 97: the mean of (k, 2) positions, each axis with its own weights."""
    return np.asarray((positions * weights).sum(axis=0) / weights.sum(axis=0))


def _mean(scheme: Scheme, partials: list[PartialSolution], responses: Floats) -> WeightedMean:
    adjusted = scheme.coordinates[0, :2]
    offsets = np.array([partial.position for partial in partials]) - adjusted
    weights = np.array([partial.weights for partial in partials])
    offset = axis_mean(offsets, weights)
    response = np.einsum("ka,kam->am", weights / weights.sum(axis=0), responses)
    by_axis = responses.swapaxes(0, 1)
    covariances = by_axis @ scheme.variance @ by_axis.swapaxes(1, 2)
    correlations = np.clip(covariances.diagonal(1, 1, 2).T * np.sqrt(weights[:-1] * weights[1:]), -1, 1)
    areas = np.array([[1 / np.linalg.det(partial.errors.covariance)] for partial in partials])
    return WeightedMean(
        partials=tuple(partials),
        position=adjusted + offset,
        distance=float(np.hypot(*offset)),
        errors=PlaneErrors(response @ scheme.variance @ response.T),
        correlations=correlations,
        cofactors=correction_cofactor(correlations, weights[:-1], weights[1:]),
        correlated=adjusted + np.array([_best_shares(covariances[axis]) @ offsets[:, axis] for axis in (0, 1)]),
        by_area=adjusted + axis_mean(offsets, areas),
    )


def _best_shares(covariance: Floats) -> Floats:
    """Eq. 106 as a bordered system, since solutions that share observations make the covariance singular."""
    count = len(covariance)
    errors = np.sqrt(covariance.diagonal())
    border = errors.min() / errors
    system = np.block([[covariance / np.outer(errors, errors), border[:, None]], [border, np.zeros(1)]])
    return np.asarray(np.linalg.lstsq(system, np.eye(count + 1)[-1], rcond=1e-8)[0][:count] * border)


def _encloses(outer: PlaneErrors, inner: PlaneErrors) -> bool:
    first, second = (errors.eccentricity * np.exp(1j * errors.double_bearing) for errors in (outer, inner))
    return bool(abs(first - second) + inner.radius <= outer.radius * (1 + 1e-6))
