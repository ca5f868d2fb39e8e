"""Options that mean the same in every command."""

from collections.abc import Callable
from typing import TypeVar

import click

from geoadj.formats import quantities
from geoadj.language import LANGUAGES, _
from geoadj.model.sigma import SigmaModel
from geoadj.model.units import Units

T = TypeVar("T")


def parsed(parse: Callable[[str], T]) -> Callable[[click.Context, click.Parameter, str | None], T | None]:
    """An option's callback. A ValueError from `parse`, such as those of `formats.quantities`, is bad usage."""

    def callback(_context: click.Context, _parameter: click.Parameter, text: str | None) -> T | None:
        try:
            return None if text is None else parse(text)
        except ValueError as error:
            raise click.BadParameter(str(error)) from None

    return callback


def _tolerance(text: str) -> SigmaModel:
    try:
        return quantities.sigma(text, False, Units())
    except ValueError:
        raise ValueError(_("a tolerance is a length, or a length plus ppm; write one such as 20mm + 50ppm")) from None


WORDS = "geoadj.words"  # the key of the command line in a context's `meta`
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
tolerance = click.option(
    "--tolerance",
    metavar="LIMIT",
    callback=parsed(_tolerance),
    help="Check the confidence ellipses: of pairs against a limit such as '20mm + 50ppm', of points against a length.",
)
language = click.option(
    "--lang",
    type=click.Choice(LANGUAGES, case_sensitive=False),
    expose_value=False,
    help="The language of reports, warnings and errors. By default, that of the locale.",
)
