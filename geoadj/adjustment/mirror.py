"""Detects angles that run the other way than the file says, or axes that are swapped."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from geoadj.adjustment.equations import Equations
from geoadj.adjustment.solution import Solution, solve_from
from geoadj.adjustment.start import Start, starting_coordinates
from geoadj.errors import InputError, Problem, UnsolvableError
from geoadj.language import _
from geoadj.model import kinds
from geoadj.model.network import Network

# A nearly straight network fits its mirror image almost as well, so small ones are checked at the first doubt.
_SMALL = 2000
# The fall in the sum of squares that chance does not explain.
_CLEAR_GAIN = 10.0
# From this many points on, a mirror image whose typical angle is off by so many radians is not iterated.
_MANY = 100
_WILD = 0.1


def check_handedness(network: Network, literal: Solution) -> Solution:
    """Refuse a network that fits only as its mirror image; add a note if that merely fits clearly better."""
    observations, settings = network.observations, network.settings
    if observations.excluded and not settings.axes.clockwise:
        # Old files that say counter-clockwise often are not, and the proof may be among the rows left out.
        whole = replace(network, observations=replace(observations, excluded={}))
        with suppress(UnsolvableError):
            check_handedness(whole, solve_from(whole, starting_coordinates(whole, whole.points.coordinates)))
    turning = observations.of_kind(kinds.DIRECTION, kinds.ANGLE, kinds.AZIMUTH)
    if not turning.any() or np.isnan(network.points.coordinates[:, 0]).all() or not _worth_trying(literal):
        return literal
    mirrored = mirror_image(network)
    try:
        start = starting_coordinates(mirrored, network.points.coordinates)
        # Where the angles fit as they stand, a mirror image that cannot even be constructed is not searched for.
        unbuilt = not literal.gross and (start.guessed & literal.equations.observed).any()
        if unbuilt or _hopeless(literal, mirrored, start):
            return literal
        mirror = solve_from(mirrored, start)
    except UnsolvableError:
        return literal
    if mirror.gross or not mirror.beats(literal, 0.5) or literal.square_sum - mirror.square_sum < _CLEAR_GAIN:
        return literal
    if mirror.beats(literal, 1e-2):
        raise refusal(network)
    message = _(
        "the mirror image of the angles fits clearly better (sum of squares {mirror:.1f} against {literal:.1f}), "
        "so these coordinates may be wrong; check whether the file needs {setting}"
    ).format(mirror=mirror.square_sum, literal=literal.square_sum, setting=_other_setting(network))
    return replace(literal, notes=(*literal.notes, message))


def mirror_image(network: Network) -> Network:
    """The network with its horizontal angles running the other way."""
    observations, settings = network.observations, network.settings
    turning = observations.of_kind(kinds.DIRECTION, kinds.ANGLE, kinds.AZIMUTH)
    readings = np.where(turning, -observations.value, observations.value)
    if settings.format != "gama":
        readings[observations.of_kind(kinds.AZIMUTH)] += np.pi / 2  # with x and y swapped, north is the other axis
    return replace(network, observations=replace(observations, value=readings))


def refusal(network: Network) -> InputError:
    """The error for a network that fits only as its mirror image."""
    message = _(
        "the angles do not fit the coordinates, but their mirror image does: "
        "the axes are swapped or the angles run the other way; set {setting}"
    )
    return InputError(
        Problem(message.format(setting=_other_setting(network)), network.files[0], network.settings.axes_line or 1)
    )


def _other_setting(network: Network) -> str:
    axes = network.settings.axes
    if network.settings.format == "gama":
        return 'angles="right-handed"' if axes.clockwise else 'angles="left-handed"'
    return f"`axes: {axes.name[::-1]}`"


def _hopeless(literal: Solution, mirrored: Network, start: Start) -> bool:
    """Whether most angles fit as they stand, and their mirror image misses even its own start."""
    if literal.fit.moving is not None or len(mirrored.points) < _MANY or start.guessed.any():
        return False
    rows = literal.equations.rows
    turning = mirrored.observations.of_kind(kinds.DIRECTION, kinds.ANGLE, kinds.AZIMUTH)[rows]
    if not turning.any() or np.quantile(np.abs(literal.residuals[turning]), 0.9) > _WILD / 100:
        return False
    equations = Equations(mirrored, rows[turning])
    return bool(np.median(np.abs(equations.misclosures(equations.parameters(start.coordinates)))) > _WILD)


def _worth_trying(literal: Solution) -> bool:
    if literal.fit.moving is not None:
        return True
    if len(literal.equations.network.points) <= _SMALL:
        return literal.square_sum > max(2 * literal.redundancy, _CLEAR_GAIN)
    return bool(np.mean(np.abs(literal.whitened_residuals) > 10) > 0.01)
