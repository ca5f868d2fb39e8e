"""What a surveyor should be told about one intersection."""

from collections.abc import Iterator

import numpy as np

from geoadj.arrays import Floats
from geoadj.intersection.result import Intersection
from geoadj.language import _, listing
from geoadj.model.network import Network
from geoadj.model.units import DEGREE


def on_the_circle(network: Network, targets: list[int]) -> str:
    """The reason for refusing a resection."""
    message = _(
        "it lies on the danger circle through {targets}, where every position sees the same angles; "
        "add a distance, or a sight to a point off that circle"
    )
    return message.format(targets=listing([network.points.ids[target] for target in targets]))


def in_words(network: Network, position: Floats) -> str:
    """A position on the file's axes and in its units."""
    settings = network.settings
    written = zip("xyz", settings.axes.to_file(position) / settings.units.metres, strict=True)
    return ", ".join(f"{axis} {value:.4f}" for axis, value in written if not np.isnan(value))


def cautions(network: Network, one: Intersection) -> Iterator[str]:
    """The warnings about the geometry of a point."""
    units = network.settings.units
    if one.danger and one.endangered:
        message = _(
            "{point} is {distance:.1f} {unit} from the danger circle through {targets}, so it is weakly determined; "
            "add a distance, or a sight to a point off that circle"
        )
        targets = listing([network.points.ids[target] for target in one.targets])
        distance = one.danger.distance / units.metres
        yield message.format(point=one.id, distance=distance, unit=_(units.length), targets=targets)
    elif one.poor_cut:
        message = _(
            "{point} has a poor angle of cut: its lines of position cross at {cut:.1f} degrees at best; "
            "add an observation that cuts them at 30 to 150"
        )
        yield message.format(point=one.id, cut=one.cut / DEGREE)
    if one.other_position is not None:
        message = _("{point} fits as well at a second position, ({other}); check that the right one was taken")
        yield message.format(point=one.id, other=in_words(network, one.other_position))
