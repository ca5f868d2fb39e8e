"""Least-squares adjustment and planning of survey networks.

Every command is also a call here. Names are imported on first use, so that `geoadj --help` stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geoadj.errors import GeoadjError, InputError, UnsolvableError

if TYPE_CHECKING:
    from geoadj.accuracy.calculator import ErrorFigures, ellipse
    from geoadj.accuracy.plane import Ellipse, PlaneErrors, SkoCircle
    from geoadj.accuracy.polygon import QuadraticPolygon
    from geoadj.accuracy.space import SpaceErrors
    from geoadj.adjustment.adjust import adjust
    from geoadj.adjustment.conditions import Closures, Conditions, Tolerances, closures, conditions
    from geoadj.adjustment.result import AdjustedPoint, Adjustment
    from geoadj.adjustment.tolerance import check_tolerance
    from geoadj.formats.convert import Conversion, convert
    from geoadj.formats.csv_writing import to_csv
    from geoadj.formats.gama_writing import to_gama
    from geoadj.formats.reading import parse, read
    from geoadj.formats.yaml_writing import to_yaml
    from geoadj.intersection.positions import TwoPositionsError
    from geoadj.intersection.resection import resection
    from geoadj.intersection.result import Intersection, Resection
    from geoadj.intersection.working import UnitWeight
    from geoadj.language import speaking
    from geoadj.model.fieldwork import Fieldwork
    from geoadj.model.network import Network
    from geoadj.model.reductions import Reductions
    from geoadj.model.sigma import SigmaModel
    from geoadj.model.tower import Tolerance
    from geoadj.monitoring.compare import compare
    from geoadj.monitoring.comparison import Comparison, Displacements
    from geoadj.monitoring.tilt import tilt
    from geoadj.monitoring.tilt_result import Tilt
    from geoadj.planning.chain import Chain, chain
    from geoadj.planning.design import Design, design
    from geoadj.planning.optimization import Optimization
    from geoadj.planning.optimize import optimize
    from geoadj.planning.suggestions import Suggestion

__version__ = "0.1.0"
__all__ = [
    "AdjustedPoint",
    "Adjustment",
    "Chain",
    "Closures",
    "Comparison",
    "Conditions",
    "Conversion",
    "Design",
    "Displacements",
    "Ellipse",
    "ErrorFigures",
    "Fieldwork",
    "GeoadjError",
    "InputError",
    "Intersection",
    "Network",
    "Optimization",
    "PlaneErrors",
    "QuadraticPolygon",
    "Reductions",
    "Resection",
    "SigmaModel",
    "SkoCircle",
    "SpaceErrors",
    "Suggestion",
    "Tilt",
    "Tolerance",
    "Tolerances",
    "TwoPositionsError",
    "UnitWeight",
    "UnsolvableError",
    "adjust",
    "chain",
    "check_tolerance",
    "closures",
    "compare",
    "conditions",
    "convert",
    "design",
    "ellipse",
    "optimize",
    "parse",
    "read",
    "resection",
    "speaking",
    "tilt",
    "to_csv",
    "to_gama",
    "to_yaml",
]

_HOMES = {
    "accuracy.calculator": "ErrorFigures ellipse",
    "accuracy.plane": "Ellipse PlaneErrors SkoCircle",
    "accuracy.polygon": "QuadraticPolygon",
    "accuracy.space": "SpaceErrors",
    "adjustment.adjust": "adjust",
    "adjustment.conditions": "Closures Conditions Tolerances closures conditions",
    "adjustment.result": "AdjustedPoint Adjustment",
    "adjustment.tolerance": "check_tolerance",
    "formats.convert": "Conversion convert",
    "formats.csv_writing": "to_csv",
    "formats.gama_writing": "to_gama",
    "formats.reading": "parse read",
    "formats.yaml_writing": "to_yaml",
    "intersection.positions": "TwoPositionsError",
    "intersection.resection": "resection",
    "intersection.result": "Intersection Resection",
    "intersection.working": "UnitWeight",
    "language": "speaking",
    "model.fieldwork": "Fieldwork",
    "model.network": "Network",
    "model.reductions": "Reductions",
    "model.sigma": "SigmaModel",
    "model.tower": "Tolerance",
    "monitoring.compare": "compare",
    "monitoring.comparison": "Comparison Displacements",
    "monitoring.tilt": "tilt",
    "monitoring.tilt_result": "Tilt",
    "planning.chain": "Chain chain",
    "planning.design": "Design design",
    "planning.optimization": "Optimization",
    "planning.optimize": "optimize",
    "planning.suggestions": "Suggestion",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"geoadj.{home}"), name)
        raise AttributeError(f"module 'geoadj' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
