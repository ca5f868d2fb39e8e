"""Motions of a group of points as a whole: shifts, swing, scale and tilts."""

import numpy as np

from geoadj.arrays import Floats, Ints
from geoadj.language import N_

SHIFT, SWING, SCALE, TILT, RISE = N_("shift"), N_("swing"), N_("scale"), N_("tilt"), N_("shift in height")
NAMES = (SHIFT, SHIFT, RISE, SWING, SCALE, TILT, TILT)


def similarity(offsets: Floats) -> Floats:
    """(n, 3, 7): how points at `offsets` from the centre move under each of the motions in NAMES."""
    north, east, up = offsets.T
    motions = np.zeros((len(offsets), 3, len(NAMES)))
    motions[:, :, :3] = np.eye(3)
    motions[:, 0, 3], motions[:, 1, 3] = -east, north
    motions[:, :, 4] = offsets
    motions[:, 0, 5], motions[:, 2, 5] = up, -north
    motions[:, 1, 6], motions[:, 2, 6] = up, -east
    return motions


def by_slot(slots: Ints, parameters: Floats, coordinate_slots: int, centre: Floats | None = None) -> Floats:
    """(len(slots), 7): the motions of the given slots about `centre`, by default their centroid.

    They are scaled to move the farthest point by about one. A swing turns the orientations too.
    """
    is_coordinate = slots < coordinate_slots
    points, axes = np.divmod(slots[is_coordinate], 3)
    present, index = np.unique(points, return_inverse=True)
    values = parameters[slots[is_coordinate]]
    if centre is None:
        centre = np.bincount(axes, values, 3) / np.maximum(np.bincount(axes, minlength=3), 1)
    offsets = np.zeros((len(present), 3))
    offsets[index, axes] = values - centre[axes]
    size = float(np.abs(offsets).max(initial=0)) or 1.0
    motions = np.zeros((len(slots), len(NAMES)))
    motions[is_coordinate] = similarity(offsets / size)[index, axes]
    motions[~is_coordinate, NAMES.index(SWING)] = 1 / size
    return motions


def split_space(matrix: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """Orthonormal bases, as columns, of the combinations of a tall matrix's columns that show and that vanish."""
    values, vectors = singular_vectors(matrix)
    return vectors[:, values > tolerance], vectors[:, values <= tolerance]


def singular_vectors(matrix: Floats) -> tuple[Floats, Floats]:
    """One singular value for each column of a tall matrix, falling, and the right vectors as columns."""
    width = matrix.shape[1]
    square = np.zeros((width, width))
    if matrix.size:
        upper = np.linalg.qr(matrix, mode="r")
        square[: len(upper)] = upper
    _, values, transposed = np.linalg.svd(square)
    return values, transposed.T
