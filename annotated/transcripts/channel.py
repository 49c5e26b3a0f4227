"""The verifier's end of a conversation with a prover.

The verifier sends its query, as one line. The prover answers with a proof in the usual format, but pauses after
each round of a sum-check until the challenge has come: one element for each lane, with no frame.
"""

import io
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import IO, BinaryIO, TypeAlias

from annotated.transcripts.files import TEMPORARY, explained
from annotated.transcripts.proof import Table

Responder: TypeAlias = Callable[[BinaryIO], Iterator[bytes]]
"""A prover, as a function from all that it hears to all that it says. It yields before it waits to hear more."""

BLOCK_BYTES = 1 << 16

WORD = 2**64
"""Stands for the prime where a challenge is a plain 64-bit integer."""


def read_challenge(heard: BinaryIO, lanes: Sequence[int]) -> list[int] | None:
    """None if the verifier has hung up."""
    widths = Table("challenge", tuple(lanes)).widths
    parts = [heard.read(width) for width in widths]
    return [int.from_bytes(part, "little") for part in parts] if tuple(map(len, parts)) == widths else None


def challenge_bytes(values: Sequence[int], lanes: Sequence[int]) -> bytes:
    widths = Table("challenge", tuple(lanes)).widths
    return b"".join(value.to_bytes(width, "little") for value, width in zip(values, widths, strict=True))


class Channel(ABC):
    """Reads like a file, so that a `ProofReader` can take it, and holds only what has come and not been read."""

    def __init__(self) -> None:
        self.sent = 0
        """The bytes that went to the prover."""
        self.trips = 0
        """How often the verifier has answered what it read."""
        self._has_read = False
        self.on_challenge: list[Callable[[Sequence[int]], None]] = []
        """Called before each challenge leaves."""
        self.on_read: list[Callable[[bytes], object]] = []
        self._unread = bytearray()

    def send(self, data: bytes) -> None:
        self.sent += len(data)
        self.trips, self._has_read = self.trips + self._has_read, False
        self._deliver(data)

    def challenge(self, values: Sequence[int], lanes: Sequence[int]) -> None:
        for call in self.on_challenge:
            call(values)
        self.send(challenge_bytes(values, lanes))

    def read(self, size: int) -> bytes:
        while len(self._unread) < size and (more := self._receive()):
            self._unread += more
        data = bytes(self._unread[:size])
        del self._unread[:size]
        self._has_read = True
        for call in self.on_read:
            call(data)
        return data

    def readline(self, size: int) -> bytes:
        while b"\n" not in self._unread and len(self._unread) < size and (more := self._receive()):
            self._unread += more
        return self.read(self._unread.find(b"\n", 0, size) + 1 or min(size, len(self._unread)))

    @abstractmethod
    def hang_up(self) -> None:
        """Tell the prover that nothing more will be sent."""

    @abstractmethod
    def _deliver(self, data: bytes) -> None: ...

    @abstractmethod
    def _receive(self) -> bytes:
        """Wait for more bytes. There are none once the prover has ended."""


class LocalChannel(Channel):
    """To a prover in this process, which runs only while the verifier waits for it."""

    def __init__(self, responder: Responder) -> None:
        super().__init__()
        self._heard = io.BytesIO()
        self._responder = responder
        self._said: Iterator[bytes] | None = None

    def hang_up(self) -> None:
        """The prover finds the end of what it hears whenever it reads too far."""

    def _deliver(self, data: bytes) -> None:
        position = self._heard.tell()
        self._heard.seek(0, io.SEEK_END)
        self._heard.write(data)
        self._heard.seek(position)

    def _receive(self) -> bytes:
        if self._said is None:
            self._said = filter(None, self._responder(self._heard))
        return next(self._said, b"")


class Rereading(Channel):
    """A conversation from its start, with a prover that has been sent the query at most.

    What the prover says before the first challenge is kept in `opening`, for the next of these to read again.
    """

    def __init__(self, prover: Channel, opening: IO[bytes]) -> None:
        super().__init__()
        self._prover, self._opening = prover, opening
        opening.seek(0)

    def hang_up(self) -> None:
        self._prover.hang_up()

    def _deliver(self, data: bytes) -> None:
        if self.trips or not self._prover.sent:  # the query goes once
            self._prover.send(data)

    def _receive(self) -> bytes:
        if kept := self._opening.read(BLOCK_BYTES):
            return kept
        data = self._prover._receive()
        if not self.trips:
            with explained(TEMPORARY, "write"):
                self._opening.write(data)
                self._opening.flush()
        return data
