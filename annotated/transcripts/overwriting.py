"""Keeping an output from taking the place of something that the work needs."""

import glob
import os
import re
import shlex
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from annotated.errors import InputError
from annotated.transcripts.files import PathLike, descriptor_of, shown

_KEPT_KINDS = ("secret", "query")
_MOST_NESTED_SHELLS = 3


def _status(source: Any) -> os.stat_result | None:
    """Of the file behind a path, standard input, a file object or a memory-mapped array."""
    with suppress(OSError, ValueError, AttributeError, TypeError):
        if isinstance(source, str | os.PathLike):
            return os.fstat(0) if source == "-" else os.stat(source)
        return os.fstat(source.fileno()) if hasattr(type(source), "fileno") else os.stat(source.filename)
    return None


def same_file(first: object, second: object) -> bool:
    one, other = _status(first), _status(second)
    return one is not None and other is not None and os.path.samestat(one, other)


def refuse_overwriting(output: PathLike, inputs: Iterable[object], *, kind: str | None = None) -> None:
    """Refuse to write over one of the inputs, or over a secret or a query unless the output is of that `kind`."""
    descriptor = descriptor_of(output)
    try:
        target = os.stat(output if descriptor is None else descriptor)
    except (OSError, ValueError):
        return
    if not stat.S_ISREG(target.st_mode):
        return
    name = "standard output" if descriptor == 1 else shown(output)
    for source in inputs:
        status = _status(source)
        if status is not None and (os.path.samestat(status, target) or _is_part(output, source, status)):
            raise InputError(f"{name} is also an input; choose another name for the output")
    if descriptor is None:
        with suppress(OSError), open(output, "rb") as file:
            opening = file.read(64)
            for kept in _KEPT_KINDS:
                if kept != kind and opening.startswith(b'{"format":"annotated-%s"' % kept.encode()):
                    raise InputError(f"{name} is a {kept}; choose another name for the output")


def _is_part(output: PathLike, source: Any, status: os.stat_result) -> bool:
    """Whether the output is a table in a folder that is read whole."""
    if not (stat.S_ISDIR(status.st_mode) and isinstance(source, str | os.PathLike)):
        return False
    return Path(os.path.realpath(output)).is_relative_to(os.path.realpath(source))


def files_named_in(command: str | Sequence[PathLike]) -> list[str]:
    """The existing files that a command may read, as far as its words show."""
    parts = [command] if isinstance(command, str) else map(os.fsdecode, command)
    words = {
        os.path.expanduser(os.path.expandvars(word))
        for part in parts
        for word in _words(part, _MOST_NESTED_SHELLS)
        if word != "-" and "\0" not in word
    }
    folders = ["", *filter(os.path.isdir, words)]  # the command may change to one
    paths = {os.path.join(folder, word) for folder in folders for word in words}
    return [found for path in paths for found in (path, *glob.glob(path)) if os.path.isfile(found)]


def _words(text: str, depth: int) -> Iterator[str]:
    yield from (text, *re.split(r"[\s=;|&<>()'\"]+", text))
    if depth:
        with suppress(ValueError):
            for word in shlex.split(text):
                yield from _words(word, depth - 1)
