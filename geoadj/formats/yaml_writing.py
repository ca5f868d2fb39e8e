"""A Network as a readable YAML file that gives the same adjustment."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from geoadj.arrays import Floats
from geoadj.formats import notation
from geoadj.formats.blocks import lines_of_blocks
from geoadj.formats.notation import yaml_text
from geoadj.formats.observation_records import SIGMA_FALLBACK
from geoadj.formats.yaml_network import FORMAT
from geoadj.language import _
from geoadj.model import kinds
from geoadj.model.network import Network
from geoadj.model.sigma import SigmaModel
from geoadj.model.units import MILLIMETRE, Units

Record = list[int]  # the rows that share one line of the file


def to_yaml(network: Network, losses: list[str] | None = None) -> str:
    """The text of a network file. Whatever it cannot hold is added, in words, to `losses`."""
    writer = _Writer(network, [] if losses is None else losses)
    return (
        "\n".join([*writer.head(), *writer.points(), *writer.observations(), *lines_of_blocks(network.settings)]) + "\n"
    )


class _Writer:
    def __init__(self, network: Network, losses: list[str]) -> None:
        self.network = network
        self.losses = losses
        self.table = table = network.observations
        self.settings = network.settings
        self.units = Units(self.settings.units.angle or "dms", self.settings.units.length)
        self.ids = [yaml_text(name) for name in network.points.ids]
        self.kinds = [kinds.KINDS[code] for code in table.kind.tolist()]
        self.keys = [
            "vector" if k in kinds.VECTOR else "point" if k in kinds.COORDINATE else k.name for k in self.kinds
        ]
        self.models = [
            SigmaModel(*terms) for terms in zip(table.sigma.tolist(), table.sigma_rate.tolist(), strict=True)
        ]
        self.stations = np.where(table.at >= 0, table.at, table.start).tolist()
        self.block_of = {row: block for block in table.blocks for row in block.rows.tolist()}
        self.defaults = self._defaults()

    def _defaults(self) -> dict[str, SigmaModel]:
        """The file's own defaults, and the commonest sigma of each kind that has none."""
        defaults = dict(self.settings.sigma)
        if not self.settings.centring:
            tally = Counter(
                (key, model)
                for row, (key, model) in enumerate(zip(self.keys, self.models, strict=True))
                if key != "point" and row not in self.block_of and not self.table.exact[row]
            )
            for (key, model), count in tally.most_common():
                if count > 1 and SIGMA_FALLBACK.get(key) not in self.settings.sigma:
                    defaults.setdefault(key, model)
        return defaults

    def _sigma(self, key: str, model: SigmaModel) -> str:
        return notation.sigma(model, key in kinds.KIND_NAMED and kinds.KIND_NAMED[key].angular, self.units)

    def head(self) -> Iterator[str]:
        settings = self.settings
        yield f"format: {FORMAT}"
        if settings.title:
            yield f"title: {yaml_text(settings.title)}"
        yield f"units: {{angle: {self.units.angle}, length: {self.units.length}}}"
        for key, value, default in (
            ("axes", settings.axes.name, "ne"),
            ("scale", settings.scale, "auto"),
            ("confidence", settings.confidence, 0.95),
        ):
            if value != default:
                yield f"{key}: {value}"
        if self.defaults or settings.centring:
            yield "sigma:"
            yield from (f"  {key}: {self._sigma(key, model)}" for key, model in self.defaults.items())
        if settings.centring:
            yield f"  centring: {notation.significant(settings.centring / MILLIMETRE)}mm"

    def points(self) -> Iterator[str]:
        points, axes = self.network.points, self.settings.axes
        yield "points:"
        for point, xyz in enumerate(axes.to_file(points.coordinates).tolist()):
            given = np.array([not math.isnan(value) for value in xyz])
            fields = [f"{key}: {notation.length(xyz[i], self.units)}" for i, key in enumerate("xyz") if given[i]]
            for key, marked in (("fixed", points.fixed[point] & given), ("datum", points.datum[point] & given)):
                if marked.any():
                    fields.append(f"{key}: {'true' if (marked == given).all() else 'xy' if marked[0] else 'z'}")
            if point in points.control_errors:
                fields.append(self._control_error(point))
            yield f"  {self.ids[point]}: {{{', '.join(fields)}}}"

    def _control_error(self, point: int) -> str:
        covariance = self.settings.axes.covariance_to_file(self.network.points.control_errors[point]) / MILLIMETRE**2
        present = np.flatnonzero(covariance.diagonal() > 0)
        if present.tolist() == [2] and not np.isnan(self.network.points.coordinates[point, 0]):
            return f"sigma: {{z: {notation.significant(math.sqrt(covariance[2, 2]))}mm}}"
        return "covariance: " + _inline(covariance[np.ix_(present, present)])

    def observations(self) -> Iterator[str]:
        if not len(self.table):
            return
        yield "observations:"
        for rows in self._stretches():
            entries = self._entries(rows)
            records = [record for _set, records in entries for record in records]
            if all(map(self._holds_its_covariance, records)):
                yield from self._lines(entries, "  ", weighted=True)
                continue
            yield "  - correlated:"
            yield from self._lines(entries, "      ", weighted=False)
            yield "    covariance:"
            covariance = self._covariance([row for record in records for row in record if not self.table.exact[row]])
            yield from (f"      - {_numbers(row[i:])}" for i, row in enumerate(covariance))

    def _holds_its_covariance(self, record: Record) -> bool:
        """Whether a record is uncorrelated, or a vector or position that is correlated only within itself."""
        tied = {member for row in record if row in self.block_of for member in self.block_of[row].rows.tolist()}
        return not tied or (tied <= set(record) and self.keys[record[0]] in ("vector", "point"))

    def _stretches(self) -> Iterator[list[int]]:
        """Runs of rows that no direction set, correlated block or record reaches out of."""
        table = self.table
        last = np.arange(len(table))
        ends = dict(zip(table.direction_set.tolist(), range(len(table)), strict=True))
        for row in np.flatnonzero(table.direction_set >= 0).tolist():
            last[row] = ends[table.direction_set[row]]
        for block in table.blocks:
            last[block.rows] = np.maximum(last[block.rows], block.rows.max())
        record = [0]
        for row in range(1, len(table)):
            record = [*record, row] if self._joins(record, row) else [row]
            last[record[0]] = max(last[record[0]], row)
        stops = np.flatnonzero(np.maximum.accumulate(last) == np.arange(len(table))) + 1
        return (list(range(first, stop)) for first, stop in zip([0, *stops], stops, strict=False))

    def _joins(self, record: Record, row: int) -> bool:
        """Whether a row can stand on the same line as the rows of a record."""
        table, first = self.table, record[0]
        columns = (table.at, table.start, table.end, table.exact, table.cost, table.group)
        if any(c[first] != c[row] for c in columns) or (first in table.excluded) != (row in table.excluded):
            return False
        if self.kinds[row] in (self.kinds[other] for other in record):
            return False
        if {self.keys[row], self.keys[first]} & {"vector", "point"}:
            return self.keys[row] == self.keys[first]
        heights = {self._heights(other) for other in (*record, row) if self.kinds[other].spatial}
        return len(heights) < 2 and "dh" not in (self.keys[row], self.keys[first])

    def _heights(self, row: int) -> tuple[float, float]:
        return float(self.table.instrument_height[row]), float(self.table.target_height[row])

    def _entries(self, rows: list[int]) -> list[tuple[int, list[Record]]]:
        """Each direction set with the other sights from its station, and the rest under set -1."""
        records: list[Record] = []
        for row in rows:
            if records and self._joins(records[-1], row):
                records[-1].append(row)
            else:
                records.append([row])
        entries: list[tuple[int, list[Record]]] = []
        sets: dict[int, list[Record]] = {}
        for record in records:
            number = int(self.table.direction_set[record].max())
            at_station = bool(entries) and self.stations[entries[-1][1][0][0]] == self.stations[record[0]]
            if number in sets:
                sets[number].append(record)
            elif number < 0 and at_station and entries[-1][0] >= 0 and self.kinds[record[0]].sighted:
                entries[-1][1].append(record)
            else:
                entries.append((number, [record]))
                sets.update([entries[-1]] if number >= 0 else [])
        return entries

    def _lines(self, entries: list[tuple[int, list[Record]]], indent: str, weighted: bool) -> Iterator[str]:
        for number, records in entries:
            if number < 0:
                yield f"{indent}- {self._record(records[0], None, weighted)}{self._comment(records[0])}"
                continue
            heights = Counter(self._heights(row)[0] for record in records for row in record if self.kinds[row].spatial)
            hi = heights.most_common(1)[0][0] if heights else 0.0
            yield f"{indent}- station: {self.ids[self.stations[records[0][0]]]}"
            if hi:
                yield f"{indent}  hi: {notation.length(hi, self.units)}"
            yield f"{indent}  shots:"
            yield from (
                f"{indent}    - {self._record(record, hi, weighted)}{self._comment(record)}" for record in records
            )

    def _comment(self, record: Record) -> str:
        """The instrument's lines behind a mean, and why it is left out."""
        lines = sorted({line for row in record for line in self.table.raw_lines.get(row, ())})
        if not lines:
            return ""
        name = Path(self.network.files[self.table.file[record[0]]]).name
        reason = self.table.excluded.get(record[0])
        text = f"{name}:{','.join(map(str, lines))}" + (f" {reason}" if reason else "")
        return "  # " + "".join(letter if letter.isprintable() else "?" for letter in text)

    def _record(self, record: Record, station_hi: float | None, weighted: bool) -> str:
        """One line. `station_hi` is None outside a station."""
        table, first = self.table, record[0]
        at, start, end = table.points[first].tolist()
        if self.keys[first] in ("vector", "point"):
            record.sort(key=lambda row: self.settings.axes.order.index(self.kinds[row].axes[0]))
        named = [("at", at), ("from", start)] if station_hi is None else [("from", start if at >= 0 else -1)]
        fields = [f"{key}: {self.ids[p]}" for key, p in (*named, ("to" if start >= 0 else "point", end)) if p >= 0]
        fields += self._values(record)
        for hi, ht in {self._heights(row) for row in record if self.kinds[row].spatial}:
            fields += [f"hi: {notation.length(hi, self.units)}"] * (hi != (station_hi or 0))
            fields += [f"ht: {notation.length(ht, self.units)}"] * (ht != 0)
        if first in table.section_lengths:
            fields.append(f"length: {notation.significant(table.section_lengths[first])}m")
        if table.exact[first]:
            fields.append("fixed: true")
        elif weighted:
            fields += self._weights(record)
        fields += [f"cost: {notation.significant(table.cost[first])}"] * bool(table.cost[first] != 1)
        fields += [f"group: {yaml_text(table.groups[table.group[first]])}"] * bool(table.group[first])
        fields += ["used: false"] * (first in table.excluded)
        return "{" + ", ".join(fields) + "}"

    def _values(self, record: Record) -> list[str]:
        names, _signs = self.network.kinds_as_written()
        texts = []
        for row in record:
            kind, value = self.kinds[row], float(self.table.value[row]) * self._sign(row)
            if math.isnan(value):
                texts.append("planned")
            elif kind.angular:
                texts.append(notation.angle(value % math.tau if kind.horizontal_angle else value, self.units))
            else:
                texts.append(notation.length(value, self.units))
        if self.keys[record[0]] == "vector":
            return ["vector: " + ("planned" if "planned" in texts else f"[{', '.join(texts)}]")]
        return [f"{names[self.kinds[row].code]}: {text}" for row, text in zip(record, texts, strict=True)]

    def _sign(self, row: int) -> float:
        """From the internal value to the written one. Angles are always written clockwise."""
        axes, kind = self.settings.axes, self.kinds[row]
        return axes.signs[axes.order.index(kind.axes[0])] if len(kind.axes) == 1 else 1.0

    def _weights(self, record: Record) -> list[str]:
        if any(row in self.block_of for row in record):
            return ["covariance: " + _inline(self._covariance(record))]
        own = {row: self._sigma(self.keys[row], self.models[row]) for row in record if not self._takes_default(row)}
        if not own:
            return []
        if self.keys[record[0]] in ("vector", "point"):
            texts = [self._sigma("", self.models[row]) for row in record]
            return ["sigma: " + (texts[0] if len(set(texts)) == 1 else f"[{', '.join(texts)}]")]
        if len(record) == 1:
            return [f"sigma: {own[record[0]]}"]
        return ["sigma: {" + ", ".join(f"{self.keys[row]}: {text}" for row, text in own.items()) + "}"]

    def _takes_default(self, row: int) -> bool:
        key = self.keys[row]
        default = self.defaults.get(key) or self.defaults.get(SIGMA_FALLBACK.get(key, ""))
        if default is not None and row in self.table.section_lengths:
            return math.isclose(default.at(self.table.section_lengths[row]), self.models[row].constant, rel_tol=1e-12)
        centring = self.settings.centring if self.kinds[row].sighted else 0.0
        takes = default == self.models[row] and self.table.centring[row] == centring
        if self.table.centring[row] and not takes:
            message = _("the centring error of {observation} is not written, since it is not the file's default")
            self.losses.append(
                str(self.network.at_observation(row, message.format(observation=self.network.describe(row))))
            )
        return takes

    def _covariance(self, rows: Sequence[int]) -> Floats:
        """In mm and seconds or cc, on the file's axes."""
        position = {row: i for i, row in enumerate(rows)}
        correlation = np.eye(len(rows))
        for block in {id(block): block for row in rows if (block := self.block_of.get(row))}.values():
            places = [position[row] for row in block.rows.tolist()]
            correlation[np.ix_(places, places)] = block.correlation
        sizes = [
            self._sign(row)
            * self.models[row].at(abs(np.nan_to_num(self.table.value[row])))
            / (self.units.small_angle if self.kinds[row].angular else MILLIMETRE)
            for row in rows
        ]
        return correlation * np.outer(sizes, sizes)


def _numbers(values: Floats) -> str:
    return "[" + ", ".join(map(notation.significant, values.tolist())) + "]"


def _inline(matrix: Floats) -> str:
    return "[" + ", ".join(_numbers(row) for row in matrix) + "]"
