"""Marks for the messages that a person reads, and the wording of lists.

Write `_("{point} is loose").format(point=name)`: whole sentences, named fields, never an f-string.
"""

import gettext
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

LANGUAGES = ("en", "ru")
DOMAIN = "geoadj"
FOLDER = os.path.join(os.path.dirname(__file__), "locale")

_ENGLISH = gettext.NullTranslations()
_current: ContextVar[tuple[str, gettext.NullTranslations]] = ContextVar("language", default=("en", _ENGLISH))


def language() -> str:
    """The code of the language in use."""
    return _current.get()[0]


def locale_language() -> str:
    """The language that the environment asks for, if geoadj has it; else English."""
    name = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), "")
    if not name and os.name == "nt":
        import locale

        name = locale.getlocale()[0] or ""
    wishes = [] if name in ("C", "POSIX") else [*os.environ.get("LANGUAGE", "").split(":"), name]
    codes = (wish.lower().replace("russian", "ru").partition("_")[0].partition(".")[0] for wish in wishes)
    return next((code for code in codes if code in LANGUAGES), "en")


@contextmanager
def speaking(code: str) -> Iterator[None]:
    """Word every message made inside the block in one of LANGUAGES."""
    token = _current.set((code, _ENGLISH if code == "en" else gettext.translation(DOMAIN, FOLDER, [code])))
    try:
        yield
    finally:
        _current.reset(token)


def _(message: str) -> str:
    """The message in the language of the run."""
    return _current.get()[1].gettext(message) if message else ""


def ngettext(singular: str, plural: str, count: int) -> str:
    """The form of a message that goes with `count`."""
    return _current.get()[1].ngettext(singular, plural, count)


def N_(message: str) -> str:  # noqa: N802 - the name that gettext's tools look for
    """Mark a constant as a message; pass it through `_` where it is shown."""
    return message


def listing(names: Sequence[str], most: int = 8) -> str:
    """Names for use in a sentence.

    >>> listing(["A", "B", "C", "D"], most=2)
    'A, B and 2 more'
    """
    if len(names) <= most:
        return ", ".join(names)
    return _("{names} and {count} more").format(names=", ".join(names[:most]), count=len(names) - most)
