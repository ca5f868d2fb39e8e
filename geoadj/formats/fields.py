"""A record of named fields, whether it came from YAML or from a row of a table."""

from collections.abc import Callable, Collection
from typing import Any, TypeVar

import numpy as np

from geoadj.arrays import Floats
from geoadj.formats import quantities
from geoadj.language import _
from geoadj.model.builder import NetworkBuilder
from geoadj.model.spelling import did_you_mean, not_a_choice

T = TypeVar("T")


class Fields(dict[str, Any]):
    """Values by key: str, Fields or Items. `lines` gives the line of each key where they differ."""

    __slots__ = ("line", "lines")
    line: int
    lines: dict[str, int] | None

    def line_of(self, key: str) -> int:
        """The line on which a key stands."""
        return self.lines.get(key, self.line) if self.lines else self.line


class Items(list[Any]):
    """A list that knows the line on which it starts."""

    __slots__ = ("line",)
    line: int


def checked(record: Any, keys: frozenset[str], builder: NetworkBuilder) -> Fields | None:
    """The record with its keys in lower case; None, with the faults recorded, if any is not among `keys`."""
    if type(record) is not Fields:
        message = _("expected `key: value` pairs here, with keys such as {keys}")
        builder.error(message.format(keys=", ".join(sorted(keys)[:6])), getattr(record, "line", None))
        return None
    builder.line = record.line
    if record.keys() <= keys:
        return record
    known = known_part(record, keys, builder)
    return known if len(known) == len(record) else None


def known_part(record: Fields, keys: frozenset[str], builder: NetworkBuilder) -> Fields:
    """The fields whose keys, in lower case, are among `keys`. The others are recorded as faults."""
    known = Fields()
    known.line, known.lines = record.line, {}
    for written, value in record.items():
        key, line = written.strip().lower(), record.line_of(written)
        if key in known:
            builder.error(_("{key} is given twice; keep one, or rename the other").format(key=written), line)
        elif key in keys:
            known[key], known.lines[key] = value, line
        else:
            builder.error(unknown_key(written, keys), line)
    return known


def unknown_key(key: str, keys: Collection[str]) -> str:
    """The message for a key that has no meaning where it stands."""
    if ":" in key:
        return _("unknown key {key!r}; put a blank after the colon").format(key=key)
    if key[:1].isdigit():
        return _("unknown key {key!r}; if a decimal comma has split a number, write a decimal point").format(key=key)
    advice = did_you_mean(key, keys) or " " + _("The keys here are {keys}.").format(keys=", ".join(sorted(keys)))
    return _("unknown key {key!r}.").format(key=key) + advice


def text(record: Fields, key: str) -> str:
    """The text of a field that must be there and must be a single value."""
    value = record.get(key)
    if type(value) is str and (stripped := value.strip()):
        return stripped
    if value is None or type(value) is str:
        raise ValueError(_("`{key}` is missing or empty; give it a value").format(key=key))
    raise ValueError(_("`{key}` takes a single value; remove the brackets, or put it in quotes").format(key=key))


def optional(record: Fields, key: str, parse: Callable[[str], T], default: T) -> T:
    """A field that may be absent."""
    return parse(text(record, key)) if key in record else default


def choice(record: Fields, key: str, choices: Collection[str], default: T) -> str | T:
    """A field that takes one of a few words, in any letter case."""
    if key not in record:
        return default
    word = text(record, key).lower()
    if word not in choices:
        raise ValueError(not_a_choice(key, word, choices))
    return word


def texts(record: Fields, key: str, count: int) -> list[str]:
    """A field that is a list of `count` values. In a table's cell, blanks or semicolons part them."""
    value = record[key]
    items = value.strip("[] ").replace(";", " ").replace(", ", " ").split() if type(value) is str else value
    if not isinstance(items, list) or len(items) != count or not all(type(item) is str for item in items):
        message = _("`{key}` takes a list of {count} values in square brackets, with decimal points")
        raise ValueError(message.format(key=key, count=count))
    return items


def matrix(record: Fields, key: str, size: int) -> Floats:
    """A symmetric matrix, written as its rows, as the rows of its upper triangle, or as one flat list."""
    value = record[key]
    if isinstance(value, list) and all(isinstance(row, list) for row in value):
        if [len(row) for row in value] in ([size] * size, list(range(size, 0, -1))):
            value = [item for row in value for item in row]
    elif type(value) is str:
        value = value.replace(";", " ").split()
    if isinstance(value, list) and all(type(item) is str for item in value):
        numbers = np.array([quantities.number(item) for item in value])
        if len(numbers) == size * size:
            return numbers.reshape(size, size)
        if len(numbers) == size * (size + 1) // 2:
            upper = np.zeros((size, size))
            upper[np.triu_indices(size)] = numbers
            return upper + np.triu(upper, 1).T
    message = _("`{key}` must be {size} by {size} here; write its rows, or those of its upper triangle, as lists")
    raise ValueError(message.format(key=key, size=size))
