"""A result as CSV, JSON Lines or Parquet, written a batch at a time to a binary file that stays open."""

import csv
import io
import json
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from annotated.errors import InputError
from annotated.problems.sql.expressions.cells import arrow_type, as_texts
from annotated.problems.sql.finishing import Batch
from annotated.problems.sql.results import has_nanoseconds, in_nanoseconds, json_rows, unique_names
from annotated.problems.sql.statements import Heading
from annotated.transcripts.answers import without_formula


class Writer:
    def __init__(self, file: IO[bytes], heading: Heading) -> None:
        self._file, self._heading, self._names = file, heading, unique_names(heading.columns)

    def write(self, batch: Batch) -> None:
        raise NotImplementedError

    def close(self) -> None:
        """Complete the file."""

    def abandon(self) -> None:
        """Let go of a file that will be thrown away."""


class _Csv(Writer):
    """NULL is an empty cell."""

    def __init__(self, file: IO[bytes], heading: Heading) -> None:
        super().__init__(file, heading)
        self._write([list(map(without_formula, self._names))])

    def write(self, batch: Batch) -> None:
        columns = []
        for column, type in zip(batch.columns, self._heading.types, strict=True):
            texts = as_texts(column.combine_chunks(), type, self._heading.zone).fill_null("").to_pylist()
            columns.append(map(without_formula, texts) if type.kind == "text" else texts)
        self._write(zip(*columns, strict=True))

    def _write(self, rows: Iterable[Sequence[str]]) -> None:
        text = io.StringIO()
        csv.writer(text).writerows(rows)
        self._file.write(text.getvalue().encode())


class _JsonLines(Writer):
    def write(self, batch: Batch) -> None:
        rows = (dict(zip(self._names, row, strict=True)) for row in json_rows(self._heading, batch))
        self._file.write("".join(f"{json.dumps(row)}\n" for row in rows).encode())


class _Parquet(Writer):
    _GROUP_BYTES = 1 << 22

    def __init__(self, file: IO[bytes], heading: Heading) -> None:
        import pyarrow.parquet as pq

        super().__init__(file, heading)
        empty = [pa.array([], arrow_type(type, heading.zone)) for type in heading.types]
        self._waiting: list[Batch] = []
        self._bytes, self._unfit = 0, ""
        self._writer = pq.ParquetWriter(file, self._table(empty).schema)

    def _table(self, columns: list[Any]) -> Batch:
        for at, type in enumerate(self._heading.types):
            if has_nanoseconds(type):
                times = in_nanoseconds(columns[at], type, self._heading.zone)
                if times is None:  # the page may be false, so only `close` complains
                    self._unfit = self._names[at]
                    times = in_nanoseconds(pa.nulls(len(columns[at])), type, self._heading.zone)
                columns[at] = times
        return pa.table(columns, self._names)

    def write(self, batch: Batch) -> None:
        self._waiting.append(self._table(batch.columns))
        self._bytes += batch.nbytes
        if self._bytes >= self._GROUP_BYTES:
            self._flush()

    def _flush(self) -> None:
        if self._waiting:
            self._writer.write_table(pa.concat_tables(self._waiting))
        self._waiting, self._bytes = [], 0

    def abandon(self) -> None:
        with suppress(OSError):  # or else Arrow tries to write when the writer is collected
            self._writer.close()

    def close(self) -> None:
        self._flush()
        self._writer.close()
        if self._unfit:
            raise InputError(
                f"Parquet cannot hold the times of {self._unfit!r}, which have both nanoseconds and years outside "
                "1678 to 2261; write CSV or JSON Lines"
            )


_WRITERS: dict[str, type[Writer]] = {
    ".csv": _Csv,
    ".jsonl": _JsonLines,
    ".ndjson": _JsonLines,
    ".parquet": _Parquet,
}


def writer_for(path: str | os.PathLike[str]) -> type[Writer]:
    if (writer := _WRITERS.get(Path(path).suffix.lower())) is None:
        raise InputError(
            f"cannot tell a format from the name {os.fspath(path)!r}; end it in {', '.join(_WRITERS)}"
        )
    return writer
