"""The options that set the reductions, for inputs that have no keys for them."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

import click

from geoadj.cli.options import parsed
from geoadj.formats import quantities

if TYPE_CHECKING:
    from geoadj.model.network import Network

Command = TypeVar("Command", bound=Callable[..., Any])

_NUMBER, _LENGTH = parsed(quantities.number), parsed(quantities.length)
_OPTIONS = (
    click.option("--crs", metavar="CRS", help="Reduce to this map grid: a code such as EPSG:28407, or a PROJ string."),
    click.option(
        "--curvature/--no-curvature", default=None, help="Correct sights for earth curvature and refraction, or not."
    ),
    click.option("--refraction", metavar="K", callback=_NUMBER, help="Coefficient of refraction; by default 0.13."),
    click.option("--ellipsoid/--no-ellipsoid", default=None, help="Reduce lengths to the ellipsoid, or not."),
    click.option("--height", metavar="METRES", callback=_LENGTH, help="Height of the points that have none."),
    click.option("--geoid", metavar="METRES", callback=_LENGTH, help="Height of the geoid above the ellipsoid."),
    click.option("--scale-factor", metavar="FACTOR", callback=_NUMBER, help="Multiply horizontal lengths by this."),
    click.option(
        "--azimuths",
        type=click.Choice(["grid", "geodetic"], case_sensitive=False),
        help="Whether azimuths count from grid north, the default, or from true north.",
    ),
)


def reduction_options(command: Command) -> Command:
    """Add the options. The command hands their values to `with_reductions`."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def with_reductions(network: "Network", scale_factor: float | None = None, **options: Any) -> "Network":
    """The network with the options that were given in place of its file's keys."""
    given = {key: value for key, value in {**options, "scale": scale_factor}.items() if value is not None}
    if not given:
        return network
    if "crs" in given:
        given["crs_line"] = 0
    reductions = replace(network.settings.reductions, **given)
    return replace(network, settings=replace(network.settings, reductions=reductions))
