import json

import pytest

import geoadj
from geoadj.cli.chain import command
from geoadj.planning.chain_kinds import KINDS

INSTRUMENT = ("--side", "2km", "--distance-sigma", "2mm+4ppm")


def test_the_command_offers_every_kind():
    assert list(command.params[0].type.choices) == list(KINDS)


def test_rows_are_in_the_units_of_the_paper_and_in_mm_and_seconds(run):
    bearing, _along, across = json.loads(run("chain", "double-free", "-n", 2, "--format", "json").stdout)["rows"]
    assert (bearing["quantity"], bearing["k"], across["rigorous_mm"]) == ("bearing", 2, None)
    assert (bearing["rigorous"], bearing["formula"]) == pytest.approx((1.617657, 1.6109), abs=1e-6)
    assert bearing["difference_percent"] == pytest.approx(-0.4177, abs=1e-3)
    bearing, _along, across = json.loads(run("chain", "double-free", "-n", 2, *INSTRUMENT, "--format=json").stdout)[
        "rows"
    ]
    assert bearing["rigorous_sec"] == pytest.approx(5e-6 * 206264.8 * 1.617657**0.5, rel=1e-6)
    assert (across["rigorous_mm"], across["rigorous_sec"]) == (pytest.approx(10 * 5.250732**0.5), None)


@pytest.mark.parametrize("kind", KINDS)
def test_the_written_network_gives_the_same_errors_and_the_tables_fit(run, tmp_path, kind):
    done = run("chain", kind, "-n", 12, *INSTRUMENT, "--output", tmp_path / "chain.yaml")
    assert max(map(len, done.stdout.splitlines())) <= 80
    expected = geoadj.chain(kind, 12, side=2000.0, distance_sigma=0.01).design
    found = geoadj.design(geoadj.read(tmp_path / "chain.yaml"))
    assert found.errors == pytest.approx(expected.errors, abs=1e-8, nan_ok=True)
    assert (found.summary.redundancy, found.warnings) == (expected.summary.redundancy, ())


@pytest.mark.parametrize("kind", KINDS)
def test_optimize_takes_the_written_network(run, tmp_path, kind):
    run("chain", kind, "-n", 2, "--output", tmp_path / "chain.yaml")
    assert json.loads(run("optimize", tmp_path / "chain.yaml", "--limit", 1, "--format", "json").stdout)["suggestions"]


def test_strict_fails_a_chain_that_is_too_long(run):
    words = ("chain", "double-free", *INSTRUMENT, "--tolerance", "50mm", "--strict")
    assert "up to n = 4, a chain of 10 km" in run(*words).stdout
    assert [run(*words, "-n", n).exit_code for n in (4, 5)] == [0, 3]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("double-free", "give the size"),
        ("double-free -n 0", "from 1 to 2000"),
        ("single-fixed -n 1", "from 2 to 2000"),
        ("double-free -n 3 --rows 3", "only trilateration"),
        ("trilateration -n 3 --rows 1", "from 2 to 25"),
        ("trilateration -n 2000 --rows 25", "points"),
        ("trilateration -n 3 -v 2", "no angles"),
        ("single-fixed -n 3 -v 0", "above zero"),
        ("single-fixed -n 3 -v 1e9", "not realistic"),
        ("single-fixed -n 3 --angle-sigma 2", "give --side"),
        ("single-fixed -n 3 --side 1km", "give a sigma"),
        ("single-fixed -n 3 --side 1km --angle-sigma 2 --distance-sigma 5 -v 1", "one of the three"),
        ("single-fixed -n 3 --side 1km --distance-sigma 1mm/km", "2mm + 2ppm"),
        ("single-fixed --tolerance 5mm", "needs the --side"),
        ("single-fixed --side 1km --angle-sigma 2 --tolerance 5", "with its unit"),
        ("single-fixed --side 1km --angle-sigma 2 --tolerance 5sec", "it has transverse"),
        ("trilateration --side 1km --distance-sigma 2 --tolerance 5mm", "is an angle"),
    ],
)
def test_bad_usage_is_explained(run, words, message):
    done = run("chain", *words.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
