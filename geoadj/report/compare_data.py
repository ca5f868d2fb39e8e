"""A comparison of epochs for programs: the objects and tables of the JSON result."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from geoadj.model.axes import Axes
from geoadj.model.units import DEGREE, MILLIMETRE
from geoadj.monitoring.comparison import Comparison, Displacements
from geoadj.monitoring.congruence import GroupTest
from geoadj.report.adjustment_data import ellipse_fields
from geoadj.report.document import Records
from geoadj.report.reductions import reduction_data


def compare_data(result: Comparison) -> dict[str, Any]:
    """Everything after the head of the JSON document. Epochs are numbered from 1."""
    axes, pairs = result.epochs[0].network.settings.axes, result.pairs
    tables = [_displacement_columns(pair, axes) for pair in pairs]
    changes = [
        (*_numbers(pair), name, *(axes.to_file(change) / MILLIMETRE))
        for pair in pairs
        for name, change in pair.changed_control.items()
    ]
    unmatched = [(*_numbers(pair), name, seen + 1) for pair in pairs for name, seen in pair.unmatched.items()]
    tests = [
        (*_numbers(pair), group, test.statistic, test.rank, test.critical, test.passed)
        for pair in pairs
        for group, test in group_tests(pair).items()
    ]
    epochs = [
        (
            number,
            epoch.network.files[0],
            epoch.network.settings.title or None,
            epoch.summary.redundancy,
            epoch.summary.defect,
            epoch.summary.sigma0,
            epoch.summary.scale,
            epoch.summary.global_test and epoch.summary.global_test.passed,
            int(epoch.residuals.suspect.sum()),
        )
        for number, epoch in enumerate(result.epochs, 1)
    ]
    datums = [
        (
            *_numbers(pair),
            pair.defect,
            pair.freedom,
            pair.stable.found,
            pair.stable.points,
            pair.stable.rejected,
            pair.stable.rival,
            pair.control,
            pair.shared_control,
        )
        for pair in pairs
    ]
    return {
        "axes": axes.name,
        "summary": {
            "moved": result.moved,
            "confidence": result.confidence,
            "simultaneous": result.simultaneous,
            "criterion": result.criterion,
            "factor": result.factor,
            "ignored": result.ignored,
        },
        "displacements": Records({key: _joined([table[key] for table in tables]) for key in tables[0]}),
        "congruence": _records("reference epoch group statistic rank critical_value passed", tests),
        "datum": _records("reference epoch defect freedom found stable rejected rival control shared_control", datums),
        "unmatched": _records("reference epoch id only_in", unmatched),
        "changed_control": _records("reference epoch id dx_mm dy_mm dz_mm", changes),
        "epochs": _records("epoch file title redundancy defect sigma0 scale global_test_passed suspects", epochs),
        "reductions": [reduction_data(epoch)["reductions"] for epoch in result.epochs],
    }


def group_tests(pair: Displacements) -> dict[str, GroupTest]:
    """The congruence tests that were made, by the group that they concern."""
    tests = {"all": pair.stable.global_test, "named": pair.stable.named_test, "stable": pair.stable.test}
    return {group: test for group, test in tests.items() if test}


def _numbers(pair: Displacements) -> tuple[int, int]:
    return pair.reference + 1, pair.epoch + 1


def _records(keys: str, rows: Sequence[Sequence[Any]]) -> Records:
    return Records({key: [row[index] for row in rows] for index, key in enumerate(keys.split())})


def _joined(parts: Sequence[Any]) -> Any:
    return np.concatenate(parts) if isinstance(parts[0], np.ndarray) else [cell for part in parts for cell in part]


def _displacement_columns(pair: Displacements, axes: Axes) -> dict[str, Any]:
    carriers = set(pair.stable.points)
    return {
        "id": pair.ids,
        **dict(zip(("dx_mm", "dy_mm", "dz_mm"), axes.to_file(pair.shifts).T / MILLIMETRE, strict=True)),
        "moved": pair.moved,
        "reference": np.full(len(pair.ids), pair.reference + 1),
        "epoch": np.full(len(pair.ids), pair.epoch + 1),
        "length_mm": pair.length / MILLIMETRE,
        "bearing_deg": pair.bearing / DEGREE,
        **dict(zip(("m_x_mm", "m_y_mm", "m_z_mm"), pair.errors.T[axes.order] / MILLIMETRE, strict=True)),
        "m_length_mm": pair.length_error / MILLIMETRE,
        **ellipse_fields(pair.plane),
        "confidence_a_mm": pair.plane.major * pair.ellipse_factor / MILLIMETRE,
        "confidence_b_mm": pair.plane.minor * pair.ellipse_factor / MILLIMETRE,
        "confidence_z_mm": pair.errors[:, 2] * pair.interval_factor / MILLIMETRE,
        "statistic": pair.statistic,
        "critical_value": pair.critical,
        "datum": np.array([name in carriers for name in pair.ids]),
        **dict(zip("xyz", axes.to_file(pair.positions).T, strict=True)),
    }
