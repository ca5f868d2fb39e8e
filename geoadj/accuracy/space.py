"""The error ellipsoid of points in space, and its three plane circles (Shekhovtsov 2017, eq. 58-74)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoadj.accuracy.plane import PlaneErrors, root
from geoadj.arrays import Floats
from geoadj.model.axes import Axes

PLANES = {"xy": [0, 1], "xz": [0, 2], "yz": [1, 2]}
_LEVEL = 1e-7


def unit_vector(bearing: float, elevation: float) -> Floats:
    """North, east and up of a direction."""
    return np.array([np.cos(bearing) * np.cos(elevation), np.sin(bearing) * np.cos(elevation), np.sin(elevation)])


@dataclass(frozen=True)
class DirectedError:
    """The error along a direction, and square to it in the plane that holds the shortest axis."""

    bearing: float
    elevation: float
    along: float
    across: float
    correlation: float


@dataclass(frozen=True, eq=False)
class SpaceErrors:
    """The figures of one (3, 3) covariance of north, east and up, or of a stack (n, 3, 3)."""

    covariance: Floats

    @cached_property
    def _principal(self) -> tuple[Floats, Floats]:
        # The book's closed form (eq. 66) gives no direction for a level axis.
        values, vectors = np.linalg.eigh(self.covariance)
        return values[..., ::-1], vectors.swapaxes(-1, -2)[..., ::-1, :]

    @property
    def semi_axes(self) -> Floats:
        """(..., 3): a, b and c, the longest first."""
        return root(self._principal[0])

    @cached_property
    def directions(self) -> Floats:
        """(..., 3, 3): a unit vector along each axis. It points upward or, if level, east of the meridian."""
        vectors = np.where(np.abs(self._principal[1]) < _LEVEL, 0.0, self._principal[1])
        north, east, up = np.moveaxis(vectors, -1, 0)
        return np.asarray(vectors * np.sign(np.where(up != 0, up, np.where(east != 0, east, north)))[..., None] + 0.0)

    @property
    def bearings(self) -> Floats:
        """(..., 3): of each axis."""
        return np.arctan2(self.directions[..., 1], self.directions[..., 0]) % (2 * np.pi)

    @property
    def elevations(self) -> Floats:
        """(..., 3): of each axis."""
        return np.arcsin(np.clip(self.directions[..., 2], -1, 1))

    @property
    def helmert(self) -> Floats:
        """M, the root of the trace."""
        return root(np.einsum("...ii->...", self.covariance))

    @property
    def correlated(self) -> Floats:
        """M_K, the root of the sum of the sizes of all nine terms."""
        return root(np.abs(self.covariance).sum(axis=(-2, -1)))

    def planes(self, axes: Axes) -> dict[str, PlaneErrors]:
        """The errors in each plane of a file's axes. Their bearings count from the first-named axis to the second."""
        written = axes.covariance_to_file(self.covariance)
        return {name: PlaneErrors(written[..., pair, :][..., pair]) for name, pair in PLANES.items()}

    def toward(self, bearing: float, elevation: float) -> DirectedError:
        """The error of a single covariance in one direction."""
        along = unit_vector(bearing, elevation)
        # Along the shortest axis itself any perpendicular will do; the middle axis is one.
        squares = (axis - (axis @ along) * along for axis in self.directions[::-1])
        across = next(square for square in squares if np.linalg.norm(square) > 1e-6)
        pair = np.array([along, across / np.linalg.norm(across)])
        plane = PlaneErrors(pair @ self.covariance @ pair.T)
        first, second = root(plane.covariance.diagonal()).tolist()
        return DirectedError(bearing, elevation, first, second, float(plane.correlation))
