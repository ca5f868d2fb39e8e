import math

import numpy as np
import pytest

import geoadj

HEAD = 'sigma: {distance: 2mm, angle: 3", direction: 2", zenith: 5", dh: 1mm/km}\n'


def problems(text):
    with pytest.raises(geoadj.InputError) as raised:
        geoadj.parse(text, "net.yaml")
    return [str(problem) for problem in raised.value.problems]


def observed(*records):
    return HEAD + "observations:\n" + "".join(f"  - {record}\n" for record in records)


def test_names_are_never_yaml_guesses():
    names = ("010", "1.10", "NO", "1e3", "null", "~", "12:30", "2020-01-01")
    records = (f"{{from: {a}, to: {b}, distance: 5}}" for a, b in zip(names[::2], names[1::2], strict=True))
    assert geoadj.parse(observed(*records)).points.ids == names


def test_decimal_commas_are_read_whole():
    text = observed("{from: A, to: B, distance: 12,5, sigma: 1,5mm + 2,5ppm}") + "points: {A: {x: 4136,24,y: -7,5}}"
    network = geoadj.parse(text)
    assert network.points.coordinates[0, :2].tolist() == [4136.24, -7.5]
    table = network.observations
    assert (table.value[0], table.sigma[0], table.sigma_rate[0]) == pytest.approx((12.5, 0.0015, 2.5e-6))


def test_letter_case_and_tabs_do_not_matter(samples):
    text = (samples / "bridge.yaml").read_text()
    loud = text.upper().replace("    ", "\t").replace(": ", ":\t")
    assert geoadj.parse(loud).observations.value.tolist() == geoadj.parse(text).observations.value.tolist()


def test_all_faults_come_in_one_run_in_order():
    text = observed(
        "{at: T, from: A, to: B, angle: 88-74-20}",
        "{from: A, to: B, distanse: 5}",
        "{from: A, to: B, distance: 5, sigma: 0}",
    )
    assert problems(text + "Scale: big\n") == [
        "net.yaml:3: angle 88-74-20 has 74 minutes; minutes run from 0 to 59",
        "net.yaml:4: unknown key 'distanse'. Did you mean distance?",
        "net.yaml:5: sigma 0 is not above zero; give the standard error, or `fixed: true` for an exact value",
        "net.yaml:6: `scale` cannot be 'big'; write one of auto, apriori, aposteriori",
    ]


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ("{from: A, to: A, distance: 5}", "names A twice"),
        ("{from: A, to: B, distance: 0}", "impossible"),
        ("{from: A, to: B, distance: 5, distance: 6}", "given twice"),
        ("{from: A, to: B, distance: 5, Distance: 6}", "given twice"),
        ("{from: A, to: B, distance: 5, 24}", "decimal comma"),
        ("{from: A, to: B, distance:5}", "blank after the colon"),
        ("{from: A, to: B}", "no measured value"),
        ("{from: A, distance: 5}", "`to` is missing"),
        ("{from: A, to: B, distance: }", "`distance` is missing"),
        ("{from: A, to: B, angle: 5}", "needs its station"),
        ("{at: T, from: A, to: B, distance: 5}", "another point as well"),
        ("{from: A, to: B, direction: 5}", "belongs to a set"),
        ("{from: A, to: B, azimuth: 5}", "no sigma is given for `azimuth`"),
        ("{from: A, to: B, dh: 5}", "needs a `length`"),
        ("{from: A, to: B, distance: 5, length: 5}", "a measured side is `distance`"),
        ("{from: A, to: B, zenith: -5}", "is this an `elevation`"),
        ("{from: A, to: B, distance: 5, zenith: 90, sigma: 3}", "the angle or the length"),
        ("{from: A, to: B, distance: 5, fixed: true, sigma: 3}", "has no sigma"),
        ("{from: A, to: B, vector: [1,5, 2], sigma: 3}", "decimal comma in a list"),
        ("{from: A, to: B, vector: [1, 2, 3], covariance: [[1, 2, 0], [1, 0], [1]]}", "not positive definite"),
        ("{from: A, to: B, vector: [1, 2], covariance: [[2, 1], [0, 2]]}", "not symmetric"),
        ("{from: A, to: B, vector: [1, 2, 3], covariance: [1, 1]}", "must be 3 by 3"),
        ("{station: A}", "needs `shots`"),
        ("{file: nowhere.csv}", "there is no file"),
        ("{from: A, to: B, distance: 5", "not valid YAML"),
        ("{from: *A, to: B, distance: 5}", "no anchor"),
    ],
)
def test_a_faulty_record_gets_its_line_and_cause(record, cause):
    first = problems(observed(record, "{from: C, to: D, distance: 5}"))[0]
    assert first.startswith("net.yaml:3: ")
    assert cause in first


@pytest.mark.parametrize(
    ("point", "cause"),
    [
        ("B: {x: 1}", "x and y go together"),
        ("B: {fixed: true}", "lacks those coordinates"),
        ("B: {x: 1, y: 2, fixed: z}", "lacks those coordinates"),
        ("B: {x: 1, y: 2, fixed: maybe}", "true, xy, z, false"),
        ("B: {x: 1, y: 2, fixed: true, datum: true}", "both"),
        ("B: {x: 1, y: 2, sigma: 2ppm}", "needs a length"),
        ("B: {x: 1, y: 2, ellipse: {a: 1, b: 2, phi: 0}}", "b greater than a"),
        ("A: {x: 1, y: 2}", "A is given twice"),
    ],
)
def test_a_faulty_point_gets_its_line_and_cause(point, cause):
    (found,) = problems(f"points:\n  A: {{z: 1}}\n  {point}\n" + observed("{from: A, to: B, distance: 5}"))
    assert found.startswith("net.yaml:3: ")
    assert cause in found


@pytest.mark.parametrize("text", ["", "just words", "- a\n- b", "points: {}"])
def test_a_file_that_is_no_network(text):
    assert problems(text)[0].startswith("net.yaml:1: ")


def test_a_second_document_is_not_dropped():
    assert "second YAML document" in problems(observed("{from: A, to: B, distance: 5}") + "---\ntitle: more")[0]


def test_limits_are_refused_by_name():
    assert "32 levels" in problems("title: " + "[" * 100_000)[0]
    levels = ["a0: &a0 [x, x]"] + [f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]" for i in range(1, 20)]
    assert "1 GiB" in problems("\n".join(levels))[0]


def test_anchors_and_merges_work():
    text = observed("&side {from: A, to: B, distance: 5, sigma: 7}", "{<<: *side, distance: 6}")
    table = geoadj.parse(text).observations
    assert (table.value.tolist(), table.sigma.tolist()) == ([5, 6], [0.007, 0.007])


def test_a_shot_in_face_two_joins_the_set_of_face_one():
    shots = "[{to: B, direction: 10, zenith: 80, slope: 9, sigma: 4mm}, {to: B, direction: 190, zenith: 280, ht: 2}]"
    table = geoadj.parse(observed(f"{{station: A, hi: 1.5, shots: {shots}}}")).observations
    assert np.degrees(table.value[[0, 1, 3, 4]]) == pytest.approx([10, 80, 10, 80])
    assert table.sigma[2] == 0.004
    assert (table.instrument_height[4], table.target_height[4]) == (1.5, 2)


def test_tables_are_included_with_their_own_lines(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "net.yaml").write_text(observed("file: data\\shots.csv") + "points: points.csv\naxes: en")
    (tmp_path / "points.csv").write_text("ID;X;Y;z;fixed;sigma\nA;1,5;2;;xy;\nB;3;4;;;5mm\n")
    (tmp_path / "data" / "shots.csv").write_text("station,to,direction,distance\nA,B,0,\nA,C,90,7\n\nB,A,0,\nA,B,5,\n")
    network = geoadj.read(tmp_path / "net.yaml")
    table = network.observations
    assert network.points.coordinates[0, :2].tolist() == [2, 1.5]
    assert table.direction_set.tolist() == [-1, -1, 0, 0, -1, 1, 2]
    assert table.line.tolist() == [3, 3, 2, 3, 3, 5, 6]
    assert network.files[table.file[2]].endswith("shots.csv")
    assert table.value[3] == math.pi / 2


def test_a_file_cannot_include_itself_and_a_split_cell_is_refused(tmp_path):
    (tmp_path / "net.yaml").write_text(observed("file: net.yaml", "file: sides.csv"))
    (tmp_path / "sides.csv").write_text("from,to,distance\nA,B,12,5\n")
    with pytest.raises(geoadj.InputError, match=r"(?s)net.yaml:3: .* read twice.*sides.csv:2: .*decimal commas"):
        geoadj.read(tmp_path / "net.yaml")


@pytest.mark.parametrize(
    ("station", "shot", "sigmas"),
    [
        ("sigma: {distance: 50mm}", "slope: 20", [0.05]),
        ("sigma: {distance: 50mm, slope: 7mm}", "slope: 20", [0.007]),
        ("hi: 0", "slope: 20, sigma: {distance: 50mm}", [0.05]),
        ("hi: 0", "distance: 19, slope: 20, sigma: {distance: 50mm}", [0.05, 0.002]),
    ],
)
def test_a_sigma_for_distance_serves_slope_wherever_it_is_given(station, shot, sigmas):
    text = f"sigma: {{distance: 2mm}}\nobservations: [{{station: A, {station}, shots: [{{to: B, {shot}}}]}}]"
    assert geoadj.parse(text).observations.sigma.tolist() == pytest.approx(sigmas)


def test_a_correlation_between_fixed_and_observed_coordinates_is_not_dropped_silently():
    text = "points: {A: {x: 0, y: 0, z: 5, fixed: xy, covariance: [[9, 0, 5], [9, 0], [16]]}}\n"
    assert "is not used" in geoadj.parse(text + "observations: [{from: A, to: B, dh: 1, sigma: 1}]").warnings[0]
