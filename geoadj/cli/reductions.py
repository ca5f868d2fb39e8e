"""The options that set the reductions, for inputs that have no keys for them."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from geoadj.cli.options import parsed
from geoadj.formats import quantities

if TYPE_CHECKING:
    from geoadj.model.network import Network


_NUMBER, _LENGTH = parsed(quantities.number), parsed(quantities.length)
_OPTIONS = (
    click.option("--crs", metavar="CRS", help="Reduce to this map grid: a code such as EPSG:28407, or a PROJ string."),
    click.option(
        "--curvature/--no-curvature", default=None, help="Correct sights for earth curvature and refraction, or not."
    ),
    click.option("--refraction", metavar="K", callback=_NUMBER, help="Coefficient of refraction; by default 0.13."),
    click.option("--ellipsoid/--no-ellipsoid", default=None, help="Reduce lengths to the ellipsoid, or not."),
    click.option("--mean-height", metavar="METRES", callback=_LENGTH, help="Height of the points that have none."),
    click.option("--geoid", metavar="METRES", callback=_LENGTH, help="Height of the geoid above the ellipsoid."),
    click.option("--scale-factor", metavar="FACTOR", callback=_NUMBER, help="Multiply horizontal lengths by this."),
    click.option(
        "--azimuths",
        type=click.Choice(["grid", "geodetic"], case_sensitive=False),
        help="Whether azimuths count from grid north, the default, or from true north.",
    ),
)


Reduce = Callable[["Network"], "Network"]
# Each option's parameter, and its field of Reductions.
_FIELDS = {name: name for name in ("crs", "curvature", "refraction", "ellipsoid", "geoid", "azimuths")} | {
    "mean_height": "height",
    "scale_factor": "scale",
}


def reduction_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options. In their place the command gets `reduce`, which puts them in a network."""

    @functools.wraps(command)
    def with_reduce(**arguments: Any) -> None:
        given = {field: value for name, field in _FIELDS.items() if (value := arguments.pop(name)) is not None}
        command(reduce=functools.partial(_reduced, given), **arguments)

    decorated: Callable[..., None] = with_reduce
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated


def _reduced(given: dict[str, Any], network: "Network") -> "Network":
    if not given:
        return network
    changes: dict[str, Any] = {**given, "crs_line": 0} if "crs" in given else given
    reductions = replace(network.settings.reductions, **changes)
    return replace(network, settings=replace(network.settings, reductions=reductions))
