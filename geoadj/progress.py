"""Named stages of a run, for the progress line and for benchmarks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str | None], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_current: ContextVar[str | None] = ContextVar("stage", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Call `listener` with the name of the innermost stage, or None, whenever it changes."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def stage(name: str) -> Iterator[None]:
    """Announce the work done inside the block, or inside the decorated function."""
    listener = _listener.get()
    if listener is None:
        yield
        return
    token = _current.set(name)
    listener(name)
    try:
        yield
    finally:
        _current.reset(token)
        listener(_current.get())
