"""Reads a network in any format, which it recognises by content."""

import gc
from pathlib import Path

from geoadj.errors import InputError
from geoadj.formats import source as sources
from geoadj.formats.source import Source
from geoadj.formats.tables import is_table, read_table
from geoadj.language import N_, _
from geoadj.model.builder import NetworkBuilder
from geoadj.model.network import Network, Settings
from geoadj.progress import stage


def read(path: str | Path, *, encoding: str | None = None) -> Network:
    """Read a network file, or standard input for `-`. An InputError lists every fault in it."""
    return _Reading(encoding).network(sources.load(path, encoding))


def parse(text: str | bytes, name: str = "<text>", *, encoding: str | None = None) -> Network:
    """Read a network from memory. `name` stands in messages, and included paths start from its folder."""
    if isinstance(text, str):
        return _Reading(encoding).network(sources.decode(text.encode(errors="replace"), name, "utf-8"))
    return _Reading(encoding).network(sources.decode(text, name, encoding))


class _Reading:
    """One file with all that it includes."""

    def __init__(self, encoding: str | None) -> None:
        self.encoding = encoding
        self.builder = NetworkBuilder()
        self.size = 0
        self.depth = 0
        self.seen: set[Path] = set()

    @stage(N_("reading"))
    def network(self, source: Source) -> Network:
        # The collector would walk a million new records again and again, and none of them is garbage.
        collecting = gc.isenabled()
        gc.disable()
        try:
            self.seen.add(Path(source.name).resolve())
            settings = self.file(source, Settings())
            if not len(self.builder) and not self.builder.problems:
                self.builder.error(_("there are no observations; list them under `observations:`"), 1)
            return self.builder.build(settings)
        finally:
            if collecting:
                gc.enable()

    def file(self, source: Source, outer: Settings) -> Settings:
        builder = self.builder
        builder.enter(source.name)
        if source.guessed:
            message = _("read as {encoding}, since it is not UTF-8; if names look wrong, give --encoding")
            builder.warn(message.format(encoding=source.encoding))
        if source.text[:4096].lstrip().startswith("<"):
            from geoadj.formats.gama import read_gama

            return read_gama(source, builder)
        if is_table(source) or source.name.lower().endswith((".csv", ".tsv")):
            read_table(source, builder, outer)
            return outer
        from geoadj.formats.yaml_network import read_yaml

        return read_yaml(source, builder, lambda name, settings: self.include(source, name, settings), outer)

    def include(self, parent: Source, name: str, settings: Settings) -> None:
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
        try:
            self.file(sources.load(path.absolute() if str(path) == "-" else path, self.encoding), settings)
        except InputError as error:
            builder.problems[:] = [*faults, *error.problems]
        finally:
            self.depth -= 1
            builder.enter(parent.name)
            builder.line = line


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):
        return False
