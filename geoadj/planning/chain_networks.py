"""The standard chains of equilateral triangles as planned networks. x runs along a chain and y across it."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import combinations, pairwise

from geoadj.model.builder import PLANNED, Listing, NetworkBuilder
from geoadj.model.kinds import ANGLE, AZIMUTH, DISTANCE
from geoadj.model.network import Network, Settings
from geoadj.model.sigma import SigmaModel
from geoadj.model.units import Units

HEIGHT = math.sqrt(3) / 2
Pair = tuple[str, str]


@dataclass(frozen=True)
class Layout:
    """A chain with sides of 1. All three angles of each of `triangles` are measured."""

    points: dict[str, tuple[float, float]]
    triangles: list[tuple[str, str, str]]
    sides: list[Pair]
    fixed: list[str]
    bearings: list[Pair]  # exact


@dataclass(frozen=True)
class StripSide:
    """A side of a trilateration strip under Kostetskaya's name, such as c'_5."""

    name: str
    index: int
    ends: Pair
    edge: bool  # it belongs to one triangle only


def double_chain(n: int, *, free: bool) -> Layout:
    """`n` central systems on the axis M, between the rows U and L (1980). A free chain has no outer sides."""
    points = {"M0": (0.0, 0.0)}
    triangles, sides = [], []
    for i in range(n + 1):
        here, ahead = f"M{i}", f"M{i + 1}"
        for row, across in (("U", HEIGHT), ("L", -HEIGHT)):
            apex = f"{row}{i}"
            points[apex] = (i + 0.5, across)
            triangles += [(f"{row}{i - 1}", here, apex)] * (i > 0) + [(here, apex, ahead)]
            sides += [(f"{row}{i - 1}", apex)] * (i > 0 and not free) + [(here, apex), (apex, ahead)]
        points[ahead] = (i + 1.0, 0.0)
        sides.append((here, ahead))
    if free:
        return Layout(points, triangles, sides, ["M0"], [("M0", "U0")])
    return Layout(points, triangles, sides, ["M0", "U0", f"U{n}", f"M{n + 1}"], [])


def single_chain(n: int, *, between_points: bool) -> Layout:
    """`n` triangles between two fixed bearings (Nguyen 1970). The far fixed point is P_n, by his eqs. 8 and 9."""
    names = [f"P{j}" for j in range(n + 2)]
    points = {name: (j / 2, HEIGHT * (j % 2)) for j, name in enumerate(names)}
    triangles = list(zip(names, names[1:], names[2:], strict=False))
    sides = [*pairwise(names), *zip(names, names[2:], strict=False)]
    fixed = [names[0], names[n]] if between_points else [names[0]]
    return Layout(points, triangles, sides, fixed, [(names[0], names[1]), (names[n], names[n + 1])])


def strip(n: int, rows: int) -> Layout:
    """A parallelogram of `rows` rows with its sharp corners cut off, and only its sides measured (Kostetskaya 1985)."""
    points = {_name(r, i): (i + r / 2, -r * HEIGHT) for r, i in _strip_places(n, rows)}
    fixed = [_name(*place) for place in ((0, 1), (0, n + 1), (rows, 0), (rows, n))]
    bearings = [(_name(0, 1), _name(1, 0)), (_name(rows - 1, n + 1), _name(rows, n))]
    return Layout(points, [], [side.ends for side in strip_sides(n, rows)], fixed, bearings)


def strip_sides(n: int, rows: int) -> list[StripSide]:
    """The intermediate sides c and the connecting sides s, row by row from the top, with a prime for each row."""
    places = set(_strip_places(n, rows))
    named = []
    for r in range(rows + 1):
        primes = "'" * r if r <= 3 else f"({r})"
        for i in range(n + 2):
            named.append((r, f"c{primes}", i + (r > 0), (r, i), (r, i + 1)))
            named.append((r, f"s{primes}", 2 * i + (r > 0), (r, i), (r + 1, i)))
            named.append((r, f"s{primes}", 2 * i - (r == 0), (r, i), (r + 1, i - 1)))
    triangles = [
        corners
        for r, i in places
        for corners in (((r, i), (r, i + 1), (r + 1, i)), ((r, i), (r + 1, i - 1), (r + 1, i)))
        if places.issuperset(corners)
    ]
    shared = Counter(pair for corners in triangles for pair in combinations(corners, 2))
    return [
        StripSide(f"{family}_{index}", index, (_name(*start), _name(*end)), shared[start, end] == 1)
        for _row, family, index, start, end in sorted(named)
        if start in places and end in places
    ]


def _strip_places(n: int, rows: int) -> list[tuple[int, int]]:
    return [(r, i) for r in range(rows + 1) for i in range(n + 2) if (r, i) not in ((0, 0), (rows, n + 1))]


def _name(row: int, index: int) -> str:
    return f"R{row}_{index}"


def planned_network(layout: Layout, title: str, side: float, angle_sigma: float, distance: SigmaModel) -> Network:
    """The layout with sides of `side` metres, and every observation planned."""
    builder = NetworkBuilder()
    for name, (along, across) in layout.points.items():
        fixed = name in layout.fixed
        builder.list_point(name, Listing((along * side, across * side, math.nan), (fixed, fixed, False)))

    def bearing(start: str, end: str) -> float:
        (x0, y0), (x1, y1) = layout.points[start], layout.points[end]
        return math.atan2(y1 - y0, x1 - x0) % math.tau

    for start, end in layout.bearings:
        builder.add(AZIMUTH, start, end, bearing(start, end), 0.0, exact=True)
    for a, b, c in layout.triangles:
        turned = (b, c) if math.sin(bearing(a, c) - bearing(a, b)) > 0 else (c, b)
        ring = (a, *turned) * 2
        for at, start, end in zip(ring[:3], ring[1:], ring[2:], strict=False):
            builder.add(ANGLE, start, end, PLANNED, angle_sigma, at=at)
    for start, end in layout.sides:
        builder.add(DISTANCE, start, end, PLANNED, distance.constant, sigma_rate=distance.rate)
    sigma = {ANGLE.name: SigmaModel(angle_sigma)} if layout.triangles else {}
    return builder.build(Settings(title=title, units=Units("dms"), sigma={**sigma, DISTANCE.name: distance}))
