"""What the errors of control points do to a new point: rigorously, and by the book (Shekhovtsov 2017, eq. 98-104)."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from geoadj.accuracy.calculator import book_sum
from geoadj.accuracy.plane import PlaneErrors, root
from geoadj.arrays import Floats
from geoadj.intersection.scheme import Scheme
from geoadj.model import kinds
from geoadj.model.network import Network


@dataclass(frozen=True, eq=False)
class ControlEffect:
    """The a priori errors of the new point under each model, by name.

    `measurements` takes the control as errorless. `held_fixed` and `adjusted` are rigorous, for control that
    stays put and for control that gets corrections. `method1` and `method2` are the book's, if asked for;
    `inflated` then holds method 1's standard error of each of the scheme's observations.
    """

    models: dict[str, PlaneErrors]
    inflated: Floats | None


def control_covariances(network: Network) -> dict[int, Floats]:
    """The given 3x3 covariance of each point that has one, whether it is fixed or observed."""
    observations = network.observations
    rows = np.flatnonzero(observations.of_kind(*kinds.COORDINATE) & observations.usable & ~observations.exact)
    axes = observations.kind - kinds.COORDINATE[0].code
    blocks = {int(block.rows[0]): block for block in observations.blocks}
    weights: dict[int, Floats] = {}
    done: set[int] = set()
    wanted = set(rows.tolist())
    for row in rows.tolist():
        if row in done:
            continue
        own, block = np.array([row]), blocks.get(row)
        correlation: Floats = np.eye(1)
        if block is not None:
            inside = [member in wanted and observations.end[member] == observations.end[row] for member in block.rows]
            own, correlation = block.rows[inside], block.correlation[np.ix_(inside, inside)]
        done.update(own.tolist())
        design = np.eye(3)[axes[own]] / observations.sigma[own, None]
        point = int(observations.end[row])
        weights[point] = weights.get(point, 0) + design.T @ np.linalg.solve(correlation, design)
    covariances = dict(network.points.control_errors)
    for point, weight in weights.items():
        covariances[point] = covariances.get(point, 0) + np.linalg.pinv(weight)
    return covariances


def control_effect(scheme: Scheme, given: dict[int, Floats], kind: str, book: Collection[str]) -> ControlEffect | None:
    """The models for one scheme; None if none of its control points has an error."""
    control = np.array(
        [np.zeros((3, 3)), *(given.get(point, np.zeros((3, 3))) for point in scheme.points[1:].tolist())]
    )
    if not control.any():
        return None
    carried = np.einsum("ipa,pab,jpb->ij", scheme.jacobian, control, scheme.jacobian, optimize=len(scheme.rows) > 20)
    everything, total = scheme.everything, scheme.variance + carried
    plain = scheme.reduced(everything)
    models = {
        "measurements": plain.polygon.covariance(),
        "held_fixed": plain.response @ total @ plain.response.T,
        "adjusted": scheme.reduced(everything, total).polygon.covariance(),
    }
    inflated = None
    if "method1" in book:
        variance = scheme.variance + np.diag(_book_terms(scheme, control, carried, kind.endswith("linear-angular")))
        models["method1"] = scheme.reduced(everything, variance).polygon.covariance()
        inflated = root(variance.diagonal())
    if "method2" in book:
        models["method2"] = book_sum([models["measurements"], *control[1:, :2, :2]])
    return ControlEffect({name: PlaneErrors(covariance) for name, covariance in models.items()}, inflated)


def _book_terms(scheme: Scheme, control: Floats, carried: Floats, projected: bool) -> Floats:
    """The variance that method 1 adds to each observation.

    It is the true one, except at a control point, where the book counts the turn of the base alone. In a
    linear-angular scheme it finds that turn from the errors along the sides to the new point.
    """
    observations, places = scheme.observations, scheme.coordinates[:, 0] + 1j * scheme.coordinates[:, 1]
    terms = carried.diagonal().copy()
    for row, (at, start, end) in enumerate(observations.points.tolist()):
        direction = observations.direction_set[row] >= 0
        if direction and end == 0:
            terms[row] = 0
        elif at > 0 or (direction and start > 0):
            ends = [start, end] if direction else [at, start or end]
            base, errors = places[ends[1]] - places[ends[0]], PlaneErrors(control[ends, :2, :2])
            sides = np.angle(places[0] - places[ends])
            across = errors.along(sides) * np.sin(sides - np.angle(base)) if projected else None
            across = errors.along(np.angle(base) + np.pi / 2) if across is None else across
            terms[row] = (across**2).sum() / abs(base) ** 2
    return terms
