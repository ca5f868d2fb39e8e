"""An adjustment for programs: the objects and tables of the JSON result."""

from dataclasses import asdict
from typing import Any

import numpy as np

from geoadj.accuracy.plane import PlaneErrors
from geoadj.adjustment.result import Adjustment
from geoadj.arrays import Floats
from geoadj.model.units import DEGREE, MILLIMETRE, SECOND
from geoadj.report.blunders import blunder_data
from geoadj.report.document import Coded, Records
from geoadj.report.identity import signs_as_written
from geoadj.report.reductions import reduction_data


def adjustment_data(result: Adjustment) -> dict[str, Any]:
    """Everything after the head of the JSON document."""
    network = result.network
    undetermined, components = result.undetermined, {}
    if result.variance_components is not None:
        from geoadj.report.variance_components import component_data

        components = component_data(result.variance_components, network.settings)
    return {
        "title": network.settings.title or None,
        "axes": network.settings.axes.name,
        "summary": {
            **asdict(result.summary),
            "datum": result.datum,
            "test_statistic": result.residuals.statistic,
            "critical_value": result.residuals.critical,
        },
        "points": point_records(result),
        "observations": observation_records(result),
        "relative": relative_records(result),
        "undetermined": Records({"id": list(undetermined), "reason": list(undetermined.values())}),
        **blunder_data(result),
        **components,
        **reduction_data(result),
    }


def ellipse_fields(plane: PlaneErrors) -> dict[str, Floats]:
    """The ellipse and the SKO circle, under the keys that every command gives them."""
    return {
        "a_mm": plane.major / MILLIMETRE,
        "b_mm": plane.minor / MILLIMETRE,
        "phi_deg": plane.bearing / DEGREE,
        "R_mm": plane.radius / MILLIMETRE,
        "e_mm": plane.eccentricity / MILLIMETRE,
        "two_phi_deg": plane.double_bearing / DEGREE,
    }


def point_records(result: Adjustment) -> Records:
    """One record for each point that has a coordinate."""
    points, axes = result.network.points, result.network.settings.axes
    shown = np.flatnonzero(result.determined)
    xyz, errors = axes.to_file(result.coordinates[shown]), result.errors[shown][:, axes.order] / MILLIMETRE
    plane = PlaneErrors(result.blocks[shown, :2, :2])
    factor = result.summary.region_factor(2) / MILLIMETRE
    fixed = points.fixed[shown, 0] + 2 * points.fixed[shown, 2] - 1
    return Records(
        {
            "id": Coded(shown, points.ids),
            "role": _coded([result.roles[point] for point in shown.tolist()]),
            **dict(zip("xyz", xyz.T, strict=True)),
            **dict(zip(("m_x_mm", "m_y_mm", "m_z_mm"), errors.T, strict=True)),
            "r_xy": plane.correlation * axes.signs[0] * axes.signs[1] + 0.0,
            "M_mm": plane.helmert / MILLIMETRE,
            "M_K_mm": plane.correlated / MILLIMETRE,
            **ellipse_fields(plane),
            "confidence_a_mm": plane.major * factor,
            "confidence_b_mm": plane.minor * factor,
            "fixed": Coded(fixed, ("xy", "z", "xyz")),
        }
    )


def _coded(words: list[str]) -> Coded:
    numbers: dict[str, int] = {}
    codes = np.array([numbers.setdefault(word, len(numbers)) for word in words], dtype=int)
    return Coded(codes, list(numbers))


def values_as_written(result: Adjustment) -> tuple[Floats, Floats, Floats]:
    """Observed values, adjusted values and the sign of each row, on the file's axes and in its sense of angles."""
    observations = result.network.observations
    signs = signs_as_written(result.network)
    observed, adjusted = signs * observations.value + 0.0, signs * result.residuals.adjusted + 0.0
    return observed, adjusted, signs


def observation_records(result: Adjustment) -> Records:
    """One record for each scalar observation, used or not, in the order of the input."""
    network, residuals = result.network, result.residuals
    observations, ids = network.observations, network.points.ids
    raw = observations.raw_lines
    large = np.where(observations.angular, DEGREE, 1.0)
    small = np.where(observations.angular, SECOND, MILLIMETRE)
    observed, adjusted, signs = values_as_written(result)
    reasons = _coded(list(residuals.reasons.values()))
    reason_codes = np.full(len(observations), -1)
    reason_codes[list(residuals.reasons)] = reasons.codes
    return Records(
        {
            "kind": Coded(observations.kind, network.kinds_as_written()[0]),
            "at": Coded(observations.at, ids),
            "from": Coded(observations.start, ids),
            "to": Coded(observations.end, ids),
            "observed": observed / large,
            "adjusted": adjusted / large,
            "residual": signs * residuals.residual / small + 0.0,
            "sigma": residuals.sigma / small,
            "mdb": residuals.mdb / small,
            "external": residuals.external,
            "shift_mm": residuals.shift / MILLIMETRE,
            "redundancy": residuals.redundancy,
            "w": signs * residuals.w + 0.0,
            "tau": signs * residuals.tau + 0.0,
            "suspect": residuals.suspect,
            "used": residuals.used,
            "reason": Coded(reason_codes, reasons.values),
            "file": Coded(observations.file, network.files),
            "line": observations.line,
            **({"raw_lines": [raw.get(row) for row in range(len(observations))]} if raw else {}),
        }
    )


def relative_records(result: Adjustment) -> Records:
    """One record for each pair that was asked for or observed."""
    sides, ids = result.relative, result.network.points.ids
    return Records(
        {
            "from": Coded(sides.start, ids),
            "to": Coded(sides.end, ids),
            "distance": sides.distance,
            "m_distance_mm": sides.distance_error / MILLIMETRE,
            "bearing_deg": sides.bearing / DEGREE,
            "m_bearing_sec": sides.bearing_error / SECOND,
            **ellipse_fields(sides.plane),
            "dz": sides.offset[:, 2],
            "m_dz_mm": sides.height_error / MILLIMETRE,
        }
    )
