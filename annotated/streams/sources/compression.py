"""Undoing gzip, bzip2, xz and Zstandard."""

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
# The most that zstd itself allows unless it is told otherwise: enough for --ultra -22 and --long.
_ZSTD_WINDOW = 128 << 20
# Its library gives all the output of what it is fed, and four bytes may stand for 128 KiB.
_ZSTD_STEP = 256
_ZSTD_OUTPUT = (_ZSTD_STEP // 4 + 1) << 17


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


class _ZstdFrame:
    """One frame, behind the interface of `lzma.LZMADecompressor`.

    The library's own file objects end without a word where a frame is cut off.
    """

    def __init__(self) -> None:
        import zstandard

        self._error = zstandard.ZstdError
        self._frame = zstandard.ZstdDecompressor(max_window_size=_ZSTD_WINDOW).decompressobj()
        self._packed = self._plain = memoryview(b"")

    @property
    def eof(self) -> bool:
        return self._frame.eof and not self._plain

    @property
    def needs_input(self) -> bool:
        return not self._packed and not self._plain

    @property
    def unused_data(self) -> bytes:
        return bytes(self._frame.unused_data) + self._packed

    def decompress(self, packed: bytes, most: int) -> memoryview:
        if packed:
            self._packed = memoryview(packed)
        while self._packed and not self._plain and not self._frame.eof:
            step, self._packed = self._packed[:_ZSTD_STEP], self._packed[_ZSTD_STEP:]
            try:
                self._plain = memoryview(self._frame.decompress(step))
            except self._error as error:
                if "too much memory" in str(error):
                    raise OSError(
                        f"its window passes the limit of {_ZSTD_WINDOW >> 20} MiB; "
                        "pipe it in through zstd -dc --long=31"
                    ) from None
                raise OSError(str(error)) from None
        data, self._plain = self._plain[:most], self._plain[most:]
        return data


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
    Compression(
        "Zstandard",
        rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",  # a frame of data, or one to skip
        partial(_open_members, _ZstdFrame),
        _ZSTD_WINDOW + 3 * _ZSTD_OUTPUT,
    ),
)


def compression_of(head: bytes) -> Compression | None:
    return next((known for known in _COMPRESSIONS if re.match(known.signature, head)), None)
