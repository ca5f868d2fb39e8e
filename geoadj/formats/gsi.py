"""Leica GSI files from total stations and digital levels."""

import math
from collections import Counter
from dataclasses import replace

from geoadj.formats.fieldbook import FieldBook, Occupation, Pointing, Position, Remark
from geoadj.formats.gsi_levels import STAFF_WORDS, LevelReader
from geoadj.formats.gsi_words import Block, block_of, length_in
from geoadj.formats.source import Source
from geoadj.language import _, listing
from geoadj.model.units import Units

_MEASURED = frozenset({21, 22, 31, 32, 33})
_LENGTHS = (31, 32, 81, 84, 331)
_STATION_CODES = ("2", "21")
_COMPUTED = "4"
_ANGLE_UNITS = {"2": "gon", "3": "deg"}
# Stored coordinates imply the station's to a few millimetres; more than this is another set-up.
_MOVED = 0.1
_FEW = 5


def read_gsi(source: Source) -> FieldBook:
    """The field book in a GSI file."""
    book = FieldBook("gsi")
    blocks: list[tuple[int, Block]] = []
    for line, text in enumerate(source.text.split("\n"), 1):
        if text := text.strip(" \t\x02\x03"):
            try:
                blocks.append((line, block_of(text)))
            except ValueError as error:
                book.faults.append(Remark(str(error), line))
    angles = Counter(block[21].unit for _line, block in blocks if 21 in block)
    levelling = any(not STAFF_WORDS.isdisjoint(block) for _line, block in blocks)
    station, level = _StationReader(book), LevelReader(book)
    for line, block in blocks:
        try:
            if not (levelling and level.takes(block, line)):
                station.read(block, line)
        except ValueError as error:
            book.faults.append(Remark(str(error), line))
    level.close()
    station.close()
    if levelling and not angles:
        # A damaged line spoils one level set-up. From a total station it may have been a change of station.
        book.warnings += book.faults
        book.faults = []
    feet = {(line, block[code].in_feet) for line, block in blocks for code in _LENGTHS if code in block}
    if in_feet := [line for line, imperial in feet if imperial]:
        book.warn_once(_("GSI does not say which foot it uses; the international foot is taken"), min(in_feet))
    angle = _ANGLE_UNITS.get(angles.most_common(1)[0][0], "dms") if angles else None
    book.units = Units(angle, "ft" if feet and len(in_feet) == len(feet) else "m")
    return book


class _StationReader:
    def __init__(self, book: FieldBook) -> None:
        self.book = book
        self.instrument_height = self.target_height = 0.0
        self.located = 0  # how many pointings of the set-up reach up to the last one with coordinates
        self.codes: dict[str, int] = {}
        self.positions: dict[int, Position] = {}  # of the targets, by line

    def read(self, block: Block, line: int) -> None:
        if 41 in block:
            self.code_block(block, line)
            return
        name = block[11].text if 11 in block else ""
        measured = not _MEASURED.isdisjoint(block)
        self.instrument_height = _or(length_in(block, 88), self.instrument_height)
        self.target_height = _or(length_in(block, 87), self.target_height)
        if measured:
            self.station_beside_pointing(block, line)
        elif not {16, 84, 85, 86}.isdisjoint(block) or (name and 88 in block and 81 not in block):
            self.station_record(block[16].text if 16 in block else name, block, line)
        elif 25 in block and self.book.occupations:
            self.occupy(self.book.occupations[-1].station, line)
        position = _position(block, 81)
        self.book.store(name, position, line)
        if measured:
            self.pointing(name, block, position, line)

    def code_block(self, block: Block, line: int) -> None:
        if block[41].text in _STATION_CODES and 42 in block:
            self.occupy(block[42].text, line)
            self.instrument_height = _typed_height(block, 43) or 0.0
            self.target_height = _or(_typed_height(block, 44), self.target_height)
        elif "?" not in block[41].data:
            self.codes.setdefault(block[41].text, line)

    def occupy(self, station: str, line: int) -> Occupation:
        self.book.occupations.append(Occupation(station, line))
        self.located = 0
        return self.book.occupations[-1]

    def station_record(self, name: str, block: Block, line: int) -> None:
        if self.located and 84 in block and block[84].origin == _COMPUTED:
            # A free station is recorded after the sights that fix it, and those have no coordinates yet.
            previous = self.book.occupations[-1].pointings
            if sights := previous[self.located :]:
                del previous[self.located :]
                sights = [replace(sight, instrument_height=self.instrument_height) for sight in sights]
                self.occupy(name, sights[0].line).pointings = sights
                message = _("the pointings to {names} are taken as the resection of {station}, which follows them")
                names = listing([sight.target for sight in sights])
                self.book.warnings.append(Remark(message.format(names=names, station=name), sights[0].line))
        self.occupy(name, line)
        self.book.store(name, _position(block, 84), line)

    def station_beside_pointing(self, block: Block, line: int) -> None:
        """Some recording masks repeat the station's name or coordinates on every line."""
        last = self.book.occupations[-1] if self.book.occupations else None
        position = _position(block, 84)
        if 16 in block:
            if last is None or last.station != block[16].text:
                self.occupy(block[16].text, line)
            self.book.store(block[16].text, position, line)
        elif not math.isnan(position[0] + position[1]):
            stored = self.book.stored.get(last.station) if last else None
            known = stored.position if stored else last.position if last else None
            if last is None or (known is not None and math.dist(known[:2], position[:2]) > _MOVED):
                self.occupy("", line).position = position

    def pointing(self, name: str, block: Block, position: Position, line: int) -> None:
        if not name:
            raise ValueError(_("this measurement has no point name (word 11); add one, or remove the line"))
        direction, zenith = (block[code].angle() if code in block else None for code in (21, 22))
        slope, distance = length_in(block, 31) or None, length_in(block, 32) or None
        # Words 32 and 33 are computed from 31 and 22, so they count only in their absence.
        if slope is not None and zenith is not None:
            distance = None
        elif distance is not None:
            slope = None
        dh = length_in(block, 33) if zenith is None and (slope or distance) else None
        sight = Pointing(name, line, direction, zenith, slope, distance, dh, self.instrument_height, self.target_height)
        occupation = self.book.occupations[-1] if self.book.occupations else self.occupy("", line)
        north, east, up = (target - offset for target, offset in zip(position, sight.offset, strict=True))
        if not occupation.station and not math.isnan(north) and 84 not in block:
            if occupation.position and math.dist(occupation.position[:2], (north, east)) > _MOVED:
                occupation = self.occupy("", line)
            occupation.position = occupation.position or (north, east, up)
        occupation.pointings.append(sight)
        if 81 in block:
            self.located = len(occupation.pointings)
            self.positions[line] = position

    def separate_reused_names(self, occupation: Occupation) -> None:
        """In a detail survey whose counter was set back, one name stands for two places. A few are blunders."""
        first: dict[str, Pointing] = {}
        again = []
        for index, sight in enumerate(occupation.pointings):
            if sight.line in self.positions:
                earlier = first.setdefault(sight.target, sight)
                if math.dist(self.positions[earlier.line], self.positions[sight.line]) > _MOVED:
                    again.append((index, sight, earlier))
        lengths_differ = [abs((sight.slope or 0) - (earlier.slope or 0)) > _MOVED for _index, sight, earlier in again]
        if sum(lengths_differ) < max(_FEW, len(again) / 2):
            return
        for index, sight, earlier in again:
            occupation.pointings[index] = replace(sight, target=f"{sight.target}_L{sight.line}")
            self.book.store(occupation.pointings[index].target, self.positions[sight.line], sight.line)
            self.book.store(sight.target, self.positions[earlier.line], earlier.line)
            self.book.restated.pop(sight.target, None)
        message = _(
            "the names {names} are used again for other places, so the later points are named after their lines, "
            "such as {example}; if the instrument moved here instead, add a station record"
        )
        names, (index, sight, _earlier) = listing([sight.target for _index, sight, _earlier in again]), again[0]
        self.book.warn_once(message.format(names=names, example=occupation.pointings[index].target), sight.line)

    def close(self) -> None:
        for occupation in self.book.occupations:
            self.separate_reused_names(occupation)
        if self.codes:
            message = _("code blocks {codes} are skipped; only 2 and 21, with the name in word 42, start a station")
            self.book.warn_once(message.format(codes=listing(list(self.codes))), min(self.codes.values()))


def _or(value: float | None, default: float) -> float:
    return default if value is None else value


def _position(block: Block, first: int) -> Position:
    """GSI puts east before north."""
    east, north, up = (_or(length_in(block, code), math.nan) for code in range(first, first + 3))
    return north, east, up


def _typed_height(block: Block, code: int) -> float | None:
    """A code block's fields are free text: millimetres, or metres if they have a decimal point."""
    if code in block and block[code].data.replace(".", "", 1).isdecimal() and "." in block[code].data:
        return float(block[code].sign + block[code].data)
    return length_in(block, code)
