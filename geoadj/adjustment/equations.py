"""The observation equations of a network, and their linearisation.

The parameters form one vector: north, east and up of point i in slots 3i to 3i + 2, then the
orientation of each direction set. The unknowns are the slots that some row needs and that are not fixed.
The network's reductions are part of the model: misclosures include them, and observed values stay as read.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from geoadj.adjustment import weights
from geoadj.arrays import Floats, Ints, Mask
from geoadj.language import N_
from geoadj.model.kinds import DIRECTION, KINDS, wrapped
from geoadj.model.network import Network
from geoadj.progress import stage
from geoadj.solver.structure import Structure, analyse
from geoadj.solver.system import System

if TYPE_CHECKING:
    from geoadj.adjustment.reductions.sights import Reducer

Scalar = TypeVar("Scalar", bound=np.generic)

# Up to this many orientations are ordered together with their station.
_SETS_WITH_STATION = 4
# An iteration keeps its reductions until a point has moved by this many metres, so that their rounding cannot stir it.
_SAME_PLACE = 1e-4


@dataclass(frozen=True, eq=False)
class Linearisation:
    """The equations at one value of the parameters."""

    parameters: Floats
    misclosures: Floats  # observed - computed
    jacobian: sparse.csr_array  # by slot, in metres and radians
    sigma: Floats  # for an exact row, the stand-in that scales it like its neighbours
    design: sparse.csr_array  # by unknown, whitened


class Equations:
    """The given `rows` of a network's observations. `fixed` replaces the network's fixed coordinates."""

    def __init__(self, network: Network, rows: Ints, fixed: Mask | None = None) -> None:
        self.network = network
        self.rows = rows
        observations = network.observations
        self.coordinate_slots = 3 * len(network.points)
        self.slots = self.coordinate_slots + int(observations.direction_set.max(initial=-1)) + 1
        self.angular = observations.angular[rows]
        self.exact = np.flatnonzero(observations.exact[rows])
        self.stacks = weights.block_stacks(observations, rows)
        self._decorrelation = weights.decorrelation(len(rows), self.stacks) if self.stacks else None
        self._kinds = list(observations.by_kind(rows))
        self._indptr, self._indices = self._pattern()
        needed = np.zeros(self.slots, dtype=bool)
        needed[self._indices] = True
        self.observed: Mask = self.coordinates(needed).copy()  # (n, 3): the coordinates that some row needs
        self.coordinates(needed)[network.points.fixed if fixed is None else fixed] = False
        self._structure: Structure | None = None
        self.is_unknown: Mask = needed
        self.unknowns = np.flatnonzero(needed)
        self._held: tuple[Floats, Floats] | None = None  # coordinates, and the corrections there

    @cached_property
    def reducer(self) -> "Reducer | None":
        """What reduces the rows to the frame of the coordinates; None if that is flat."""
        if self.network.settings.reductions.flat:
            return None
        from geoadj.adjustment.reductions.sights import Reducer

        return Reducer(self.network, self.rows)

    @contextmanager
    def holding_reductions(self, parameters: Floats) -> Iterator[None]:
        """Inside, only `linearise` renews the reductions. A line search needs that: the Jacobian takes them as set."""
        if self.reducer is not None:
            self._held = self.coordinates(parameters), self.reducer.corrections(self.coordinates(parameters))
        try:
            yield
        finally:
            self._held = None

    def _corrections(self, reducer: "Reducer", coordinates: Floats, renew: bool) -> Floats:
        if self._held is None:
            return reducer.corrections(coordinates)
        if renew and np.abs(coordinates - self._held[0]).max() > _SAME_PLACE:
            self._held = coordinates, reducer.corrections(coordinates)
        return self._held[1]

    def _pattern(self) -> tuple[Ints, Ints]:
        observations = self.network.observations
        widths = np.array([len(kind.roles) * len(kind.axes) + (kind is DIRECTION) for kind in KINDS])
        indptr = np.concatenate([[0], np.cumsum(widths[observations.kind[self.rows]])]).astype(np.int32)
        indices = np.empty(indptr[-1], dtype=np.int32)
        for kind, positions in self._kinds:
            rows, first = self.rows[positions], indptr[positions]
            slots = [3 * getattr(observations, role)[rows] + axis for role in kind.roles for axis in kind.axes]
            if kind is DIRECTION:
                slots.append(self.coordinate_slots + observations.direction_set[rows])
            for offset, column in enumerate(slots):
                indices[first + offset] = column
        return indptr, indices

    def coordinates(self, by_slot: NDArray[Scalar]) -> NDArray[Scalar]:
        """The (n, 3, ...) view of the coordinates in an array by slot."""
        return by_slot[: self.coordinate_slots].reshape(self.coordinate_slots // 3, 3, *by_slot.shape[1:])

    def by_slot(self, by_unknown: Floats) -> Floats:
        """Spread an array by unknown over all slots, with zeros for the others."""
        spread = np.zeros((self.slots, *by_unknown.shape[1:]))
        spread[self.unknowns] = by_unknown
        return spread

    @cached_property
    def stations(self) -> Ints:
        """The point to which each slot belongs; for an orientation, its station."""
        observations = self.network.observations
        owners = np.arange(self.slots) // 3
        owners[self.coordinate_slots :] = 0
        directions = observations.direction_set >= 0
        owners[self.coordinate_slots + observations.direction_set[directions]] = observations.start[directions]
        return owners

    def parameters(self, coordinates: Floats) -> Floats:
        """The parameter vector at `coordinates`, with each set oriented by the median of its directions."""
        parameters = np.zeros(self.slots)
        self.coordinates(parameters)[:] = np.nan_to_num(coordinates)
        observations = self.network.observations
        rows = self.rows[observations.kind[self.rows] == DIRECTION.code]
        if len(rows):
            sets = observations.direction_set[rows]
            turns = observations.evaluate(DIRECTION, rows, self.coordinates(parameters))[0] - observations.value[rows]
            mean = np.arctan2(np.bincount(sets, np.sin(turns)), np.bincount(sets, np.cos(turns)))
            offsets = wrapped(turns - mean[sets])
            counts = np.bincount(sets)
            present = np.flatnonzero(counts)
            middle = np.lexsort((offsets, sets))[(np.cumsum(counts) - (counts + 1) // 2)[present]]
            parameters[self.coordinate_slots + present] = mean[present] + offsets[middle]
        return parameters

    def misclosures(self, parameters: Floats, derivatives: Floats | None = None) -> Floats:
        """Observed minus computed. `derivatives` receives the entries of the Jacobian."""
        observations = self.network.observations
        misclosures = observations.value[self.rows].copy()
        corrections = None
        if self.reducer is not None:
            corrections = self._corrections(self.reducer, self.coordinates(parameters), derivatives is not None)
        for kind, positions in self._kinds:
            rows = self.rows[positions]
            computed, gradients = observations.evaluate(kind, rows, self.coordinates(parameters))
            columns: list[Floats | float] = [gradient[:, axis] for gradient in gradients for axis in kind.axes]
            if kind is DIRECTION:
                computed = computed - parameters[self.coordinate_slots + observations.direction_set[rows]]
                columns.append(-1.0)
            if corrections is not None:
                if kind.sighted and not kind.angular:
                    stretch = 1 - corrections[positions] / np.maximum(computed, _SAME_PLACE)
                    columns = [column * stretch for column in columns]
                computed = computed - corrections[positions]
            gaps = misclosures[positions] - computed
            misclosures[positions] = wrapped(gaps) if kind.angular else gaps
            if derivatives is not None:
                first = self._indptr[positions]
                for offset, column in enumerate(columns):
                    derivatives[first + offset] = column
        return misclosures

    @stage(N_("assembly"))
    def linearise(self, parameters: Floats) -> Linearisation:
        """Misclosures, Jacobian and weights at `parameters`."""
        derivatives = np.empty(len(self._indices))
        misclosures = self.misclosures(parameters, derivatives)
        shape = (len(self.rows), self.slots)
        jacobian = sparse.csr_array((derivatives, self._indices.copy(), self._indptr), shape=shape)
        sigma = weights.standard_errors(self.network.observations, self.rows, self.coordinates(parameters))
        if len(self.exact):
            sizes = self.sensitivities(jacobian)
            measured = sigma > 0
            typical = np.median(sigma[measured] / sizes[measured]) if measured.any() else 1e-3
            sigma[self.exact] = typical * sizes[self.exact]
        design = self.whitened_rows(sparse.csr_array(jacobian[:, self.unknowns]), sigma)
        return Linearisation(parameters, misclosures, jacobian, sigma, design)

    def sensitivities(self, jacobian: sparse.csr_array) -> Floats:
        """For each row, the norm of its gradient by the coordinates: its change for a metre of movement."""
        squares = np.where(jacobian.indices < self.coordinate_slots, jacobian.data**2, 0.0)
        norms: Floats = np.sqrt(np.add.reduceat(squares, jacobian.indptr[:-1]))
        return np.where(norms > 0, norms, 1.0)

    def whitened(self, values: Floats, sigma: Floats) -> Floats:
        """Values by row, scaled and mixed so that their errors are independent, with variance 1."""
        return values / sigma if self._decorrelation is None else self._decorrelation @ (values / sigma)

    def weighted(self, whitened: Floats) -> Floats:
        """P times the values from which `whitened` came, with each row in units of its own sigma."""
        return whitened if self._decorrelation is None else self._decorrelation.T @ whitened

    def whitened_rows(self, matrix: sparse.csr_array, sigma: Floats) -> sparse.csr_array:
        """The same for the rows of a sparse matrix."""
        scaled = divided(matrix, sigma)
        return scaled if self._decorrelation is None else sparse.csr_array(self._decorrelation @ scaled)

    def _analysed(self, coordinates: Floats) -> Structure:
        """The plan of the factorisation. The coordinates of a point and its orientations form one node."""
        nodes = self.stations.copy()
        sets = np.arange(self.coordinate_slots, self.slots)
        crowded = sets[np.bincount(nodes[sets], self.is_unknown[sets])[nodes[sets]] > _SETS_WITH_STATION]
        nodes[crowded] = len(self.network.points) + np.arange(len(crowded))
        entries = (np.ones(len(self._indices), dtype=np.float32), nodes[self._indices], self._indptr.copy())
        incidence = sparse.csr_array(entries, shape=(len(self.rows), len(self.network.points) + len(crowded)))
        incidence.sum_duplicates()
        if self.stacks:
            together = [np.ones_like(stack.correlation) for stack in self.stacks]
            incidence = sparse.csr_array(weights.block_diagonal(len(self.rows), self.stacks, together) @ incidence)
        places = coordinates[np.concatenate([np.arange(len(coordinates)), self.stations[crowded]]), :2]
        return analyse(incidence, nodes[self.unknowns], places if self.observed[:, 0].any() else None)

    def system(self, linearisation: Linearisation, held: Mask) -> System:
        """The factored system, in which the slots marked in `held` stay put."""
        units = np.where(self.unknowns < self.coordinate_slots, self.unknowns // 3, self.unknowns)
        if self._structure is None:
            self._structure = self._analysed(self.coordinates(linearisation.parameters))
        return System(linearisation.design, self._structure, units, held[self.unknowns], self.exact)


def divided(matrix: sparse.csr_array, divisors: Floats) -> sparse.csr_array:
    """Each row of a matrix over its divisor."""
    data = matrix.data / np.repeat(divisors, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape)
