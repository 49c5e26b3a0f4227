"""The lock that every writer of a secret's file takes before it reads the file."""

import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from annotated.errors import InputError
from annotated.transcripts.files import PathLike, explained, shown


@contextmanager
def locked(path: PathLike) -> Iterator[None]:
    """Hold off others who ask for this file, until the block ends. Replace the file at most once in it."""
    if path == "-" or (os.path.exists(path) and not os.path.isfile(path)):
        raise InputError(f"{shown(path)} is to be changed in place, so it must be a plain file")
    with ExitStack() as stack:
        with explained(shown(path), "read"):
            _acquire(stack, path)
        yield


def _acquire(stack: ExitStack, path: PathLike) -> None:
    try:
        import fcntl
    except ImportError:
        _acquire_beside(stack, Path(os.path.realpath(path, strict=True)))
        return
    # A lock on the file itself leaves nothing behind, even when the process is killed.
    while True:
        file = stack.enter_context(open(path, "rb"))  # noqa: SIM115
        fcntl.flock(file, fcntl.LOCK_EX)
        if os.path.samestat(os.fstat(file.fileno()), os.stat(path)):
            return
        stack.close()  # it was replaced while this process waited


def _acquire_beside(stack: ExitStack, path: Path) -> None:
    """Windows cannot replace a file that is open, so there the lock is a file of its own."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that a system has only the simplest kind of lock
        from filelock import FileLock

    stack.enter_context(FileLock(path.with_name(f".{path.name}.lock")))
