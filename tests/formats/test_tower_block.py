import pytest

import geoadj

HEAD = """sigma: {direction: 3", distance: 2mm}
points:
  A: {x: 0, y: 0, fixed: true}
  B: {x: 0, y: 90, fixed: true}
observations:
  - {from: A, to: B, distance: 90}
"""
EVERY_KEY = """units: {angle: gon, length: ft}
tower:
  roughness: 4mm
  tolerance: 3/1000
  fit: weighted
  sections:
    - {name: "foot, east", height: 10, circle: [010, "a: b", NO], roughness: 0}
    - {corners: [A, B, C, D]}
    - {centre: T, height: 80m}
    - name: top
      tangents:
        - {station: A, left: 399.5, right: 2.25, backsight: B, reading: 12.5}
        - {station: B, left: 10, right: 12, oriented: true, sigma: 5cc}
    - tangents: [{station: A, left: 1, right: 2}, {station: B, left: 3, right: 4}]
"""


def test_a_tower_is_written_as_it_was_read():
    network = geoadj.parse(HEAD + EVERY_KEY)
    tower = network.settings.tower
    assert (tower.sections[0].points, tower.sections[0].height) == (("010", "a: b", "NO"), pytest.approx(3.048))
    assert (tower.tolerance.ratio, tower.roughness, tower.fit) == (0.003, 0.004, "weighted")
    text = geoadj.to_yaml(network)
    again = geoadj.parse(text)
    assert geoadj.to_yaml(again) == text
    assert again.settings.tower.sections[:2] == tower.sections[:2]
    for written, read in zip(again.settings.tower.sections[3].tangents, tower.sections[3].tangents, strict=True):
        assert vars(written) | {"line": 0} == pytest.approx(vars(read) | {"line": 0})


FROM_B = "{station: B, left: 1, right: 2}"


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ("{height: 0}", "exactly one of circle, corners, centre, tangents"),
        ("{centre: A, circle: [A, B, C]}", "exactly one of"),
        ("{center: A}", "Did you mean centre?"),
        ("{circle: [A, B]}", "three or more point names"),
        ("{corners: [A, B, [C]]}", "three or more point names"),
        ("{circle: [A, B, A]}", "names A twice"),
        ("{centre: [A]}", "takes a single value"),
        ("{centre: A, height: tall}", "is not a length"),
        ("{centre: A, roughness: -1}", "cannot be negative"),
        ("{centre: A, name: '1'}", "1 is given twice"),
        ("{centre: AA}", "no point AA. Did you mean A?"),
        ("{centre: A, height: 5}", "at the same height"),
        ("{tangents: A}", "takes records such as"),
        (f"{{tangents: [{FROM_B}]}}", "from one station"),
        (f"{{tangents: [{FROM_B}, {{station: A, left: 2, right: 1}}]}}", "clockwise of `left`"),
        (f"{{tangents: [{FROM_B}, {{station: A, left: 1}}]}}", "`right` is missing"),
        (f"{{tangents: [{FROM_B}, {{station: A, left: 1, right: 2, reading: 3}}]}}", "in one way"),
        (f"{{tangents: [{FROM_B}, {{station: A, left: 1, right: 2}}]}}", "one direction set of B"),
    ],
)
def test_a_faulty_section_is_named_by_its_line(run, section, message):
    done = run("tilt", "-", stdin=f"{HEAD}tower:\n  sections:\n    - {{centre: B, height: 5}}\n    - {section}\n")
    assert done.exit_code == 2
    assert ":10: " in done.stderr
    assert message in done.stderr


def test_all_faults_of_a_tower_come_at_once():
    with pytest.raises(geoadj.InputError) as caught:
        geoadj.parse(HEAD + "tower:\n  tolerance: 0.003\n  fit: best\n  sections:\n    - A\n    - {}\n")
    assert [problem.line for problem in caught.value.problems] == [8, 9, 11, 12]
