"""Published examples and the reference networks."""

import json
import math
import runpy

import pytest
import yaml

import geoadj


def test_every_reference_network(shared, run):
    differences = runpy.run_path(str(shared / "tools" / "check_networks.py"))["differences"]
    cases = json.loads((shared / "networks" / "expected.json").read_text())
    assert len(cases) >= 66
    for name, expected in cases.items():
        done = run("adjust", shared / "networks" / name, "--format", "json")
        assert differences(json.loads(done.stdout), expected) == [], name


def test_table_1_of_the_monograph(samples):
    # Shekhovtsov 2017, table 1, recomputed with the full inverse. Lengths in cm.
    result = geoadj.adjust(geoadj.read(samples / "two-points.yaml"), pairs=[("T1", "T2")])
    plane, index = result.plane, result.network.points.index("T1")
    figures = (plane.major, plane.minor, plane.radius, plane.eccentricity, plane.helmert, plane.correlated)
    expected = [1.89754, 1.452303, 1.674921, 0.2226182, 2.389527, 2.665373]
    assert [100 * figure[index] for figure in figures] == pytest.approx(expected, rel=1e-5)
    assert math.degrees(plane.double_bearing[index]) == pytest.approx(249.2114, abs=1e-3)
    assert plane.correlation[index] == pytest.approx(-0.2452613, abs=1e-5)
    sides = result.relative
    assert [100 * sides.plane.major[0], 100 * sides.plane.minor[0]] == pytest.approx([2.632467, 1.807284], rel=1e-5)
    assert 100 * sides.distance_error[0] == pytest.approx(2.560555, rel=1e-5)
    assert math.degrees(sides.bearing_error[0]) * 3600 == pytest.approx(2.58, abs=0.005)


@pytest.mark.parametrize(
    ("sample", "case", "key"),
    [
        ("two-points.yaml", "t01-network-angles", "T2_rigorous"),
        ("resection.yaml", "t13-t14-resection", "point"),
        ("control-errors.yaml", "t22-t24-control-forward", "rigorous_control_held_fixed"),
    ],
)
def test_samples_from_the_monograph_give_the_recomputed_ellipse(shared, samples, sample, case, key):
    cases = yaml.load((shared / "methods" / "intersections-cases.yaml").read_text(), yaml.CSafeLoader)
    expected = next(entry for entry in cases if entry["id"] == case)["computed"][key]
    ellipse = geoadj.adjust(geoadj.read(samples / sample)).point("T2" if "T2" in key else "T").ellipse
    assert [100 * ellipse.major, 100 * ellipse.minor] == pytest.approx([expected["A_cm"], expected["B_cm"]], rel=1e-4)
