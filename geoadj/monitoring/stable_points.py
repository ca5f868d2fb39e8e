"""Finds the points that stood still between two epochs, and brings the epochs together on them."""

from collections.abc import Sequence

import numpy as np

from geoadj.arrays import Mask, any_in_row
from geoadj.errors import InputError, Problem, UnsolvableError
from geoadj.language import _, listing
from geoadj.monitoring.comparison import StableGroup
from geoadj.monitoring.congruence import MOST_COORDINATES, Congruence, settled_rank
from geoadj.monitoring.difference import Difference, datum_gain
from geoadj.monitoring.epochs import Epoch

# What the linear S-transformation may neglect, in metres.
_NEGLIGIBLE = 1e-6
_PASSES = 5


def on_stable_points(
    first: Epoch,
    second: Epoch,
    names: Sequence[str],
    axes: Mask,
    named: Mask | None,
    confidence: float,
    point_confidence: float,
) -> tuple[Difference, Mask, StableGroup]:
    """The difference in one frame, the points that carry its datum, and their tests."""
    difference = Difference(first, second, names, axes)
    group = any_in_row(difference.compared)
    if named is not None:
        named = named & group
    if not difference.defect:
        nothing = np.zeros_like(group)
        if named is None or not named.any():
            return difference, nothing, StableGroup()
        congruence = _congruence(difference, named, confidence)
        return difference, nothing, StableGroup(named_test=congruence.test(congruence.everyone))
    if difference.compared.sum() <= difference.defect:
        message = _("the epochs share only {points}, too few to compare free networks; check the names")
        raise UnsolvableError(Problem(message.format(points=listing(names)), second.network.files[0]))
    if named is not None:
        if settled_rank(difference.motions, named) < difference.defect:
            message = _("the stable points {points} are too few to hold the datum of these epochs; name more")
            raise InputError(message.format(points=listing([names[point] for point in np.flatnonzero(named).tolist()])))
        group = named
    if _nonlinear(difference, np.abs(difference.shifts).max()):
        difference = _aligned(difference, names, axes, group)
    for _pass in range(_PASSES):
        group, stable = _search(difference, names, named, confidence, point_confidence)
        correction = difference.motions @ (datum_gain(difference.motions, group) @ difference.shifts.ravel())
        if not _nonlinear(difference, np.abs(correction).max()):
            break
        difference = _aligned(difference, names, axes, group)
    return difference, group, stable


def _nonlinear(difference: Difference, correction: float) -> bool:
    """Whether a change of datum by `correction` metres turns the shifts by enough to matter."""
    plan = difference.places[difference.common[:, 0], :2]
    if len(plan) < 2:
        return False
    size = float(np.ptp(plan, axis=0).max())
    return bool(correction * max(correction, np.abs(difference.shifts).max()) > _NEGLIGIBLE * size)


def _aligned(difference: Difference, names: Sequence[str], axes: Mask, group: Mask) -> Difference:
    """The looser epoch is fitted to the other, which follows only in what the looser one cannot do."""
    epochs, rows = list(difference.epochs), difference.rows
    looser = int((epochs[1].local, difference.ranks[1]) >= (epochs[0].local, difference.ranks[0]))
    # Points fixed in both epochs count too: they tell which way the frames are turned.
    counted = (group[:, None] & difference.compared) | (difference.common & ~difference.compared)
    for mover in (looser, 1 - looser)[: 1 + (difference.ranks[looser] < difference.defect)]:
        targets = np.where(counted, epochs[1 - mover].coordinates[rows[1 - mover]], np.nan)
        epochs[mover] = epochs[mover].fitted_to(rows[mover], targets)
    return Difference(epochs[0], epochs[1], names, axes)


def _congruence(difference: Difference, group: Mask, confidence: float) -> Congruence:
    if (count := int(difference.compared[group].sum())) > MOST_COORDINATES:
        message = _(
            "the congruence test takes at most {most} coordinates, and here are {count}; "
            "name the reference points, and only those, with --stable"
        )
        raise InputError(message.format(most=MOST_COORDINATES, count=count))
    return Congruence(difference, np.flatnonzero(group), confidence)


def _search(
    difference: Difference, names: Sequence[str], named: Mask | None, confidence: float, point_confidence: float
) -> tuple[Mask, StableGroup]:
    everyone = any_in_row(difference.compared)
    candidates = everyone if named is None else named
    congruence = _congruence(difference, candidates, confidence)
    whole = congruence.test(congruence.everyone)
    groups = congruence.search() if whole.rank else [congruence.everyone]
    best = groups[0] if groups else congruence.everyone
    rivals = [other for other in groups[1:] if other.sum() == best.sum() and 2 * (other & best).sum() <= best.sum()]
    if named is None and groups:
        best = congruence.without_moved(best, point_confidence)
    global_test = whole if named is None else None
    if named is not None and difference.compared.sum() <= MOST_COORDINATES:
        wider = _congruence(difference, everyone, confidence)
        global_test = wider.test(wider.everyone)

    def ids(members: Mask) -> tuple[str, ...]:
        return tuple(names[point] for point in np.flatnonzero(candidates)[members])

    group = np.zeros_like(everyone)
    group[candidates] = best
    return group, StableGroup(
        points=ids(best),
        found=bool(groups),
        test=congruence.test(best),
        global_test=global_test,
        named_test=None if named is None else whole,
        rejected=() if named is None else ids(~best),
        rival=ids(rivals[0]) if rivals else (),
    )
