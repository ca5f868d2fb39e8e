"""Standard chains against the recomputed tables of their papers."""

import math
from functools import cache

import pytest
import yaml

import geoadj
from geoadj.model.sigma import SigmaModel
from geoadj.planning.chain_kinds import KINDS
from tests.synthetic import SECOND

chain = cache(geoadj.chain)


@pytest.fixture(scope="module")
def cases(shared):
    return yaml.load((shared / "methods" / "chains-cases.yaml").read_text(), yaml.CSafeLoader)


def only(result, **fields):
    (row,) = (row for row in result.rows if all(getattr(row, key) == value for key, value in fields.items()))
    return row


def compare(case, rigorous, formula):
    for name, value in (("rigorous", rigorous), ("formula", formula)):
        assert value == pytest.approx(case[f"computed_{name}"], abs=1e-6), case
        if case[f"{name}_status"] == "match":
            assert abs(value - case[f"printed_{name}"]) <= 0.5 * 10 ** -case["decimals"] + 1e-12, case


@pytest.mark.parametrize(
    ("kind", "key", "count"),
    [("double-free", "double_chain_free", 18), ("double-fixed", "double_chain_controlled", 42)],
)
def test_every_case_of_the_double_chains(cases, kind, key, count):
    assert len(cases[key]["cases"]) == count
    for case in cases[key]["cases"]:
        row = only(chain(kind, case["N"]), quantity=case["quantity"], k=case.get("k", case["N"]), equation=case["eq"])
        compare(case, row.rigorous, row.formula)


def test_every_case_of_the_single_chains(cases):
    assert len(cases["single_chain_nguyen"]["cases"]) > 9
    for case in cases["single_chain_nguyen"]["cases"]:
        kind = {"points": "single-fixed", "bearings": "single-bearings"}[case["control"]]
        if "unit" in case:
            sigmas = {
                "angle_sigma": case["m_beta_arcsec"] * SECOND,
                "distance_sigma": case["s_m"] / case["side_error_ratio"],
            }
            result = chain(kind, case["n"], side=case["s_m"], **sigmas)
            assert result.shape.v == pytest.approx(case["v"], abs=1e-6)
            row = only(result, k=case["k"])
            compare(case, row.error, row.formula_error)
        else:
            row = only(chain(kind, case["n"], v=case["v"]), k=case["k"], equation=case["eq"])
            compare(case, row.rigorous, row.formula)


def test_every_case_of_the_trilateration_strips(cases):
    assert len(cases["trilateration_kostetskaya"]["cases"]) == 63 + 115
    for case in cases["trilateration_kostetskaya"]["cases"]:
        row = only(chain("trilateration", case["N"], rows=case["rows"]), side=case["side"])
        assert (row.points, row.position) == (tuple(f"R{r}_{i}" for r, i in case["ends"]), case["position"])
        if case["quantity"] == "Q":
            compare(case, row.inverse_weight, row.formula**2)
            assert row.rigorous == pytest.approx(case["computed_m"], abs=1e-6)
        else:
            compare(case, row.rigorous, row.formula)


def test_some_printed_values():
    assert [round(row.rigorous, 3) for row in chain("double-free", 1).rows] == [1.115, 0.623, 1.823]
    assert round(only(chain("single-bearings", 17), k=8).rigorous, 3) == 3.385
    assert round(only(chain("trilateration", 15), side="c_4").inverse_weight, 3) == 2.223


@pytest.mark.parametrize(("n", "rows"), [(1, 2), (4, 3), (5, 6)])
def test_a_strip_has_as_many_conditions_as_the_paper_says(n, rows):
    result = chain("trilateration", n, rows=rows)
    assert result.design.summary.redundancy == n * (rows - 1) + 7
    assert len({row.side for row in result.rows}) == len(result.network.observations) - 2


def test_errors_in_metres_and_radians_follow_from_the_inverse_weights():
    result = chain("double-free", 2, side=3000.0, distance_sigma=SigmaModel(0.006, 8e-6))
    assert (result.instrument.angle_sigma, result.length) == pytest.approx((1e-5, 9000))
    expected = [1e-5 * math.sqrt(1.617657), 0.03 * math.sqrt(0.895966), 0.03 * math.sqrt(5.250732)]
    assert [row.error for row in result.rows] == pytest.approx(expected, rel=1e-6)
    assert [row.k for row in result.along] == [1, 1, 1, 2, 2, 2]
    assert result.along[3:] == result.rows


@pytest.mark.parametrize(
    ("kind", "n", "options", "warning"),
    [
        ("double-free", 50, {}, None),
        ("double-free", 51, {}, "up to N = 50"),
        ("double-free", 3, {"v": 2.0}, "v = 1"),
        ("double-fixed", 6, {}, None),
        ("double-fixed", 7, {}, "up to N = 6"),
        ("single-fixed", 17, {"v": 2.5}, "k from 4 to 13"),
        ("single-fixed", 17, {"v": 3.0}, "from 0.5 to 2.5"),
        ("single-bearings", 17, {"v": 0.4}, "from 0.5 to 2.5"),
        ("single-bearings", 5, {}, "of an end"),
        ("trilateration", 5, {"rows": 5}, None),
        ("trilateration", 5, {"rows": 3}, "5 rows or more"),
        ("trilateration", 50, {"rows": 5}, None),
        ("trilateration", 51, {"rows": 5}, "beyond N = 50"),
    ],
)
def test_a_formula_outside_its_range_is_flagged(kind, n, options, warning):
    result = chain(kind, n, **options)
    assert [warning in text for text in result.warnings] == [True] * bool(warning)
    assert all(row.valid for row in result.rows) == (warning is None)
    assert any(row.valid for row in result.rows) == (warning in (None, "k from 4 to 13"))


def test_how_the_formulas_fail_and_what_mends_them():
    along, across = (only(chain("double-fixed", 10), k=10, quantity=name) for name in ("longitudinal", "transverse"))
    assert (round(along.difference), round(across.difference)) == (34, 317)
    assert along.amended == pytest.approx(along.rigorous, rel=0.035)
    row = only(chain("single-bearings", 31, v=4.0), k=16)
    assert row.difference > 40
    assert row.amended == pytest.approx(row.rigorous, rel=0.03)
    assert [row.k for row in chain("single-fixed", 17).rows if row.valid] == list(range(4, 14))


@pytest.mark.parametrize("kind", KINDS)
def test_the_longest_chain_keeps_the_tolerance_and_the_next_does_not(kind):
    instrument = {"side": 1000.0, "distance_sigma": 0.005}
    tolerance = 7.3e-6 if kind == "trilateration" else 0.008 if "fixed" in kind else 0.05
    result = chain(kind, tolerance=tolerance, **instrument)
    limit = result.limit
    assert (limit.longest, limit.reached, limit.met) == (result.shape.n, True, True)
    for n in range(KINDS[kind].shortest, limit.longest + 3):
        worst = max(row.error for row in chain(kind, n, **instrument).rows if row.quantity in limit.quantities)
        assert (worst <= tolerance) == (n <= limit.longest)


def test_a_wide_strip_may_be_too_short_for_a_tolerance():
    options, tolerance = {"rows": 9, "side": 1000.0, "distance_sigma": 0.001}, 1.405e-6
    good = [n for n in range(1, 16) if chain("trilateration", n, **options).worst[0].error <= tolerance]
    limit = chain("trilateration", 2, tolerance=tolerance, **options).limit
    assert (limit.shortest, limit.longest, limit.met) == (good[0], good[-1], False) == (3, 12, False)


def test_a_tolerance_that_no_chain_keeps():
    limit = chain("double-free", side=1000.0, angle_sigma=SECOND, tolerance=SECOND, quantity="bearing").limit
    assert (limit.longest, limit.by_formula, limit.met) == (0, 0, False)
