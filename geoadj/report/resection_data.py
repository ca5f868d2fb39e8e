"""The intersections for programs: the objects and tables that `resection` adds to those of an adjustment."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from geoadj.accuracy.plane import PlaneErrors
from geoadj.adjustment.relative import Sides
from geoadj.arrays import Floats
from geoadj.intersection.result import Intersection, Resection
from geoadj.intersection.working import CENTIMETRE
from geoadj.model.axes import Axes
from geoadj.model.network import Network
from geoadj.model.units import DEGREE, MILLIMETRE, SECOND
from geoadj.report.adjustment_data import adjustment_data, ellipse_fields
from geoadj.report.criteria import plane_fields
from geoadj.report.document import Records

Row = dict[str, Any]
_ERRORS = "m_x_mm m_y_mm r_xy M_mm M_K_mm a_mm b_mm phi_deg R_mm e_mm two_phi_deg"


def resection_data(result: Resection) -> dict[str, Any]:
    """Everything after the head of the JSON document. The objects for one point are null if there are several."""
    axes, every = result.adjustment.network.settings.axes, result.intersections
    polygons, means = [_polygon(one) for one in every], [_mean(one, axes) for one in every]
    only = every[0] if len(every) == 1 else None
    return {
        "intersections": _intersections(result, polygons, means),
        **adjustment_data(result.adjustment),
        "kind": only and only.kind,
        "polygon": polygons[0] if only else None,
        "weighted_mean": means[0] if only else None,
        "closed_forms": _records("point method observations x y bearings_deg factors", _closed_forms(every, axes)),
        "gradients": _records("point observation q bearing_deg a b p side side_bearing_deg", _gradients(every, axes)),
        "priorities": _records(
            "point priority observations bearing_deg offset_mm gap_mm necessary M_mm", _priorities(every)
        ),
        "partial_solutions": _records(
            f"point observations x y p_x p_y {_ERRORS} encloses r_next_x r_next_y C_x C_y", _partials(every, axes)
        ),
        "models": _records(f"point model rigorous {_ERRORS}", _models(result, axes)),
        "inflated_sigmas": _records("point observation sigma inflated", _inflated(every)),
        "independent_sides": _independent(result.independent, result.adjustment.network.points.ids),
        "setting_out": _records(
            "station backsight point angle_deg distance bearing_deg m_angle_sec m_distance_mm grid_distance",
            _setting_out(result),
        ),
        "two_positions": two_position_records(result.adjustment.network, result.undecided),
    }


def two_position_records(network: Network, pairs: dict[int, Floats]) -> Records:
    """Two rows for each point that is refused because it fits in two places."""
    ids, axes = network.points.ids, network.settings.axes
    return _records(
        "id x y z", ([ids[point], *at] for point, pair in pairs.items() for at in axes.to_file(pair).tolist())
    )


def _records(keys: str, rows: Iterable[Iterable[Any]]) -> Records:
    cells = [list(row) for row in rows]
    return Records({key: [row[place] for row in cells] for place, key in enumerate(keys.split())})


def on_axes(north_east: Floats, axes: Axes, *, signed: bool = True) -> Floats:
    """(..., 2) figures by x and y of the file. Errors and weights are not `signed`."""
    return axes.to_file(north_east) if signed else np.asarray(north_east[..., axes.order[:2]] + 0.0)


def numbered(rows: Iterable[int]) -> list[int]:
    """Observations by their place in the input, from 1."""
    return [int(row) + 1 for row in rows]


def number_list(rows: Iterable[int]) -> str:
    """The same as text, for a cell or a label."""
    return ",".join(map(str, numbered(rows)))


def _errors(plane: PlaneErrors, axes: Axes) -> list[float]:
    fields = plane_fields(plane, axes)
    return [float(fields[key]) for key in _ERRORS.split()]


def _polygon(one: Intersection) -> Row | None:
    if one.working is None:
        return None
    polygon, mu = one.working.polygon, one.working.unit_weight
    return {
        "perimeter": polygon.perimeter * mu.factor,
        "closing": polygon.closing * mu.factor,
        "two_phi_deg": polygon.double_bearing / DEGREE,
        "unit_weight": mu.sigma / (SECOND if mu.angular else CENTIMETRE),
        "unit": "sec" if mu.angular else "cm",
        "rigorous": one.polygon_is_rigorous,
    }


def _mean(one: Intersection, axes: Axes) -> Row | None:
    if (mean := one.mean) is None:
        return None
    fields: Row = {}
    for prefix, position in (("", mean.position), ("correlated_", mean.correlated), ("by_area_", mean.by_area)):
        fields[f"{prefix}x"], fields[f"{prefix}y"] = on_axes(position, axes).tolist()
    return {**fields, "distance_mm": mean.distance / MILLIMETRE, "true_M_mm": float(mean.errors.helmert) / MILLIMETRE}


def _intersections(result: Resection, polygons: list[Row | None], means: list[Row | None]) -> Records:
    adjustment, every = result.adjustment, result.intersections
    axes, points = adjustment.network.settings.axes, [one.point for one in every]
    others = np.array([np.full(3, np.nan) if one.other_position is None else one.other_position for one in every])
    columns = {
        "id": [one.id for one in every],
        "kind": [one.kind for one in every],
        **dict(zip("xyz", axes.to_file(adjustment.coordinates[points]).T, strict=True)),
        **plane_fields(PlaneErrors(adjustment.blocks[points, :2, :2]), axes),
        "m_z_mm": adjustment.errors[points, 2] / MILLIMETRE,
        "redundancy": [one.redundancy for one in every],
        "checked": [one.checked for one in every],
        "cut_deg": [one.cut / DEGREE for one in every],
        "danger_distance": [one.danger and one.danger.distance for one in every],
        "danger_radius": [one.danger and one.danger.radius for one in every],
        "near_danger_circle": [one.endangered for one in every],
        **dict(zip(("other_x", "other_y", "other_z"), axes.to_file(others.reshape(-1, 3)).T, strict=True)),
        "figure_area_mm2": [one.figure and one.figure.area / MILLIMETRE**2 for one in every],
    }
    for prefix, objects in (("polygon", polygons), ("mean", means)):
        for key in next(filter(None, objects), {}):
            columns[f"{prefix}_{key}"] = [fields and fields[key] for fields in objects]
    return Records(columns)


def _closed_forms(every: Iterable[Intersection], axes: Axes) -> Iterator[list[Any]]:
    for one in every:
        if closed := one.closed_form:
            bearings = [bearing / DEGREE for bearing in closed.bearings]
            for position in closed.positions:
                place = on_axes(np.array([position.real, position.imag]), axes).tolist()
                yield [one.id, closed.method, numbered(closed.rows), *place, bearings, list(closed.factors)]


def _gradients(every: Iterable[Intersection], axes: Axes) -> Iterator[list[Any]]:
    for one in every:
        if working := one.working:
            unit = np.where(working.angular, CENTIMETRE / SECOND, 1)
            figures = [
                working.moduli * unit,
                working.bearings / DEGREE,
                *(on_axes(working.gradients, axes).T * unit),
                working.weights,
                working.lengths * working.unit_weight.factor,
                working.double_bearings / DEGREE,
            ]
            for number, row in zip(numbered(working.rows), np.transpose(figures).tolist(), strict=True):
                yield [one.id, number, *row]


def _priorities(every: Iterable[Intersection]) -> Iterator[list[Any]]:
    for one in every:
        for rank, strip in enumerate(one.figure.strips if one.figure else (), 1):
            offset, gap, error = (length / MILLIMETRE for length in (strip.offset, strip.gap, strip.running_error))
            yield [one.id, rank, numbered(strip.rows), strip.bearing / DEGREE, offset, gap, strip.necessary, error]


def _partials(every: Iterable[Intersection], axes: Axes) -> Iterator[list[Any]]:
    for one in every:
        if not (one.mean and one.working):
            continue
        links = np.hstack([on_axes(pairs, axes, signed=False) for pairs in (one.mean.correlations, one.mean.cofactors)])
        for partial, link in zip(one.mean.partials, [*links.tolist(), [None] * 4], strict=True):
            weights = on_axes(partial.weights, axes, signed=False) * one.working.unit_weight.factor
            place, errors = on_axes(partial.position, axes).tolist(), _errors(partial.errors, axes)
            yield [one.id, numbered(partial.rows), *place, *weights.tolist(), *errors, partial.encloses, *link]


def models(result: Resection) -> Iterator[tuple[str, str, PlaneErrors]]:
    """The point, the name and the a priori errors of each model that is to be compared."""
    for one in result.intersections:
        if one.control:
            yield from ((one.id, name, errors) for name, errors in one.control.models.items())
        if "separate" in result.book and one.working:
            yield one.id, "least_squares", one.apriori
            yield one.id, "separate", PlaneErrors(one.working.polygon.covariance())


def _models(result: Resection, axes: Axes) -> Iterator[list[Any]]:
    for point, name, errors in models(result):
        yield [point, name, name in ("held_fixed", "adjusted", "least_squares"), *_errors(errors, axes)]


def _inflated(every: Iterable[Intersection]) -> Iterator[list[Any]]:
    for one in every:
        if one.control and one.control.inflated is not None:
            unit = np.where(one.scheme.observations.angular, SECOND, MILLIMETRE)
            sigmas = np.column_stack([one.scheme.sigma / unit, one.control.inflated / unit]).tolist()
            yield from ([one.id, number, *pair] for number, pair in zip(numbered(one.scheme.rows), sigmas, strict=True))


def _independent(sides: Sides | None, ids: tuple[str, ...]) -> Records:
    if sides is None:
        return _records("from to", [])
    return Records(
        {
            "from": [ids[point] for point in sides.start],
            "to": [ids[point] for point in sides.end],
            "m_distance_mm": sides.distance_error / MILLIMETRE,
            "m_bearing_sec": sides.bearing_error / SECOND,
            **ellipse_fields(sides.plane),
        }
    )


def _setting_out(result: Resection) -> Iterator[list[Any]]:
    for one in result.setting_out:
        elements = [one.angle / DEGREE, one.distance, one.bearing / DEGREE]
        errors = [one.angle_error / SECOND, one.distance_error / MILLIMETRE]
        yield [one.station, one.backsight, one.point, *elements, *errors, one.grid_distance]
