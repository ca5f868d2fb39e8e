"""How the standard error of an observation follows from its length."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class SigmaModel:
    """The plain sum `constant + rate * length + per_root_km * sqrt(length in km)`, in metres or radians.

    >>> round(SigmaModel(0.002, rate=2e-6).at(1500.0), 6)
    0.005
    """

    constant: float = 0.0
    rate: float = 0.0
    per_root_km: float = 0.0

    def at(self, length: float) -> float:
        """The standard error over `length` metres."""
        return self.constant + self.rate * length + self.per_root_km * math.sqrt(length / 1000)
