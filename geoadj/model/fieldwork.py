"""What limits a plan of measurements, and what it costs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fieldwork:
    """The `fieldwork` block of a network file."""
