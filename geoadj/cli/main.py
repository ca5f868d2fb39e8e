"""The `geoadj` program: its commands, and how a run ends."""

import gc
import gettext
import itertools
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any, NoReturn

import click

from geoadj import __version__
from geoadj.cli import options
from geoadj.cli.streams import complain
from geoadj.errors import GeoadjError
from geoadj.language import DOMAIN, FOLDER, LANGUAGES, _, locale_language, speaking

COMMANDS = ("adjust", "design", "resection", "ellipse", "optimize", "chain", "conditions", "tilt", "compare", "convert")
INTERRUPTED = 130


def _asked_language(words: list[str]) -> str | None:
    """--lang is read ahead of the other options, so that faults in those are told in it too."""
    split = [part.lower() for word in words for part in (word.split("=", 1) if word.startswith("--lang=") else [word])]
    asked = [code for flag, code in itertools.pairwise(split) if flag == "--lang" and code in LANGUAGES]
    return asked[-1] if asked else None


@contextmanager
def _in_language(code: str) -> Iterator[None]:
    """Click asks gettext for its own messages: in the current domain, and the language of the environment."""
    domain, wishes = gettext.textdomain(), os.environ.get("LANGUAGE")
    gettext.bindtextdomain(DOMAIN, FOLDER)
    gettext.textdomain(DOMAIN)
    os.environ["LANGUAGE"] = code
    try:
        with speaking(code):
            yield
    finally:
        gettext.textdomain(domain)
        del os.environ["LANGUAGE"]
        os.environ.update({} if wishes is None else {"LANGUAGE": wishes})


class _Program(click.Group):
    """Loads a command only when it is asked for, and turns every failure into a message and a status."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = import_module(f"geoadj.cli.{cmd_name}").command
        return command

    def main(self, args: Sequence[str] | None = None, *others: Any, **named: Any) -> Any:
        words = list(sys.argv[1:] if args is None else args)
        with _in_language(_asked_language(words) or locale_language()):
            return super().main(args, *others, **named)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[options.WORDS] = list(args)
        return super().parse_args(ctx, args)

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
@options.language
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
    except Exception as error:  # worded in English, for the report of the fault
        if os.environ.get("GEOADJ_DEBUG"):
            raise
        message = "geoadj: internal error ({error}); please report it with the input. GEOADJ_DEBUG=1 shows where"
        complain([message.format(error=f"{type(error).__name__}: {error}")])
        sys.exit(1)
    finally:
        gc.freeze()  # spares the last collection a walk over every imported module
    sys.exit(0)
