"""Names for the array types in signatures, and grouping of rows by a label."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def any_in_row(flags: Mask) -> Mask:
    """For each row of a matrix, whether any of its flags is set."""
    return np.asarray(flags.any(axis=1))


def grouped(labels: Ints) -> Iterator[tuple[int, Ints]]:
    """Each distinct label, in rising order, with the positions that carry it."""
    if not len(labels):
        return
    order = np.argsort(labels, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        yield int(labels[members[0]]), members
