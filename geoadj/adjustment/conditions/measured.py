"""Quantities computed from the observations, each with its gradient, so that its standard error follows."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from geoadj.adjustment.conditions.tolerances import control_variances, error_root, row_squares
from geoadj.adjustment.equations import Equations
from geoadj.adjustment.weights import standard_errors
from geoadj.arrays import Floats
from geoadj.model.kinds import COORDINATE, DISTANCE, SLOPE, Kind
from geoadj.model.network import Network


@dataclass(frozen=True)
class Quantity:
    """A value and its derivatives: by row of the observations, and after those by slot of a fixed coordinate."""

    value: float
    gradient: Mapping[int, float] = field(default_factory=dict)

    def __add__(self, other: "Quantity") -> "Quantity":
        return combined(self.value + other.value, [(1.0, self), (1.0, other)])

    def __sub__(self, other: "Quantity") -> "Quantity":
        return combined(self.value - other.value, [(1.0, self), (-1.0, other)])

    def __neg__(self) -> "Quantity":
        return combined(-self.value, [(-1.0, self)])

    def turned(self, angle: float = 0.0) -> "Quantity":
        """An angle with another added, within half a circle of zero."""
        return Quantity(math.remainder(self.value + angle, math.tau), self.gradient)


def combined(value: float, parts: Iterable[tuple[float, Quantity]]) -> Quantity:
    """A function of other quantities, from its value and its derivative by each."""
    gradient: dict[int, float] = {}
    for factor, part in parts:
        for key, derivative in part.gradient.items():
            gradient[key] = gradient.get(key, 0.0) + factor * derivative
    return Quantity(value, {key: derivative for key, derivative in gradient.items() if abs(derivative) > 1e-14})


def total(parts: Sequence[Quantity]) -> Quantity:
    """The sum."""
    return combined(math.fsum(part.value for part in parts), ((1.0, part) for part in parts))


class Measured:
    """The observations in use and the known coordinates, as quantities. `coordinates` need only be rough."""

    def __init__(self, network: Network, coordinates: Floats) -> None:
        self.network = network
        self.observations = observations = network.observations
        self._usable = observations.usable
        self._equations = Equations(network, np.flatnonzero(self._usable))
        self.sigma = np.zeros(len(observations))
        self.sigma[self._usable] = standard_errors(observations, self._equations.rows, coordinates)
        self.sigma[observations.exact] = 0
        self._values = observations.value.copy()
        if self._equations.reducer is not None:
            rows = self._equations.rows
            corrections = np.nan_to_num(self._equations.reducer.corrections(coordinates))
            # A length's correction is in proportion to what was measured, even where that is far from the coordinates.
            expected = observations.computed(coordinates)[rows] - corrections
            lengths = observations.of_kind(DISTANCE, SLOPE)[rows] & (expected > 0)
            corrections[lengths] *= self._values[rows[lengths]] / expected[lengths]
            self._values[rows] += corrections
        self._observed: dict[tuple[int, int], list[Quantity]] = defaultdict(list)
        for axis, kind in enumerate(COORDINATE):
            for row, _at, _start, point in self.rows(kind):
                self._observed[point, axis].append(self.row(row))

    def rows(self, *kinds: Kind) -> list[list[int]]:
        """Each row in use of these kinds, followed by its `at`, `start` and `end`."""
        rows = np.flatnonzero(self._usable & self.observations.of_kind(*kinds))
        listed: list[list[int]] = np.column_stack([rows, self.observations.points[rows]]).tolist()
        return listed

    def row(self, row: int) -> Quantity:
        """One observation, reduced to the frame of the coordinates."""
        return Quantity(float(self._values[row]), {row: 1.0})

    def known(self, point: int, axis: int) -> Quantity | None:
        """A coordinate that is fixed or observed."""
        points = self.network.points
        if points.fixed[point, axis]:
            return Quantity(float(points.coordinates[point, axis]), {len(self.sigma) + 3 * point + axis: 1.0})
        return self.mean(self._observed[point, axis]) if (point, axis) in self._observed else None

    def mean(self, repeats: Sequence[Quantity], *, angular: bool = False) -> Quantity:
        """The weighted mean of several values of one quantity. Exact ones outweigh all others."""
        if len(repeats) == 1:
            return repeats[0]
        variances = [sum((part.gradient[row] * self.sigma[row]) ** 2 for row in self.members(part)) for part in repeats]
        weights = [1 / variance if min(variances) else float(not variance) for variance in variances]
        shares = (np.array(weights) / sum(weights)).tolist()
        offsets = [part.value - repeats[0].value for part in repeats]
        offsets = [math.remainder(offset, math.tau) for offset in offsets] if angular else offsets
        return combined(repeats[0].value + float(np.dot(shares, offsets)), zip(shares, repeats, strict=True))

    def members(self, *quantities: Quantity) -> tuple[int, ...]:
        """The rows on which any of the quantities depends."""
        return tuple(sorted({key for quantity in quantities for key in quantity.gradient if key < len(self.sigma)}))

    def errors(self, quantities: Sequence[Quantity]) -> list[float]:
        """The a priori standard error of each quantity, with correlations and the errors of the control."""
        if not quantities:
            return []
        data = np.array([derivative for quantity in quantities for derivative in quantity.gradient.values()])
        keys = np.array([key for quantity in quantities for key in quantity.gradient], dtype=int)
        limits = np.cumsum([0, *(len(quantity.gradient) for quantity in quantities)])
        count, rows = len(self.sigma), self._equations.rows
        matrix = sparse.csr_array((data, keys, limits), shape=(len(quantities), count + 3 * len(self.network.points)))
        variances = row_squares(matrix[:, rows] @ error_root(self._equations, self.sigma[rows]))
        errors: list[float] = np.sqrt(variances + control_variances(self.network, matrix[:, count:])).tolist()
        return errors


@dataclass(frozen=True)
class Figure:
    """A closed figure before it is judged. `misclosure` is measured less required; a traverse may have none."""

    kind: str
    points: tuple[int, ...]
    misclosure: Quantity | None
    count: int  # of its angles or levelled sections
    length: float = math.nan
    offset: tuple[Quantity, Quantity] | None = None  # of a traverse or of vectors: the misclosures north and east
    method: str | None = None  # of a section, loop or line: levelling, trigonometric or vector
