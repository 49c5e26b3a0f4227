"""The lock that every writer of a secret's file takes before it reads the file."""

import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from annotated.errors import InputError
from annotated.progress import log
from annotated.transcripts.files import PathLike, explained, shown


def require_plain(path: PathLike) -> None:
    if path == "-" or (os.path.exists(path) and not os.path.isfile(path)):
        raise InputError(f"{shown(path)} is to be changed in place, so it must be a plain file")


@contextmanager
def locked(path: PathLike) -> Iterator[None]:
    """Hold off others who ask for this file, until the block ends. Replace the file at most once in it."""
    require_plain(path)
    with ExitStack() as stack:
        with explained(shown(path), "read"):
            if not _acquire(stack, path, wait=False):
                log.warning("waiting for the lock on %s, which another command holds", shown(path))
                _acquire(stack, path, wait=True)
        yield


def _acquire(stack: ExitStack, path: PathLike, wait: bool) -> bool:
    try:
        import fcntl
    except ImportError:
        return _acquire_beside(stack, Path(os.path.realpath(path, strict=True)), wait)
    # A lock on the file itself leaves nothing behind, even when the process is killed.
    while True:
        stack.close()  # of a file that was busy, or was replaced while this process waited
        file = stack.enter_context(open(path, "rb"))  # noqa: SIM115
        try:
            fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except BlockingIOError:
            return False
        if os.path.samestat(os.fstat(file.fileno()), os.stat(path)):
            return True


def _acquire_beside(stack: ExitStack, path: Path, wait: bool) -> bool:
    """Windows cannot replace a file that is open, so there the lock is a file of its own."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that a system has only the simplest kind of lock
        from filelock import FileLock

    try:
        stack.enter_context(FileLock(path.with_name(f".{path.name}.lock"), timeout=-1 if wait else 0))
    except TimeoutError:
        return False
    return True
