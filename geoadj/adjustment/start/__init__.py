"""Starting coordinates: small strategies, repeated until none adds a point."""

from geoadj.adjustment.start.coordinates import Start, starting_coordinates

__all__ = ["Start", "starting_coordinates"]
