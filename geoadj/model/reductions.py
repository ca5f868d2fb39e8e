"""How observations on the curved earth are brought to the frame of the coordinates."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Reductions:
    """The `crs` and `reductions` keys of a network file. The default is a flat local frame."""
