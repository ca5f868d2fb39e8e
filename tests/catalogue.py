"""Bring the Russian catalogue up to date with the source, and compile it.

    python -m tests.catalogue > new.json    lists the messages that lack a translation
    python -m tests.catalogue new.json      takes the translations that were filled in there

A reworded message is listed with its old translation, to be corrected. A plural takes a list of three forms.
The .po file may be edited directly instead. The exit status is 1 while anything is untranslated.
"""

import ast
import difflib
import io
import json
import sys
from pathlib import Path

from babel.messages import Catalog, mofile, pofile

from geoadj.language import DOMAIN, FOLDER
from geoadj.model.kinds import KINDS
from geoadj.model.units import LENGTH_UNITS

PO = Path(FOLDER, "ru", "LC_MESSAGES", f"{DOMAIN}.po")
MO = PO.with_suffix(".mo")
PACKAGE = Path(FOLDER).parent

# The commonest causes that the system gives for a file.
SYSTEM = ("No such file or directory", "Permission denied", "Is a directory", "No space left on device")
# Words that reach `_` in a variable and have no `N_` in the source: kinds of observation, families of sigmas, units.
WORDS = (*(kind.name for kind in KINDS), "vector", "point", *LENGTH_UNITS, *SYSTEM)

# The usage errors of click, as its supported versions word them.
CLICK = (
    "Usage:",
    "Aborted!",
    "Error: {message}",
    "Try '{command} {option}' for help.",
    "Missing command.",
    "Missing argument",
    "Missing option",
    "Missing parameter",
    "No such command {name!r}.",
    "No such option {name!r}.",
    "No such option: {name}",
    ("Did you mean {possibility}?", "(Did you mean one of: {possibilities}?)"),
    ("Got unexpected extra argument ({args})", "Got unexpected extra arguments ({args})"),
    "Option {name!r} does not take a value.",
    ("Option {name!r} requires an argument.", "Option {name!r} requires {nargs} arguments."),
    "Argument {name!r} takes {nargs} values.",
    "Invalid value: {message}",
    "Invalid value for {param_hint}: {message}",
    "Choose from:\n\t{choices}",
    ("{value!r} is not {choice}.", "{value!r} is not one of {choices}."),
    "{value!r} is not a valid {number_type}.",
    "{value} is not in the range {range}.",
    "file",
    "path",
    "{name} {filename!r} does not exist.",
    "{name} {filename!r} is a directory.",
    "{name} {filename!r} is not readable.",
    "{name} {filename!r} is not writable.",
)


class _Timeless(Catalog):
    """Babel's own header holds the time of the run and a placeholder for a translator."""

    @property
    def mime_headers(self):
        unwanted = ("Report-Msgid-Bugs-To", "POT-Creation-Date", "PO-Revision-Date", "Last-Translator")
        unwanted += ("Language-Team", "Generated-By")
        return [(name, value.rstrip(" ")) for name, value in super().mime_headers if name not in unwanted]


def extracted():
    """Every message, with the files that use it. A plural is a pair."""
    found = {}
    for path in sorted(PACKAGE.rglob("*.py"), key=Path.as_posix):
        calls = (node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Call))
        for call in sorted(calls, key=lambda node: (node.lineno, node.col_offset)):
            forms = call.args[: {"_": 1, "N_": 1, "ngettext": 2}.get(getattr(call.func, "id", ""), 0)]
            if forms and all(isinstance(form, ast.Constant) for form in forms):
                message = forms[0].value if len(forms) == 1 else tuple(form.value for form in forms)
                found.setdefault(message, []).append(path.relative_to(PACKAGE.parent).as_posix())
    for message in (*WORDS, *CLICK):
        found.setdefault(message, []).append("tests/catalogue.py")
    return found


def stored():
    """The catalogue as the .po file has it."""
    return pofile.read_po(io.BytesIO(PO.read_bytes()), abort_invalid=True)


def compiled(catalogue):
    """The bytes of the .mo file. What is untranslated or fuzzy stays English."""
    ready, buffer = _empty(), io.BytesIO()
    for message in catalogue:
        if message.id and translated(message):
            ready.add(message.id, message.string)
    mofile.write_mo(buffer, ready)
    return buffer.getvalue()


def translated(message):
    """Whether every form is there, and none is a guess."""
    return not message.fuzzy and (all(message.string) if message.pluralizable else bool(message.string))


def merged(old, sources, given):
    """The messages of `sources`, with the translations that are `given`, or else those of the `old` catalogue."""
    known = {message.id: message for message in old if message.id}
    gone = {_key(name): message for name, message in known.items() if name not in sources}
    catalogue = _empty()
    for name, files in sources.items():
        plural, before = isinstance(name, tuple), known.get(name)
        text, fuzzy = given.get(_key(name)), False
        if text and isinstance(text, list) != plural:
            raise SystemExit(f"{_key(name)!r} takes {'a list of three forms' if plural else 'one string'}")
        if not text and before is not None:
            text, fuzzy = before.string, before.fuzzy
        elif not text:
            alike = [key for key, message in gone.items() if message.pluralizable == plural]
            for key in difflib.get_close_matches(_key(name), alike, 1):
                text, fuzzy = gone[key].string, True
        message = catalogue.add(
            name,
            tuple(text or [""] * 3) if plural else text or "",
            [(file, None) for file in dict.fromkeys(files)],
            user_comments=before.user_comments if before else (),
        )
        message.flags = {"fuzzy"} if fuzzy else set()  # Babel takes "95% confidence" for a printf format
    return catalogue


def _key(name):
    return " | ".join(name) if isinstance(name, tuple) else name


def _empty():
    comment = "# Russian messages of geoadj. Model-made, not reviewed by a surveyor; see docs/russian.md."
    return _Timeless("ru", project=DOMAIN, version=" ", header_comment=comment, fuzzy=False)


def update(paths):
    """Write both files, and list what is left to translate."""
    given = {key: text for path in paths for key, text in json.loads(Path(path).read_bytes()).items()}
    catalogue, buffer = merged(stored(), extracted(), given), io.BytesIO()
    pofile.write_po(buffer, catalogue, width=0, include_lineno=False)
    PO.write_bytes(buffer.getvalue().rstrip() + b"\n")
    MO.write_bytes(compiled(catalogue))
    left = {_key(message.id): message.string for message in catalogue if message.id and not translated(message)}
    sys.stdout.buffer.write(json.dumps(left, ensure_ascii=False, indent=1).encode() + b"\n")
    return int(bool(left))


if __name__ == "__main__":
    sys.exit(update(sys.argv[1:]))
