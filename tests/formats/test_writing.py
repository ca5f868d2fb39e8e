import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import geoadj
from geoadj.formats.notation import yaml_text
from geoadj.formats.saving import save
from tests.formats.test_fuzzing import EVERY_KEY


def assert_round_trip(network):
    losses = []
    copy = geoadj.parse(geoadj.to_yaml(network, losses))
    first, second = geoadj.adjust(network), geoadj.adjust(copy)
    assert not losses
    assert copy.points.ids == network.points.ids
    assert len(copy.observations) == len(network.observations)
    assert second.summary.redundancy == first.summary.redundancy
    np.testing.assert_allclose(second.coordinates, first.coordinates, atol=1e-7, rtol=0)
    np.testing.assert_allclose(second.errors, first.errors, atol=1e-8)


@pytest.mark.parametrize("axes", ["ne", "ws"])
def test_every_key_survives(axes):
    text = EVERY_KEY.replace("azimuth: 50", "azimuth: 250") if axes == "ws" else EVERY_KEY
    assert_round_trip(
        geoadj.parse(f"axes: {axes}" + text.replace("direction: 350", f"direction: {350 if axes == 'ne' else 50}"))
    )


def test_the_reference_networks_survive(shared):
    for path in sorted((shared / "networks").glob("*.gkf")):
        assert_round_trip(geoadj.read(path))


@given(st.text(min_size=1).filter(lambda name: name == name.strip() and name not in ("B", "<<")))
def test_any_name_survives(name):
    text = f"observations: [{{from: {yaml_text(name)}, to: B, dh: 1, sigma: 1}}]"
    assert geoadj.parse(geoadj.to_yaml(geoadj.parse(text))).points.ids == (name, "B")


def test_a_file_is_never_written_over_an_input_under_any_name(tmp_path):
    (tmp_path / "net.yaml").write_text("old")
    (tmp_path / "link.yaml").symlink_to("net.yaml")
    with pytest.raises(geoadj.InputError, match="input file"):
        save(tmp_path / "link.yaml", "new", [str(tmp_path / "net.yaml")])
    assert (tmp_path / "net.yaml").read_text() == "old"


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def full_disk(path, data):
        path.write_text("ha")
        raise OSError(28, "No space left on device")

    (tmp_path / "out.yaml").write_text("old")
    monkeypatch.setattr("pathlib.Path.write_bytes", full_disk)
    with pytest.raises(geoadj.InputError, match="No space left"):
        save(tmp_path / "out.yaml", "half")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out.yaml": "old"}
