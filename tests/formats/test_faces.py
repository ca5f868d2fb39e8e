"""Both faces in one direction set of a typed or exported file."""

import numpy as np
import pytest

import geoadj

GAMA = """<gama-local><network angles="{sense}">
<points-observations direction-stdev="5" distance-stdev="2" zenith-angle-stdev="5">
<point id="A" x="0" y="0" z="0" fix="xyz"/><point id="B" x="0" y="100" z="0" fix="xyz"/><point id="T" adj="xyz"/>
<obs from="A"><s-distance to="T" val="20"/>{sights}</obs></points-observations></network></gama-local>"""


def gama(*sights, sense="left-handed"):
    """Each sight is a target, a direction and a zenith angle in gons."""
    text = "".join('<direction to="{0}" val="{1}"/><z-angle to="{0}" val="{2}"/>'.format(*s.split()) for s in sights)
    return geoadj.adjust(geoadj.parse(GAMA.format(sights=text, sense=sense)))


def table(*sights):
    shots = "".join("      - {{to: {}, direction: {}}}\n".format(*sight.split()) for sight in sights)
    head = "sigma: {direction: 2, distance: 2}\npoints: {A: {x: 0, y: 0, fixed: true}, B: {x: 0, y: 9, fixed: true}}\n"
    return geoadj.parse(head + f"observations:\n  - station: A\n    shots:\n{shots}      - {{to: T, distance: 20}}\n")


@pytest.mark.parametrize(("sense", "north"), [("left-handed", -20), ("right-handed", 20)])
@pytest.mark.parametrize(
    "sights",
    [
        ("B 0 100", "T 100 100", "T 300 300", "B 200 300"),
        ("B 0 100", "B 200 300", "T 300 300", "T 100 100"),
        ("B 0 100", "B 200 300", "T 300 300"),
        ("B 0 100", "B 0 300", "T 100 300"),  # the directions are reduced already
        ("B 200 300", "T 300 300"),
    ],
)
def test_zenith_angles_show_the_faces_of_a_gama_set(sights, sense, north):
    result = gama(*sights, sense=sense)
    assert result.point("T").x == pytest.approx(north)
    assert result.summary.sigma0 < 1e-3
    assert not result.network.warnings


def test_a_gama_target_in_another_face_than_the_rest_is_warned_of():
    assert "zenith angles to T are in face 2" in gama("B 0 100", "T 300 300").warnings[0]


def test_a_second_half_round_is_taken_as_face_two():
    network = table("B 0", "T 90", "T 270-00-04", "B 180")
    np.testing.assert_allclose(np.degrees(network.observations.value[:4]), [0, 90, 90 + 4 / 3600, 0], atol=1e-12)
    assert "as face 2" in network.warnings[0]


def test_faces_in_any_other_order_are_named_and_not_guessed():
    network = table("B 0", "B 180", "T 270", "T 90")
    np.testing.assert_allclose(np.degrees(network.observations.value[:4]), [0, 180, 270, 90])
    assert "does not show which is face 1" in network.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "observations: [{correlated: [{from: A, to: T, slope: 20, zenith: 280}], covariance: [[4, 3], [9]]}]",
        GAMA.format(sense="left-handed", sights='<z-angle to="T" val="310"/><cov-mat dim="2" band="1">4 3 9</cov-mat>'),
    ],
)
def test_a_zenith_angle_takes_its_correlations_into_face_one(text):
    assert geoadj.parse(text).observations.blocks[0].correlation[0, 1] == pytest.approx(-0.5)
