"""Notes and progress, on standard error."""

import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from annotated import progress
from annotated.cli.process import unwinding_on_signals
from annotated.errors import printable

COMPILING = "compiling kernels, which takes a few seconds on a first run"


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(printable(record.getMessage()), file=sys.stderr)


@contextmanager
def working() -> Iterator[None]:
    """Print the library's notes and, on a terminal, show what it is doing."""
    log, handler = progress.log, _Notes()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    with ExitStack() as stack:
        stack.callback(log.removeHandler, handler)
        stack.enter_context(unwinding_on_signals())
        if sys.stderr.isatty():
            _show_progress(stack)
        yield


def _show_progress(stack: ExitStack) -> None:
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = (SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    display = Progress(
        *columns, console=Console(stderr=True, soft_wrap=True), transient=True, redirect_stdout=False
    )
    line = display.add_task("starting", total=None)
    stack.enter_context(display)
    stack.enter_context(
        progress.listening(lambda activity: display.update(line, description=printable(activity)))
    )


def noting_compilation() -> Any:
    """A context in which the first kernel that is not in the cache prints a line."""
    from numba.core import event

    class Compiling(event.Listener):  # type: ignore[misc]
        noted = False

        def on_start(self, _: object) -> None:
            if not self.noted:
                self.noted = True
                print(COMPILING, file=sys.stderr)

        def on_end(self, _: object) -> None:
            pass

    return event.install_listener("numba:compile", Compiling())
