import math
import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

import geoadj
from geoadj.model.axes import Axes
from geoadj.model.units import Units
from geoadj.monitoring import stable_points
from tests.synthetic import Survey, scattered

PLANE = scattered(8, 1, size=300)
SPACE = scattered(7, 2, heights=True, size=300)


def shifted(truth, **moves):
    return {name: tuple((np.array(xyz) + moves.get(name, 0)).tolist()) for name, xyz in truth.items()}


def observed(truth, seed, *kinds, **options):
    """Direction sets with `kinds` from every point to every other."""
    survey = Survey(truth, seed=seed, **options)
    for name in truth:
        survey.station(name, [other for other in truth if other != name], *kinds)
    return survey


def every_pair(truth, seed, kind, **options):
    return Survey(truth, seed=seed, **options).measure(kind, *map(" ".join, combinations(truth, 2)))


def turned(survey, degrees, shift=(0, 0), mirror=1):
    """The survey with its points to be listed in another frame."""
    cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    survey.truth = {
        name: (cosine * x - sine * y + shift[0], mirror * (sine * x + cosine * y) + shift[1], z)
        for name, (x, y, z) in survey.truth.items()
    }
    return survey


def pair_of(*surveys, **options):
    return geoadj.compare([survey.network() for survey in surveys], **options).pairs[-1]


def shift_of(pair, name):
    return pair.shifts[pair.ids.index(name)]


def remeasured(network, coordinates, random, factor=1.0):
    """The network with new errors, drawn from its own sigmas."""
    rows = network.observations
    values = rows.computed(coordinates) + factor * rows.sigma * random.normal(size=len(rows))
    return replace(network, observations=replace(rows, value=values))


def test_on_fixed_points_the_covariances_add():
    surveys = observed(PLANE, 1, "distance"), observed(shifted(PLANE, P5=(0.02, -0.01)), 2, "distance")
    before, after = (survey.fix("P0 P1").adjust() for survey in surveys)
    pair = pair_of(*surveys, confidence=0.999)
    assert pair.ids == tuple(f"P{i}" for i in range(2, 8))
    for index, name in enumerate(pair.ids):
        row = before.network.points.index(name)
        shift, covariance = (
            (after.coordinates - before.coordinates)[row, :2],
            (after.blocks + before.blocks)[row, :2, :2],
        )
        assert pair.shifts[index, :2] == pytest.approx(shift)
        assert pair.statistic[index] == pytest.approx(shift @ np.linalg.solve(covariance, shift))
    assert pair.critical == pytest.approx(-2 * math.log(0.001))
    assert pair.moved_ids == ["P5"]


def test_a_free_network_matches_dense_algebra():
    surveys = [every_pair(truth, seed, "distance") for seed, truth in ((1, PLANE), (2, shifted(PLANE, P7=(0.03, 0))))]
    pair = pair_of(*(survey.list(PLANE) for survey in surveys), stable=["P0", "P1", "P2", "P3"])
    xy = np.array(list(PLANE.values()))
    design = np.zeros((28, 8, 2))
    for row, (a, b) in enumerate(combinations(range(8), 2)):
        design[row, b] = (xy[b] - xy[a]) / math.dist(xy[a], xy[b])
        design[row, a] = -design[row, b]
    design = design.reshape(28, 16)
    changes = np.subtract(*(survey.network().observations.value for survey in surveys[::-1]))
    free = np.linalg.pinv(design, rcond=1e-9)
    motions = np.array([[[1, 0, -y], [0, 1, x]] for x, y in xy]).reshape(16, 3)
    transformation = np.eye(16) - motions @ np.linalg.pinv(motions * (np.arange(16) < 8)[:, None])
    covariance = transformation @ free @ free.T @ transformation.T * 2 * 0.002**2
    assert pair.shifts[:, :2].ravel() == pytest.approx(transformation @ free @ changes, abs=1e-5)
    blocks = np.array([covariance[i : i + 2, i : i + 2] for i in range(0, 16, 2)])
    assert pair.covariance[:, :2, :2] == pytest.approx(blocks, abs=2e-9)
    test = pair.stable.global_test
    assert (test.rank, test.passed, pair.stable.named_test.rank) == (13, False, 5)
    assert test.statistic == pytest.approx(((design @ free @ changes) ** 2).sum() / (2 * 0.002**2), rel=1e-3)


MOVED = shifted(PLANE, P2=(0.03, 0.01), P6=(-0.4, 0.3))
FRAMES = {
    "other approximations": lambda survey: survey.list(PLANE, off=3.0),
    "other datum points": lambda survey: survey.list(PLANE, off=0.5).list("P2 P6", "datum: true"),
    "no coordinates": lambda survey: survey,
    "half a turn": lambda survey: turned(survey, 180, (5e6, 4e5)).list(PLANE),
    "any turn": lambda survey: turned(survey, 77, (-900, 40)).list(PLANE),
    "one fixed point": lambda survey: survey.list(PLANE, off=1.0).fix("P0"),
    "an azimuth": lambda survey: survey.list(PLANE).measure("azimuth", "P0 P1", extra="fixed: true"),
}


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("which", [0, 1])
def test_displacements_do_not_depend_on_the_frame_of_either_epoch(frame, which):
    def surveys():
        return [observed(PLANE, 1, "distance"), observed(MOVED, 2, "distance")]

    plain = pair_of(*(survey.list(PLANE) for survey in surveys()), confidence=0.999)
    varied = surveys()
    FRAMES[frame](varied[which])
    varied[1 - which].list(PLANE)
    pair = pair_of(*varied, confidence=0.999)
    assert (pair.moved_ids, pair.stable.points) == (["P2", "P6"], plain.stable.points)
    assert pair.length == pytest.approx(plain.length, abs=2e-6)
    assert pair.statistic == pytest.approx(plain.statistic, rel=2e-3)
    assert pair.stable.test.statistic == pytest.approx(plain.stable.test.statistic, rel=2e-3)
    if frame == "no coordinates" or (which and frame != "one fixed point"):
        assert pair.shifts[:, :2] == pytest.approx(
            plain.shifts[:, :2], abs=2e-4 if frame in list(FRAMES)[2::4] else 2e-6
        )


def test_axes_and_units_of_a_file_do_not_matter():
    first, second = (
        observed(truth, seed, "distance").fix("P0 P1").network() for seed, truth in enumerate((PLANE, MOVED))
    )
    settings = replace(second.settings, axes=Axes("ws"), units=Units("gon", "ft"))
    rewritten = geoadj.parse(geoadj.to_yaml(replace(second, settings=settings)))
    plain, pair = (geoadj.compare([first, other]).pairs[0] for other in (second, rewritten))
    assert pair.shifts[:, :2] == pytest.approx(plain.shifts[:, :2], abs=1e-7)
    assert not pair.changed_control


@pytest.mark.parametrize("which", [0, 1])
def test_an_epoch_without_distances_takes_its_scale_from_the_other(which):
    kinds = [["distance"], ["distance"]]
    kinds[which] = []
    surveys = [observed(truth, 0, *own, noise=0) for truth, own in zip((PLANE, MOVED), kinds, strict=True)]
    surveys[1 - which].list(PLANE)
    pair = pair_of(*surveys)
    assert (pair.defect, pair.moved_ids) == (4, ["P2", "P6"])
    assert shift_of(pair, "P6")[:2] == pytest.approx([-0.4, 0.3], abs=1e-5)


def test_a_swing_about_the_same_fixed_point_is_one_motion():
    surveys = [observed(truth, 0, "distance", noise=0).list(PLANE) for truth in (PLANE, MOVED)]
    surveys[1].list(PLANE, off=2.0)
    pair = pair_of(*(survey.fix("P0") for survey in surveys))
    assert (pair.defect, pair.moved_ids, pair.control) == (1, ["P2", "P6"], ("P0",))
    assert shift_of(pair, "P6")[:2] == pytest.approx([-0.4, 0.3], abs=1e-5)


def test_a_trilateration_may_come_mirrored():
    first, second = (every_pair(truth, 0, "distance", noise=0) for truth in (PLANE, MOVED))
    pair = pair_of(first.list(PLANE), turned(second, 40, mirror=-1).list(PLANE))
    assert shift_of(pair, "P6")[:2] == pytest.approx([-0.4, 0.3], abs=1e-5)


@pytest.mark.parametrize(("kind", "defect"), [("sights", 4), ("slope", 6), ("vector", 3), ("dh", 1)])
def test_movement_is_found_in_space_and_in_height(kind, defect):
    move = (0.05, -0.04, -0.3)
    surveys = [
        observed(truth, 0, "slope", "zenith", noise=0) if kind == "sights" else every_pair(truth, 0, kind, noise=0)
        for truth in (SPACE, shifted(SPACE, P3=move))
    ]
    pair = pair_of(surveys[0].list(SPACE), turned(surveys[1], 0 if kind == "vector" else 130, (7, 9)).list(SPACE))
    assert (pair.defect, pair.moved_ids) == (defect, ["P3"])
    expected = [math.nan, math.nan, move[2]] if kind == "dh" else move
    assert shift_of(pair, "P3") == pytest.approx(expected, abs=1e-5, nan_ok=True)
    if kind == "sights":
        assert shift_of(pair_of(*surveys, only="height"), "P3")[2] == pytest.approx(move[2], abs=1e-5)
        assert pair_of(*surveys, only="plan").critical == pytest.approx(5.9915, abs=1e-4)


def test_the_largest_stable_group_is_found_when_most_points_move():
    truth = scattered(12, 4, size=400)
    random = np.random.default_rng(2)
    block = dict.fromkeys(("P0", "P1", "P2", "P3"), (0.03, 0.02))
    for seed in range(4):
        moves = block | {name: random.choice([-1, 1], 2) * random.uniform(0.02, 0.05, 2) for name in ("P4", "P5", "P6")}
        surveys = observed(truth, seed, "distance"), observed(shifted(truth, **moves), 10 + seed, "distance")
        assert pair_of(*(survey.list(truth) for survey in surveys), confidence=0.999).moved_ids == list(moves)


def test_separate_free_parts_keep_their_own_datums():
    far = {f"Q{i}": (x + 2000, y) for i, (x, y) in enumerate(list(PLANE.values())[:5])}
    networks = []
    for epoch, (near, other) in enumerate(((PLANE, far), (MOVED, shifted(far, Q1=(0, 0.05))))):
        survey = turned(observed(near, 0, "distance", noise=0), 100 * epoch).list(PLANE, "datum: true")
        second = turned(observed(other, 0, "distance", noise=0), -30 * epoch).list(far, "datum: true")
        survey.points |= second.points
        survey.records += second.records
        networks.append(survey.network())
    pair = geoadj.compare(networks).pairs[0]
    assert (pair.defect, pair.moved_ids) == (6, ["P2", "P6", "Q1"])
    assert shift_of(pair, "Q1")[:2] == pytest.approx([0, 0.05], abs=1e-5)


def test_epochs_are_compared_on_the_axes_that_they_share():
    full = observed(SPACE, 0, "slope", "zenith", noise=0).list(SPACE)
    later = shifted(SPACE, P3=(0.05, -0.04, -0.03))
    levelled, plane = (every_pair(later, 0, kind, noise=0) for kind in ("dh", "distance"))
    for other, expected in ((levelled, [math.nan, math.nan, -0.03]), (plane, [0.05, -0.04, math.nan])):
        assert shift_of(pair_of(full, other), "P3") == pytest.approx(expected, abs=1e-5, nan_ok=True)


def test_a_blunder_that_hides_movement_is_not_clean():
    surveys = [observed(PLANE, 0, "distance", noise=0).fix("P0 P1") for _ in range(2)]
    surveys[1].measure("distance", "P0 P1", error=0.2)
    result = geoadj.compare([survey.network() for survey in surveys])
    assert (result.moved, result.doubtful_epochs, result.clean) == (False, [1], False)


def test_two_equal_groups_are_not_decided_silently():
    moved = shifted(PLANE, **dict.fromkeys(("P0", "P1", "P2", "P3"), (0.05, 0.0)))
    networks = [observed(truth, 0, "distance", noise=0).list(PLANE).network() for truth in (PLANE, moved)]
    result = geoadj.compare(networks)
    assert sorted(result.pairs[0].stable.points + result.pairs[0].stable.rival) == list(PLANE)
    assert "may be the stable ones instead" in result.warnings[-1]


def test_it_says_when_nothing_is_stable():
    truth = {name: (0, 0, height) for name, height in zip("ABCD", range(4), strict=True)}
    sunk = {name: (0, 0, 1.1 * z**2) for name, (_x, _y, z) in truth.items()}
    result = geoadj.compare([every_pair(each, 1, "dh").list(truth).network() for each in (truth, sunk)])
    assert not result.pairs[0].stable.found
    assert "no group of points has kept its shape" in result.warnings[-1]


def test_named_points_are_checked():
    surveys = [observed(truth, 0, "distance", noise=0).list(PLANE) for truth in (PLANE, MOVED)]
    pair = pair_of(*surveys, stable=["P0", "P1", "P2", "P3"])
    assert (pair.stable.points, pair.stable.rejected) == (("P0", "P1", "P3"), ("P2",))
    assert shift_of(pair, "P2")[:2] == pytest.approx([0.03, 0.01], abs=1e-5)
    with pytest.raises(geoadj.InputError, match="P0 are too few"):
        pair_of(*surveys, stable=["P0"])


def test_a_single_benchmark_holds_the_heights():
    surveys = [every_pair(truth, 0, "dh", noise=0).list(SPACE) for truth in (SPACE, shifted(SPACE, P0=(0, 0, 0.02)))]
    pair = pair_of(*surveys, stable=["P0"])
    assert pair.shifts[:, 2] == pytest.approx([0] + [-0.02] * 6, abs=1e-9)
    assert pair.moved.tolist() == [False] + [True] * 6
    assert pair.stable.named_test.passed is None


def test_releasing_the_control_shows_that_a_fixed_point_moved():
    surveys = [observed(truth, 0, "distance", noise=0) for truth in (PLANE, shifted(PLANE, P1=(0.02, 0.02)))]
    surveys[1].truth = surveys[0].truth
    pair = pair_of(*(survey.fix("P0 P1 P2") for survey in surveys), free=True)
    assert pair.moved_ids == ["P1"]
    assert shift_of(pair, "P1")[:2] == pytest.approx([0.02, 0.02], abs=1e-5)


def test_epochs_on_different_benchmarks_get_a_warning():
    networks = [every_pair(SPACE, 0, "dh").fix(name).network() for name in ("P0", "P1")]
    assert "no control point is shared" in geoadj.compare(networks).warnings[-1]
    assert geoadj.compare(networks, free=True).pairs[0].length == pytest.approx(0, abs=1e-9)


def test_fixed_points_that_differ_are_named():
    surveys = [observed(truth, 0, "distance").fix("P0 P1 P3") for truth in (PLANE, shifted(PLANE, P1=(0, 0.004)))]
    result = geoadj.compare([survey.network() for survey in surveys], ignore=["P1"])
    assert list(result.pairs[0].changed_control) == ["P1"]
    assert any(re.match(r"net.yaml:6: the fixed coordinates of P1 differ .* 4.0 mm", text) for text in result.warnings)


@pytest.mark.parametrize("role", ["fixed: true, sigma: 30", "sigma: 30"])
def test_the_error_of_common_control_counts_once(role):
    """The truth is the numerical derivative of the displacement by every measured and given value."""
    truth = {"A": (0, 0), "B": (0, 100), "C": (120, 60), "T": (60, 30)}
    sights = (["A T", "B T"], ["A T", "C T", "B T"])

    def surveys(control=truth, errors=None):
        made = []
        for epoch, own in enumerate(sights):
            made.append(Survey(truth, noise=0).list("T"))
            for sight in own:
                made[-1].measure("distance", sight, error=(errors or {}).get((epoch, sight), 0.0))
            made[-1].truth = {name: (*xy, 0.0) for name, xy in control.items()}
            made[-1].list("A B C", role)
        return made

    def response(**changes):
        before, after = (survey.adjust().point("T") for survey in surveys(**changes))
        return np.array([after.x - before.x, after.y - before.y]) / 1e-4

    columns = [0.002 * response(errors={(epoch, sight): 1e-4}) for epoch, own in enumerate(sights) for sight in own]
    columns += [0.03 * response(control=shifted(truth, **{name: step})) for name in "ABC" for step in 1e-4 * np.eye(2)]
    pair = pair_of(*surveys())
    assert pair.covariance[pair.ids.index("T"), :2, :2] == pytest.approx(np.transpose(columns) @ columns, abs=1e-8)


def test_a_vague_benchmark_hides_no_settlement():
    surveys = [every_pair(truth, 0, "dh", noise=0) for truth in (SPACE, shifted(SPACE, P4=(0, 0, -0.008)))]
    for second in ("fixed: true, sigma: 50", "fixed: true"):
        pair = pair_of(surveys[0].list("P0", "fixed: true, sigma: 50"), surveys[1].list("P0", second))
        assert pair.errors[:, 2] == pytest.approx(0.002 * math.sqrt(4 / 7))
        assert (pair.moved_ids, pair.shared_control) == (["P4"], ("P0",))


@pytest.mark.parametrize(("free", "scale", "factors"), [(True, "apriori", (1, 1)), (False, "aposteriori", (1, 3))])
def test_false_alarms_come_at_the_stated_rate(free, scale, factors):
    truth = dict(list(PLANE.items())[:6])
    survey = every_pair(truth, 0, "distance").list(truth, "datum: true")
    network = (survey if free else survey.fix("P0 P1")).network()
    random, runs = np.random.default_rng(7), 120
    pairs = [
        geoadj.compare(
            [remeasured(network, network.points.coordinates, random, factor) for factor in factors],
            confidence=0.8,
            scale=scale,
        ).pairs[0]
        for _ in range(runs)
    ]
    # One point from each run, since those of one run are correlated.
    alarms = sum(pair.moved[run % len(pair.ids)] for run, pair in enumerate(pairs))
    assert stats.binomtest(int(alarms), runs, 0.2).pvalue > 0.01
    assert np.mean([pair.moved for pair in pairs]) == pytest.approx(0.2, abs=0.06)
    if free:
        assert stats.binomtest(sum(not pair.stable.global_test.passed for pair in pairs), runs, 0.2).pvalue > 0.01


def test_planted_movements_are_found():
    network = observed(PLANE, 0, "distance").list(PLANE).network()
    random = np.random.default_rng(8)
    for _ in range(15):
        moved, bearings = random.choice(8, 2, replace=False), random.uniform(0, math.tau, 2)
        later = network.points.coordinates.copy()
        later[moved, :2] += 0.01 * np.column_stack([np.cos(bearings), np.sin(bearings)])
        epochs = [remeasured(network, each, random) for each in (network.points.coordinates, later)]
        pair = geoadj.compare(epochs, confidence=0.999, simultaneous=True).pairs[0]
        assert pair.moved_ids == [f"P{i}" for i in sorted(moved)]


@pytest.mark.parametrize(
    ("criterion", "statistic"),
    [
        ("component", 1.5),
        ("circle", math.hypot(6, 3) / 4),
        ("ellipse", math.hypot(1.5, 1.5)),
        ("pedal", 45 / math.sqrt(36 * 16 + 9 * 4)),
        ("sko", 45 / math.sqrt(36 * 16 + 9 * 4)),
    ],
)
def test_the_simple_criteria(criterion, statistic):
    sigmas = f"sigma: [{4 / math.sqrt(2)}, {2 / math.sqrt(2)}]"
    networks = [geoadj.parse(f"points:\n  T: {{x: {x}, y: {y}, {sigmas}}}") for x, y in ((0, 0), (0.006, 0.003))]
    pair = geoadj.compare(networks, criterion=criterion, factor=2).pairs[0]
    assert (pair.statistic[0], pair.moved[0]) == (pytest.approx(statistic), statistic > 2)


def test_the_margin_criterion_allows_for_the_error_of_the_error():
    surveys = [every_pair(SPACE, seed, "dh").fix("P0") for seed in (1, 2)]
    assert pair_of(*surveys, criterion="margin").critical == pytest.approx(1.959964 * (1 + 1 / math.sqrt(60)))


def test_later_epochs_are_compared_with_the_first_or_the_previous_on_the_same_axes():
    truths = [shifted(PLANE, P4=(0.02 * step, 0)) for step in range(3)]
    truths[1].pop("P7")
    surveys = [observed(truth, 0, "distance", noise=0) for truth in truths]
    networks = [
        survey.network() for survey in (surveys[0].list(PLANE), turned(surveys[1], 90).list(truths[1]), surveys[2])
    ]
    for against, expected in (("first", [0.02, 0.04]), ("previous", [0.02, 0.02])):
        pairs = geoadj.compare(networks, against=against).pairs
        assert np.array([shift_of(pair, "P4")[:2] for pair in pairs]) == pytest.approx(
            np.c_[expected, [0, 0]], abs=1e-5
        )
    assert [pair.unmatched for pair in pairs] == [{"P7": 0}, {"P7": 2}]


def test_too_large_a_search_is_refused_and_named_points_still_work(monkeypatch):
    monkeypatch.setattr(stable_points, "MOST_COORDINATES", 10)
    surveys = [observed(truth, 0, "distance", noise=0).list(PLANE) for truth in (PLANE, MOVED)]
    with pytest.raises(geoadj.InputError, match=r"at most 10 coordinates, and here are 16; .* --stable"):
        pair_of(*surveys)
    assert pair_of(*surveys, stable=["P0", "P1", "P3"]).moved_ids == ["P2", "P6"]
