"""Writes the man pages: section 1 from the click definitions, section 5 from docs/format.md.

Usage: python man/generate.py
"""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path

import click
from markdown_it import MarkdownIt

from geoadj import __version__
from geoadj.cli.main import main

FOLDER = Path(__file__).resolve().parent
EXIT_STATUS = {
    "0": "Done.",
    "1": "The network cannot be solved.",
    "2": "Bad usage or input.",
    "3": "Done, but --strict was given, and a test failed or something was left out.",
    "130": "Interrupted.",
}


def escaped(text: str) -> str:
    text = text.replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq").replace('"', r"\(dq")
    text = re.sub(r"[^\x00-\x7f]", lambda found: f"\\[u{ord(found[0]):04X}]", text)
    return re.sub(r"^\.", r"\\&.", text, flags=re.MULTILINE)


def head(name: str, section: int, summary: str) -> Iterator[str]:
    yield f'.TH {escaped(name.upper())} {section} "" "geoadj {__version__}" "geoadj manual"'
    yield from (".SH NAME", f"{escaped(name)} \\- {escaped(summary[0].lower() + summary[1:].rstrip('.'))}")


def entries(title: str, items: dict[str, str]) -> Iterator[str]:
    yield f".SH {title}"
    for term, meaning in items.items():
        yield from (".TP", f"\\fB{escaped(term)}\\fR", escaped(" ".join(meaning.split())))


def command_page(context: click.Context, commands: dict[str, click.Command]) -> Iterator[str]:
    command = context.command
    yield from head(context.command_path.replace(" ", "-"), 1, command.get_short_help_str(100))
    yield ".SH SYNOPSIS"
    yield f"\\fB{context.command_path}\\fR {escaped(' '.join(command.collect_usage_pieces(context)))}"
    yield ".SH DESCRIPTION"
    for paragraph in inspect.cleandoc(command.help or "").split("\n\n"):
        verbatim = paragraph.startswith("\b\n")
        yield from (".PP", ".nf", escaped(paragraph[2:]), ".fi") if verbatim else (".PP", escaped(paragraph))
    options = [parameter for parameter in command.params if isinstance(parameter, click.Option)]
    yield from entries("OPTIONS", dict(filter(None, (option.get_help_record(context) for option in options))))
    if commands:
        yield from entries("COMMANDS", {name: each.get_short_help_str(100) for name, each in commands.items()})
    yield from entries("EXIT STATUS", EXIT_STATUS)
    others = [f"geoadj-{name}(1)" for name in commands] or ["geoadj(1)"]
    yield from (".SH SEE ALSO", escaped(", ".join([*others, "geoadj(5)"])))


def format_page(markdown: str) -> Iterator[str]:
    """A table becomes a list of entries, each under its first cell."""
    yield from head("geoadj", 5, "the network file")
    opening, cells = "", []
    for token in MarkdownIt().enable("table").parse(markdown):
        if token.type == "inline":
            parts = (
                f"\\fB{escaped(child.content)}\\fR"
                if child.type == "code_inline"
                else escaped(child.content)
                if child.type != "softbreak"
                else " "
                for child in token.children or ()
            )
            text = "".join(parts)
            if opening in ("h1", "h2"):
                yield ".SH " + ("DESCRIPTION" if opening == "h1" else escaped(token.content.upper()))
            elif opening == "td":
                cells.append(text)
            elif opening != "th":
                yield from (".IP \\(bu 2" if opening == "li" else ".PP", text)
            opening = ""
        elif token.type == "fence":
            yield from (".PP", ".EX", escaped(token.content.rstrip()), ".EE")
        elif token.type == "tr_close" and cells:
            yield from (".TP", cells[0], "; ".join(filter(None, cells[1:])))
            cells = []
        elif token.nesting == 1 and opening != "li":
            opening = token.tag


def pages() -> dict[str, str]:
    """The text of each page, by its path under man/."""
    root = click.Context(main, info_name="geoadj")
    commands = {name: main.get_command(root, name) for name in main.list_commands(root)}
    lines = {"man1/geoadj.1": command_page(root, commands)}
    for name, command in commands.items():
        lines[f"man1/geoadj-{name}.1"] = command_page(click.Context(command, root, name), {})
    lines["man5/geoadj.5"] = format_page((FOLDER.parent / "docs" / "format.md").read_text(encoding="utf-8"))
    return {path: "\n".join(page) + "\n" for path, page in lines.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        (FOLDER / path).write_text(text, encoding="utf-8")
