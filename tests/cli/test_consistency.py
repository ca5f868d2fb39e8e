"""All ten commands take the same flags for the same things."""

import click
import pytest

import geoadj
from geoadj.cli.main import COMMANDS, main


def flags(name):
    return {flag: option for option in main.get_command(click.Context(main), name).params for flag in option.opts}


@pytest.mark.parametrize("name", COMMANDS)
def test_common_flags_have_one_wording(name):
    common = ["--format", "--strict", "--lang"]
    common += ["--plot", "--html"] * (name != "convert")
    common += ["--dxf", "--geojson", "--matrix", "--error-figure"] * (name not in ("convert", "ellipse"))
    common += ["--encoding"] * (name not in ("chain", "ellipse"))
    common += ["--crs", "--scale"] * (name in ("resection", "conditions", "tilt", "compare"))
    assert [flags(name)[flag].help for flag in common] == [flags("adjust")[flag].help for flag in common]
    assert "Examples:" in main.get_command(click.Context(main), name).help


def test_every_command_is_a_library_call_and_every_export_exists():
    assert set(COMMANDS) <= set(geoadj.__all__)
    assert all(callable(getattr(geoadj, name)) for name in geoadj.__all__)
