import pytest

import geoadj
from geoadj.formats import source

NETWORK = "sigma:\n  dh: 2mm\npoints:\n  {0}: {{z: 1, fixed: true}}\nobservations:\n  - {{from: {0}, to: {1}, dh: 1}}\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_unicode_and_line_ends(encoding, line_end):
    network = geoadj.parse(NETWORK.format("Рп1", "Věž").replace("\n", line_end).encode(encoding))
    assert (network.points.ids, network.observations.line[0], network.warnings) == (("Рп1", "Věž"), 6, ())


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ("Рп1", "Т2")),
        ("cp1251", ("А", "Б")),
        ("cp1251", ("Північний", "ст.5")),
        ("cp866", ("Репер", "Марка")),
        ("koi8_r", ("Репер", "Марка")),
        ("cp1252", ("Brücke", "Église")),
        ("cp1250", ("Łódź", "Věž")),
    ],
)
def test_legacy_code_pages_are_recognised_and_announced(encoding, names):
    network = geoadj.parse(NETWORK.format(*names).encode(encoding))
    assert network.points.ids == names
    assert "--encoding" in network.warnings[0]


def test_the_encoding_can_be_named():
    network = geoadj.parse(NETWORK.format("Α1", "Β").encode("cp1253"), encoding="cp1253")
    assert (network.points.ids, network.warnings) == (("Α1", "Β"), ())


@pytest.mark.parametrize(("encoding", "cause"), [("utf-8", "<text>:4: this is not utf-8"), ("hex", "unknown")])
def test_a_wrong_encoding_is_an_input_error(encoding, cause):
    with pytest.raises(geoadj.InputError, match=cause):
        geoadj.parse(NETWORK.format("Рп", "B").encode("cp1251"), encoding=encoding)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "big.yaml").open("wb") as stream:
        stream.truncate(source.MOST_BYTES + 1)
    with pytest.raises(geoadj.InputError, match="1 GiB"):
        geoadj.read(tmp_path / "big.yaml")


@pytest.mark.parametrize("name", ["missing.yaml", "."])
def test_an_unreadable_path(tmp_path, name):
    with pytest.raises(geoadj.InputError, match="cannot be read"):
        geoadj.read(tmp_path / name)
