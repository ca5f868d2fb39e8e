"""The centre and the radius of each section, as functions of the surveyed points."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from geoadj.arrays import Floats, Ints
from geoadj.errors import Problem, UnsolvableError
from geoadj.language import _, listing
from geoadj.model.tower import CENTRE, CIRCLE, CORNERS, Section, Tower
from geoadj.monitoring.circle import fit_circle
from geoadj.monitoring.positions import Positions
from geoadj.monitoring.tangents import half_angle


@dataclass(frozen=True, eq=False)
class Outline:
    """One section. `rows`, `rough` and `sighting` are by north, east and radius."""

    section: Section
    points: Ints  # those in use: on the wall, the corners, the centre, or the stations of tangents
    centre: Floats
    rows: sparse.csr_array  # the gradients by the coordinates
    rough: Floats  # the covariance that a roughness of one metre adds
    sighting: Floats = field(default_factory=lambda: np.zeros((3, 3)))  # that of readings outside the adjustment
    radius: float = np.nan
    residuals: Floats = field(default_factory=lambda: np.zeros(0))  # by point, outward from the fitted wall
    redundancy: int = 0
    scatter: float = 0.0  # the sum of squared residuals; a roughness r adds redundancy * r^2 to it
    measured_scatter: float = 0.0  # what the errors of measurement add to it
    roughness: float | None = None  # None if it is neither given nor estimated
    estimated: bool = False

    @property
    def wall(self) -> Floats:
        """The covariance that the wall adds. A given roughness is in the sigmas of tangents already."""
        covariance = (self.roughness or 0.0) ** 2 * self.rough
        if self.section.tangents and not self.estimated:
            covariance[:2, :2] = 0
        return covariance


@dataclass(frozen=True)
class Roughness:
    """The estimate from all sections without a given roughness. `scatter` is the residuals' standard deviation."""

    value: float
    scatter: float
    measured_scatter: float  # what the errors of measurement alone would give
    redundancy: int


def trace_outlines(positions: Positions, tower: Tower) -> tuple[list[Outline], Roughness | None]:
    """The outline of each section, in the order of the file, and the estimated roughness of the wall."""
    outlines, problems = [], list[Problem]()
    for section in tower.sections:
        try:
            outline = _outline(positions, section)
        except UnsolvableError as error:
            problems += error.problems
            continue
        inherited = tower.roughness if section.roughness is None and section.shape != CENTRE else section.roughness
        outlines.append(replace(outline, roughness=inherited))
    if problems:
        raise UnsolvableError(problems)
    estimate = _estimate([outline for outline in outlines if outline.roughness is None])
    for index, outline in enumerate(outlines):
        if estimate and outline.roughness is None and outline.section.shape != CENTRE:
            outlines[index] = replace(outline, roughness=estimate.value, estimated=True)
        if tower.fit == "weighted" and outline.section.shape == CIRCLE:
            outlines[index] = _weighted(positions, outlines[index])
    return outlines, estimate


def _estimate(outlines: Sequence[Outline]) -> Roughness | None:
    """The scatter about the fitted walls, less the share that the measurements explain."""
    redundancy = sum(outline.redundancy for outline in outlines)
    if not redundancy:
        return None
    scatter = sum(outline.scatter for outline in outlines) / redundancy
    measured = sum(outline.measured_scatter for outline in outlines) / redundancy
    return Roughness(max(scatter - measured, 0.0) ** 0.5, scatter**0.5, max(measured, 0.0) ** 0.5, redundancy)


def _outline(positions: Positions, section: Section) -> Outline:
    network = positions.network
    points = np.array([network.points.index(name) for name in section.points])
    known = ~np.isnan(positions.coordinates[points, 0])
    if section.tangents and not known.all():
        message = _("the tangents of section {name} do not cross; check the readings and their orientation")
        raise UnsolvableError(Problem(message.format(name=section.name), network.files[0], section.line))
    if not known.all() and (section.shape != CIRCLE or known.sum() < 3):
        message = _("section {name} has no centre, since {points} cannot be placed in plan; add observations")
        names = listing([network.points.ids[point] for point in points[~known]])
        raise UnsolvableError(Problem(message.format(name=section.name, points=names), network.files[0], section.line))
    if section.shape == CIRCLE:
        return _circle(positions, section, points[known])
    if section.tangents:
        return _between_tangents(positions, section, int(points[0]))
    # The plain mean (eq. 91): corners are different points, so weights would pull it off the centre.
    gradients = np.repeat(np.eye(3, 2)[:, None, :], len(points), axis=1) / len(points)
    plan = positions.coordinates[points, :2]
    centre, rough = plan.mean(axis=0), np.diag([1.0, 1.0, 0.0]) / len(points)
    if section.shape != CORNERS:
        return Outline(section, points, centre, positions.functions(points, gradients), rough)
    outward, distances = _rays(plan - centre)
    gradients[2], rough[2, 2] = (outward - outward.mean(axis=0)) / len(points), 1 / len(points)
    outline = Outline(section, points, centre, positions.functions(points, gradients), rough)
    return replace(outline, radius=float(distances.mean()), residuals=distances - distances.mean())


def _rays(offsets: Floats) -> tuple[Floats, Floats]:
    """Unit vectors and lengths."""
    lengths = np.hypot(*offsets.T)
    return offsets / np.maximum(lengths, 1e-12)[:, None], lengths


def _radial_variances(positions: Positions, points: Ints, outward: Floats) -> Floats:
    return np.asarray(np.einsum("ni,nij,nj->n", outward, positions.blocks[points], outward))


def straight(positions: Positions, section: Section) -> UnsolvableError:
    """The refusal of wall points that show no curvature."""
    message = _("the points of section {name} lie on a straight line, within their errors; take a longer arc")
    return UnsolvableError(Problem(message.format(name=section.name), positions.network.files[0], section.line))


def _circle(positions: Positions, section: Section, points: Ints, weights: Floats | None = None) -> Outline:
    plan = positions.coordinates[points, :2]
    if (circle := fit_circle(plan, weights)) is None:
        raise straight(positions, section)
    centre, radius = circle
    outward, distances = _rays(plan - centre)
    residuals = distances - radius
    design = np.column_stack([outward, np.ones(len(points))])
    roots = np.ones(len(points)) if weights is None else np.sqrt(weights)
    gain = np.linalg.pinv(design * roots[:, None]) * roots
    # What the fit absorbs of the radial errors, which may be correlated, never shows in the residuals.
    absorbed = positions.covariance(positions.functions(points, np.linalg.qr(design)[0].T[:, :, None] * outward))
    return Outline(
        section,
        points,
        centre,
        positions.functions(points, gain[:, :, None] * outward),
        gain @ gain.T,
        radius=radius,
        residuals=residuals,
        redundancy=len(points) - 3,
        scatter=float(residuals @ residuals),
        measured_scatter=float(_radial_variances(positions, points, outward).sum() - absorbed.trace()),
    )


def _weighted(positions: Positions, outline: Outline) -> Outline:
    """The circle again, with each point weighted by its radial error and the roughness."""
    outward = _rays(positions.coordinates[outline.points, :2] - outline.centre)[0]
    variances = _radial_variances(positions, outline.points, outward) + (outline.roughness or 0.0) ** 2
    if variances.max() <= 0:
        return outline
    weights = 1 / np.maximum(variances / variances.max(), 1e-8)
    circle = _circle(positions, outline.section, outline.points, weights)
    return replace(circle, scatter=outline.scatter, roughness=outline.roughness, estimated=outline.estimated)


def _between_tangents(positions: Positions, section: Section, point: int) -> Outline:
    """The centre is adjusted already. Each station gives a radius, S sin(half the angle between its tangents)."""
    network, count = positions.network, len(section.tangents)
    stations = np.array([network.points.index(pair.station) for pair in section.tangents])
    if lost := [network.points.ids[station] for station in stations if np.isnan(positions.coordinates[station, 0])]:
        message = _("section {name} has no centre, since {points} cannot be placed in plan; add observations")
        text = message.format(name=section.name, points=listing(lost))
        raise UnsolvableError(Problem(text, network.files[0], section.line))
    centre = positions.coordinates[point, :2]
    along, sights = _rays(centre - positions.coordinates[stations, :2])
    halves = np.array([half_angle(pair) for pair in section.tangents])
    sigmas = positions.error_factor * np.array([pair.sigma for pair in section.tangents])
    radii, variances = sights * np.sin(halves), (sights * np.cos(halves) * sigmas) ** 2 / 2
    involved = np.append(stations, point)
    gradients = np.zeros((count, count + 1, 2))
    gradients[:, -1] = along * np.sin(halves)[:, None]
    gradients[np.arange(count), np.arange(count)] = -gradients[:, -1]
    errors = positions.covariance(positions.functions(involved, gradients)) + np.diag(variances)
    rows = np.zeros((3, count + 1, 2))
    rows[:2, -1], rows[2] = np.eye(2), gradients.mean(axis=0)
    weights = 1 / (sights * [pair.sigma for pair in section.tangents])
    gain = np.linalg.pinv(along[:, ::-1] * [-1, 1] * weights[:, None]) * weights
    rough = np.diag([0.0, 0.0, 0.5 / count])
    rough[:2, :2] = gain @ gain.T / 2
    residuals = radii - radii.mean()
    # A radius is the mean of two edges, so it holds half the variance of the wall.
    return Outline(
        section,
        stations,
        centre,
        positions.functions(involved, rows),
        rough,
        np.diag([0.0, 0.0, variances.sum() / count**2]),
        radius=float(radii.mean()),
        residuals=residuals,
        redundancy=count - 1,
        scatter=2 * float(residuals @ residuals),
        measured_scatter=2 * float(errors.trace() - errors.sum() / count),
    )


def offset_covariance(positions: Positions, lower: Outline, upper: Outline) -> Floats:
    """The covariance of one centre less another. What they share, such as the station's error, cancels."""
    measured = positions.covariance(sparse.csr_array((upper.rows - lower.rows)[:2]))
    return measured + lower.wall[:2, :2] + upper.wall[:2, :2]
