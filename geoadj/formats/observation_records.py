"""The meaning of an observation's record, in YAML or in a table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from geoadj.formats import fields, point_records, quantities
from geoadj.formats.assumed_sigmas import assumed_sigma
from geoadj.formats.fields import Fields
from geoadj.language import _
from geoadj.model import kinds
from geoadj.model.builder import PLANNED, NetworkBuilder, face_sign, in_face_two
from geoadj.model.kinds import Kind
from geoadj.model.network import Settings
from geoadj.model.sigma import SigmaModel
from geoadj.model.units import MILLIMETRE

SCALAR_KINDS = {kind.name: kind for kind in kinds.KINDS if kind not in (*kinds.VECTOR, *kinds.COORDINATE)}
SIGMA_KEYS = frozenset({*SCALAR_KINDS, "vector"})
# A default sigma that serves another kind as well, unless that has its own.
SIGMA_FALLBACK = {"slope": "distance", "elevation": "zenith", "zenith": "elevation"}

_OPTIONS = frozenset({"sigma", "fixed", "cost", "group", "used", "length", "covariance"})
RECORD_KEYS = frozenset({*SIGMA_KEYS, *_OPTIONS, "station", "at", "from", "to", "hi", "ht", "point", "x", "y", "z"})
SHOT_KEYS = RECORD_KEYS - {"station", "at", "point", "x", "y", "z"}

_UNSET = SigmaModel(math.nan)


@dataclass
class SetUp:
    """An instrument over a mark. Its directions share one orientation."""

    station: str
    direction_set: int
    instrument_height: float = 0.0
    target_height: float = 0.0
    sigma: dict[str, SigmaModel] = field(default_factory=dict)
    group: str = ""


@dataclass(frozen=True)
class _Options:
    exact: bool = False
    cost: float = 1.0
    group: str = ""
    used: bool = True


_PLAIN = _Options()


class ObservationReader:
    """Turns records into rows of a builder.

    While `block` is a list, rows take no sigma of their own. They are gathered there, each with the
    signed unit of its row and column in the covariance matrix that follows.
    With `assumed`, a kind that has no default sigma takes the built-in one, which is noted there.
    """

    def __init__(
        self,
        builder: NetworkBuilder,
        settings: Settings,
        assumed: dict[str, SigmaModel] | None = None,
        levelled_by_length: bool = True,
    ) -> None:
        self.builder = builder
        self._assumed = assumed
        self._levelled_by_length = levelled_by_length
        self.settings = settings
        self.block: list[tuple[int, float]] | None = None
        self._metres = settings.units.metres
        self._defaults = {
            name: model
            for name in SIGMA_KEYS
            if (model := settings.sigma.get(name) or settings.sigma.get(SIGMA_FALLBACK.get(name, ""))) is not None
        }

    def height(self, record: Fields, key: str, default: float = 0.0) -> float:
        """`hi` or `ht` in metres."""
        return quantities.length(fields.text(record, key), self._metres) if key in record else default

    def sigmas(self, value: object, measured: Sequence[str] = ()) -> dict[str, SigmaModel]:
        """A mapping of sigmas by kind. As with defaults, one serves a kindred kind, unless its own is `measured`."""
        record = fields.checked(value, SIGMA_KEYS, self.builder) or Fields()
        models = {key: self.sigma(key, fields.text(record, key)) for key in record}
        return {
            name: models[key] for name, key in SIGMA_FALLBACK.items() if key in models and key not in measured
        } | models

    def sigma(self, name: str, text: str) -> SigmaModel:
        """A sigma for the kind called `name`."""
        model = quantities.sigma(text, name != "vector" and SCALAR_KINDS[name].angular, self.settings.units)
        if model.per_root_km and name != "dh":
            raise ValueError(_("sigma {text} suits levelling only; for a side, write ppm").format(text=text))
        return model

    def read(self, record: Fields, set_up: SetUp | None = None) -> None:
        """Add every value of a record. Faults go to the builder, each with its line."""
        builder = self.builder
        builder.line = record.line
        try:
            names = [key for key in record if key in SIGMA_KEYS]
            options = _PLAIN if _OPTIONS.isdisjoint(record) else self._options(record, names)
            first = len(builder) if not options.used else 0
            if "point" in record or "x" in record or "y" in record or "z" in record:
                self._coordinates(record, options)
            else:
                self._sight(record, names, set_up, options)
            if not options.used:
                builder.excluded.update(dict.fromkeys(range(first, len(builder)), _("marked `used: false`")))
        except ValueError as error:
            builder.error(error)

    def close_block(self, record: Fields) -> None:
        """Give the gathered rows the record's `covariance`."""
        block, self.block = self.block or [], None
        rows, units = [row for row, _unit in block], np.array([unit for _row, unit in block])
        self.builder.correlate(rows, fields.matrix(record, "covariance", len(rows)) * np.outer(units, units))

    def _options(self, record: Fields, names: list[str]) -> _Options:
        options = _Options(
            exact=fields.optional(record, "fixed", quantities.flag, False),
            cost=fields.optional(record, "cost", quantities.number, 1.0),
            group=fields.optional(record, "group", str, ""),
            used=fields.optional(record, "used", quantities.flag, True),
        )
        own = "sigma" in record or "covariance" in record
        if options.cost < 0:
            raise ValueError(_("a cost cannot be negative; correct it"))
        if options.exact and (own or self.block is not None):
            raise ValueError(_("a `fixed` value is exact and has no sigma; keep one of them"))
        if (own and self.block is not None) or ("sigma" in record and "covariance" in record):
            raise ValueError(_("a covariance matrix already gives this error; remove `sigma`"))
        if "covariance" in record and names not in (["vector"], []):
            raise ValueError(_("`covariance` belongs to a vector, a station or a `correlated` block; write `sigma`"))
        if "length" in record and "dh" not in record:
            raise ValueError(_("`length` is the length of a levelling line; a measured side is `distance`"))
        return options

    def _sight(self, record: Fields, names: list[str], set_up: SetUp | None, options: _Options) -> None:
        if not names:
            message = _("this record has no measured value; add one of {keys}")
            raise ValueError(message.format(keys=", ".join([*SCALAR_KINDS, "vector"])))
        end = fields.text(record, "to")
        station = _station(record, set_up)
        own = self._own_sigmas(record, names) if "sigma" in record else {}
        hi, ht = (set_up.instrument_height, set_up.target_height) if set_up else (0.0, 0.0)
        if "hi" in record or "ht" in record:
            hi, ht = self.height(record, "hi", hi), self.height(record, "ht", ht)
        if (hi or ht) and ("dh" in record or "vector" in record):
            self.builder.warn(_("`dh` and `vector` run from mark to mark; `hi` and `ht` are not applied to them"))
        group = options.group or (set_up.group if set_up else "")
        for name in names:
            try:
                if name == "vector":
                    self._vector(record, station, end, options)
                    continue
                kind = SCALAR_KINDS[name]
                value = self._value(kind, record)
                model = own.get(name) or (set_up.sigma.get(name) if set_up else None)
                centring = 0.0
                if options.exact or self.block is not None:
                    model = _UNSET
                elif model is None:
                    model, centring = self.default(name), self.settings.centring if kind.sighted else 0.0
                length = 0.0
                if kind is kinds.HEIGHT_DIFFERENCE and ("length" in record or model.rate or model.per_root_km):
                    length = self._line_length(record, weighs=bool(model.rate or model.per_root_km))
                    model = SigmaModel(model.at(length))
                is_angle = kind is kinds.ANGLE
                if is_angle and set_up is None and "at" not in record:
                    raise ValueError(_("an angle needs its station; add `at`"))
                row = self.builder.add(
                    kind,
                    fields.text(record, "from") if is_angle else station,
                    end,
                    value,
                    model.constant,
                    at=station if is_angle else None,
                    sigma_rate=model.rate,
                    centring=centring,
                    instrument_height=hi,
                    target_height=ht,
                    direction_set=_set_of(set_up) if kind is kinds.DIRECTION else -1,
                    exact=options.exact,
                    cost=options.cost,
                    group=group,
                )
                if length:
                    self.builder.section_lengths[row] = length
                if self.block is not None:
                    unit = self.settings.units.small_angle if kind.angular else MILLIMETRE
                    self.block.append((row, unit * face_sign(kind, value)))
            except ValueError as error:
                self.builder.error(error, record.line_of(name))

    def _value(self, kind: Kind, record: Fields) -> float:
        text = fields.text(record, kind.name)
        if text.lower() == "planned":
            return PLANNED
        if not kind.angular:
            return quantities.length(text, self._metres)
        value = quantities.angle(text, self.settings.units.angle)
        if kind is kinds.DIRECTION and ("zenith" in record or "elevation" in record) and self._reversed(record):
            return (value + math.pi) % math.tau
        return value

    def _reversed(self, record: Fields) -> bool:
        kind = kinds.ZENITH if "zenith" in record else kinds.ELEVATION
        try:
            return in_face_two(kind, self._value(kind, record))
        except ValueError:
            return False  # reported when the vertical angle itself is read

    def known_default(self, name: str) -> SigmaModel | None:
        """The sigma that the settings give to a kind."""
        return self._defaults.get(name)

    def default(self, name: str) -> SigmaModel:
        """The sigma of a record that has none of its own."""
        model = self._defaults.get(name)
        if model is None and self._assumed is not None:
            model = self._defaults[name] = self._assumed[name] = assumed_sigma(name, self._levelled_by_length)
        if model is None:
            # Said once: a large file would repeat it for every record.
            self._defaults[name] = _UNSET
            message = _("no sigma is given for `{kind}`; add `sigma` to the record, or `{kind}` to the `sigma:` block")
            raise ValueError(message.format(kind=name))
        return model

    def _line_length(self, record: Fields, weighs: bool) -> float:
        if "length" not in record:
            raise ValueError(_("the sigma of `dh` is per kilometre, so the record needs a `length`, such as 0.8km"))
        text = fields.text(record, "length")
        length = quantities.length(text, self._metres)
        if length < 0 or (weighs and not length):
            raise ValueError(_("a levelling line of length {text} is impossible; correct it").format(text=text))
        if 0 < length < 5 and text[-1].isdigit():
            message = _("`length: {text}` is read in {unit}; write {text}km if it is in kilometres")
            self.builder.warn(message.format(text=text, unit=self.settings.units.length))
        return length

    def _own_sigmas(self, record: Fields, names: list[str]) -> dict[str, SigmaModel]:
        if names == ["vector"]:
            return {}
        if isinstance(record["sigma"], Fields):
            return self.sigmas(record["sigma"], names)
        text = fields.text(record, "sigma")
        angular = {name: name != "vector" and SCALAR_KINDS[name].angular for name in names}
        if len(set(angular.values())) > 1:
            wanted = quantities.sigma_is_angular(text)
            if wanted is None:
                message = _("sigma {text} may serve the angle or the length; give its unit, or a sigma for each kind")
                raise ValueError(message.format(text=text))
            names = [name for name in names if angular[name] == wanted]
        return {name: self.sigma(name, text) for name in names}

    def _vector(self, record: Fields, start: str, end: str, options: _Options) -> None:
        value = record["vector"]
        if type(value) is str and value.strip().lower() == "planned":
            components = [PLANNED] * 3
        else:
            count = 2 if len(value.replace(";", " ").split() if type(value) is str else value) == 2 else 3
            components = [quantities.length(text, self._metres) for text in fields.texts(record, "vector", count)]
        self._components(record, kinds.VECTOR, start, end, list(enumerate(components)), options)

    def _coordinates(self, record: Fields, options: _Options) -> None:
        extra = record.keys() - {"point", "x", "y", "z"} - _OPTIONS
        xyz = point_records.coordinates(record, self.settings)
        given = [(axis, value) for axis, value in enumerate(xyz) if not math.isnan(value)]
        if extra or not given or "point" not in record:
            raise ValueError(_("write observed coordinates as {point: A, x: 10.0, y: 20.0, sigma: 5mm}"))
        self._components(record, kinds.COORDINATE, None, fields.text(record, "point"), given, options)

    def _components(
        self,
        record: Fields,
        family: Sequence[Kind],
        start: str | None,
        end: str,
        components: list[tuple[int, float]],
        options: _Options,
    ) -> None:
        """Add a vector or a position, given by its components on the file's axes."""
        if options.exact or self.block is not None or "covariance" in record:
            models = [_UNSET] * len(components)
        elif "sigma" in record or start is None:
            texts = point_records.sigma_texts(record, len(components)) if "sigma" in record else None
            if texts is None:
                raise ValueError(_("`{key}` is missing or empty; give it a value").format(key="sigma"))
            parse = point_records.plain_sigma
            models = [SigmaModel(parse(text)) if start is None else self.sigma("vector", text) for text in texts]
        else:
            models = [self.default("vector")] * len(components)
        axes = self.settings.axes
        gathered = []
        for (axis, value), model in zip(components, models, strict=True):
            kind, sign = family[axes.order[axis]], axes.signs[axis]
            row = self.builder.add(
                kind,
                start,
                end,
                sign * value,
                model.constant,
                sigma_rate=model.rate,
                exact=options.exact,
                cost=options.cost,
                group=options.group,
            )
            gathered.append((row, sign * MILLIMETRE))
        if self.block is not None:
            self.block += gathered
        elif "covariance" in record:
            self.block = gathered
            self.close_block(record)


def _station(record: Fields, set_up: SetUp | None) -> str:
    """Where the instrument stood. With an angle in the record, `from` is its back sight."""
    if set_up is None and "at" not in record:
        return fields.text(record, "from")
    station = set_up.station if set_up else fields.text(record, "at")
    named = [key for key in (("at",) if "angle" in record else ("at", "from")) if key in record]
    if any(fields.text(record, key) != station for key in named):
        message = _("this record starts at {station} and at another point as well; keep one of them")
        raise ValueError(message.format(station=station))
    return station


def _set_of(set_up: SetUp | None) -> int:
    if set_up is None:
        raise ValueError(_("a direction belongs to a set; put it among the `shots` of a `station`, or write `azimuth`"))
    return set_up.direction_set
