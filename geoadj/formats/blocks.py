"""Top-level keys of the network file that a module of their own reads and writes, loaded only on use."""

from collections.abc import Iterable, Iterator
from importlib import import_module
from typing import Protocol

from geoadj.formats.fields import Fields
from geoadj.model.builder import NetworkBuilder
from geoadj.model.network import Settings

# Each key's field of Settings. The module is geoadj.formats.FIELD_block.
BLOCK_KEYS = {"crs": "reductions", "reductions": "reductions", "fieldwork": "fieldwork", "tower": "tower"}


class Block(Protocol):
    """What such a module provides."""

    def read_block(self, root: Fields, key: str, builder: NetworkBuilder, settings: Settings) -> Settings:
        """The settings with `root[key]` in them. It is called after the points and observations are read."""

    def block_lines(self, settings: Settings) -> Iterable[str]:
        """The YAML that reads back as the same field."""


def block(field: str) -> Block:
    """The module for a field of Settings."""
    module: Block = import_module(f"geoadj.formats.{field}_block")
    return module


def lines_of_blocks(settings: Settings) -> Iterator[str]:
    """The YAML of every block that differs from its default."""
    for field in dict.fromkeys(BLOCK_KEYS.values()):
        if getattr(settings, field) != getattr(Settings(), field):
            yield from block(field).block_lines(settings)
