"""The `tower` block of a network file, read and written."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

from geoadj.formats import fields, notation, quantities
from geoadj.formats.fields import Fields, Items
from geoadj.formats.notation import yaml_text
from geoadj.language import _
from geoadj.model.builder import NetworkBuilder
from geoadj.model.network import Settings
from geoadj.model.sigma import SigmaModel
from geoadj.model.tower import CENTRE, FITS, SHAPES, TANGENTS, Section, Tangents, Tolerance, Tower
from geoadj.model.units import MILLIMETRE, Units

T = TypeVar("T")

_TOWER_KEYS = frozenset({"sections", "roughness", "tolerance", "fit"})
_SECTION_KEYS = frozenset({"name", "height", "roughness", *SHAPES})
_TANGENT_KEYS = frozenset({"station", "left", "right", "sigma", "backsight", "reading", "oriented"})


def read_block(root: Fields, key: str, builder: NetworkBuilder, settings: Settings) -> Settings:
    """The settings with the tower in them."""
    if not isinstance(root[key], Fields):
        raise ValueError(_("`tower` holds `sections`, a list such as `- {height: 0, circle: [W1, W2, W3]}`"))
    record = fields.known_part(root[key], _TOWER_KEYS, builder)

    def setting(name: str, parse: Callable[[], T]) -> T | None:
        try:
            return parse() if name in record else None
        except ValueError as error:
            builder.error(error, record.line_of(name))
            return None

    roughness = setting("roughness", lambda: _roughness(fields.text(record, "roughness")))
    limit = setting("tolerance", lambda: tolerance(fields.text(record, "tolerance")))
    fit = setting("fit", lambda: fields.choice(record, "fit", FITS, FITS[0]))
    entries = record.get("sections")
    if not isinstance(entries, Items) or not entries:
        raise ValueError(_("`tower` holds `sections`, a list such as `- {height: 0, circle: [W1, W2, W3]}`"))
    sections: dict[str, Section] = {}
    for section in _each(entries, _SECTION_KEYS, builder, partial(_section, builder=builder, settings=settings)):
        if sections.setdefault(section.name, section) is not section:
            message = _("{key} is given twice; keep one, or rename the other")
            builder.error(message.format(key=section.name), section.line)
    return replace(settings, tower=Tower(tuple(sections.values()), roughness, limit, fit or FITS[0], root.line_of(key)))


def tolerance(text: str) -> Tolerance:
    """A permitted tilt, as a length with its unit or as a ratio to the height.

    >>> tolerance("1:1000"), tolerance("50mm")
    (Tolerance(length=0.0, ratio=0.001), Tolerance(length=0.05, ratio=0.0))
    """
    try:
        above, colon, below = text.replace("/", ":").partition(":")
        if colon:
            parts = quantities.number(above), quantities.number(below)
            if 0 < parts[0] < parts[1]:
                return Tolerance(ratio=parts[0] / parts[1])
        # A bare 0.003 is a ratio in building codes, so a bare number is not taken for a length.
        elif (length := quantities.length(text, math.nan)) > 0:
            return Tolerance(length=length)
    except ValueError:
        pass
    message = _("{text!r} is not a tolerance; write a length such as 50mm, or a ratio such as 1:1000")
    raise ValueError(message.format(text=text))


def _roughness(text: str) -> float:
    value = quantities.length(text, MILLIMETRE)
    if value < 0:
        raise ValueError(_("the roughness cannot be negative; correct it"))
    return value


def _each(entries: Items, keys: frozenset[str], builder: NetworkBuilder, read: Callable[[Fields, int], T]) -> list[T]:
    """What `read` makes of each record and its number. The faults of the others are recorded."""
    results, builder.line = [], entries.line
    for number, entry in enumerate(entries, 1):
        if (record := fields.checked(entry, keys, builder)) is not None:
            try:
                results.append(read(record, number))
            except ValueError as error:
                builder.error(error, record.line)
    return results


def _section(record: Fields, number: int, builder: NetworkBuilder, settings: Settings) -> Section:
    shapes = [shape for shape in SHAPES if shape in record]
    if len(shapes) != 1:
        raise ValueError(_("a section takes exactly one of {keys}").format(keys=", ".join(SHAPES)))
    section = Section(
        name=fields.optional(record, "name", str, str(number)),
        shape=shapes[0],
        height=fields.optional(record, "height", partial(quantities.length, bare=settings.units.metres), None),
        roughness=fields.optional(record, "roughness", _roughness, None),
        line=record.line,
    )
    value = record[section.shape]
    if section.shape == CENTRE:
        return replace(section, points=(fields.text(record, CENTRE),))
    if section.shape == TANGENTS:
        advice = _("`tangents` takes records such as `- {station: A, left: 41-02-10, right: 45-30-00}`")
        if not isinstance(value, Items):
            raise ValueError(advice)
        tangents = _each(value, _TANGENT_KEYS, builder, lambda entry, _number: _tangents(entry, settings))
        if len(tangents) == len(value) and len({pair.station for pair in tangents}) < 2:
            raise ValueError(_("tangents from one station give no centre; add those from a second station"))
        return replace(section, tangents=tuple(tangents))
    if not isinstance(value, Items) or len(value) < 3 or not all(type(name) is str and name.strip() for name in value):
        raise ValueError(_("`{key}` takes three or more point names in square brackets").format(key=section.shape))
    names = tuple(name.strip() for name in value)
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise ValueError(_("this section names {point} twice; correct one of the names").format(point=name))
    return replace(section, points=names)


def _tangents(record: Fields, settings: Settings) -> Tangents:
    angle = partial(quantities.angle, unit=settings.units.angle)
    station, backsight = fields.text(record, "station"), fields.optional(record, "backsight", str, None)
    left, right = angle(fields.text(record, "left")), angle(fields.text(record, "right"))
    oriented = fields.optional(record, "oriented", quantities.flag, False)
    if (oriented and backsight) or ("reading" in record and not backsight):
        raise ValueError(_("orient the tangents in one way: `oriented: true`, or a `backsight` with its `reading`"))
    if backsight == station:
        raise ValueError(_("this observation names {point} twice; correct one of the names").format(point=station))
    if not 0 < math.remainder(right - left, math.tau) < math.pi:
        raise ValueError(_("`right` must lie clockwise of `left`, by less than half a circle; check the readings"))
    model = settings.sigma.get("azimuth" if oriented else "direction") or settings.sigma.get("direction")
    if "sigma" in record:
        model = quantities.sigma(fields.text(record, "sigma"), True, settings.units)
    if model is None:
        raise ValueError(_("these tangents have no sigma; give `sigma` here, or a default for `direction`"))
    reading = fields.optional(record, "reading", angle, 0.0)
    return Tangents(station, left, right, model.constant, backsight, reading, oriented, record.line)


def block_lines(settings: Settings) -> Iterator[str]:
    """The YAML that reads back as the same tower."""
    tower, units = settings.tower, Units(settings.units.angle or "dms", settings.units.length)
    if tower is None:
        return
    yield "tower:"
    if tower.roughness is not None:
        yield f"  roughness: {_millimetres(tower.roughness)}"
    if limit := tower.tolerance:
        text = f'"1:{notation.significant(1 / limit.ratio)}"' if limit.ratio else _millimetres(limit.length)
        yield f"  tolerance: {text}"
    if tower.fit != FITS[0]:
        yield f"  fit: {tower.fit}"
    yield "  sections:"
    for number, section in enumerate(tower.sections, 1):
        parts = [f"name: {yaml_text(section.name)}"] if section.name != str(number) else []
        if section.height is not None:
            parts.append(f"height: {notation.length(section.height, units)}")
        if section.roughness is not None:
            parts.append(f"roughness: {_millimetres(section.roughness)}")
        if section.shape == TANGENTS:
            yield from (f"    {' ' if index else '-'} {part}" for index, part in enumerate([*parts, "tangents:"]))
            yield from (f"        - {_tangent_text(pair, units)}" for pair in section.tangents)
        else:
            names = ", ".join(map(yaml_text, section.points))
            parts.append(f"{section.shape}: {names if section.shape == CENTRE else f'[{names}]'}")
            yield "    - {" + ", ".join(parts) + "}"


def _millimetres(metres: float) -> str:
    return notation.significant(metres / MILLIMETRE) + "mm"


def _tangent_text(pair: Tangents, units: Units) -> str:
    parts = [f"station: {yaml_text(pair.station)}"]
    if pair.backsight is not None:
        parts += [f"backsight: {yaml_text(pair.backsight)}", f"reading: {notation.angle(pair.reading, units)}"]
    if pair.oriented:
        parts.append("oriented: true")
    parts += [f"left: {notation.angle(pair.left, units)}", f"right: {notation.angle(pair.right, units)}"]
    return "{" + ", ".join([*parts, f"sigma: {notation.sigma(SigmaModel(pair.sigma), True, units)}"]) + "}"
