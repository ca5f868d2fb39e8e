"""Sokkia SDR33 and SDR2x files."""

import math
import re
from dataclasses import replace

from geoadj.formats import quantities
from geoadj.formats.fieldbook import MIL, FieldBook, Occupation, Pointing, Remark, column_cutter
from geoadj.formats.source import Source
from geoadj.language import _
from geoadj.model.units import DEGREE, GON, SECOND, Units

_START, _END = "\x02", "\x03"
_RECORD = re.compile(r"[0-9]{2}[A-Z0-9 ]{2}")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)")
_FLAGS = re.compile(r"([123])([12])..([12])1")
_OFFSETS = re.compile(r"([12])((?: *-?[0-9]{1,3}\.[0-9]*| +-?[0-9]+){0,3})$")
_ANGLES = {"1": (DEGREE, "dms"), "2": (GON, "gon"), "3": (MIL, "dms")}
_SAME_READING = 60 * SECOND


def read_sdr(source: Source) -> FieldBook:
    """The field book in an SDR file."""
    book = _Reader(by_bytes=False).read(source.text)
    if book.faults and source.encoding == "utf-8" and not source.text.isascii():
        book = min(book, _Reader(by_bytes=True).read(source.text), key=lambda attempt: len(attempt.faults))
    _check_transfer(source, book)
    return book


def _check_transfer(source: Source, book: FieldBook) -> None:
    body, end, trailer = source.text.partition(_END)
    line = body.rstrip().count("\n") + 2
    stated = re.match(r"[0-9]{1,5}", trailer)
    if not end and _START in body:
        book.warn_once(_("the end mark of the transfer is missing, so the file may be cut short"), line - 1)
    elif stated and int(stated[0]):
        data = body.rpartition(_START)[2].replace("\n", "").encode(source.encoding, "replace")
        if sum(data) % 65536 != int(stated[0]):
            book.warn_once(_("the checksum does not match: the file was edited, or damaged in transfer"), line)


class _Reader:
    def __init__(self, by_bytes: bool) -> None:
        self.by_bytes = by_bytes
        self.book = FieldBook("sdr")
        self.text, self.line = "", 0
        self.name_width = self.number_width = 0
        self.radians = self.metres = 1.0
        self.east_first = self.from_horizon = False
        self.instrument_height = self.target_height = 0.0
        self.raw: Occupation | None = None
        self.back_sight: tuple[str, float | None] | None = None
        self.derived: list[Occupation] = []  # from means and reduced sights, which hold bearings

    def read(self, text: str) -> FieldBook:
        handlers = {
            "00": self.header,
            "01": self.instrument,
            "02": self.station,
            "03": self.target,
            "04": self.correction,
            "05": self.correction,
            "06": self.correction,
            "07": self.orientation,
            "08": self.position,
            "09": self.observation,
            "10": self.job,
            "11": self.reduced,
            "12": self.set_of_rounds,
            "13": self.note,
        }
        for self.line, written in enumerate(text.split("\n"), 1):
            self.text = written.partition(_END)[0].lstrip(_START).rstrip()
            if not self.text:
                continue
            try:
                if not _RECORD.match(self.text.ljust(4)):
                    raise ValueError(_("this is not an SDR record; mend or remove the line"))
                if not self.name_width and self.text[:2] not in ("00", "13"):
                    raise ValueError(
                        _("the header record 00, which gives the units, is missing; download the whole job")
                    )
                handlers.get(self.text[:2], self.unknown)()
            except ValueError as error:
                self.book.faults.append(Remark(str(error), self.line))
                if not self.name_width:
                    break
        self.add_derived()
        return self.book

    def fields(self, names: int, numbers: int) -> tuple[list[str], list[float | None]]:
        """The record's names, then its numbers. They touch each other, so only columns part them."""
        cut, first = column_cutter(self.text, self.by_bytes), 4 + names * self.name_width
        texts = [cut(4 + i * self.name_width, 4 + (i + 1) * self.name_width).strip() for i in range(names)]
        cells = [
            cut(first + i * self.number_width, first + (i + 1) * self.number_width).strip() for i in range(numbers)
        ]
        for cell in cells:
            if cell and not _NUMBER.fullmatch(cell):
                message = _("{text!r} is not a number; the columns of this record have shifted, or it is damaged")
                raise ValueError(message.format(text=cell))
        return texts, [quantities.number(cell) if cell else None for cell in cells]

    def length(self, value: float | None) -> float | None:
        return None if value is None else value * self.metres

    def angle(self, value: float | None) -> float | None:
        return None if value is None else value * self.radians

    def header(self) -> None:
        version, flags = self.text[4:20].replace(" ", "").upper(), _FLAGS.fullmatch(self.text[-6:])
        flags = flags or _FLAGS.fullmatch(self.text[40:46])
        if not version.startswith(("SDR3", "SDR2")) or flags is None:
            self.name_width = 0
            raise ValueError(
                _(
                    "this header is not that of SDR33 or SDR2x with clockwise degrees, gons or mils, and metres or "
                    "feet; export the job again with those settings"
                )
            )
        self.name_width, self.number_width = (16, 16) if version.startswith("SDR3") else (4, 10)
        self.radians, angle = _ANGLES[flags[1]]
        self.use(Units(angle, "m" if flags[2] == "1" else "ft"))
        self.east_first = flags[3] == "2"

    def use(self, units: Units) -> None:
        self.book.units, self.metres = units, units.metres

    def job(self) -> None:
        self.book.title = self.book.title or self.text[4:20].strip()

    def instrument(self) -> None:
        # A model's name may overrun its columns, so the flag is also looked for before the offsets.
        tail = _OFFSETS.match(self.text, 50) or _OFFSETS.search(self.text, 51)
        self.from_horizon = (tail[1] if tail else self.text[50:51]) == "2"
        if tail and any(float(number) for number in _NUMBER.findall(tail[2])):
            message = _("the offsets and prism constant in this record are not applied; distances are used as recorded")
            self.book.warn_once(message, self.line)

    def correction(self) -> None:
        neutral = 1 if self.text.startswith("06") else 0
        if any(value not in (None, neutral) for value in self.fields(0, 2 - neutral)[1]):
            message = {
                "04": _("the collimation in this record is not applied; the mean of two faces is free of it"),
                "05": _("the pressure and temperature in this record are not applied; distances are used as recorded"),
                "06": _("the scale factor in this record is not applied; set it in the network file if it is wanted"),
            }
            self.book.warn_once(message[self.text[:2]], self.line)

    def note(self) -> None:
        if self.text.startswith("13DU3") and self.book.units.length == "ft":
            self.use(replace(self.book.units, length="us-ft"))
        elif self.text[2:4] in ("F1", "F2"):
            message = _("resection sights that are stored as notes (13F1) are not used; change 13 to 09 to use one")
            self.book.warn_once(message, self.line)

    def unknown(self) -> None:
        self.book.warn_once(_("records of type {type} are not read").format(type=self.text[:2]), self.line)

    def set_of_rounds(self) -> None:
        """Rounds are found from the readings themselves, so the record adds nothing but its mark of a bad set."""
        if self.name_width == 16 and self.text[26:27] == "2":
            message = _("the set that starts here may be marked as bad; it is used, so remove it if it should not be")
            self.book.warnings.append(Remark(message, self.line))

    def store(self, name: str, numbers: list[float | None]) -> None:
        first, second, up = (math.nan if value is None else value * self.metres for value in numbers[:3])
        self.book.store(name, (second, first, up) if self.east_first else (first, second, up), self.line)

    def position(self) -> None:
        (name,), numbers = self.fields(1, 3)
        self.store(name, numbers)

    def station(self) -> None:
        (name,), numbers = self.fields(1, 4)
        self.store(name, numbers)
        self.occupy(name)
        self.instrument_height = self.length(numbers[3]) or 0.0

    def occupy(self, name: str) -> Occupation:
        self.raw, self.back_sight = Occupation(name, self.line), None
        self.book.occupations.append(self.raw)
        self.derived.append(Occupation(name, self.line))
        return self.raw

    def at(self, station: str) -> Occupation:
        """The set-up to which a record from `station` belongs."""
        if self.raw is not None and station in ("", self.raw.station):
            return self.raw
        if station:
            message = _("{station} has no station record; it is assumed here, with an instrument height of zero")
            self.book.warnings.append(Remark(message.format(station=station), self.line))
        self.instrument_height = 0.0
        return self.occupy(station)

    def target(self) -> None:
        self.target_height = self.length(self.fields(0, 1)[1][0]) or 0.0

    def orientation(self) -> None:
        (station, target), numbers = self.fields(2, 2)
        bearing, reading = map(self.angle, numbers)
        occupation = self.at(station)
        earlier = next((sight.direction for sight in occupation.pointings if sight.target == target), None)
        earlier = self.back_sight[1] if self.back_sight and self.back_sight[0] == target else earlier
        moved = math.inf if earlier is None or reading is None else abs(math.remainder(earlier - reading, math.pi))
        if occupation.pointings and moved > _SAME_READING:  # the circle may have been set anew
            occupation = self.occupy(occupation.station)
        self.back_sight = target, reading
        if bearing is not None and reading is not None:
            occupation.orientation = bearing - reading

    def sight(self) -> tuple[Occupation, str, list[float | None]]:
        (station, target), numbers = self.fields(2, 3)
        if not target:
            raise ValueError(_("this record has no target; mend or remove the line"))
        return self.at(station), target, numbers

    def observation(self) -> None:
        occupation, target, (slope, vertical, horizontal) = self.sight()
        zenith, code = self.angle(vertical), self.text[2:4]
        if zenith is not None and self.from_horizon:
            zenith = (math.pi / 2 - zenith) % math.tau
        sight = Pointing(target, self.line, self.angle(horizontal), zenith, self.length(slope) or None)
        if code == "MC":
            self.derived[-1].pointings.append(sight)
            return
        face = {"F1": False, "F2": True}.get(code)
        occupation.pointings.append(
            replace(
                sight, instrument_height=self.instrument_height, target_height=self.target_height, marked_face_two=face
            )
        )

    def reduced(self) -> None:
        _occupation, target, (bearing, distance, dh) = self.sight()
        self.derived[-1].pointings.append(
            Pointing(target, self.line, self.angle(bearing), distance=self.length(distance) or None, dh=self.length(dh))
        )

    def add_derived(self) -> None:
        """Use a mean or a reduced sight only where its raw readings are absent, lest it count twice."""
        sides = {(raw.station, sight.target) for raw in self.book.occupations for sight in raw.pointings}
        for occupation in self.derived:
            means = {sight.target for sight in occupation.pointings if sight.zenith is not None}
            occupation.pointings = [
                sight
                for sight in occupation.pointings
                if (occupation.station, sight.target) not in sides
                and (sight.zenith is not None or sight.target not in means)
            ]
            if occupation.pointings:
                occupation.orientation = 0.0
                self.book.occupations.append(occupation)
                message = _(
                    "corrected or reduced records (09MC, 11) without raw readings are used from mark to mark, "
                    "with their bearings as a direction set"
                )
                self.book.warn_once(message, occupation.pointings[0].line)
