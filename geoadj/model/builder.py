"""Collects points and observations one at a time, and makes the immutable Network of them."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from geoadj.arrays import Floats
from geoadj.errors import InputError, Problem
from geoadj.language import _
from geoadj.model.kinds import DISTANCE, ELEVATION, SLOPE, ZENITH, Kind
from geoadj.model.network import Network, Settings
from geoadj.model.observations import CorrelatedBlock, Observations
from geoadj.model.points import Points

PLANNED = math.nan
_COLUMNS: dict[str, type] = {
    "kind": int,
    "at": int,
    "start": int,
    "end": int,
    "value": float,
    "sigma": float,
    "sigma_rate": float,
    "centring": float,
    "instrument_height": float,
    "target_height": float,
    "direction_set": int,
    "exact": bool,
    "cost": float,
    "group": int,
    "file": int,
    "line": int,
}
_WIDTH = len(_COLUMNS)
_VALUE, _SIGMA = map(list(_COLUMNS).index, ("value", "sigma"))
_SMALLEST_SIGMA = 1e-15


@dataclass(frozen=True)
class Listing:
    """What a file says of one point, by north, east, up. A coordinate that is not given is NaN."""

    coordinates: Sequence[float] = (math.nan,) * 3
    fixed: Sequence[bool] = (False,) * 3
    datum: Sequence[bool] = (False,) * 3
    control_error: Floats | None = None


class NetworkBuilder:
    """The one way to make a Network, for readers and generators alike.

    A method raises ValueError for a faulty value; a reader passes that to `error` and reads on,
    so that `build` reports every fault at once.

    >>> builder = NetworkBuilder()
    >>> builder.list_point("A", Listing((0.0, 0.0, math.nan), fixed=(True, True, False)))
    >>> row = builder.add(DISTANCE, "A", "B", 100.0, sigma=0.002)
    >>> builder.build().describe(row)
    'distance A-B'
    """

    def __init__(self) -> None:
        self.files: list[str] = []
        self.file = 0  # the file that is being read, and the line in it
        self.line = 0
        self.problems: list[Problem] = []
        self.warnings: list[str] = []
        self.listings: dict[str, Listing] = {}
        self.excluded: dict[int, str] = {}
        self.raw_lines: dict[int, tuple[int, ...]] = {}
        self.section_lengths: dict[int, float] = {}
        self._numbers: dict[str, int] = {}
        self._places: list[tuple[int, int]] = []
        self._cells: list[float] = []
        self._groups = {"": 0}
        self._blocks: list[CorrelatedBlock] = []
        self._sets = 0

    def __len__(self) -> int:
        return len(self._cells) // _WIDTH

    @property
    def names(self) -> Collection[str]:
        """Every point that has been mentioned so far."""
        return self._numbers.keys()

    def enter(self, name: str) -> None:
        """Place what follows in the file `name`."""
        if name not in self.files:
            self.files.append(name)
        self.file, self.line = self.files.index(name), 0

    def problem(self, message: object, line: int | None = None) -> Problem:
        """A message placed at `line`, by default the current one."""
        return Problem(str(message), self.files[self.file] if self.files else "", self.line if line is None else line)

    def error(self, message: object, line: int | None = None) -> None:
        """Record a fault of the input."""
        self.problems.append(self.problem(message, line))

    def warn(self, message: str, line: int | None = None) -> None:
        """Record something that the user should know."""
        self.warnings.append(str(self.problem(message, line)))

    def point(self, name: str) -> int:
        """The number of a point, which its first mention creates."""
        number = self._numbers.get(name)
        if number is None:
            if not name:
                raise ValueError(_("a point has an empty name; give it one"))
            number = self._numbers[name] = len(self._places)
            self._places.append((self.file, self.line))
        return number

    def observes(self, name: str) -> bool:
        """Whether a point has been mentioned without being listed."""
        return name in self._numbers and name not in self.listings

    def list_point(self, name: str, listing: Listing) -> None:
        """Give a point its coordinates and role, in place of any earlier ones."""
        self._places[self.point(name)] = (self.file, self.line)
        self.listings[name] = listing

    def new_set(self) -> int:
        """A number for directions that share one orientation."""
        self._sets += 1
        return self._sets - 1

    def add(
        self,
        kind: Kind,
        start: str | None,
        end: str,
        value: float,
        sigma: float,
        *,
        at: str | None = None,
        sigma_rate: float = 0.0,
        centring: float = 0.0,
        instrument_height: float = 0.0,
        target_height: float = 0.0,
        direction_set: int = -1,
        exact: bool = False,
        cost: float = 1.0,
        group: str = "",
    ) -> int:
        """Add one scalar observation and return its row. The fields are those of `Observations`.

        `sigma` is NaN for a row that `correlate` will serve. Vertical angles are reduced to face 1.
        """
        if start == end or (at is not None and at in (start, end)):
            twice = end if start == end else at
            raise ValueError(_("this observation names {point} twice; correct one of the names").format(point=twice))
        if not exact and (sigma < 0 or sigma + sigma_rate < _SMALLEST_SIGMA):
            raise ValueError(_("a sigma must be greater than zero; give the standard error of the observation"))
        if kind is DISTANCE or kind is SLOPE:
            if value <= 0:
                raise ValueError(
                    _("a distance of {value:g} is impossible; correct it, or leave it out").format(value=value)
                )
        elif kind is ZENITH or kind is ELEVATION:
            value = _in_face_one(kind, value)
        point = self.point
        self._cells += (
            kind.code,
            -1 if at is None else point(at),
            -1 if start is None else point(start),
            point(end),
            value,
            0.0 if exact else sigma,
            sigma_rate,
            centring,
            instrument_height,
            target_height,
            direction_set,
            exact,
            cost,
            self._groups.setdefault(group, len(self._groups)) if group else 0,
            self.file,
            self.line,
        )
        return len(self._cells) // _WIDTH - 1

    def turn(self, row: int) -> None:
        """Reduce a direction that was read in face 2."""
        self._cells[row * _WIDTH + _VALUE] = half_turned(self._cells[row * _WIDTH + _VALUE])

    def correlate(self, rows: Sequence[int], covariance: Mapping[tuple[int, int], float] | Floats) -> None:
        """Give `rows` their covariance in internal units: a matrix, or its upper entries by position.

        It is split into its independent blocks, so a long band of separate vectors stays sparse.
        """
        entries = covariance if isinstance(covariance, Mapping) else _upper_entries(covariance)
        variances = [entries.get((i, i), 0.0) for i in range(len(rows))]
        if not all(_SMALLEST_SIGMA**2 < variance < math.inf for variance in variances):
            raise ValueError(_("the covariance matrix has a variance that is not above zero; correct its diagonal"))
        sigmas = [math.sqrt(variance) for variance in variances]
        for row, sigma in zip(rows, sigmas, strict=True):
            self._cells[row * _WIDTH + _SIGMA] = sigma
        links = [(i, j) for (i, j), value in entries.items() if i != j and value]
        for members in _linked(links):
            upper = np.array([[entries.get((i, j), 0.0) / sigmas[i] / sigmas[j] for j in members] for i in members])
            correlation = upper + upper.T - np.eye(len(members))
            if np.abs(correlation).max() > 1 + 1e-9 or np.linalg.eigvalsh(correlation)[0] < 1e-12:
                raise ValueError(
                    _("the covariance matrix is not positive definite; check its order and its off-diagonal terms")
                )
            self._blocks.append(CorrelatedBlock(np.array([rows[i] for i in members]), correlation))

    def build(self, settings: Settings | None = None) -> Network:
        """The network; an InputError with every recorded fault if there is any."""
        if self.problems:
            unique = dict.fromkeys(self.problems)
            rank = {name: number for number, name in enumerate(self.files)}
            raise InputError(sorted(unique, key=lambda problem: (rank.get(problem.file, 0), problem.line)))
        table = np.fromiter(self._cells, float, len(self._cells)).reshape(-1, _WIDTH)
        columns: dict[str, Any] = {name: table[:, i].astype(dtype) for i, (name, dtype) in enumerate(_COLUMNS.items())}
        observations = Observations(
            **columns,
            groups=tuple(self._groups),
            blocks=tuple(self._blocks),
            excluded=dict(self.excluded),
            raw_lines=dict(self.raw_lines),
            section_lengths=dict(self.section_lengths),
        )
        files = tuple(self.files) or ("",)
        return Network(self._points(), observations, settings or Settings(), files, tuple(self.warnings))

    def _points(self) -> Points:
        unlisted = Listing()
        listings = [self.listings.get(name, unlisted) for name in self._numbers]
        places = np.array(self._places, dtype=int).reshape(-1, 2)
        return Points(
            ids=tuple(self._numbers),
            coordinates=np.array([p.coordinates for p in listings], dtype=float).reshape(-1, 3),
            fixed=np.array([p.fixed for p in listings], dtype=bool).reshape(-1, 3),
            datum=np.array([p.datum for p in listings], dtype=bool).reshape(-1, 3),
            file=places[:, 0],
            line=places[:, 1],
            control_errors={i: p.control_error for i, p in enumerate(listings) if p.control_error is not None},
        )


def half_turned(direction: float) -> float:
    """The reading of the other face, with the same sign."""
    return math.fmod(direction + math.copysign(math.pi, direction), math.tau)


def face_sign(kind: Kind, value: float) -> float:
    """The sign that the error of a reading takes when it is reduced to face 1."""
    return -1.0 if (kind is ZENITH or kind is ELEVATION) and in_face_two(kind, value) else 1.0


def in_face_two(kind: Kind, value: float) -> bool:
    """Whether a zenith or elevation angle was read with the telescope reversed."""
    zenith = value if kind is ZENITH else math.pi / 2 - value
    return zenith % math.tau > math.pi


def _in_face_one(kind: Kind, value: float) -> float:
    if kind is ZENITH:
        if value < 0 or value > math.tau:
            raise ValueError(_("a zenith angle lies between zero and a full circle; is this an `elevation`?"))
        return math.tau - value if in_face_two(kind, value) else value
    return math.remainder(math.pi - value if in_face_two(kind, value) else value, math.tau)


def _upper_entries(matrix: Floats) -> dict[tuple[int, int], float]:
    if not np.allclose(matrix, matrix.T, rtol=1e-6, atol=0):
        raise ValueError(_("the covariance matrix is not symmetric; correct its off-diagonal terms"))
    return {(i, j): value for i, row in enumerate(matrix.tolist()) for j, value in enumerate(row) if j >= i}


def _linked(links: Sequence[tuple[int, int]]) -> list[list[int]]:
    """The groups of positions that `links` join, each in rising order."""
    group: dict[int, list[int]] = {}
    for i, j in links:
        small, large = sorted((group.setdefault(i, [i]), group.setdefault(j, [j])), key=len)
        if small is not large:
            large += small
            group.update(dict.fromkeys(small, large))
    return sorted(sorted(members) for members in {id(members): members for members in group.values()}.values())
