"""What tells a reader which observations a table is about."""

from functools import lru_cache
from pathlib import PurePath

import numpy as np

from geoadj.arrays import Floats, Ints
from geoadj.language import _
from geoadj.model.network import Network
from geoadj.report.document import Coded, Column
from geoadj.report.figures import names


def signs_as_written(network: Network, rows: Ints | slice = slice(None)) -> Floats:
    """What turns the values of `rows`, or of all, onto the file's axes and into its sense of angles."""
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


def identity_columns(network: Network, rows: Ints) -> list[Column]:
    """Kind, station and ends, for a table of mixed kinds in which descriptions would be too wide."""
    observations, ids, written = network.observations, network.points.ids, network.kinds_as_written()[0]
    return [
        Column(_("Kind"), [_(written[code]) for code in observations.kind[rows].tolist()], text=True),
        names(_("At"), ids, observations.at[rows]),
        names(_("From"), ids, observations.start[rows]),
        names(_("To"), ids, observations.end[rows]),
    ]


def place(network: Network, row: int) -> str:
    """The line of an observation, with its file unless that is the network file."""
    file, line = network.observations.file[row], network.observations.line[row]
    return f"{_short_names(network.files)[file]}:{line}" if file else str(line)


@lru_cache(maxsize=4)
def _short_names(files: tuple[str, ...]) -> list[str]:
    """Each file's name, with only as many of its folders as tell it from the others."""
    paths = [PurePath(file).parts for file in files]
    names = []
    for parts in paths:
        depth = 1
        while depth < len(parts) and sum(other[-depth:] == parts[-depth:] for other in paths) > 1:
            depth += 1
        names.append(str(PurePath(*parts[-depth:])))
    return names
