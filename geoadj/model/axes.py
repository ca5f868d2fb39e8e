"""A file's axes and sense of angles, against the internal north-east-up, clockwise frame."""

from dataclasses import dataclass

import numpy as np

from geoadj.arrays import Floats

AXES_NAMES = ("ne", "en", "sw", "ws", "nw", "wn", "se", "es")
_COMPASS = {"n": (0, 1.0), "s": (0, -1.0), "e": (1, 1.0), "w": (1, -1.0), "u": (2, 1.0)}


@dataclass(frozen=True)
class Axes:
    """The two letters of `name` say where +x and +y point.

    >>> Axes("ws").to_internal(np.array([1.0, 2.0, 3.0])).tolist()
    [-2.0, -1.0, 3.0]
    """

    name: str = "ne"
    clockwise: bool = True

    @property
    def order(self) -> list[int]:
        """The internal axis along which each of x, y, z lies. The mapping is its own inverse."""
        return [_COMPASS[letter][0] for letter in self.name + "u"]

    @property
    def signs(self) -> list[float]:
        """For each of x, y, z: -1 where it runs against its internal axis."""
        return [_COMPASS[letter][1] for letter in self.name + "u"]

    def to_internal(self, xyz: Floats) -> Floats:
        """Turn (..., 3) coordinates on the file's axes into north, east, up."""
        return np.asarray(xyz * self.signs)[..., self.order]

    def to_file(self, north_east_up: Floats) -> Floats:
        """Turn (..., 3) internal coordinates into the file's x, y, z; or (..., 2) ones into its x and y."""
        count = north_east_up.shape[-1]
        return np.asarray(north_east_up[..., self.order[:count]] * self.signs[:count] + 0.0)

    def covariance_to_internal(self, covariance: Floats) -> Floats:
        """Turn (..., 3, 3) covariances on the file's axes into internal ones."""
        return self.to_internal(self.to_internal(covariance).swapaxes(-1, -2))

    def covariance_to_file(self, covariance: Floats) -> Floats:
        """Turn (..., 3, 3) internal covariances into those on the file's axes."""
        return self.to_file(self.to_file(covariance).swapaxes(-1, -2))
