"""The faces and rounds of one set-up: compared first, and averaged only where they agree."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, median
from typing import NamedTuple

from geoadj.formats.fieldbook import Pointing
from geoadj.model.kinds import DIRECTION, DISTANCE, HEIGHT_DIFFERENCE, SLOPE, ZENITH, Kind
from geoadj.model.sigma import SigmaModel
from geoadj.model.units import MILLIMETRE, SECOND

# Readings disagree when they differ by more than these, and by more than five sigmas of a difference.
_ANGLE_LIMIT = 120 * SECOND
_LENGTH_LIMIT = 15 * MILLIMETRE
_SIGMAS = 5 * math.sqrt(2)
_AIM = 3 * MILLIMETRE  # across the sight: on a short one this outweighs the circle's error
# Twice a collimation or index error shows alike on every target, and leaves the mean. Beyond this it is a fault.
_FACE_ERROR = 600 * SECOND


@dataclass(frozen=True)
class Mean:
    """One observation from the pointings on `lines`. A reading that disagrees stands alone, with its `gap`."""

    kind: Kind
    sight: Pointing  # the first of them
    value: float
    lines: tuple[int, ...]
    gap: float = 0.0
    against: tuple[int, ...] = ()  # the lines of all the pointings that were compared
    between_faces: bool = False
    scatter: float = 0.0  # the range of averaged angles, where it is more than half of what is allowed


class _Reading(NamedTuple):
    sight: Pointing
    value: float  # in face 1
    face_two: bool


def means(pointings: Sequence[Pointing], sigma_of: Callable[[Kind], SigmaModel]) -> Iterator[Mean]:
    """The observations of a set-up, target by target."""
    lengths = {sight.target: length for sight in pointings if (length := sight.slope or sight.distance)}

    def limit(kind: Kind, sight: Pointing) -> float:
        length = abs(lengths.get(sight.target, math.inf))
        if kind is HEIGHT_DIFFERENCE:
            return _LENGTH_LIMIT + _ANGLE_LIMIT * lengths.get(sight.target, 0.0)
        if not kind.angular:
            return max(_LENGTH_LIMIT, _SIGMAS * sigma_of(kind).at(length))
        steepness = max(abs(math.sin(sight.zenith)), 0.1) if kind is DIRECTION and sight.zenith is not None else 1.0
        return (max(_ANGLE_LIMIT, _SIGMAS * sigma_of(kind).constant) + _AIM / length) / steepness

    faces = _faces(pointings)
    by_target: dict[str, list[Mean]] = {sight.target: [] for sight in pointings}
    for kind in (DIRECTION, ZENITH, SLOPE, DISTANCE, HEIGHT_DIFFERENCE):
        readings = [
            _Reading(sight, _in_face_one(kind, value, face_two), face_two)
            for sight, face_two in zip(pointings, faces, strict=True)
            if (value := getattr(sight, kind.name)) is not None
        ]
        if kind is DIRECTION:
            readings = _on_one_circle(readings, lambda sight: limit(DIRECTION, sight))
        groups: dict[tuple[str, float, float], list[_Reading]] = {}
        for reading in readings:
            sight = reading.sight
            heights = (sight.instrument_height, sight.target_height) if kind.spatial else (0.0, 0.0)
            groups.setdefault((sight.target, *heights), []).append(reading)
        face_error = _face_error(list(groups.values())) if kind.angular else 0.0
        for (target, *_heights), group in groups.items():
            by_target[target] += _compared(kind, group, limit(kind, group[0].sight), face_error)
    for found in by_target.values():
        yield from found


def after_a_possible_move(found: Sequence[Mean]) -> list[Mean]:
    """The directions read only after one that disagrees, where no target read on both sides of it clears the circle."""
    directions = [mean for mean in found if mean.kind is DIRECTION]
    sound = [mean for mean in directions if not mean.gap]
    for line in sorted(mean.lines[0] for mean in directions if mean.gap and mean.lines[0] > min(mean.against)):
        later = [mean for mean in sound if mean.lines[-1] > line]
        if later and len(later) < len(sound) and all(mean.lines[0] > line for mean in later):
            return later
    return []


def _turn(angle: float) -> float:
    return math.remainder(angle, math.tau)


def _faces(pointings: Sequence[Pointing]) -> list[bool]:
    """By the zenith angle; else by the record's flag; else by a reading half a circle from the target's first."""
    faces = []
    first: dict[str, float] = {}
    for sight in pointings:
        if sight.zenith is not None:
            face_two = sight.zenith > math.pi
        elif sight.marked_face_two is not None or sight.direction is None:
            face_two = bool(sight.marked_face_two)
        else:
            face_two = abs(_turn(sight.direction - first.get(sight.target, sight.direction))) > math.pi / 2
        if sight.direction is not None:
            first.setdefault(sight.target, sight.direction + math.pi * face_two)
        faces.append(face_two)
    return faces


def _in_face_one(kind: Kind, value: float, face_two: bool) -> float:
    if kind is DIRECTION:
        return (value + math.pi * face_two) % math.tau
    return math.tau - value if kind is ZENITH and face_two else value


def _on_one_circle(readings: list[_Reading], limit: Callable[[Pointing], float]) -> list[_Reading]:
    """Turn back the rounds before which the circle was moved. Two targets that show one shift prove a move."""
    rounds: list[list[_Reading]] = [[]]
    seen: dict[tuple[str, bool], float] = {}

    def shift(reading: _Reading) -> float | None:
        earlier = seen.get((reading.sight.target, reading.face_two))
        return None if earlier is None else _turn(reading.value - earlier)

    for index, reading in enumerate(readings):
        moved = shift(reading)
        if moved is not None and abs(moved) > limit(reading.sight):
            later = (readings[i] for i in range(index + 1, len(readings)))
            others = ((other, shift(other)) for other in later if other.sight.target != reading.sight.target)
            witness, also = next(((other, by) for other, by in others if by is not None), (reading, None))
            if also is not None and abs(_turn(also - moved)) < min(limit(witness.sight), abs(moved) / 2):
                rounds.append([])
                seen = {key: value + moved for key, value in seen.items()}
        seen.setdefault((reading.sight.target, reading.face_two), reading.value)
        rounds[-1].append(reading)
    turned: list[_Reading] = []
    seen = {}
    for group in rounds:
        shifts = [(by, limit(reading.sight)) for reading in group if (by := shift(reading)) is not None]
        offset = 0.0
        if shifts:
            middle = shifts[0][0] + median(_turn(by - shifts[0][0]) for by, _most in shifts)
            offset = middle + fmean([off for by, most in shifts if abs(off := _turn(by - middle)) < most] or [0.0])
        for reading in group:
            turned.append(reading._replace(value=(reading.value - offset) % math.tau))
            seen.setdefault((reading.sight.target, reading.face_two), turned[-1].value)
    return turned


def _face_error(groups: list[list[_Reading]]) -> float:
    """What face 2 reads more than face 1 throughout the set-up."""
    gaps = []
    for group in groups:
        one, two = ([reading.value for reading in group if reading.face_two is face] for face in (False, True))
        if one and two:
            gaps.append(_turn(two[0] - one[0]))
    typical = median(gaps) if len(gaps) > 1 else 0.0
    alike = sum(abs(gap - typical) < _ANGLE_LIMIT / 4 for gap in gaps)
    return typical if abs(typical) < _FACE_ERROR and 2 * alike > len(gaps) else 0.0


def _compared(kind: Kind, group: list[_Reading], limit: float, face_error: float) -> list[Mean]:
    """The mean of the readings that agree, if they are more than half, and each of the others by itself."""
    first = group[0]
    if len(group) == 1:
        return [Mean(kind, first.sight, first.value, (first.sight.line,))]
    offsets = [_turn(reading.value - first.value) if kind.angular else reading.value - first.value for reading in group]
    levelled = [offset - face_error * reading.face_two for offset, reading in zip(offsets, group, strict=True)]
    windows = ([i for i, other in enumerate(levelled) if 0 <= other - low <= limit] for low in sorted(levelled))
    agreed = list(range(len(group))) if max(levelled) - min(levelled) <= limit else max(windows, key=len)
    found = []
    if 2 * len(agreed) > len(group):
        # Each face counts alike, so that collimation cancels even where one was read more often.
        faces = ([offsets[i] for i in agreed if group[i].face_two is face] for face in (False, True))
        value = first.value + fmean(fmean(face) for face in faces if face)
        lines = tuple(group[i].sight.line for i in agreed)
        scatter = max(levelled[i] for i in agreed) - min(levelled[i] for i in agreed)
        mean = Mean(kind, group[agreed[0]].sight, value % math.tau if kind is DIRECTION else value, lines)
        found.append(replace(mean, scatter=scatter) if kind.angular and scatter > limit / 2 else mean)
    else:
        agreed = []
    odd = Mean(
        kind,
        first.sight,
        first.value,
        (),
        gap=max(offsets) - min(offsets),
        against=tuple(reading.sight.line for reading in group),
        between_faces=len({reading.face_two for reading in group}) > 1,
    )
    return found + [
        replace(odd, sight=reading.sight, value=reading.value, lines=(reading.sight.line,))
        for i, reading in enumerate(group)
        if i not in agreed
    ]
