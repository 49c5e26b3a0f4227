"""The pair of files NAME.secret and NAME.query."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

from annotated.errors import InputError
from annotated.progress import log
from annotated.transcripts import Secret
from annotated.transcripts.files import PathLike, drafting, shown
from annotated.transcripts.locking import locked
from annotated.transcripts.overwriting import refuse_overwriting


def stem_of(name: PathLike) -> str:
    """NAME, also when it is given as NAME.secret."""
    return os.fspath(name).removesuffix(".secret")


@contextmanager
def sketch_files(
    name: PathLike | None, inputs: Sequence[object], force: bool, *, lock_first: bool = False
) -> Iterator[Callable[[Secret], None]]:
    """Yield a function that saves a secret and its query, or does nothing if there is no name.

    Both files are opened first, so that a stream that comes only once is not spent on a bad path. A secret that is
    to be replaced is locked meanwhile or, with `lock_first`, from the start, for a caller that may read it.
    """
    if name is None:
        yield lambda secret: None
        return
    if name == "-":
        raise InputError("a sketch is two files, so it needs a name and not -")
    path = f"{stem_of(name)}.secret"
    if force:
        refuse_overwriting(path, inputs, kind="secret")
    with ExitStack() as stack:

        def lock() -> None:
            if force and os.path.isfile(path):
                stack.enter_context(locked(path))

        if lock_first:
            lock()
        publish = stack.enter_context(drafted_pair(path, inputs, force))

        def save(secret: Secret) -> None:
            if not lock_first:
                lock()
            publish(secret)

        yield save


@contextmanager
def drafted_pair(path: PathLike, inputs: Sequence[object], force: bool) -> Iterator[Callable[[Secret], None]]:
    """Yield a function that writes a secret and, if its name ends in .secret, the query beside it.

    If that function raises, the secret's file is as it was. Once that has been replaced, nothing is an error.
    """
    query_path = f"{stem_of(path)}.query" if os.fspath(path).endswith(".secret") else None
    with ExitStack() as stack:
        if query_path:
            refuse_overwriting(query_path, inputs, kind="query")
        query_draft = stack.enter_context(drafting(query_path)) if query_path else None
        secret_draft = stack.enter_context(drafting(path, mode=0o600, replace=force))

        def publish(secret: Secret) -> None:
            if query_draft:
                query_draft.file.write(secret.query.line())
                query_draft.finish()
            secret.write(secret_draft.file)
            secret_draft.publish()
            secret.remember(path)
            try:
                if query_draft:
                    query_draft.publish()
            except InputError as error:
                log.warning(
                    "warning: %s was written, but not its query (%s); an update with an empty file renews that",
                    shown(path),
                    error,
                )

        yield publish
