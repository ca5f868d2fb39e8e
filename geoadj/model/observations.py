"""The observations of a network: one row a scalar, in the order of the input."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from geoadj.arrays import Floats, Ints, Mask, grouped
from geoadj.model.columns import freeze
from geoadj.model.kinds import KINDS, Evaluation, Kind


@dataclass(frozen=True, eq=False)
class CorrelatedBlock:
    """Rows whose errors are correlated. Their standard errors stay in `Observations.sigma`."""

    rows: Ints
    correlation: Floats

    def within(self, kept: Mask) -> "CorrelatedBlock":
        """The block without the rows that `kept`, a mask over all observations, leaves out."""
        inside = kept[self.rows]
        return self if inside.all() else CorrelatedBlock(self.rows[inside], self.correlation[np.ix_(inside, inside)])


@dataclass(frozen=True, eq=False)
class Observations:
    """Columns of equal length, in metres and radians. Angles are clockwise and in face 1."""

    kind: Ints  # index into KINDS
    at: Ints  # the station of an angle, else -1
    start: Ints  # `from`; -1 for an observed coordinate
    end: Ints  # `to`, or the point whose coordinate is observed
    value: Floats  # NaN where it is only planned
    sigma: Floats  # the constant part of the standard error
    sigma_rate: Floats  # the part that grows with the side, per metre
    centring: Floats  # the error of centring over each of its points
    instrument_height: Floats
    target_height: Floats
    direction_set: Ints  # directions with one number share an orientation; -1 for other kinds
    exact: Mask  # a constraint, which holds without error
    cost: Floats
    group: Ints  # index into `groups`
    file: Ints  # index into `Network.files`
    line: Ints
    groups: tuple[str, ...] = ("",)
    blocks: tuple[CorrelatedBlock, ...] = ()
    excluded: Mapping[int, str] = field(default_factory=dict)  # rows to leave out, with the reason
    raw_lines: Mapping[int, tuple[int, ...]] = field(default_factory=dict)  # of a mean: the lines of its pointings
    section_lengths: Mapping[int, float] = field(default_factory=dict)  # of levelled rows, where the file gives them

    def __post_init__(self) -> None:
        freeze(self)

    def __len__(self) -> int:
        return len(self.kind)

    @cached_property
    def planned(self) -> Mask:
        """The rows that are not measured yet."""
        return np.isnan(self.value)

    @cached_property
    def angular(self) -> Mask:
        """The rows whose value is an angle."""
        return np.array([kind.angular for kind in KINDS])[self.kind]

    @cached_property
    def reach(self) -> Mask:
        """(m, 3): the axes on which each row depends."""
        return np.array([[axis in kind.axes for axis in range(3)] for kind in KINDS])[self.kind]

    @cached_property
    def points(self) -> Ints:
        """(m, 3): `at`, `start` and `end` side by side."""
        return np.column_stack([self.at, self.start, self.end])

    @property
    def usable(self) -> Mask:
        """The rows that are measured and not excluded."""
        usable = ~self.planned
        usable[list(self.excluded)] = False
        return usable

    def of_kind(self, *kinds: Kind) -> Mask:
        """The rows of any of `kinds`."""
        return np.array([kind in kinds for kind in KINDS])[self.kind]

    def by_kind(self, rows: Ints) -> Iterator[tuple[Kind, Ints]]:
        """Each kind among `rows`, with its positions in `rows`."""
        for code, positions in grouped(self.kind[rows]):
            yield KINDS[code], positions

    def evaluate(self, kind: Kind, rows: Ints, coordinates: Floats) -> Evaluation:
        """Values and gradients of `rows`, all of one kind, at the (n, 3) `coordinates`."""
        positions = [coordinates[getattr(self, role)[rows]] for role in kind.roles]
        if kind.spatial:
            positions[0][:, 2] += self.instrument_height[rows]
            positions[1][:, 2] += self.target_height[rows]
        return kind.evaluate(*positions)

    def computed(self, coordinates: Floats) -> Floats:
        """What every row would read at `coordinates`, with each direction set oriented to north."""
        values = np.empty(len(self))
        for kind, rows in self.by_kind(np.arange(len(self))):
            value = self.evaluate(kind, rows, coordinates)[0]
            values[rows] = value % (2 * np.pi) if kind.horizontal_angle else value
        return values

    def excluding(self, reasons: Mapping[int, str]) -> "Observations":
        """The same observations with more rows set aside. They stay in the report."""
        return replace(self, excluded={**reasons, **self.excluded})

    def take(self, rows: Ints) -> "Observations":
        """Only the given distinct rows, renumbered in the given order."""
        number = np.full(len(self), -1)
        number[rows] = np.arange(len(rows))
        columns = {f.name: v[rows] for f in fields(self) if isinstance(v := getattr(self, f.name), np.ndarray)}
        kept = number >= 0
        blocks = (block.within(kept) for block in self.blocks)
        return Observations(
            **columns,
            groups=self.groups,
            blocks=tuple(CorrelatedBlock(number[b.rows], b.correlation) for b in blocks if len(b.rows) > 1),
            excluded={int(number[row]): reason for row, reason in self.excluded.items() if kept[row]},
            raw_lines={int(number[row]): lines for row, lines in self.raw_lines.items() if kept[row]},
            section_lengths={int(number[row]): length for row, length in self.section_lengths.items() if kept[row]},
        )
