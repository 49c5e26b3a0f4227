"""Parquet in Arrow batches of bounded bytes.

pyarrow cuts batches by rows, and a few bytes of a file can stand for any number of long values. So the pages' headers
first give a bound on a row, and pyarrow is asked for as many rows as are safe. Batches that turn out small are joined.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from typing import IO, Any

from annotated.errors import InputError
from annotated.streams.objects.arrow import flat_fields, flattened, is_nested, nested_fault
from annotated.streams.sources.batching import BATCH_BYTES
from annotated.streams.sources.parquet_pages import Page, RowGroup, pages_of, row_groups

# A page is unpacked whole. Those of all columns may take so many bytes, or so many times the file if that is more.
MAX_PAGE_BYTES, MAX_GROWTH = 1 << 28, 100

_READ_BYTES = 1 << 16
_BY_DICTIONARY, _BY_LENGTHS, _BY_PREFIXES = (2, 8), 6, 7
_JOINED_BATCHES = 256


def open_parquet(file: IO[bytes], **options: Any) -> Any:
    from pyarrow.parquet import ParquetFile

    return ParquetFile(
        file, buffer_size=_READ_BYTES, pre_buffer=False, page_checksum_verification=True, **options
    )


def bounded_batches(
    file: IO[bytes],
    name: str,
    columns: Sequence[str] | None,
    rows: int,
    hold: Callable[[int], object],
    *,
    wraps_times: bool = False,
) -> Iterator[Any]:
    """These columns, or all, in record batches of at most `rows` rows, with dictionaries decoded.

    The fields of a struct are columns, named by their dotted paths.

    A batch takes at most `BATCH_BYTES`, besides one row and what lay unpacked in the pages at its two ends. `hold` is
    told, for each row group, what its pages take in memory. A nested column, or pages past the limit, are an
    `InputError` that begins with `name`. Damage is an `OSError` or an `ArrowException`.
    """
    import pyarrow as arrow

    def joined(batches: list[Any]) -> Any:
        if len(batches) == 1:
            return batches[0]
        arrays = zip(*(batch.columns for batch in batches), strict=True)
        return arrow.record_batch(list(map(arrow.concat_arrays, arrays)), names=batches[0].schema.names)

    waiting: list[Any] = []
    length = size = 0
    parquet = open_parquet(file)
    if not wraps_times and has_far_times(file, parquet, columns):
        parquet = open_parquet(file, coerce_int96_timestamp_unit="us")
    for batch in _safe_batches(file, name, parquet, columns, rows, hold):
        length, size = length + len(batch), size + (own := batch.get_total_buffer_size())
        if waiting and (length > rows or size > BATCH_BYTES or len(waiting) == _JOINED_BATCHES or not own):
            yield joined(waiting)
            waiting, length, size = [], len(batch), own
        waiting.append(batch)
    if waiting:
        yield joined(waiting)


def has_far_times(file: IO[bytes], parquet: Any, columns: Sequence[str] | None) -> bool:
    """Whether INT96 times would wrap round in nanoseconds, as Arrow reads them by default."""
    from annotated.values import times

    old = [leaf.path for leaf in parquet.schema if leaf.physical_type == "INT96"]
    if not (
        paths := [path for path in old if columns is None or {path, path.partition(".")[0]} & {*columns}]
    ):
        return False
    batches = open_parquet(file, coerce_int96_timestamp_unit="us").iter_batches(
        columns=paths, use_threads=False
    )
    arrays = (array for batch in batches for array in flattened(batch).columns)
    return any(not times.is_temporal(array.type) or times.converted(array).far.any() for array in arrays)


def _safe_batches(
    file: IO[bytes],
    name: str,
    parquet: Any,
    columns: Sequence[str] | None,
    rows: int,
    hold: Callable[[int], object],
) -> Iterator[Any]:
    import pyarrow as arrow

    flat = flat_fields(parquet.schema_arrow)
    wanted = {field.name for field in flat} if columns is None else set(columns)
    fields = [field for field in flat if field.name in wanted]
    for field in (*parquet.schema_arrow, *fields):
        if field.name in wanted and is_nested(field.type):  # one row of it may hold any number of values
            raise InputError(f"{name}: {nested_fault(field.name, field.type)}")
    coded = {field.name for field in fields if arrow.types.is_dictionary(field.type)}
    leaves = {place: leaf for place, leaf in enumerate(parquet.schema) if leaf.path in wanted}
    for group in row_groups(file, parquet):
        count = safe_rows(file, name, parquet, group, leaves, coded, rows, hold)
        for batch in map(flattened, parquet.iter_batches(count, [group.number], columns, use_threads=False)):
            if coded:
                plain = [
                    a.dictionary_decode() if arrow.types.is_dictionary(a.type) else a for a in batch.columns
                ]
                batch = arrow.record_batch(plain, names=batch.schema.names)
            yield batch


def safe_rows(
    file: IO[bytes], name: str, parquet: Any, group: RowGroup, leaves: dict[int, Any], coded: set[str],
    rows: int, hold: Callable[[int], object], *, indexed: bool = False, room: int = BATCH_BYTES,
) -> int:  # fmt: skip
    """How many rows of a group fit in `room` bytes. A list is taken to have its column's mean length.

    The `coded` columns are read with their dictionaries, and stay so if `indexed`.
    """
    most = max(MAX_PAGE_BYTES, MAX_GROWTH * file.seek(0, os.SEEK_END))
    pages = {place: pages_of(file, group.chunks[place]) for place in leaves}
    held = sum(_unpacked(pages[place], leaf, leaf.path in coded) for place, leaf in leaves.items())
    if held > most:
        raise InputError(
            f"{name}: its pages unpack to {held >> 20:,} MiB at a time, which passes the limit of "
            f"{most >> 20:,} MiB; write it with smaller pages or row groups"
        )
    buffers = sum(min(sum(page.size for page in column), _READ_BYTES) for column in pages.values())
    hold(4 * held + buffers)  # as stored, unpacked, and in a batch that grows by doubling
    row = 1
    for place, leaf in leaves.items():
        value = 16 + max(leaf.length, 0)
        if leaf.physical_type == "BYTE_ARRAY" and pages[place] and not (indexed and leaf.path in coded):
            entry = max((page.size for page in pages[place] if page.is_dictionary), default=0)
            if entry * min(rows, group.rows) * len(leaves) > room:
                entry = _longest_entry(file, parquet, group.number, leaf.path, pages[place]) or entry
            value += max(_value_bytes(page, entry) for page in pages[place])
        row += value * max(1, group.chunks[place].values // max(group.rows, 1))
    return max(min(rows, room // row), 1)


def _unpacked(pages: list[Page], leaf: Any, coded: bool) -> int:
    """The dictionary and the largest other page. A `coded` column has all its values added to the dictionary."""
    kept, passing = max(leaf.length, 0), 0
    for page in pages:
        if page.is_dictionary or page.encoding in (_BY_LENGTHS, _BY_PREFIXES):
            size = page.size + 8 * page.values  # all lengths are decoded at once
        else:
            size = page.size
        if page.is_dictionary or (coded and page.encoding not in _BY_DICTIONARY):
            kept += size
        else:
            passing = max(passing, size)
    return int(kept + passing)


def _value_bytes(page: Page, entry: int) -> int:
    """A bound on the mean length of a page's values, where no entry of the dictionary is longer than `entry`."""
    if page.is_dictionary:
        return 0
    if page.encoding in _BY_DICTIONARY:
        return entry
    return page.size if page.encoding == _BY_PREFIXES else page.size // max(page.values, 1)


def _longest_entry(file: IO[bytes], parquet: Any, group: int, column: str, pages: list[Page]) -> int | None:
    """The first row brings the whole dictionary with it, if it is read as an index into that."""
    import pyarrow.compute

    if [page.is_dictionary for page in pages[:2]] != [True, False] or pages[1].encoding not in _BY_DICTIONARY:
        return None
    indexed = open_parquet(file, metadata=parquet.metadata, read_dictionary=[column])
    batch = next(indexed.iter_batches(1, [group], [column], use_threads=False), None)
    entries = getattr(batch.column(0), "dictionary", ()) if batch and batch.num_columns == 1 else ()
    if not 0 < len(entries) == pages[0].values or sum(page.is_dictionary for page in pages) > 1:
        return None
    return int(pyarrow.compute.max(pyarrow.compute.binary_length(entries)).as_py())
