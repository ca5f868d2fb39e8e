"""Large networks of the shapes that a grid hides. None has approximate coordinates."""

import itertools
import math
import random

from tests.synthetic import Survey

LEG = 100.0


def traverse(count, *, closed=False, winding=0.0, noise=1.0, seed=0):
    """Legs of 100 m from a known side, and with `closed` to another. Without `winding` it runs due north."""
    generator = random.Random(seed)
    position, truth = 0j, {"Back": (-LEG, 0.0)}
    for number in range(count + 2):
        truth[f"T{number}"] = (position.real, position.imag)
        position += LEG * math.e ** (1j * generator.uniform(-winding, winding))
    names = list(truth)
    survey = Survey(truth, seed=seed, noise=noise).fix(names[:2] + names[-2:] * closed)
    used = names if closed else names[:-1]
    survey.measure("angle", *(f"{b} {a} {c}" for a, b, c in zip(used, used[1:], used[2:], strict=False)))
    return survey.measure("distance", *map(" ".join, itertools.pairwise(names[1:-1])))


def side_shots(count, stations=5):
    """A short traverse, with `count` points shot in space from its stations."""
    generator = random.Random(0)
    truth = {f"S{i}": (300.0 * i, 120.0 * (i % 2), 10.0 + i) for i in range(stations)}
    shots = {name: [] for name in truth}
    for number in range(count):
        station = f"S{number % stations}"
        reach, bearing = generator.uniform(10, 250), generator.uniform(0, math.tau)
        north, east, up = truth[station]
        truth[f"P{number}"] = (north + reach * math.cos(bearing), east + reach * math.sin(bearing), up + reach / 50)
        shots[station].append(f"P{number}")
    survey = Survey(truth).fix(["S0", f"S{stations - 1}"])
    for i, (station, targets) in enumerate(shots.items()):
        neighbours = [f"S{j}" for j in (i - 1, i + 1) if 0 <= j < stations]
        survey.station(station, neighbours + targets, "slope", "zenith", hi=1.5, ht=1.3)
    return survey


def spatial_grid(side):
    """Hilly ground: every point sights four neighbours in space."""
    generator = random.Random(0)
    cells = list(itertools.product(range(side), repeat=2))
    truth = {
        f"P{i}_{j}": (
            200 * i + generator.uniform(-50, 50),
            200 * j + generator.uniform(-50, 50),
            generator.uniform(0, 60),
        )
        for i, j in cells
    }
    survey = Survey(truth).fix([f"P{i}_{j}" for i, j in itertools.product((0, side - 1), repeat=2)])
    for i, j in cells:
        around = [name for a, b in ((0, 1), (1, 0), (0, -1), (-1, 0)) if (name := f"P{i + a}_{j + b}") in truth]
        survey.station(f"P{i}_{j}", around, "slope", "zenith", hi=1.5, ht=1.3)
    return survey


def levelling(loops, sections=50):
    """A ladder of loops from one benchmark, each line of it levelled in `sections`."""
    generator = random.Random(0)
    nodes = [(f"L{i}", f"R{i}") for i in range(loops + 1)]
    lines = nodes + [pair for rail in zip(*nodes, strict=True) for pair in itertools.pairwise(rail)]
    routes = [[start, *(f"{start}{end}.{k}" for k in range(1, sections)), end] for start, end in lines]
    survey = Survey({name: (0, 0, generator.uniform(90, 110)) for route in routes for name in route})
    survey.list("L0", "fixed: z")
    return survey.measure("dh", *(" ".join(pair) for route in routes for pair in itertools.pairwise(route)))
