"""The time of `geoadj optimize --target` on 200 points with 2,000 candidates, against `geoadj design` on the same file.

Run it from the top of the checkout: python tests/benchmarks/planning.py [POINTS [REPEATS]]
"""

import json
import math
import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import geoadj

POINTS, REPEATS = [*map(int, sys.argv[1:]), *(200, 3)[len(sys.argv) - 1 :]]
SIGHTS, ALLOWED = 5, 30


def network_text(setup_cost):
    """A rough grid. Each point has a direction and a distance to its five nearest neighbours."""
    generator = random.Random(1)
    places = [
        (150 * (i // 20) + generator.uniform(-45, 45), 150 * (i % 20) + generator.uniform(-45, 45))
        for i in range(POINTS)
    ]
    lines = ['sigma: {direction: 2", distance: 2mm + 2ppm}', f"fieldwork: {{setup_cost: {setup_cost}}}", "points:"]
    lines += [f"  P{i}: {{x: {x:.2f}, y: {y:.2f}, fixed: {i % 19 == 0}}}" for i, (x, y) in enumerate(places)]
    lines.append("observations:")
    for i, place in enumerate(places):
        lines += [f"  - station: P{i}", "    shots:"]
        for j in sorted(range(POINTS), key=lambda j: math.dist(place, places[j]))[1 : SIGHTS + 1]:
            lines.append(
                f"      - {{to: P{j}, direction: planned, distance: planned, cost: {generator.randint(1, 3)}}}"
            )
    return "\n".join(lines) + "\n"


def command(*words):
    """Its JSON, and the least wall and CPU seconds of a few runs."""
    times = []
    for _run in range(REPEATS):
        wall, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
        output = subprocess.check_output([sys.executable, "-m", "geoadj", *map(str, words), "--format", "json"])
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        times.append((time.perf_counter() - wall, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime))
    return json.loads(output), *map(min, zip(*times, strict=True))


def main():
    worst = 0.0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "plan.yaml"
        for setup_cost, slack in ((0, 1.2), (10, 1.5)):
            path.write_text(network_text(setup_cost))
            assert geoadj.design(geoadj.read(path)).summary.observations == 2 * SIGHTS * POINTS
            design, design_wall, design_cpu = command("design", path)
            target = round(slack * max(point["a_mm"] or 0 for point in design["points"]), 1)
            result, wall, cpu = command("optimize", path, "--target", target)
            outcome = result["optimization"]
            assert outcome["reached"]
            print(
                f"set-up cost {setup_cost}, target {target} mm: {outcome['chosen']} of {outcome['candidates']} "
                f"candidates, cost {outcome['cost']:g} of {outcome['full_cost']:g}\n"
                f"  wall {wall:.2f} s / {design_wall:.2f} s = {wall / design_wall:.1f}x; "
                f"CPU {cpu:.2f} s / {design_cpu:.2f} s = {cpu / design_cpu:.1f}x"
            )
            first = time.process_time()
            geoadj.design(geoadj.read(path))
            second = time.process_time()
            geoadj.optimize(geoadj.read(path), target=target / 1000)
            print(f"  as library calls, without start-up: CPU {(time.process_time() - second) / (second - first):.1f}x")
            worst = max(worst, cpu / design_cpu)
    return int(worst > ALLOWED)


if __name__ == "__main__":
    sys.exit(main())
