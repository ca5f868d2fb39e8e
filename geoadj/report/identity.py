"""What tells a reader which observations a table is about."""

import numpy as np

from geoadj.arrays import Floats, Ints
from geoadj.model.network import Network
from geoadj.report.document import Coded


def signs_as_written(network: Network, rows: Ints) -> Floats:
    """What turns the values of `rows` onto the file's axes and into its sense of angles."""
    return np.asarray(np.array(network.kinds_as_written()[1])[network.observations.kind[rows]])


def identity_fields(network: Network, rows: Ints) -> dict[str, Coded | Ints]:
    """The first fields of a record about an observation. `observation` is its index in `observations`."""
    observations, ids = network.observations, network.points.ids
    return {
        "observation": rows,
        "kind": Coded(observations.kind[rows], network.kinds_as_written()[0]),
        "at": Coded(observations.at[rows], ids),
        "from": Coded(observations.start[rows], ids),
        "to": Coded(observations.end[rows], ids),
        "file": Coded(observations.file[rows], network.files),
        "line": observations.line[rows],
    }
