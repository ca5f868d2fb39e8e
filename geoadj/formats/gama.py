"""Networks in the XML of GNU Gama's gama-local, with that format's units, defaults and weights."""

import math
import re
from dataclasses import dataclass, field, replace

from geoadj.formats import gama_schema, quantities
from geoadj.formats.faces import by_zenith_angles
from geoadj.formats.gama_points import GamaPoints, name_of
from geoadj.formats.gama_schema import Attributes
from geoadj.formats.source import Source
from geoadj.language import _
from geoadj.model import kinds
from geoadj.model.axes import AXES_NAMES, Axes
from geoadj.model.builder import NetworkBuilder, face_sign
from geoadj.model.kinds import Kind
from geoadj.model.network import Settings
from geoadj.model.spelling import not_a_choice
from geoadj.model.units import CC, GON, MILLIMETRE, SECOND, Units

# Each element's kind, and the attribute of <points-observations> with its default sigma.
SIGHTS = {
    "direction": (kinds.DIRECTION, "direction-stdev"),
    "angle": (kinds.ANGLE, "angle-stdev"),
    "azimuth": (kinds.AZIMUTH, "azimuth-stdev"),
    "z-angle": (kinds.ZENITH, "zenith-angle-stdev"),
    "distance": (kinds.DISTANCE, "distance-stdev"),
    "s-distance": (kinds.SLOPE, "distance-stdev"),
}
_CLUSTERS = ("obs", "height-differences", "coordinates", "vectors")
_GAMA_1 = re.compile(r"<(?:!DOCTYPE\s+)?gama-xml|update-constrained-coordinates")
_DMS = re.compile(r"\s*([-+]?)\s*(\d+)-(\d+)-(\d+(?:[.,]\d*)?)\s*")


@dataclass
class _Cluster:
    """An element whose observations may share a <cov-mat>."""

    element: str
    line: int
    faults: int
    station: str = ""
    instrument_height: float = 0.0
    direction_set: int = -1
    rows: list[int] = field(default_factory=list)
    units: list[float] = field(default_factory=list)  # signed, of each row and column of the matrix
    unweighted: list[tuple[int, str]] = field(default_factory=list)  # line and element
    matrix: Attributes | None = None
    directions: list[tuple[str, int, float]] = field(default_factory=list)  # target, row and value
    zeniths: list[tuple[str, float]] = field(default_factory=list)  # target and value, as read at the station


def read_gama(source: Source, builder: NetworkBuilder) -> Settings:
    """Read a gama-local document into `builder`."""
    reader = _GamaReader(builder)
    gama_schema.walk(source, builder, reader.opened, reader.closed)
    reader.points.finish(reader.first_row)
    if not reader.settings.axes.clockwise and _GAMA_1.search(source.text, 0, 10_000):
        message = _(
            'this looks like a file from Gama 1.x, where angles="right-handed" often stood for clockwise directions. '
            'They are read as counter-clockwise; if they are clockwise, set angles="left-handed"'
        )
        builder.warn(message, reader.settings.axes_line)
    angle = "dms" if 2 * reader.sexagesimal > reader.angles else "gon"
    return replace(reader.settings, units=Units(angle), title=reader.description.strip().partition("\n")[0].strip())


class _GamaReader:
    def __init__(self, builder: NetworkBuilder) -> None:
        self.builder = builder
        self.first_row = len(builder)
        self.settings = Settings(scale="aposteriori", format="gama")
        self.points = GamaPoints(builder)
        self.description = ""
        self.sigma_apriori = 10.0
        self.defaults: dict[str, list[float]] = {}
        self.cluster: _Cluster | None = None
        self.angles = self.sexagesimal = 0
        self.unweighted: set[str] = set()

    def opened(self, name: str, attributes: Attributes) -> None:
        cluster = self.cluster
        if cluster is None:
            self.outer_element(name, attributes)
        elif cluster.matrix is not None:
            raise ValueError(_("<cov-mat> must be the last element of its group; move it down"))
        elif name in SIGHTS:
            self.sight(name, attributes, cluster)
        elif name == "dh":
            self.height_difference(attributes, cluster)
        elif name == "cov-mat":
            cluster.matrix = attributes
        elif name == "vec":
            start, end = name_of(attributes, "from"), name_of(attributes, "to")
            components = [_number(attributes, key) for key in ("dx", "dy", "dz")]
            self.components(kinds.VECTOR, start, end, components, cluster)
        else:
            point, xyz = self.points.declare(attributes, self.settings.axes)
            self.components(kinds.COORDINATE, None, point, xyz, cluster)

    def outer_element(self, name: str, attributes: Attributes) -> None:
        if name == "point":
            self.points.declare(attributes, self.settings.axes)
        elif name in _CLUSTERS:
            self.cluster = cluster = _Cluster(name, self.builder.line, len(self.builder.problems))
            if name == "obs":
                cluster.direction_set = self.builder.new_set()
                cluster.station = " ".join(attributes.get("from", "").split())
                cluster.instrument_height = quantities.number(attributes.get("from_dh", "0"))
        elif name == "network":
            axes = _word(attributes, "axes-xy", AXES_NAMES, "ne")
            clockwise = _word(attributes, "angles", ("left-handed", "right-handed"), "left-handed") == "left-handed"
            self.settings = replace(self.settings, axes=Axes(axes, clockwise), axes_line=self.builder.line)
        elif name == "parameters":
            self.parameters(attributes)
        elif name == "points-observations":
            self.defaults = {key: [quantities.number(n) for n in text.split()] for key, text in attributes.items()}
            for key, terms in self.defaults.items():
                if len(terms) > (3 if key == "distance-stdev" else 1) or min(terms, default=0) < 0:
                    message = _("{key}={text!r} is not a standard error; write a number above zero")
                    raise ValueError(message.format(key=key, text=attributes[key]))

    def parameters(self, attributes: Attributes) -> None:
        if "sigma-apr" in attributes:
            self.sigma_apriori = _number(attributes, "sigma-apr")
            if self.sigma_apriori <= 0:
                raise ValueError(_("sigma-apr must be greater than zero; correct it"))
        if "conf-pr" in attributes:
            self.settings = replace(self.settings, confidence=quantities.probability(attributes["conf-pr"]))
        scale = _word(attributes, "sigma-act", ("apriori", "aposteriori"), self.settings.scale)
        self.settings = replace(self.settings, scale=scale)
        if "latitude" in attributes or "ellipsoid" in attributes:
            self.builder.warn(_("`latitude` and `ellipsoid` are not applied: the network is adjusted in a flat frame"))

    def sight(self, element: str, attributes: Attributes, cluster: _Cluster) -> None:
        kind, default = SIGHTS[element]
        station = name_of(attributes, "from") if "from" in attributes or not cluster.station else cluster.station
        if kind is kinds.DIRECTION and station != cluster.station:
            raise ValueError(_("a direction takes its station from <obs from=...>; put the station there"))
        if kind.angular:
            value, unit = self.angle(attributes)
            if kind.horizontal_angle and not self.settings.axes.clockwise:
                value, unit = -value, -unit
        else:
            value, unit = _number(attributes, "val"), MILLIMETRE
        if "stdev" in attributes:
            sigma = _number(attributes, "stdev")
        elif terms := self.defaults.get(default):
            sigma = terms[0] if len(terms) == 1 or value <= 0 else _distance_sigma(value, *terms)
        else:
            sigma = math.nan
            cluster.unweighted.append((self.builder.line, element))
        hi = ht = 0.0
        if kind.spatial:
            hi = _number(attributes, "from_dh") if "from_dh" in attributes else cluster.instrument_height
            ht = _number(attributes, "to_dh") if "to_dh" in attributes else 0.0
        if kind is kinds.ANGLE:
            start = name_of(attributes, "to" if "to" in attributes and "bs" not in attributes else "bs")
            end = name_of(attributes, "rs" if "rs" in attributes and "fs" not in attributes else "fs")
            row = self.builder.add(kind, start, end, value, sigma * abs(unit), at=station)
        else:
            end = name_of(attributes, "to")
            row = self.builder.add(
                kind,
                station,
                end,
                value,
                sigma * abs(unit),
                instrument_height=hi,
                target_height=ht,
                direction_set=cluster.direction_set if kind is kinds.DIRECTION else -1,
            )
        if kind is kinds.DIRECTION:
            cluster.directions.append((end, row, value))
        elif kind is kinds.ZENITH:
            unit *= face_sign(kind, value)
            if station == cluster.station:
                cluster.zeniths.append((end, value))
        cluster.rows.append(row)
        cluster.units.append(unit)

    def angle(self, attributes: Attributes) -> tuple[float, float]:
        """The value, and the unit of its sigma: seconds if it is written as D-M-S, else cc."""
        self.angles += 1
        text = attributes.get("val", "")
        parts = _DMS.fullmatch(text) if "-" in text else None
        if parts is None:
            return _number(attributes, "val") * GON, CC
        self.sexagesimal += 1
        degrees, minutes, seconds = map(quantities.number, parts.groups()[1:])
        if minutes > 60 or seconds > 60:
            message = _("angle {text} has more than 60 minutes or seconds, which are carried; check it")
            self.builder.warn(message.format(text=text.strip()))
        return (-1 if parts[1] == "-" else 1) * (degrees * 3600 + minutes * 60 + seconds) * SECOND, SECOND

    def height_difference(self, attributes: Attributes, cluster: _Cluster) -> None:
        if "stdev" in attributes:
            sigma = _number(attributes, "stdev")
        elif "dist" in attributes:
            sigma = self.sigma_apriori * math.sqrt(max(_number(attributes, "dist"), 0))
        else:
            sigma = math.nan
            cluster.unweighted.append((self.builder.line, "dh"))
        start, end, value = name_of(attributes, "from"), name_of(attributes, "to"), _number(attributes, "val")
        row = self.builder.add(kinds.HEIGHT_DIFFERENCE, start, end, value, sigma * MILLIMETRE)
        if attributes.get("dist", "").strip() and (kilometres := _number(attributes, "dist")) > 0:
            self.builder.section_lengths[row] = 1000 * kilometres
        cluster.rows.append(row)
        cluster.units.append(MILLIMETRE)

    def components(
        self, family: tuple[Kind, ...], start: str | None, end: str, xyz: list[float], cluster: _Cluster
    ) -> None:
        axes = self.settings.axes
        for value, axis, sign in zip(xyz, axes.order, axes.signs, strict=True):
            if not math.isnan(value):
                cluster.rows.append(self.builder.add(family[axis], start, end, sign * value, math.nan))
                cluster.units.append(sign * MILLIMETRE)
        if not cluster.unweighted:
            cluster.unweighted.append((cluster.line, cluster.element))

    def closed(self, name: str, text: str) -> None:
        cluster = self.cluster
        if name == "description":
            self.description += text
        elif cluster is not None and name == "cov-mat":
            if len(self.builder.problems) == cluster.faults:
                self.builder.correlate(cluster.rows, _banded(cluster, text))
        elif cluster is not None:
            self.cluster = None
            if any(value > math.pi for _target, value in cluster.zeniths):
                self.builder.line = cluster.line
                by_zenith_angles(self.builder, cluster.directions, cluster.zeniths)
            for line, element in cluster.unweighted if cluster.matrix is None else ():
                if element not in self.unweighted:
                    self.unweighted.add(element)
                    self.builder.error(_no_weight(element), line)


def _no_weight(element: str) -> str:
    if element in _CLUSTERS:
        return _("<{name}> has no <cov-mat>; add one as its last element").format(name=element)
    other = SIGHTS[element][1] if element in SIGHTS else "dist"
    return _("<{name}> has no standard error; give `stdev` or `{other}`").format(name=element, other=other)


def _distance_sigma(metres: float, constant: float, rate: float, power: float = 1.0) -> float:
    if power > 10:
        raise ValueError(_("the power in distance-stdev is too large; it is usually 1"))
    return float(constant + rate * (metres / 1000) ** power)


def _banded(cluster: _Cluster, text: str) -> dict[tuple[int, int], float]:
    """The upper entries of a <cov-mat>, in internal units."""
    size, band = (_number(cluster.matrix or {}, key) for key in ("dim", "band"))
    count, numbers = len(cluster.rows), [quantities.number(word) for word in text.split()]
    if size != count or not band.is_integer() or not 0 <= band < count:
        message = _("<cov-mat> has dim={size:g} and band={band:g}; it needs dim={count}, and a band below that")
        raise ValueError(message.format(size=size, band=band, count=count))
    width = int(band) + 1
    wanted = count * width - width * (width - 1) // 2
    if len(numbers) != wanted:
        message = _("<cov-mat> holds {found} numbers, but its dim and band call for {wanted}; correct one of them")
        raise ValueError(message.format(found=len(numbers), wanted=wanted))
    places = ((i, j) for i in range(count) for j in range(i, min(i + width, count)))
    units = cluster.units
    return {(i, j): value * units[i] * units[j] for (i, j), value in zip(places, numbers, strict=True)}


def _number(attributes: Attributes, key: str) -> float:
    if key not in attributes:
        raise ValueError(_("`{key}` is missing or empty; give it a value").format(key=key))
    return quantities.number(attributes[key])


def _word(attributes: Attributes, key: str, choices: tuple[str, ...], default: str) -> str:
    word = attributes.get(key, default).strip().lower()
    if word not in choices:
        raise ValueError(not_a_choice(key, word, choices))
    return word
