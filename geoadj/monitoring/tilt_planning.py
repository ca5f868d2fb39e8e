"""The angular accuracy that a least detectable tilt needs (Shekhovtsov 2017, eq. 89, and its rigorous form)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import optimize

from geoadj.accuracy.plane import PlaneErrors
from geoadj.adjustment.adjust import assess
from geoadj.adjustment.solving import solve
from geoadj.arrays import Floats
from geoadj.errors import InputError, Problem
from geoadj.language import _, listing
from geoadj.model.network import Network
from geoadj.model.reductions import Reductions
from geoadj.model.tower import CIRCLE, Tower
from geoadj.model.units import DEGREE, SECOND
from geoadj.monitoring import levels
from geoadj.monitoring.outlines import Outline, offset_covariance, trace_outlines
from geoadj.monitoring.positions import Positions
from geoadj.monitoring.tilt_result import RequiredAccuracy

_FINEST, _COARSEST = 0.01 * SECOND, 1 * DEGREE


def as_planned(network: Network, coordinates: Floats) -> Positions:
    """The a priori accuracy of all observations, planned ones too, if they were read without error at `coordinates`."""
    observations = network.observations
    needed = np.zeros(coordinates.shape, dtype=bool)
    for points in observations.points[observations.planned].T:
        np.logical_or.at(needed, points[points >= 0], observations.reach[observations.planned][points >= 0])
    if len(lacking := np.flatnonzero((needed & np.isnan(coordinates)).any(axis=1))):
        message = _("planning needs approximate coordinates of {points}; list them under `points`")
        names = listing([network.points.ids[point] for point in lacking])
        raise InputError(network.at_point(int(lacking[0]), message.format(points=names)))
    values = observations.computed(coordinates)
    flat = replace(network.settings, reductions=Reductions())  # the values are those of the coordinates' own frame
    ideal = replace(network, observations=replace(observations, value=values), settings=flat)
    return Positions.adjusted(assess(solve(ideal, coordinates), scale="apriori"))


def required_accuracy(
    positions: Positions,
    tower: Tower,
    outlines: Sequence[Outline],
    rays: Sequence[int],
    least_tilt: float,
    confidence: float,
) -> RequiredAccuracy:
    """The accuracy for the lowest and the highest of `outlines`. A single one stands for two independent ones.

    Every angular observation gets one sigma; distances, centring, control and the wall keep their errors.
    """
    network, observations = positions.network, positions.network.observations
    angular = observations.angular & ~observations.exact
    if not angular.any():
        message = _("there are no angular observations, so no angular accuracy to plan; leave out --least-tilt")
        raise InputError(Problem(message, network.files[0]))
    shares: Floats = np.ones(len(observations))
    shares[list(rays)] = 1 / math.sqrt(2)
    coordinates: Floats = np.where(np.isnan(positions.coordinates), network.points.coordinates, positions.coordinates)
    if positions.adjustment:
        solution = positions.adjustment.solution
        floating = solution.datum.floating
        coordinates[floating, 2] = solution.equations.coordinates(solution.fit.parameters)[floating, 2]
    ends = [outlines[0], outlines[-1]][: len(outlines)]
    factor = math.sqrt(levels.critical(2, confidence, math.inf))
    sections = tuple(replace(outline.section, roughness=outline.roughness or 0.0) for outline in ends)

    def detectable(sigma: Floats) -> float:
        varied = as_planned(replace(network, observations=replace(observations, sigma=sigma)), coordinates)
        traced = trace_outlines(varied, replace(tower, sections=sections))[0]
        traced = [replace(new, estimated=old.estimated) for new, old in zip(traced, ends, strict=True)]
        if len(traced) == 1:
            covariance: Floats = 2 * (varied.covariance(traced[0].rows) + traced[0].wall)[:2, :2]
        else:
            covariance = offset_covariance(varied, *traced)
        return factor * float(PlaneErrors(covariance).major)

    @cache
    def excess(log_sigma: float) -> float:
        tilt = detectable(np.where(angular, math.exp(log_sigma) * shares, observations.sigma))
        return math.log(max(tilt, 1e-12) / least_tilt)

    finest, coarsest = math.log(_FINEST), math.log(_COARSEST)
    rigorous: float | None = None
    if excess(finest) <= 0:
        reached = excess(coarsest) > 0
        rigorous = math.exp(optimize.brentq(excess, finest, coarsest, xtol=1e-7)) if reached else math.inf
    t = levels.normal_factor(confidence)
    variance = sum(_isotropic_variance(network, coordinates, shares, end) for end in (outlines[0], outlines[-1]))
    formula = least_tilt / (t * math.sqrt(variance)) if variance < math.inf else None
    floor = least_tilt * math.exp(excess(finest))
    return RequiredAccuracy(least_tilt, formula, t, rigorous, factor, detectable(observations.sigma), floor)


def _isotropic_variance(network: Network, coordinates: Floats, shares: Floats, outline: Outline) -> float:
    """2 / sum q^2: the variance of a centre along any axis for a unit angular error. Infinite if not intersected."""
    if outline.section.shape == CIRCLE:
        return math.inf
    observations = network.observations
    squares, counts = np.zeros(len(coordinates)), np.zeros(len(coordinates))
    rows = np.flatnonzero(observations.usable | observations.planned)
    for kind, among in observations.by_kind(rows):
        if kind.horizontal_angle:
            own = rows[among]
            for role, gradient in zip(kind.roles, observations.evaluate(kind, own, coordinates)[1], strict=True):
                np.add.at(squares, getattr(observations, role)[own], (gradient**2).sum(axis=1) / shares[own] ** 2)
                np.add.at(counts, getattr(observations, role)[own], 1)
    points = [network.points.index(name) for name in outline.section.points]
    return float((2 / squares[points]).sum()) / len(points) ** 2 if counts[points].min() >= 2 else math.inf
