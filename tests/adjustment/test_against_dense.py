"""Every figure of an adjustment against plain dense algebra."""

import numpy as np
import pytest

import geoadj
from geoadj.adjustment import iteration
from geoadj.solver import system
from tests.dense import dense_adjustment
from tests.synthetic import Survey, mixed_survey, nearest, scattered


def compare(survey, defect, datum_points=None):
    network = survey.network()
    ids = network.points.ids
    result = geoadj.adjust(network, pairs=[(ids[1], ids[-1]), (ids[0], ids[-2])])
    dense = dense_adjustment(network, np.array([survey.truth[name] for name in ids]), datum_points)
    assert not result.undetermined
    assert result.summary.defect == dense.defect == defect
    assert result.summary.redundancy == round(dense.redundancy.sum())
    assert result.summary.sigma0**2 * result.summary.redundancy == pytest.approx(dense.square_sum, rel=1e-6)
    known = ~np.isnan(result.coordinates)
    np.testing.assert_allclose(result.coordinates[known], dense.coordinates[known], atol=1e-6, rtol=0)

    tiny = 1e-5 * dense.covariance.max()
    full = dense.covariance.reshape(len(ids), 3, len(ids), 3)
    np.testing.assert_allclose(np.nan_to_num(result.blocks), np.einsum("ijik->ijk", full), atol=tiny)
    np.testing.assert_allclose(result.covariance.of_points(range(len(ids))), dense.covariance, atol=tiny)
    a, b = result.relative.start, result.relative.end
    relative = full[a, :, a] + full[b, :, b] - full[a, :, b] - full[b, :, a]
    np.testing.assert_allclose(np.nan_to_num(result.relative.covariance), relative, atol=tiny)

    rows, residuals = dense.rows, result.residuals
    sigma = network.observations.sigma[rows]
    np.testing.assert_allclose(residuals.residual[rows] / sigma, dense.residuals / sigma, atol=1e-4)
    np.testing.assert_allclose(residuals.redundancy[rows], dense.redundancy, atol=1e-6)
    np.testing.assert_allclose(residuals.w[rows], dense.w, atol=1e-3)
    np.testing.assert_allclose(residuals.mdb[rows], dense.mdb, rtol=1e-4)
    return result


def plane_survey(seed, *kinds, count=7):
    truth = scattered(count, seed)
    survey = Survey(truth, seed=seed).list(truth, off=0.2)
    for name in truth:
        survey.station(name, nearest(truth, name, 5), *kinds)
    return survey


@pytest.mark.parametrize("seed", range(3))
def test_a_fixed_network_of_every_kind(seed):
    compare(mixed_survey(seed).fix("P0 P1").measure("azimuth", "P2 P3").measure("vector", "P4 P5"), 0)


@pytest.mark.parametrize("path", ["qr", "kept factor"])
def test_the_paths_of_weak_and_of_large_networks(path, monkeypatch):
    monkeypatch.setattr(*((system, "_ILL_CONDITIONED") if path == "qr" else (iteration, "_LARGE")), 0)
    survey = mixed_survey(5, count=20)
    compare(survey.list(survey.truth, off=0.1).measure("distance", "P0 P9", extra="fixed: true"), 4)


def test_correlated_blocks_have_rigorous_statistics():
    survey = mixed_survey(3).fix("P0").list("P1", "covariance: [[9, 4, 1], [4, 8, -2], [1, -2, 16]]", off=0.002)
    survey.list("P2", "ellipse: {a: 6mm, b: 2mm, phi: 30}, sigma: 4mm", off=0.002)
    survey.measure("vector", "P3 P6", "P4 P7", extra="covariance: [[4, 3, -1], [5, 1], [9]]")
    first = len(survey.records)
    survey.measure("angle", "P0 P1 P2", "P0 P2 P3").measure("distance", "P5 P6").measure("dh", "P7 P1")
    survey.records[first:] = ["  - correlated:", *("    " + line for line in survey.records[first:])]
    survey.records.append("    covariance: [[8, -4, 1, 0], [8, 0, 1], [4, 2], [5]]")
    assert len(compare(survey, 0).network.observations.blocks) == 5


def test_fixed_bearings_and_lengths_hold_exactly():
    survey = plane_survey(1).fix("P0")
    survey.measure("azimuth", "P0 P1", "P4 P5", extra="fixed: true").measure("distance", "P2 P3", extra="fixed: true")
    result = compare(survey, 0)
    assert np.abs(result.residuals.residual[result.network.observations.exact]).max() < 1e-11
    assert result.summary.constraints == 3


@pytest.mark.parametrize(
    ("kinds", "fixed", "azimuth", "motions"),
    [
        ((), "", False, ("shift", "swing", "scale")),
        (("distance",), "", False, ("shift", "swing")),
        (("distance",), "", True, ("shift",)),
        ((), "", True, ("shift", "scale")),
        (("distance",), "P0", False, ("swing",)),
        ((), "P0", False, ("swing", "scale")),
        ((), "P0", True, ("scale",)),
    ],
)
@pytest.mark.parametrize("marked", [None, ["P1", "P2", "P5"]])
def test_every_plane_defect_is_found(kinds, fixed, azimuth, motions, marked):
    survey = plane_survey(2, *kinds).fix(fixed).list(marked or [], "datum: true", off=0.2)
    survey.measure("azimuth", *["P3 P4"] * azimuth)
    result = compare(survey, len(motions) + ("shift" in motions), marked)
    assert result.solution.datum.names == motions


@pytest.mark.parametrize(("fixed", "defect"), [("", 6), ("P0", 3), ("P0 P1", 1), ("P0 P1 P2", 0)])
def test_a_net_of_slope_distances_is_free_to_tilt(fixed, defect):
    truth = {name: (x, y, 8 * z) for name, (x, y, z) in scattered(7, 4, heights=True).items()}
    survey = Survey(truth).list(truth, off=0.1).fix(fixed)
    compare(survey.measure("slope", *(f"{a} {b}" for a in truth for b in truth if a < b)), defect)


def test_a_spatial_net_of_angles_alone_is_free_in_scale():
    truth = scattered(6, 1, heights=True)
    survey = Survey(truth).list(truth, off=0.1)
    for name in truth:
        survey.station(name, nearest(truth, name, 4), "zenith")
    compare(survey, 5)
    compare(survey.list("P0", "fixed: z"), 4)


def test_plane_and_levelling_side_by_side():
    truth = scattered(6, 3, heights=True)
    survey = Survey(truth).list(truth, off=0.1).list("P0 P1", "fixed: xy")
    for name in truth:
        survey.station(name, nearest(truth, name, 3), "distance")
        survey.measure("dh", *(f"{name} {other}" for other in nearest(truth, name, 3)))
    compare(survey, 1)


def test_two_parts_each_with_its_own_datum_points():
    truth = scattered(8, 6)
    survey = Survey(truth).list(truth, "datum: true", off=0.1)
    for part in (list(truth)[:4], list(truth)[4:]):
        survey.measure("distance", *(f"{a} {b}" for a in part for b in part if a < b))
    compare(survey, 6)


def test_errors_of_fixed_points_are_propagated_as_their_displacement_would_be():
    def adjusted(shift=(0, 0, 0), extra=""):
        survey = mixed_survey(7).measure("azimuth", "P0 P4", extra="fixed: true").fix("P1")
        survey.truth["P0"] = tuple(np.add(survey.truth["P0"], shift).tolist())
        return survey.list("P0", "fixed: true" + extra).adjust(pairs=[("P0", "P5")])

    control = np.array([[900, 300, 0], [300, 400, 100], [0, 100, 225]])
    plain, uncertain = adjusted(), adjusted(extra=f", covariance: {control.tolist()}")
    steps = np.eye(3) * 1e-3
    response = np.column_stack([(adjusted(s).coordinates - adjusted(-s).coordinates).ravel() / 2e-3 for s in steps])
    expected = plain.covariance.of_points(range(8)) + response @ control @ response.T / 1e6
    np.testing.assert_allclose(uncertain.coordinates, plain.coordinates, atol=1e-9, rtol=0)
    np.testing.assert_allclose(uncertain.covariance.of_points(range(8)), expected, atol=1e-8)
    blocks = np.einsum("ijik->ijk", expected.reshape(8, 3, 8, 3))
    np.testing.assert_allclose(np.nan_to_num(uncertain.blocks), blocks, atol=1e-8)
    assert uncertain.point("P0").m_x == pytest.approx(0.03)
