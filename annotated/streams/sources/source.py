"""The bytes of a file, a pipe or a file object, with any compression undone."""

import io
import lzma
import os
import pickle
import re
import stat
import sys
import tempfile
import threading
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from annotated.errors import InputError, printable
from annotated.streams.limits import shown
from annotated.streams.sources.archive import ZIP_SIGNATURES, zip_member
from annotated.streams.sources.compression import compression_of

BLOCK_BYTES = 1 << 18
_SAMPLE_BYTES = 1 << 15
_XZ_FRAME_BYTES = 56


class Source:
    """Bytes that can be read from the start: a file any number of times, a pipe once.

    Looking does not use a pipe up: what a look takes from it is remembered.
    """

    def __init__(self, origin: Any) -> None:
        self._owned = ExitStack()
        self._lock = threading.Lock()
        self._remembered = bytearray()
        self._start = 0
        self._compressed_bytes: int | None = None
        self._stamp: tuple[int, int] | None = None
        self.size: int | None = None
        self.repeatable = False
        self.remarks: list[str] = []
        self.path = os.fsdecode(origin) if isinstance(origin, str | os.PathLike) and origin != "-" else None
        self._member, self._is_looking = "", False
        self.name, self._file = self._opened(origin)
        try:
            with self._reporting():
                self._measure()
            magic = self._read_at(0, 10, remember=True)
            self.compression = compression_of(magic)
            if magic.startswith(ZIP_SIGNATURES):
                self._enter_zip()
            if self.compression:
                self.remarks.insert(0, f"compressed with {self.compression.name}")
        except BaseException:
            self.close()
            raise

    @property
    def suffix(self) -> str:
        """The extension in lower case, without that of the compression. A zip's member outranks the zip."""
        outer = re.sub(r"\.(gz|bz2|xz|zstd?|zip)$", "", self.name.lower())
        return os.path.splitext(self._member.lower())[1] or os.path.splitext(outer)[1]

    @property
    def plain_size(self) -> int | None:
        return None if self.compression else self.size

    @property
    def buffer_bytes(self) -> int:
        return len(self._remembered) + (self.compression.memory if self.compression else 0)

    @property
    def compressed_bytes(self) -> int | None:
        """About what xz would make of it, from three samples or from the start of a pipe. An archive stays as it is."""
        if self.size is None or self.compression or not self.size:
            return self.size
        if self._compressed_bytes is None:
            sample = bytes(self._remembered[: 3 * _SAMPLE_BYTES])
            if self.repeatable and self.size <= 3 * _SAMPLE_BYTES:
                sample = self._read_at(0, self.size, remember=False)
            elif self.repeatable:
                starts = ((self.size - _SAMPLE_BYTES) * sixths // 6 for sixths in (1, 3, 5))
                sample = b"".join(self._read_at(start, _SAMPLE_BYTES, remember=False) for start in starts)
            filters = [{"id": lzma.FILTER_LZMA2, "preset": 6, "dict_size": max(4096, len(sample))}]
            packed = len(lzma.compress(sample, lzma.FORMAT_RAW, filters=filters))
            self._compressed_bytes = _XZ_FRAME_BYTES + packed * self.size // max(1, len(sample))
        return self._compressed_bytes

    def head(self, size: int) -> bytes:
        with self.open(looking=True) as file:
            return file.read(size)

    @contextmanager
    def open(self, *, looking: bool = False) -> Iterator[IO[bytes]]:
        """The decompressed bytes from the start. Failures to read them become `InputError`."""
        with self._reporting(), ExitStack() as stack:
            self._refuse_change()
            file = stack.enter_context(io.BufferedReader(_Cursor(self, looking or self._is_looking)))
            if self.compression:
                file = stack.enter_context(self.compression.open(file))
            yield file
            self._refuse_change()

    @contextmanager
    def looking(self) -> Iterator[None]:
        """Whatever is opened meanwhile only looks."""
        self._is_looking = True
        try:
            yield
        finally:
            self._is_looking = False

    def keep(self, *, decompressed: bool = False) -> None:
        """Copy the bytes to an anonymous temporary file, and read from there."""
        with _spooling(self.name):
            spool = self._owned.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            for block in self._blocks(decompressed):
                spool.write(block)
            spool.flush()
        self._file, self._start, self._stamp, self._remembered = spool, 0, None, bytearray()
        self.size, self.repeatable = spool.tell(), True
        if decompressed:
            self.compression = None

    def make_seekable(self, reason: str) -> None:
        if self.compression or not self.repeatable:
            self.keep(decompressed=True)
            self.remarks.append(f"kept in a temporary file, because {reason}")

    def close(self) -> None:
        self._owned.close()

    def _enter_zip(self) -> None:
        self.make_seekable("a zip archive is read from its end")
        with self.open() as file:
            self._member, self.compression = zip_member(self.name, file)
        self.remarks.append(f"read the archive's one file, {shown(self._member)}")

    def _blocks(self, decompressed: bool) -> Iterator[bytes]:
        if decompressed:
            with self.open() as file:
                yield from iter(lambda: file.read(BLOCK_BYTES), b"")
        else:
            cursor = _Cursor(self, looking=False)
            yield from iter(lambda: cursor.read(BLOCK_BYTES), b"")

    def _opened(self, origin: Any) -> tuple[str, IO[bytes]]:
        if isinstance(origin, str) and origin == "-":
            if sys.stdin is None:
                raise InputError("standard input is closed")
            return "standard input", _binary(sys.stdin)
        if not isinstance(origin, str | os.PathLike):
            name = getattr(origin, "name", None)
            return printable(name) if name and isinstance(name, str) else "the file object", _binary(origin)
        path = os.fsdecode(origin)
        name = printable(path if len(path) <= 200 else f"{path[:40]}...{path[-150:]}") or "''"
        try:
            return name, self._owned.enter_context(open(path, "rb"))
        except (OSError, ValueError) as error:
            raise InputError(f"cannot read {name}: {getattr(error, 'strerror', None) or error}") from None

    def _measure(self) -> None:
        # Other objects may call themselves seekable, but a decompressor seeks by reading everything.
        if isinstance(getattr(self._file, "raw", self._file), io.FileIO):
            status = os.fstat(self._file.fileno())
            # Files under /proc are regular, and claim to be empty.
            self.repeatable = stat.S_ISREG(status.st_mode) and status.st_size > 0
            if self.repeatable:
                self._stamp = status.st_size, status.st_mtime_ns
        else:
            self.repeatable = isinstance(self._file, io.BytesIO)
        if self.repeatable:
            self._start = self._file.tell()
            self.size = max(self._file.seek(0, os.SEEK_END) - self._start, 0)

    def _refuse_change(self) -> None:
        if self._stamp is not None:
            status = os.fstat(self._file.fileno())
            if (status.st_size, status.st_mtime_ns) != self._stamp:
                raise InputError(f"{self.name} changed while it was being read")

    def _read_at(self, position: int, size: int, remember: bool) -> bytes:
        """`size` bytes, or fewer at the end. A pipe is asked only for what it has kept or has next."""
        with self._lock:
            try:
                if self.repeatable and self.size is not None:
                    self._file.seek(self._start + min(position, self.size))
                    return self._file.read(max(min(size, self.size - position), 0))
                data = bytes(self._remembered[position : position + size])
                while len(data) < size and self.size is None:
                    more = self._file.read(size - len(data))
                    if not isinstance(more, bytes):
                        raise InputError(f"{self.name} does not give bytes; open it in binary mode")
                    if remember:
                        self._remembered += more
                    data += more
                    if not more:
                        self.size = position + len(data)
                return data
            except InputError:
                raise
            except (OSError, ValueError, EOFError) as error:
                raise InputError(f"cannot read {self.name}: {printable(str(error))}") from None

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        if getattr(self._file, "closed", False):
            raise InputError(f"cannot read {self.name}: it has been closed")
        try:
            yield
        except EOFError:
            raise InputError(f"{self.name}: the archive is cut off") from None
        except (OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
            raise InputError(
                f"{self.name} is damaged or cannot be unpacked: {printable(str(error))}"
            ) from None


class _Cursor(io.RawIOBase):
    """A position of its own in a source, so that passes do not disturb each other."""

    def __init__(self, source: Source, looking: bool) -> None:
        self._source, self._looking, self._position = source, looking, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._source.repeatable

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self._position, self._source.size or 0)[whence]
        if position < 0:
            raise OSError("it points to a place before its start")
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        data = self._source._read_at(self._position, len(buffer), self._looking)
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


def _binary(file: Any) -> IO[bytes]:
    if isinstance(file, io.StringIO):
        return io.BytesIO(file.read().encode(errors="surrogatepass"))
    if isinstance(file, io.TextIOWrapper) and file is not sys.stdin:
        # Its buffer has run ahead of whatever the caller has read, and its encoding would be lost.
        raise InputError("the file object gives text; open it in binary mode, or pass its path")
    binary: IO[bytes] = getattr(file, "buffer", file)
    return binary


class Pickles:
    """Values that can be had only once, kept in a file. It has no name, so the pickles never leave this process."""

    def __init__(self, name: str, owner: ExitStack, values: Iterable[Any]) -> None:
        with _spooling(name):
            self._file = owner.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        for value in values:
            with _spooling(name):
                pickle.dump(value, self._file)
                self._file.flush()
        self._size = self._file.tell()

    def __iter__(self) -> Iterator[Any]:
        at = 0
        while at < self._size:
            self._file.seek(at)
            value, at = pickle.load(self._file), self._file.tell()
            yield value


@contextmanager
def _spooling(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot keep {name} in a temporary file: {error.strerror}; "
            "set TMPDIR to a folder with room, or read from a file"
        ) from None
