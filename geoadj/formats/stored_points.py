"""Coordinates from an instrument's memory: approximate at most, and only where nothing contradicts them."""

import math
from dataclasses import replace

import numpy as np

from geoadj.arrays import Floats
from geoadj.formats.fieldbook import FieldBook, Occupation
from geoadj.language import _, listing
from geoadj.model.builder import Listing, NetworkBuilder

_PLANE, _HEIGHT = slice(0, 2), slice(2, 3)
# Dummies are metres out. Real coordinates differ from the measurements by a map's scale at most.
_SLACK, _SLACK_PER_METRE = 0.3, 2e-3
_WITNESSES = 40


def list_stored(book: FieldBook, builder: NetworkBuilder) -> None:
    """Fill in coordinates that the network lacks. Call it when all of the network's own points are listed."""
    stored = {name: np.array(point.position) for name, point in book.stored.items() if not point.nominal}
    if not stored:
        return
    first_line = min(point.line for point in book.stored.values())
    shapes = [_shape(occupation) for occupation in book.occupations]
    listed = {name: np.array(point.coordinates) for name, point in builder.listings.items()}
    taken: dict[str, None] = {}
    for part, refusal in (
        (_PLANE, _("the stored positions of {names} do not fit the measurements or the listed points; not used")),
        (_HEIGHT, _("the stored heights of {names} do not fit the measurements or the listed points; not used")),
    ):
        own, offered = _given(listed, part), _given(stored, part)
        new = {name: value for name, value in offered.items() if name not in own}
        gaps = [np.abs(own[name] - value).max() for name, value in offered.items() if name in own]
        if own and not gaps and (shapes or book.level_lines):
            continue  # nothing shows that they are in the network's frame, and the measurements do without them
        refused = set(new) if max(gaps, default=0) > _SLACK else _contradicted(own | new, shapes, part) - set(own)
        if refused:
            names = [name for name in new if name in refused]
            builder.warn(refusal.format(names=listing(names)), book.stored[names[0]].line)
        new = {name: value for name, value in new.items() if name not in refused}
        taken.update(dict.fromkeys(new))
        if part is _PLANE and not own:
            new = _radiated(book, shapes, new) | new
        for name, value in new.items():
            point = builder.listings.get(name, Listing())
            coordinates = list(point.coordinates)
            coordinates[part] = value.tolist()
            point = replace(point, coordinates=coordinates)
            if name in builder.listings:
                builder.listings[name] = point
            else:
                builder.line = book.stored[name].line if name in book.stored else first_line
                builder.list_point(name, point)
    if taken:
        message = _("the stored coordinates of {names} are taken as approximate; none is fixed")
        builder.warn(message.format(names=listing(list(taken))), first_line)
    if again := [name for name in book.restated if name not in listed]:
        message = _("{names}: stored more than once, with different coordinates; the latest count")
        builder.warn(message.format(names=listing(again)), book.restated[again[0]])


def _given(points: dict[str, Floats], part: slice) -> dict[str, Floats]:
    return {name: value[part] for name, value in points.items() if not math.isnan(value[part.start])}


def _shape(occupation: Occupation) -> dict[str, Floats]:
    """The station and its targets, where this set-up alone puts them."""
    shape: dict[str, Floats] = {occupation.station: np.zeros(3)}
    for sight in occupation.pointings:
        if sight.target not in shape and not math.isnan((offset := sight.offset)[0]):
            shape[sight.target] = np.array(offset)
    return shape


def _contradicted(points: dict[str, Floats], shapes: list[dict[str, Floats]], part: slice) -> set[str]:
    """The points whose separations from the others are mostly not the measured ones."""
    refused: set[str] = set()
    # First those that agree with nobody, so that a crowd of dummies cannot outvote the real points.
    for share in (1e-9, 0.5):
        agreeing, compared = dict.fromkeys(points, 0), dict.fromkeys(points, 0)
        for shape in shapes:
            names = [name for name in _given(shape, part) if name in points and name not in refused]
            if len(names) < 2:
                continue
            given, measured = np.array([points[n] for n in names]), np.array([shape[n] for n in names])
            witnesses = slice(None, None, -(-len(names) // _WITNESSES))
            sides, spans = given[:, None] - given[witnesses], measured[:, None] - measured[witnesses]
            lengths = np.linalg.norm(spans[..., _PLANE], axis=2)
            gaps = np.linalg.norm(sides, axis=2) - lengths if part is _PLANE else sides[..., 0] - spans[..., 2]
            others = np.arange(len(names))[:, None] != np.arange(len(names))[witnesses]
            fits = (np.abs(gaps) < _SLACK + _SLACK_PER_METRE * lengths) & others
            for name, good, count in zip(names, fits.sum(axis=1).tolist(), others.sum(axis=1).tolist(), strict=True):
                agreeing[name] += good
                compared[name] += count
        refused |= {name for name in points if agreeing[name] < share * compared[name]}
    return refused


def _radiated(book: FieldBook, shapes: list[dict[str, Floats]], known: dict[str, Floats]) -> dict[str, Floats]:
    """Targets where the instrument would put them, so that a free network keeps the bearing of its back sight."""
    found: dict[str, Floats] = {}
    for occupation, shape in zip(book.occupations, shapes, strict=True):
        if occupation.orientation is not None and occupation.station in known and len(known.keys() & shape) == 1:
            cosine, sine = math.cos(occupation.orientation), math.sin(occupation.orientation)
            turn = np.array([[cosine, -sine], [sine, cosine]])
            found |= {name: (known[occupation.station] + turn @ at[_PLANE]).round(4) for name, at in shape.items()}
    return found
