"""The elements of gama-local XML, and a walk over a document that checks them."""

import re
from collections.abc import Callable
from xml.parsers import expat

from geoadj.errors import InputError
from geoadj.formats.source import DEEPEST_NESTING, Source, too_deep
from geoadj.language import _
from geoadj.model.builder import NetworkBuilder
from geoadj.model.spelling import did_you_mean

Attributes = dict[str, str]

_SIGHT = "from to val stdev from_dh to_dh extern"
_ATTRIBUTES = {
    name: frozenset(attributes.split())
    for name, attributes in {
        "gama-local": "xmlns version",
        "gama-xml": "xmlns version",
        "network": "axes-xy angles epoch",
        "description": "",
        "parameters": "sigma-apr conf-pr tol-abs sigma-act algorithm cov-band angular angles latitude ellipsoid",
        "points-observations": "direction-stdev angle-stdev zenith-angle-stdev azimuth-stdev distance-stdev",
        "point": "id x y z fix adj",
        "obs": "from from_dh orientation",
        **dict.fromkeys(("direction", "distance", "s-distance", "z-angle", "azimuth"), _SIGHT),
        "angle": "from bs fs to rs val stdev from_dh bs_dh fs_dh extern",
        "height-differences": "",
        "dh": "from to val stdev dist extern",
        "coordinates": "extern",
        "vectors": "",
        "vec": "from to dx dy dz from_dh to_dh extern",
        "cov-mat": "dim band",
    }.items()
}
_CHILDREN = {
    "": ("gama-local", "gama-xml"),
    "gama-local": ("network",),
    "gama-xml": ("network",),
    "network": ("description", "parameters", "points-observations"),
    "points-observations": ("point", "obs", "height-differences", "coordinates", "vectors"),
    "obs": ("direction", "distance", "s-distance", "z-angle", "azimuth", "angle", "cov-mat"),
    "height-differences": ("dh", "cov-mat"),
    "coordinates": ("point", "cov-mat"),
    "vectors": ("vec", "cov-mat"),
}
_WITH_TEXT = ("description", "cov-mat")
_DECLARATION = re.compile(r"\A(\s*)<\?xml\s[^>]*\?>")
_SKIPPED = "?"


def walk(
    source: Source,
    builder: NetworkBuilder,
    opened: Callable[[str, Attributes], None],
    closed: Callable[[str, str], None],
) -> None:
    """Call `opened` for each valid element, and `closed`, with its text, for each that holds more.

    A ValueError from either is recorded at the element's line. No external file is ever opened.
    """
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    path = [""]
    text: list[str] = []
    warned: set[tuple[str, str]] = set()

    def start(name: str, attributes: Attributes) -> None:
        builder.line = parser.CurrentLineNumber
        parent = path[-1]
        if name not in _CHILDREN.get(parent, ()):
            name = name.lower().rpartition(":")[2]
            if name not in _CHILDREN.get(parent, ()):
                if len(path) > DEEPEST_NESTING:
                    raise too_deep(source.name, builder.line)
                if parent != _SKIPPED:
                    builder.error(_misplaced(name, parent))
                path.append(_SKIPPED)
                return
        path.append(name)
        try:
            if not attributes.keys() <= _ATTRIBUTES[name]:
                attributes = _known(name, attributes, builder, warned)
            opened(name, attributes)
        except ValueError as error:
            builder.error(error)

    def end(_name: str) -> None:
        name = path.pop()
        if name in _CHILDREN or name in _WITH_TEXT:
            try:
                closed(name, "".join(text))
            except ValueError as error:
                builder.error(error)
            text.clear()

    def characters(data: str) -> None:
        if path[-1] in _WITH_TEXT:
            text.append(data)
        elif not data.isspace() and path[-1] != _SKIPPED:
            line = parser.CurrentLineNumber - data.lstrip().count("\n")
            builder.error(_("stray text {text!r}; is a `<` missing?").format(text=data.strip()[:40]), line)

    def entity(*_declaration: object) -> None:
        message = _("XML entity declarations are refused; write the text out in place")
        raise InputError(builder.problem(message, parser.CurrentLineNumber))

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = characters, entity
    # The text is decoded already, and real files have blank lines before their declaration.
    document = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), source.text)
    try:
        parser.Parse(document.encode(), True)
    except expat.ExpatError as error:
        message = _("this is not well-formed XML ({cause}); check the tags, quotes and `&` here")
        builder.error(message.format(cause=expat.ErrorString(error.code)), error.lineno)


def _misplaced(name: str, parent: str) -> str:
    if not parent:
        return _("the root element is <{name}>; a gama-local network has <gama-local>").format(name=name)
    allowed = _CHILDREN.get(parent, ())
    homes = [home for home, children in _CHILDREN.items() if home and name in children]
    advice = " " + _("It belongs in <{home}>.").format(home=homes[0]) if homes else did_you_mean(name, allowed)
    message = _("<{name}> cannot stand in <{parent}>.").format(name=name, parent=parent)
    return message + (advice or " " + _("Remove it."))


def _known(name: str, attributes: Attributes, builder: NetworkBuilder, warned: set[tuple[str, str]]) -> Attributes:
    known: Attributes = {}
    for written, value in attributes.items():
        key = written.lower()
        if key in known:
            raise ValueError(_("{key} is given twice; keep one, or rename the other").format(key=written))
        if key in _ATTRIBUTES[name]:
            known[key] = value
        elif ":" not in key and (name, key) not in warned:
            warned.add((name, key))
            message = _("the attribute {key} of <{name}> is unknown and is ignored.").format(key=written, name=name)
            builder.warn(message + did_you_mean(key, _ATTRIBUTES[name], cutoff=0.7))
    return known
