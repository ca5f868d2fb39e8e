"""YAML as plain text scalars in mappings and lists that know their lines."""

import re
from collections.abc import Callable
from typing import Any

import yaml

from geoadj.errors import InputError, Problem
from geoadj.formats.fields import Fields, Items
from geoadj.formats.source import DEEPEST_NESTING, MOST_BYTES, Source, too_deep, too_large
from geoadj.language import _

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_INDENT_WITH_TAB = re.compile(r"^[ -]*\t[ \t-]*", re.MULTILINE)
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]")
_COMMA_IN_NUMBER = re.compile(r"\d,\d")
# What an alias adds to the work, whatever the length of its text.
_NODE_BYTES = 64


def parse(source: Source, problems: list[Problem]) -> Any:
    """The one document of a file, as str, Fields and Items. Faults that allow reading on go to `problems`."""
    text = source.text.replace("\xa0", " ")  # pasted text has no-break spaces, which YAML does not take for blanks
    if "\t" in text:
        text = _INDENT_WITH_TAB.sub(lambda indent: indent[0].expandtabs(4), text)
    try:
        return _Composer(source.name, text, problems).document()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        if "nesting depth" in str(error.problem):  # libyaml looks ahead, and may meet its own limit first
            raise too_deep(source.name, mark.line + 1 if mark else 0) from None
        if error.context_mark is not None and any(word in str(error.context) for word in ("flow", "quoted", "simple")):
            mark = error.context_mark
        message = _("this is not valid YAML ({cause}); check the brackets, quotes and indentation")
        fault = Problem(message.format(cause=error.problem), source.name, mark.line + 1 if mark else 0)
    except (yaml.YAMLError, ValueError):
        found = _UNPRINTABLE.search(text)
        line = text.count("\n", 0, found.start()) + 1 if found else 0
        fault = Problem(_("there is a control character here; remove it, or check --encoding"), source.name, line)
    raise InputError([*problems, fault])


class _Composer:
    """Builds the tree straight from the parser's events, which is many times faster than yaml.load."""

    def __init__(self, name: str, text: str, problems: list[Problem]) -> None:
        self.name = name
        self.text = text
        self.problems = problems
        self.next: Callable[[], Any] = _LOADER(text).get_event
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.expansion = 0

    def fault(self, event: Any, message: str) -> None:
        self.problems.append(Problem(message, self.name, event.start_mark.line + 1))

    def document(self) -> Any:
        self.next()
        root: Any = ""
        while type(self.next()) is yaml.DocumentStartEvent:
            event = self.next()
            node = self.node(event, 1)
            if root == "":
                root = node
            elif node != "":
                self.fault(event, _("a second YAML document starts here; keep one network to a file"))
            self.next()
        return root

    def node(self, event: Any, depth: int) -> Any:
        kind = type(event)
        if kind is yaml.AliasEvent:
            return self.alias(event)
        if depth > DEEPEST_NESTING and kind is not yaml.ScalarEvent:
            raise too_deep(self.name, event.start_mark.line + 1)
        before = self.expansion
        if kind is yaml.ScalarEvent:
            node, last = event.value, event
        elif kind is yaml.MappingStartEvent:
            node, last = self.mapping(event, depth)
        else:
            node, last = self.sequence(event, depth)
        if event.anchor:
            self.remember(node, event, last, self.expansion - before)
        return node

    def remember(self, node: Any, first: Any, last: Any, expansion: int) -> None:
        size = last.end_mark.index - first.start_mark.index + expansion
        self.anchors[first.anchor] = (node, size + _NODE_BYTES)

    def alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            self.fault(event, _("*{name} refers to no anchor; put the text in quotes").format(name=event.anchor))
            return ""
        node, size = self.anchors[event.anchor]
        self.expansion += size
        if self.expansion > MOST_BYTES:
            raise too_large(self.name, event.start_mark.line + 1)
        return node

    def sequence(self, start: Any, depth: int) -> tuple[Items, Any]:
        items = Items()
        items.line = start.start_mark.line + 1
        while type(event := self.next()) is not yaml.SequenceEndEvent:
            items.append(self.node(event, depth + 1))
        if start.flow_style and all(type(item) is str and "," not in item for item in items):
            self.check_commas(start, event)
        return items, event

    def check_commas(self, start: Any, end: Any) -> None:
        written = self.text[start.start_mark.index : end.end_mark.index]
        if ", " in written and _COMMA_IN_NUMBER.search(written):
            self.fault(start, _("a decimal comma in a list splits its number in two; write decimal points here"))

    def mapping(self, start: Any, depth: int) -> tuple[Fields, Any]:
        fields = Fields()
        fields.line = start.start_mark.line + 1
        lines = fields.lines = None if start.flow_style else {}
        following, scalar, end = self.next, yaml.ScalarEvent, yaml.MappingEndEvent
        last_key, last_value = "", start
        while type(event := following()) is not end:
            key = event.value if type(event) is scalar and not event.anchor else self.node(event, depth + 1)
            item = following()
            value = item.value if type(item) is scalar and not item.anchor else self.node(item, depth + 1)
            if type(key) is not str:
                self.fault(event, _("a key must be plain text; check the braces and colons here"))
                continue
            if value == "" and lines is None and _splits_number(last_value, event):
                fields[last_key] += "," + key
                last_value = event
                continue
            if key in fields:
                self.fault(event, _("{key} is given twice; keep one, or rename the other").format(key=key))
                continue
            fields[key] = value
            last_key, last_value = key, item
            if lines is not None:
                lines[key] = event.start_mark.line + 1
        if "<<" in fields and isinstance(fields["<<"], Fields):
            for key, value in fields.pop("<<").items():
                fields.setdefault(key, value)
        return fields, event


def _splits_number(value: Any, key: Any) -> bool:
    """Whether `{x: 4136,24}` has come out as x: 4136 and a key 24."""
    return bool(
        getattr(value, "value", "")[-1:].isdigit()
        and getattr(key, "value", "")[:1].isdigit()
        and key.start_mark.index == value.end_mark.index + 1
    )
