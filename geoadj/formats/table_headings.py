"""What the headings of a spreadsheet mean, in English or Russian, and the units that they name."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from geoadj.formats.observation_records import RECORD_KEYS, SIGMA_KEYS
from geoadj.formats.point_records import POINT_KEYS

POINT_COLUMNS = POINT_KEYS - {"ellipse"} | {"id"}
OBSERVATION_COLUMNS = RECORD_KEYS | {"set"}
COLUMNS = POINT_COLUMNS | OBSERVATION_COLUMNS
REMARK, AMBIGUOUS = "#", "?"

# `number`, `name`, `h`, `n`, `north` and `east` take their meaning from the columns beside them.
_SYNONYMS = {
    "name": "point id, point name, pointid, pt, pid, mark, имя, название, наименование, пункт, точка, репер, марка, "
    "имя пункта, имя точки, название пункта, название точки, № пункта, № точки, номер пункта, номер точки, "
    "point no, point number",
    "number": "no, nr, num, p, #, №, номер, № п/п, №п/п, п/п",
    "x": "х",
    "y": "у",
    "z": "height, elev, rl, level, высота, отметка",
    "h": "н",
    "north": "northing, север",
    "east": "e, easting, восток",
    "fixed": "fix, control, исходный, твердый, фиксирован, фиксированный, опорный, закреплен",
    "datum": "датум",
    "sigma": "stdev, std dev, stddev, std, σ, ско, скп, сигма",
    "station": "stn, sta, standpoint, occupied, станция, стоянка, точка стояния, пункт стояния, ст",
    "at": "vertex, вершина",
    "from": "backsight, bs, start, from point, от, откуда, из, с, начало, задняя, задняя точка",
    "to": "target, foresight, fs, end, to point, до, на, к, куда, цель, конец, передняя, передняя точка, "
    "точка визирования, визирная цель, точка наведения",
    "set": "round, прием, серия",
    "direction": "hz, dir, reading, horizontal direction, направление, отсчет, гк, горизонтальный круг, отсчет по гк",
    "angle": "horizontal angle, угол, горизонтальный угол",
    "azimuth": "bearing, az, азимут, дирекционный угол, дир угол",
    "distance": "dist, hd, horizontal distance, расстояние, проложение, горизонтальное проложение, гор проложение, "
    "горизонтальное расстояние",
    "slope": "sd, slope distance, slope dist, наклонное расстояние, наклонная дальность, наклонное",
    "zenith": "v, vz, za, zenith angle, zenith distance, зенит, зенитный угол, зенитное расстояние",
    "elevation": "elevation angle, угол наклона",
    "dh": "height difference, превышение",
    "length": "l, длина, длина хода, длина линии, длина секции",
    "hi": "ih, instrument height, высота прибора, высота инструмента",
    "ht": "th, hr, target height, reflector height, высота цели, высота отражателя, высота вехи, высота визирования",
    "group": "группа",
    "vector": "вектор",
    REMARK: "code, description, desc, note, notes, remark, remarks, comment, comments, date, time, observer, "
    "код, описание, примечание, примечания, комментарий, дата, время, исполнитель",
    AMBIGUOUS: "va, vertical, vertical angle, вертикальный угол, вк",
}
_MEANINGS = {
    **{name: name for name in (*COLUMNS, "name", "number", "h", "n", "north", "east")},
    **{synonym: name for name, synonyms in _SYNONYMS.items() for synonym in synonyms.split(", ")},
}
ANGLE_UNITS = {
    **dict.fromkeys(("gon", "gons", "g", "grad", "гон"), "gon"),
    **dict.fromkeys(("deg", "degrees", "°", "град", "градусы"), "deg"),
    **dict.fromkeys(("dms", "d-m-s", "d m s", "dd mmss", "d mmss", "гмс", "г м с", "° ' \"", "°'\"", "° ′ ″"), "dms"),
}
OTHER_UNITS = {
    **{unit: unit for unit in ("m", "mm", "cm", "km", "ft", "us-ft", "cc", "mgon")},
    "м": "m",
    "мм": "mm",
    "см": "cm",
    "км": "km",
    "metres": "m",
    "meters": "m",
    "feet": "ft",
    **dict.fromkeys(('"', "″", "sec", "s", "сек", "с"), "sec"),
}
COMPASS = {"north": "n", "east": "e", "south": "s", "west": "w", "север": "n", "восток": "e"}
UNITS = {*ANGLE_UNITS, *OTHER_UNITS, *COMPASS}
_ANNOTATED = re.compile(r"(.+?) ?(?:\((.*)\)|\[(.*)\]|, ?(.*))")


class Heading(NamedTuple):
    """A column's meaning, empty if it is unknown, and what follows it in brackets or after a comma."""

    key: str
    notes: tuple[str, ...] = ()


def plain(text: str) -> str:
    """Without the differences of case, spacing and dots."""
    return " ".join(text.casefold().replace("ё", "е").replace("_", " ").replace(".", " ").split())


def heading(text: str) -> Heading:
    """One heading by itself.

    >>> heading("Длина хода, км"), heading("Hz [gon]")
    (Heading(key='length', notes=('км',)), Heading(key='direction', notes=('gon',)))
    """
    name = plain(text)
    name = name if name in _MEANINGS else name.lstrip("# ").rstrip(":")
    if name in _MEANINGS:
        return Heading(_MEANINGS[name])
    if (annotated := _ANNOTATED.fullmatch(name)) and annotated[1] in _MEANINGS:
        notes = (annotated[2] or annotated[3] or annotated[4] or "").split(",")
        return Heading(_MEANINGS[annotated[1]], tuple(note.strip() for note in notes if note.strip()))
    name, _blank, unit = name.rpartition(" ")
    return Heading(_MEANINGS[name], (unit,)) if name in _MEANINGS and unit in UNITS else Heading("")


def in_context(keys: Sequence[str], as_points: bool) -> list[str]:
    """Settle the headings that mean one thing among points and another among observations."""
    present = set(keys)
    sights = not present.isdisjoint({"to", "from", *SIGMA_KEYS} - {"elevation"})
    meaning = {"n": "north" if "east" in present else "number"}
    keys = [meaning.get(key, key) for key in keys]
    if sights:
        name = "to" if "to" not in present else "station" if present.isdisjoint({"station", "from", "at"}) else "id"
        meaning = {"name": name, "number": REMARK, "h": "dh", "point": name if name != "id" else "point"}
        if "dh" not in present and "h" not in present and present.isdisjoint({"distance", "slope"}):
            meaning["length"] = "distance"
        if "id" in present and present.isdisjoint({"x", "y", "z", "north", "east"}):
            meaning["id"] = REMARK
    else:
        observed = not as_points and not present.isdisjoint({"sigma", "covariance"})
        names = [key for key in ("id", "point", "name", "station", "number") if key in keys]
        meaning = dict.fromkeys(names, REMARK) | {"h": "z", "elevation": "z"}
        if names:
            meaning[names[0]] = "id"
        if observed and "point" in present and ("id" in present or present.isdisjoint({"fixed", "datum"})):
            meaning["point"] = "point"
    return [meaning.get(key, key) for key in keys]


def is_header(cells: Sequence[str]) -> int:
    """How many headings of a row are known; zero unless they name both a point and a value."""
    keys = set(in_context([heading(cell).key for cell in cells[:200] if len(cell) < 80], False)) - {"", REMARK}
    values = {*SIGMA_KEYS, AMBIGUOUS, "x", "y", "z", "north", "east"}
    exact = {cell.strip().lower() for cell in cells} & COLUMNS
    return len(keys) if len(exact) > 1 or (len(keys) > 1 and not keys.isdisjoint(values)) else 0
