"""The book works in a plane, so its figures take observations that are reduced to the frame of the coordinates."""

from dataclasses import replace

import numpy as np

from geoadj.adjustment.reductions.sights import Reducer
from geoadj.arrays import Floats, Ints
from geoadj.model.network import Network


def in_the_plane(network: Network, rows: Ints, coordinates: Floats) -> Network:
    """The network with the values of `rows` reduced as at the (n, 3) `coordinates`, each length with its sigma."""
    if network.settings.reductions.flat:
        return network
    observations = network.observations
    value, shrink = observations.value.copy(), np.ones(len(observations))
    value[rows] += Reducer(network, rows).corrections(coordinates)
    lengths = rows[~observations.angular[rows] & (value[rows] != observations.value[rows])]
    shrink[lengths] = np.abs(value[lengths] / observations.value[lengths])
    reduced = replace(
        observations, value=value, sigma=observations.sigma * shrink, centring=observations.centring * shrink
    )
    return replace(network, observations=reduced)
