"""The <point> elements that give a network the same control and the same datum in gama-local XML."""

import numpy as np

from geoadj.arrays import Floats, Mask
from geoadj.formats.export import Export
from geoadj.language import _


def roles(export: Export) -> tuple[Floats, list[dict[str, str]]]:
    """The coordinates to write, and each point's `fix` and `adj`.

    Gama chooses no datum by itself and finds fewer starting coordinates, so both come from the adjustment.
    """
    points, table = export.network.points, export.table
    given = ~np.isnan(points.coordinates)
    observed = np.zeros_like(given)
    for ends in table.points.T:
        rows = np.flatnonzero((ends >= 0) & table.usable)
        np.logical_or.at(observed, ends[rows], table.reach[rows])
    observed[:, :2] = observed[:, :2].any(axis=1, keepdims=True)
    idle = ~observed.any(axis=1)
    observed[idle] = np.where(given[idle].any(axis=1, keepdims=True), given[idle], [True, True, False])
    coordinates = np.where(given, points.coordinates, export.coordinates.round(4))
    datum = _datum(export, coordinates)
    words = []
    for fixed, free, carries in zip(points.fixed.tolist(), observed.tolist(), datum.tolist(), strict=True):
        parts = ((0, "xy"), (2, "z"))
        fix = "".join(word for axis, word in parts if fixed[axis])
        adj = "".join(word.upper() if carries[axis] else word for axis, word in parts if free[axis] and not fixed[axis])
        words.append({key: word for key, word in (("fix", fix), ("adj", adj)) if word})
    return coordinates, words


def _datum(export: Export, coordinates: Floats) -> Mask:
    """The coordinates that carry the datum. Those of a local frame are put where the adjustment left them."""
    points = export.network.points
    marked = points.datum.copy()
    if export.solution is None:
        return marked
    datum = export.solution.datum
    tiers = np.zeros(marked.shape, dtype=int)
    for _name, slots, _rank in datum.tiers:
        tier = np.zeros_like(marked)
        tier.ravel()[slots] = True
        tier[:, :2] = tier[:, :2].any(axis=1, keepdims=True)
        marked |= tier
        tiers += tier.any(axis=0)
    local = marked & np.isnan(points.coordinates)
    mixed = marked & (tiers > 1)
    coordinates[local | mixed] = export.coordinates[local | mixed]
    if mixed.any():
        export.lose(_("a datum in several steps is written as one: the coordinates are the same, but not their errors"))
    if datum.floating.any():
        marked[datum.floating, 2] = True
        export.lose(_("heights that only serve to reduce slope sights are written as a free network of heights"))
    return marked
