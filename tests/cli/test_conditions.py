import json

import numpy as np
import pytest

from tests.synthetic import mixed_survey


def document(run, *words, **options):
    return json.loads(run(*words, "--format", "json", **options).stdout)


@pytest.mark.parametrize("sample", ["bridge.yaml", "hall.yaml", "levelling.yaml", "traverse.gkf", "resection.yaml"])
def test_the_json_holds_what_adjust_gives_and_the_tables_fit(run, samples, sample, monkeypatch):
    monkeypatch.chdir(samples)  # the tables name included files as they were reached
    found, expected = (document(run, command, sample) for command in ("conditions", "adjust"))
    assert found.keys() >= expected.keys()
    for table in ("points", "observations"):
        assert found[table] == [pytest.approx(record, abs=1e-4) for record in expected[table]]
    assert found["summary"]["sigma0"] == pytest.approx(expected["summary"]["sigma0"])
    assert len(found["conditions"]) == expected["summary"]["redundancy"]
    assert max(map(len, run("conditions", sample, "--matrices").stdout.splitlines())) <= 80


@pytest.mark.parametrize("axes", ["ne", "ws"])
def test_written_coefficients_and_matrices_fit_the_written_residuals(run, axes):
    survey = mixed_survey(1, 5, head=f"axes: {axes}")
    truth, survey.truth = survey.truth, {name: (-e, -n, u) for name, (n, e, u) in survey.truth.items()}
    survey.truth = truth if axes == "ne" else survey.truth
    found = document(
        run,
        "conditions",
        "-",
        "--matrices",
        "--necessary=file",
        stdin=survey.fix("P0 P1").measure("vector", "P2 P3").text(),
    )
    residuals = [None] + [record["residual"] for record in found["observations"]]
    for condition in found["conditions"]:
        corrections = sum(term["coefficient"] * residuals[term["observation"]] for term in condition["terms"])
        assert corrections == pytest.approx(-condition["misclosure"], abs=1e-4)
    small = {"distance", "slope", "dh", "dx", "dy", "dz"}
    sizes = np.array([0] + [1e-3 if record["kind"] in small else np.pi / 648000 for record in found["observations"]])
    terms = {term["observation"]: term["coefficient"] for term in found["conditions"][-1]["terms"]}
    written = [terms.get(row, 0) * sizes[found["redundant"][-1]] / sizes[row] for row in found["necessary"]]
    assert (np.array(found["D"]) @ found["F"])[-1] == pytest.approx(written, abs=1e-7)
    # The last observation is the dz of the vector, and the one before it the dy.
    by_unknown = dict(zip(found["unknowns"], found["D"][-2], strict=True))
    assert {name: value for name, value in by_unknown.items() if value} == {"y P2": -1, "y P3": 1}


def test_conditions_are_readable(run, samples):
    text = run("conditions", samples / "central-system.yaml", "--necessary", "1-3,4").stdout
    assert "1.  -(1) - (3) - (5) + W1 = 0\n2.  -(2) - (4) - (6) + W2 = 0\n" in text


def test_strict_follows_the_closures(run, samples):
    words = ("conditions", samples / "traverse.gkf", "--strict")
    assert run(*words).exit_code == 0
    for limit in ("ratio=1:100000", "angular=5"):
        done = run(*words, "--tolerance", limit)
        assert (done.exit_code, done.stdout.count("FAILS")) == (3, 2)
        assert "traverse.gkf:16: 1 closure is beyond its tolerance: K2-1-2-3-K3" in done.stderr
    assert run(*words[:2], "--closures", "--tolerance", "ratio=100000").exit_code == 0


def test_a_tolerance_that_checks_nothing_is_named(run, samples):
    limits = ("--tolerance", "levelling=20mm/km", "--tolerance", "ratio=1:2000")
    (warning,) = document(run, "conditions", samples / "levelling.yaml", "--closures", *limits)["warnings"]
    assert "the tolerance `ratio` checks nothing" in warning


def test_a_loop_of_vectors_on_the_axes_and_in_the_units_of_the_file(run):
    text = """
        axes: wn
        units: {length: ft}
        sigma: {vector: 5mm}
        observations:
          - {from: A, to: B, vector: [1000, 0, 10]}
          - {from: C, to: B, vector: [0, -2000, 5]}
          - {from: C, to: A, vector: [-999.9, -2000.02, -4.99]}
    """
    (loop,) = document(run, "conditions", "-", "--closures", stdin=text)["closures"]
    assert (loop["kind"], loop["method"], loop["points"], loop["passed"]) == ("loop", "vector", list("ABCA"), False)
    figures = [loop[key] for key in ("f_x_mm", "f_y_mm", "misclosure", "sigma")]
    assert figures == pytest.approx([30.48, -6.096, 3.048, 5 * 3**0.5])
    done = run("conditions", "-", "--closures", "--strict", "--tolerance", "vector=10mm+20ppm", stdin=text)
    assert (done.exit_code, "A-B-C-A loop +30.5 -6.1 31.1 41.9 ok" in " ".join(done.stdout.split())) == (0, True)


def test_closures_show_a_gross_error(run, samples):
    text = (samples / "traverse.gkf").read_text().replace("212-07-25", "222-07-25")
    (closure,) = document(run, "conditions", "-", stdin=text)["closures"]
    assert (closure["misclosure"], closure["passed"]) == (pytest.approx(36012.3, abs=0.1), False)


def test_closures_are_written_when_the_adjustment_fails(run):
    text = """
        sigma: {angle: 2}
        points: {A: {x: 0, y: 0, fixed: true}, B: {x: 0, y: 100, fixed: true}}
        observations:
          - {at: A, from: C, to: B, angle: 60, fixed: true}
          - {at: B, from: A, to: C, angle: 60, fixed: true}
          - {at: C, from: B, to: A, angle: 61, fixed: true}
    """
    done = run("conditions", "-", "--format", "json", "--strict", stdin=text)
    assert (done.exit_code, "conflicts with other fixed values" in done.stderr) == (1, True)
    assert json.loads(done.stdout)["closures"][0]["misclosure"] == pytest.approx(3600)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--necessary 1,2,3,5", "central-system.yaml:15: observation 5 (angle at 3 from 2 to 4) cannot be necessary"),
        ("--necessary 1-5", "observation 5"),
        ("--necessary 7", "numbered from 1 to 6"),
        ("--necessary 0", "numbered from 1 to 6"),
        ("--necessary 4-1", "such as 1-4,7"),
        ("--tolerance square=5", "NAME=LIMIT"),
        ("--tolerance triangle=5mm", "is not a sigma"),
        ("--tolerance ratio=0", "above zero"),
        ("--factor -1", "above zero"),
        ("--closures --matrices", "forms no conditions"),
    ],
)
def test_bad_usage_is_explained(run, samples, words, message):
    done = run("conditions", samples / "central-system.yaml", *words.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
