"""How often `compare` and `tilt` raise an alarm at 95% when nothing moved, and how often `compare` finds a movement.

Run from the top of the checkout: python tests/benchmarks/false_alarms.py [RUNS [compare | tilt]]
"""

import sys
from dataclasses import replace

import numpy as np

import geoadj


def remeasured(network, coordinates, random):
    rows = network.observations
    values = rows.computed(coordinates) + rows.sigma * random.normal(size=len(rows))
    return replace(network, observations=replace(rows, value=values))


def of_compare(runs):
    random = np.random.default_rng(0)
    dam = geoadj.read("samples/dam-spring.yaml")
    still = geoadj.adjust(dam).coordinates
    moved = still.copy()
    moved[dam.points.index("C2"), 0] -= 0.005
    for label, later in (("nothing moved", still), ("C2 moved 5 mm", moved)):
        pairs = [
            geoadj.compare([remeasured(dam, each, random) for each in (still, later)]).pairs[0] for _ in range(runs)
        ]
        flags = np.array([pair.moved for pair in pairs])
        planted = np.array(pairs[0].ids) == "C2"
        failures = np.mean([not pair.stable.global_test.passed for pair in pairs])
        print(
            f"dam, {label}: C2 flagged {flags[:, planted].mean():.1%}, other points {flags[:, ~planted].mean():.1%}, "
            f"congruence test failed {failures:.1%}"
        )


def of_tilt(runs):
    random = np.random.default_rng(0)
    chimney = geoadj.read("samples/chimney.yaml")
    chimney = replace(
        chimney, settings=replace(chimney.settings, tower=replace(chimney.settings.tower, roughness=None))
    )
    fitted = geoadj.tilt(chimney)
    for roughness, given in ((0.005, None), (0.005, 0.005), (0.002, None), (0.0, None), (0.0, 0.0)):
        alarms = 0
        for _ in range(runs):
            wall = fitted.adjustment.coordinates.copy()
            for section in fitted.sections:
                outward = section.positions - section.centre
                outward /= np.linalg.norm(outward, axis=1)[:, None]
                radii = section.radius + random.normal(0, roughness, (len(outward), 1))
                wall[[chimney.points.index(name) for name in section.points], :2] = (
                    fitted.sections[0].centre + radii * outward
                )
            alarms += geoadj.tilt(remeasured(chimney, wall, random), roughness=given).lean.significant
        label = "estimated with redundancy 2" if given is None else "given"
        print(f"upright chimney, roughness of {1000 * roughness:g} mm {label}: flagged {alarms / runs:.1%}")


if __name__ == "__main__":
    for name in sys.argv[2:] or ("compare", "tilt"):
        {"compare": of_compare, "tilt": of_tilt}[name](int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
