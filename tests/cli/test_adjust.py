import csv
import io
import json
import math

import pytest

LEVELS = """
sigma: {dh: 2mm}
points: {A: {z: 10, fixed: true}}
observations:
  - {from: A, to: NAME, dh: 1.000}
  - {from: NAME, to: A, dh: -1.002}
"""


def test_json_has_the_published_fields(run, samples):
    result = json.loads(run("adjust", samples / "hall.yaml", "--format", "json").stdout)
    fields = {
        "points": "id role x y z m_x_mm m_y_mm m_z_mm r_xy M_mm M_K_mm a_mm b_mm phi_deg R_mm e_mm",
        "observations": "kind at from to observed adjusted residual sigma mdb redundancy w suspect used file line",
        "relative": "from to distance m_distance_mm m_bearing_sec a_mm b_mm phi_deg R_mm e_mm",
    }
    assert (result["format"], result["command"], result["warnings"]) == ("geoadj/1", "adjust", [])
    assert all(set(names.split()) <= result[table][0].keys() for table, names in fields.items())
    assert result["summary"]["global_test"].keys() == {"lower", "upper", "passed"}
    assert result["undetermined"] == []
    shot = result["observations"][0]
    assert (shot["kind"], shot["at"], shot["from"], shot["to"], shot["line"]) == ("direction", None, "S1", "M1", 2)
    assert shot["observed"] == pytest.approx(305.4931 * 0.9)
    assert shot["sigma"] == pytest.approx(5 * 0.324)
    assert shot["residual"] == pytest.approx((shot["adjusted"] - shot["observed"]) * 3600)
    assert shot["w"] == pytest.approx(shot["residual"] / shot["sigma"] / math.sqrt(shot["redundancy"]))


def test_figures_are_on_the_files_axes(run):
    text = """
axes: es
points: {A: {x: 0, y: 0, fixed: true}}
observations: [{from: A, to: B, vector: [10, 20], covariance: [[4, 3], [9]]}]
"""
    result = json.loads(run("adjust", "-", "--format", "json", stdin=text).stdout)
    point = result["points"][1]
    assert [point[key] for key in ("x", "y", "m_x_mm", "m_y_mm", "r_xy")] == pytest.approx([10, 20, 2, 3, 0.5])
    assert 90 < point["phi_deg"] < 180
    assert point["confidence_a_mm"] == pytest.approx(2.44775 * point["a_mm"], rel=1e-5)
    assert (point["z"], result["points"][0]["m_x_mm"], result["summary"]["sigma0"]) == (None, None, None)
    assert [(row["kind"], row["observed"]) for row in result["observations"]] == [("dx", 10), ("dy", 20)]


@pytest.mark.parametrize("table", ["points", "observations", "relative"])
def test_csv_holds_the_same_as_json(run, samples, table):
    rows = list(
        csv.DictReader(io.StringIO(run("adjust", samples / "bridge.yaml", "--format", "csv", "--table", table).stdout))
    )
    records = json.loads(run("adjust", samples / "bridge.yaml", "--format", "json").stdout)[table]
    plain = [
        {k: "" if v is None else v if isinstance(v, str) else json.dumps(v) for k, v in r.items()} for r in records
    ]
    assert rows == plain


def test_an_asked_pair_comes_first(run, samples):
    done = run("adjust", samples / "bridge.yaml", "--pair", "P1", "P4", "--table", "relative")
    assert done.stdout.splitlines()[4].startswith("P1    P4  308.17")
    assert "Coordinates" not in done.stdout


def test_flags_replace_the_files_settings(run, samples):
    done = run("adjust", samples / "bridge.yaml", "--scale", "APRIORI", "--confidence", "99%", "--format", "json")
    summary = json.loads(done.stdout)["summary"]
    assert (summary["scale"], summary["confidence"]) == ("apriori", 0.99)


@pytest.mark.parametrize(
    ("text", "flags", "status", "message"),
    [
        (LEVELS, ["--strict"], 0, ""),
        (LEVELS.replace("-1.002", "-1.2"), [], 0, "suspect"),
        (LEVELS.replace("-1.002", "-1.2"), ["--strict"], 3, "suspect"),
        (LEVELS + "  - {from: X, to: Y, dh: planned}", ["--strict"], 3, "planned"),
        (LEVELS.replace("{A: {z", "{B: {z"), [], 1, "<stdin>:5: A is not determined"),
        (LEVELS.replace("2mm", "-2mm"), [], 2, "<stdin>:2: sigma -2mm"),
        (LEVELS, ["--pair", "A", "NAMF"], 2, "Did you mean NAME?"),
        (LEVELS, ["--table", "nope"], 2, "choose from points"),
        (LEVELS, ["--confidence", "95"], 2, "between 0 and 1"),
    ],
)
def test_exit_status(run, text, flags, status, message):
    done = run("adjust", "-", *flags, stdin=text)
    assert done.exit_code == status
    assert message in done.stderr
    assert bool(done.stdout) == (status in (0, 3))


def test_users_text_stays_text(run):
    text = LEVELS.replace("NAME", '"=[red]\\e[2J\\x9b"') + '  - {from: A, to: "\\e]0;", distance: 5, sigma: 1}'
    table, data, sheet = (run("adjust", "-", "--format", form, stdin=text) for form in ("table", "json", "csv"))
    assert not {"\x1b", "\x9b"} & set(table.output + data.output + sheet.output)
    assert "=[red]\\x1b[2J\\x9b" in table.stdout
    assert json.loads(data.stdout)["points"][1]["id"] == "=[red]\x1b[2J\x9b"
    assert list(csv.reader(io.StringIO(sheet.stdout)))[2][0].startswith("'=[red]")
