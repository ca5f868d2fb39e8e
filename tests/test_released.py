"""Files of every format version still open, and give what they gave. Add versions; never edit these files."""

import json
from pathlib import Path

import pytest

VERSIONS = sorted((Path(__file__).parent / "released").iterdir())
# Wording may change.
PROSE = {"warnings", "scale_reason", "datum", "reason", "iterations"}


def assert_holds(new, old, path):
    if isinstance(old, dict):
        for key in old.keys() - PROSE:
            assert_holds(new[key], old[key], f"{path}.{key}")
    elif isinstance(old, list):
        for mine, theirs in zip(new, old, strict=True):
            assert_holds(mine, theirs, path)
    else:
        assert new == (pytest.approx(old, rel=0, abs=1e-4) if isinstance(old, float) else old), path


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_a_saved_network_gives_every_saved_field(run, folder, monkeypatch):
    monkeypatch.chdir(folder)
    result = json.loads(run("adjust", "network.yaml", "--format", "json").stdout)
    assert_holds(result, json.loads(Path("result.json").read_text()), "")


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_a_saved_result_opens_in_the_calculator(run, folder):
    saved = next(point for point in json.loads((folder / "result.json").read_text())["points"] if point["id"] == "T")
    figures = json.loads(run("ellipse", folder / "result.json", "--point", "T", "--format", "json").stdout)["figures"]
    assert figures["a_mm"] == pytest.approx(saved["a_mm"])
