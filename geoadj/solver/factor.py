"""The triangular factor L of a normal matrix, front by front, and substitution with it."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dtrsm

from geoadj.arrays import Floats, Mask
from geoadj.solver.structure import Structure


@dataclass(frozen=True, eq=False)
class Factor:
    """N = L L', in elimination order. The `held` unknowns stay at zero and have no variance."""

    structure: Structure
    panels: list[tuple[Floats, Floats]]  # for each front: its triangle, and the block below it
    held: Mask

    def forward(self, right: Floats) -> Floats:
        """L^-1 times the (n, k) matrix `right`."""
        result = np.array(right, dtype=float, order="C")
        for front, (triangle, below) in zip(self.structure.fronts, self.panels, strict=True):
            own = result[front.first : front.stop]
            if own.any():
                own[:] = dtrsm(1.0, triangle, own, lower=1)
                result[front.boundary] -= below @ own
        result[self.held] = 0
        return result

    def solve(self, right: Floats) -> Floats:
        """N^-1 times the (n, k) matrix `right`."""
        result = self.forward(right)
        for front, (triangle, below) in zip(self.structure.fronts[::-1], self.panels[::-1], strict=True):
            own = result[front.first : front.stop]
            own[:] = dtrsm(1.0, triangle, own - below.T @ result[front.boundary], lower=1, trans_a=1)
        return result

    def weakest(self) -> tuple[float, int]:
        """An estimate of the norm of N^-1, and the position that moves most in its weakest mode."""
        count = len(self.held)
        if not count:
            return 0.0, 0
        # Two fixed probes with no pattern of their own; the ratio is one step of inverse iteration.
        probe = np.sin(np.outer(np.arange(1.0, count + 1) ** 1.5, [12.9898, 78.233]))
        with np.errstate(all="ignore"):
            mode = self.solve(probe)
            norm = float(np.sum(mode**2) / max(float(np.sum(mode * probe)), 1e-300))
        return (norm if np.isfinite(norm) else np.inf), int(np.abs(mode).max(axis=1).argmax())
