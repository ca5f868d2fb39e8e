"""The sheet on which a command draws, and its saving as SVG, PNG or PDF."""

import io
import textwrap
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geoadj.language import _
from geoadj.report.text import visible

WIDTH = 7.2  # inches: the text width of an A4 page
ACCENT = "#b2182b"  # only ever beside a difference of line or symbol, so that grey loses nothing
SECOND = "#2166ac"
_TITLE_HEIGHT = 0.4
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a name such as $1$ stays text
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "axes.unicode_minus": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 10),
    "lines.linewidth": 1.0,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "geoadj",
    "pdf.fonttype": 42,
    "agg.path.chunksize": 10_000,
}
_UNDATED = {
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "pdf": {"CreationDate": None},
    "png": {},
}

Box = tuple[float, float, float, float]  # left, top, width and height in inches, from under the title


@dataclass(frozen=True)
class Sheet:
    """A figure of fixed width. `shape` is the error figure that the user chose: ellipse, pedal, circle or none."""

    figure: Figure
    shape: str

    @property
    def height(self) -> float:
        """Under the title, in inches."""
        return self.figure.get_figheight() - _TITLE_HEIGHT

    def resize(self, height: float) -> None:
        """Set the height under the title, in inches, before anything is placed."""
        self.figure.set_size_inches(WIDTH, height + _TITLE_HEIGHT)

    def axes(self, box: Box) -> Axes:
        """Axes at a place on the sheet."""
        left, top, width, height = box
        whole = self.figure.get_figheight()
        bottom = 1 - (_TITLE_HEIGHT + top + height) / whole
        return self.figure.add_axes((left / WIDTH, bottom, width / WIDTH, height / whole))


def render(title: str, draw: Callable[[Sheet], None], form: str, shape: str, notes: list[str]) -> bytes:
    """The bytes of a drawing. What the user should know about it is added to `notes`."""
    stream = io.BytesIO()
    with mpl.rc_context(), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", message=".*(missing from|does not support).*")
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        figure = Figure()
        draw(Sheet(figure, shape))
        heading = textwrap.shorten(visible(title), 90, placeholder="...")
        figure.suptitle(heading, y=1 - 0.12 / figure.get_figheight(), fontsize=10, fontweight="bold")
        figure.savefig(stream, format=form, dpi=200, metadata=_UNDATED[form])
    if form != "svg" and any("missing from" in str(warning.message) for warning in caught):
        notes.append(_("the font of the drawing lacks some characters; an SVG file keeps them all"))
    return stream.getvalue()
