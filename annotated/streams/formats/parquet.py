"""Parquet files and folders of them, through pyarrow."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

import numpy as np

from annotated.errors import InputError, printable
from annotated.streams.chunk import CHUNK_SIZE, Kind
from annotated.streams.column import Column, Locate, encoded, from_array, from_spans, relocated
from annotated.streams.detection.ends import END_NAMES, plain_name
from annotated.streams.formats.base import FileReader
from annotated.streams.formats.loaded_table import LAYOUTS, Table, check_cells, refuse_layouts
from annotated.streams.limits import counted, shown
from annotated.streams.objects.arrays import sample_length
from annotated.streams.reader import Batch, Reader
from annotated.streams.reading import Reading
from annotated.streams.selection import select
from annotated.streams.sources.batching import BATCH_BYTES, Batching
from annotated.streams.sources.parquet_batches import bounded_batches, is_nested, open_parquet
from annotated.streams.sources.parts import parts_of
from annotated.streams.sources.source import Source

MAGIC = b"PAR1\x15"

_CELL_BYTES = 16  # a longer cell counts as several


class ParquetReader(FileReader):
    description = "Parquet"

    def __init__(self, source: Source, kind: Kind, reading: Reading) -> None:
        super().__init__(source, kind, reading, "parquet")
        self.make_seekable("Parquet is read from its end")
        self._table = _Table(self, [_File(self, lambda: nullcontext(source), {})])

    @property
    def buffer_bytes(self) -> int:
        return super().buffer_bytes + self._table.batching.buffer_bytes

    @property
    def held_bytes(self) -> int:
        return self._table.held_bytes

    def batches(self, size: int) -> Iterator[Batch]:
        return self._table.batches(size)


class ParquetFolderReader(Reader):
    """Only one part is open at a time."""

    def __init__(self, folder: str, kind: Kind, reading: Reading) -> None:
        super().__init__(printable(folder), kind, reading.model_copy(update={"format": "parquet"}))
        if reading.format in LAYOUTS:
            raise self.error(f"--format {reading.format} reads one file, not a folder of parts")
        if not (parts := parts_of(folder)):
            raise InputError(f"{self.name} is a directory with no Parquet parts in it; name a file")
        self.description = f"Parquet in {counted(len(parts), 'part')}"
        self._files = [_File(self, partial(_opened_part, part.path), part.keys) for part in parts]
        self._table = _Table(self, self._files)

    @property
    def size_bytes(self) -> int:
        return sum(file.size for file in self._files)

    @property
    def buffer_bytes(self) -> int:
        return super().buffer_bytes + self._table.batching.buffer_bytes

    @property
    def held_bytes(self) -> int:
        return self._table.held_bytes

    def batches(self, size: int) -> Iterator[Batch]:
        return self._table.batches(size)


def load_parquet(reader: FileReader) -> Table:
    reader.make_seekable("Parquet is read from its end")
    return _File(reader, lambda: nullcontext(reader.source), {}).whole(reader)


def _opened_part(path: str) -> AbstractContextManager[Source]:
    return closing(Source(path))


@dataclass(frozen=True)
class _Records:
    """Consecutive rows of one file."""

    columns: Any
    keys: dict[str, str]
    locate: Locate

    def column(self, name: str) -> Column:
        """A null is an empty cell."""
        import pyarrow as arrow

        if name not in self.columns.schema.names:
            return from_array(np.full(len(self.columns), encoded(self.keys[name])), self.locate)
        array, types = self.columns.column(name), arrow.types
        if types.is_string(array.type) or types.is_large_string(array.type) or types.is_decimal(array.type):
            array = array.cast(arrow.large_string())
            array = array.fill_null("") if array.null_count else array
            array.validate(full=True)
            _, offsets, text = array.buffers()
            bounds = np.frombuffer(offsets, np.int64)[array.offset : array.offset + len(array) + 1].copy()
            return from_spans(np.frombuffer(bytearray(text or b""), np.uint8), bounds[:-1], bounds[1:])
        if not array.null_count and not types.is_floating(array.type):
            return from_array(array.to_numpy(zero_copy_only=False, writable=True), self.locate)
        absent = array.is_null(nan_is_null=True).to_numpy(zero_copy_only=False)
        present = np.flatnonzero(~absent)
        values = array.take(present).to_numpy(zero_copy_only=False, writable=True)
        column = from_array(values, relocated(self.locate, present))
        return column.spread(~absent) if absent.any() else column

    def cells(self, name: str) -> list[bytes]:
        """A column as a sample shows it, whatever it holds."""
        if name not in self.columns.schema.names and name not in self.keys:
            return [b"[...]"] * len(self.columns)  # it is nested
        try:
            return list(map(self.column(name).spelt, range(len(self.columns))))
        except InputError:
            return [encoded(str(value)) for value in self.columns.column(name)]


class _File:
    def __init__(
        self, reader: Reader, source: Callable[[], AbstractContextManager[Source]], keys: dict[str, str]
    ) -> None:
        try:
            import pyarrow.parquet
        except ImportError:
            raise reader.error("reading Parquet needs pyarrow: install the extra 'parquet'") from None
        self._arrow, self._source, self._keys = pyarrow, source, keys
        self.held_bytes = 0
        with self._opened() as file:
            parquet = open_parquet(file)
            schema = parquet.schema_arrow
            self._all = schema.names
            self.nested = {field.name for field in schema if is_nested(field)}
            # pandas stores an index that is not a plain range as a last column.
            self._stored = [name for name in schema.names if not name.startswith("__index_level_")]
            self._all_indexes = _pandas_indexes(schema.metadata)
            self.indexes = [name for name in self._all_indexes if name in self._stored]
            self.length: int = parquet.metadata.num_rows
        self.partitions = [key for key in keys if key not in self._stored]
        self.names: list[str] = self._stored + self.partitions

    @contextmanager
    def records(self, size: int, names: Sequence[str]) -> Iterator[Iterator[_Records]]:
        """A context, so that damage which shows only when a column is converted is reported too."""
        with self._opened() as file:
            yield self._records(file, size, [name for name in names if name in self._stored])

    def whole(self, reader: Reader) -> Table:
        """With a pandas index in front, where the labels of a matrix's rows stand."""
        names, indexes = self._all, self._all_indexes
        if self.nested:
            raise reader.error(
                f"the column {shown(min(self.nested))} is nested, but a matrix is a square of numbers, "
                "and an edge index two rows of labels"
            )
        check_cells(reader, self.length * len(names))
        order = sorted(range(len(names)), key=lambda place: names[place] not in indexes)
        table, start, size = np.empty((self.length, len(names)), object), 0, 0
        with self._opened() as file:
            for records in self._records(file, CHUNK_SIZE, None):
                count, size = len(records.columns), size + records.columns.nbytes
                check_cells(reader, size // _CELL_BYTES)
                for column, place in enumerate(order):
                    cells = records.columns.column(place).to_pylist()
                    table[start : start + count, column] = np.fromiter(cells, object, count)
                start += count
        return ["" if names[place] in indexes else names[place] for place in order], table

    def _records(self, file: IO[bytes], size: int, names: list[str] | None) -> Iterator[_Records]:
        start = 0
        for columns in bounded_batches(file, self.name, names, size, self._hold):
            if start + len(columns) <= self.length:
                yield _Records(columns, self._keys, partial(self._row, start))
            start += len(columns)
        if start != self.length:
            raise InputError(
                f"{self.name}: it is damaged, for it declares {counted(self.length, 'row')} and has {start:,}"
            )

    def _hold(self, size: int) -> None:
        self.held_bytes = max(self.held_bytes, size)

    def _row(self, start: int, position: int) -> str:
        return f"{self.name}, row {start + position + 1}"

    @contextmanager
    def _opened(self) -> Iterator[IO[bytes]]:
        with self._source() as source, source.open() as file:
            self.name, self.size = source.name, source.size or 0
            try:
                yield file
            except (self._arrow.ArrowException, OSError, UnicodeError) as error:
                raise InputError(
                    f"{self.name}: it is cut off, damaged or not Parquet: {shown(error, 120)}"
                ) from None


def _pandas_indexes(metadata: Any) -> list[Any]:
    try:
        return list(json.loads(metadata[b"pandas"])["index_columns"])
    except (TypeError, LookupError, ValueError, RecursionError):
        return []


def _names_ends(names: Sequence[str]) -> bool:
    return any(map(set(map(plain_name, names)).issuperset, (*END_NAMES, ("u", "v"))))


class _Table:
    """The rows of some files, whose columns are matched by name."""

    def __init__(self, reader: Reader, files: list[_File]) -> None:
        self._reader, self._files, self.batching = reader, files, Batching()
        first = files[0]
        self._names = names = first.names
        reader.max_records = length = sum(file.length for file in files)
        chooses = reader.kind == "edges" and reader.reading.columns is None
        if chooses:
            self._match_columns(names, only=True)
        sample = self._sample() if chooses and len(set(names)) == len(names) else []
        order = sorted(range(len(names)), key=lambda place: names[place] not in first.indexes)
        titles = ["" if names[place] in first.indexes else names[place] for place in order]
        if not first.indexes or not _names_ends(names):
            refuse_layouts(reader, titles, [[row[place] for place in order] for row in sample], length)
        self._selection = select(reader, len(names), names, sample=sample, rows=length)
        self._used = [names[index] for index in self._selection.used]
        self._match_columns(self._used, only=False)
        if any(file.names.count(name) > 1 for file in files for name in self._used):
            raise reader.error("two of its columns have the same name")
        if chooses:
            self._refuse_displaced_ends(first)

    @property
    def held_bytes(self) -> int:
        return max(file.held_bytes for file in self._files)

    def batches(self, size: int) -> Iterator[Batch]:
        for file in self._files:
            with file.records(size, self._used) as batches:
                for records in batches:
                    self.batching.note(records.columns.nbytes)
                    yield self._selection.batch(partial(self._column, records), records.locate)

    def _column(self, records: _Records, index: int) -> Column:
        return records.column(self._names[index])

    def _sample(self) -> list[tuple[bytes, ...]]:
        rows: list[tuple[bytes, ...]] = []
        size, most = 0, sample_length(len(self._names))
        for file in self._files:
            with file.records(most, [name for name in self._names if name not in file.nested]) as batches:
                for records in batches:
                    rows += zip(*map(records.cells, self._names), strict=True)
                    size += records.columns.nbytes
                    self.batching.note(size)
                    if len(rows) >= most or size >= BATCH_BYTES // 2:
                        return rows[:most]
        return rows

    def _match_columns(self, names: Sequence[str], *, only: bool) -> None:
        for file in self._files:
            lacking = [name for name in names if name not in file.names]
            surplus = [name for name in file.names if name not in names] if only else []
            if lacking or surplus:
                raise InputError(
                    f"{file.name} {'lacks' if lacking else 'has'} the column {shown((lacking or surplus)[0])}, "
                    f"unlike {self._files[0].name}; --columns may name columns that every part has"
                )

    def _refuse_displaced_ends(self, file: _File) -> None:
        """Partition keys and an index are stored last, wherever they stood, so places say nothing of ends."""
        ends = [self._names[index] for index in self._selection.ids]
        if _names_ends(ends):
            return
        if file.partitions or len(file.indexes) > 1 or set(ends) & set(file.indexes):
            role = "a partition key" if file.partitions else "a pandas index"
            listed = ", ".join(shown(name, 30) for name in self._names[:8])
            raise self._reader.error(
                f"the column {shown((file.partitions or file.indexes)[0])} is {role}, which may or may not be "
                f"an end of each edge; say with --columns which two ({listed}) hold the ends"
            )
