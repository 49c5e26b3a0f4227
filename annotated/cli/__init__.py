"""The `annotated` command. It parses, calls the Python interface and prints."""

import os
import signal
import sys

from annotated.errors import InputError, printable

REJECTED, BAD_INPUT = 1, 2


def main() -> None:
    from annotated.cli.commands import app

    # As an exception, a termination unwinds the blocks that discard unfinished files.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    sys.set_int_max_str_digits(0)  # a high moment has thousands of digits
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # No command multiplies floats in bulk, and idle BLAS threads would compete with the kernels.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(prog_name="annotated")
    except InputError as error:
        _fail(str(error))
    except MemoryError:
        _fail("out of memory; `annotated list` shows how each scheme's costs follow --rows")


def _fail(message: str) -> None:
    print(f"error: {printable(message)}", file=sys.stderr)
    sys.exit(BAD_INPUT)
