"""The program as a process: pipes, terminals and imports."""

import contextlib
import os
import select
import signal
import subprocess
import sys

import pytest

PROGRAM = [sys.executable, "-m", "geoadj"]


def test_help_imports_neither_numpy_nor_scipy():
    done = subprocess.run([sys.executable, "-X", "importtime", *PROGRAM[1:], "--help"], capture_output=True, check=True)
    assert b"adjust" in done.stdout
    assert b"click" in done.stderr
    assert b"numpy" not in done.stderr
    assert b"scipy" not in done.stderr


def test_a_closed_pipe_ends_the_run_quietly(samples):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [*PROGRAM, "adjust", samples / "hall.yaml"], stdout=writing, stderr=subprocess.PIPE, check=False
    )
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_console_with_a_legacy_code_page_gets_every_row(samples):
    text = (samples / "levelling.yaml").read_text().replace("Rp", "Рп").encode()
    environment = {**os.environ, "PYTHONIOENCODING": "cp437"}
    done = subprocess.run([*PROGRAM, "adjust", "-"], input=text, capture_output=True, env=environment, check=True)
    assert b"\\u0420\\u043f101" in done.stdout


def on_terminal(arguments, **environment):
    pty = pytest.importorskip("pty")
    master, slave = pty.openpty()
    inherited = {name: value for name, value in os.environ.items() if name != "NO_COLOR"}
    with subprocess.Popen([*PROGRAM, *arguments], stdout=slave, env={**inherited, "TERM": "xterm", **environment}):
        os.close(slave)
        return drained(master)


def drained(master):
    output = b""
    with contextlib.suppress(OSError):
        while chunk := os.read(master, 4096):
            output += chunk
    os.close(master)
    return output


def test_colour_on_a_terminal_unless_no_color_is_set(samples):
    arguments = ["adjust", samples / "levelling.yaml"]
    assert b"\x1b[1;32mThe global test passes" in on_terminal(arguments)
    assert b"\x1b" not in on_terminal(arguments, NO_COLOR="1")


def test_shell_completion():
    environment = {
        **os.environ,
        "_GEOADJ_COMPLETE": "bash_complete",
        "COMP_WORDS": "geoadj adjust --fo",
        "COMP_CWORD": "2",
    }
    assert b"--format" in subprocess.run(PROGRAM, env=environment, capture_output=True, check=True).stdout


def test_a_long_run_shows_progress_on_a_terminal_and_stops_on_ctrl_c():
    pty = pytest.importorskip("pty")
    master, slave = pty.openpty()
    command, environment = [*PROGRAM, "adjust", "-"], {**os.environ, "TERM": "xterm"}

    def heed_ctrl_c():  # a background job inherits a process that ignores it
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": slave}
    with subprocess.Popen(command, env=environment, preexec_fn=heed_ctrl_c, **streams) as process:  # noqa: PLW1509
        os.close(slave)
        # More than a pipe holds, so the program is reading when this returns. It then waits for the rest.
        process.stdin.write(b" " * 1_000_000)
        process.stdin.flush()
        shown = b""
        while b"reading" not in shown and select.select([master], [], [], 60)[0]:
            shown += os.read(master, 4096)
        process.send_signal(signal.SIGINT)
        process.stdin.close()
        shown += drained(master)
        assert (process.wait(), process.stdout.read()) == (130, b"")
    assert b"reading" in shown
    assert shown.endswith(b"geoadj: interrupted\r\n")
    assert b"\x1b[?25h" in shown  # the cursor is given back
    assert b"Traceback" not in shown
