"""The connected parts of a network, and which of them may take a free datum."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from geoadj.arrays import Ints, Mask, any_in_row
from geoadj.model.kinds import COORDINATE
from geoadj.model.network import Network


def components(count: int, points: Ints) -> Ints:
    """A label for each of `count` points. Those in one row of the (m, 3) `points` are joined; -1 is no point."""
    ends = points.max(axis=1, initial=-1)
    present = points >= 0
    others = np.broadcast_to(ends[:, None], points.shape)[present]
    links = sparse.coo_array((np.ones(len(others), dtype=bool), (points[present], others)), shape=(count, count))
    labels: Ints = connected_components(links, directed=False)[1]
    return labels


@dataclass(frozen=True, eq=False)
class Parts:
    """The network as it hangs together in the plane, or in height."""

    labels: Ints  # by point; -1 where no row needs its coordinates in this dimension
    control: Mask  # by point: fixed or observed
    marked: Mask  # by point: `datum`
    given: Mask  # by point: has coordinates

    @classmethod
    def of(cls, network: Network, rows: Ints, axes: list[int]) -> "Parts":
        """The parts that `rows` make on the given axes."""
        observations, points = network.observations, network.points
        rows = rows[any_in_row(observations.reach[:, axes])[rows]]
        joined = observations.points[rows]
        seen = np.zeros(len(points), dtype=bool)
        seen[joined[joined >= 0]] = True
        control = points.fixed[:, axes[0]].copy()
        control[observations.end[rows[observations.of_kind(*COORDINATE)[rows]]]] = True
        labels = np.where(seen, components(len(points), joined), -1) if len(rows) else np.full(len(points), -1)
        return cls(labels, control, points.datum[:, axes[0]], ~np.isnan(points.coordinates[:, axes[0]]))

    def count(self, points: Mask | None = None) -> Ints:
        """By label: the number of its points, or of those among `points`."""
        inside = self.labels >= 0
        return np.bincount(self.labels[inside if points is None else inside & points], minlength=len(self.labels))

    def free(self) -> list[int]:
        """The parts in which a missing datum is a choice, and not a mistake.

        Those are the parts with `datum` points, and the largest part unless control lies outside
        it that was surely meant to hold it. One new point on one control point is not a network.
        """
        sizes, control = self.count(), self.count(self.control)
        chosen = np.flatnonzero(self.count(self.marked)).tolist()
        if not sizes.any() or (main := int(sizes.argmax())) in chosen:
            return chosen
        if chosen and not control[main]:
            return chosen
        anchored = control[main] > 0 and self.count(self.given & ~self.control)[main] > 0
        lone = control[main] == 1 and sizes[main] == 2
        if not lone and (control[main] == self.control.sum() or anchored):
            chosen.append(main)
        return chosen
