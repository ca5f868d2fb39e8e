"""Network files with a known truth. The formulas here are written apart from the package's own."""

import math
import random

import numpy as np

import geoadj

SECOND = math.pi / 648000
ANGULAR = {"direction", "angle", "azimuth", "zenith", "elevation"}


def true_value(kind, points, hi=0.0, ht=0.0):
    """The value between positions (north, east, up): [from, to], or [at, from, to] for an angle."""
    if kind == "angle":
        return (true_value("azimuth", points[::2]) - true_value("azimuth", points[:2])) % math.tau
    if kind in ("x", "y", "z"):
        return points[0]["xyz".index(kind)]
    north, east, up = (b - a for a, b in zip(*points, strict=True))
    level, rise = math.hypot(north, east), up + ht - hi
    return {
        "direction": math.atan2(east, north) % math.tau,
        "azimuth": math.atan2(east, north) % math.tau,
        "distance": level,
        "slope": math.hypot(level, rise),
        "zenith": math.pi / 2 - math.atan2(rise, level),
        "elevation": math.atan2(rise, level),
        "dh": up,
        "dx": north,
        "dy": east,
        "dz": up,
    }[kind]


class Survey:
    """Collects the lines of a network file. Every angle has sigma 2" and every length 2 mm, times `noise`."""

    def __init__(self, truth, *, seed=0, noise=1.0, head="scale: apriori"):
        self.truth = {name: (*position, 0.0)[:3] for name, position in truth.items()}
        self.spatial = any(len(position) == 3 for position in truth.values())
        self.random = random.Random(seed)
        self.noise = noise
        self.head = head
        self.points = {}
        self.records = []

    def list(self, names, extra="", off=0.0):
        """List points at their true places, or up to `off` metres away."""
        for name in names.split() if isinstance(names, str) else names:
            xyz = [value + self.random.uniform(-off, off) for value in self.truth[name]][: 2 + self.spatial]
            fields = [f"{key}: {value!r}" for key, value in zip("xyz", xyz, strict=False)]
            self.points[name] = "{" + ", ".join([*fields, extra] if extra else fields) + "}"
        return self

    def fix(self, names):
        return self.list(names, "fixed: true")

    def value(self, kind, names, *, hi=0.0, ht=0.0, error=0.0):
        value = true_value(kind, [self.truth[name] for name in names], hi, ht) + error
        value += self.random.gauss(0, self.noise * (2 * SECOND if kind in ANGULAR else 0.002))
        if kind in ("direction", "angle", "azimuth"):
            value %= math.tau
        return math.degrees(value) if kind in ANGULAR else value

    def measure(self, kind, *sights, extra="", error=0.0):
        """One record for each sight: "A B", or "T A B" for an angle."""
        for sight in sights:
            names = sight.split()
            fields = [f"{key}: {name}" for key, name in zip(("at", "from", "to")[-len(names) :], names, strict=True)]
            if kind == "vector":
                fields.append(f"vector: {[self.value(part, names) for part in ('dx', 'dy', 'dz')]}")
            else:
                fields.append(f"{kind}: {self.value(kind, names, error=error)!r}")
            self.records.append("  - {" + ", ".join([*fields, extra] if extra else fields) + "}")
        return self

    def station(self, name, targets, *kinds, hi=0.0, ht=0.0, errors=None):
        """A direction set, with more `kinds` to each target. `errors` maps (target, kind) to a blunder."""
        zero = self.random.uniform(0, math.tau)
        self.records += [f"  - station: {name}", f"    hi: {hi}", "    shots:"]
        for target in targets.split() if isinstance(targets, str) else targets:
            fields = [f"to: {target}", f"ht: {ht}"]
            for kind in ("direction", *kinds):
                error = (errors or {}).get((target, kind), 0.0) + zero * (kind == "direction")
                fields.append(f"{kind}: {self.value(kind, (name, target), hi=hi, ht=ht, error=error)!r}")
            self.records.append("      - {" + ", ".join(fields) + "}")
        return self

    def text(self):
        sigmas = "{direction: 2, angle: 2, azimuth: 2, zenith: 2, distance: 2, dh: 2, vector: 2}"
        points = [f"  {name}: {fields}" for name, fields in self.points.items()]
        lines = [self.head, "units: {angle: deg}", f"sigma: {sigmas}", "points:", *points, "observations:"]
        return "\n".join([*lines, *self.records]) + "\n"

    def network(self):
        return geoadj.parse(self.text(), "net.yaml")

    def adjust(self, **options):
        return geoadj.adjust(self.network(), **options)

    def misplacement(self, result):
        """The largest gap between an adjusted coordinate and the truth."""
        truth = np.array([self.truth[name] for name in result.network.points.ids])
        return np.nanmax(np.abs(result.coordinates - truth))


def scattered(count, seed, *, heights=False, size=1000.0):
    """Points P0, P1, ... that keep their distance from each other."""
    generator = random.Random(seed)
    points = []
    while len(points) < count:
        point = (generator.uniform(0, size), generator.uniform(0, size), generator.uniform(0, size / 10))
        if all(math.dist(point[:2], other[:2]) > 0.4 * size / math.sqrt(count) for other in points):
            points.append(point[: 2 + heights])
    return {f"P{i}": point for i, point in enumerate(points)}


def nearest(truth, name, count):
    return sorted((other for other in truth if other != name), key=lambda p: math.dist(truth[p], truth[name]))[:count]


def mixed_survey(seed, count=8, **options):
    """A 3D network with every kind of sight, and no point listed yet."""
    truth = scattered(count, seed, heights=True)
    survey = Survey(truth, seed=seed, **options)
    for number, name in enumerate(truth):
        a, b, c, d = nearest(truth, name, 4)
        following = f"P{(number + 1) % count}"
        survey.station(name, dict.fromkeys((a, b, c, following)), "slope", "zenith", hi=1.55, ht=1.3)
        survey.measure("angle", f"{name} {a} {d}").measure("distance", f"{name} {d}")
        survey.measure("dh", f"{name} {b}").measure("elevation", f"{name} {d}")
    return survey
