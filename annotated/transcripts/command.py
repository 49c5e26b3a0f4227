"""A prover that is a command, spoken to over its standard input and output. Nothing about it is trusted."""

import os
import selectors
import signal
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import IO, Self, cast

from annotated.errors import InputError, printable
from annotated.transcripts.channel import BLOCK_BYTES, Channel
from annotated.transcripts.proof import NoProof

_MAX_ERROR_BYTES = 1 << 20
_SHOWN_ERROR_BYTES = 600
_PARTING_SECONDS = 0.5
_LONGEST_WAIT = 3600.0  # `select` cannot take an infinite timeout


class CommandChannel(Channel):
    """Open it with `with`. A string is run by the shell, and a list directly.

    `timeout` bounds all the waiting together, so a prover gains nothing by sending one byte at a time.
    """

    def __init__(self, command: str | Sequence[str | os.PathLike[str]], timeout: float) -> None:
        super().__init__()
        if os.name != "posix":
            raise InputError("--prover needs a POSIX system")
        self._timeout = self._seconds_left = timeout
        self._error_bytes, self._last_errors = 0, b""
        try:
            # In a session of its own it has no terminal, and all that it starts can be ended with it.
            self._process = subprocess.Popen(
                command,
                shell=isinstance(command, str),
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                start_new_session=True,
            )
        except (OSError, ValueError) as error:
            raise InputError(f"cannot start the prover: {printable(str(error))}") from None
        pipes = self._process.stdin, self._process.stdout, self._process.stderr
        self._input, self._output, self._errors = cast(tuple[IO[bytes], ...], pipes)
        os.set_blocking(self._input.fileno(), False)
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._errors, selectors.EVENT_READ)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        try:
            self._input.close()
            self._output.close()
            # A moment for a wrapper to tidy up, and for last words.
            deadline = time.monotonic() + _PARTING_SECONDS
            with suppress(NoProof):
                while not self._errors.closed and (left := deadline - time.monotonic()) > 0:
                    if self._selector.select(left):
                        self._read_errors()
        finally:
            # The leader is not reaped yet, so the group's number cannot have passed to another.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            self._selector.close()
            self._errors.close()

    @property
    def remarks(self) -> str:
        """How the command ended and the end of its standard error, as one harmless line."""
        status = self._process.returncode
        words = printable(" ".join(self._last_errors.decode(errors="replace").split()))
        cut = "..." if self._error_bytes > len(self._last_errors) else ""
        ended = f"; the prover exited with status {status}" if status and status > 0 else ""
        return ended + (f"; the prover's own words, unchecked: {cut}{words}" if words else "")

    def hang_up(self) -> None:
        self._input.close()

    def _deliver(self, data: bytes) -> None:
        while data and not self._input.closed:
            self._wait(self._input, selectors.EVENT_WRITE)
            try:
                with suppress(BlockingIOError):
                    data = data[os.write(self._input.fileno(), data) :]
            except BrokenPipeError:  # what it has said is judged all the same
                self._input.close()

    def _receive(self) -> bytes:
        self._wait(self._output, selectors.EVENT_READ)
        return os.read(self._output.fileno(), BLOCK_BYTES)

    def _wait(self, pipe: IO[bytes], event: int) -> None:
        deadline = time.monotonic() + self._seconds_left
        self._selector.register(pipe, event)
        try:
            while (left := deadline - time.monotonic()) > 0:
                ready = [key.fileobj for key, _ in self._selector.select(min(left, _LONGEST_WAIT))]
                if self._errors in ready:
                    self._read_errors()
                if pipe in ready:
                    return
            raise NoProof(
                "timeout", f"the prover took more than {self._timeout:.3g} s; --timeout allows more"
            )
        finally:
            self._selector.unregister(pipe)
            self._seconds_left = deadline - time.monotonic()

    def _read_errors(self) -> None:
        data = os.read(self._errors.fileno(), BLOCK_BYTES)
        self._error_bytes += len(data)
        self._last_errors = (self._last_errors + data)[-_SHOWN_ERROR_BYTES:]
        if not data:
            self._selector.unregister(self._errors)
            self._errors.close()
        if self._error_bytes > _MAX_ERROR_BYTES:
            raise NoProof("too-long", "the prover floods its standard error")
