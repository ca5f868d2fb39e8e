"""A Network as the XML of GNU Gama's gama-local."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.sax.saxutils import escape

import numpy as np

from geoadj.adjustment.summary import summarise
from geoadj.formats import notation
from geoadj.formats.export import Export
from geoadj.formats.gama import SIGHTS
from geoadj.formats.gama_roles import roles
from geoadj.language import _
from geoadj.model import kinds
from geoadj.model.network import Network
from geoadj.model.units import MILLIMETRE, Units

_NAMESPACE = "http://www.gnu.org/software/gama/gama-local"
_ELEMENTS = {kind: element for element, (kind, _default) in SIGHTS.items()} | {kinds.ELEVATION: "z-angle"}
_GROUPS = {
    kinds.HEIGHT_DIFFERENCE: "height-differences",
    **dict.fromkeys(kinds.VECTOR, "vectors"),
    **dict.fromkeys(kinds.COORDINATE, "coordinates"),
}
_LEFT_HANDED = ("ne", "sw", "es", "wn")
_FORBIDDEN = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")
_NEARLY_EXACT = 1e-3  # mm, seconds or cc
_NO_TOLERANCE = "1000000000"  # mm; by default Gama drops whatever misses its starting coordinates by a metre
_METRES = Units()


def to_gama(network: Network, losses: list[str] | None = None) -> str:
    """The text of a gama-local file. Whatever it cannot hold is added, in words, to `losses`."""
    return "\n".join(_Writer(network, [] if losses is None else losses).lines()) + "\n"


@dataclass
class _Cluster:
    element: str
    station: int
    direction_set: int = -1
    records: list[list[int]] = field(default_factory=list)

    @property
    def rows(self) -> list[int]:
        return [row for record in self.records for row in record]

    def takes(self, element: str, station: int, direction_set: int, tied: bool) -> bool:
        """Whether the next record belongs here. It is `tied` if an earlier row shares its set or its block."""
        if element != self.element or (direction_set >= 0 and self.direction_set not in (-1, direction_set)):
            return False
        return element != "obs" or station == self.station or tied


def _attributes(values: dict[str, str]) -> str:
    return "".join(f' {key}="{escape(value, {chr(34): "&quot;"})}"' for key, value in values.items())


class _Writer(Export):
    def __init__(self, network: Network, losses: list[str]) -> None:
        super().__init__(network, losses)
        settings, table = network.settings, self.table
        self.axes = settings.axes
        self.units = Units("gon" if settings.units.angle == "gon" else "dms")
        self.ids = self.names()
        self.kinds = [kinds.KINDS[code] for code in table.kind.tolist()]
        # Gama changes the sign of covariances with y unless angles and axes have one handedness.
        has_y = any(kinds.KINDS[table.kind[row]].axes in ((0,), (1,)) for row in self.block_of)
        self.clockwise = self.axes.name in _LEFT_HANDED if has_y else self.axes.clockwise
        self.keys, signs = network.kinds_as_written()
        self.signs = [
            (1.0 if self.clockwise else -1.0) if kind.horizontal_angle else -1.0 if kind is kinds.ELEVATION else sign
            for kind, sign in zip(kinds.KINDS, signs, strict=True)
        ]
        geometric = table.usable & ((table.centring > 0) | (table.of_kind(*kinds.VECTOR) & (table.sigma_rate > 0)))
        sigmas = self.whole_sigmas(geometric) / np.where(table.angular, self.units.small_angle, MILLIMETRE)
        self.sizes = (np.where(table.exact, _NEARLY_EXACT, sigmas) * np.array(self.signs)[table.kind]).tolist()
        self.report_losses()

    def names(self) -> list[str]:
        ids = self.network.points.ids
        names, taken = list(ids), set(ids)
        changed = [i for i, name in enumerate(ids) if name != " ".join(name.split()) or _FORBIDDEN.search(name)]
        for point in changed:
            names[point] = re.sub(r"\s", "_", _FORBIDDEN.sub("_", ids[point]))
            while names[point] in taken:
                names[point] += "_"
            taken.add(names[point])
        self.lose_points(changed, _("blanks and control characters in these names are written as `_`"))
        return names

    def report_losses(self) -> None:
        table, settings = self.table, self.network.settings
        self.lose_rows(table.planned, _("planned observations are not written"))
        self.lose_rows(~table.usable & ~table.planned, _("observations that are left out are not written"))
        self.lose_rows(table.usable & table.exact, _("exact values are written with a sigma of 0.001"))
        self.lose_rows(table.usable & (table.group > 0), _("groups are not written"))
        self.lose_rows(table.usable & (table.cost != 1), _("costs are not written"))
        self.lose_points(list(self.network.points.control_errors), _("the errors of fixed points are not written"))
        if settings.units.length != "m":
            self.lose(_("lengths are written in metres, not in {unit}").format(unit=settings.units.length))

    def lines(self) -> Iterator[str]:
        settings = self.network.settings
        sense = "left-handed" if self.clockwise else "right-handed"
        scale = settings.scale
        if scale == "auto":
            scale = summarise(self.solution, scale, settings.confidence).scale if self.solution else "apriori"
        parameters = {
            "sigma-apr": "10",
            "conf-pr": str(settings.confidence),
            "tol-abs": _NO_TOLERANCE,
            "sigma-act": scale,
        }
        yield '<?xml version="1.0" encoding="UTF-8"?>'
        yield f'<gama-local xmlns="{_NAMESPACE}">'
        yield f'<network axes-xy="{self.axes.name}" angles="{sense}">'
        if settings.title:
            yield f"<description>{escape(_FORBIDDEN.sub(' ', settings.title))}</description>"
        yield f"<parameters{_attributes(parameters)} />"
        yield "<points-observations>"
        points = self.points()
        yield from points
        clusters = self.clusters()
        self.lose_correlations([cluster.rows for cluster in clusters])
        for cluster in clusters:
            yield from self.cluster(cluster)
        # Observed coordinates replace a point's own, which matters where those hold the network.
        observed = {int(self.table.end[row]) for c in clusters if c.element == "coordinates" for row in c.rows}
        yield from (points[point] for point in sorted(observed) if re.search(' fix=| adj="[a-z]*[XZ]', points[point]))
        yield from ("</points-observations>", "</network>", "</gama-local>")

    def points(self) -> list[str]:
        coordinates, words = roles(self)
        lines = []
        for name, xyz, role in zip(self.ids, self.axes.to_file(coordinates).tolist(), words, strict=True):
            given = {key: _length(value) for key, value in zip("xyz", xyz, strict=True) if not math.isnan(value)}
            lines.append(f"<point{_attributes({'id': name, **given, **role})} />")
        return lines

    def clusters(self) -> list[_Cluster]:
        """A new group starts with each set or station, unless a correlation reaches across."""
        table, usable = self.table, self.table.usable
        clusters: list[_Cluster] = []
        flat, reach = [], -1
        last_of_set = dict(zip(table.direction_set.tolist(), range(len(table)), strict=True))
        for record in self.records():
            first = record[0]
            if not usable[first]:
                continue
            element, number = _GROUPS.get(self.kinds[first], "obs"), int(table.direction_set[first])
            if element == "vectors" and len(record) < 3:
                flat += record
                continue
            station = int(table.at[first] if table.at[first] >= 0 else table.start[first])
            if not clusters or not clusters[-1].takes(element, station, number, first <= reach):
                clusters.append(_Cluster(element, station))
            if number >= 0:
                clusters[-1].station, clusters[-1].direction_set = station, number
                reach = max(reach, last_of_set[number])
            clusters[-1].records.append(record)
            reach = max([reach, *(int(self.block_of[row].rows.max()) for row in record if row in self.block_of)])
        self.lose_rows(flat, _("vectors without all three components are not written"))
        return clusters

    def cluster(self, cluster: _Cluster) -> Iterator[str]:
        rows = cluster.rows
        own_matrix = cluster.element in ("vectors", "coordinates") or any(row in self.block_of for row in rows)
        yield f"<{cluster.element}{_attributes({'from': self.ids[cluster.station]}) * (cluster.element == 'obs')}>"
        for record in cluster.records:
            element, values = self.observation(record, cluster)
            if not own_matrix:
                values["stdev"] = notation.significant(abs(self.sizes[record[0]]))
            yield f"  <{element}{_attributes(values)} />"
        if own_matrix:
            first: dict[int, int] = {}
            spans = (
                i - first.setdefault(id(self.block_of[row]), i) for i, row in enumerate(rows) if row in self.block_of
            )
            band = max(spans, default=0)
            yield f'  <cov-mat dim="{len(rows)}" band="{band}">'
            for i, row in enumerate(rows):
                entries = (self.covariance(row, other, self.sizes) for other in rows[i : i + band + 1])
                yield "    " + " ".join(map(notation.significant, entries))
            yield "  </cov-mat>"
        yield f"</{cluster.element}>"

    def observation(self, record: list[int], cluster: _Cluster) -> tuple[str, dict[str, str]]:
        table, first = self.table, record[0]
        kind, (at, start, end) = self.kinds[first], table.points[first].tolist()
        if cluster.element != "obs":
            values = {"id": self.ids[end]} if start < 0 else {"from": self.ids[start], "to": self.ids[end]}
            for row in record:
                key = "val" if kind is kinds.HEIGHT_DIFFERENCE else self.keys[self.kinds[row].code]
                values[key] = _length(table.value[row] * self.signs[self.kinds[row].code])
            if first in table.section_lengths:
                values["dist"] = notation.significant(table.section_lengths[first] / 1000)
            return {"vectors": "vec", "coordinates": "point"}.get(cluster.element, "dh"), values
        station = at if at >= 0 else start
        values = {} if station == cluster.station else {"from": self.ids[station]}
        values |= {"bs": self.ids[start], "fs": self.ids[end]} if at >= 0 else {"to": self.ids[end]}
        value = float(table.value[first]) * self.signs[kind.code] + math.pi / 2 * (kind is kinds.ELEVATION)
        values["val"] = notation.angle(value % math.tau, self.units) if kind.angular else _length(value)
        for key, height in (("from_dh", table.instrument_height[first]), ("to_dh", table.target_height[first])):
            if kind.spatial and height:
                values[key] = _length(height)
        return _ELEMENTS[kind], values


def _length(metres: float) -> str:
    return notation.length(metres, _METRES)
