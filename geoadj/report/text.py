"""Keeps users' text as text."""

import re

# Controls, the marks that reverse the direction of writing, line separators, and what XML cannot hold.
CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def visible(text: str) -> str:
    r"""The text with every control character written out.

    >>> print(visible("A\x1b[2J"))
    A\x1b[2J
    """
    return CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
