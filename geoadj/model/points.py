"""The points of a network, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from geoadj.arrays import Floats, Ints, Mask
from geoadj.errors import InputError
from geoadj.language import _
from geoadj.model.columns import freeze
from geoadj.model.spelling import did_you_mean


@dataclass(frozen=True, eq=False)
class Points:
    """Every point that is listed or observed, in order of first mention.

    `coordinates`, `fixed` and `datum` are (n, 3), by north, east, up; a coordinate that is not
    given is NaN. `control_errors` holds the 3x3 covariance of each fixed point with a known error.
    `file` indexes `Network.files`.
    """

    ids: tuple[str, ...]
    coordinates: Floats
    fixed: Mask
    datum: Mask
    file: Ints
    line: Ints
    control_errors: Mapping[int, Floats] = field(default_factory=dict)

    def __post_init__(self) -> None:
        freeze(self)

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.ids)}

    def __contains__(self, name: str) -> bool:
        return name in self._numbers

    def index(self, name: str) -> int:
        """The row of a point; an InputError if the network has none of that name."""
        if name not in self._numbers:
            raise InputError(_("the network has no point {name}.").format(name=name) + did_you_mean(name, self.ids))
        return self._numbers[name]
