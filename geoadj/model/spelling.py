"""What to say of a mistyped name or word."""

from collections.abc import Iterable

from geoadj.language import _

# Cyrillic letters that look like Latin ones, and the letter O for zero.
_LOOKALIKES = str.maketrans("авекмнорстухo", "abekmh0pctyx0")


def did_you_mean(name: str, valid: Iterable[str], cutoff: float = 0.5) -> str:
    """A sentence, with a leading blank, that offers the nearest of `valid`; empty if none is near.

    >>> did_you_mean("distanse", ["direction", "distance"])
    ' Did you mean distance?'
    """
    import difflib

    plain = {other.casefold().translate(_LOOKALIKES): other for other in valid if other != name}
    near = difflib.get_close_matches(name[:80].casefold().translate(_LOOKALIKES), plain, n=1, cutoff=cutoff)
    return " " + _("Did you mean {name}?").format(name=plain[near[0]]) if near else ""


def not_a_choice(key: str, word: object, choices: Iterable[str]) -> str:
    """The message for a key that takes one of a few words, and was given another."""
    message = _("`{key}` cannot be {word!r}; write one of {choices}")
    return message.format(key=key, word=word, choices=", ".join(choices))
