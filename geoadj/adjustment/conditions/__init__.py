"""Condition equations, the adjustment by correlates, and the closures that an office checks first."""

from geoadj.adjustment.conditions.closures import Closures, closures
from geoadj.adjustment.conditions.method import Conditions, conditions
from geoadj.adjustment.conditions.tolerances import Tolerances

__all__ = ["Closures", "Conditions", "Tolerances", "closures", "conditions"]
