"""Arrow batches from any table in Python."""

import itertools
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from annotated.errors import InputError
from annotated.streams.column import encoded
from annotated.streams.limits import shown
from annotated.streams.objects.iterables import is_table
from annotated.streams.sources.batching import Batching, text_bytes

_PLAIN_TYPES: tuple[set[type], ...] = ({str}, {bytes}, {int}, {bool}, set())


@contextmanager
def reporting(name: str) -> Iterator[None]:
    """A lazy table runs its query when it is read, and each library has errors of its own."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"cannot read {name}: {shown(error, 200)}") from error


def arrow_batches(
    source: Any,
    size: int,
    name: str = "the table",
    *,
    wanted: Callable[[str], bool] = lambda _: True,
    spelt: bool = False,
) -> Generator[Any, None, None]:
    """The rows of a table, or of an iterable of tables or of dictionaries, at most `size` at a time.

    A table without rows gives one empty batch. The batches of an iterable may differ in their columns and types.
    Columns that are not `wanted` may be left out. If `spelt`, Python's dates, decimals and the like come as text.
    """
    conversion = _Conversion(size, wanted, spelt)
    for kind, run in itertools.groupby([source] if is_table(source) else source, type):
        if issubclass(kind, Mapping):
            yield from conversion.of_mappings(run)
            continue
        for table in run:
            if not is_table(table):
                raise InputError(f"{name}: {shown(table)} is not a dictionary, a frame or an Arrow batch")
            with reporting(name):
                for batch in conversion.of_table(table):
                    yield from (batch.slice(start, size) for start in range(0, max(len(batch), 1), size))


@dataclass(frozen=True)
class _Conversion:
    size: int
    wanted: Callable[[str], bool]
    spelt: bool

    def of_table(self, table: Any) -> Iterator[Any]:
        def has(name: str) -> bool:
            return hasattr(type(table), name)

        if has("collect_schema") and not has("__len__"):  # a lazy frame
            yield from self.of_table(table.clear().collect())
            names = table.collect_schema().names()
            query = table.select([name for name in names if self.wanted(name)] or names[:1])
            for frame in query.collect_batches(chunk_size=self.size):
                yield from self.of_table(frame)
        elif has("to_frame") and not has("columns"):
            yield from self.of_table(table.to_frame())
        elif has("iloc") or has("get_columns") or not (has("__arrow_c_stream__") or has("__arrow_c_array__")):
            # Their own exports copy the whole frame, and refuse or garble columns of Python objects.
            yield from self._of_frame(table)
        elif isinstance(table, pa.Table | pa.RecordBatch):
            yield from _or_empty(pa.table(table).to_reader())
        else:
            try:
                stream = table if has("__arrow_c_stream__") else pa.chunked_array([pa.array(table)])
                reader = pa.RecordBatchReader.from_stream(stream)
            except pa.ArrowInvalid as error:
                if "non-struct" not in str(error):
                    raise
                reader = pa.table({"": pa.chunked_array(stream)}).to_reader()
            yield from _or_empty(reader)

    def _of_frame(self, frame: Any) -> Iterator[Any]:
        keys, is_pandas = list(frame.columns), hasattr(type(frame), "iloc")
        places = [place for place, key in enumerate(keys) if self.wanted(str(key))] or [0][: len(keys)]
        columns = [frame.iloc[:, place].array if is_pandas else frame[keys[place]] for place in places]
        objects = list(filter(_holds_objects, columns))

        def weigh(rows: slice) -> int:
            return sum(text_bytes(np.asarray(column[rows], object)) for column in objects)

        slices = Batching().slices(len(frame), self.size, weigh if objects else None)
        for rows in slices if len(frame) else [slice(0)]:
            arrays = [self._of_series(column[rows]) for column in columns]
            yield pa.RecordBatch.from_arrays(arrays, [str(keys[place]) for place in places])

    def _of_series(self, series: Any) -> Any:
        with suppress(pa.ArrowException, TypeError):
            if not _holds_objects(series):
                array = (
                    series.to_arrow() if hasattr(series, "to_arrow") else pa.array(series, from_pandas=True)
                )
                values = getattr(array.type, "value_type", array.type)
                # pandas hands out zoned times, periods and intervals as Python's objects.
                is_object = getattr(values, "tz", None) or hasattr(values, "storage_type")
                if not (self.spelt and hasattr(series, "isna") and is_object):
                    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
        return self._of_values(np.asarray(series, object).tolist())

    def of_mappings(self, mappings: Iterator[Any]) -> Iterator[Any]:
        records: list[dict[Any, Any]] = []

        def take(count: int) -> tuple[int, int]:
            more = list(map(dict, itertools.islice(mappings, count)))  # copies, for one may be filled again
            records.extend(more)
            return len(more), text_bytes(itertools.chain.from_iterable(map(dict.values, more)))

        while Batching().fill(self.size, take):
            yield self._of_records(records, self.wanted)
            records.clear()

    def _of_records(self, records: Sequence[dict[Any, Any]], wanted: Callable[[str], bool]) -> Any:
        keys = [key for key in dict.fromkeys(itertools.chain.from_iterable(records)) if wanted(str(key))]
        if not keys:
            return pa.RecordBatch.from_struct_array(pa.array([{}] * len(records), pa.struct([])))
        columns = [self._of_values(list(map(dict.get, records, itertools.repeat(key)))) for key in keys]
        return pa.RecordBatch.from_arrays(columns, list(map(str, keys)))

    def _of_values(self, values: list[Any]) -> Any:
        """Typed if they are all of one type. Others are spelt out, since Arrow would refuse them or round them."""
        kinds = set(map(type, values)) - {type(None)}
        if dict in kinds and all(type(value) is dict or not encoded(value) for value in values):
            records = [value if type(value) is dict else {} for value in values]
            return self._of_records(records, lambda _: True).to_struct_array()
        alike = (len(kinds) < 2 and tuple not in kinds) or kinds == {int, float}
        if kinds in _PLAIN_TYPES or (alike and not self.spelt):
            with suppress(pa.ArrowException, OverflowError, UnicodeError, TypeError):
                return pa.array(values, from_pandas=True)
        return pa.array([encoded(value) or None for value in values], pa.large_binary())


def _holds_objects(series: Any) -> bool:
    return str(getattr(series, "dtype", "object")).lower() == "object"


def _or_empty(reader: Any) -> Iterator[Any]:
    yield next(reader, None) or pa.RecordBatch.from_pylist([], reader.schema)
    yield from reader


def is_nested(type: Any) -> bool:
    return bool(getattr(type, "storage_type", type).num_fields) and not hasattr(type, "run_end_type")


def nested_fault(name: str, type: Any) -> str:
    is_struct = str(type).startswith("struct")
    remedy = f"; a path such as {shown(f'{name}.{type[0].name}')} names a field" if is_struct else ""
    return f"the column {shown(name)} holds {shown(type)}, not labels or numbers{remedy}"


def flat_fields(fields: Any) -> list[Any]:
    """The fields of a schema as `flattened` leaves them."""
    return [
        leaf
        for field in fields
        for leaf in (flat_fields(field.flatten()) if pa.types.is_struct(field.type) else [field])
    ]


def flattened(batch: Any) -> Any:
    """The batch with each struct replaced by its fields, at any depth, named by their dotted paths."""
    if not any(map(pa.types.is_struct, batch.schema.types)):
        return batch
    flat = pa.Table.from_batches([batch]).flatten()
    columns = [column.combine_chunks() for column in flat.columns]
    return flattened(pa.RecordBatch.from_arrays(columns, flat.column_names))


def with_keys(batch: Any, keys: Mapping[str, str]) -> Any:
    """The batch with a column of text for each of a part's partition keys that it does not store."""
    for key, value in keys.items():
        if key not in batch.schema.names:
            batch = batch.append_column(key, pa.repeat(pa.scalar(value or None, "string"), len(batch)))
    return batch
