import json

import pytest

CONTROL = "--point A 4136.24 3549.89 --point B 4667.88 2550.42 --point C 5427.69 3626.80"
ANGLES = "--angle T A B 88-47-20 --angle T B C 143-11-47"
EVERYTHING = "--working --mean --criteria --book method1 --book method2 --book separate"


def data(run, *arguments, **options):
    done = run(*arguments, "--format", "json", **options)
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


def test_flags_alone_solve_the_books_resection(run):
    result = data(run, "resection", *f"{CONTROL} {ANGLES} --sigma angle 10".split())
    (point,) = result["intersections"]
    assert [point["x"], point["y"], point["M_mm"]] == pytest.approx([4927.577, 3291.068, 36.421], abs=1e-3)
    assert [result["polygon"][key] for key in ("perimeter", "closing", "two_phi_deg")] == pytest.approx(
        [45.813, 26.783, 121.1], abs=5e-3
    )
    assert (result["kind"], result["summary"]["redundancy"], len(result["observations"])) == ("resection", 0, 2)
    assert result["weighted_mean"]["x"] == pytest.approx(point["x"])


def test_an_assumed_sigma_is_announced(run):
    done = run("resection", *f"{CONTROL} {ANGLES}".split())
    assert 'each angle is taken to have a sigma of 5"' in done.stderr
    assert "T is a resection. Nothing checks this result" in done.stdout


def test_swapped_axes_swap_every_figure_by_axis(run):
    def solved(axes, places):
        words = [word for name, place in zip("ABC", places, strict=True) for word in ("--point", name, *place)]
        distances = "--distance A T 50 --distance B T 50.004 --distance C T 70"
        return data(run, "resection", "--axes", axes, *words, *distances.split())

    places = [(0, 0), (0, 80), (100, 40)]
    ne, en = solved("ne", places), solved("en", [place[::-1] for place in places])
    for table, x, y in [("gradients", "a", "b"), ("closed_forms", "x", "y")] + [
        ("partial_solutions", key.format("x"), key.format("y")) for key in ("{}", "p_{}", "m_{}_mm", "C_{}")
    ]:
        assert [ne[table][0][x], ne[table][0][y]] == pytest.approx([en[table][0][y], en[table][0][x]])
    assert ne["weighted_mean"]["x"] == pytest.approx(en["weighted_mean"]["y"])
    assert ne["polygon"] == pytest.approx(en["polygon"])


def test_many_points_give_a_row_each(run, samples):
    done = run("resection", samples / "intersections.yaml", "--format", "csv")
    rows = [line.split(",")[:2] for line in done.stdout.splitlines()[1:]]
    assert rows == [["N1", "polar"], ["N2", "forward"], ["N3", "resection"], ["N4", "linear"]]


@pytest.mark.parametrize(
    "sample", ["resection", "linear-intersection", "control-errors", "spatial-polar", "floor-transfer", "intersections"]
)
def test_every_table_fits_the_page(run, samples, sample):
    done = run("resection", samples / f"{sample}.yaml", *EVERYTHING.split())
    assert "Quadratic polygon of" in done.stdout
    assert max(map(len, done.stdout.splitlines())) <= 80


def test_a_named_table_is_shown_without_its_flag(run, samples):
    assert run("resection", samples / "resection.yaml", "--table", "polygon").stdout.startswith("Quadratic polygon")


@pytest.mark.parametrize(
    ("words", "fault"),
    [
        ("", "there are no observations"),
        (f"{CONTROL} --angle T A B 88-74-20", "--angle T A B 88-74-20: angle 88-74-20 has 74 minutes"),
        (f"{CONTROL} --angle T A B 88.5", "--angle-unit deg"),
        (f"{CONTROL} {ANGLES} --point A 1 2", "A is given twice"),
        (f"{CONTROL} {ANGLES} --sigma angel 5", "Did you mean"),
        (f"{CONTROL} {ANGLES} --ellipse T 5 4 30", "only a control point"),
        (f"{CONTROL} {ANGLES} --partial one", "numbers of observations"),
        (f"{CONTROL} {ANGLES} --unit-weight 5", "write its unit"),
        (f"{CONTROL} {ANGLES} --set-out A B Q", "no point Q"),
        (f"{CONTROL} --distance A B 1132", "use `geoadj adjust`"),
        (f"net.yaml {CONTROL}", "not both"),
    ],
)
def test_bad_input_is_named(run, words, fault):
    done = run("resection", *words.split())
    assert done.exit_code == 2
    assert fault in done.stderr
