"""A tower survey for programs: the objects and tables of the JSON result."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from geoadj.accuracy.plane import PlaneErrors, root
from geoadj.arrays import Floats
from geoadj.model.axes import Axes
from geoadj.model.units import DEGREE, MILLIMETRE, SECOND
from geoadj.monitoring.tilt_result import Lean, RequiredAccuracy, Tilt
from geoadj.report.adjustment_data import ellipse_fields
from geoadj.report.document import Records
from geoadj.report.reductions import reduction_data

_NO_LEAN = Lean(np.full(2, np.nan), np.full((2, 2), np.nan), np.nan, np.nan, np.nan, np.nan, np.nan)


def on_file_axes(axes: Axes, north_east: Sequence[Floats] | Floats) -> Floats:
    """(2, k): x and y of k positions or offsets."""
    return axes.to_file(np.array(north_east, dtype=float).reshape(-1, 2)).T


def tilt_data(result: Tilt) -> dict[str, Any]:
    """Everything after the head of the JSON document."""
    settings, sections, adjustment = result.network.settings, result.sections, result.adjustment
    axes, estimate = settings.axes, result.roughness
    covariances = np.array([section.covariance for section in sections])
    x, y = on_file_axes(axes, [section.centre for section in sections])
    errors = root(np.einsum("nii->in", covariances))[axes.order[:2]] / MILLIMETRE
    leans = [{"section": section.name, **_lean_fields(section.lean, axes)} for section in sections if section.lean]
    wall_x, wall_y = on_file_axes(axes, np.concatenate([section.positions for section in sections]))
    undetermined = adjustment.undetermined if adjustment else {}
    return {
        "title": settings.title or None,
        "axes": axes.name,
        "confidence": result.confidence,
        "planned": result.planned,
        "summary": {**asdict(adjustment.summary), "datum": adjustment.datum} if adjustment else None,
        "reductions": reduction_data(adjustment)["reductions"] if adjustment else None,
        "sections": Records(
            {
                "name": [section.name for section in sections],
                "shape": [section.shape for section in sections],
                "height": [section.height for section in sections],
                "x": x,
                "y": y,
                "radius": [section.radius for section in sections],
                "m_x_mm": errors[0],
                "m_y_mm": errors[1],
                "m_radius_mm": [section.radius_error / MILLIMETRE for section in sections],
                **ellipse_fields(PlaneErrors(covariances)),
                "arc_deg": [section.arc / DEGREE for section in sections],
                "roughness_mm": [_in(section.roughness, MILLIMETRE) for section in sections],
            }
        ),
        "tilt": {**_lean_fields(result.lean or _NO_LEAN, axes), "beyond_tolerance": result.beyond_tolerance},
        "profile": Records({key: [lean[key] for lean in leans] for key in ("section", *_lean_fields(_NO_LEAN, axes))}),
        "residuals": Records(
            {
                "section": [section.name for section in sections for _point in section.points],
                "id": [point for section in sections for point in section.points],
                "x": wall_x,
                "y": wall_y,
                "residual_mm": np.concatenate([section.residuals for section in sections]) / MILLIMETRE,
            }
        ),
        "roughness": estimate
        and {
            "estimate_mm": estimate.value / MILLIMETRE,
            "scatter_mm": estimate.scatter / MILLIMETRE,
            "redundancy": estimate.redundancy,
        },
        "planning": result.required and _planning_fields(result.required),
        "undetermined": Records({"id": list(undetermined), "reason": list(undetermined.values())}),
    }


def _in(value: float | None, unit: float) -> float | None:
    return None if value is None else value / unit


def _lean_fields(lean: Lean, axes: Axes) -> dict[str, Any]:
    (dx,), (dy,) = on_file_axes(axes, lean.offset) / MILLIMETRE
    m_x, m_y = root(lean.covariance.diagonal())[axes.order[:2]] / MILLIMETRE
    ellipse = {key: float(value) for key, value in ellipse_fields(lean.plane).items()}
    return {
        "tilt_mm": lean.length / MILLIMETRE,
        "bearing_deg": lean.bearing / DEGREE,
        "dx_mm": dx,
        "dy_mm": dy,
        "height": lean.rise,
        "ratio": lean.ratio,
        "m_tilt_mm": lean.error / MILLIMETRE,
        "m_x_mm": m_x,
        "m_y_mm": m_y,
        **ellipse,
        "confidence_a_mm": ellipse["a_mm"] * lean.critical**0.5,
        "confidence_b_mm": ellipse["b_mm"] * lean.critical**0.5,
        "statistic": lean.statistic,
        "critical_value": lean.critical,
        "significant": lean.significant,
        "twist_deg": lean.twist / DEGREE,
        "m_twist_deg": lean.twist_error / DEGREE,
        "tolerance_mm": lean.limit / MILLIMETRE,
        "within_tolerance": lean.within_tolerance,
        "decisive": lean.decisive,
    }


def _planning_fields(required: RequiredAccuracy) -> dict[str, Any]:
    return {
        "least_tilt_mm": required.least_tilt / MILLIMETRE,
        "attainable": required.rigorous is not None,
        "sigma_sec": _in(required.rigorous, SECOND),
        "t": required.rigorous_factor,
        "sigma_eq89_sec": _in(required.formula, SECOND),
        "t_eq89": required.formula_factor,
        "present_tilt_mm": required.present / MILLIMETRE,
        "floor_mm": required.floor / MILLIMETRE,
    }
