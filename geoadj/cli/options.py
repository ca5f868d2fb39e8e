"""Options that mean the same in every command."""

from collections.abc import Callable
from typing import TypeVar

import click

from geoadj.formats import quantities

T = TypeVar("T")


def parsed(parse: Callable[[str], T]) -> Callable[[click.Context, click.Parameter, str | None], T | None]:
    """An option's callback. A ValueError from `parse`, such as those of `formats.quantities`, is bad usage."""

    def callback(_context: click.Context, _parameter: click.Parameter, text: str | None) -> T | None:
        try:
            return None if text is None else parse(text)
        except ValueError as error:
            raise click.BadParameter(str(error)) from None

    return callback


INPUT = click.Path(allow_dash=True, readable=False)

network_file = click.argument("file", type=INPUT)
encoding = click.option(
    "--encoding", metavar="NAME", help="Encoding of the input, such as cp1251. By default it is detected."
)
scale = click.option(
    "--scale",
    type=click.Choice(["auto", "apriori", "aposteriori"], case_sensitive=False),
    help="Whether errors are multiplied by the estimated error of unit weight. Replaces the file's setting.",
)
confidence = click.option(
    "--confidence",
    metavar="LEVEL",
    callback=parsed(quantities.probability),
    help="Level of the tests and confidence regions. Replaces the file's, or 0.95.",
)
pairs = click.option(
    "--pair",
    "pairs",
    nargs=2,
    multiple=True,
    metavar="A B",
    help="Also give the relative accuracy of these two points. May be repeated.",
)
