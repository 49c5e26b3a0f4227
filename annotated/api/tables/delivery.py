"""Where the rows of a report wait for its verdict: on disk, so that a long answer is never held."""

import os
import weakref
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import Any, Self

import pyarrow as pa

from annotated.errors import InputError
from annotated.problems.sql.finishing import Batch
from annotated.problems.sql.reports import ResultRows
from annotated.problems.sql.statements import Heading
from annotated.problems.sql.writers import Writer, writer_for
from annotated.transcripts.answers import Answers
from annotated.transcripts.files import TEMPORARY, PathLike, drafting, explained

_IN_MEMORY = 1 << 16


class Spool:
    """The rows of one statement, to be read any number of times. Its file goes when it does."""

    def __init__(self, heading: Heading, batches: Sequence[Batch] = ()) -> None:
        self.heading, self.rows, self._size = heading, 0, 0
        self._file = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        for batch in batches:
            self.add(batch)

    def add(self, batch: Batch) -> None:
        with explained(TEMPORARY, "write"):
            with pa.ipc.new_stream(self._file, batch.schema) as stream:
                stream.write(batch)
            self._file.flush()
        self.rows, self._size = self.rows + batch.num_rows, self._file.tell()

    def __iter__(self) -> Iterator[Batch]:
        at = 0
        while at < self._size:
            self._file.seek(at)
            batch, at = pa.ipc.open_stream(self._file).read_all(), self._file.tell()
            yield batch

    def __reduce__(self) -> tuple[Any, ...]:
        return Spool, (self.heading, list(self))


def paths_of(output: PathLike | None, statements: int) -> list[PathLike]:
    """A file for each statement: of several, NAME-1.csv, NAME-2.csv and so on."""
    if output is None:
        return []
    if not isinstance(output, str | os.PathLike):
        raise InputError("--output is the name of a file; the result has the rows")
    _writer(output)
    if statements == 1:
        return [output]
    if output == "-":
        raise InputError("several statements cannot share --output -; name a file, or use --json")
    path = Path(output)
    return [path.with_stem(f"{path.stem}-{number}") for number in range(1, statements + 1)]


def _writer(path: PathLike) -> type[Writer]:
    return writer_for("standard output.csv" if path == "-" else path)


class Delivery(Answers):
    """Every row comes before the first challenge, so a disk that fills up with them costs no question."""

    def __init__(self, paths: Sequence[PathLike]) -> None:
        self.spools: list[Spool] = []
        with ExitStack() as stack:
            self._drafts = [(path, stack.enter_context(drafting(path, tried=True))) for path in paths]
            self._stack, self._writers = stack.pop_all(), list[Writer]()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        with self._stack:
            self._abandon()

    def _abandon(self) -> None:
        while self._writers:
            self._writers.pop().abandon()

    def begin(self, headings: Sequence[Heading]) -> None:
        self._abandon()
        self.spools = list(map(Spool, headings))
        for (path, draft), heading in zip(self._drafts, headings, strict=False):
            draft.file.seek(0)
            draft.file.truncate()
            self._writers.append(_writer(path)(draft.file, heading))

    def clear(self) -> None:
        self.begin([spool.heading for spool in self.spools])

    def extend(self, rows: ResultRows) -> None:  # type: ignore[override]
        self.spools[rows.statement].add(rows.batch)
        if self._writers:
            self._writers[rows.statement].write(rows.batch)

    def publish(self) -> None:
        while self._writers:
            self._writers.pop().close()
        for _, draft in self._drafts:
            draft.finish()
        for _, draft in self._drafts:
            draft.publish()
