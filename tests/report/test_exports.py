import csv
import json
import math
import sys

import ezdxf
import numpy as np
import pyproj
import pytest
from ezdxf.lldxf.encoding import decode_dxf_unicode

import geoadj
from geoadj.formats.notation import yaml_text
from tests.dense import dense_adjustment

POLAR = """
axes: AXES
units: {length: ft}
points: {A: {x: 100, y: 200, fixed: true}}
observations:
  - {from: A, to: NAME, azimuth: 30, sigma: 1}
  - {from: A, to: NAME, distance: 1000, sigma: 10mm}
"""


@pytest.mark.parametrize(("axes", "east", "north"), [("ne", 200, 100), ("en", 100, 200), ("sw", -200, -100)])
def test_dxf_has_east_along_x_and_true_ellipses(run, tmp_path, axes, east, north):
    run("adjust", "-", "--dxf", tmp_path / "net.dxf", stdin=POLAR.replace("AXES", axes))
    drawing = ezdxf.readfile(tmp_path / "net.dxf")
    space, place = drawing.modelspace(), (east + 500, north + 500 * math.sqrt(3), 0)
    assert not drawing.audit().has_errors
    assert drawing.header["$INSUNITS"] == 2
    assert tuple(space.query("POINT[layer=='POINTS_NEW']")[0].dxf.location) == pytest.approx(place)
    assert tuple(space.query("LINE[layer=='SIGHTS_ANGLE_DISTANCE']")[0].dxf.start) == pytest.approx((east, north, 0))
    (ellipse,), (note,) = space.query("ELLIPSE[layer=='ELLIPSES']"), space.query("TEXT[layer=='NOTES']")
    major = float(note.dxf.text.split()[-2]) * 0.010 / 0.3048
    assert tuple(ellipse.dxf.center) == pytest.approx(place)
    assert tuple(ellipse.dxf.major_axis) == pytest.approx((major / 2, major * math.sqrt(3) / 2, 0))
    assert ellipse.dxf.ratio == pytest.approx(304.8 * math.radians(1 / 3600) / 0.010)


@pytest.mark.parametrize(
    ("name", "written"),
    [("Рп 1", "Рп 1"), ("5%%d", "5%%%%%%d"), ("a^J", "a^ J"), ("x\n0\nEOF", r"x\n0\nEOF"), (r"\U+0041", r"\U+0041")],
)
def test_dxf_names_stay_text(run, tmp_path, name, written):
    run(
        "adjust", "-", "--dxf", tmp_path / "net.dxf", stdin=POLAR.replace("AXES", "ne").replace("NAME", yaml_text(name))
    )
    labels = ezdxf.readfile(tmp_path / "net.dxf").modelspace().query("TEXT[layer=='NAMES']")
    assert decode_dxf_unicode(labels[1].dxf.text) == written


def test_geojson_is_east_and_north_in_a_local_frame_and_says_so(run, samples, tmp_path):
    done = run("adjust", samples / "bridge.yaml", "--geojson", tmp_path / "net.json", "--format", "json")
    points, features = json.loads(done.stdout)["points"], json.loads((tmp_path / "net.json").read_text())["features"]
    assert "not degrees" in done.stderr
    assert [feature["properties"] for feature in features[:8]] == points
    assert [feature["geometry"]["coordinates"] for feature in features[:8]] == [[p["y"], p["x"]] for p in points]
    for line in features[8:]:
        if "distance" in line["properties"]:
            assert math.dist(*line["geometry"]["coordinates"]) == pytest.approx(line["properties"]["distance"])
    assert len(features) == 8 + 14


def test_geojson_is_on_wgs_84_when_the_grid_is_known(run, samples, tmp_path):
    run("adjust", samples / "grid.yaml", "--geojson", tmp_path / "net.json")
    feature = json.loads((tmp_path / "net.json").read_text())["features"][0]
    transformer = pyproj.Transformer.from_crs("EPSG:28407", "EPSG:4326", always_xy=True)
    expected = transformer.transform(feature["properties"]["y"], feature["properties"]["x"])
    assert feature["geometry"]["coordinates"] == pytest.approx(expected, abs=1e-9)


def test_the_covariance_matrix_agrees_with_dense_algebra(run, samples, tmp_path):
    arguments = ("--scale", "apriori", "--matrix", tmp_path / "k.csv", "--matrix-of", "K2", "--matrix-of", "M1")
    assert run("adjust", samples / "hall.yaml", *arguments).exit_code == 0
    header, *rows = csv.reader((tmp_path / "k.csv").read_text().splitlines())
    network = geoadj.read(samples / "hall.yaml")
    dense = dense_adjustment(network, geoadj.adjust(network).coordinates).covariance
    slots = [3 * network.points.index(name) + axis for name in ("K2", "M1") for axis in range(3)]
    assert header[1:] == [row[0] for row in rows] == ["K2 x", "K2 y", "K2 z", "M1 x", "M1 y", "M1 z"]
    np.testing.assert_allclose(np.array(rows)[:, 1:].astype(float), 1e6 * dense[np.ix_(slots, slots)], atol=1e-6)


def test_the_covariance_matrix_is_on_the_files_axes(run, tmp_path):
    text = "axes: es\npoints: {A: {x: 0, y: 0, covariance: [[4, 3], [9]]}}"
    run("adjust", "-", "--matrix", tmp_path / "k.csv", stdin=text)
    rows = list(csv.reader((tmp_path / "k.csv").read_text().splitlines()))[1:]
    np.testing.assert_allclose(np.array(rows)[:, 1:].astype(float), [[4, 3], [3, 9]])


@pytest.mark.parametrize(("limit", "status"), [("24.5mm", 0), ("24.4mm", 3), ("9.3mm + 50ppm", 0), ("9.2mm+50ppm", 3)])
@pytest.mark.parametrize("command", ["adjust", "design", "resection"])
def test_the_tolerance_is_held_against_the_confidence_ellipse(run, command, limit, status):
    # The major semi-axis is 10 mm, so 24.48 mm at 95 %, on a side of 304.8 m.
    text = POLAR.replace("AXES", "ne")
    done = run(command, "-", "--tolerance", limit, "--strict", "--format", "json", stdin=text)
    (row,) = json.loads(done.stdout)["tolerance"]
    assert (row["from"], row["to"], row["passed"]) == ("A" if "ppm" in limit else None, "NAME", not status)
    assert row["plan_mm"] == pytest.approx(24.477, abs=1e-3)
    assert done.exit_code == max(status, run(command, "-", "--strict", stdin=text).exit_code)
    assert ("EXCEEDED" in run(command, "-", "--tolerance", limit, stdin=text).stdout) == bool(status)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--plot a.jpg", ".svg, .png or .pdf"),
        ("--html a --dxf ./a", "a file of its own"),
        ("--plot a.svg --html hall-shots.csv", "input file"),
        ("--plot a.svg --matrix k.csv --matrix-of Z", "no point Z"),
        ("--html missing/a.html", "cannot be written"),
        ("--tolerance wide", "20mm + 50ppm"),
    ],
)
def test_a_refused_output_changes_nothing(run, samples, tmp_path, monkeypatch, flags, message):
    inputs = {name: (samples / name).read_bytes() for name in ("hall.yaml", "hall-shots.csv")}
    for name, content in inputs.items():
        (tmp_path / name).write_bytes(content)
    monkeypatch.chdir(tmp_path)
    done = run("adjust", "hall.yaml", *flags.split())
    assert (done.exit_code, message in done.stderr) == (2, True)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == inputs


@pytest.mark.parametrize(("flag", "module", "extra"), [("--plot", "matplotlib", "plot"), ("--dxf", "ezdxf", "dxf")])
def test_a_missing_extra_gets_one_line(run, samples, tmp_path, monkeypatch, flag, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    done = run("adjust", samples / "bridge.yaml", flag, tmp_path / "a.svg")
    assert (done.exit_code, done.stderr.count("\n"), f"'.[{extra}]'" in done.stderr) == (2, 1, True)
