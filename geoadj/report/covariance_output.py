"""The full covariance matrix of chosen points, as CSV."""

from collections.abc import Sequence

import numpy as np

from geoadj.adjustment.result import Adjustment
from geoadj.errors import InputError
from geoadj.language import _, listing
from geoadj.model.units import MILLIMETRE
from geoadj.report.csv_output import csv_chunks
from geoadj.report.document import Records

MOST_POINTS = 1000
_POINTS_AT_ONCE = 20


def to_covariance_csv(result: Adjustment, names: Sequence[str] = ()) -> bytes:
    """Square millimetres on the file's axes, for the named points or for all that have an error."""
    points, axes = result.network.points, result.network.settings.axes
    present = ~np.isnan(result.errors)
    chosen = [points.index(name) for name in dict.fromkeys(names)] or np.flatnonzero(present.any(axis=1)).tolist()
    if errorless := [points.ids[point] for point in chosen if not present[point].any()]:
        message = _("there is no covariance for {points}; name points that are adjusted")
        raise InputError(message.format(points=listing(errorless)))
    if len(chosen) > MOST_POINTS:
        message = _("a covariance matrix is written for {most} points at most; choose them with --matrix-of")
        raise InputError(message.format(most=MOST_POINTS))
    rows = [(point, written) for point in chosen for written in range(3) if present[point, axes.order[written]]]
    selection = result.covariance.selection(np.array([3 * point + axes.order[written] for point, written in rows], int))
    signs = np.array([axes.signs[written] for _point, written in rows])
    matrix = np.zeros((len(rows), len(rows)))
    for first in range(0, len(rows), 3 * _POINTS_AT_ONCE):
        part = slice(first, first + 3 * _POINTS_AT_ONCE)
        matrix[:, part] = selection @ result.covariance.times(selection[part].T.toarray())
    matrix = (matrix + matrix.T) / 2 * np.outer(signs, signs) / MILLIMETRE**2 + 0.0
    labels = [f"{points.ids[point]} {'xyz'[written]}" for point, written in rows]
    return "".join(csv_chunks(Records({"mm2": labels, **dict(zip(labels, matrix.T, strict=True))}))).encode()
