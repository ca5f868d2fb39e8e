"""Readings are made from geocentric vectors on the ellipsoid, which share no formula with the reductions."""

import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest

import geoadj
from geoadj.adjustment.reductions.sights import readings
from geoadj.model.reductions import Reductions
from tests.synthetic import SECOND, Survey

pyproj = pytest.importorskip("pyproj")

# North and east in metres from the middle of the site, and height above the ellipsoid.
SITE = {"A": (-2500, -2100, 310), "B": (2700, -1800, 920), "C": (2300, 2600, 150), "D": (-1900, 2400, 640)}
SITE["E"] = (200, -100, 1250)
# The system, the site, and the file's axes and unit, in which pyproj's own output is written.
GRIDS = {
    "Gauss-Kruger": ("EPSG:28407", 41.8, 55.0, "ne", "m"),
    "UTM south": ("EPSG:32756", 151.0, -33.8, "en", "m"),
    "feet": ("EPSG:2229", -118.2, 34.1, "en", "us-ft"),
    "south and west": ("EPSG:5513", 14.4, 50.1, "sw", "m"),
    "west and south": ("EPSG:2053", 28.2, -26.0, "ws", "m"),
    "grads from Paris": ("EPSG:27572", 1.0, 47.5, "en", "m"),
    "Cassini": ("+proj=cass +lat_0=52 +lon_0=11 +ellps=bessel +towgs84=598,73,418", 13.4, 52.5, "en", "m"),
    "equal area": ("EPSG:3035", 20.0, 47.0, "ne", "m"),
    "polar": ("EPSG:5041", 40.0, 85.0, "en", "m"),
    "with heights": ("EPSG:25832+5783", 10.9, 50.0, "en", "m"),
}


class Site:
    def __init__(self, name="Gauss-Kruger", lift=1.0):
        self.crs, longitude, latitude, self.axes, self.unit = GRIDS[name]
        crs = pyproj.CRS(self.crs)
        geod, angles = crs.get_geod(), crs.geodetic_crs.axis_info[0]
        forward = pyproj.Transformer.from_crs(crs.geodetic_crs, crs)
        self.metres = 1200 / 3937 if self.unit == "us-ft" else 1.0
        self.truth, self.centres, self.frames = {}, {}, {}
        for point, (north, east, height) in SITE.items():
            phi = math.radians(latitude) + north / 6.4e6
            lam = math.radians(longitude) + east / 6.4e6 / math.cos(phi)
            place = np.array((phi, lam) if angles.direction == "north" else (lam, phi)) / angles.unit_conversion_factor
            self.truth[point] = (*forward.transform(*place.tolist())[:2], lift * height / self.metres)
            up = np.array([math.cos(phi) * math.cos(lam), math.cos(phi) * math.sin(lam), math.sin(phi)])
            right = np.array([-math.sin(lam), math.cos(lam), 0])
            normal = geod.a / math.sqrt(1 - geod.es * math.sin(phi) ** 2)
            self.centres[point] = (normal + lift * height) * up - [0, 0, geod.es * normal * up[2]]
            self.frames[point] = np.array([np.cross(up, right), right, up])

    def sight(self, start, end, hi=0.0, ht=0.0, k=0.13):
        """Azimuth and zenith angle in degrees, and slope distance in the file's unit."""
        vector = self.centres[end] + ht * self.frames[end][2] - self.centres[start] - hi * self.frames[start][2]
        north, east, up = (self.frames[start] @ vector).tolist()
        zenith = math.atan2(math.hypot(north, east), up) - k * math.hypot(north, east) / (2 * 6.371e6)
        length = math.hypot(north, east, up) / self.metres
        return math.degrees(math.atan2(east, north)) % 360, math.degrees(zenith), length

    def text(self, records, head="", fixed="AB", axes=None, sunk=0.0):
        lines = [
            f'crs: "{self.crs}"',
            f"axes: {axes or self.axes}",
            f"units: {{angle: deg, length: {self.unit}}}",
            head,
        ]
        lines += ["sigma: {direction: 1, angle: 1, azimuth: 1, zenith: 1, distance: 2}", "points:"]
        for point in fixed:
            x, y, z = self.truth[point]
            lines.append(f"  {point}: {{x: {x}, y: {y}, {'' if sunk is None else f'z: {z - sunk}, '}fixed: true}}")
        return "\n".join([*lines, "observations:", *records]) + "\n"

    def stations(self, k=0.13):
        for start in SITE:
            yield f"  - station: {start}\n    hi: 1.5m\n    shots:"
            for end in sorted(SITE.keys() - {start}):
                azimuth, zenith, slope = self.sight(start, end, 1.5, 2.1, k)
                yield f"      - {{to: {end}, direction: {azimuth}, zenith: {zenith}, slope: {slope}, ht: 2.1m}}"

    def gaps(self, result):
        found = np.array([[getattr(result.point(name), axis) for axis in "xyz"] for name in SITE], dtype=float)
        return np.abs(found - np.array(list(self.truth.values())) * self.metres)


def adjusted(text):
    return geoadj.adjust(geoadj.parse(text, "net.yaml"))


@pytest.mark.parametrize("name", GRIDS)
def test_sights_of_several_kilometres_give_the_true_grid_coordinates(name):
    site = Site(name)
    result = adjusted(site.text(site.stations()))
    assert site.gaps(result).max() < 3e-4
    angular = result.network.observations.angular
    assert np.abs(result.residuals.residual / np.where(angular, 0.02 * SECOND, 1e-4)).max() < 1
    assert not result.warnings


def test_refraction_and_the_geoid_are_those_of_the_file():
    site = Site()
    result = adjusted(site.text(site.stations(k=-0.4), "reductions: {refraction: -0.4, geoid: 40}", sunk=40))
    assert np.abs(site.gaps(result) - [0, 0, 40]).max() < 3e-4
    assert result.summary.sigma0 < 0.05


def test_geodesic_lengths_angles_and_azimuths_hold_a_plane_network_on_one_point():
    site = Site(lift=0.0)
    records = [f"  - {{from: A, to: B, azimuth: {site.sight('A', 'B')[0]}, fixed: true}}"]
    for a, b, c in itertools.combinations(SITE, 3):
        chord = site.sight(a, c)[2]
        records.append(f"  - {{from: {a}, to: {c}, distance: {chord + chord**3 / (24 * 6.38e6**2)}}}")
        records.append(
            f"  - {{at: {a}, from: {b}, to: {c}, angle: {(site.sight(a, c)[0] - site.sight(a, b)[0]) % 360}}}"
        )
    result = adjusted(site.text(records, "reductions: {azimuths: geodetic, ellipsoid: false}", fixed="A", sunk=None))
    assert site.gaps(result)[:, :2].max() < 1e-4
    as_grid = adjusted(site.text(records, fixed="A", sunk=None))
    assert as_grid.relative.bearing[0] == pytest.approx(math.radians(site.sight("A", "B")[0]), abs=1e-10)
    assert "no point has a height" in as_grid.warnings[0]


LINE = """
units: {angle: deg}
points: {A: {x: 0, y: 0, %s fixed: true}}
observations:
  - {from: A, to: B, azimuth: 0, sigma: 1}
  - {from: A, to: B, distance: 1000, sigma: 1}
"""


@pytest.mark.parametrize(
    ("head", "height", "north"),
    [
        ("reductions: {scale: 0.9996}", "z: 500,", 999.6),
        ("reductions: {ellipsoid: true}", "z: 500,", 1000 * 6371000 / 6371500),
        ("reductions: {height: 500, geoid: 20, scale: 1.0002}", "", 1000.2 * 6371000 / 6371520),
        ("reductions: {height: 700}", "z: 500,", 1000 * 6371000 / 6371600),
        ("reductions: {curvature: true}", "z: 500,", 1000),
    ],
)
def test_a_horizontal_distance_is_scaled_and_brought_down_from_its_mean_height(head, height, north):
    result = adjusted(head + LINE % height)
    assert result.point("B").x == pytest.approx(north, abs=1e-6)
    assert result.point("B").m_x == pytest.approx(north / 1e6, rel=1e-8)
    assert result.residuals.adjusted[1] == pytest.approx(1000, abs=1e-6)
    assert any("median of the given heights" in text for text in result.warnings) == ("ellipsoid" in head)


def test_a_level_sight_rises_by_curvature_less_refraction_and_a_flat_frame_warns():
    text = LINE % "z: 0," + "  - {from: A, to: B, zenith: 90, sigma: %s}\n"
    assert adjusted("reductions: {curvature: yes}" + text % 3).point("B").z == pytest.approx(0.87 / 12.742, abs=1e-6)
    (warning,) = (each for each in adjusted(text % 3).warnings if "curvature" in each)
    assert warning.startswith("net.yaml:7:")
    assert "5.4 times in zenith A-B" in warning
    for quiet in (text % 17, "reductions: {curvature: false}" + text % 3):
        assert not any("curvature" in each for each in adjusted(quiet).warnings)


def test_heights_in_a_frame_of_their_own_are_not_taken_for_real_ones():
    text = "reductions: {height: 2000}" + LINE % "" + "  - {from: A, to: B, dh: 5, sigma: 1}\n"
    assert adjusted(text).point("B").x == pytest.approx(1000 * 6371 / 6373, abs=1e-6)


def test_the_iteration_converges_on_a_grid_despite_a_gross_error():
    site = Site()
    result = adjusted(site.text([*site.stations(), "  - {from: A, to: C, distance: 6500}"]))
    assert np.nanargmax(np.abs(result.residuals.w)) == len(result.residuals.w) - 1
    assert result.summary.iterations < 20


def test_a_row_that_is_left_out_still_gets_its_reduced_residual():
    site = Site()
    record = f"  - {{from: A, to: C, slope: {site.sight('A', 'C')[2] + 0.1}, used: false}}"
    assert adjusted(site.text([*site.stations(), record])).residuals.residual[-1] == pytest.approx(-0.1, abs=2e-4)


def test_error_free_values_give_the_same_errors_with_or_without_their_reductions():
    site = Site()
    measured = adjusted(site.text(site.stations(), "scale: apriori"))
    network, where = measured.network, measured.coordinates
    for values, within in ((network.observations.computed(where), 1e-3), (readings(network, where), 1e-7)):
        planned = geoadj.adjust(replace(network, observations=replace(network.observations, value=values)))
        np.testing.assert_allclose(planned.errors, measured.errors, rtol=within)
    assert planned.summary.sigma0 < 1e-4


def test_a_free_network_keeps_its_defect():
    survey = Survey({"A": (0, 0, 0), "B": (900, 0, 50), "C": (0, 800, 90)}, head="reductions: {scale: 0.9996}")
    for name in "ABC":
        survey.station(name, sorted(set("ABC") - {name}), "slope", "zenith")
    assert survey.list("A B C", "datum: true").adjust().summary.defect == 4


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("Gauss-Kruger", "axes: ne", "axes: en", "far outside EPSG:28407 .*fit with `axes: ne`"),
        ("south and west", "axes: sw", "axes: ne", "fit with `axes: sw`"),
        ("feet", "length: us-ft", "length: m", "fit with `units: {length: us-ft}`"),
        ("Gauss-Kruger", "28407", "28408", "far outside .* check the system, its zone"),
        ("Gauss-Kruger", "28407", "4326", "not a map grid"),
        ("Gauss-Kruger", "28407", "4978", "not a map grid"),
        ("Gauss-Kruger", "28407", "9999999", "PROJ cannot use"),
        ("UTM south", "32756", "3857", "distorts lengths by"),
    ],
)
def test_coordinates_that_cannot_be_on_the_grid_are_refused_at_the_crs(name, old, new, words):
    site = Site(name)
    with pytest.raises(geoadj.InputError, match=f"net.yaml:1: .*{words}"):
        adjusted(site.text(site.stations()).replace(old, new))


def test_a_site_just_outside_the_zone_is_adjusted_with_a_warning(monkeypatch):
    monkeypatch.setitem(GRIDS, "edge", ("EPSG:28407", 42.6, 55.0, "ne", "m"))
    site = Site("edge")
    result = adjusted(site.text(site.stations()))
    assert site.gaps(result).max() < 3e-4
    assert "outside the area of use" in result.warnings[0]


@pytest.mark.parametrize(
    ("head", "words"),
    [
        ("reductions: {scale: 400}", "net.yaml:1: `scale` of the reductions cannot be 400"),
        ("reductions: {curvture: true}", "net.yaml:1: .*Did you mean curvature"),
        ("reductions: true", "net.yaml:1: `reductions` holds keys"),
        ("crs: EPSG:28407\nreductions: {scale: 1}", "net.yaml:2: .*remove the constant scale"),
        ("reductions: {azimuths: geodetic}", "need a `crs`"),
        ("reductions: {ellipsoid: true}", "no point has a height"),
    ],
)
def test_faulty_keys_are_refused(head, words):
    with pytest.raises(geoadj.InputError, match=words):
        adjusted(head + LINE % "")


def test_the_keys_survive_writing():
    head = 'crs: "+proj=utm +zone=37"\nreductions: {curvature: no, refraction: 0, height: 12.5, azimuths: geodetic}'
    written = geoadj.parse(geoadj.to_yaml(geoadj.parse(head + LINE % "")))
    assert written.settings.reductions == Reductions("+proj=utm +zone=37", False, 0, height=12.5, azimuths="geodetic")


def test_flags_set_the_reductions_and_the_report_states_them(run):
    arguments = ("adjust", "-", "--scale-factor", "0.9996", "--mean-height", "637.1", "--refraction", "0.2")
    data = json.loads(run(*arguments, "--format", "json", stdin=LINE % "").stdout)
    assert data["observations"][1]["observed"] == 1000
    assert (data["reductions"]["scale"], data["reductions"]["refraction"]) == (0.9996, 0.2)
    assert [(row["observation"], row["reduced"]) for row in data["reduced"]] == [(1, pytest.approx(999.6 / 1.0001))]
    text = run(*arguments, stdin=LINE % "").stdout
    assert all(words in text for words in ("k = 0.2", "to the ellipsoid", "637.1 m", "scale factor 0.9996", "-500.0"))
    assert "none: a flat local frame" in run("adjust", "-", stdin=LINE % "").stdout
