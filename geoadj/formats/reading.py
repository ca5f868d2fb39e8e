"""Reads a network in any format, which it recognises by content."""

import gc
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from geoadj.errors import InputError
from geoadj.formats import source as sources
from geoadj.formats.assumed_sigmas import announcement
from geoadj.formats.faces import in_one_face
from geoadj.formats.inclusion import Inclusion
from geoadj.formats.source import Source
from geoadj.language import N_, _
from geoadj.model.builder import NetworkBuilder
from geoadj.model.network import Network, Settings
from geoadj.model.sigma import SigmaModel
from geoadj.model.units import Units
from geoadj.progress import stage

if TYPE_CHECKING:
    from geoadj.formats.fieldbook import FieldBook

_HEAD = 20_000
_GSI = re.compile(r"^[ \x02]*\*?[0-9]{2}[0-9.]{4}[-+](?:[^\n,;\t]{8}){1,2}(?: [0-9.]{6}[-+]| ?$)", re.MULTILINE)
_SDR = re.compile(r"^\x02?(?:00[A-Z]{2}SDR|0[289](?:TP|KI|CO|F1|F2)[ 0-9][^\n,;\t]{20})", re.MULTILINE)
_YAML = re.compile(
    r"""^[ \t{]*["']?(?:points|observations|sigma|units)["']?[ \t]*:[ \t]*(?:$|[{\[#&*]|\S+\.\w)""",
    re.MULTILINE | re.IGNORECASE,
)


def read(path: str | Path, *, encoding: str | None = None) -> Network:
    """Read a network file, or standard input for `-`. An InputError lists every fault in it."""
    return _Reading(encoding).network(sources.load(path, encoding))


def parse(text: str | bytes, name: str = "<text>", *, encoding: str | None = None) -> Network:
    """Read a network from memory. `name` stands in messages, and included paths start from its folder."""
    if isinstance(text, str):
        return _Reading(encoding).network(sources.decode(text.encode(errors="replace"), name, "utf-8"))
    return _Reading(encoding).network(sources.decode(text, name, encoding))


def read_content(path: str | Path, encoding: str | None, angles: str | None, station: str | None) -> Network:
    """As `read`, but points alone will do. `angles` and `station` stand in for a network file that would give them."""
    source, outer = sources.load(path, encoding), Settings(units=Units(angles))
    return _Reading(encoding).network(source, outer, Inclusion(station=station or ""), points_suffice=True)


class _Reading:
    """One file with all that it includes."""

    def __init__(self, encoding: str | None) -> None:
        self.encoding = encoding
        self.builder = NetworkBuilder()
        self.size = 0
        self.depth = 0
        self.seen: set[Path] = set()
        self.assumed: dict[str, SigmaModel] = {}
        self.books: list[tuple[str, FieldBook]] = []
        self.turning_points: set[str] = set()

    @stage(N_("reading"))
    def network(
        self,
        source: Source,
        outer: Settings | None = None,
        inclusion: Inclusion | None = None,
        points_suffice: bool = False,
    ) -> Network:
        # The collector would walk a million new records again and again, and none of them is garbage.
        collecting, builder = gc.isenabled(), self.builder
        gc.disable()
        try:
            self.seen.add(Path(source.name).resolve())
            settings = self.file(source, outer or Settings(), inclusion or Inclusion())
            self.list_stored_points()
            builder.enter(source.name)
            if self.assumed:
                builder.warn(announcement(self.assumed, settings))
                settings = replace(settings, sigma={**self.assumed, **settings.sigma})
            if (
                not len(builder)
                and not builder.problems
                and not ((points_suffice or settings.tower) and builder.listings)
            ):
                self.refuse_empty(settings)
            return in_one_face(builder.build(settings))
        finally:
            if collecting:
                gc.enable()

    def list_stored_points(self) -> None:
        """Last of all, so that the points of the network and its tables win wherever they stand."""
        for name, book in self.books:
            from geoadj.formats.stored_points import list_stored

            self.builder.enter(name)
            list_stored(book, self.builder)

    def refuse_empty(self, settings: Settings) -> None:
        builder = self.builder
        if builder.listings and settings.format in ("csv", "gsi", "sdr"):
            message = _("this file holds coordinates only, and no observations; name it under `points:` in a network")
            builder.error(message, 1)
        elif settings.format in ("csv", "gsi", "sdr"):
            builder.error(_("this file holds no usable observations; check that it is complete"), 1)
        else:
            builder.error(_("there are no observations; list them under `observations:`"), 1)
        for _name, book in self.books[:1] if settings.format != "yaml" else ():
            for remark in book.warnings:
                builder.error(*remark)

    def file(self, source: Source, outer: Settings, inclusion: Inclusion) -> Settings:
        builder, head = self.builder, source.text[:_HEAD]
        builder.enter(source.name)
        named_table = source.name.lower().endswith((".csv", ".tsv"))
        is_xml, is_yaml = head.lstrip().startswith("<"), not named_table and _YAML.search(head)
        if not is_xml and not is_yaml and (_SDR.search(head) or _GSI.search(head)):
            return self.instrument_file(source, outer, inclusion)
        self.mention_encoding(source)
        if inclusion.station or inclusion.instrument_height is not None:
            builder.warn(_("`station` and `hi` serve instrument files only, and are not used for this one"))
        if is_xml:
            from geoadj.formats.gama import read_gama

            return read_gama(source, builder)
        if not is_yaml:
            from geoadj.formats.table_layout import layout_of
            from geoadj.formats.tables import read_table

            if layout := layout_of(source.text):
                assumed = None if self.depth else self.assumed
                return replace(read_table(source, layout, builder, outer, assumed, inclusion.as_points), format="csv")
            if named_table and not _YAML.search(head):
                message = _("no header is found; start the table with one such as `id,x,y` or `from,to,distance`")
                raise InputError([*builder.problems, builder.problem(message, 1)])
        from geoadj.formats.yaml_network import read_yaml

        return read_yaml(source, builder, lambda *named: self.include(source, *named), outer)

    def mention_encoding(self, source: Source) -> None:
        if source.guessed:
            message = _("read as {encoding}, since it is not UTF-8; if names look wrong, give --encoding")
            self.builder.warn(message.format(encoding=source.encoding))

    def instrument_file(self, source: Source, outer: Settings, inclusion: Inclusion) -> Settings:
        from geoadj.formats.gsi import read_gsi
        from geoadj.formats.instruments import add_book
        from geoadj.formats.observation_records import ObservationReader
        from geoadj.formats.sdr import read_sdr

        book = (read_sdr if _SDR.search(source.text, 0, _HEAD) else read_gsi)(source)
        if not all(name.isascii() for name in (book.title, *book.names())):
            self.mention_encoding(source)
        if inclusion.as_points:
            book.occupations, book.level_lines = [], []
        add_book(book, ObservationReader(self.builder, outer, self.assumed), inclusion, self.turning_points)
        self.books.append((source.name, book))
        return replace(outer, title=book.title, units=book.units, format=book.format)

    def include(self, parent: Source, name: str, settings: Settings, inclusion: Inclusion) -> None:
        builder = self.builder
        line, faults = builder.line, list(builder.problems)
        path = parent.folder / name.replace("\\", "/")
        if not _is_file(path):
            raise ValueError(_("there is no file {path}; paths start from the network file's folder").format(path=path))
        if path.resolve() in self.seen:
            raise ValueError(
                _("{path} is read twice, which would count its data twice; name it once").format(path=path)
            )
        self.seen.add(path.resolve())
        self.size += path.stat().st_size
        if self.size + len(parent.text) > sources.MOST_BYTES:
            raise sources.too_large(parent.name, line)
        if self.depth >= sources.DEEPEST_NESTING:
            raise sources.too_deep(parent.name, line)
        self.depth += 1
        fixing = inclusion.fixed_all or inclusion.fixed_names
        earlier = set(builder.listings) if fixing else set()
        try:
            self.file(sources.load(path.absolute() if str(path) == "-" else path, self.encoding), settings, inclusion)
        except InputError as error:
            builder.problems[:] = [*faults, *error.problems]
        finally:
            self.depth -= 1
            builder.enter(parent.name)
            builder.line = line
        if fixing and len(builder.problems) == len(faults):
            inclusion.fix(builder, earlier)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):
        return False
