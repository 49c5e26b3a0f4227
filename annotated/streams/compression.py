"""Undoing gzip, bzip2 and xz."""

import bz2
import gzip
import io
import lzma
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

# Enough for xz at its highest preset. An archive may ask for gigabytes.
_XZ_MEMORY = 80 << 20


class _Members(io.RawIOBase):
    """The members of an archive, end to end.

    `bz2.open` and `lzma.open` stop without a word at a later member whose start is damaged.
    """

    def __init__(self, file: IO[bytes], decompressor: Callable[[], Any]) -> None:
        self._file, self._new = file, decompressor
        self._member = decompressor()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while True:
            packed = b""
            if self._member.eof:
                packed = self._member.unused_data.lstrip(b"\0")  # zeros may pad a member
                while not packed:
                    if not (packed := self._file.read(1 << 16)):
                        return 0
                    packed = packed.lstrip(b"\0")
                self._member = self._new()
            elif self._member.needs_input and not (packed := self._file.read(1 << 16)):
                raise EOFError
            if data := self._member.decompress(packed, len(buffer)):
                buffer[: len(data)] = data
                return len(data)


def _open_members(decompressor: Callable[[], Any], file: IO[bytes]) -> IO[bytes]:
    return io.BufferedReader(_Members(file, decompressor))


@dataclass(frozen=True)
class Compression:
    name: str
    signature: bytes
    open: Callable[[Any], Any]
    memory: int


_COMPRESSIONS = (
    Compression("gzip", rb"\x1f\x8b", gzip.open, 1 << 18),
    Compression(
        "bzip2", rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", partial(_open_members, bz2.BZ2Decompressor), 4 << 20
    ),
    Compression(
        "xz",
        rb"\xfd7zXZ\x00",
        partial(_open_members, partial(lzma.LZMADecompressor, lzma.FORMAT_XZ, _XZ_MEMORY)),
        _XZ_MEMORY,
    ),
)


def compression_of(head: bytes) -> Compression | None:
    return next((known for known in _COMPRESSIONS if re.match(known.signature, head)), None)
