"""The short way through the commonest row of a large table: one more shot of the set-up, with default sigmas."""

import math
from collections.abc import Callable
from functools import partial

from geoadj.formats import quantities
from geoadj.formats.observation_records import SCALAR_KINDS, ObservationReader, SetUp
from geoadj.model import kinds
from geoadj.model.kinds import Kind
from geoadj.model.sigma import SigmaModel

_KINDS = frozenset({"direction", "distance", "slope", "zenith"})


class PlainRows:
    """Adds what ObservationReader would, without making a record. Any row with more to it is left to that."""

    def __init__(self, keys: list[str], reader: ObservationReader) -> None:
        self.builder, self.width, self.centring = reader.builder, len(keys), reader.settings.centring
        self.station, self.target = keys.index("station"), keys.index("to")
        units = reader.settings.units
        self.length = partial(quantities.length, bare=units.metres)
        angle = partial(quantities.angle, unit=units.angle)
        self.values: list[tuple[int, Kind, Callable[[str], float], SigmaModel]] = [
            (index, SCALAR_KINDS[key], angle if SCALAR_KINDS[key].angular else self.length, model)
            for index, key in enumerate(keys)
            if key in _KINDS and (model := reader.known_default(key)) is not None
        ]
        self.heights = [keys.index(key) if key in keys else None for key in ("hi", "ht")]
        handled = {self.station, self.target, *self.heights, *(index for index, *_rest in self.values)}
        self.others = [index for index in range(len(keys)) if index not in handled]

    @classmethod
    def of(cls, keys: list[str], reader: ObservationReader) -> "PlainRows | None":
        """None for a table that has no such rows."""
        return cls(keys, reader) if "station" in keys and "to" in keys else None

    def added(self, row: list[str], set_up: SetUp | None) -> bool:
        """Whether the row was plain, and is now in the builder."""
        if set_up is None or len(row) != self.width or row[self.station] != set_up.station:
            return False
        target = row[self.target].strip()
        if not target or target == set_up.station or (self.others and any(row[index] for index in self.others)):
            return False
        hi, ht = self.heights
        try:
            values = [(kind, parse(row[index]), model) for index, kind, parse, model in self.values if row[index]]
            instrument = self.length(row[hi]) if hi is not None and row[hi] else set_up.instrument_height
            reflector = self.length(row[ht]) if ht is not None and row[ht] else 0.0
        except ValueError:
            return False
        for kind, value, _model in values:
            if kind is not kinds.DIRECTION and (value <= 0 or (kind is kinds.ZENITH and value > math.pi)):
                return False
        set_up.instrument_height = instrument
        for kind, value, model in values:
            self.builder.add(
                kind,
                set_up.station,
                target,
                value,
                model.constant,
                sigma_rate=model.rate,
                centring=self.centring,
                instrument_height=instrument,
                target_height=reflector,
                direction_set=set_up.direction_set if kind is kinds.DIRECTION else -1,
            )
        return bool(values)
