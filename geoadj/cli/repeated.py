"""Flags that take several words and may be given again and again."""

from collections.abc import Callable
from typing import Any

import click


def repeated(flag: str, words: str, text: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """An option with one value for each of `words`, which name them in the help."""
    return click.option(flag, nargs=len(words.split()), multiple=True, metavar=words, help=text)
