"""The sections of a tower whose tilt is wanted."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tower:
    """The `tower` block of a network file."""
