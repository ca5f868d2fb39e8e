"""Standard output and standard error: encodings, closed pipes and the progress line."""

import os
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from geoadj.errors import InputError
from geoadj.language import _
from geoadj.progress import listening
from geoadj.report.text import visible

if TYPE_CHECKING:
    from rich.live import Live
    from rich.spinner import Spinner

_PROGRESS_AFTER = 0.7  # seconds


def complain(lines: Iterable[str]) -> None:
    """Write warnings or errors, one to a line."""
    with suppress(OSError):
        sys.stderr.write("".join(visible(line) + "\n" for line in lines))
        sys.stderr.flush()


def write(chunks: Iterable[str], encoding: str | None = None) -> None:
    """Write to standard output, in its own encoding unless one is given. A closed pipe ends the writing."""
    stream = sys.stdout
    try:
        stream.flush()
        for chunk in chunks:
            stream.buffer.write(chunk.encode(encoding or stream.encoding, "backslashreplace"))
        stream.buffer.flush()
    except OSError as error:
        with suppress(OSError, ValueError):  # or Python would try again as it exits, and print the failure
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(_("the output cannot be written: {cause}").format(cause=_(error.strerror or ""))) from None


@contextmanager
def progress(wanted: bool = True) -> Iterator[None]:
    """Show the current stage on a terminal, once the work has taken long enough to notice."""
    if not (wanted and sys.stderr.isatty()):
        yield
        return
    line = _ProgressLine()
    timer = threading.Timer(_PROGRESS_AFTER, line.show)
    timer.daemon = True
    timer.start()
    try:
        with listening(line.update):
            yield
    finally:
        timer.cancel()
        timer.join()
        line.hide()


class _ProgressLine:
    def __init__(self) -> None:
        self.text = _("reading")
        self.spinner: Spinner | None = None
        self.live: Live | None = None

    def show(self) -> None:
        from rich.console import Console
        from rich.live import Live
        from rich.spinner import Spinner

        self.spinner = Spinner("line", self.text)
        # Rich would otherwise take over standard output while the line shows.
        self.live = Live(
            self.spinner,
            console=Console(stderr=True),
            refresh_per_second=5,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self.live.start()

    def update(self, name: str | None) -> None:
        self.text = _(name) if name else self.text
        if self.spinner is not None:
            self.spinner.update(text=self.text)

    def hide(self) -> None:
        if self.live is not None:
            self.live.stop()
