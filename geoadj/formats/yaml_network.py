"""geoadj's own network file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from geoadj.errors import InputError
from geoadj.formats import fields, quantities, yaml_tree
from geoadj.formats.blocks import BLOCK_KEYS, block
from geoadj.formats.fields import Fields, Items
from geoadj.formats.inclusion import FILE_KEYS, Inclusion
from geoadj.formats.observation_records import RECORD_KEYS, SHOT_KEYS, SIGMA_KEYS, ObservationReader, SetUp
from geoadj.formats.point_records import POINT_KEYS, read_point
from geoadj.formats.source import Source
from geoadj.language import _
from geoadj.model.axes import AXES_NAMES, Axes
from geoadj.model.builder import Listing, NetworkBuilder
from geoadj.model.network import SCALES, Settings
from geoadj.model.sigma import SigmaModel
from geoadj.model.units import ANGLE_UNITS, LENGTH_UNITS, MILLIMETRE, Units

FORMAT = "geoadj/1"
_HEAD_KEYS = ("format", "title", "units", "axes", "scale", "confidence", "sigma")
NETWORK_KEYS = frozenset({*_HEAD_KEYS, "points", "observations", *BLOCK_KEYS})
STATION_KEYS = frozenset({"station", "shots", "hi", "ht", "sigma", "covariance", "group"})
_BLOCK_KEYS = frozenset({"correlated", "covariance"})
_ENTRY_KEYS = RECORD_KEYS | STATION_KEYS | _BLOCK_KEYS | FILE_KEYS

# Reads the named file into the same builder, with these settings as its defaults.
Include = Callable[[str, Settings, Inclusion], None]


def read_yaml(source: Source, builder: NetworkBuilder, include: Include, outer: Settings) -> Settings:
    """Read a network file into `builder`. What its head does not set comes from `outer`."""
    root = yaml_tree.parse(source, builder.problems)
    if not isinstance(root, Fields):
        message = _(
            "this is not a network; give YAML with `points:` and `observations:`, gama-local XML, "
            "a CSV table with a header, Leica GSI or Sokkia SDR"
        )
        raise InputError([*builder.problems, builder.problem(message, 1)])
    return _NetworkFile(builder, include).read(fields.known_part(root, NETWORK_KEYS, builder), outer)


class _NetworkFile:
    def __init__(self, builder: NetworkBuilder, include: Include) -> None:
        self.builder = builder
        self.include = include

    @contextmanager
    def at(self, line: int) -> Iterator[None]:
        """Record a faulty value at `line`, and read on."""
        self.builder.line = line
        try:
            yield
        except ValueError as error:
            self.builder.error(error, line)

    def read(self, root: Fields, outer: Settings) -> Settings:
        settings = outer
        for key in _HEAD_KEYS:
            if root.get(key, "") != "":
                with self.at(root.line_of(key)):
                    settings = self.setting(root, key, settings)
        with self.at(root.line_of("points")):
            self.points(root.get("points", ""), settings)
        with self.at(root.line_of("observations")):
            entries = root.get("observations", "")
            if type(entries) is str and entries:
                self.include(entries, settings, Inclusion())
            elif entries:
                self.entries(entries, ObservationReader(self.builder, settings))
        for key, field in BLOCK_KEYS.items():
            if key in root:
                with self.at(root.line_of(key)):
                    settings = block(field).read_block(root, key, self.builder, settings)
        return settings

    def setting(self, root: Fields, key: str, settings: Settings) -> Settings:
        if key == "format":
            fields.choice(root, key, (FORMAT,), FORMAT)
            return settings
        if key == "title":
            return replace(settings, title=fields.text(root, key))
        if key == "units":
            units = fields.checked(root[key], frozenset({"angle", "length"}), self.builder) or Fields()
            angle = fields.choice(units, "angle", ANGLE_UNITS, settings.units.angle)
            length = fields.choice(units, "length", LENGTH_UNITS, settings.units.length)
            return replace(settings, units=Units(angle, length))
        if key == "axes":
            return replace(settings, axes=Axes(fields.choice(root, key, AXES_NAMES, "ne")), axes_line=root.line_of(key))
        if key == "scale":
            return replace(settings, scale=fields.choice(root, key, SCALES, "auto"))
        if key == "confidence":
            return replace(settings, confidence=quantities.probability(fields.text(root, key)))
        return self.default_sigmas(root[key], settings)

    def default_sigmas(self, defaults: Any, settings: Settings) -> Settings:
        if not isinstance(defaults, Fields):
            raise ValueError(_('`sigma` holds a default for each kind, such as {angle: 3", distance: 2mm + 2ppm}'))
        record = fields.known_part(defaults, SIGMA_KEYS | {"centring"}, self.builder)
        reader = ObservationReader(self.builder, settings)
        models, centring = dict(settings.sigma), settings.centring
        for key in record:
            with self.at(record.line_of(key)):
                if key == "centring":
                    centring = quantities.length(fields.text(record, key), MILLIMETRE)
                    if centring < 0:
                        raise ValueError(_("the error of centring cannot be negative; correct it"))
                else:
                    models[key] = SigmaModel(1.0)  # so that a fault here is not reported again at each record
                    models[key] = reader.sigma(key, fields.text(record, key))
        return replace(settings, sigma=models, centring=centring)

    def points(self, points: Any, settings: Settings) -> None:
        builder = self.builder
        if type(points) is str:
            if points:
                self.include(points, settings, Inclusion(as_points=True))
            return
        if not isinstance(points, Fields):
            raise ValueError(_("`points` holds a line such as `A: {x: 10, y: 20}` for each point, or a file's name"))
        if type(points.get("file")) is str and points["file"]:  # a point named `file` would have a record
            if record := fields.checked(points, frozenset({"file", "fixed"}), builder):
                self.include(fields.text(record, "file"), settings, Inclusion.of(record, settings, as_points=True))
            return
        seen, listed_elsewhere = set(), set(builder.listings)
        for written, value in points.items():
            name = written.strip()
            builder.line = getattr(value, "line", 0) if points.lines is None else 0
            builder.line = line = builder.line or points.line_of(written)
            try:
                if name in seen:
                    raise ValueError(_("{key} is given twice; keep one, or rename the other").format(key=name))
                seen.add(name)
                if name in listed_elsewhere:
                    builder.warn(_("point {name} is already listed; the first listing is used").format(name=name))
                elif value == "":
                    builder.list_point(name, Listing())
                elif (record := fields.checked(value, POINT_KEYS, builder)) is not None:
                    builder.line = line
                    read_point(name, record, builder, settings)
            except ValueError as error:
                builder.error(error, line)

    def entries(self, entries: Any, reader: ObservationReader) -> None:
        if not isinstance(entries, Items):
            raise ValueError(_("expected a list of observations here; start each record with `- `"))
        for entry in entries:
            record = fields.checked(entry, _ENTRY_KEYS, self.builder)
            if record is None:
                continue
            try:
                self.entry(record, reader)
            except ValueError as error:
                self.builder.error(error, record.line)

    def entry(self, record: Fields, reader: ObservationReader) -> None:
        builder = self.builder
        if "file" in record and reader.block is None:
            if fields.checked(record, FILE_KEYS, builder):
                self.include(fields.text(record, "file"), reader.settings, Inclusion.of(record, reader.settings))
        elif "shots" in record or "station" in record:
            if fields.checked(record, STATION_KEYS, builder):
                with self.correlated(record, reader):
                    self.station(record, reader)
        elif "correlated" in record:
            if "covariance" not in record:
                raise ValueError(_("`{key}` is missing or empty; give it a value").format(key="covariance"))
            if fields.checked(record, _BLOCK_KEYS, builder):
                with self.correlated(record, reader):
                    self.entries(record["correlated"], reader)
        elif fields.checked(record, RECORD_KEYS, builder) is not None:
            reader.read(record)

    @contextmanager
    def correlated(self, record: Fields, reader: ObservationReader) -> Iterator[None]:
        """Give the rows read inside the block the record's `covariance`, if it has one."""
        if "covariance" not in record:
            yield
            return
        if reader.block is not None:
            raise ValueError(_("a covariance matrix already gives these errors; remove the inner one"))
        faults, reader.block = len(self.builder.problems), []
        try:
            yield
            if len(self.builder.problems) == faults:
                with self.at(record.line_of("covariance")):
                    reader.close_block(record)
        finally:
            reader.block = None

    def station(self, record: Fields, reader: ObservationReader) -> None:
        set_up = SetUp(
            fields.text(record, "station"),
            self.builder.new_set(),
            reader.height(record, "hi"),
            reader.height(record, "ht"),
            reader.sigmas(record["sigma"]) if "sigma" in record else {},
            fields.optional(record, "group", str, ""),
        )
        shots = record.get("shots")
        if not isinstance(shots, Items):
            raise ValueError(_("a station needs `shots`, a list of records such as `- {to: B, direction: 0-00-00}`"))
        for entry in shots:
            shot = fields.checked(entry, SHOT_KEYS, self.builder)
            if shot is not None:
                reader.read(shot, set_up)
