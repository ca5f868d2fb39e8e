"""Displacements between epochs, and whether they are more than the errors of measurement."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from geoadj.adjustment.adjust import adjust, assess
from geoadj.adjustment.remarks import datum_cautions
from geoadj.adjustment.result import Adjustment
from geoadj.arrays import Floats, Mask, any_in_row
from geoadj.errors import InputError, Problem, UnsolvableError
from geoadj.language import _, listing
from geoadj.model.network import Network
from geoadj.model.spelling import did_you_mean, not_a_choice
from geoadj.model.units import MILLIMETRE
from geoadj.monitoring import levels
from geoadj.monitoring.comparison import Comparison, Displacements
from geoadj.monitoring.criteria import CRITERIA, RIGOROUS, SIMPLE
from geoadj.monitoring.epochs import Epoch, released
from geoadj.monitoring.shared_control import with_common_errors
from geoadj.monitoring.stable_points import on_stable_points

_AXES = {None: (True, True, True), "plan": (True, True, False), "height": (False, False, True)}
_AGAINST = ("first", "previous")
# Observations that agree this much better than their sigmas were computed, not measured.
_FAULTLESS = 1e-3
_SAME_COORDINATE = 5e-5  # metres


@dataclass(frozen=True)
class _Options:
    stable: frozenset[str]
    ignored: frozenset[str]
    axes: Mask
    confidence: float
    simultaneous: bool
    criterion: str
    factor: float | None


def compare(
    networks: Sequence[Network],
    *,
    stable: Iterable[str] = (),
    ignore: Iterable[str] = (),
    free: bool = False,
    only: str | None = None,
    against: str = "first",
    criterion: str = RIGOROUS,
    factor: float | None = None,
    simultaneous: bool = False,
    scale: str | None = None,
    confidence: float | None = None,
) -> Comparison:
    """Adjust each epoch, and compare each later one with the `first` or the `previous` one.

    `stable` names the reference points of free networks, which are otherwise searched for. `free` releases
    the control first. `only` is `plan` or `height`. `criterion` is one of CRITERIA, and `factor` the t of a
    simple one. `simultaneous` applies the confidence to all points together. Raises InputError or UnsolvableError.
    """
    if len(networks) < 2:
        raise InputError(_("a comparison needs two or more epochs; name their files in order of time"))
    for key, word, choices in (
        ("only", only or "plan", ("plan", "height")),
        ("against", against, _AGAINST),
        ("criterion", criterion, CRITERIA),
    ):
        if word not in choices:
            raise InputError(not_a_choice(key, word, choices))
    if factor is not None and (criterion == RIGOROUS or not 0 < factor < math.inf):
        raise InputError(_("--factor takes a number above zero, and goes with a --criterion other than rigorous"))
    stable, ignored = _known(networks, stable), _known(networks, ignore)
    confidence = networks[0].settings.confidence if confidence is None else confidence
    notes: list[str] = []
    prepared = with_common_errors([released(network) for network in networks] if free else networks)
    epochs = [Epoch.of(_adjusted(network, scale, confidence, notes)) for network in prepared]
    if criterion != RIGOROUS and factor is None:
        factor = levels.normal_factor(confidence)
    options = _Options(stable, ignored, np.array(_AXES[only]), confidence, simultaneous, criterion, factor)
    if len(epochs) > 2:
        _into_one_frame(epochs, options)
    pairs = [
        _displacements(epochs, 0 if against == "first" else later - 1, later, options, notes)
        for later in range(1, len(epochs))
    ]
    adjustments = tuple(epoch.adjustment for epoch in epochs)
    # Displacements are on the datum of the stable points, so what an epoch says of its own would mislead.
    own_datum = tuple(caution for each in adjustments for caution in datum_cautions(each.solution))
    warnings = [*(text for each in adjustments for text in each.warnings if not text.endswith(own_datum)), *notes]
    return Comparison(
        epochs=adjustments,
        pairs=tuple(pairs),
        confidence=confidence,
        simultaneous=simultaneous,
        criterion=criterion,
        factor=factor,
        ignored=tuple(sorted(ignored, key=_natural)),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _known(networks: Sequence[Network], names: Iterable[str]) -> frozenset[str]:
    names, ids = list(names), {name for network in networks for name in network.points.ids}
    if unknown := [name for name in names if name not in ids]:
        message = _("no epoch has a point {name}.")
        raise InputError(Problem(message.format(name=name) + did_you_mean(name, sorted(ids))) for name in unknown)
    return frozenset(names)


def _natural(name: str) -> tuple[list[str], str]:
    """A key that puts M2 before M10. The order of a file must not steer the search."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", name)], name


def _adjusted(network: Network, scale: str | None, confidence: float, notes: list[str]) -> Adjustment:
    adjustment = adjust(network, scale=scale, confidence=confidence)
    if adjustment.summary.error_factor >= _FAULTLESS:
        return adjustment
    message = _("the residuals are too small to estimate errors from, so the a priori ones are used")
    notes.append(str(Problem(message, network.files[0])))
    return assess(adjustment.solution, scale="apriori", confidence=confidence)


def _measured(epoch: Epoch, options: _Options) -> set[str]:
    ids = epoch.network.points.ids
    return {ids[point] for point in np.flatnonzero(any_in_row(~np.isnan(epoch.coordinates) & options.axes))}


def _into_one_frame(epochs: list[Epoch], options: _Options) -> None:
    """Fit every free epoch to the best founded one, so that the components of all pairs lie on the same axes."""
    anchor = min(epochs, key=lambda epoch: (epoch.local, epoch.solution.datum.rank))
    for index, epoch in enumerate(epochs):
        names = sorted((_measured(anchor, options) & _measured(epoch, options)) - options.ignored, key=_natural)
        if epoch is anchor or not epoch.solution.datum.rank or not names:
            continue
        try:
            difference = on_stable_points(
                anchor, epoch, names, options.axes, _named(names, options), options.confidence, options.confidence
            )[0]
        except UnsolvableError:  # it has too little in common with the anchor, and may have enough with its neighbour
            continue
        epochs[index] = difference.epochs[1]


def _named(names: Sequence[str], options: _Options) -> Mask | None:
    return np.array([name in options.stable for name in names]) if options.stable else None


def _displacements(
    epochs: Sequence[Epoch], reference: int, later: int, options: _Options, notes: list[str]
) -> Displacements:
    first, second = epochs[reference], epochs[later]
    before, after = (_measured(epoch, options) - options.ignored for epoch in (first, second))
    names = sorted(before & after, key=_natural)
    rows = first.rows(names), second.rows(names)
    held = first.network.points.fixed[rows[0]] & second.network.points.fixed[rows[1]]
    gaps = second.coordinates[rows[1]] - first.coordinates[rows[0]]
    shown = any_in_row(~np.isnan(gaps) & ~held & options.axes)
    if not shown.any():
        message = _("no new point is determined both here and in {other}; check that the names are the same")
        if not options.axes.all() and not all(_measured(epoch, options) for epoch in (first, second)):
            heights = _("this epoch and {other} have no heights in common; leave out --only")
            plan = _("this epoch and {other} have no plan positions in common; leave out --only")
            message = heights if options.axes[2] else plan
        raise UnsolvableError(Problem(message.format(other=first.network.files[0]), second.network.files[0]))
    level = options.confidence ** (1 / shown.sum()) if options.simultaneous else options.confidence
    difference, group, stable = on_stable_points(
        first, second, names, options.axes, _named(names, options), options.confidence, level
    )
    shifts, blocks = difference.on_datum(group)
    statistic, ranks = levels.quadratic_forms(shifts, blocks, difference.floor)
    critical = levels.critical(ranks, level, difference.freedom)
    if options.factor is not None:
        statistic = SIMPLE[options.criterion](shifts, blocks, difference.floor)
        critical = np.full(len(names), options.factor * _allowance(first, second, options.criterion))
    statistic, critical = (np.where(ranks > 0, values, np.nan) for values in (statistic, critical))
    compared, control = difference.compared, any_in_row(first.control[rows[0]] & second.control[rows[1]])
    unmatched = dict.fromkeys(before - after, reference) | dict.fromkeys(after - before, later)
    interval_factor, ellipse_factor = np.sqrt(levels.critical([1, 2], level, difference.freedom)).tolist()

    def ids(chosen: Mask) -> tuple[str, ...]:
        return tuple(names[point] for point in np.flatnonzero(chosen))

    pair = Displacements(
        reference=reference,
        epoch=later,
        ids=ids(shown),
        positions=difference.places[shown],
        shifts=np.where(compared, shifts, np.nan)[shown],
        covariance=np.where(compared[:, :, None] & compared[:, None, :], blocks, np.nan)[shown],
        statistic=statistic[shown],
        critical=critical[shown],
        interval_factor=interval_factor,
        ellipse_factor=ellipse_factor,
        freedom=difference.freedom,
        defect=difference.defect,
        stable=stable,
        control=ids(control),
        control_positions=difference.places[control],
        shared_control=tuple(difference.shared_control),
        changed_control=_changed_control(first.network, second.network),
        unmatched={name: unmatched[name] for name in sorted(unmatched, key=_natural)},
        lost=tuple(sorted(filter(lambda name: _lost(name, first, second), unmatched), key=_natural)),
        set_ups=ids((statistic > critical) & _unsighted(first)[rows[0]] & _unsighted(second)[rows[1]]),
    )
    notes += map(str, _cautions(pair, first, second, options.stable - set(names) - options.ignored, options))
    return pair


def _changed_control(first: Network, second: Network) -> dict[str, Floats]:
    """The points that both files fix at different coordinates, whether or not they are compared."""
    one, other, changes = first.points, second.points, {}
    for name in sorted((one.ids[point] for point in np.flatnonzero(any_in_row(one.fixed))), key=_natural):
        if name in other:
            here, there = one.index(name), other.index(name)
            gap = np.where(
                one.fixed[here] & other.fixed[there], other.coordinates[there] - one.coordinates[here], np.nan
            )
            if (np.abs(gap) > _SAME_COORDINATE).any():
                changes[name] = gap
    return changes


def _allowance(first: Epoch, second: Epoch, criterion: str) -> float:
    """Criterion (c) widens the error by the error of that error, m / sqrt(2 f)."""
    if criterion != "margin":
        return 1.0
    redundancy = first.adjustment.summary.redundancy + second.adjustment.summary.redundancy
    if not redundancy:
        raise InputError(_("the criterion `margin` needs redundancy, and these epochs have none; choose another"))
    return 1 + 1 / math.sqrt(2 * redundancy)


def _lost(name: str, *epochs: Epoch) -> bool:
    """Whether an epoch observes the point, yet has no result for it."""
    return any(
        name in epoch.adjustment.undetermined and epoch.network.points.index(name) in epoch.network.observations.points
        for epoch in epochs
    )


def _unsighted(epoch: Epoch) -> Mask:
    """By point: whether it is the station of a direction set and never a target, as a free station is."""
    observations, points = epoch.network.observations, np.arange(len(epoch.network.points))
    targets = np.concatenate([observations.end, observations.start[observations.at >= 0]])
    return np.isin(points, observations.start[observations.direction_set >= 0]) & ~np.isin(points, targets)


def _cautions(
    pair: Displacements, first: Epoch, second: Epoch, absent: Iterable[str], options: _Options
) -> Iterator[Problem]:
    network, other = second.network, first.network.files[0]
    file = network.files[0]
    if changed := pair.changed_control:
        largest: Floats = np.nanmax(np.abs(list(changed.values())))
        message = _(
            "the fixed coordinates of {points} differ from those in {other} by up to {size:.1f} mm, "
            "and that passes into the displacements; make them equal, or use --free"
        )
        text = message.format(points=listing(list(changed)), other=other, size=largest / MILLIMETRE)
        yield network.at_point(network.points.index(next(iter(changed))), text)
    if not pair.defect and not pair.control:
        message = _("no control point is shared with {other}; if the two controls are not in one frame, use --free")
        yield Problem(message.format(other=other), file)
    if network.settings.reductions != first.network.settings.reductions:
        message = _("the reductions differ from those of {other}; check that both lead to the same frame")
        yield Problem(message.format(other=other), file)
    if absent := sorted(absent, key=_natural):
        message = _("{points} cannot serve as stable: there is no result both here and in {other}")
        yield Problem(message.format(points=listing(absent), other=other), file)
    if options.stable and not pair.defect:
        message = _("the control holds the datum, so the stable points are only tested; --free puts the datum on them")
        yield Problem(message, file)
    if not pair.stable.found:
        message = _(
            "no group of points has kept its shape since {other}, so the displacements are only relative; "
            "check the sigmas, or name points that you trust with --stable"
        )
        yield Problem(message.format(other=other), file)
    if pair.stable.rival:
        message = _("{points} fit each other too, and may be the stable ones instead; choose with --stable")
        yield Problem(message.format(points=listing(pair.stable.rival)), file)
