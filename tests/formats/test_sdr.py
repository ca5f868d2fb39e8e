import numpy as np
import pytest

import geoadj
from tests.formats.fieldwork import SDR_HEADER, said, sdr, values

HEAD = SDR_HEADER + "\n"
STATION = sdr("02TP", ["S"], None, None, None, 1.5)


@pytest.mark.parametrize(("version", "widths"), [("SDR33", (16, 16)), ("SDR20", (4, 10))])
@pytest.mark.parametrize(
    ("flags", "note", "degrees", "metres"),
    [("113111", "", 1, 1), ("223111", "", 0.9, 0.3048), ("323121", "13DU3\n", 360 / 6400, 1200 / 3937)],
)
def test_widths_units_and_the_order_of_coordinates(version, widths, flags, note, degrees, metres):
    text = HEAD.replace("SDR33", version).replace("113111", flags) + note
    text += sdr("02TP", ["1"], 100, 200, 30, 5, widths=widths) + sdr("03NM", [], 4, widths=widths)
    network = geoadj.parse(text + sdr("09F1", ["1", "23"], 46.578, 80, 20, widths=widths))
    assert list(values(network).values()) == pytest.approx([20 * degrees, 80 * degrees, 46.578 * metres])
    assert network.points.ids == ("1", "23")
    position = [200, 100, 30] if flags[4] == "2" else [100, 200, 30]
    np.testing.assert_allclose(network.points.coordinates[0], np.array(position) * metres)
    table = network.observations
    assert (table.instrument_height[-1], table.target_height[-1]) == pytest.approx((5 * metres, 4 * metres))


@pytest.mark.parametrize("model", ["SET600          ", "A longer name  5x"])
def test_vertical_angles_from_the_horizon(model):
    instrument = f"01NM:{model}012345{model}01232112     0.000     0.000     0.000\n"
    shots = sdr("09F1", ["S", "A"], None, 10, 0) + sdr("09F2", ["S", "A"], None, 170, 180)
    assert values(geoadj.parse(HEAD + instrument + STATION + shots))["zenith", "S", "A"] == pytest.approx(80)


@pytest.mark.parametrize(("encoding", "padding"), [("cp1251", 0), ("utf-8", 0), ("utf-8", 2)])
def test_cyrillic_names_keep_the_columns(encoding, padding):
    shot = sdr("09F1", ["S", "Рп1"], 46.578, 80, 20).replace(" " * padding + "Рп", "Рп")
    assert values(geoadj.parse((HEAD + STATION + shot).encode(encoding)))["slope", "S", "Рп1"] == 46.578


def test_derived_records_count_only_without_their_raw_readings():
    text = HEAD + STATION + sdr("09F1", ["S", "A"], 10, 90, 0) + sdr("09MC", ["S", "A"], 10, 90, 33)
    network = geoadj.parse(text + sdr("11TP", ["S", "B"], 45, 20, 1.5))
    assert len(network.observations) == 6
    assert values(network)["direction", "S", "A"] == 0
    assert values(network)["dh", "S", "B"] == 1.5


def test_a_new_back_sight_starts_a_new_set():
    first = sdr("07TP", ["S", "A"], 0, 0) + sdr("09F1", ["S", "B"], None, None, 10)
    second = sdr("07TP", ["S", "A"], 0, 90) + sdr("09F1", ["S", "C"], None, None, 120)
    assert geoadj.parse(HEAD + STATION + first + second).observations.direction_set.tolist() == [0, 1]
    assert geoadj.parse(HEAD + STATION + first + first).observations.direction_set.tolist() == [0]


def test_a_free_station_keeps_the_bearing_of_its_back_sight():
    text = HEAD + sdr("02TP", ["S"], 100, 200, 0, 0) + sdr("07TP", ["S", "9999"], 80, 0)
    result = geoadj.adjust(geoadj.parse(text + sdr("09F1", ["S", "A"], 50, 90, 10)))
    np.testing.assert_allclose(result.coordinates[1], [100, 250, 0], atol=1e-6)


def test_the_checksum_and_a_missing_station_are_warnings():
    body = HEAD + sdr("09F1", ["S", "A"], 10, 90, 0)
    total = sum(body.replace("\n", "").encode())
    assert not said(geoadj.parse(f"\x02\n{body}\x03{total:05}\n"), "checksum")
    assert said(geoadj.parse(f"\x02\n{body}\x03{total + 1:05}\n"), ":4:", "checksum")
    assert said(geoadj.parse(f"\x02\n{body}"), "cut short")
    assert said(geoadj.parse(body), ":2:", "S has no station record")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (STATION, ":1: the header record 00"),
        (HEAD.replace("113111", "913111"), ":1: this header"),
        (HEAD + STATION + sdr("09F1", ["S", "A"], "1O.5", 90, 0), ":3: '1O.5' is not a number"),
        (HEAD + sdr("08KI", ["A"], 1, 2, 3), "coordinates only"),
    ],
)
def test_faults(text, cause):
    with pytest.raises(geoadj.InputError, match=cause):
        geoadj.parse(text)


def included(samples, head, options=""):
    return geoadj.parse(f"observations: [{{file: yard.sdr{options}}}]\n{head}", str(samples / "net.yaml"))


def test_stored_points_are_fixed_only_when_asked(samples):
    assert not included(samples, "").points.fixed.any()
    for options, names in ((", fixed: true", ["A", "B"]), (", fixed: [B]", ["B"])):
        points = included(samples, "", options).points
        assert [name for name, fixed in zip(points.ids, points.fixed, strict=True) if fixed.all()] == names
    with pytest.raises(geoadj.InputError, match="no coordinates of T1"):
        included(samples, "", ", fixed: [T1]")


def test_the_networks_points_win_and_another_frame_is_not_mixed_in(samples):
    network = included(samples, "points: {A: {x: 5, y: 6, fixed: true}}")
    assert network.points.coordinates[0, :2].tolist() == [5, 6]
    assert np.isnan(network.points.coordinates[network.points.index("B"), 0])
    assert said(network, "stored positions of B")


def test_dummy_coordinates_do_not_carry_the_datum(samples):
    text = (samples / "yard.sdr").read_text() + sdr("08KI", ["S1"], 0, 0, 0) + sdr("08KI", ["S2"], 22222, 2222, 0)
    np.testing.assert_allclose(geoadj.adjust(geoadj.parse(text)).coordinates[0], [1000, 2000, 50], atol=0.005)


def test_zero_padding_follows_the_networks_spelling(tmp_path):
    (tmp_path / "a.sdr").write_text(HEAD + sdr("09F1", ["0031", "0007"], 10, 90, 0))
    network = geoadj.parse("points: {31: {z: 1}}\nobservations: [{file: a.sdr}]", str(tmp_path / "net.yaml"))
    assert network.points.ids == ("31", "0007")
