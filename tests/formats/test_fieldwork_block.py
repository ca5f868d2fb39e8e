import pytest

import geoadj
from geoadj.model.fieldwork import Fieldwork

NETWORK = 'points: {A: {x: 0, y: 0}, "B, 2": {}, "010": {}}\nobservations: [{from: A, to: C, distance: 5, sigma: 1}]\n'


def test_the_block_is_read_and_written_back():
    block = '{setup_cost: 2.5, setup_costs: {C: 0}, blocked: [[A, "B, 2"]], no_setup: [010], no_prism: [A]}'
    network = geoadj.parse(f"{NETWORK}fieldwork: {block}")
    expected = Fieldwork(2.5, {"C": 0}, frozenset({frozenset({"A", "B, 2"})}), frozenset({"010"}), frozenset("A"))
    assert network.settings.fieldwork == geoadj.parse(geoadj.to_yaml(network)).settings.fieldwork == expected


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("setup_cost: -1", "a cost cannot be negative"),
        ("setup_cost: {A: 1}", "a cost is one number"),
        ("setup_costs: 3", "holds a cost for each point"),
        ("blocked: [A, C]", "list of pairs"),
        ("blocked: [[A, A]]", "list of pairs"),
        ("blocked: [[A, Z]]", "the network has no point Z"),
        ("no_setup: A", "expected a list of points"),
        ("blokced: []", "Did you mean blocked?"),
    ],
)
def test_a_fault_is_named_with_its_line(line, message):
    with pytest.raises(geoadj.InputError) as caught:
        geoadj.parse(f"{NETWORK}fieldwork:\n  {line}\n", "net.yaml")
    assert str(caught.value).startswith("net.yaml:4: ")
    assert message in str(caught.value)


def test_every_unknown_point_is_named_in_one_run():
    with pytest.raises(geoadj.InputError) as caught:
        geoadj.parse(f"{NETWORK}fieldwork: {{no_setup: [Y, C, Z]}}")
    assert len(caught.value.problems) == 2
