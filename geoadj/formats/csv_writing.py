"""A Network as one CSV table: a row for each point, then a row for each observation."""

import csv
import io
import math
import re
from collections.abc import Iterator

import numpy as np

from geoadj.formats import notation
from geoadj.formats.export import Export
from geoadj.formats.observation_records import SCALAR_KINDS
from geoadj.formats.table_headings import COMPASS
from geoadj.language import _
from geoadj.model import kinds
from geoadj.model.network import Network, Settings
from geoadj.model.sigma import SigmaModel
from geoadj.model.units import MILLIMETRE, Units

Row = dict[str, str]

_ORDER = (
    *("id", "point", "x", "y", "z", "fixed", "datum", "station", "set", "at", "from", "to", "hi", "ht"),
    *(*SCALAR_KINDS, "vector", "length", "sigma", "covariance", "group", "cost", "used"),
)
_RUNS = re.compile(r"""'*\s*[=+\-@]""")
_NUMBER = re.compile(r"-\d+(?:\.\d*)?")


def to_csv(network: Network, losses: list[str] | None = None) -> str:
    """The text of a table that geoadj reads back. Whatever it cannot hold is added, in words, to `losses`."""
    writer = _Writer(network, [] if losses is None else losses)
    rows = [*writer.points(), *writer.observations()]
    used = {key for row in rows for key, cell in row.items() if cell}
    used |= {"x", "y"} if network.settings.axes.name != "ne" else set()  # their headings name the axes
    keys = [key for key in _ORDER if key in used]
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(map(writer.heading, keys))
    table.writerows([_guarded(row.get(key, "")) for key in keys] for row in rows)
    return text.getvalue()


def _guarded(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula. The reader takes it off."""
    return "'" + cell if cell and _RUNS.match(cell) and not _NUMBER.fullmatch(cell) else cell


class _Writer(Export):
    def __init__(self, network: Network, losses: list[str]) -> None:
        super().__init__(network, losses)
        settings, table = network.settings, self.table
        self.axes, self.ids = settings.axes, network.points.ids
        self.units = Units(settings.units.angle or "dms", settings.units.length)
        for key in ("title", "scale", "confidence"):
            if (value := getattr(settings, key)) != getattr(Settings(), key):
                self.lose(_("the setting `{key}: {value}` is not written").format(key=key, value=value))
        self.centred = table.centring > 0
        self.sigmas = self.whole_sigmas(self.centred).tolist()
        self.names, signs = network.kinds_as_written()
        self.signs = [1.0 if kind.angular else sign for kind, sign in zip(kinds.KINDS, signs, strict=True)]
        self.sizes = (np.array(self.signs)[table.kind] * self.sigmas / MILLIMETRE).tolist()

    def heading(self, key: str) -> str:
        notes = []
        if key in ("x", "y") and self.axes.name != "ne":
            notes.append(next(word for word, letter in COMPASS.items() if letter == self.axes.name["xy".index(key)]))
        if key in SCALAR_KINDS and SCALAR_KINDS[key].angular:
            notes += [str(self.units.angle)] * (self.units.angle != "dms")
        elif key in (*SCALAR_KINDS, "x", "y", "z", "hi", "ht") and self.units.length != "m":
            notes.append(self.units.length)
        return f"{key} ({', '.join(notes)})" if notes else key

    def length(self, metres: float) -> str:
        return "" if math.isnan(metres) else notation.length(metres, self.units)

    def points(self) -> Iterator[Row]:
        points = self.network.points
        partial = []
        for point, xyz in enumerate(self.axes.to_file(points.coordinates).tolist()):
            given = ~np.isnan(xyz)
            row = {"id": self.ids[point], **dict(zip("xyz", map(self.length, xyz), strict=True))}
            for key, marked in (("fixed", points.fixed[point] & given), ("datum", points.datum[point] & given)):
                if marked.any():
                    row[key] = "true" if (marked == given).all() else "xy" if marked[0] else "z"
            if point in points.control_errors:
                covariance = self.axes.covariance_to_file(points.control_errors[point]) / MILLIMETRE**2
                present = np.flatnonzero(covariance.diagonal() > 0)
                if present.tolist() == [2] and given[0]:
                    partial.append(point)
                else:
                    row["covariance"] = _listed(covariance[np.ix_(present, present)].ravel().tolist())
            yield row
        self.lose_points(partial, _("the error of a fixed height is not written beside x and y without one"))

    def observations(self) -> Iterator[Row]:
        table, records = self.table, self.records()
        self.lose_correlations(records)
        station, number = -1, -1
        numbers: dict[int, int] = {}
        for record in records:
            first = record[0]
            kind, (at, start, end) = kinds.KINDS[table.kind[first]], table.points[first].tolist()
            row = self.values(record) | self.weights(record)
            row["point" if start < 0 else "to"] = self.ids[end]
            if kind is kinds.DIRECTION:
                station, number = start, numbers.setdefault(table.direction_set[first], len(numbers) + 1)
            if kind.sighted and at < 0 and start == station:
                row |= {"station": self.ids[start], "set": str(number)}
            else:
                row |= {key: self.ids[point] for key, point in (("at", at), ("from", start)) if point >= 0}
            if kind.spatial:
                row |= {
                    "hi": self.length(table.instrument_height[first]),
                    "ht": self.length(table.target_height[first]),
                }
            if first in table.section_lengths:
                row["length"] = notation.significant(table.section_lengths[first]) + "m"
            row["group"] = table.groups[table.group[first]]
            row["cost"] = notation.significant(table.cost[first]) if table.cost[first] != 1 else ""
            row["used"] = "false" if first in table.excluded else ""
            yield row

    def values(self, record: list[int]) -> Row:
        texts = {}
        for row in record:
            kind = kinds.KINDS[self.table.kind[row]]
            value = float(self.table.value[row]) * self.signs[kind.code]
            if math.isnan(value):
                text = "planned"
            elif kind.angular:
                text = notation.angle(value % math.tau if kind.horizontal_angle else value, self.units)
                text = re.sub(r"(?<=\d)-", " ", text)  # a spreadsheet would take 10-05-20 for a date
            else:
                text = self.length(value)
            texts[self.names[kind.code]] = text
        if "dx" not in texts and "dz" not in texts:
            return texts
        unit = "" if self.units.length == "m" else self.units.length
        return {"vector": "planned" if "planned" in texts.values() else " ".join(t + unit for t in texts.values())}

    def weights(self, record: list[int]) -> Row:
        table = self.table
        if table.exact[record[0]]:
            return {"fixed": "true"}
        if len(record) > 1 and any(row in self.block_of for row in record):
            return {"covariance": _listed([self.covariance(i, j, self.sizes) for i in record for j in record])}
        texts = [
            notation.sigma(
                SigmaModel(self.sigmas[row])
                if self.centred[row]
                else SigmaModel(table.sigma[row], table.sigma_rate[row]),
                bool(table.angular[row]),
                self.units,
            ).replace('"', "sec")
            for row in record
        ]
        return {"sigma": texts[0] if len(set(texts)) == 1 else "; ".join(text.replace(" ", "") for text in texts)}


def _listed(values: list[float]) -> str:
    return " ".join(map(notation.significant, values))
