"""What an instrument recorded, whatever its make: in metres and radians, each reading with its line."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from geoadj.model.units import Units

MIL = math.tau / 6400
Position = tuple[float, float, float]  # north, east, up; NaN where it is not given


class Remark(NamedTuple):
    """A fault or a warning, and the line that it concerns."""

    message: str
    line: int


@dataclass(frozen=True)
class Pointing:
    """One aiming of a total station, as read in either face. What was not measured is None."""

    target: str
    line: int
    direction: float | None = None
    zenith: float | None = None
    slope: float | None = None
    distance: float | None = None
    dh: float | None = None
    instrument_height: float = 0.0
    target_height: float = 0.0
    marked_face_two: bool | None = None  # None where the format does not flag faces

    @property
    def offset(self) -> Position:
        """From mark to mark, with north along the zero of the circle in face 1."""
        level = math.nan if self.distance is None else self.distance
        up = math.nan if self.dh is None else self.dh
        turn = math.nan if self.direction is None else self.direction
        if self.zenith is not None:
            turn += math.pi * (self.zenith > math.pi)
            if self.slope is not None:
                level = self.slope * abs(math.sin(self.zenith))
                up = self.slope * math.cos(self.zenith) + self.instrument_height - self.target_height
        elif self.marked_face_two:
            turn += math.pi
        return level * math.cos(turn), level * math.sin(turn), up


@dataclass
class Occupation:
    """A total station over one mark. `station` is empty where the file does not name it."""

    station: str
    line: int
    pointings: list[Pointing] = field(default_factory=list)
    orientation: float | None = None  # the bearing of the circle's zero, by the instrument's back sight
    position: Position | None = None  # of an unnamed station, where the targets' coordinates imply it


@dataclass(frozen=True)
class Levelled:
    """A height difference from staff readings. One with a `fault` is shown but not used."""

    start: str
    end: str
    dh: float
    length: float | None
    lines: tuple[int, ...]
    fault: str = ""
    intermediate: bool = False


@dataclass(frozen=True)
class StoredPoint:
    """Coordinates from the instrument's memory. A `nominal` height is typed only to get a levelling line started."""

    position: Position
    line: int
    nominal: bool = False


@dataclass
class FieldBook:
    """The content of one instrument file."""

    format: str
    title: str = ""
    units: Units = field(default_factory=Units)
    occupations: list[Occupation] = field(default_factory=list)
    level_lines: list[list[Levelled]] = field(default_factory=list)
    stored: dict[str, StoredPoint] = field(default_factory=dict)
    restated: dict[str, int] = field(default_factory=dict)  # points stored again elsewhere, with the line
    faults: list[Remark] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)
    said: set[str] = field(default_factory=set)

    def store(self, name: str, position: Position, line: int) -> None:
        """Keep a point's coordinates. The latest win, as they do in the instrument."""
        north, east, up = position
        if math.isnan(north + east):
            north = east = math.nan
        if not name or (math.isnan(north) and math.isnan(up)):
            return
        earlier = self.stored.get(name)
        if earlier and any(abs(old - new) > 0.02 for old, new in zip(earlier.position, position, strict=True)):
            self.restated[name] = line
        self.stored[name] = StoredPoint((north, east, up), line)

    def names(self) -> set[str]:
        """Every point that the file mentions."""
        names = {*self.stored, *(occupation.station for occupation in self.occupations)}
        names.update(sight.target for occupation in self.occupations for sight in occupation.pointings)
        names.update(name for line in self.level_lines for step in line for name in (step.start, step.end))
        return names

    def warn_once(self, message: str, line: int) -> None:
        """Add a warning, unless an earlier line has had it."""
        if message not in self.said:
            self.said.add(message)
            self.warnings.append(Remark(message, line))


def column_cutter(line: str, by_bytes: bool) -> Callable[[int, int], str]:
    """Cuts fields out of a line. An instrument that writes UTF-8 counts its columns in bytes, an editor does not."""
    if not by_bytes:
        return lambda start, stop: line[start:stop]
    data = line.encode()
    return lambda start, stop: data[start:stop].decode(errors="replace")
