"""The `geoadj` program: its commands, and how a run ends."""

import gc
import os
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NoReturn

import click

from geoadj import __version__
from geoadj.cli.streams import complain
from geoadj.errors import GeoadjError
from geoadj.language import _

COMMANDS = ("adjust", "design", "resection", "ellipse", "optimize", "chain", "conditions", "tilt", "compare", "convert")
INTERRUPTED = 130


class _Program(click.Group):
    """Loads a command only when it is asked for, and turns every failure into a message and a status."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for name in COMMANDS if find_spec(f"geoadj.cli.{name}")]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = import_module(f"geoadj.cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except GeoadjError as error:
            complain(map(str, error.problems))
            ctx.exit(error.exit_status)
        except KeyboardInterrupt:
            complain([_("geoadj: interrupted")])
            ctx.exit(INTERRUPTED)
        except MemoryError:
            complain([_("geoadj: out of memory; split the network, or use a machine with more")])
            ctx.exit(1)


@click.group(cls=_Program, name="geoadj", context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="geoadj")
def main() -> None:
    """Adjust and plan survey networks by least squares.

    Results go to standard output, warnings to standard error. The exit status is 0 when done, 1 when the
    network cannot be solved, 2 for bad usage or input, and 3 when --strict finds a fault.
    """


def run() -> NoReturn:
    """The entry point. It tunes the process, which a library call must not do."""
    # Most dense blocks are small: threads cost more than they gain, and they fight under `xargs -P`.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, os.environ.get("OMP_NUM_THREADS", "1"))
    gc.set_threshold(200_000, 50, 50)
    try:
        main(prog_name="geoadj")
    except Exception as error:
        if os.environ.get("GEOADJ_DEBUG"):
            raise
        message = _("geoadj: internal error ({error}); please report it with the input. GEOADJ_DEBUG=1 shows where")
        complain([message.format(error=f"{type(error).__name__}: {error}")])
        sys.exit(1)
    finally:
        gc.freeze()  # spares the last collection a walk over every imported module
    sys.exit(0)
