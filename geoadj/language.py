"""Marks for the messages that a person reads, and the wording of lists.

Write `_("{point} is loose").format(point=name)`: whole sentences, named fields, never an f-string.
"""

import gettext
from collections.abc import Sequence

_catalogue = gettext.NullTranslations()


def _(message: str) -> str:
    """The message in the language of the run."""
    return _catalogue.gettext(message)


def ngettext(singular: str, plural: str, count: int) -> str:
    """The form of a message that goes with `count`."""
    return _catalogue.ngettext(singular, plural, count)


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
