"""Instrument files written from plain numbers, for the tests."""

import numpy as np

from geoadj.model.kinds import KINDS
from geoadj.model.units import DEGREE

SDR_HEADER = "00NMSDR33 V04-04.02     01-JUN-24 09:00 113111"


def gsi(*words, wide=True):
    """A line from (head, value) pairs."""
    width = 16 if wide else 8
    cells = (
        f"{head}{'-' if str(value).startswith('-') else '+'}{str(value).lstrip('-'):0>{width}} "
        for head, value in words
    )
    return "*" * wide + "".join(cells) + "\n"


def gsi_station(name, millimetres=0):
    return gsi(("410001", 2), ("42....", name), ("43....", millimetres))


def gsi_shot(name, direction, zenith, slope, *more):
    """In degrees and metres."""
    angles = (("21.323", round(direction * 1e5)), ("22.323", round(zenith * 1e5)))
    return gsi(("110001", name), *angles, ("31..06", round(slope * 1e4)), *more)


def sdr(kind, names, *numbers, widths=(16, 16)):
    cells = "".join(f"{'' if number is None else number:<{widths[1]}}" for number in numbers)
    return (kind + "".join(f"{name:>{widths[0]}}" for name in names) + cells).rstrip() + "\n"


def values(network, used=True):
    """{(kind, from, to): metres or degrees} of the rows in use, or of those left out."""
    table, ids = network.observations, network.points.ids
    return {
        (KINDS[table.kind[row]].name, ids[table.start[row]], ids[table.end[row]]): float(
            table.value[row] / (DEGREE if table.angular[row] else 1)
        )
        for row in np.flatnonzero(table.usable == used)
    }


def said(network, *words):
    """Whether one warning holds all the words."""
    return any(all(word in warning for word in words) for warning in network.warnings)
