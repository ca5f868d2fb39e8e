"""Seeded plans of observations, and a plain search through all their subsets to check the optimiser against."""

import itertools
import math
import random

import numpy as np

import geoadj
from tests.synthetic import SECOND, scattered, true_value


class Plan:
    """Two new points and three fixed ones, with `count` planned observations of mixed kinds and costs."""

    def __init__(self, seed, count, *, setup_cost=0, control_error=0.0, new=2):
        generator = random.Random(seed)
        self.places = scattered(3 + new, seed, size=400.0)
        names = list(self.places)
        self.new, self.setup_cost, self.control_error = names[3:], setup_cost, control_error
        self.rows = []  # kind, points, sigma, cost
        for station in generator.sample(names, 2):
            targets = generator.sample([name for name in names if name != station], 3)
            self.rows += [("direction", (station, target), 2 * SECOND, generator.randint(1, 2)) for target in targets]
        for point in itertools.islice(itertools.cycle(self.new), count - len(self.rows)):
            kind = generator.choice(["distance", "distance", "angle"])
            ends = [point, *generator.sample([name for name in names if name != point], 1 + (kind == "angle"))]
            generator.shuffle(ends)
            self.rows.append((kind, tuple(ends), 0.002 if kind == "distance" else 3 * SECOND, generator.randint(1, 4)))
        self.design = np.array([self._gradient(kind, ends) / sigma for kind, ends, sigma, _cost in self.rows])

    def _gradient(self, kind, ends):
        """By differences. The columns are north and east of each point, then an orientation for each point."""
        names = list(self.places)
        row = np.zeros(3 * len(names))
        for name, axis in itertools.product(ends, (0, 1)):
            values = []
            for step in (1e-3, -1e-3):
                moved = {other: [*self.places[other], 0.0] for other in ends}
                moved[name][axis] += step
                values.append(true_value(kind, [moved[other] for other in ends]))
            row[2 * names.index(name) + axis] = math.remainder(values[0] - values[1], math.tau) / 2e-3
        row[2 * len(names) + names.index(ends[0])] = -0.01 * (kind == "direction")
        return row

    def network(self):
        lines = [
            "sigma: {direction: 2, angle: 3, distance: 2}",
            f"fieldwork: {{setup_cost: {self.setup_cost}}}",
            "points:",
        ]
        control = ", fixed: true" + (f", sigma: {self.control_error}m" if self.control_error else "")
        lines += [f"  {n}: {{x: {x}, y: {y}{control * (n not in self.new)}}}" for n, (x, y) in self.places.items()]
        lines.append("observations:")
        for number, (kind, ends, _sigma, cost) in enumerate(self.rows):
            roles = dict(zip(("at", "from", "to")[-len(ends) :], ends, strict=True))
            if kind == "direction":
                station = roles.pop("from")
                lines += [f"  - station: {station}", "    shots:"] * (number % 3 == 0)
            fields = ", ".join(f"{key}: {name}" for key, name in roles.items())
            lines.append("    " * (kind == "direction") + f"  - {{{fields}, {kind}: planned, cost: {cost}}}")
        return geoadj.parse("\n".join(lines), "plan.yaml")

    def cost(self, subset):
        return sum(self.rows[i][3] for i in subset) + self.setup_cost * len({self.rows[i][1][0] for i in subset})

    def figures(self, subset):
        """The semi-axes (points, 2), minor first, and the least redundancy number; None if a point is loose."""
        rows, size = self.design[list(subset)], 2 * len(self.new)
        unknown = rows[:, 6:][:, (np.arange(rows.shape[1] - 6) < size) | rows[:, 6:].any(axis=0)]
        if len(rows) < unknown.shape[1] or np.linalg.cond(unknown) > 1e6:
            return None
        solver = np.linalg.pinv(unknown)
        carried = solver @ rows[:, :6] * self.control_error
        covariance = solver @ solver.T + carried @ carried.T
        axes = np.sqrt([np.linalg.eigvalsh(covariance[i : i + 2, i : i + 2]) for i in range(0, size, 2)])
        return axes, 1 - np.diag(unknown @ solver).max()

    def cheapest(self, target, min_redundancy):
        """The least cost, and the semi-axes of every programme that has it."""
        every = (s for k in range(2, len(self.rows) + 1) for s in itertools.combinations(range(len(self.rows)), k))
        for cost, subsets in itertools.groupby(sorted(every, key=self.cost), key=self.cost):
            found = filter(None, map(self.figures, subsets))
            if good := [axes for axes, least in found if axes.max() <= target and least >= min_redundancy - 1e-9]:
                return cost, good
        return None, []
