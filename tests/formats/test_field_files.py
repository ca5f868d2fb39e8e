"""Public instrument files, as their owners saved them."""

import re

import numpy as np
import pytest

import geoadj
from tests.formats.fieldwork import said, values


@pytest.fixture
def field(shared):
    return lambda name: geoadj.read(shared / "field" / name)


def test_an_sdr_file_with_control_lands_on_the_typed_network(shared):
    reference = geoadj.adjust(geoadj.read(shared / "networks" / "geodesist-3st-epoch1-3d.gkf"))
    given = reference.network.points
    lines = ["observations: [{file: geodesist-3st-20210205.sdr}]", "points:"]
    for name in ("G3", "D1", "MM9"):
        x, y, z = given.coordinates[given.index(name)]
        lines.append(f"  {name}: {{x: {x}, y: {y}, z: {z}, fixed: true}}")
    result = geoadj.adjust(geoadj.parse("\n".join(lines), str(shared / "field" / "net.yaml")))
    known = ~np.isnan(reference.coordinates[:, 0])
    rows = [result.network.points.index(name) for name in np.array(given.ids)[known]]
    assert len(rows) == 18
    assert np.linalg.norm(result.coordinates[rows] - reference.coordinates[known], axis=1).max() < 0.003


def test_a_gsi_network_adjusts_free(field):
    result = geoadj.adjust(field("geoeasy-network.gsi"))
    assert (len(result.network.points), result.summary.defect, result.undetermined) == (22, 4, {})
    assert len({line for lines in result.network.observations.raw_lines.values() for line in lines}) == 1400


def test_means_agree_with_pynadjust(field, shared):
    expected, station = {}, ""
    for line in (shared / "field" / "pynadjust-sample.expected.msr").read_text().splitlines()[1:]:
        station = line[2:22].strip() or station
        target = line[22:42].strip() or line[42:62].strip()
        if line[0] == "S":
            expected["slope", station, target] = float(line[62:76])
        else:
            degrees, minutes, seconds = map(float, re.search(r"(\d+) (\d\d) (\d\d\.\d+)", line[62:]).groups())
            expected["direction" if line[0] == "D" else "zenith", station, target] = (
                degrees + minutes / 60 + seconds / 3600
            )
    found = values(field("pynadjust-sample.gsi"))
    assert found.keys() == expected.keys()
    for key, value in expected.items():  # PynAdjust gives distances to 0.1 mm, and angles to 0.001"
        assert found[key] == pytest.approx(value, abs=0.0001 if key[0] == "slope" else 0.001 / 3600), key


def test_the_face_error_is_named_and_not_averaged(field):
    network = field("geodesist-3st-20210212.sdr")
    assert said(network, ":23: direction ST1-M3", "faces disagree by 15°19'")
    assert set(values(network, used=False)) == {("direction", "ST1", "M3"), ("zenith", "ST1", "M3")}


def test_level_files(field):
    assert values(field("geocompy-dna-level-gsi8.gsi")) == pytest.approx({("dh", "G", "1"): 0.10905}, abs=6e-6)
    network = field("osgeolab-dna03-level.gsi")
    assert (len(network.observations), list(values(network, used=False))) == (336, [("dh", "35_L526", "M")])
    assert said(network, ":256:", "0.65 mm")
    assert said(network, ":534:", "left out")


def test_one_target_in_every_unit(field):
    found = values(field("geocompy-units.gsi"))
    for kind, value in (("direction", 249.7176), ("zenith", 83.6066), ("slope", 7.3493)):
        assert [each for key, each in found.items() if key[0] == kind] == pytest.approx([value] * 7, abs=2e-4)


def test_east_before_north_gives_the_stored_bearing(field):
    points = field("geoeasy-set1030-20151130.sdr").points
    north, east, _up = points.coordinates[points.index("KRYSHA")] - points.coordinates[points.index("STLEV")]
    assert np.degrees(np.arctan2(east, north)) % 360 == pytest.approx(202.31845, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("tops-ertola-gsi8.gsi", (":1:", "no station is recorded")),
        ("tops-ertola-gsi8.gsi", (":384:", "used again")),
        ("tops-ertola-gsi8.gsi", (":494:", "has moved")),
        ("tops-ertola-gsi8.gsi", (":496:", "resection of STAZLIB3")),
        ("tops-rilievo-t1000.gsi", ("no station is recorded",)),
        ("geoeasy-focus6.sdr", (":22:", "stored as notes")),
    ],
)
def test_what_is_odd_is_named(field, name, words):
    network = field(name)
    assert said(network, *words)
    assert not network.observations.excluded


def test_a_file_of_coordinates_converts_but_does_not_adjust(field, shared):
    with pytest.raises(geoadj.InputError, match=r"(?s)coordinates only.*checksum"):
        field("tops-set5f.sdr")
    assert "00000009: {x: 510.504, y: 908.838, z: 19.699}" in geoadj.convert(shared / "field" / "tops-set5f.sdr").text
