"""An instrument's field book as observations of a network."""

import math
from collections.abc import Callable
from dataclasses import replace

from geoadj.formats import notation, rounds
from geoadj.formats.fieldbook import FieldBook, Levelled, Occupation, Remark, StoredPoint
from geoadj.formats.inclusion import Inclusion
from geoadj.formats.observation_records import ObservationReader
from geoadj.formats.turning_points import separate_turning_points
from geoadj.language import _, listing
from geoadj.model.builder import Listing, NetworkBuilder
from geoadj.model.kinds import DIRECTION, HEIGHT_DIFFERENCE, Kind
from geoadj.model.sigma import SigmaModel
from geoadj.model.units import DEGREE, GON, MILLIMETRE, SECOND, Units, format_dms

_ASSUMED_STATION = "STATION"
_ASSUMED_SET_UP = 50.0  # metres between the staves, where the file has no sight lengths


def add_book(book: FieldBook, reader: ObservationReader, inclusion: Inclusion, turning_points: set[str]) -> None:
    """Add the means of a field book, and list those of its stored points that the network asks to fix."""
    builder = reader.builder
    book.occupations = [occupation for occupation in book.occupations if occupation.pointings]
    _respell(book, _listed_spelling(builder))
    _name_stations(book, builder, inclusion)
    separate_turning_points(book, {*builder.listings, *inclusion.fixed_names}, turning_points)
    for name, point in book.stored.items():
        if inclusion.fixes(name) and name not in builder.listings:
            builder.line = point.line
            builder.list_point(name, Listing(point.position))
    for fault in book.faults:
        builder.error(*fault)
    for occupation in book.occupations:
        _add_occupation(occupation, reader, book)
    for line in book.level_lines:
        for step in line:
            _add_levelled(step, reader, book)
    for warning in sorted(book.warnings, key=lambda remark: remark.line):
        builder.warn(*warning)


def _listed_spelling(builder: NetworkBuilder) -> Callable[[str], str]:
    """Instruments pad names with zeros, so the network's `31` is their `0031`, and its `07` their `7`."""
    spellings: dict[str, list[str]] = {}
    for name in builder.listings:
        spellings.setdefault(name.lstrip("0"), []).append(name)

    def spelling(name: str) -> str:
        listed = spellings.get(name.lstrip("0"), [])
        return listed[0] if name and len(listed) == 1 else name

    return spelling


def _respell(book: FieldBook, spelling: Callable[[str], str]) -> None:
    names = book.names()
    new = {name: name if spelling(name) in names else spelling(name) for name in names}
    if all(name == spelt for name, spelt in new.items()):
        return
    book.stored = {new[name]: point for name, point in book.stored.items()}
    book.restated = {new[name]: line for name, line in book.restated.items()}
    for occupation in book.occupations:
        occupation.station = new[occupation.station]
        occupation.pointings = [replace(sight, target=new[sight.target]) for sight in occupation.pointings]
    for line in book.level_lines:
        line[:] = [replace(step, start=new[step.start], end=new[step.end]) for step in line]


def _name_stations(book: FieldBook, builder: NetworkBuilder, inclusion: Inclusion) -> None:
    unnamed = [occupation for occupation in book.occupations if not occupation.station]
    if not unnamed and (inclusion.station or inclusion.instrument_height is not None):
        book.warn_once(_("every pointing here has its station, so the given `station` and `hi` are not used"), 0)
    used = book.names()
    for occupation in unnamed:
        first, number = occupation is unnamed[0], 1
        if first and inclusion.station:
            occupation.station = inclusion.station
        else:
            while (name := _ASSUMED_STATION + str(number) * (number > 1)) in used or builder.observes(name):
                number += 1
            occupation.station = name
            used.add(name)
            message = (
                _("no station is recorded, so {name} is assumed; name it with `station:` and `hi:` beside `file:`")
                if first
                else _("the instrument has moved here with no station record, so {name} is assumed")
            )
            book.warnings.append(Remark(message.format(name=name), occupation.line))
        raised = 0.0
        if first and (height := inclusion.instrument_height) is not None:
            raised = height - occupation.pointings[0].instrument_height
            occupation.pointings = [replace(sight, instrument_height=height) for sight in occupation.pointings]
        if occupation.position:
            north, east, up = (round(value, 4) for value in occupation.position)
            book.stored.setdefault(occupation.station, StoredPoint((north, east, up - raised), occupation.line))


def _add_occupation(occupation: Occupation, reader: ObservationReader, book: FieldBook) -> None:
    builder, station = reader.builder, occupation.station
    direction_set = builder.new_set()
    for sight in occupation.pointings:
        if sight.target == station:
            message = _("this record names {point} as both station and target, and is left out")
            book.warnings.append(Remark(message.format(point=station), sight.line))
    sights = [sight for sight in occupation.pointings if sight.target != station]
    means = list(rounds.means(sights, lambda kind: reader.default(kind.name)))
    if unconfirmed := rounds.after_a_possible_move(means):
        message = _(
            "the directions from {station} to {names} follow one that disagrees, and no later reading shows that the "
            "circle stayed put; if it was reset, add a station record there"
        )
        names_after = listing([mean.sight.target for mean in unconfirmed])
        book.warnings.append(Remark(message.format(station=station, names=names_after), unconfirmed[0].lines[0]))
    for mean in means:
        kind, sight = mean.kind, mean.sight
        builder.line = mean.lines[0]
        if kind is HEIGHT_DIFFERENCE:  # trigonometric: a level's sigma would flatter it
            across = reader.default("zenith").constant * (sight.distance or sight.slope or 0.0)
            model = SigmaModel(math.hypot(across, reader.default("distance").constant))
        else:
            model = reader.default(kind.name)
        try:
            row = builder.add(
                kind,
                station,
                sight.target,
                mean.value,
                model.constant,
                sigma_rate=model.rate,
                centring=reader.settings.centring if kind.sighted else 0.0,
                instrument_height=sight.instrument_height,
                target_height=sight.target_height,
                direction_set=direction_set if kind is DIRECTION else -1,
            )
        except ValueError as error:
            builder.error(error)
            continue
        builder.raw_lines[row] = mean.lines
        names = {"kind": _(kind.name), "start": station, "end": sight.target}
        if mean.scatter:
            message = _("{kind} {start}-{end}: the readings span {gap}, which is wide but within the limit; check them")
            book.warn_once(message.format(gap=_gap(kind, mean.scatter, book.units), **names), sight.line)
        if mean.gap:
            reason = _("the two faces disagree by {gap}") if mean.between_faces else _("the rounds disagree by {gap}")
            builder.excluded[row] = reason = reason.format(gap=_gap(kind, mean.gap, book.units))
            message = _("{kind} {start}-{end}: {reason} (lines {lines}); what disagrees is left out, not averaged")
            lines = listing([str(line) for line in mean.against])
            book.warn_once(message.format(reason=reason, lines=lines, **names), sight.line)


def _gap(kind: Kind, gap: float, units: Units) -> str:
    if not kind.angular:
        return _("{length} m").format(length=notation.decimal(gap, 3, MILLIMETRE / 2))
    if units.angle == "gon":
        return _("{angle} gon").format(angle=f"{gap / GON:.4f}")
    return "{}°{}'{}\"".format(*format_dms(gap, 0).split("-")) if gap > DEGREE else f'{gap / SECOND:.0f}"'


def _add_levelled(step: Levelled, reader: ObservationReader, book: FieldBook) -> None:
    builder, model = reader.builder, reader.default("dh")
    builder.line = step.lines[0]
    if step.start == step.end:
        message = _("this set-up reads {point} both back and fore, and is left out")
        book.warnings.append(Remark(message.format(point=step.start), builder.line))
        return
    if not step.length and (model.per_root_km or model.rate):
        message = _("set-ups without sight lengths are weighted as {length:g} m of levelling")
        book.warn_once(message.format(length=_ASSUMED_SET_UP), builder.line)
    row = builder.add(HEIGHT_DIFFERENCE, step.start, step.end, step.dh, model.at(abs(step.length or _ASSUMED_SET_UP)))
    builder.raw_lines[row] = step.lines
    if step.length:
        builder.section_lengths[row] = abs(step.length)
    if step.fault:
        builder.excluded[row] = step.fault
