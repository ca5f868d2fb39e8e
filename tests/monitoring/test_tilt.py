import math
from dataclasses import replace

import numpy as np
import pytest
import yaml
from scipy import optimize, stats

import geoadj
from geoadj.model.tower import Tolerance
from geoadj.monitoring.circle import fit_circle
from geoadj.monitoring.outlines import Roughness
from geoadj.monitoring.uncertain_wall import limits
from tests.synthetic import SECOND, Survey

MM = 1e-3


@pytest.fixture(scope="module")
def cases(shared):
    loaded = yaml.load((shared / "methods" / "intersections-cases.yaml").read_text(), yaml.CSafeLoader)
    return {case.get("kind"): case for case in loaded}


def of_case(case, tower, planned=False):
    lines = ["units: {angle: deg}", "points:"]
    for name, point in case["input"]["points"].items():
        lines.append(f"  {name}: {{x: {point['x_m']}, y: {point['y_m']}, fixed: {point['fixed']}}}")
    lines.append("observations:")
    for each in case["input"]["observations"]:
        kind = next(kind for kind in ("angle", "azimuth", "distance") if kind in each)
        ends = ", ".join(map(": ".join, zip(("at", "from", "to")[-len(each[kind]) :], each[kind], strict=True)))
        value = "planned" if planned else each.get("value_deg", each.get("value_m"))
        lines.append(f"  - {{{ends}, {kind}: {value}, sigma: {each.get('sigma_arcsec', each.get('sigma_mm'))}}}")
    return geoadj.parse("\n".join([*lines, f"tower: {tower}"]))


def listed(points, tower, extra="fixed: true"):
    """A network of listed points. Unless they have a sigma, it has no observations."""
    lines = [f"  {name}: {{{', '.join(map('{}: {}'.format, 'xyz', xyz))}, {extra}}}" for name, xyz in points.items()]
    first, second = list(points)[:2]
    text = "\n".join(["points:", *lines, f"tower: {tower}", "observations:"])
    network = geoadj.parse(f"{text}\n  - {{from: {first}, to: {second}, distance: planned, sigma: 1}}", "net.yaml")
    return replace(network, observations=network.observations.take(np.flatnonzero(network.observations.usable)))


def ring(prefix, centre, radius, degrees, z=None, noise=None):
    radii = radius + (np.zeros(len(degrees)) if noise is None else noise)
    return {
        f"{prefix}{i}": (centre[0] + r * math.cos(a), centre[1] + r * math.sin(a), *([] if z is None else [z]))
        for i, (a, r) in enumerate(zip(np.radians(degrees), radii, strict=True))
    }


def circles(*rings, head=""):
    sections = (f"{{height: {30 * i}, circle: [{', '.join(each)}]}}" for i, each in enumerate(rings))
    return f"{{{head}sections: [{', '.join(sections)}]}}"


def assert_ellipse(covariance, expected):
    plane = geoadj.PlaneErrors(covariance)
    assert [plane.major / MM, plane.minor / MM] == pytest.approx([expected["A_mm"], expected["B_mm"]], abs=2e-4)
    assert math.degrees(plane.double_bearing) == pytest.approx(expected["two_phi_deg"], abs=5e-3)


BOOK = [["W1", "W2", "W3", "W4", "W5"], ["W6", "W7", "W8"]]


def test_table_31_from_polar_shots(cases):
    expected = cases["tower"]["computed"]
    result = geoadj.tilt(of_case(cases["tower"], circles(*BOOK)))
    for section, key in zip(result.sections, ("lower", "upper"), strict=True):
        figures = [expected[key][name] for name in ("x_m", "y_m", "radius_m")]
        assert [*section.centre, section.radius] == pytest.approx(figures, abs=1e-5)
    assert result.lean.offset / MM == pytest.approx([expected["tilt"]["Kx_mm"], expected["tilt"]["Ky_mm"]], abs=2e-3)
    assert math.degrees(result.lean.bearing) == pytest.approx(expected["tilt"]["bearing_deg"], abs=2e-3)
    assert result.roughness.scatter / MM == pytest.approx(expected["lower"]["sigma0_mm"], abs=1e-3)


def test_table_31_with_the_wall_as_the_only_error(cases):
    case = cases["tower"]
    points = {name: (point["x_m"], point["y_m"]) for name, point in case["input"]["points"].items()}
    result = geoadj.tilt(listed(points, circles(*BOOK, head="roughness: 5mm, ")))
    assert_ellipse(result.sections[0].covariance, case["computed"]["lower_centre_radial_sigma"])
    assert_ellipse(result.sections[1].covariance, case["computed"]["upper_centre_radial_sigma"])
    assert_ellipse(result.lean.covariance, case["computed"]["tilt_error_radial_sigma"])
    assert result.lean.statistic == pytest.approx(case["computed"]["tilt_error_radial_sigma"]["chi2"], abs=1e-3)
    assert result.lean.critical == pytest.approx(5.9915, abs=1e-4)


def test_table_31_weighted_by_the_instrument(cases):
    expected = cases["tower"]["computed"]
    result = geoadj.tilt(of_case(cases["tower"], circles(*BOOK, head="roughness: 0, fit: weighted, ")))
    lower = expected["lower_centre_instrument_weights"]
    assert result.sections[0].centre == pytest.approx([lower["x_m"], lower["y_m"]], abs=1e-5)
    for covariance, figures in (
        (result.sections[0].covariance, lower),
        (result.lean.covariance, expected["tilt_error_instrument_weights"]),
    ):
        plane = geoadj.PlaneErrors(covariance)
        # The case linearises at the equal-weight centre, which lies 1 mm in 2 m from the weighted one.
        assert [plane.major / MM, plane.minor / MM] == pytest.approx([figures["A_mm"], figures["B_mm"]], rel=1e-3)


def test_the_triangular_tower(cases):
    case = cases["triangular_tower"]
    lean = geoadj.tilt(of_case(case, "{sections: [{corners: [A, B, C]}, {corners: [a, b, c]}]}")).lean
    figures = [lean.length / MM, math.degrees(lean.bearing), math.degrees(lean.twist)]
    assert figures == pytest.approx(list(case["computed"]["tilt"].values()), rel=2e-5)
    assert_ellipse(lean.covariance, case["computed"]["tilt_error"])


@pytest.mark.parametrize("planned", [False, True])
def test_the_required_accuracy(cases, planned):
    expected = cases["tilt_accuracy"]["computed"]["result"]
    network = of_case(cases["tilt_accuracy"], "{sections: [{centre: T}]}", planned)
    result = geoadj.tilt(network, least_tilt=0.01, confidence=expected["P_one_direction"])
    assert result.planned == planned
    assert result.required.formula / SECOND == pytest.approx(expected["sigma_eq89_arcsec"], rel=1e-5)
    assert result.required.rigorous / SECOND == pytest.approx(expected["sigma_plane_arcsec"], rel=1e-5)
    assert result.required.rigorous_factor == pytest.approx(expected["t_plane_for_same_P"], rel=1e-5)


@pytest.mark.parametrize("name", ["chimney", "chimney-tangents"])
def test_the_required_sigma_puts_the_least_tilt_on_the_confidence_ellipse(samples, name):
    text = (samples / f"{name}.yaml").read_text()
    needed = geoadj.tilt(geoadj.parse(text), least_tilt=0.03).required.rigorous / SECOND
    rewritten = text.replace('azimuth: 5"', f"azimuth: {needed}").replace('direction: 4"', f"direction: {needed}")
    lean = geoadj.tilt(geoadj.parse(rewritten), scale="apriori").lean
    assert lean.plane.major * math.sqrt(lean.critical) == pytest.approx(0.03, rel=1e-3)


def test_no_angle_is_enough_when_the_wall_hides_the_tilt(samples):
    result = geoadj.tilt(geoadj.read(samples / "chimney.yaml"), least_tilt=0.005)
    assert result.required.rigorous is None
    assert result.required.floor > 0.02
    assert not result.clean


@pytest.mark.parametrize("arc", [2, 10, 45, 180, 300])
def test_a_circle_is_recovered_from_any_arc_far_from_the_origin(arc):
    points = np.array(list(ring("W", (5e6, 3e5), 4.0, 77 + np.linspace(0, arc, 6)).values()))
    centre, radius = fit_circle(points)
    assert [*centre, radius] == pytest.approx([5e6, 3e5, 4.0], abs=2e-5, rel=0)


def test_noisy_short_arcs_reach_the_geometric_minimum():
    random = np.random.default_rng(1)
    for _ in range(30):
        degrees = random.uniform(0, 360) + np.linspace(0, random.uniform(15, 60), 7)
        points = np.array(list(ring("W", (3, -2), 2.0, degrees, noise=random.normal(0, 0.002, 7)).values()))

        def gaps(circle, points=points):
            return np.hypot(*(points - circle[:2]).T) - circle[2]

        best = optimize.least_squares(gaps, [3, -2, 2], xtol=1e-15, ftol=1e-15, gtol=1e-15)
        centre, radius = fit_circle(points)
        assert (gaps(np.append(centre, radius)) ** 2).sum() <= 2 * best.cost * (1 + 1e-8)


def test_a_short_arc_is_flagged_and_a_straight_wall_refused():
    base = ring("A", (0, 0), 3, [0, 90, 180, 270])
    short = ring("B", (0, 0), 3, [0, 5, 10, 15])
    result = geoadj.tilt(listed(base | short, circles(base, short, head="roughness: 3mm, ")))
    assert "spans only 15 degrees" in result.warnings[0]
    assert not result.clean
    for bulge in (0, 0.001):
        line = {"B0": (3, 0), "B1": (3 + bulge, 0.5), "B2": (3, 1)}
        with pytest.raises(geoadj.UnsolvableError, match=r"net.yaml:9: the points of section 2 lie on a straight line"):
            geoadj.tilt(listed(base | line, circles(base, line, head="roughness: 3mm, ")))


@pytest.mark.parametrize(("extra", "sigma"), [("fixed: true", 0), ("fixed: true, sigma: 2", 0.002)])
def test_false_alarms_keep_their_rate_with_an_estimated_roughness(extra, sigma):
    random, runs = np.random.default_rng(5), 400
    rings = [ring(prefix, (0, 0), 2, np.linspace(0, 160, 6)) for prefix in "AB"]
    network = listed(rings[0] | rings[1], circles(*rings), extra)
    alarms, squares = 0, 0.0
    for _ in range(runs):
        coordinates = network.points.coordinates * (1 + random.normal(0, 0.005 / 2, (12, 1)))
        coordinates += random.normal(0, sigma, (12, 3))
        result = geoadj.tilt(replace(network, points=replace(network.points, coordinates=coordinates)), confidence=0.8)
        alarms += result.lean.significant
        squares += result.roughness.value**2 / runs
    assert stats.binomtest(alarms, runs, 0.2).pvalue > 0.01
    assert math.sqrt(squares) == pytest.approx(0.005, rel=0.05)


def test_a_scatter_that_is_small_by_chance_is_not_trusted():
    lower = ring("A", (0, 0), 2, np.linspace(0, 160, 5), noise=0.001 * np.array([1, -1, 0, 1, -1]))
    upper = ring("B", (0, 0), 2, [0, 80, 160])
    result = geoadj.tilt(listed(lower | upper, circles(lower, upper), "fixed: true, sigma: 2"))
    assert (result.roughness.value, result.roughness.redundancy) == (0, 2)
    # The errors are all radial and alike, so the exact test is Fisher's on the scatter, not on the sigmas.
    assert result.lean.critical == pytest.approx(2 * stats.f.ppf(0.95, 2, 2) * (result.roughness.scatter / 0.002) ** 2)


@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.9999])
@pytest.mark.parametrize("count", [4, 9, 200])
def test_with_the_wall_as_the_only_error_the_limits_are_fishers(count, confidence):
    lower = ring("A", (0, 0), 2, np.linspace(0, 160, count), noise=0.003 * (-1.0) ** np.arange(count))
    upper = ring("B", (0.01, 0.02), 2, [0, 80, 160])
    lean = geoadj.tilt(listed(lower | upper, circles(lower, upper)), confidence=confidence).lean
    assert lean.critical == pytest.approx(2 * stats.f.ppf(confidence, 2, count - 3), rel=1e-3)
    assert lean.margin / lean.error == pytest.approx(stats.t.ppf((1 + confidence) / 2, count - 3), rel=1e-3)


def test_no_scatter_makes_a_tilt_within_the_errors_of_measurement_significant():
    lower, upper = ring("A", (0, 0), 2, np.linspace(0, 160, 6)), ring("B", (0.001, 0), 2, [0, 80, 160])
    lean = geoadj.tilt(listed(lower | upper, circles(lower, upper), "fixed: true, sigma: 2")).lean
    assert (lean.significant, lean.critical) == (False, pytest.approx(5.9915, abs=1e-4))


@pytest.mark.parametrize(("freedom", "roughness"), [(2, 5.0), (6, 2.0), (6, 5.0), (20, 2.0)])
def test_false_alarms_keep_their_rate_when_the_measuring_errors_are_unlike_the_walls(freedom, roughness):
    """As from one station, where distances scatter the residuals but hardly move the centre sideways."""
    measured, rough, explained = np.diag([5.0, 1.0]), np.eye(2), 6.7
    random, alarms = np.random.default_rng(2), []
    for ratio in stats.chi2.ppf((np.arange(100) + 0.5) / 100, freedom) / freedom:
        scatter = ratio * (explained + roughness**2)
        estimate = Roughness(max(scatter - explained, 0) ** 0.5, scatter**0.5, explained**0.5, freedom)
        covariance = measured + estimate.value**2 * rough
        limit = max(limits(covariance, measured, rough, estimate, math.inf, 0.0, 0.95)[1], 5.9915)
        tilts = random.normal(size=(2000, 2)) * np.sqrt(measured.diagonal() + roughness**2)
        alarms.append(((tilts**2 / covariance.diagonal()).sum(axis=1) > limit).mean())
    assert np.mean(alarms) == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize("fit", ["equal", "weighted"])
@pytest.mark.parametrize("blunder", [0.005, 0.08])
def test_a_wrong_wall_point_does_not_pass_for_a_tilt(blunder, fit):
    lower = ring("A", (0, 0), 2, np.arange(6) * 60)
    upper = ring("B", (0, 0), 2, np.arange(6) * 60, noise=blunder * np.eye(6)[0])
    tower = circles(lower, upper, head=f"roughness: 3mm, tolerance: 50mm, fit: {fit}, ")
    result = geoadj.tilt(listed(lower | upper, tower))
    expected = ["net.yaml:14: section 2 scatters by 32.6 mm where 3.0 mm is expected"] * (blunder > 0.01)
    assert ([warning.split(",")[0] for warning in result.warnings], result.clean) == (expected, not expected)


def test_exact_points_without_redundancy_get_no_verdict():
    lower, upper = ring("A", (0, 0), 2, [0, 100, 200]), ring("B", (0.03, 0.04), 1, [0, 100, 200])
    result = geoadj.tilt(listed(lower | upper, circles(lower, upper), extra="datum: false"))
    assert result.lean.length == pytest.approx(0.05)
    assert result.lean.significant is None
    assert "give `roughness`" in result.warnings[0]


def test_observed_coordinates_give_their_errors_to_tilt_and_twist():
    lower, upper = ring("A", (0, 0), 4, [45, 135, 225, 315]), ring("B", (0, 0.02), 2, [44, 134, 224, 314])
    tower = f"{{roughness: 4mm, sections: [{{corners: [{', '.join(lower)}]}}, {{corners: [{', '.join(upper)}]}}]}}"
    lean = geoadj.tilt(listed(lower | upper, tower, "sigma: 3mm")).lean
    assert lean.covariance == pytest.approx(np.eye(2) * 2 * 0.005**2 / 4)
    assert lean.twist == pytest.approx(math.radians(-1))
    assert lean.twist_error == pytest.approx(0.005 / 2 * math.hypot(1 / 4, 1 / 2))


def test_corners_in_another_order_give_no_twist():
    points = ring("A", (0, 0), 4, [0, 120, 240], z=0) | ring("B", (0, 0), 2, [0, 120, 240], z=9)
    result = geoadj.tilt(listed(points, "{sections: [{corners: [A0, A1, A2]}, {corners: [B0, B2, B1]}]}", "sigma: 1"))
    assert math.isnan(result.lean.twist)
    assert any("do not correspond" in warning for warning in result.warnings)


def test_the_error_of_the_station_cancels_in_the_tilt(samples):
    text = (samples / "chimney.yaml").read_text()
    exact, vague = (
        geoadj.tilt(geoadj.parse(text.replace("fixed: true", role))) for role in ("fixed: true", "sigma: 90")
    )
    assert vague.sections[0].covariance - exact.sections[0].covariance == pytest.approx(np.eye(2) * 0.09**2, abs=1e-9)
    assert vague.lean.covariance == pytest.approx(exact.lean.covariance, abs=1e-10)


def test_heights_come_from_z_and_share_the_zero_of_given_ones():
    points = {"A": (0, 0, 120), "B": (0.012, 0, 130), "C": (0.02, 0, 160)}
    tower = "{tolerance: '1:1000', sections: [{centre: C}, {centre: A, height: 0}, {centre: B}]}"
    result = geoadj.tilt(listed(points, tower, "sigma: 2"))
    assert [(each.name, each.height) for each in result.sections] == [("2", 0), ("3", 10), ("1", 40)]
    assert result.lean.ratio == pytest.approx(1 / 2000)
    assert (result.lean.within_tolerance, result.lean.decisive) == (True, True)
    assert (result.beyond_tolerance, result.sections[1].lean.decisive, result.clean) == (["3"], False, False)
    assert geoadj.tilt(listed(points, tower, "sigma: 2"), tolerance=Tolerance(length=0.03)).clean


STATIONS = {"S1": (0, 0), "S2": (10, 90), "S3": (130, 40)}


def by_tangents(orientation, random=None, roughness=0.0, stations=3):
    """Two sections, 30 mm apart, with circles that are zeroed on the reference mark R."""
    survey = Survey({**STATIONS, "R": (-200, 50)}, noise=0).fix([*STATIONS, "R"])
    lines = ["tower:", f"  roughness: {roughness}m", "  sections:"]

    def error(sigma):
        return random.normal(0, sigma) if random else 0.0

    zeros = {name: math.atan2(50 - y, -200 - x) for name, (x, y) in STATIONS.items()}
    zeros = {name: 0.0 if orientation == "oriented: true" else zero + error(2 * SECOND) for name, zero in zeros.items()}
    for height, centre, radius in ((0, (60, 30), 5.0), (40, (60.018, 30.024), 2.0)):
        lines += [f"    - height: {height}", "      tangents:"]
        for name, (x, y) in list(STATIONS.items())[:stations]:
            sight, bearing = math.dist((x, y), centre), math.atan2(centre[1] - y, centre[0] - x) - zeros[name]
            left, right = (
                math.degrees(bearing + side * math.asin((radius + error(roughness)) / sight) + error(2 * SECOND)) % 360
                for side in (-1, 1)
            )
            lines.append(f"        - {{station: {name}, left: {left!r}, right: {right!r}, {orientation}}}")
    survey.records += [f"  - {{station: {name}, shots: [{{to: R, direction: 0}}]}}" for name in STATIONS]
    return geoadj.parse(survey.text() + "\n".join(lines), "net.yaml")


@pytest.mark.parametrize("orientation", ["sigma: 2", "backsight: R", "oriented: true"])
def test_tangents_give_centre_and_radius_however_they_are_oriented(orientation):
    result = geoadj.tilt(by_tangents(orientation, stations=2))
    assert result.lean.offset == pytest.approx([0.018, 0.024], abs=1e-7)
    assert [each.radius for each in result.sections] == pytest.approx([5, 2], abs=1e-7)
    rays = np.array([(30 - y, x - 60) for x, y in list(STATIONS.values())[:2]])
    rays = rays / (rays**2).sum(axis=1)[:, None]
    # The error of orientation is the same for both sections, so only m / sqrt 2 of each ray is left.
    assert result.lean.covariance == pytest.approx(np.linalg.inv(rays.T @ rays) * (2 * SECOND) ** 2, rel=5e-3)


def test_the_errors_of_rough_tangents_match_a_simulation():
    random, truth = np.random.default_rng(3), np.array([0.018, 0.024])
    results = [geoadj.tilt(by_tangents("backsight: R", random, roughness=0.002)) for _ in range(100)]
    gaps = [(each.lean.offset - truth, each.lean.covariance) for each in results]
    squares = sum(gap @ np.linalg.solve(covariance, gap) for gap, covariance in gaps)
    assert 0.005 < stats.chi2.cdf(squares, 200) < 0.995
    radii = sum(((each.sections[0].radius - 5) / each.sections[0].radius_error) ** 2 for each in results)
    assert 0.005 < stats.chi2.cdf(radii, 100) < 0.995
    assert all(each.lean.significant for each in results)
    assert sum(not each.reliable for each in results) <= 2


@pytest.mark.parametrize(
    ("reductions", "share"), [("curvature: false", 1), ("refraction: 0", 0.5), ("refraction: 0, ellipsoid: true", 0)]
)
def test_the_spread_of_plumb_lines_is_removed_or_named(reductions, share):
    """An upright tower, 300 m high and 400 m north of the station, on a sphere."""
    radius, shots = 6_371_000, []
    for name, height in (("A", 0), ("B", 300)):
        level, rise = (radius + height) * math.sin(400 / radius), (radius + height) * math.cos(400 / radius) - radius
        sight = f"slope: {math.hypot(level, rise)}, zenith: {math.degrees(math.atan2(level, rise))}"
        shots.append(f"{{from: S, to: {name}, azimuth: 0, {sight}}}")
    text = f"""
        units: {{angle: deg}}
        reductions: {{{reductions}}}
        sigma: {{azimuth: 1, zenith: 1, distance: 1}}
        points: {{S: {{x: 0, y: 0, z: 0, fixed: true}}}}
        observations: [{", ".join(shots)}]
        tower: {{sections: [{{centre: A}}, {{centre: B}}]}}
    """
    result, false = geoadj.tilt(geoadj.parse(text)), share * 400 * 300 / radius
    assert result.lean.offset == pytest.approx([false, 0], abs=1e-5)
    named = [warning for warning in result.warnings if "plumb lines" in warning]
    assert [f"up to {false / MM:.1f} mm" in warning for warning in named] == [True] * bool(share)


@pytest.mark.parametrize("oriented", [False, True])
def test_tangents_are_reduced_to_the_grid(oriented):
    """True azimuths along geodesics, 230 km off the central meridian."""
    pyproj = pytest.importorskip("pyproj")
    grid, geod = pyproj.Proj("EPSG:32633"), pyproj.Geod(ellps="WGS84")
    places = {"A": (730_000, 5_500_000), "B": (732_000, 5_500_300), "R": (731_000, 5_490_000)}
    lines = ["axes: en", "crs: EPSG:32633", "reductions: {azimuths: geodetic}", "units: {angle: gon}", "points:"]
    lines += [f"  {name}: {{x: {x}, y: {y}, fixed: true}}" for name, (x, y) in places.items()]
    lines += ["sigma: {direction: 3}", "tower:", "  sections:"]
    centres = [(731_000, 5_502_000), (731_000.03, 5_501_999.96)]
    for height, centre in enumerate(centres):
        lines += [f"    - height: {height}", "      tangents:"]
        for name in "AB":
            (ray, _back, sight), (zero, *_rest) = (
                geod.inv(*grid(*places[name], inverse=True), *grid(*to, inverse=True)) for to in (centre, places["R"])
            )
            half = math.degrees(math.asin(5 / sight))
            left, right = ((ray - zero * (not oriented) + side * half) % 360 / 0.9 for side in (-1, 1))
            way = "oriented: true" if oriented else "backsight: R"
            lines.append(f"        - {{station: {name}, left: {left}, right: {right}, {way}}}")
    result = geoadj.tilt(geoadj.parse("\n".join(lines)))
    assert np.array([each.centre[::-1] for each in result.sections]) == pytest.approx(
        np.array(centres), abs=1e-4, rel=0
    )
    scale = grid.get_factors(*grid(*centres[0], inverse=True)).meridional_scale
    assert result.sections[0].radius == pytest.approx(5 * scale, abs=1e-4)


def test_a_wall_point_without_a_position_is_named_and_the_rest_is_fitted(samples):
    text = (samples / "chimney.yaml").read_text().replace(", distance: 25.7160", "")
    result = geoadj.tilt(geoadj.parse(text))
    assert result.sections[0].points == ("W1", "W2", "W4", "W5")
    assert any("fitted without W3" in warning for warning in result.warnings)
    assert not result.clean
    with pytest.raises(geoadj.UnsolvableError, match="section 2 has no centre, since W7"):
        geoadj.tilt(geoadj.parse(text.replace(", distance: 26.4756", "")))
