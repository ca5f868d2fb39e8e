import json

import pytest

MODES = [
    "",
    "--point S3 --apply 7",
    "--target 3mm",
    "--target 2mm --range 260 --setup-cost 2",
    "--target 1.5mm --weights rounds",
    "--target 1.5mm --weights instrument",
    "--place S4 --along 1000 2150 1060 2280",
]


@pytest.mark.parametrize("words", MODES)
def test_design_confirms_the_written_network(words, run, samples, tmp_path):
    path = tmp_path / "better.yaml"
    promised = json.loads(
        run("optimize", samples / "site.yaml", *words.split(), "--output", path, "--format", "json").stdout
    )
    confirmed = json.loads(run("design", path, "--format", "json").stdout)
    points = {point["id"]: point for point in confirmed["points"]}
    assert not promised["warnings"]
    assert promised["changes"]
    for change in promised["changes"]:
        assert (change["a_mm"], change["b_mm"]) == pytest.approx(
            (points[change["id"]]["a_mm"], points[change["id"]]["b_mm"])
        )
        assert change["a_mm"] <= (promised["optimization"]["target_mm"] or 3)
    for one in promised["suggestions"]:
        assert not one["applied"] or points[one["point"]]["a_mm"] <= one["after"]["a_mm"] * (1 + 1e-9)
    if "programme" in promised:
        shares = sorted(row["redundancy"] for row in confirmed["observations"])
        assert shares == pytest.approx(sorted(row["redundancy"] for row in promised["programme"]))
        assert shares[0] >= 0.1


@pytest.mark.parametrize("words", MODES)
def test_the_report_fits_a_page(words, run, samples):
    result = run("optimize", samples / "site.yaml", *words.split(), "--strict")
    assert result.exit_code == 0
    assert max(map(len, result.stdout.splitlines())) <= 80


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--target 0", "--target must be greater than zero"),
        ("--target soon", "is not a length"),
        ("--weights rounds", "--weights needs --target"),
        ("--min-redundancy 0.3", "--min-redundancy needs --target"),
        ("--target 3 --min-redundancy 1", "a redundancy number lies from 0 up to 1"),
        ("--target 3 --weights rounds --range 100", "--range does not go with --weights rounds"),
        ("--target 3 --setup-cost -1", "a cost cannot be negative"),
        ("--place S1", "--place needs one of"),
        ("--place S1 --bounds 1 2 1 2", "give four such numbers"),
        ("--place S1 --bounds 1 2 3 x", "is not a length"),
        ("--place S1 --around S1 5", "--around needs another point"),
        ("--bounds 1 2 3 4", "--bounds needs --place"),
        ("--point S11", "Did you mean S1?"),
        ("--point K1", "K1 is fixed"),
        ("--apply 99", "there is no suggestion 99"),
        ("--angle-sigma 2mm", "is not a sigma"),
        ("--output -", "give --output the name of a file"),
    ],
)
def test_bad_usage_is_named(words, message, run, samples):
    result = run("optimize", samples / "site.yaml", *words.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_the_input_is_never_overwritten(run, samples, tmp_path):
    path = tmp_path / "site.yaml"
    path.write_text(text := (samples / "site.yaml").read_text())
    assert run("optimize", path, "--output", path).exit_code == 2
    assert path.read_text() == text


def test_points_alone_make_a_plan_within_a_range(run):
    text = """
sigma: {dh: 1mm/km}
points: {A: {x: 0, y: 0, z: 10, fixed: true}, B: {x: 1000, y: 0}, C: {x: 1000, y: 1000}, D: {x: 0, y: 1000}}
"""
    result = run("optimize", "-", "--target", "1.01mm", "--range", "1.2km", "--format", "json", stdin=text)
    outcome = json.loads(result.stdout)["optimization"]
    assert (outcome["chosen"], outcome["limiting_point"], outcome["worst_mm"]) == (4, "C", pytest.approx(1))


def test_a_table_of_the_improved_design_can_be_shown(run, samples):
    result = run("optimize", samples / "site.yaml", "--target", "3mm", "--table", "points")
    assert "S3     2.7  2.6" in result.stdout
