"""Immutability for dataclasses whose fields are arrays."""

import numpy as np


def freeze(table: object) -> None:
    """Make every array field of `table` read-only."""
    for value in vars(table).values():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
