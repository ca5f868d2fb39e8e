import itertools
import math
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import geoadj
from geoadj.accuracy.outlines import outlines
from geoadj.formats.notation import yaml_text
from geoadj.report.document import drawing
from geoadj.report.plots.sheet import Sheet
from tests import shapes

COMMANDS = {
    "adjust bridge.yaml": ["Bridge control", "P4", "standard ellipse", "angle only", "2 mm of error"],
    "adjust blunder.yaml --error-figure circle": ["suspect", "SKO circle"],
    "adjust levelling.yaml": ["Error of the height, mm"],
    "design site.yaml --error-figure pedal": ["pedal curve"],
    "conditions traverse.gkf": ["K4"],
    "resection resection.yaml": ["Inversion figure", "danger circle", "Lines of extreme position", "m_x = 21.5"],
    "resection linear-intersection.yaml": ["Quadratic polygon", "SKO circles of the partial solutions"],
    "resection spatial-polar.yaml": ["SKO circle"],
    "resection intersections.yaml": ["standard ellipse"],
    "ellipse --ellipse 5 3 40": ["a = 5.0", "R = 4.0", "e = 1.0", "2phi = 80.0°"],
    "optimize resection.yaml": ["Before", "After", "suggested"],
    "optimize site.yaml --target 3mm": ["to be measured"],
    "optimize site.yaml --place S1 --bounds 1040 2020 1110 2080": ["best place"],
    "chain double-free -n 4": ["Bearing", "rigorous", "by formula"],
    "chain trilateration -n 5 --rows 5": ["edge sides", "interior, by formula"],
    "tilt chimney.yaml": ["Cross-sections", "Profile along x", "95% confidence"],
    "tilt chimney-tangents.yaml": ["Centres against the base"],
    "compare dam-spring.yaml dam-autumn.yaml": ["moved", "stable", "95% confidence"],
    "compare levelling.yaml levelling.yaml": ["dz, mm"],
}


def texts_of(path):
    return ["".join(text.itertext()) for text in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def drawn(result, shape="ellipse"):
    figure = Figure()
    FigureCanvasAgg(figure)
    drawing("network", result)(Sheet(figure, shape))
    return figure.axes[0]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_draws_and_writes_a_page(command, run, samples, tmp_path, monkeypatch):
    monkeypatch.chdir(samples)
    done = run(*command.split(), "--plot", tmp_path / "plot.svg", "--html", tmp_path / "page.html")
    assert done.exit_code == 0, done.stderr
    assert set(COMMANDS[command]) <= set(texts_of(tmp_path / "plot.svg"))
    page = (tmp_path / "page.html").read_text()
    assert page.index("<h1>") < page.index("<svg") < page.index("About this report")
    assert all(f"<dt>{label}</dt>" in page for label in ("Program", "Input", "Datum", "Errors", "Reductions"))


@pytest.mark.parametrize(("name", "mark"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_the_extension_chooses_the_format(name, mark, run, samples, tmp_path):
    assert run("adjust", samples / "bridge.yaml", "--plot", tmp_path / name).exit_code == 0
    assert (tmp_path / name).read_bytes().startswith(mark)


@pytest.mark.parametrize("axes", ["ne", "ws"])
def test_north_is_up_at_equal_scale_and_the_error_bar_measures_the_ellipses(axes):
    vector = {"ne": "[300, 400]", "ws": "[-400, -300]"}[axes]
    result = geoadj.adjust(
        geoadj.parse(f"""
axes: {axes}
points: {{A: {{x: 0, y: 0, fixed: true}}}}
observations: [{{from: A, to: B, vector: {vector}, sigma: {"[8, 2]" if axes == "ne" else "[2, 8]"}}}]
""")
    )
    view = drawn(result)
    lines = {line.get_label(): view.transData.transform(line.get_xydata()[:-1]) for line in view.lines}
    right, up = lines["vector"][1] - lines["vector"][0]
    assert (right > 0, up / right) == (True, pytest.approx(3 / 4))
    bar = np.ptp(
        view.transData.transform([line for line in view.lines if line.get_marker() == "|"][1].get_xydata())[:, 0]
    )
    millimetres = next(float(text.get_text().split()[0]) for text in view.texts if "of error" in text.get_text())
    assert np.ptp(lines["standard ellipse"], axis=0) / bar * millimetres == pytest.approx([4, 16])
    assert view.get_xlabel() == {"ne": "y, m", "ws": "x, m"}[axes]


@pytest.mark.parametrize("count", [120, 3000])
def test_labels_do_not_pile_up(count):
    view = drawn(shapes.side_shots(count).adjust())
    view.figure.canvas.draw()
    names = [text for text in view.texts if text.get_text()[:1] in ("P", "S")]
    boxes = [Text.get_window_extent(text).padded(-1) for text in names]
    assert {"S0", "S4"} <= {text.get_text() for text in names}
    assert len(boxes) > (60 if count == 120 else 2)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_names_and_titles_stay_text(run, samples, tmp_path):
    names = {"P1": r"$\frac{$", "P2": "<b>&amp;", "P3": "_x^2\x1b", "P4": "基準点"}
    text = (samples / "bridge.yaml").read_text().replace("Bridge control", "'$a$ </title><script>'")
    for old, new in names.items():
        text = text.replace(old, yaml_text(new))
    done = run("adjust", "-", "--plot", tmp_path / "a.svg", "--html", tmp_path / "a.html", stdin=text)
    assert done.exit_code == 0
    assert {r"$\frac{$", "<b>&amp;", r"_x^2\x1b", "基準点", "$a$ </title><script>"} <= set(texts_of(tmp_path / "a.svg"))
    page = (tmp_path / "a.html").read_text()
    assert (page.count("<script>"), page.count("<b>"), page.count("\x1b")) == (1, 0, 0)
    assert "lacks some characters" in run("adjust", "-", "--plot", tmp_path / "a.png", stdin=text).stderr


def test_outlines_follow_their_definitions():
    covariance = geoadj.Ellipse(5, 2, 0.6).covariance()
    ellipse, pedal, circle = (outlines(covariance[None], shape)[0] for shape in ("ellipse", "pedal", "circle"))
    assert np.einsum("ki,ij,kj->k", ellipse, np.linalg.inv(covariance), ellipse) == pytest.approx(1)
    assert np.einsum("ki,ij,kj->k", pedal, covariance, pedal) == pytest.approx((pedal**2).sum(axis=1) ** 2)
    assert np.hypot(*(circle - [1.5 * math.cos(1.2), 1.5 * math.sin(1.2)]).T) == pytest.approx(3.5)
