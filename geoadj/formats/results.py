"""The errors of points, read back from the JSON result of a command."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from geoadj.accuracy.plane import Ellipse
from geoadj.arrays import Floats
from geoadj.errors import InputError, Problem
from geoadj.formats import source as sources
from geoadj.language import _, listing
from geoadj.model.axes import AXES_NAMES, Axes
from geoadj.model.spelling import did_you_mean
from geoadj.model.units import DEGREE, MILLIMETRE


@dataclass(frozen=True, eq=False)
class PointErrors:
    """Covariances by point name, in square metres, north-east-up: 3x3 where the result has an ellipsoid."""

    covariances: dict[str, Floats]
    axes: Axes
    warnings: tuple[str, ...]


def read_point_errors(path: str | Path, names: Sequence[str] = ()) -> PointErrors:
    """The named points of a result, or its only point with an error. `-` is standard input."""
    source = sources.load(path)
    advice = _("this is not a JSON result with points; make one with `geoadj adjust FILE --format json`")
    try:
        return _chosen(json.loads(source.text), names, source.name)
    except json.JSONDecodeError as error:
        raise InputError(Problem(advice, source.name, error.lineno)) from None
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
        raise InputError(Problem(advice, source.name)) from None


def _chosen(document: Any, names: Sequence[str], file: str) -> PointErrors:
    axes = Axes(document.get("axes") or "ne")
    if document["format"] != "geoadj/1" or axes.name not in AXES_NAMES:
        raise ValueError
    points = {str(point["id"]): point for point in document["points"]}
    solids = {str(record["id"]): record for record in document.get("ellipsoids") or ()}
    uncertain = [name for name, point in points.items() if point.get("a_mm") is not None]
    if not uncertain:
        raise InputError(Problem(_("no point of this result has an error in the plane, so there is no ellipse"), file))
    names = names or [name for name in uncertain if points[name].get("role") == "new"] or uncertain
    covariances, warnings = {}, []
    for name in names:
        if name not in points:
            message = _("the result has no point {name}.").format(name=name) + did_you_mean(name, points)
            raise InputError(Problem(message, file))
        point = points[name]
        if point.get("a_mm") is None:
            message = _("{name} has no error in the plane; choose from {points}")
            raise InputError(Problem(message.format(name=name, points=listing(uncertain)), file))
        if name in solids:
            terms = [[solids[name][f"K_{min(i, j)}{max(i, j)}_mm2"] for j in "xyz"] for i in "xyz"]
            covariances[name] = axes.covariance_to_internal(np.array(terms, dtype=float) * MILLIMETRE**2)
            continue
        figure = Ellipse(point["a_mm"] * MILLIMETRE, point["b_mm"] * MILLIMETRE, (point["phi_deg"] or 0) * DEGREE)
        covariances[name] = figure.covariance()
        if point.get("m_z_mm") is not None:
            message = _(
                "{name} is taken in the plane only; for its ellipsoid, make the result with `adjust --criteria`"
            )
            warnings.append(message.format(name=name))
    if (document.get("summary") or {}).get("scale") == "aposteriori":
        warnings.append(_("the errors of this result are estimated, while the probabilities take them as known"))
    return PointErrors(covariances, axes, tuple(str(Problem(warning, file)) for warning in warnings))
