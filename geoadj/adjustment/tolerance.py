"""Checks the confidence regions of a result against a specification."""

from dataclasses import dataclass

import numpy as np

from geoadj.adjustment.result import Adjustment
from geoadj.arrays import Floats, Ints, Mask
from geoadj.errors import InputError
from geoadj.language import _
from geoadj.model.sigma import SigmaModel


@dataclass(frozen=True, eq=False)
class ToleranceCheck:
    """One row for each point, or each pair, the nearest to its limit first. Lengths are metres.

    `plan` is the major semi-axis of the confidence ellipse and `height` half the confidence interval,
    each NaN where it does not apply. For points, `start` is -1.
    """

    tolerance: SigmaModel
    start: Ints
    end: Ints
    plan: Floats
    height: Floats
    allowed: Floats

    @property
    def relative(self) -> bool:
        """Whether pairs are checked, and not points."""
        return self.tolerance.rate > 0

    @property
    def passed(self) -> Mask:
        """By row."""
        return np.fmax(self.plan, self.height) <= self.allowed


def check_tolerance(result: Adjustment, tolerance: SigmaModel) -> ToleranceCheck:
    """Check every relative ellipse against a tolerance that grows with the side, or every point against a plain one."""
    if tolerance.per_root_km:
        raise InputError(_("a tolerance is a length, or a length plus ppm; write one such as 20mm + 50ppm"))
    sides, adjusted = result.relative, ~result.network.points.fixed
    if tolerance.rate:
        listed = result.network.points.coordinates
        apart = np.hypot(*(listed[sides.end] - listed[sides.start])[:, :2].T)
        lengths = np.where(np.isnan(sides.distance), apart, sides.distance)
        if np.isnan(lengths).any():
            raise InputError(_("a tolerance in ppm needs the plan position of every point; give a plain length"))
        start, end, plan, height = sides.start, sides.end, sides.plane.major, sides.height_error
    else:
        end = np.arange(len(adjusted))
        start, lengths = np.full(len(end), -1), np.zeros(len(end))
        plan = np.where(adjusted[:, 0], result.plane.major, np.nan)
        height = np.where(adjusted[:, 2], result.errors[:, 2], np.nan)
    plan, height = plan * result.summary.region_factor(2), height * result.summary.region_factor(1)
    allowed = tolerance.constant + tolerance.rate * lengths
    shares = np.fmax(plan, height) / np.maximum(allowed, 1e-12)
    order = np.argsort(-shares, kind="stable")[: np.count_nonzero(~np.isnan(shares))]
    return ToleranceCheck(tolerance, start[order], end[order], plan[order], height[order], allowed[order])
