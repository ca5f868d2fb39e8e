"""The examples in the README and docs/ are run, each page in a fresh folder that holds samples/.

A `sh` block must succeed. In a `console` block, the lines after each `$ command` must be in its output,
in order. A `python` block must run. A `yaml` block whose first line is `# name.yaml` is saved under that name.
Installation is shown in `bash` blocks, which .ci/run covers.
"""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest

from geoadj.cli.main import COMMANDS, main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), ROOT / "samples" / "README.md"]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def shell(script, folder, strict=True):
    environment = {
        **os.environ,
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "LANG": "C.UTF-8",
    }
    command = ["bash", "-eo", "pipefail", "-c", script] if strict else ["bash", "-c", script]
    done = subprocess.run(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False
    )
    assert not (strict and done.returncode), f"{script}\n{done.stdout}"
    return done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_work_and_links_lead_somewhere(page, tmp_path, program):
    shutil.copytree(ROOT / "samples", tmp_path / "samples")
    text = page.read_text()
    if "| jq" in text:
        program("jq")
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", BLOCK.sub("", text)):
        assert (page.parent / target).exists(), target
    for language, body in BLOCK.findall(text):
        if language == "sh":
            shell(body, tmp_path)
        elif language == "python":
            (tmp_path / "example.py").write_text(body)
            shell("python example.py", tmp_path)
        elif named := re.match(r"# ([\w-]+\.\w+)\n", body):
            (tmp_path / named[1]).write_text(body)
        elif language == "console":
            for example in re.split(r"^\$ ", body, flags=re.MULTILINE)[1:]:
                command, *expected = example.replace("\\\n", " ").splitlines()
                output = shell(command, tmp_path, strict=bool(not expected))
                remaining = iter(output.splitlines())
                missing = [line for line in expected if line not in ("", "...") and line not in remaining]
                assert not missing, f"{command}\n{output}"


@pytest.mark.parametrize("name", COMMANDS)
def test_the_examples_in_the_help_work(name, tmp_path):
    shutil.copytree(ROOT / "samples", tmp_path / "samples")
    examples = main.get_command(click.Context(main), name).help.partition("Examples:")[2]
    for example in examples.replace("\\\n", " ").strip().splitlines():
        # An example with --strict may be there to show a fault.
        assert shell(example + " || [ $? = 3 ]" * ("--strict" in example), tmp_path)


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("python -m tests.benchmarks.adjust --repeat 1 scipy 'ten points'", "ten points / import scipy"),
        ("python tests/benchmarks/false_alarms.py 2", "%"),
        ("python tests/benchmarks/planning.py 40 1 || true", "set-up cost 10"),
        ("python -m tests.catalogue > new.json; python -m tests.catalogue new.json", "{}"),
    ],
)
def test_the_developers_commands_run(command, expected, tmp_path):
    """At their least size, in a copy of the checkout. No time is checked."""
    for folder in ("geoadj", "tests", "samples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    assert expected in shell(f"export PYTHONPATH=$PWD; {command}", tmp_path)


def test_the_man_pages_are_current():
    pages = runpy.run_path(str(ROOT / "man" / "generate.py"))["pages"]()
    stored = {str(path.relative_to(ROOT / "man")): path.read_text() for path in (ROOT / "man").glob("man?/*")}
    assert stored == pages, "run: python man/generate.py"
