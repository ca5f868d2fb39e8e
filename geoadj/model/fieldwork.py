"""What limits a plan of measurements, and what it costs."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from geoadj.model.kinds import Kind


@dataclass(frozen=True)
class Fieldwork:
    """The `fieldwork` block of a network file. Points go by name."""

    setup_cost: float = 0.0  # paid once for each point that the instrument stands on
    setup_costs: Mapping[str, float] = field(default_factory=dict)  # the points at which it differs
    blocked: frozenset[frozenset[str]] = frozenset()  # pairs that cannot see each other
    no_setup: frozenset[str] = frozenset()  # points that can be sighted but not stood on
    no_prism: frozenset[str] = frozenset()  # points to which no distance can be measured, and no line levelled

    def allows(self, station: str, target: str, kind: Kind) -> bool:
        """Whether an instrument can stand on `station`, see `target`, and measure that kind to it."""
        if not kind.sighted:
            return frozenset((station, target)) not in self.blocked and {station, target}.isdisjoint(self.no_prism)
        if not kind.angular and target in self.no_prism:
            return False
        return station not in self.no_setup and frozenset((station, target)) not in self.blocked
