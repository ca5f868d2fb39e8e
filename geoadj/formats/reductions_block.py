"""The `crs` and `reductions` keys of a network file."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from geoadj.errors import InputError
from geoadj.formats import fields, notation, quantities
from geoadj.formats.fields import Fields
from geoadj.language import _
from geoadj.model.builder import NetworkBuilder
from geoadj.model.network import Settings
from geoadj.model.reductions import AZIMUTHS

_FLAGS, _NUMBERS, _LENGTHS = ("curvature", "ellipsoid"), ("refraction", "scale"), ("height", "geoid")
_KEYS = frozenset({*_FLAGS, *_NUMBERS, *_LENGTHS, "azimuths"})


def read_block(root: Fields, key: str, builder: NetworkBuilder, settings: Settings) -> Settings:
    """The settings with `root[key]` in them."""
    reductions = settings.reductions
    if key == "crs":
        record, keys = root, [key]
    elif isinstance(root[key], Fields):
        record = fields.known_part(root[key], _KEYS, builder)
        keys = list(record)
    else:
        raise ValueError(_("`reductions` holds keys, such as {curvature: true, refraction: 0.13, scale: 0.9996}"))
    for name in keys:
        try:
            reductions = replace(reductions, **{name: _value(record, name, settings)})
        except (ValueError, InputError) as error:
            builder.error(str(error), record.line_of(name))
    if builder.file and reductions != settings.reductions:
        builder.warn(_("`{key}` has no effect in an included file; put it in the main one").format(key=key))
    if key == "crs":
        reductions = replace(reductions, crs_line=root.line_of(key))
    return replace(settings, reductions=reductions)


def _value(record: Fields, key: str, settings: Settings) -> Any:
    text = fields.text(record, key)
    if key in _FLAGS:
        return quantities.flag(text)
    if key in _NUMBERS:
        return quantities.number(text)
    if key in _LENGTHS:
        return quantities.length(text, settings.units.metres)
    return text if key == "crs" else fields.choice(record, key, AZIMUTHS, "grid")


def block_lines(settings: Settings) -> Iterator[str]:
    """The YAML that reads back as the same reductions."""
    reductions = settings.reductions
    if reductions.crs is not None:
        yield f"crs: {notation.yaml_text(reductions.crs)}"
    given = {key: value for key, value in vars(reductions).items() if key in _KEYS and value not in (None, "grid")}
    if given:
        yield "reductions:"
    for key, value in given.items():
        if key in _LENGTHS:
            yield f"  {key}: {notation.length(value, settings.units)}"
        else:
            yield f"  {key}: {str(value).lower()}"
