"""What long work is doing now, for whoever listens. The command line does, on a terminal."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from time import monotonic

log = logging.getLogger("annotated")
"""Takes the notes and the warnings."""
_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def report(activity: str) -> None:
    if listener := _listener.get():
        listener(activity)


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def in_notebook() -> Iterator[None]:
    """Show the activity in one line below a notebook's cell, from its first second on, if nobody else listens."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if _listener.get() or not hasattr(shell, "kernel"):
        yield
        return
    line = import_module("IPython.display").display({"text/plain": ""}, raw=True, display_id=True)
    start, shown = monotonic(), 0

    def show(activity: str) -> None:
        nonlocal shown
        if (seconds := int(monotonic() - start)) > shown:
            line.update({"text/plain": f"{(shown := seconds)} s: {activity}"}, raw=True)

    try:
        with listening(show):
            yield
    finally:
        line.update({"text/plain": ""}, raw=True)


@contextmanager
def without_notes(level: int = logging.WARNING) -> Iterator[None]:
    """Drop the library's notes below this level."""
    before = log.level
    log.setLevel(max(level, before))
    try:
        yield
    finally:
        log.setLevel(before)
