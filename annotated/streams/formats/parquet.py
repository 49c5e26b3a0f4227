"""Parquet files and folders of them, through pyarrow."""

import json
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from typing import IO, Any

import numpy as np
import pyarrow as pa

from annotated.errors import InputError, printable
from annotated.streams.chunk import CHUNK_SIZE, Kind
from annotated.streams.column import Locate, numbered
from annotated.streams.detection.ends import SURE_END_NAMES, plain_name
from annotated.streams.detection.shapes import LAYOUTS, refuse_layouts
from annotated.streams.formats.base import FileReader
from annotated.streams.formats.loaded_table import WholeTable, check_cells
from annotated.streams.limits import counted, listed, shown
from annotated.streams.objects.arrays import sample_length
from annotated.streams.objects.arrow import flat_fields, is_nested, with_keys
from annotated.streams.objects.arrow_columns import named_batch, sample_rows
from annotated.streams.reader import Batch, Reader
from annotated.streams.reading import Reading, Titles
from annotated.streams.selection import matching, select
from annotated.streams.sources.batching import BATCH_BYTES
from annotated.streams.sources.parquet_batches import bounded_batches, open_parquet
from annotated.streams.sources.parts import keys_of, parts_of
from annotated.streams.sources.source import Source

_CELL_BYTES = 16  # a longer cell counts as several


class _File:
    def __init__(self, reader: Reader, source: Source | str, keys: dict[str, str]) -> None:
        """A `source` that is a path is open only while it is read."""
        self._reader, self._source, self.keys = reader, source, keys
        if isinstance(source, Source):
            source.make_seekable("Parquet is read from its end")
        with self._opened() as file:
            parquet = open_parquet(file)
            schema = parquet.schema_arrow
            self._all = schema.names
            self.nested = {f.name for f in schema if is_nested(f.type)}
            fields = flat_fields(field for field in schema if field.name in self.nested)
            self.paths = [field.name for field in fields if field.name not in self.nested]
            # pandas stores an index that is not a plain range as a last column.
            self._stored = [name for name in schema.names if not name.startswith("__index_level_")]
            self._all_indexes = _pandas_indexes(schema.metadata)
            self.indexes = [name for name in self._all_indexes if name in self._stored]
            self.length: int = parquet.metadata.num_rows

    @property
    def partitions(self) -> list[str]:
        return [key for key in self.keys if key not in self._stored]

    @property
    def names(self) -> list[str]:
        return self._stored + self.partitions

    @contextmanager
    def records(self, size: int, names: Sequence[str]) -> Iterator[Iterator[tuple[Any, Locate]]]:
        """A context, so that damage which shows only when a column is converted is reported too."""
        stored = self._stored + self.paths
        columns = [stored[place] for name in names for place in matching(name, stored)]
        keys = {key: self.keys[key] for key in self.partitions if matching(key, names)}
        with self._opened() as file:
            yield ((with_keys(batch, keys), locate) for batch, locate in self._records(file, size, columns))

    def whole(self) -> WholeTable:
        reader, (names, order) = self._reader, _index_first(self._all, self._all_indexes)
        if self.nested:
            raise reader.error(
                f"the column {shown(min(self.nested))} is nested, but a matrix is a square of numbers, "
                "and an edge index two rows of labels"
            )
        check_cells(reader, self.length * len(names))
        table, start, size = np.empty((self.length, len(names)), object), 0, 0
        with self._opened() as file:
            for batch, _ in self._records(file, CHUNK_SIZE, None):
                count, size = len(batch), size + batch.nbytes
                check_cells(reader, size // _CELL_BYTES)
                for column, place in enumerate(order):
                    cells = batch.column(place).to_pylist()
                    table[start : start + count, column] = np.fromiter(cells, object, count)
                start += count
        return names, table

    def _records(self, file: IO[bytes], size: int, names: list[str] | None) -> Iterator[tuple[Any, Locate]]:
        # The format versions 1 and 2 wrap INT96 times that go beyond nanoseconds.
        start, wraps = 0, names is None or not self._reader.reading.by_value
        for columns in bounded_batches(file, self.name, names, size, self._reader.hold, wraps_times=wraps):
            if start + len(columns) <= self.length:
                yield columns, numbered(self.name, "row", range(start + 1, self.length + 1))
            start += len(columns)
        if start != self.length:
            raise InputError(
                f"{self.name}: it is damaged, for it declares {counted(self.length, 'row')} and has {start:,}"
            )

    @contextmanager
    def _opened(self) -> Iterator[IO[bytes]]:
        part = self._source
        with (
            closing(Source(part)) if isinstance(part, str) else nullcontext(part) as source,
            source.open() as file,
        ):
            self.name, self.size = source.name, source.size or 0
            try:
                yield file
            except (pa.ArrowException, OSError, UnicodeError) as error:
                raise InputError(
                    f"{self.name}: it is cut off, damaged or not Parquet: {shown(error, 120)}"
                ) from None


def _pandas_indexes(metadata: Any) -> list[Any]:
    try:
        return list(json.loads(metadata[b"pandas"])["index_columns"])
    except (TypeError, LookupError, ValueError, RecursionError):
        return []


def _index_first(names: list[str], indexes: list[str]) -> tuple[list[str], list[int]]:
    """The columns' titles and places with a pandas index in front, where the labels of a matrix's rows stand."""
    order = sorted(range(len(names)), key=lambda place: names[place] not in indexes)
    return ["" if names[place] in indexes else names[place] for place in order], order


def _names_ends(names: Sequence[str]) -> bool:
    return any(map(set(map(plain_name, names)).issuperset, SURE_END_NAMES))


class _Parts(Reader):
    """The rows of some files, whose columns are matched by name."""

    has_types = True

    def _choose(self, files: list[_File], outer: dict[str, str]) -> None:
        """`outer` are the partition keys in the path that was named. Any folder may have a name such as "seed=1", so
        they count only if they are asked for, or if the names of an edge's ends are incomplete without them.
        """
        self._files, first, reading = files, files[0], self.reading
        self.max_records = length = sum(file.length for file in files)
        chooses = self.kind == "edges" and reading.columns is None
        ends = len(first.names) < 2 or (not _names_ends(first.names) and _names_ends([*first.names, *outer]))
        counts, names = chooses and ends, first.names
        for file in files:
            file.keys = outer | file.keys
        found = list(dict.fromkeys(name for file in files for name in file.names))
        if chooses:
            names = names + [name for name in found if name not in names and (counts or name not in outer)]
        self._names = names
        sample = self._sample() if chooses and len(set(names)) == len(names) else []
        if first.indexes and not _names_ends(names):
            titles, order = _index_first(names, first.indexes)
            refuse_layouts(self, titles, [[row[place] for place in order] for row in sample], length)
        refuse_layouts(self, names, sample, length)
        further = dict.fromkeys([*found, *(path for file in files for path in file.paths)])
        keys = [name for name in further if name not in names]
        self._selection = select(self, len(names), names, sample, keys=keys)
        self._used = [self._selection.names[index] for index in self._selection.used]
        if any(len(matching(name, file.names + file.paths)) > 1 for file in files for name in self._used):
            raise self.error("two of its columns have the same name")
        if chooses:
            self._refuse_displaced_ends(first, reading.titles)

    def batches(self, size: int) -> Iterator[Batch]:
        for file in self._files:
            with file.records(size, self._used) as batches:
                for batch, locate in batches:
                    self.batching.note(batch.nbytes)
                    yield named_batch(self, self._selection, batch, locate)

    def _sample(self) -> list[tuple[bytes, ...]]:
        rows: list[tuple[bytes, ...]] = []
        size, most = 0, sample_length(len(self._names))
        for file in self._files:
            with file.records(most, [name for name in self._names if name not in file.nested]) as batches:
                for batch, _ in batches:
                    rows += sample_rows(batch, self._names)
                    size += batch.nbytes
                    self.batching.note(size)
                    if len(rows) >= most or size >= BATCH_BYTES // 2:
                        return rows[:most]
        return rows

    def _refuse_displaced_ends(self, file: _File, titles: Titles | None) -> None:
        """Partition keys and an index are stored last, wherever they stood, so places say nothing of ends."""
        ends = [self._selection.names[index] for index in self._selection.ids]
        if _names_ends(ends) or (titles and tuple(ends) == titles.columns):
            return
        for other in self._files:
            if odd := sorted({*other.names} ^ {*file.names}):
                raise InputError(
                    f"{other.name} {'has' if odd[0] in other.names else 'lacks'} the column {shown(odd[0])}, "
                    f"unlike {file.name}; say with --columns which two hold the ends"
                )
        partitions = [key for key in file.partitions if key in self._names]
        if partitions or len(file.indexes) > 1 or set(ends) & set(file.indexes):
            role = "a partition key" if partitions else "a pandas index"
            raise self.error(
                f"the column {shown((partitions or file.indexes)[0])} is {role}, which may or may not be "
                f"an end of each edge; say with --columns which two{listed(self._names)} hold the ends"
            )


class ParquetReader(_Parts, FileReader):
    description = "Parquet"

    def __init__(self, source: Source, kind: Kind, reading: Reading) -> None:
        super().__init__(source, kind, reading, "parquet")
        self._choose([_File(self, source, {})], keys_of(source.path) if source.path else {})


class ParquetFolderReader(_Parts):
    """Only one part is open at a time."""

    def __init__(self, folder: str, kind: Kind, reading: Reading) -> None:
        super().__init__(printable(folder), kind, reading.model_copy(update={"format": "parquet"}))
        if reading.format in LAYOUTS:
            raise self.error(f"--format {reading.format} reads one file, not a folder of parts")
        if not (parts := parts_of(folder)):
            raise InputError(f"{self.name} is a directory with no Parquet parts in it; name a file")
        self.description = f"Parquet in {counted(len(parts), 'part')}"
        self._choose([_File(self, part.path, part.keys) for part in parts], keys_of(folder))
        self.own_size = sum(file.size for file in self._files)


def load_parquet(reader: FileReader) -> WholeTable:
    return _File(reader, reader.source, {}).whole()
