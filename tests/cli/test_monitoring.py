import json

import pytest

from geoadj.monitoring.criteria import CRITERIA


@pytest.fixture
def dam(samples):
    return samples / "dam-spring.yaml", samples / "dam-autumn.yaml"


def data(run, *arguments, **options):
    return json.loads(run(*arguments, "--format", "json", **options).stdout)


def test_the_tilt_follows_the_axes_of_the_file(run, samples):
    text = (samples / "chimney.yaml").read_text()
    plain, swapped = (data(run, "tilt", "-", stdin=head + text) for head in ("", "axes: en\n"))
    tilt = plain["tilt"]
    assert [tilt["tilt_mm"], tilt["bearing_deg"], tilt["dx_mm"]] == pytest.approx([29.6, 41.1, 22.3], abs=0.05)
    assert (tilt["significant"], tilt["within_tolerance"], tilt["twist_deg"]) == (True, True, None)
    for key, other in (("dx_mm", "dy_mm"), ("m_x_mm", "m_y_mm"), ("bearing_deg", "bearing_deg"), ("a_mm", "a_mm")):
        assert swapped["tilt"][key] == pytest.approx(tilt[other])
    assert swapped["sections"][0]["y"] == pytest.approx(plain["sections"][0]["x"])


def test_strict_follows_the_tolerance_or_else_the_significance(run, samples):
    assert run("tilt", samples / "mast.yaml", "--strict").exit_code == 0
    done = run("tilt", samples / "mast.yaml", "--strict", "--tolerance", "20mm")
    assert (done.exit_code, "EXCEEDED at section 3" in " ".join(done.stdout.split())) == (3, True)
    assert run("tilt", samples / "chimney-tangents.yaml", "--strict").exit_code == 3


@pytest.mark.parametrize("name", ["chimney", "chimney-tangents", "mast"])
def test_tilt_reports_fit_80_columns(run, samples, name):
    done = run("tilt", samples / f"{name}.yaml", "--least-tilt", "30")
    assert done.exit_code == 0
    assert max(map(len, done.stdout.splitlines())) <= 80


def test_a_tower_needs_no_observations(run, samples):
    wall = data(run, "tilt", samples / "chimney.yaml")["residuals"]
    text = "points:\n" + "".join(f"  {row['id']}: {{x: {row['x']:.3f}, y: {row['y']:.3f}}}\n" for row in wall)
    text += "tower: {sections: [{circle: [W1, W2, W3, W4, W5]}, {circle: [W6, W7, W8]}]}"
    estimated, given = (data(run, "tilt", "-", *more, stdin=text) for more in ((), ("--roughness", "5mm")))
    assert [given["tilt"][key] for key in ("tilt_mm", "a_mm", "b_mm")] == pytest.approx(
        [29.581, 9.607, 4.793], abs=1e-3
    )
    assert (given["tilt"]["significant"], given["summary"], estimated["tilt"]["significant"]) == (True, None, False)
    assert "would be significant if its error were known" in estimated["warnings"][-1]


def test_tangents_that_do_not_cross_are_refused(run):
    rays = "[{station: A, backsight: B, left: 313, right: 317}, {station: B, backsight: A, left: 133, right: 137}]"
    text = "sigma: {direction: 3}\npoints: {A: {x: 0, y: 0, fixed: true}, B: {x: 0, y: 100, fixed: true}}\n"
    good = rays.replace("left: 133, right: 137", "left: 43, right: 47")
    done = run("tilt", "-", stdin=text + f"tower: {{sections: [{{tangents: {rays}}}, {{tangents: {good}}}]}}")
    assert (done.exit_code, ":3: the tangents of section 1 do not cross" in done.stderr) == (1, True)


def test_a_planned_survey_gets_errors_and_no_verdict(run):
    text = """sigma: {azimuth: 5}
points:
  A: {x: 0, y: 0, fixed: true}
  B: {x: 100, y: 100, fixed: true}
  T1: {x: 100, y: 0}
  T2: {x: 100, y: 0}
tower: {sections: [{centre: T1, height: 0}, {centre: T2, height: 50}], tolerance: 1/1000}
observations:
"""
    text += "".join(f"  - {{from: {a}, to: {b}, azimuth: planned}}\n" for a in "AB" for b in ("T1", "T2"))
    result = data(run, "tilt", "-", "--least-tilt", "1cm", stdin=text)
    assert (result["planned"], result["tilt"]["tilt_mm"], result["tilt"]["significant"]) == (True, None, None)
    assert result["tilt"]["a_mm"] == pytest.approx(2**0.5 * 1e5 * 5 / 206264.8)
    assert result["planning"]["sigma_eq89_sec"] == pytest.approx(0.01 * 2**0.5 * 2062.648 / (2 * 1.959964))
    assert "only planned" in run("tilt", "-", stdin=text).stdout
    assert "approximate coordinates of T1" in run("tilt", "-", stdin=text.replace("  T1: {x: 100, y: 0}\n", "")).stderr


def test_strict_exits_3_only_when_something_moved(run, dam):
    assert run("compare", *dam, "--strict").exit_code == 3
    assert run("compare", *dam, "--strict", "--ignore", "C2,C3").exit_code == 0
    assert run("compare", dam[0], dam[0], "--strict").exit_code == 0


def test_reductions_reach_every_epoch_and_are_stated(run, dam, samples):
    words = ("--scale-factor", "1.01")
    plain, scaled = (data(run, "compare", *dam, *more) for more in ((), words))
    lengths = [1.01 * row["length_mm"] for row in plain["displacements"]]
    assert [row["length_mm"] for row in scaled["displacements"]] == pytest.approx(lengths, rel=5e-3)
    assert [each["scale"] for each in scaled["reductions"]] == [1.01, 1.01]
    assert run("compare", *dam, *words).stdout.count("scale factor 1.01") == 2
    flat, tower = (data(run, "tilt", samples / "chimney.yaml", *more) for more in ((), words))
    assert (tower["reductions"]["scale"], tower["tilt"]["tilt_mm"]) == (
        1.01,
        pytest.approx(1.01 * flat["tilt"]["tilt_mm"]),
    )


@pytest.mark.parametrize("criterion", CRITERIA)
def test_every_criterion_finds_the_crest(run, dam, criterion):
    rows = data(run, "compare", *dam, "--criterion", criterion, "--confidence", "0.999")["displacements"]
    assert [row["id"] for row in rows if row["moved"]] == ["C2", "C3"]
    assert rows[1]["dx_mm"] == pytest.approx(-7.2, abs=3 * rows[1]["m_x_mm"])
    assert rows[1]["dz_mm"] is None


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("compare dam-spring.yaml", 2, "two or more epochs"),
        ("compare dam-spring.yaml dam-autumn.yaml --stable R1,R22", 2, "no epoch has a point R22. Did you mean R2?"),
        ("compare dam-spring.yaml dam-autumn.yaml --factor 2", 2, "goes with a --criterion"),
        ("compare dam-spring.yaml chimney.yaml", 1, "no new point is determined both here and in"),
        ("compare dam-spring.yaml dam-autumn.yaml --only height", 1, "have no heights in common"),
        ("compare levelling.yaml levelling.yaml --only plan", 1, "have no plan positions in common"),
        ("compare - -", 2, "one epoch only"),
        ("tilt dam-spring.yaml", 2, "there is no `tower` block"),
        ("tilt mast.yaml --tolerance 0.003", 2, "is not a tolerance"),
        ("tilt mast.yaml --least-tilt 0", 2, "must be above zero"),
    ],
)
def test_bad_usage_is_explained(run, samples, monkeypatch, arguments, status, message):
    monkeypatch.chdir(samples)
    done = run(*arguments.split())
    assert (done.exit_code, message in done.stderr) == (status, True)


def test_two_real_epochs(run, shared, monkeypatch):
    monkeypatch.chdir(shared / "networks")
    files = [f"geodesist-3st-epoch{number}-3d.gkf" for number in (1, 2)]
    result = data(run, "compare", *files)
    before, after = ({point["id"]: point for point in data(run, "adjust", file)["points"]} for file in files)
    for row in result["displacements"]:
        assert row["moved"] == row["id"].startswith("ST")
        assert row["dy_mm"] == pytest.approx(1000 * (after[row["id"]]["y"] - before[row["id"]]["y"]))
    assert [row["id"] for row in result["unmatched"]] == ["G10", "G19"]
    assert [row["id"] for row in result["changed_control"]] == ["D1", "G3", "MM9"]
    text = run("compare", *files).stdout
    assert "Nothing sights ST1, ST2, ST3" in " ".join(text.split())
    assert max(map(len, text.splitlines())) <= 80
    assert run("compare", *files, "--ignore", "ST1,ST2,ST3", "--strict").exit_code == 0
    released = data(run, "compare", *files, "--free")["displacements"]
    assert [row["id"] for row in released if row["length_mm"] > 10] == ["ST1", "ST2", "ST3"]
