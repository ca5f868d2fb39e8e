"""Writes a file whole or not at all, and never over an input."""

import os
import secrets
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from geoadj.errors import InputError, Problem
from geoadj.language import _


def refuse_input(path: str | Path, inputs: Iterable[str]) -> None:
    """Raise InputError if `path` is one of the files that were read, under any of its names."""
    for name in inputs:
        with suppress(OSError, ValueError):
            if os.path.samefile(path, name):
                raise InputError(Problem(_("this is an input file; choose another name for the output"), str(path)))


def save(path: str | Path, content: str | bytes, inputs: Iterable[str] = ()) -> None:
    """Write `content`, as UTF-8 if it is text, beside `path`, and move it into place when it is complete."""
    refuse_input(path, inputs)
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(data)  # a pipe or a device is not to be replaced
            return
        target = Path(path).resolve()
        draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
        try:
            draft.write_bytes(data)
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except (OSError, ValueError) as error:
        cause = _(getattr(error, "strerror", None) or str(error))
        message = _("cannot be written: {cause}; check the path").format(cause=cause)
        raise InputError(Problem(message, str(path))) from None
