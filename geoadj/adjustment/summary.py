"""The adjustment as a whole: its counts, the error of unit weight, the global test and the scale of the errors."""

import math
from dataclasses import dataclass

from geoadj.adjustment import significance
from geoadj.adjustment.solution import Solution
from geoadj.language import _

# From this redundancy on, `scale: auto` trusts the estimated error of unit weight.
ESTIMATE_FROM = 10


@dataclass(frozen=True)
class GlobalTest:
    """The two-sided chi-square test, as bounds on sigma0."""

    lower: float
    upper: float
    passed: bool


@dataclass(frozen=True)
class Summary:
    """`sigma0` is the a posteriori error of unit weight over the a priori one; None at zero redundancy."""

    observations: int  # rows in use, exact ones included
    constraints: int
    unknowns: int
    defect: int
    redundancy: int
    iterations: int
    sigma0: float | None
    scale: str  # "apriori" or "aposteriori"
    scale_reason: str
    confidence: float
    global_test: GlobalTest | None

    @property
    def error_factor(self) -> float:
        """What multiplies the a priori errors."""
        return self.sigma0 if self.scale == "aposteriori" and self.sigma0 is not None else 1.0

    def region_factor(self, dimensions: int) -> float:
        """What turns a standard region of that many dimensions into the confidence region."""
        estimated = self.redundancy if self.scale == "aposteriori" else None
        return significance.region_factor(dimensions, self.confidence, estimated)


def summarise(solution: Solution, scale: str, confidence: float) -> Summary:
    """Test a solution and choose the scale of its errors. `scale` is auto, apriori or aposteriori."""
    equations, redundancy = solution.equations, solution.redundancy
    sigma0 = test = None
    if redundancy > 0:
        sigma0 = math.sqrt(solution.square_sum / redundancy)
        lower, upper = significance.sigma0_bounds(redundancy, confidence)
        test = GlobalTest(lower, upper, lower <= sigma0 <= upper)
    if sigma0 is None or test is None:
        scale, reason = "apriori", _("there is no redundancy to estimate them from")
    elif scale != "auto":
        reason = _("that is the setting")
    elif redundancy >= ESTIMATE_FROM:
        scale, reason = "aposteriori", _("the redundancy is 10 or more")
    elif sigma0 > test.upper:
        scale, reason = "aposteriori", _("the global test fails on the high side")
    else:
        scale, reason = "apriori", _("the redundancy is below 10")
    return Summary(
        observations=len(equations.rows),
        constraints=len(equations.exact),
        unknowns=len(equations.unknowns),
        defect=solution.datum.defect,
        redundancy=redundancy,
        iterations=solution.fit.iterations,
        sigma0=sigma0,
        scale=scale,
        scale_reason=reason,
        confidence=confidence,
        global_test=test,
    )
