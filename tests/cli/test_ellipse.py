import json

import pytest


def data(run, words, stdin=None):
    done = run("ellipse", *words.split(), "--format", "json", stdin=stdin)
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize(
    "words",
    [
        "--covariance 1238.8 497.7 895.3",
        "--covariance 895.3 497.7 1238.8 --axes en",
        "--ellipse 39.919 23.25 35.48",
        "--ellipse 3.9919cm 0.02325m 35-28-48",
        "--circle 31.584 8.3345 70.96",
        "--circle 8.3345 31.584 70.96",
        "--polygon 24.775 12.224 70.96 10 --unit cm",
    ],
)
def test_each_form_gives_the_figures_of_table_17(run, words):
    result = data(run, f"{words} --bearing 30")
    figures, (line,) = result["figures"], result["bearings"]
    assert [figures[key] for key in ("a_mm", "b_mm", "two_phi_deg", "M_K_mm")] == pytest.approx(
        [39.919, 23.25, 70.96, 55.941], abs=0.01
    )
    assert [line["along_mm"], line["across_mm"], line["r"]] == pytest.approx([39.798, 23.455, 0.1072], abs=2e-3)


def test_a_piped_point_keeps_its_ellipsoid_on_any_axes(run, samples):
    for axes in ("ne", "en"):
        network = f"axes: {axes}\n" + (samples / "spatial-polar.yaml").read_text().replace("135-00-00", "110-00-00")
        piped = run("resection", "-", "--format", "json", stdin=network).stdout
        result = data(run, "- --direction 110 50", piped)
        assert result["directions"][0]["along_mm"] == pytest.approx(20)
        assert result["figures"]["m_x_mm"] == pytest.approx(json.loads(piped)["intersections"][0]["m_x_mm"])


def test_a_piped_point_without_an_ellipsoid_is_said_to_be_plane(run, samples):
    result = data(run, "-", run("adjust", samples / "spatial-polar.yaml", "--format", "json").stdout)
    assert result["ellipsoid"] is None
    assert "in the plane only" in result["warnings"][0]


@pytest.mark.parametrize(
    "words", ["--ellipse 5 0 45", "--ellipse 3 3 0 --circle 2 1 0 --book", "--covariance3 4 0 0 1 0 0"]
)
def test_lines_and_circles_print(run, words):
    done = run("ellipse", *words.split(), "--bearing", "45")
    assert (done.exit_code, "nan" in done.stdout) == (0, False)
    assert max(map(len, done.stdout.splitlines())) <= 80


@pytest.mark.parametrize(
    ("words", "fault"),
    [("-", "choose one with --point"), ("- --point P11", "Did you mean"), ("- --point A", "no error in the plane")],
)
def test_the_point_of_a_result_must_be_clear(run, samples, words, fault):
    done = run("ellipse", *words.split(), stdin=run("adjust", samples / "bridge.yaml", "--format", "json").stdout)
    assert done.exit_code == 2
    assert fault in done.stderr


@pytest.mark.parametrize(
    "text",
    ["", "points: {}", "[1]", '{"format": "geoadj/1", "points": [{"id": "T", "a_mm": "x"}]}', "[" * 10**5],
    ids=len,
)
def test_other_text_is_not_taken_for_a_result(run, text):
    done = run("ellipse", "-", stdin=text)
    assert done.exit_code == 2
    assert done.stderr.startswith("<stdin>")
