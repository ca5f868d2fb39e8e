import json

import numpy as np
import pytest

import geoadj
from tests.formats.test_fuzzing import EVERY_KEY

TARGETS = ["yaml", "gama", "csv"]
HOLDABLE = """
axes: {axes}
sigma: {{distance: 2mm + 2ppm, zenith: 4, dh: 1mm/km, centring: 1mm, vector: 5mm + 9ppm}}
points:
  A: {{x: 0, y: 0, z: 1, fixed: true}}
  "=B, <&>": {{x: 300.01, y: 400, covariance: [[9, 4], [4, 16]]}}
observations:
  - {{from: A, to: "=B, <&>", distance: 500.003}}
  - {{from: A, to: "'-T", dh: -2.004, length: 0.8km}}
  - {{from: A, to: "'-T", vector: [300, 0, -2]}}
  - {{from: "=B, <&>", to: "'-T", vector: [0.004, -400, -1], covariance: [[9, 3, 1], [16, -4], [25]]}}
  - {{from: A, to: "'-T", slope: 300.01, elevation: -0-22-55, hi: 1.5, ht: 1.5}}
"""


def assert_same_adjustment(network, to):
    conversion = geoadj.convert(network, to=to)
    copy = geoadj.parse(conversion.text)
    first, second = geoadj.adjust(network), geoadj.adjust(copy, scale=network.settings.scale if to == "csv" else None)
    rows = [copy.points.index(name) for name in network.points.ids]
    assert (second.summary.redundancy, copy.settings.axes.name) == (
        first.summary.redundancy,
        network.settings.axes.name,
    )
    np.testing.assert_allclose(second.coordinates[rows], first.coordinates, atol=1e-6, rtol=0)
    np.testing.assert_allclose(second.errors[rows], first.errors, atol=1e-7)
    return conversion


@pytest.mark.parametrize("to", TARGETS)
@pytest.mark.parametrize("name", ["yard.gsi", "yard.sdr", "hall.yaml", "levelling.yaml", "bridge.yaml", "traverse.gkf"])
def test_a_round_trip_gives_the_same_adjustment(samples, name, to):
    assert_same_adjustment(geoadj.read(samples / name), to)


@pytest.mark.parametrize("to", TARGETS)
@pytest.mark.parametrize("axes", ["ne", "en", "ws"])
def test_covariances_centring_and_odd_names_survive_on_any_axes(axes, to):
    assert assert_same_adjustment(geoadj.parse(HOLDABLE.format(axes=axes)), to).losses == ()


@pytest.mark.parametrize("to", ["gama", "csv"])
def test_the_reference_networks_survive_or_their_loss_is_named(shared, to):
    for path in sorted((shared / "networks").glob("*.gkf"))[::4]:
        if path.stat().st_size < 8000:
            network = geoadj.read(path)
            if to == "gama" or not any("correlations" in loss for loss in geoadj.convert(network, to=to).losses):
                assert_same_adjustment(network, to)


@pytest.mark.parametrize(
    ("to", "lost"),
    [
        ("yaml", []),
        ("csv", ["`crs` and `reductions`", "confidence", "correlations"]),
        ("gama", ["`crs` and `reductions`", "planned", "exact", "groups", "errors of fixed points", "metres"]),
    ],
)
def test_what_the_target_cannot_hold_is_reported(to, lost):
    losses = geoadj.convert(geoadj.parse(EVERY_KEY + "reductions: {scale: 0.9996}"), to=to).losses
    assert len(losses) == len(lost)
    assert all(word in loss for word, loss in zip(lost, losses, strict=True))


def test_a_spreadsheet_runs_no_name():
    assert "'=B, <&>" in geoadj.convert(geoadj.parse(HOLDABLE.format(axes="ne")), to="csv").text


def test_yaml_shows_the_raw_lines_and_keeps_levelling_weights_editable(samples):
    assert "# yard.gsi:2,11" in geoadj.convert(samples / "yard.gsi").text
    assert "sigma: " not in geoadj.convert(samples / "levelling.yaml").text.partition("observations:")[2]


def test_the_command(run, samples, tmp_path):
    done = run("convert", samples / "yard.sdr", tmp_path / "out.XML", "--strict", "--format", "json")
    report = json.loads(done.stdout)
    assert (done.exit_code, report["summary"]["output_format"], len(report["losses"])) == (3, "gama", 1)
    assert "left out are not written" in done.stderr
    assert geoadj.read(tmp_path / "out.XML").settings.format == "gama"
    piped = run("convert", "-", "-", "--angles", "gon", stdin=(samples / "hall-shots.csv").read_text())
    assert geoadj.parse(piped.stdout).settings.units.angle == "gon"


@pytest.mark.parametrize(("name", "cause"), [("shots.csv", "input file"), ("out.txt", "--to")])
def test_a_bad_target_is_refused(run, tmp_path, name, cause):
    (tmp_path / "net.yaml").write_text("observations: shots.csv")
    (tmp_path / "shots.csv").write_text(table := "from,to,dh,sigma\nA,B,1,1\n")
    done = run("convert", tmp_path / "net.yaml", tmp_path / name)
    assert (done.exit_code, cause in done.stderr, (tmp_path / "shots.csv").read_text()) == (2, True, table)


LEVELLED = """
units: {length: ft}
sigma: {dh: %s}
points: {A: {z: 0, fixed: true}}
observations:
  - {from: A, to: B, dh: 1.002, length: 0.8km}
  - {from: B, to: C, dh: 2.001, length: 1000, sigma: 3mm}
  - {from: C, to: A, dh: -3.000, sigma: 2mm}
  - correlated:
      - {from: A, to: C, dh: 3.004, length: 2.5m}
      - {from: C, to: B, dh: -2.004}
    covariance: [[4, 0], [9]]
"""


@pytest.mark.parametrize("to", TARGETS)
@pytest.mark.parametrize("sigma", ["1mm/km", "1mm", "0.2mm + 1mm/km"])
def test_the_length_of_a_levelled_section_is_kept_whatever_its_weight(sigma, to):
    network = geoadj.parse(LEVELLED % sigma)
    copy = geoadj.parse(assert_same_adjustment(network, to).text)
    for table in (network.observations, copy.observations):
        assert table.section_lengths == pytest.approx({0: 800, 1: 304.8, 3: 2.5})
    assert network.observations.take(np.array([3, 2])).section_lengths == {0: 2.5}


def test_a_digital_level_gives_the_sum_of_its_sights_as_the_length():
    text = "410001+?......1\n110002+0000000A 32...8+02000000 331.08+00150000\n"
    text += "110003+0000000B 32...8+02150000 332.08+00120000\n"
    assert geoadj.parse(text).observations.section_lengths == {0: 41.5}
