import numpy as np
import pytest

import geoadj
from geoadj.model.units import SECOND
from tests.formats.fieldwork import gsi, gsi_shot, gsi_station, said, values


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize(
    ("angle", "degrees", "length", "metres"),
    [
        (("21.322", 5000000), 45, ("32..00", 12345), 12.345),
        (("21.323", 4512345), 45.12345, ("32..06", 12345), 1.2345),
        (("21.324", 4530365), 45 + 30 / 60 + 36.5 / 3600, ("32..08", 12345), 0.12345),
        (("21.325", 8000000), 45, ("32..01", 100000), 30.48),
    ],
)
def test_each_word_has_its_own_unit(wide, angle, degrees, length, metres):
    found = values(geoadj.parse(gsi(("110124", "P 1"), angle, length, wide=wide)))
    assert found == pytest.approx({("direction", "STATION", "P 1"): degrees, ("distance", "STATION", "P 1"): metres})


def test_a_station_line_gives_east_before_north_and_is_not_fixed():
    station = gsi(("110001", "S"), ("84..10", 2000000), ("85..10", 1000000), ("86..10", -5000), ("88..10", 1600))
    network = geoadj.parse(
        station + gsi_shot("A", 0, 90, 10, ("87..10", 1300)) + gsi_shot("B", 9, 90, 0, ("88..10", 1600))
    )
    assert network.points.coordinates[0].tolist() == [1000, 2000, -5]
    assert not network.points.fixed.any()
    assert ("slope", "S", "B") not in values(network)  # zero is no measurement
    assert set(network.observations.direction_set.tolist()) == {-1, 0}
    assert set(network.observations.instrument_height.tolist()) == {1.6}
    assert set(network.observations.target_height.tolist()) == {1.3}


def test_a_repeated_station_record_starts_a_new_set():
    table = geoadj.parse((gsi_station("S") + gsi_shot("A", 0, 90, 10)) * 2).observations
    assert table.direction_set.tolist() == [0, -1, -1, 1, -1, -1]


def test_a_missing_station_is_assumed_aloud_or_named_by_the_network(tmp_path):
    (tmp_path / "a.gsi").write_text(gsi_shot("A", 0, 90, 10))
    (tmp_path / "b.gsi").write_text(gsi_shot("B", 0, 90, 10))
    assert said(geoadj.read(tmp_path / "a.gsi"), "a.gsi:1:", "STATION is assumed")
    both = geoadj.parse("observations: [{file: a.gsi}, {file: b.gsi}]", str(tmp_path / "net.yaml"))
    assert both.points.ids == ("STATION", "A", "STATION2", "B")
    named = geoadj.parse("observations: [{file: a.gsi, station: P, hi: 1.5}]", str(tmp_path / "net.yaml"))
    assert (named.points.ids, named.observations.instrument_height[-1]) == (("P", "A"), 1.5)
    assert not said(named, "no station")


def test_the_networks_sigmas_win_and_the_rest_are_announced(tmp_path):
    (tmp_path / "a.gsi").write_text(gsi_station("S") + gsi_shot("A", 0, 90, 10))
    network = geoadj.parse('observations: [{file: a.gsi}]\nsigma: {direction: 1", distance: 7mm}', str(tmp_path / "n"))
    assert network.observations.sigma.tolist() == pytest.approx([SECOND, 10 * SECOND, 0.007])
    assert [warning.rpartition("assumed: ")[2] for warning in network.warnings] == ['zenith: 10"']


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (gsi_shot("B", 1, 90, 10)[:-9], "not a whole GSI word"),
        (gsi(("110001", "B"), ("21.322", "12x45")), "not a number"),
        (gsi(("110001", "B"), ("21.320", 1)), "unit digit"),
        (gsi(("110001", "B"), ("21.324", 1075000)), "75 minutes"),
        (gsi_shot("B", 1, 90, -10), "distance of -10 is impossible"),
        (gsi(("21.322", 1)), "no point name"),
    ],
)
def test_a_damaged_line_is_named(line, cause):
    with pytest.raises(geoadj.InputError, match=f"x.gsi:2: .*{cause}"):
        geoadj.parse(gsi_station("S") + line, "x.gsi")


def set_up(back, fore, dh, height=None, second=None):
    """BFFB over 25 m sights, in hundredths of a millimetre."""
    again = dh if second is None else second
    readings = ((back, 331, 150000), (fore, 332, 150000 - dh), (fore, 336, 150000 - again), (back, 335, 150000))
    lines = [gsi(("110001", name), ("32...8", 2500000), (f"{code}.08", staff)) for name, code, staff in readings]
    return lines + ([] if height is None else [gsi(("110001", fore), ("573..8", 0), ("83..08", height))])


def level_line(start, *set_ups):
    head = gsi(("410001", "?......2")) + gsi(("110002", start), ("83..18", 0))
    return head + "".join(line for lines in set_ups for line in lines)


def test_a_level_set_up_is_the_mean_of_its_readings_weighted_by_its_length():
    side = gsi(("110001", "W"), ("32...8", 500000), ("333.08", -50000))
    network = geoadj.parse(level_line("A", set_up("A", "B", 20000, 20010, second=20020), [side]))
    assert values(network) == pytest.approx({("dh", "A", "B"): 0.2001, ("dh", "A", "W"): 2.0})
    assert network.observations.sigma.tolist() == pytest.approx(1e-3 * np.sqrt([0.05, 0.03]))
    assert network.observations.raw_lines[0] == (3, 4, 5, 6)


@pytest.mark.parametrize(
    ("broken", "cause"),
    [
        (set_up("B", "C", 100, 300)[1:], "lacks some of its four"),
        (set_up("B", "C", 100)[:1], "lacks its back sight or its fore sight"),
        (set_up("B", "C", 100, 700, second=900), "disagree by 8.00 mm"),
        (set_up("B", "C", 100, 50300), "running height by 500.00 mm"),
        ([line[:60] + "\n" for line in set_up("B", "C", 100)], "not a whole GSI word"),
    ],
)
def test_a_broken_level_set_up_is_named_and_the_rest_is_used(broken, cause):
    network = geoadj.parse(level_line("A", set_up("A", "B", 200, 200), broken, set_up("C", "D", 400)))
    assert values(network) == pytest.approx({("dh", "A", "B"): 0.002, ("dh", "C", "D"): 0.004})
    assert said(network, cause)


def test_equal_turning_numbers_are_different_points_unless_listed(tmp_path):
    there = level_line("10", set_up("10", "1", 100), set_up("1", "20", 100))
    back = level_line("20", set_up("20", "1", 700), set_up("1", "10", -900))
    for name, text in (("both", there + back), ("there", there), ("back", back)):
        (tmp_path / name).write_text(text)
    for network, count in (
        ("observations: [{file: both}]", 4),
        ("observations: [{file: there}, {file: back}]", 4),
        ("observations: [{file: both}]\npoints: {1: {}}", 3),
    ):
        assert len(geoadj.parse(network, str(tmp_path / "net.yaml")).points) == count
    assert geoadj.adjust(geoadj.read(tmp_path / "both")).summary.sigma0 == pytest.approx(0, abs=1e-9)
