"""What a network says about a file that it names."""

from dataclasses import dataclass, replace

from geoadj.formats import fields, quantities
from geoadj.formats.fields import Fields
from geoadj.language import _, listing
from geoadj.model.builder import NetworkBuilder
from geoadj.model.network import Settings

FILE_KEYS = frozenset({"file", "fixed", "station", "hi"})


@dataclass(frozen=True)
class Inclusion:
    """The keys beside `file`. `station` and `instrument_height` serve pointings that have no station record."""

    as_points: bool = False
    fixed_all: bool = False
    fixed_names: tuple[str, ...] = ()
    station: str = ""
    instrument_height: float | None = None

    @classmethod
    def of(cls, record: Fields, settings: Settings, as_points: bool = False) -> "Inclusion":
        """From a record with `file`."""
        names = record.get("fixed")
        listed = isinstance(names, list)
        return cls(
            as_points,
            not listed and fields.optional(record, "fixed", quantities.flag, False),
            tuple(name.strip() for name in fields.texts(record, "fixed", len(record["fixed"]))) if listed else (),
            fields.optional(record, "station", str, ""),
            fields.optional(record, "hi", lambda text: quantities.length(text, settings.units.metres), None),
        )

    def fixes(self, name: str) -> bool:
        """Whether the file's coordinates of a point are to be held."""
        return self.fixed_all or name in self.fixed_names

    def fix(self, builder: NetworkBuilder, earlier: set[str]) -> None:
        """Hold the asked points among those that the file has listed, which are all but `earlier`."""
        held = set()
        for name, point in builder.listings.items():
            given = [value == value for value in point.coordinates]
            if name not in earlier and self.fixes(name) and any(given):
                builder.listings[name] = replace(point, fixed=given, datum=(False,) * 3)
                held.add(name)
        if listed := [name for name in self.fixed_names if name in earlier]:
            builder.warn(_("point {name} is already listed; the first listing is used").format(name=listing(listed)))
        if missing := [name for name in self.fixed_names if name not in held and name not in earlier]:
            message = _("the file has no coordinates of {names} to fix; list them under `points:`")
            raise ValueError(message.format(names=listing(missing)))
