"""Arrow batches from any table in Python. pyarrow is imported when the first is made."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from annotated.errors import InputError
from annotated.streams.column import encoded
from annotated.streams.limits import shown


def is_table(value: object) -> bool:
    """Whether it is a frame, lazy or not, a series, or anything else that Arrow can stream."""
    return any(hasattr(type(value), name) for name in ("__arrow_c_stream__", "collect_schema", "iloc"))


def arrow_batches(source: Any, size: int, name: str = "the table") -> Iterator[Any]:
    """The rows of a table, or of an iterable of tables or of dictionaries, at most `size` at a time.

    A table without rows gives one empty batch. The batches of an iterable may differ in their columns and types.
    """
    if is_table(source):
        yield from _of_table(source, size, name)
        return
    for kind, run in itertools.groupby(source, type):
        if issubclass(kind, Mapping):
            while records := list(itertools.islice(run, size)):
                yield of_records(records)
            continue
        for table in run:
            if not is_table(table):
                raise InputError(f"{name}: {shown(table)} is not a dictionary, a frame or an Arrow batch")
            yield from _of_table(table, size, name)


def _of_table(table: Any, size: int, name: str) -> Iterator[Any]:
    import pyarrow as arrow

    if hasattr(type(table), "iloc"):  # pandas' own export copies the whole frame, and refuses mixed columns
        frame = table.to_frame() if table.ndim == 1 else table
        for start in range(0, max(len(frame), 1), size):
            columns = [_of_series(series) for _, series in frame.iloc[start : start + size].items()]
            yield arrow.RecordBatch.from_arrays(columns, list(map(str, frame.columns)))
        return
    try:
        for batch in _streamed(table, size):
            yield from (batch.slice(start, size) for start in range(0, max(len(batch), 1), size))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a lazy table runs its query now, and each library has errors of its own
        raise InputError(f"cannot read {name}: {shown(error, 200)}") from error


def _streamed(table: Any, size: int) -> Iterator[Any]:
    import pyarrow as arrow

    if not hasattr(type(table), "__arrow_c_stream__"):
        for frame in itertools.chain([table.clear().collect()], table.collect_batches(chunk_size=size)):
            yield from _streamed(frame, size)
        return
    try:
        reader = arrow.RecordBatchReader.from_stream(table)
    except arrow.ArrowInvalid as error:
        if "non-struct" not in str(error):
            raise
        reader = arrow.table({str(getattr(table, "name", "")): arrow.chunked_array(table)}).to_reader()
    yield next(reader, None) or arrow.RecordBatch.from_pylist([], reader.schema)
    yield from reader


def _of_series(series: Any) -> Any:
    import pyarrow as arrow

    try:
        if series.dtype != object:
            array = arrow.array(series)
            return array.combine_chunks() if isinstance(array, arrow.ChunkedArray) else array
    except (arrow.ArrowException, TypeError):
        pass
    return _of_values(series.to_numpy(object, na_value=None).tolist())


def of_records(records: Sequence[Mapping[Any, Any]]) -> Any:
    """A batch with a column for every key that some record has."""
    import pyarrow as arrow

    keys = list(dict.fromkeys(itertools.chain.from_iterable(records)))
    if not keys:
        return arrow.RecordBatch.from_struct_array(arrow.array(records, arrow.struct([])))
    columns = [_of_values([record.get(key) for record in records]) for key in keys]
    return arrow.RecordBatch.from_arrays(columns, list(map(str, keys)))


def _of_values(values: list[Any]) -> Any:
    """Typed if they are all of one type. Others are spelt out, since Arrow would refuse them or round them."""
    import pyarrow as arrow

    kinds = set(map(type, values)) - {type(None)}
    if kinds == {dict}:
        return of_records([value or {} for value in values]).to_struct_array()
    try:
        if (len(kinds) < 2 and tuple not in kinds) or kinds == {int, float}:
            return arrow.array(values, from_pandas=True)
    except (arrow.ArrowException, OverflowError, UnicodeError, TypeError):
        pass
    return arrow.array([encoded(value) or None for value in values], arrow.large_binary())


def flattened(batch: Any) -> Any:
    """The batch with each struct replaced by its fields, at any depth, named by their dotted paths."""
    import pyarrow as arrow

    if not any(map(arrow.types.is_struct, batch.schema.types)):
        return batch
    flat = arrow.Table.from_batches([batch]).flatten()
    columns = [column.combine_chunks() for column in flat.columns]
    return flattened(arrow.RecordBatch.from_arrays(columns, flat.column_names))


def with_keys(batch: Any, keys: Mapping[str, str]) -> Any:
    """The batch with a column of text for each of a part's partition keys that it does not store."""
    import pyarrow as arrow

    for key, value in keys.items():
        if key not in batch.schema.names:
            batch = batch.append_column(key, arrow.repeat(arrow.scalar(value or None, "string"), len(batch)))
    return batch
