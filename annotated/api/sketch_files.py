"""The pair of files NAME.secret and NAME.query."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from annotated.errors import InputError
from annotated.transcripts import Secret
from annotated.transcripts.files import PathLike, refuse_overwriting, writing


def stem_of(name: PathLike) -> str:
    """NAME, also when it is given as NAME.secret."""
    return os.fspath(name).removesuffix(".secret")


@contextmanager
def sketch_files(
    name: PathLike | None, inputs: Iterable[object], force: bool
) -> Iterator[Callable[[Secret], None]]:
    """Yield a function that saves a secret and its query, or does nothing if there is no name.

    Both files are opened first, so that a stream that comes only once is not spent on a bad path.
    """
    if name is None:
        yield lambda secret: None
        return
    if name == "-":
        raise InputError("a sketch is two files, so it needs a name and not -")
    query_path, secret_path = (f"{stem_of(name)}.{kind}" for kind in ("query", "secret"))
    refuse_overwriting(query_path, inputs)
    with writing(query_path) as query_file, writing(secret_path, mode=0o600, replace=force) as secret_file:

        def save(secret: Secret) -> None:
            secret.write(secret_file)
            query_file.write(secret.query.line())
            secret.path = os.path.realpath(secret_path)

        yield save
