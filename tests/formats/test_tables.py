from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import geoadj
from geoadj.formats.plain_rows import PlainRows
from tests.formats.fieldwork import said, values


@pytest.fixture
def points(tmp_path):
    def read(text, encoding="utf-8", head="points: list.txt"):
        (tmp_path / "list.txt").write_bytes(text.encode(encoding))
        return geoadj.parse(head + "\nobservations: [{from: Рп1, to: 2, dh: 1, sigma: 1}]", str(tmp_path / "n.yaml"))

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "cp1251", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "id,x,y,z\nРп1,4136.24,-20.5,7\n2,1,2,\n",
        "Каталог, лист 1;;;\r\n;;;\r\n№;Пункт;Х, м;У, м;Н, м\r\n1;Рп1;4 136,24;-20,5;7\r\n;;;;\r\n2;2;1;2;\r\n",
        "sep=;\nID;X;Y;Z;;\nРп1;4136,24;-20,5;7;;\nID;X;Y;Z;;\n# checked\n2;1;2\n",
        "Points: control\nPoint\tEasting\tNorthing\tElevation\tCode\nРп1\t-20.5\t4136.24\t7\tpin\n2\t2\t1\t\t\n",
        'Name,E,N,H\n,m,m,mm\nРп1,"-20,5","4136,24",7000\n="2",2,1,\n',
        'id,x,y,z\nРп1,"4,136.24",-20.5,7\n2,1,2,\n',
        "Station;X;Y;Z\nРп1;4.136,24;-20,5;7\n2;1;2\n",
        "id;x;y;z\n;-;м;-\nРп1;4136,24;-20,5;7\n2;1;2;—\nИтого:;4137,24;-18,5;7\n",
        "Рп1,4136.24,-20.5,7,pin\n2,1,2,,nail\n",
        "Исходные пункты\nРп1;4136,24;-20,5;7\n2;1;2\n",
        "Рп1   4136,24   -20,5   7\n  2 1 2\n",
    ],
)
def test_point_lists_as_spreadsheets_save_them(points, text, encoding):
    found = points(text, encoding).points
    assert found.ids == ("Рп1", "2")
    np.testing.assert_allclose(found.coordinates, [[4136.24, -20.5, 7], [1, 2, np.nan]])
    assert not found.fixed.any()


def test_a_list_without_a_header_is_announced_and_fixed_on_request(points):
    network = points("Рп1;10,5\n2;11,5\n", head="points: {file: list.txt, fixed: true}")
    assert said(network, "no header", "id, z")
    assert network.points.fixed.tolist() == [[False, False, True]] * 2


def test_north_and_east_hold_on_any_axes(points):
    assert points("id,north,east\nРп1,1,2\n", head="axes: ws\npoints: list.txt").points.coordinates[0, 0] == 1


@pytest.mark.parametrize(
    "text",
    [
        "station,to,direction,distance\nS,A,0-00-00,100.5\nS,B,45 00 00,80\n",
        "Журнал\nСтанция;Цель;Направление;Расстояние, м;Примечание\nS;A;0°00'00'';100,5;\n;B;45°;80;ветер\n",
        "No\tSTN\tPoint\tHz [gon]\tHD (km)\n1\tS\t\t\t\n2\t\tA\t0\t0,1005\n3\t\tB\t50,0\t0,08\n",
        "from,to,direction (dms),distance\nS,A,0.0000,100.5\nS,B,45.0000,80\n",
    ],
)
def test_a_table_of_observations_is_usable_by_itself(text):
    network = geoadj.parse(text)
    assert list(values(network).values()) == pytest.approx([0, 100.5, 45, 80])
    assert network.observations.direction_set.tolist() == [0, -1, 0, -1]
    assert said(network, 'assumed: direction: 5", distance: 2mm + 2ppm')


def test_levelling_with_and_without_lengths():
    assert geoadj.parse("от;до;превышение;длина, км\nA;B;1,5;4").observations.sigma.tolist() == [0.002]
    assert geoadj.parse("from,to,dh\nA,B,1.5").observations.sigma.tolist() == [0.001]


def test_an_included_table_takes_no_assumed_sigma(tmp_path):
    (tmp_path / "a.csv").write_text("from,to,dh\nA,B,1.5")
    with pytest.raises(geoadj.InputError, match="no sigma is given"):
        geoadj.parse("observations: a.csv", str(tmp_path / "net.yaml"))


def test_an_unknown_column_is_passed_over_aloud():
    assert said(geoadj.parse("from,to,dh,weather\nA,B,1,rain"), ":1:", "not read: weather")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to,distanse\nA,B,1", ":1: .*Did you mean distance"),
        ("from,to,dh,sigma_dh\nA,B,1,2", ":1: unknown key"),
        ("from,to,vertical angle\nA,B,1", ":1: .*zenith or the horizon"),
        ("from,to,distance (gon)\nA,B,1", ":1: .*no unit that suits"),
        ("station,to,direction\nA,B,1.5", r":2: .*ambiguous.*\(gon\)"),
        ("A,100,25,200,50\nB,300,75,400,10", ":1: decimal commas"),
        ("4136.24,3549.89,101.20\n4667.88,2550.42,99.10", ":1: no column names the points"),
        ("A,B,100.5\nB,C,80.1", ":1: no header is found"),
        ('from,to,distance\nA,B,80.5\nB,C,"1,234"', ":3: 1,234 may have a decimal comma"),
        ("id,x,y\nA,1,2", "coordinates only"),
    ],
)
def test_faults(text, cause):
    with pytest.raises(geoadj.InputError, match=cause):
        geoadj.parse(text, "table.csv")


def test_a_networks_own_points_win_over_included_ones(tmp_path):
    (tmp_path / "inner.yaml").write_text("points: {A: {z: 2}}\nobservations: [{from: A, to: B, dh: 1, sigma: 1}]")
    (tmp_path / "list.csv").write_text("id,z\nA,3")
    text = "observations: [{file: inner.yaml}, {file: list.csv}]\npoints: {A: {z: 1}}"
    assert geoadj.parse(text, str(tmp_path / "net.yaml")).points.coordinates[0, 2] == 1


ROWS = st.tuples(
    st.sampled_from(["S", "S", "S", "T", "", " S"]),
    st.sampled_from(["A", "B", "B", "S"]),
    *[st.sampled_from(["", "1.5", "2", "91", "250", "250", "12", "planned", "0"])] * 5,
    st.sampled_from(["", "", "", "3mm"]),
)


@settings(max_examples=150)
@given(st.lists(ROWS, min_size=2, max_size=4))
def test_the_short_way_through_plain_rows_changes_nothing(tmp_path_factory, rows):
    folder = tmp_path_factory.getbasetemp()
    (folder / "rows.csv").write_text("\n".join(["station,to,hi,ht,direction,zenith,slope,sigma", *map(",".join, rows)]))
    head = "units: {angle: gon, length: ft}\nsigma: {direction: 2, zenith: 3, distance: 1mm + 2ppm, centring: 1mm}\n"

    def outcome():
        try:
            table = geoadj.parse(head + "observations: rows.csv", str(folder / "net.yaml")).observations
        except geoadj.InputError as error:
            return str(error)
        return repr([np.asarray(getattr(table, field.name)).tolist() for field in fields(table)])

    short = outcome()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(PlainRows, "added", lambda *_arguments: False)
        assert outcome() == short


@pytest.mark.parametrize(("second", "warnings"), [("", 1), ("0", 0)])
def test_a_blank_target_height_below_a_given_one_is_warned_of_once(second, warnings):
    network = geoadj.parse(f"station,to,ht,slope\nS,A,1.3,10\nS,B,{second},20\nS,C,{second},30\n", "shots.csv")
    assert network.observations.target_height.tolist() == [1.3, 0, 0]
    assert sum("shots.csv:3: a blank `ht`" in warning for warning in network.warnings) == warnings


def test_a_length_of_zero_that_gives_no_weight_is_no_length():
    network = geoadj.parse("from,to,dh,length,sigma\nA,B,1,800,1\nB,C,1,0,1\n", "levels.csv")
    assert network.observations.section_lengths == {0: 800}
