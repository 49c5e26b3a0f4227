"""The command as a process: its standard streams, its signals and its exit status."""

import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any, NoReturn

from annotated.errors import InputError, OutOfOrderError, naming_flags, printable

REJECTED, BAD_INPUT, FAULT = 1, 2, 3
_RETRY_SECONDS = 0.05


class Refuted(BaseException):
    """A proof was rejected, or an experiment beat a bound. Nothing else ends in status 1."""


class _Stopped(BaseException):
    """A signal asked for the end. As an exception, it unwinds the blocks that discard unfinished files."""


class _Guarded:
    """A standard stream that reports a failure as `InputError`, or not at all if it is `optional`.

    What could not be written is dropped, since Python would try again at exit and end with status 120.
    """

    def __init__(self, stream: Any, *, optional: bool) -> None:
        self._stream, self._optional = stream, optional

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if text == "":  # a probe, whose failure the caller would swallow
            return 0
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            with suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if not self._optional:
                raise InputError(f"standard output: cannot write: {error.strerror or error}") from None
        return len(text)


def _guarded(stream: Any, descriptor: int, *, optional: bool) -> _Guarded:
    if stream is None:
        # Take the number, so that no file of ours gets it. Writing to this fails, as to a closed one.
        unwritable = os.open(os.devnull, os.O_RDONLY)
        if unwritable != descriptor:
            os.dup2(unwritable, descriptor)
            os.close(unwritable)
        stream = open(descriptor, "w", closefd=False)  # noqa: SIM115
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(errors="backslashreplace")
    return _Guarded(stream, optional=optional)


def run_command(command: Callable[[], object]) -> NoReturn:
    streams = sys.stdout, sys.stderr
    sys.stdout, sys.stderr = _guarded(streams[0], 1, optional=False), _guarded(streams[1], 2, optional=True)
    sys.set_int_max_str_digits(0)  # a high moment has thousands of digits
    # No command multiplies floats in bulk, and idle BLAS threads would compete with the kernels.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        with naming_flags():
            sys.exit(_status(command))
    finally:
        sys.stdout, sys.stderr = streams


def _status(command: Callable[[], object]) -> int:
    try:
        command()
    except SystemExit as stop:
        code = stop.code or 0
        return code if isinstance(code, int) and code != REJECTED else FAULT
    except Refuted:
        return REJECTED
    except _Stopped as stop:
        return 128 + int(stop.args[0])
    except InputError as error:
        return _failed(str(error))
    except OutOfOrderError as error:
        return _failed(f"this scheme is unsound, so it was stopped: {error}")
    except MemoryError:
        return _failed("out of memory; `annotated list` shows how each scheme's costs follow --rows")
    except OSError as error:
        return _failed(str(error))
    except Exception:
        traceback.print_exc()
        print("error: this is a fault in annotated, or in code that it loaded", file=sys.stderr)
        return FAULT
    return 0


def _failed(message: str) -> int:
    print(f"error: {printable(message)}", file=sys.stderr)
    return BAD_INPUT


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """Let Ctrl-C and a termination tidy up, whatever a library makes of the exception on its way."""
    received: list[int] = []

    def again_soon() -> None:
        threading.Timer(_RETRY_SECONDS, os.kill, (os.getpid(), received[-1])).start()

    def stop(number: int, frame: FrameType | None) -> None:
        received.append(number)
        if all(caller.f_code is not try_again.__code__ for caller, _ in traceback.walk_stack(frame)):
            raise _Stopped(number)
        again_soon()  # a busy machine is still in the hook, where an exception would be lost

    def try_again(unraisable: Any) -> None:
        """The compiler's callbacks can only print an exception, and go on."""
        if isinstance(unraisable.exc_value, _Stopped):
            again_soon()
        else:
            usual_hook(unraisable)

    numbers = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) is signal.SIG_DFL]
    usual_hook, sys.unraisablehook = sys.unraisablehook, try_again
    try:
        for number in numbers:
            signal.signal(number, stop)
        yield
    except Exception:
        if received:
            raise _Stopped(received[-1]) from None
        raise
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
        sys.unraisablehook = usual_hook


def report_on_files(text: str, done: str) -> None:
    """Print the summary of work that has taken effect. A failure here must not suggest doing it again."""
    try:
        print(text)
    except InputError as error:
        print(f"warning: {printable(done)}, but the summary is lost: {error}", file=sys.stderr)


def conclude(text: str, *, refuted: bool, aside: bool = False) -> None:
    """Print a verdict, on standard error if it is to stand `aside`. A rejection is one even if it is not seen."""
    try:
        print(text, file=sys.stderr if aside else sys.stdout)
    finally:
        if refuted:
            raise Refuted
