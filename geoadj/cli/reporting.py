"""What every computing command does with its report: the output options, the writing and the exit status."""

import functools
import os
import shutil
import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import click

from geoadj.cli import options, streams
from geoadj.cli.files import Files, Writes, file_options
from geoadj.language import N_, _
from geoadj.progress import stage

if TYPE_CHECKING:
    from geoadj.model.sigma import SigmaModel
    from geoadj.report.document import Report
    from geoadj.report.terminal import Screen

STRICT_FAILURE = 3


def reporting(tables: str, *, writes: Writes = "network") -> Callable[[Callable[..., "Report"]], Callable[..., None]]:
    """Decorate, innermost, a command's function that returns a Report.

    `tables` lists its tables for the help. `writes` says which options for files it gets.
    """

    def decorate(compute: Callable[..., "Report"]) -> Callable[..., None]:
        @click.option(
            "--format",
            "form",
            type=click.Choice(["table", "json", "csv"], case_sensitive=False),
            default="table",
            show_default=True,
            help="Tables for people, or JSON or CSV for programs.",
        )
        @click.option(
            "--table", metavar="NAME", help=f"Show only this table: {tables}. CSV takes the first by default."
        )
        @click.option("--strict", is_flag=True, help="Exit with status 3 if a test fails or anything is left out.")
        @file_options(writes)
        @options.language
        @functools.wraps(compute)
        def command(form: str, table: str | None, strict: bool, **arguments: Any) -> None:
            if table and form == "json":
                raise click.UsageError(_("--table goes with --format table or csv; JSON holds every table"))
            files = Files(
                **{field.name: arguments.pop(field.name) for field in fields(Files) if field.name in arguments}
            )
            files.check(arguments.get("output"))
            from geoadj.formats.source import recording

            with streams.progress():
                with ExitStack() as stack:
                    checksums = stack.enter_context(recording()) if files.paths else {}
                    report = compute(**arguments)
                chunks = _rendered(report, form, table and table.lower())
                notes = files.write(report, checksums, _command_line()) if files.paths else []
            streams.complain([*report.warnings, *notes])
            with streams.progress(not sys.stdout.isatty()), stage(N_("writing")):
                streams.write(chunks, None if form == "table" else "utf-8")
            if strict and not report.clean:
                raise click.exceptions.Exit(STRICT_FAILURE)

        return command

    return decorate


def checked(report: "Report", tolerance: "SigmaModel | None") -> "Report":
    """The report with the check that --tolerance asks for."""
    if tolerance is None:
        return report
    from geoadj.adjustment.tolerance import check_tolerance
    from geoadj.report.tolerance import with_tolerance

    return with_tolerance(report, check_tolerance(report.adjustments[-1], tolerance))


def _command_line() -> str:
    import shlex

    return shlex.join(["geoadj", *click.get_current_context().meta.get(options.WORDS, ())])


def _rendered(report: "Report", form: str, table: str | None) -> Iterable[str]:
    if form == "json":
        from geoadj.report.json_output import json_chunks

        return json_chunks(report)
    from geoadj.report.csv_output import csv_chunks, tables

    available = tables(report)
    if table and table not in available:
        message = _("there is no table {name!r}; choose from {names}")
        raise click.UsageError(message.format(name=table, names=", ".join(available)))
    if form == "csv":
        return csv_chunks(available[table or next(iter(available))])
    from geoadj.report.terminal import text_chunks

    sections = (section for section in report.sections() if table in (None, section.name))
    return text_chunks("" if table else report.title, sections, _screen())


def _screen() -> "Screen":
    from geoadj.report.terminal import Screen

    if not sys.stdout.isatty():
        return Screen()
    from rich.console import Console

    console = Console()
    colour = console.color_system is not None and not console.legacy_windows and not os.environ.get("NO_COLOR")
    return Screen(shutil.get_terminal_size().columns, colour, "─" if console.encoding.startswith("utf") else "-")
