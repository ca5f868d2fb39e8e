"""The result of an optimisation."""

from dataclasses import dataclass

import numpy as np

from geoadj.arrays import Floats, Ints
from geoadj.model.network import Network
from geoadj.planning.criteria import entries, score, worst_errors
from geoadj.planning.design import Design
from geoadj.planning.position import Placement
from geoadj.planning.programme import Programme
from geoadj.planning.suggestions import Suggestion
from geoadj.planning.weights import Instrument, Rounds


@dataclass(frozen=True, eq=False)
class Optimization:
    """`mode` is "suggestions", "programme", "instrument", "rounds" or "position"; the field of that name is set.

    `before` is the design of the plan as given, with every candidate in it; it is None for a point that had no
    usable place. `after` is that of the improved network. Both number the points alike, and new ones come last.
    `watched` are the points that the criterion and the target, in metres, apply to.
    """

    mode: str
    criterion: str
    before: Design | None
    after: Design
    watched: Ints
    warnings: tuple[str, ...]
    target: float | None = None
    reached: bool | None = None
    suggestions: tuple[Suggestion, ...] = ()
    passed_over: int = 0  # weak points beyond the limit, which got no suggestions
    programme: Programme | None = None
    instrument: Instrument | None = None
    rounds: Rounds | None = None
    position: Placement | None = None

    @property
    def network(self) -> Network:
        """The improved network."""
        return self.after.network

    @property
    def blocks_before(self) -> Floats:
        """(watched, 3, 3): the covariances in the plan as given; NaN if there was none."""
        return np.full((len(self.watched), 3, 3), np.nan) if self.before is None else self.before.blocks[self.watched]

    @property
    def blocks_after(self) -> Floats:
        """(watched, 3, 3): the covariances in the improved network."""
        return self.after.blocks[self.watched]

    @property
    def scores(self) -> tuple[float | None, float]:
        """The criterion before and after: in metres, except that I is a ratio."""
        before, after = (float(score(self.criterion, entries(b))) for b in (self.blocks_before, self.blocks_after))
        return None if self.before is None else before, after

    @property
    def weakest(self) -> tuple[int, float]:
        """The watched point with the largest major semi-axis or height error afterwards, and that error."""
        errors = worst_errors(self.blocks_after)
        return int(self.watched[errors.argmax()]), float(errors.max())

    @property
    def clean(self) -> bool:
        """Whether the target is reached, every row that should be checked is, and nothing is left out."""
        programme = self.programme
        if programme and self.before and (programme.uncheckable & ~self.before.network.observations.planned).any():
            return False
        return self.reached is not False and self.after.clean
