"""The points of a tower survey with their covariance, whether they were adjusted or only listed."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geoadj.adjustment.result import Adjustment
from geoadj.arrays import Floats, Ints
from geoadj.model.network import Network


@dataclass(frozen=True, eq=False)
class Positions:
    """`coordinates` is (n, 3), NaN where unknown. `blocks` is (n, 2, 2), and zero for a point without error."""

    network: Network
    coordinates: Floats
    blocks: Floats
    adjustment: Adjustment | None

    @classmethod
    def adjusted(cls, adjustment: Adjustment) -> "Positions":
        """The points of an adjustment."""
        return cls(adjustment.network, adjustment.coordinates, np.nan_to_num(adjustment.blocks[:, :2, :2]), adjustment)

    @classmethod
    def listed(cls, network: Network) -> "Positions":
        """The points of a file without observations."""
        blocks = np.zeros((len(network.points), 2, 2))
        for point, error in network.points.control_errors.items():
            blocks[point] = error[:2, :2]
        return cls(network, network.points.coordinates, blocks, None)

    @property
    def error_factor(self) -> float:
        """What multiplies a priori errors."""
        return self.adjustment.summary.error_factor if self.adjustment else 1.0

    def functions(self, points: Ints, gradients: Floats) -> sparse.csr_array:
        """Rows for `covariance`, from (k, len(points), 2) gradients by the north and east of `points`."""
        width = self.adjustment.solution.equations.slots if self.adjustment else 3 * len(self.coordinates)
        row, point, axis = np.indices(gradients.shape).reshape(3, -1)
        return sparse.csr_array((gradients.ravel(), (row, 3 * points[point] + axis)), shape=(len(gradients), width))

    def covariance(self, rows: sparse.csr_array) -> Floats:
        """The full covariance of a few linear functions of the coordinates."""
        if self.adjustment:
            return self.adjustment.covariance.matrix(rows)
        gradients = rows.toarray().reshape(rows.shape[0], -1, 3)[:, :, :2]
        return np.asarray(np.einsum("kni,nij,lnj->kl", gradients, self.blocks, gradients, optimize=True))
