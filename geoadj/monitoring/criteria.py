"""When a displacement counts as movement (Shekhovtsov 2017, section 3.1).

Each simple criterion gives the displacement in units of an error, to be held against the factor t.
"""

from collections.abc import Callable

import numpy as np

from geoadj.arrays import Floats
from geoadj.monitoring import levels

RIGOROUS = "rigorous"


def _over(lengths: Floats, variances: Floats, floor: Floats) -> Floats:
    return np.asarray(lengths / np.sqrt(np.where(variances > floor, variances, np.inf)))


def _component(shifts: Floats, blocks: Floats, floor: Floats) -> Floats:
    """(a): the largest component over its own error."""
    return np.asarray(_over(np.abs(shifts), np.einsum("nii->ni", blocks), floor[:, None]).max(axis=1))


def _circle(shifts: Floats, blocks: Floats, floor: Floats) -> Floats:
    """(b): the length over the major semi-axis."""
    return _over(np.linalg.norm(shifts, axis=1), np.linalg.eigvalsh(blocks)[:, -1], floor)


def _pedal(shifts: Floats, blocks: Floats, floor: Floats) -> Floats:
    """(c) and (d): the length over the error along it, which the pedal curve and the SKO circle both give."""
    return _over(np.linalg.norm(shifts, axis=1), variance_along(shifts, blocks), floor)


def _ellipse(shifts: Floats, blocks: Floats, floor: Floats) -> Floats:
    """(d): the multiple of the standard ellipse on which the displacement ends."""
    return np.sqrt(levels.quadratic_forms(shifts, blocks, floor)[0])


def variance_along(shifts: Floats, blocks: Floats) -> Floats:
    """The variance of the length of each shift; NaN where it has no direction."""
    squares = (shifts**2).sum(axis=1)
    return np.asarray(np.einsum("ni,nij,nj->n", shifts, blocks, shifts) / np.where(squares > 0, squares, np.nan))


SIMPLE: dict[str, Callable[[Floats, Floats, Floats], Floats]] = {
    "component": _component,
    "circle": _circle,
    "margin": _pedal,
    "ellipse": _ellipse,
    "pedal": _pedal,
    "sko": _pedal,
}
CRITERIA = (RIGOROUS, *SIMPLE)
