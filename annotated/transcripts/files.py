"""Opening files, with errors that a user can act on, and writing them whole or not at all."""

import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeAlias

from annotated.errors import InputError, printable

PathLike: TypeAlias = str | os.PathLike[str]

_SECRET_OPENING = b'{"format":"annotated-secret"'


def shown(path: PathLike) -> str:
    return printable(os.fspath(path))


@contextmanager
def _explained(path: PathLike, action: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{shown(path)}: cannot {action}: {error.strerror or error}") from None


@contextmanager
def reading(path: PathLike) -> Iterator[BinaryIO]:
    """Open a file, or standard input for `-`."""
    if path == "-":
        yield sys.stdin.buffer
        return
    with _explained(path, "read"), open(path, "rb") as file:
        yield file


@contextmanager
def locked(path: PathLike) -> Iterator[BinaryIO]:
    """Open a file that no one else who asks for it here can read until it is replaced or the block ends."""
    import fcntl  # not on Windows, where all else works

    if path == "-" or (os.path.exists(path) and not os.path.isfile(path)):
        raise InputError(f"{shown(path)} is to be changed in place, so it must be a plain file")
    with ExitStack() as stack:
        with _explained(path, "read"):
            while True:
                file = stack.enter_context(open(path, "rb"))
                fcntl.flock(file, fcntl.LOCK_EX)
                if os.path.samestat(os.fstat(file.fileno()), os.stat(path)):
                    break
                stack.close()  # it was replaced while this process waited
        yield file


def same_file(first: object, second: PathLike) -> bool:
    with suppress(OSError, ValueError):
        return isinstance(first, str | os.PathLike) and os.path.samefile(first, second)
    return False


def refuse_existing(path: PathLike) -> None:
    if os.path.lexists(path):
        raise InputError(f"{shown(path)} exists; choose another name, or pass --force to replace it")


def refuse_overwriting(output: PathLike, inputs: Iterable[object]) -> None:
    """Refuse to put a result in the place of one of its own inputs, or of any secret."""
    if not os.path.isfile(output):
        return
    for source in inputs:
        if same_file(source, output):
            raise InputError(f"{shown(output)} is also an input; choose another name for the output")
    with suppress(OSError), open(output, "rb") as file:
        if file.read(len(_SECRET_OPENING)) == _SECRET_OPENING:
            raise InputError(f"{shown(output)} is a secret; choose another name for the output")


def output_lines(records: Iterable[Iterable[object]]) -> Iterator[bytes]:
    """A long answer as `--output` has it: a record a line, with tabs between fields that stay text."""
    return (("\t".join(printable(str(value)) for value in record) + "\n").encode() for record in records)


@contextmanager
def writing(path: PathLike, *, mode: int = 0o666, replace: bool = True) -> Iterator[BinaryIO]:
    """Yield a file that appears at `path`, whole, only if the block ends normally. `-` is standard output."""
    with _explained(path, "write"):
        if not replace:
            refuse_existing(path)
        if path == "-":
            with _spooled(sys.stdout.buffer) as file:
                yield file
        elif os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device must not be replaced
            with open(path, "wb") as device, _spooled(device) as file:
                yield file
        else:
            with _staged(Path(path).resolve(), mode, replace) as file:
                yield file


@contextmanager
def _spooled(destination: BinaryIO) -> Iterator[BinaryIO]:
    with tempfile.TemporaryFile() as file:
        yield file
        file.seek(0)
        shutil.copyfileobj(file, destination)
        destination.flush()


@contextmanager
def _staged(target: Path, mode: int, replace: bool) -> Iterator[BinaryIO]:
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        nameless = _open_nameless(target.parent, mode)
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
        with open(os.open(draft, flags, mode) if nameless is None else nameless, "wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
            if nameless is not None:
                # A directory descriptor makes Python call linkat, which follows the link in /proc.
                os.link(f"/proc/self/fd/{nameless}", draft, src_dir_fd=nameless)
        _publish(draft, target, replace)
        with suppress(OSError), ExitStack() as stack:  # not every system can sync a folder
            folder = os.open(target.parent, os.O_RDONLY)
            stack.callback(os.close, folder)
            os.fsync(folder)
    finally:
        draft.unlink(missing_ok=True)


def _publish(draft: Path, target: Path, replace: bool) -> None:
    if not replace:
        with suppress(OSError):  # the name is taken, or this file system has no hard links
            os.link(draft, target)
            return
        refuse_existing(target)
    os.replace(draft, target)


def _open_nameless(folder: Path, mode: int) -> int | None:
    """On Linux, a file that vanishes even if the process is killed outright."""
    if hasattr(os, "O_TMPFILE") and os.path.isdir("/proc/self/fd"):
        with suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_WRONLY, mode)
    return None
