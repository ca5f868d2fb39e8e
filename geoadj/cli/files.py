"""The files that a command can write besides its report: a drawing, a page and exports."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import click

from geoadj.errors import InputError
from geoadj.extras import require
from geoadj.language import N_, _
from geoadj.progress import stage

if TYPE_CHECKING:
    from geoadj.report.document import Report

Writes = Literal["nothing", "drawing", "network"]
F = TypeVar("F", bound=Callable[..., Any])

_FILE = click.Path(dir_okay=False, readable=False)
_PICTURES = ("svg", "png", "pdf")
_DRAWING_OPTIONS = (
    click.option("--plot", type=_FILE, help="Write a drawing: SVG, PNG or PDF, by the file's extension."),
    click.option("--html", type=_FILE, help="Write the report as one page, with the drawing, for printing or sending."),
)
_NETWORK_OPTIONS = (
    click.option(
        "--error-figure",
        type=click.Choice(["ellipse", "pedal", "circle", "none"], case_sensitive=False),
        default="ellipse",
        show_default=True,
        help="What a plan draws around each point: its ellipse, pedal curve or SKO circle.",
    ),
    click.option("--dxf", type=_FILE, help="Write points, sights and ellipses for CAD."),
    click.option("--geojson", type=_FILE, help="Write points and sights for GIS."),
    click.option("--matrix", type=_FILE, help="Write the full covariance matrix of the points as CSV, in mm2."),
    click.option("--matrix-of", metavar="POINT", multiple=True, help="Keep it to this point. May be repeated."),
)


def file_options(writes: Writes) -> Callable[[F], F]:
    """The options of Files: none, those of a drawing, or those and the exports of a network."""
    chosen = {"nothing": (), "drawing": _DRAWING_OPTIONS, "network": (*_DRAWING_OPTIONS, *_NETWORK_OPTIONS)}[writes]

    def decorate(command: F) -> F:
        for option in reversed(chosen):
            command = option(command)
        return command

    return decorate


@dataclass(frozen=True)
class Files:
    """What was asked for."""

    plot: str | None = None
    html: str | None = None
    error_figure: str = "ellipse"
    dxf: str | None = None
    geojson: str | None = None
    matrix: str | None = None
    matrix_of: tuple[str, ...] = ()

    @property
    def paths(self) -> list[str]:
        """Every file to be written."""
        return [path for path in (self.plot, self.html, self.dxf, self.geojson, self.matrix) if path is not None]

    def check(self, other_output: str | None) -> None:
        """Refuse, before any work is done, what could not be written."""
        paths = [*self.paths, *filter(None, [other_output])]
        if self.plot is not None and self._picture not in _PICTURES:
            raise click.UsageError(_("--plot needs a file name that ends in .svg, .png or .pdf"))
        if "-" in self.paths or len({os.path.realpath(path) for path in paths}) < len(paths):
            raise click.UsageError(_("each output needs a file of its own; give different names"))
        if self.matrix_of and self.matrix is None:
            raise click.UsageError(_("--matrix-of goes with --matrix FILE"))
        for path, module, extra in (
            (self.html, "jinja2", "html"),
            (self.html, "matplotlib", "html"),
            (self.plot, "matplotlib", "plot"),
            (self.dxf, "ezdxf", "dxf"),
        ):
            if path is not None:
                require(module, extra)

    @property
    def _picture(self) -> str:
        return os.path.splitext(self.plot or "")[1][1:].lower()

    @stage(N_("writing"))
    def write(self, report: "Report", checksums: Mapping[str, str], command_line: str) -> list[str]:
        """Make every file, then save them all. Returns what the user should know about them."""
        from geoadj.formats.saving import refuse_input, save

        inputs = [*report.inputs, *checksums]
        for path in self.paths:
            refuse_input(path, inputs)
        notes: list[str] = []
        for path, content in list(self._contents(report, checksums, command_line, notes)):
            save(path, content, inputs)
        return notes

    def _drawn(self, report: "Report", title: str, form: str, notes: list[str]) -> bytes | None:
        from geoadj.report.plots.sheet import render

        return report.drawing and render(title, report.drawing, form, self.error_figure, notes)

    def _contents(
        self, report: "Report", checksums: Mapping[str, str], command_line: str, notes: list[str]
    ) -> Iterator[tuple[str, bytes]]:
        if self.plot is not None:
            picture = self._drawn(report, report.title, self._picture, notes)
            if picture is None:
                raise InputError(_("this result has nothing to draw; leave out --plot"))
            yield self.plot, picture
        if self.html is not None:
            from geoadj.report.basis import basis
            from geoadj.report.page import to_html

            yield (
                self.html,
                to_html(report, self._drawn(report, "", "svg", notes), basis(report, checksums, command_line)),
            )
        if not report.adjustments and (self.dxf or self.geojson or self.matrix):
            raise InputError(_("this result has no points to export; leave out --dxf, --geojson and --matrix"))
        if self.dxf is not None:
            from geoadj.report.dxf_output import to_dxf

            yield self.dxf, to_dxf(report.adjustments[-1])
        if self.geojson is not None:
            from geoadj.report.geojson_output import to_geojson

            yield self.geojson, to_geojson(report.adjustments[-1], notes)
        if self.matrix is not None:
            from geoadj.report.covariance_output import to_covariance_csv

            yield self.matrix, to_covariance_csv(report.adjustments[-1], self.matrix_of)
