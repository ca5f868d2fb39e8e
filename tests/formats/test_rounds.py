import pytest

import geoadj
from tests.formats.fieldwork import gsi_shot, gsi_station, said, values

TARGETS = {"A": (359.9999, 88.0, 100.0), "B": (70.0, 91.0, 80.0), "C": (200.0, 85.0, 60.0)}


def one_round(circle=0.0, face_error=0.0, faces=(0, 1), targets="ABC", spoilt=None):
    """`spoilt` is a target and what is added to its three values in the last face."""
    lines = []
    for face in faces:
        for name in targets[:: -1 if face else 1]:
            errors = spoilt[1:] if spoilt and spoilt[0] == name and face == faces[-1] else (0, 0, 0)
            direction, zenith, slope = (value + error for value, error in zip(TARGETS[name], errors, strict=True))
            error = face_error if face else -face_error
            zenith = 360 - zenith - error if face else zenith + error
            lines.append(gsi_shot(name, (direction + circle + error + 180 * face) % 360, zenith, slope))
    return "".join(lines)


def read(*rounds):
    return geoadj.parse(gsi_station("S") + "".join(rounds))


TRUTH = {
    (kind, "S", name): value
    for name, three in TARGETS.items()
    for kind, value in zip(("direction", "zenith", "slope"), three, strict=True)
}


@pytest.mark.parametrize(
    "rounds",
    [
        [one_round(face_error=0.003)],
        [one_round(face_error=0.04)],
        [one_round(face_error=0.003), one_round(face_error=0.003, faces=(0,))],
        [one_round(), one_round(60.17), one_round(120.3, targets="BC")],
        [one_round(targets="AB"), one_round(180.0)],
    ],
    ids=["across zero", "large collimation", "one face more often", "circle moved", "target added"],
)
def test_means_are_free_of_collimation_and_of_the_circles_setting(rounds):
    network = read(*rounds)
    assert values(network) == pytest.approx(TRUTH, abs=1e-9)
    assert len(network.observations) == 9


def test_a_mean_links_to_its_raw_lines():
    table = read(one_round(), one_round()).observations
    assert (table.line[0], table.raw_lines[0]) == (2, (2, 7, 8, 13))


@pytest.mark.parametrize(
    ("errors", "kind", "gap"),
    [((15, 0, 0), "direction", "15°00'00"), ((0, 0.1, 0), "zenith", '360"'), ((0, 0, 0.03), "slope", "0.030 m")],
)
def test_faces_that_disagree_are_both_left_out(errors, kind, gap):
    network = read(one_round(spoilt=("B", *errors)))
    assert values(network) == pytest.approx({key: value for key, value in TRUTH.items() if key != (kind, "S", "B")})
    assert sorted(network.observations.line[list(network.observations.excluded)]) == [3, 6]
    assert said(network, f"{kind} S-B", "faces disagree", gap)


@pytest.mark.parametrize("place", [0, 1])
def test_a_majority_outvotes_one_wild_pointing(place):
    rounds = [one_round(), one_round()]
    rounds[place] = one_round(spoilt=("C", 3, 0, 0))
    network = read(*rounds)
    assert values(network) == pytest.approx(TRUTH)
    assert values(network, used=False) == pytest.approx({("direction", "S", "C"): 203})


def test_sights_to_different_target_heights_are_not_compared():
    network = read(gsi_shot("A", 0, 90, 10, ("87..10", 1000)), gsi_shot("A", 0, 84.3, 10.05, ("87..10", 2000)))
    assert network.observations.target_height.tolist() == [1, 1, 2, 1, 2]
    assert not network.observations.excluded


@pytest.mark.parametrize("closed", [False, True])
def test_targets_after_a_direction_that_disagrees_are_named_unless_the_circle_is_confirmed(closed):
    readings = [("A", 0), ("B", 90), ("A", 60), ("C", 100)] + [("B", 90)] * closed
    network = geoadj.parse(gsi_station("S") + "".join(gsi_shot(name, turn, 90, 50) for name, turn in readings))
    assert said(network, "from S to C", "if it was reset") != closed
