"""The one path from Arrow batches, of Parquet or of a table in Python, to columns of labels."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annotated.errors import InputError
from annotated.jit import Ints
from annotated.streams.column import Column, Locate, from_array, relocated
from annotated.streams.meaning.columns import column_with
from annotated.streams.objects.arrow import flattened, is_nested, nested_fault
from annotated.streams.reader import Batch, Origin
from annotated.streams.selection import Selection, gaps, matching
from annotated.streams.sources.batching import BATCH_BYTES
from annotated.values import converter, texts, times
from annotated.values.buffers import joined
from annotated.values.zones import zone_warning

_SAMPLE_CELL_BYTES = 256


def column_of(array: Any, locate: Locate, origin: Origin) -> Column:
    """The cells spelt so that no unit or encoding shows, with the type by which they are to be read."""
    if not origin.reading.by_value:
        return _as_released(array, locate)
    array, types = _decoded(array), pa.types
    type = converter.natural_type(array.type)
    if type == "time" and origin.reading.zone is None and (own := times.own_zone(array)):
        origin.warn(zone_warning("its times", own))
    if texts.is_textual(array.type):
        return column_with(texts.normalised(_valid_texts(array), origin.reading.tokens)).of_type("text")
    if types.is_temporal(array.type) or array.type == pa.uuid():
        array = texts.as_strings(array)
    return _as_released(array, locate).of_type(type)


def _as_released(array: Any, locate: Locate) -> Column:
    """The labels of the format versions 1 and 2. A null or a NaN is an empty cell."""
    array, types = _decoded(array), pa.types
    if _is_text(array.type) or types.is_decimal(array.type):
        return column_with(_valid_texts(array))
    if not array.null_count and not types.is_floating(array.type):
        return from_array(array.to_numpy(zero_copy_only=False, writable=True), locate)
    absent = array.is_null(nan_is_null=True).to_numpy(zero_copy_only=False)
    present = np.flatnonzero(~absent)
    values = array.take(present).to_numpy(zero_copy_only=False, writable=True)
    column = from_array(values, relocated(locate, present))
    return column.spread(~absent) if absent.any() else column


def _valid_texts(array: Any) -> Any:
    """With wide offsets and no nulls. Arrow checks UTF-8 a string at a time, which ASCII is spared."""
    array = array.cast(pa.large_binary() if "binary" in str(array.type) else pa.large_string())
    array.view(pa.large_binary()).validate(full=True)
    if not joined(array).isascii():
        array.validate(full=True)
    return array.fill_null("") if array.null_count else array


def _is_text(type: Any) -> bool:
    return str(type).removeprefix("large_").removesuffix("_view") in ("string", "binary")


def _decoded(array: Any) -> Any:
    if pa.types.is_run_end_encoded(array.type):
        return pc.run_end_decode(array)
    if not pa.types.is_dictionary(array.type):
        return array
    if str(array.type.value_type) == "string_view":  # as Polars has categories; Arrow cannot take from views
        return array.dictionary.cast(pa.large_string()).take(array.indices)
    return array.dictionary_decode()


def array_named(batch: Any, name: str, repeat: int = 0) -> Any:
    """A column, or a struct's field by its dotted path; None if the batch lacks it. `repeat` skips namesakes."""
    places = batch.schema.get_all_field_indices(name) or matching(name, batch.schema.names)
    if not places and "." in name:
        batch = flattened(batch)
        places = matching(name, batch.schema.names)
    return batch.column(places[repeat]) if repeat < len(places) else None


def _column_named(
    batch: Any, names: Sequence[str], locate: Locate, origin: Origin | None, index: int
) -> Column:
    """The column that is at `index` among the table's `names`. One that this batch lacks is missing."""
    array = array_named(batch, names[index], names[:index].count(names[index]))
    if array is None:
        return gaps(len(batch))
    if is_nested(array.type):
        raise InputError(f"{locate(0)}: {nested_fault(names[index], array.type)}")
    return column_of(array, locate, origin) if origin else _as_released(array, locate)


def named_batch(origin: Origin, selection: Selection, batch: Any, locate: Locate) -> Batch:
    return selection.batch(partial(_column_named, batch, selection.names, locate, origin), locate)


def sample_rows(batch: Any, names: Sequence[str]) -> list[tuple[bytes, ...]]:
    """The rows as a sample shows them, whatever they hold."""

    def cells(index: int) -> list[bytes]:
        try:
            column = _column_named(batch, names, str, None, index)
        except InputError:
            return [b"[...]"] * len(batch)
        return [column.spelt(row)[:_SAMPLE_CELL_BYTES] for row in range(len(batch))]

    return list(zip(*map(cells, range(len(names))), strict=True))


def bounded(batch: Any, arrays: Sequence[Any]) -> Iterator[tuple[Any, int]]:
    """Slices of a batch, with what these of its arrays take once their texts are spelt out, a bounded amount."""
    sizes = [lengths for lengths in map(_text_lengths, arrays) if lengths is not None]
    if not sizes:
        yield batch, 0
        return
    ends, start = np.append(0, np.cumsum(sum(sizes))), 0
    while start < len(batch):
        stop = min(int(np.searchsorted(ends, ends[start] + BATCH_BYTES)), len(batch))
        yield batch.slice(start, stop - start), int(ends[stop] - ends[start])
        start = stop


def _text_lengths(array: Any) -> Ints | None:
    if pa.types.is_dictionary(array.type):
        entries = _text_lengths(array.dictionary)
        return None if entries is None or not len(entries) else entries[array.indices.fill_null(0).to_numpy()]
    if not _is_text(array.type) or not len(array):
        return None
    # By Arrow's layout, a view starts with its length, and other texts lie between offsets.
    name, rows = str(array.type), slice(array.offset, array.offset + len(array) + 1)
    words = np.frombuffer(array.buffers()[1], np.int64 if name.startswith("large") else np.int32)
    lengths = words[::4][rows][: len(array)].clip(0) if name.endswith("view") else np.diff(words[rows])
    return np.asarray(lengths, np.int64)
