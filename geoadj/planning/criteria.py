"""The four criteria of an optimal plan (Shekhovtsov 2017, section 2.3), for any number of points."""

import numpy as np

from geoadj.accuracy.plane import root
from geoadj.arrays import Floats

CRITERIA = ("A", "D", "E", "I")
# The entries of a point's covariance that its ellipse and its height error come from.
FIRST, SECOND = [0, 1, 0, 2], [0, 1, 1, 2]
_NO_ERROR = 1e-18  # square metres: the variance of an axis that the datum or a constraint holds


def entries(blocks: Floats) -> Floats:
    """(..., 3, 3) covariances as (..., 4): north, east, their covariance, and up. What is absent is zero."""
    return np.asarray(np.nan_to_num(blocks[..., FIRST, SECOND]))


def principal(variances: Floats) -> Floats:
    """(..., 4) entries as (..., 3): the squares of the semi-axes a and b, and of the height error."""
    north, east, cross = variances[..., 0], variances[..., 1], variances[..., 2]
    mean, half = (north + east) / 2, np.hypot((north - east) / 2, cross)
    return np.stack([mean + half, mean - half, variances[..., 3]], axis=-1)


def largest(variances: Floats) -> Floats:
    """For each point, the variance that a target limits: that of the major semi-axis, or of the height."""
    north, east = variances[..., 0], variances[..., 1]
    return np.maximum((north + east) / 2 + np.hypot((north - east) / 2, variances[..., 2]), variances[..., 3])


def worst_errors(blocks: Floats) -> Floats:
    """The same as a standard error, from (n, 3, 3) covariances."""
    return root(largest(entries(blocks)))


def score(criterion: str, variances: Floats) -> Floats:
    """The criterion over the points of (..., points, 4) entries; less is better.

    A is the root mean square of the position error M, D the geometric mean of the semi-axes, and E the largest
    of them, all in metres and with heights included. I is the largest a/b; for heights alone it is E.

    >>> [round(float(score(criterion, np.array([[16.0, 9.0, 0.0, 0.0]]))), 3) for criterion in CRITERIA]
    [5.0, 3.464, 4.0, 1.333]
    """
    squares = principal(variances)
    present = squares > np.maximum(_NO_ERROR, 1e-10 * squares[..., :1])
    if criterion == "A":
        return root(squares.sum(axis=-1).mean(axis=-1))
    if criterion == "D":
        logarithms = np.log(np.where(present, squares, 1.0)).sum(axis=(-1, -2))
        return np.asarray(np.exp(logarithms / np.maximum(present.sum(axis=(-1, -2)), 1) / 2))
    if criterion == "I" and present[..., 1].any():
        return root(np.where(present[..., 1], squares[..., 0] / np.maximum(squares[..., 1], _NO_ERROR), 1.0).max(-1))
    return root(squares.max(axis=(-1, -2)))
