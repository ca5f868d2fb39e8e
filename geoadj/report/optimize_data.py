"""An optimisation for programs: the objects and tables of the JSON result."""

from typing import Any

import numpy as np

from geoadj.accuracy.plane import PlaneErrors, root
from geoadj.arrays import Ints
from geoadj.model.kinds import VECTOR
from geoadj.model.units import MILLIMETRE, SECOND
from geoadj.planning.design import Design
from geoadj.planning.optimization import Optimization
from geoadj.planning.weights import Instrument, Requirement
from geoadj.report.design import design_data
from geoadj.report.document import Coded, Records
from geoadj.report.suggestions import on_file_axes, suggestion_records

_OF_A_ROW = ("kind", "at", "from", "to", "sigma", "redundancy", "mdb", "file", "line")


def optimize_data(result: Optimization) -> dict[str, Any]:
    """The answer first, so that CSV takes it. The tables of `design` follow."""
    shown = design_data(described(result))
    answer: dict[str, Any] = {}
    if result.programme:
        answer["programme"] = _rows(result, shown, planned_rows(result))
    if result.rounds:
        rows = planned_rows(result)
        answer["rounds"] = Records({**_rows(result, shown, rows).columns, "rounds": result.rounds.counts[rows]})
    if result.instrument:
        answer["instrument"] = _instrument(result.instrument)
    if result.position:
        place = on_file_axes(result.network, result.position.place)
        found = {"id": result.network.points.ids[result.position.point], **place, "limit": result.position.limit}
        answer["position"] = Records({key: [value] for key, value in found.items()})
    answer["suggestions"] = suggestion_records(result)
    return {**answer, "optimization": _outcome(result), "changes": _changes(result), **shown}


def described(result: Optimization) -> Design:
    """The improved network, except beside suggestions, which are alternatives for the network as given."""
    return result.before if result.mode == "suggestions" and result.before else result.after


def planned_rows(result: Optimization) -> Ints:
    """The rows of the improved network that are to be measured."""
    return np.flatnonzero(result.network.observations.planned & result.after.residuals.used)


def kind_name(requirement: Requirement) -> str:
    """The key of the `sigma` block that a requirement belongs to."""
    return "vector" if requirement.kind in VECTOR else requirement.kind.name


def _outcome(result: Optimization) -> dict[str, Any]:
    programme, (point, error) = result.programme, result.weakest
    unit = 1.0 if result.criterion == "I" and not np.isnan(result.blocks_after[:, 0, 0]).all() else MILLIMETRE
    before, after = result.scores
    return {
        "mode": result.mode,
        "criterion": result.criterion,
        "criterion_before": None if before is None else before / unit,
        "criterion_after": after / unit,
        "target_mm": result.target and result.target / MILLIMETRE,
        "reached": result.reached,
        "worst_mm": error / MILLIMETRE,
        "limiting_point": result.network.points.ids[point],
        "method": programme.method if programme else "heuristic" if result.rounds and result.reached else None,
        "cost": programme.cost if programme else result.rounds and result.rounds.cost,
        "full_cost": programme and programme.full_cost,
        "candidates": programme and programme.candidates,
        "chosen": programme and programme.count,
        "setups": programme and [result.network.points.ids[station] for station in programme.stations.tolist()],
        "min_redundancy": programme and programme.min_redundancy,
        "factor": result.instrument and result.instrument.factor,
        "points_passed_over": result.passed_over,
    }


def _rows(result: Optimization, shown: dict[str, Any], rows: Ints) -> Records:
    columns = {key: shown["observations"].columns[key] for key in _OF_A_ROW}
    taken = {key: Coded(c.codes[rows], c.values) if isinstance(c, Coded) else c[rows] for key, c in columns.items()}
    return Records({**taken, "cost": result.network.observations.cost[rows]})


def _instrument(instrument: Instrument) -> Records:
    found = instrument.requirements
    units = np.array([SECOND if one.kind.angular else MILLIMETRE for one in found])
    return Records(
        {
            "kind": list(map(kind_name, found)),
            "count": [one.count for one in found],
            "sigma": np.array([one.needed.constant for one in found]) / units,
            "ppm": [one.needed.rate * 1e6 for one in found],
            "sigma_before": np.array([one.present.constant for one in found]) / units,
            "ppm_before": [one.present.rate * 1e6 for one in found],
        }
    )


def _changes(result: Optimization) -> Records:
    columns: dict[str, Any] = {"id": Coded(result.watched, result.network.points.ids)}
    for suffix, blocks in (("before_mm", result.blocks_before), ("mm", result.blocks_after)):
        plane = PlaneErrors(blocks[:, :2, :2])
        errors = {"a": plane.major, "b": plane.minor, "m_z": root(blocks[:, 2, 2])}
        columns |= {f"{name}_{suffix}": error / MILLIMETRE for name, error in errors.items()}
    return Records(columns)
