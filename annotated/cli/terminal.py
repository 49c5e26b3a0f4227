"""Notes and progress, on standard error."""

import atexit
import gc
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any

from annotated import progress
from annotated.cli.process import unwinding_on_signals
from annotated.errors import printable


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(printable(record.getMessage()), file=sys.stderr)


@contextmanager
def working() -> Iterator[None]:
    """Print the library's notes and, on a terminal, show what it is doing."""
    log, handler = logging.getLogger("annotated"), _Notes()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    with ExitStack() as stack:
        stack.callback(log.removeHandler, handler)
        stack.enter_context(unwinding_on_signals())
        if sys.stderr.isatty():
            _show_progress(stack)
        yield


def load_numba() -> None:
    """Load numba without the SciPy that it would import to look for BLAS. No kernel uses that, and it takes
    a quarter of a small run's time. Nor is there any garbage among the many objects that these imports make.
    """
    blas = "scipy.linalg.cython_blas"
    if "numba" in sys.modules or blas in sys.modules:
        return
    gc.disable()
    sys.modules[blas] = None  # type: ignore[assignment]
    try:
        import_module("numba.np.arraymath")
        import_module("annotated.api.run")
    finally:
        del sys.modules[blas]
        gc.freeze()
        gc.enable()
    atexit.register(gc.freeze)  # which spares the last collection
    from annotated.cli.warming import compile_ahead

    compile_ahead()


def _show_progress(stack: ExitStack) -> None:
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = (
        SpinnerColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}{task.fields[aside]}", markup=False),
    )
    display = Progress(
        *columns, console=Console(stderr=True, soft_wrap=True), transient=True, redirect_stdout=False
    )
    line = display.add_task("starting", total=None, aside="")
    stack.enter_context(display)
    stack.enter_context(
        progress.listening(lambda activity: display.update(line, description=printable(activity)))
    )
    stack.enter_context(_on_compiling(lambda aside: display.update(line, aside=aside)))


def _on_compiling(show: Callable[[str], None]) -> Any:
    from numba.core import event

    class Compiling(event.Listener):  # type: ignore[misc]
        depth = 0

        def on_start(self, _: object) -> None:
            self.depth += 1
            show(" (compiling kernels; this happens once)")

        def on_end(self, _: object) -> None:
            self.depth -= 1
            if not self.depth:
                show("")

    return event.install_listener("numba:compile", Compiling())
