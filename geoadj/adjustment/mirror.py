"""Detects angles that run the other way than the file says, or axes that are swapped."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from geoadj.adjustment.solution import Solution, solve_from
from geoadj.adjustment.start import starting_coordinates
from geoadj.errors import InputError, Problem, UnsolvableError
from geoadj.language import _
from geoadj.model import kinds
from geoadj.model.network import Network

# A nearly straight network fits its mirror image almost as well, so small ones are checked at the first doubt.
_SMALL = 2000
# The fall in the sum of squares that chance does not explain.
_CLEAR_GAIN = 10.0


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
    readings = np.where(turning, -observations.value, observations.value)
    if settings.format != "gama":
        readings[observations.of_kind(kinds.AZIMUTH)] += np.pi / 2  # with x and y swapped, north is the other axis
    mirrored = replace(network, observations=replace(observations, value=readings))
    try:
        mirror = solve_from(mirrored, starting_coordinates(mirrored, network.points.coordinates))
    except UnsolvableError:
        return literal
    if mirror.gross or not mirror.beats(literal, 0.5) or literal.square_sum - mirror.square_sum < _CLEAR_GAIN:
        return literal
    if settings.format == "gama":
        setting = 'angles="right-handed"' if settings.axes.clockwise else 'angles="left-handed"'
    else:
        setting = f"`axes: {settings.axes.name[::-1]}`"
    if mirror.beats(literal, 1e-2):
        message = _(
            "the angles do not fit the coordinates, but their mirror image does: "
            "the axes are swapped or the angles run the other way; set {setting}"
        )
        raise InputError(Problem(message.format(setting=setting), network.files[0], settings.axes_line or 1))
    message = _(
        "the mirror image of the angles fits clearly better (sum of squares {mirror:.1f} against {literal:.1f}), "
        "so these coordinates may be wrong; check whether the file needs {setting}"
    ).format(mirror=mirror.square_sum, literal=literal.square_sum, setting=setting)
    return replace(literal, notes=(*literal.notes, message))


def _worth_trying(literal: Solution) -> bool:
    if literal.fit.moving is not None:
        return True
    if len(literal.equations.network.points) <= _SMALL:
        return literal.square_sum > max(2 * literal.redundancy, _CLEAR_GAIN)
    return bool(np.mean(np.abs(literal.whitened_residuals) > 10) > 0.01)
