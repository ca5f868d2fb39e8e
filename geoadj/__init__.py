"""Least-squares adjustment and planning of survey networks.

Every command is also a call here. Names are imported on first use, so that `geoadj --help` stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geoadj.errors import GeoadjError, InputError, UnsolvableError

if TYPE_CHECKING:
    from geoadj.accuracy.plane import Ellipse, PlaneErrors, SkoCircle
    from geoadj.adjustment.adjust import adjust
    from geoadj.adjustment.result import Adjustment
    from geoadj.formats.reading import parse, read
    from geoadj.formats.yaml_writing import to_yaml
    from geoadj.model.network import Network

__version__ = "0.1.0"
__all__ = [
    "Adjustment",
    "Ellipse",
    "GeoadjError",
    "InputError",
    "Network",
    "PlaneErrors",
    "SkoCircle",
    "UnsolvableError",
    "adjust",
    "parse",
    "read",
    "to_yaml",
]

_HOMES = {
    "Adjustment": "adjustment.result",
    "Ellipse": "accuracy.plane",
    "Network": "model.network",
    "PlaneErrors": "accuracy.plane",
    "SkoCircle": "accuracy.plane",
    "adjust": "adjustment.adjust",
    "chain": "planning.chain",
    "compare": "monitoring.compare",
    "conditions": "adjustment.conditions",
    "convert": "formats.convert",
    "design": "planning.design",
    "ellipse": "accuracy.calculator",
    "optimize": "planning.optimize",
    "resection": "intersection.resection",
    "tilt": "monitoring.tilt",
    "parse": "formats.reading",
    "read": "formats.reading",
    "to_yaml": "formats.yaml_writing",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'geoadj' has no attribute {name!r}")
        return getattr(import_module(f"geoadj.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
