"""Opening files, with errors that a user can act on, and writing them whole or not at all."""

import errno
import io
import os
import secrets
import select
import shutil
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, TypeAlias

from annotated.errors import InputError, printable

PathLike: TypeAlias = str | os.PathLike[str]

TEMPORARY = "a temporary file (TMPDIR names the folder)"
_DESCRIPTOR_FOLDERS = ("/dev/fd", "/proc/self/fd", "/proc/thread-self/fd")
_MOST_LINKS = 40


def shown(path: PathLike | bytes) -> str:
    return "this" if isinstance(path, bytes | bytearray) else printable(os.fspath(path))


@contextmanager
def explained(name: str, action: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{name}: cannot {action}: {error.strerror or error}") from None


class _Named(io.RawIOBase):
    """A file that reports its own failures, so that it is never blamed for those of the work around it."""

    def __init__(self, file: Any, name: str) -> None:
        self._file, self._name = file, name

    def readable(self) -> bool:
        return True

    def writable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return bool(self._file.seekable())

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return int(self._file.seek(offset, whence))

    def truncate(self, size: int | None = None) -> int:
        return int(self._file.truncate(size))

    def readinto(self, buffer: Any) -> int:
        with explained(self._name, "read"):
            return int(self._file.readinto(buffer))

    def write(self, data: Any) -> int:
        with explained(self._name, "write"):
            return int(self._file.write(data))


@contextmanager
def reading(path: PathLike | bytes) -> Iterator[BinaryIO]:
    """Open a file, standard input for `-`, or bytes that are a file's content."""
    if isinstance(path, bytes | bytearray):
        yield io.BytesIO(path)
        return
    if path == "-" and sys.stdin is None:
        raise InputError("standard input is closed")
    with ExitStack() as stack:
        with explained(shown(path), "read"):
            raw = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb", buffering=0))
        yield io.BufferedReader(_Named(raw, "standard input" if path == "-" else shown(path)))


@contextmanager
def temporary_file() -> Iterator[BinaryIO]:
    with ExitStack() as stack:
        with explained(TEMPORARY, "write"):
            raw = stack.enter_context(tempfile.TemporaryFile(buffering=0))
            _try_room(raw)
        with _discarding(io.BufferedRandom(_Named(raw, TEMPORARY))) as file:
            yield file


@contextmanager
def _discarding(file: Any) -> Iterator[BinaryIO]:
    """Close a buffered file, of which all that matters has been flushed."""
    try:
        yield file
    finally:
        with suppress(InputError):
            file.close()


def descriptor_of(path: PathLike) -> int | None:
    """The open descriptor that an output stands for: `-`, /dev/stdout, /dev/fd/3, or the file behind `>> FILE`.

    Such an output is written through that descriptor. Replacing the file would lose what it holds already.
    """
    if path == "-":
        return 1
    name, folders = os.fspath(path), set(map(os.path.realpath, _DESCRIPTOR_FOLDERS))
    with suppress(OSError, ValueError):
        for _ in range(_MOST_LINKS):
            folder, base = os.path.split(name)
            if base.isdecimal() and os.path.realpath(folder) in folders:
                return int(base)
            name = os.path.join(folder, os.readlink(name))
    for descriptor in (1, 2):
        with suppress(OSError, ValueError):
            if os.path.isfile(path) and os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
    return None


def refuse_existing(path: PathLike) -> None:
    if os.path.lexists(path):
        raise InputError(f"{shown(path)} exists; choose another name, or pass --force to replace it")


@contextmanager
def writing(path: PathLike, *, mode: int = 0o666, replace: bool = True) -> Iterator[BinaryIO]:
    """Yield a file that appears at `path`, whole, only if the block ends normally. `-` is standard output."""
    with drafting(path, mode=mode, replace=replace) as draft:
        yield draft.file
        draft.publish()


class Draft(NamedTuple):
    file: BinaryIO
    finish: Callable[[], None]
    """Does all that can fail for want of room, so that several drafts can be made sure of before any appears."""
    publish: Callable[[], None]


@contextmanager
def drafting(
    path: PathLike, *, mode: int = 0o666, replace: bool = True, tried: bool = False
) -> Iterator[Draft]:
    """Yield a file that is discarded unless it is published.

    A plain file that cannot be written is refused at once, and so is a pipe or a device if it is to be `tried`.
    """
    if not replace:
        refuse_existing(path)
    descriptor = descriptor_of(path)
    name = "standard output" if descriptor == 1 else shown(path)
    with ExitStack() as stack:
        with explained(name, "write"):
            stream = None
            if descriptor == 1:
                stream = _standard_output()
            elif descriptor is not None:
                stream = stack.enter_context(open(os.dup(descriptor), "wb", buffering=0))
            elif os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device must not be replaced
                stream = stack.enter_context(open(path, "wb", buffering=0))
            if stream is None:
                draft = _staged(stack, name, Path(os.path.realpath(path)), mode, replace)
            else:
                if tried:
                    _try_stream(stream)
                draft = _spooled(stack, name, stream)
        yield draft


def _standard_output() -> Any:
    if sys.stdout is None:
        raise InputError("standard output is closed")
    sys.stdout.flush()
    return getattr(sys.stdout.buffer, "raw", sys.stdout.buffer)


def try_standard_output() -> None:
    with explained("standard output", "write"):
        _try_stream(_standard_output())


def _failure(number: int) -> OSError:
    return OSError(number, os.strerror(number))


def _try_stream(stream: Any) -> None:
    """Write nothing, which a full device or a descriptor for reading refuses, and see that a pipe has a reader."""
    stream.write(b"")
    with suppress(AttributeError, io.UnsupportedOperation):  # no `poll` here, or no descriptor behind it
        poll = select.poll()
        poll.register(stream, select.POLLOUT)
        if any(events & select.POLLERR for _, events in poll.poll(0)):
            raise _failure(errno.EPIPE)


def _try_room(raw: Any) -> None:
    """A full disk still lets an empty file be made."""
    raw.write(b"\0")
    raw.seek(0)
    raw.truncate()


def _try_name(target: Path) -> None:
    """A draft gets its name last, which fails if that is too long, a folder's, or another user's in /tmp."""
    with suppress(FileNotFoundError):
        old, folder = target.lstat(), target.parent.stat()
        if stat.S_ISDIR(old.st_mode):
            raise _failure(errno.EISDIR)
        if folder.st_mode & stat.S_ISVTX and os.geteuid() not in (0, old.st_uid, folder.st_uid):
            raise _failure(errno.EPERM)


def _spooled(stack: ExitStack, name: str, destination: Any) -> Draft:
    file = stack.enter_context(temporary_file())

    def publish() -> None:
        file.seek(0)
        with _discarding(io.BufferedWriter(_Named(destination, name))) as out:
            shutil.copyfileobj(file, out)
            out.flush()

    return Draft(file, file.flush, publish)


def _staged(stack: ExitStack, name: str, target: Path, mode: int, replace: bool) -> Draft:
    _try_name(target)
    part = target.with_name(f".{secrets.token_hex(8)}.part")
    nameless = _open_nameless(target.parent, mode)
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    raw = io.FileIO(os.open(part, flags, mode) if nameless is None else nameless, "wb")
    stack.callback(part.unlink, missing_ok=True)
    stack.callback(raw.close)
    _try_room(raw)
    file = stack.enter_context(_discarding(io.BufferedWriter(_Named(raw, name))))

    def finish() -> None:
        file.flush()
        with explained(name, "write"):
            os.fsync(raw.fileno())

    def publish() -> None:
        finish()
        with explained(name, "write"):
            if nameless is not None:
                # A directory descriptor makes Python call linkat, which follows the link in /proc.
                os.link(f"/proc/self/fd/{nameless}", part, src_dir_fd=nameless)
            raw.close()
            _rename(part, target, replace)
        sync_folder(target.parent)

    return Draft(file, finish, publish)


def sync_folder(folder: Path) -> None:
    with suppress(OSError), ExitStack() as stack:  # not every system can
        descriptor = os.open(folder, os.O_RDONLY)
        stack.callback(os.close, descriptor)
        os.fsync(descriptor)


def _rename(part: Path, target: Path, replace: bool) -> None:
    if not replace:
        with suppress(OSError):  # the name is taken, or this file system has no hard links
            os.link(part, target)
            return
        refuse_existing(target)
    os.replace(part, target)


def _open_nameless(folder: Path, mode: int) -> int | None:
    """On Linux, a file that vanishes even if the process is killed outright."""
    if hasattr(os, "O_TMPFILE") and os.path.isdir("/proc/self/fd"):
        with suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_WRONLY, mode)
    return None
