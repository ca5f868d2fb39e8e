"""The <point> elements of gama-local XML. Only what they declare `fix` or `adj` takes part."""

import math
from dataclasses import dataclass, field

import numpy as np

from geoadj.formats import quantities
from geoadj.formats.gama_schema import Attributes
from geoadj.language import N_, _, listing, ngettext
from geoadj.model.axes import Axes
from geoadj.model.builder import Listing, NetworkBuilder
from geoadj.model.spelling import not_a_choice

_FIXED, _DATUM, _FREE = "fixed", "datum", "free"
_NO_HEIGHT = N_("no height is fixed or adjusted for {names}; add z to `fix` or `adj`")
_NO_POSITION = N_("no position is fixed or adjusted for {names}; add xy to `fix` or `adj`")
_NO_POINT = N_("there is no <point> with `fix` or `adj` for {names}; add one")


@dataclass
class _Declared:
    line: int
    coordinates: list[float] = field(default_factory=lambda: [math.nan] * 3)
    plane: str = ""
    height: str = ""


def name_of(attributes: Attributes, key: str) -> str:
    """A point's name, with its white space trimmed and collapsed."""
    name = " ".join(attributes.get(key, "").split())
    if not name:
        raise ValueError(_("`{key}` is missing or empty; give it a value").format(key=key))
    return name


class GamaPoints:
    """Merges the declarations of each point; the last value wins."""

    def __init__(self, builder: NetworkBuilder) -> None:
        self.builder = builder
        self.declared: dict[str, _Declared] = {}

    def declare(self, attributes: Attributes, axes: Axes) -> tuple[str, list[float]]:
        """Take one <point>. Returns its name and the x, y, z that it gives."""
        name = name_of(attributes, "id")
        point = self.declared.setdefault(name, _Declared(self.builder.line))
        if ("x" in attributes) != ("y" in attributes):
            raise ValueError(_("x and y go together; give both or neither"))
        xyz = [quantities.number(attributes[key]) if key in attributes else math.nan for key in "xyz"]
        for value, axis, sign in zip(xyz, axes.order, axes.signs, strict=True):
            if not math.isnan(value):
                point.coordinates[axis] = sign * value
        for key in ("adj", "fix"):
            word = attributes.get(key, "").strip()
            if word.lower() not in ("", "xy", "z", "xyz"):
                raise ValueError(not_a_choice(key, word, ("xy", "z", "xyz", "XY", "Z", "XYZ")))
            if "x" in word.lower():
                point.plane = _FIXED if key == "fix" else _DATUM if "X" in word else _FREE
            if "z" in word.lower():
                point.height = _FIXED if key == "fix" else _DATUM if "Z" in word else _FREE
        if point.plane or point.height:
            self.builder.point(name)
        return name, xyz

    def finish(self, first_row: int) -> None:
        """List the points, and set aside the observations from `first_row` on that need undeclared coordinates."""
        builder = self.builder
        elsewhere = set(builder.listings)
        for name, point in self.declared.items():
            if name in elsewhere or not (point.plane or point.height):
                continue
            builder.line = point.line
            status = (point.plane, point.plane, point.height)
            fixed = [word == _FIXED for word in status]
            if _FIXED in status and any(f and math.isnan(c) for f, c in zip(fixed, point.coordinates, strict=True)):
                message = _("point {name} is `{key}` but lacks those coordinates; give them")
                builder.error(message.format(name=name, key="fix"))
            builder.list_point(name, Listing(point.coordinates, fixed, [word == _DATUM for word in status]))
        if not builder.problems:
            self._set_aside(first_row, elsewhere)

    def _set_aside(self, first_row: int, elsewhere: set[str]) -> None:
        network = self.builder.build()
        observations, ids = network.observations, network.points.ids
        points = [self.declared.get(name) or _Declared(0) for name in ids]
        lacking = np.array([(not p.plane, not p.height) for p in points], dtype=bool).reshape(-1, 2)
        lacking[[number for number, name in enumerate(ids) if name in elsewhere]] = False
        if not lacking.any():
            return
        needs = np.column_stack([observations.reach[:, :2].any(axis=1), observations.reach[:, 2]])
        faulty = (lacking[observations.points] & needs[:, None, :]).any(axis=2) & (observations.points >= 0)
        faulty[:first_row] = False
        rows_of: dict[int, list[int]] = {}
        for row, role in np.argwhere(faulty).tolist():
            rows_of.setdefault(int(observations.points[row, role]), []).append(row)
        lacks: dict[str, list[int]] = {}
        for number, rows in rows_of.items():
            point = points[number]
            reason = _(_NO_HEIGHT if point.plane else _NO_POSITION if point.height else _NO_POINT)
            self.builder.excluded.update(dict.fromkeys(rows, reason.format(names=ids[number])))
            lacks.setdefault(reason, []).append(number)
        for reason, numbers in lacks.items():
            count = len({row for number in numbers for row in rows_of[number]})
            message = ngettext(
                "{count} observation is left out: {reason}", "{count} observations are left out: {reason}", count
            )
            text = message.format(count=count, reason=reason.format(names=listing([ids[n] for n in numbers])))
            self.builder.warn(text, points[numbers[0]].line or int(observations.line[rows_of[numbers[0]][0]]))
