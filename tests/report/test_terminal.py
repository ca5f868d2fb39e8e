import re

import pytest
from rich.cells import cell_len

import geoadj
from geoadj.report.adjustment import adjustment_report
from geoadj.report.document import Column, Table
from geoadj.report.terminal import Screen, text_chunks


def shown(sections, screen):
    return "".join(text_chunks("", sections, screen))


@pytest.mark.parametrize("width", [44, 80])
def test_a_narrow_terminal_loses_no_figure(samples, width):
    report = adjustment_report(geoadj.adjust(geoadj.read(samples / "hall.yaml")))
    narrow, piped = shown(report.sections(), Screen(width)), shown(report.sections(), Screen())
    assert max(map(len, narrow.splitlines())) <= width
    assert max(map(len, piped.splitlines())) <= 80
    assert re.findall(r"\d+\.\d+", piped) != []
    assert sorted(re.findall(r"\d+\.\d+", narrow)) == sorted(re.findall(r"\d+\.\d+", piped))


def test_wide_characters_keep_columns_straight():
    table = Table("t", "", [Column("Point", ["基準点1", "Рп", "A"], text=True), Column("x", ["1.0", "20.0", "3.0"])])
    assert len({cell_len(line) for line in shown([table], Screen()).splitlines()}) == 1


def test_colour_marks_flagged_rows_and_users_text_stays_text():
    table = Table("t", "", [Column("Point", ["[bold]A", "B\x1b[2J"], text=True)], flagged=[0])
    lines = shown([table], Screen(80, colour=True)).splitlines()
    assert lines[2:] == ["\x1b[31m[bold]A\x1b[0m", "B\\x1b[2J"]


def test_a_row_names_its_file_by_no_more_of_its_path_than_it_needs(run, tmp_path):
    folder = tmp_path / ("a-long-name-for-the-folder-of-a-job" * 2)
    for name, dh in (("one/levels.csv", 1.0), ("two/levels.csv", 1.5), ("two/check.csv", 1.0)):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"from,to,dh,sigma\nA,B,{dh},1\n")
    (folder / "net.yaml").write_text("observations: [file: one/levels.csv, file: two/levels.csv, file: two/check.csv]")
    table = run("adjust", folder / "net.yaml", "--table", "suspects").stdout
    assert " two/levels.csv:2" in table
    assert " check.csv:2" in table
    assert max(map(len, table.splitlines())) <= 80
