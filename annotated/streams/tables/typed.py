"""The rows of sources that have types of their own: Parquet, and tables in Python."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import pyarrow as pa

from annotated.errors import InputError
from annotated.streams.column import numbered
from annotated.streams.limits import counted, shown
from annotated.streams.objects.arrow import arrow_batches, flat_fields, flattened
from annotated.streams.sources.parquet_batches import has_far_times, open_parquet, safe_rows
from annotated.streams.sources.parquet_pages import row_groups
from annotated.streams.sources.source import Source
from annotated.streams.tables.raw import BATCH_BYTES, Piece, Raw
from annotated.values.converter import ANY, RawCells

_MOST_ROWS = 1 << 16
_TYPED_BYTES = 8 * BATCH_BYTES


def _raws(
    piece: Piece, name: str, batches: Iterable[Any], wanted: Mapping[str, int] | None = None
) -> Iterator[Raw]:
    first = 1
    for whole in batches:
        batch = flattened(whole)
        chosen = piece.chosen(batch.schema.names) if wanted is None else wanted
        plain = (
            column.indices if pa.types.is_dictionary(column.type) else column for column in batch.columns
        )
        step = max(1, len(batch) * _TYPED_BYTES // max(_TYPED_BYTES, sum(column.nbytes for column in plain)))
        for start in range(0, max(len(batch), 1), step):
            part = batch.slice(start, step)
            columns = {title: _cells(part.column(place), wanted is None) for title, place in chosen.items()}
            yield Raw(columns, len(part), numbered(name, "row", range(first, first + len(part))))
            first += len(part)


def _cells(array: Any, in_python: bool) -> RawCells:
    """Python's values of mixed types come spelt out."""
    return RawCells(array, ANY if in_python and array.type == pa.large_binary() else ())


def object_rows(piece: Piece, source: Any) -> Iterator[Raw]:
    if isinstance(source, Mapping):
        try:
            source = pa.table(dict(source))
        except (pa.ArrowException, TypeError, ValueError, OverflowError) as error:
            raise piece.error(f"a dictionary must hold columns of one length: {shown(error, 120)}") from None
    elif hasattr(type(source), "iloc") and (
        index := [name for name in source.index.names if name is not None]
    ):
        source = source.reset_index([name for name in index if name not in getattr(source, "columns", ())])
    return _raws(piece, piece.name, arrow_batches(source, _MOST_ROWS, piece.name))


def parquet_rows(piece: Piece, source: Source) -> Iterator[Raw]:
    try:
        with source.open() as file:
            yield from _parquet_rows(piece, source.name, file)
    except (pa.ArrowException, UnicodeError) as error:
        raise InputError(
            f"{source.name}: it is cut off, damaged or not Parquet: {shown(error, 120)}"
        ) from None


def _parquet_rows(piece: Piece, name: str, file: Any) -> Iterator[Raw]:
    opened = partial(open_parquet, file)
    parquet = opened()
    metadata, schema = parquet.metadata, parquet.schema_arrow
    # pandas stores an index that has no name as a last column.
    fields = [field for field in schema if not field.name.startswith("__index_level_")]
    leaves = [(field.name, leaf.name) for field in fields for leaf in flat_fields([field])]
    chosen = piece.chosen([leaf for _, leaf in leaves])
    tops = list(dict.fromkeys(leaves[place][0] for place in sorted(chosen.values())))
    read = [place for top in tops for place, (owner, _) in enumerate(leaves) if owner == top]
    columns = [metadata.schema.column(place) for place in range(metadata.num_columns)]
    groups = list(row_groups(file, parquet))
    coded = [
        column.path
        for place, column in enumerate(columns)
        if column.path in tops
        and column.logical_type.type == "STRING"
        and all(group.chunks[place].size < 4 * group.rows for group in groups)
    ]
    far = has_far_times(file, parquet, tops)
    if far:
        piece.remark("read its INT96 times to the microsecond, since some are outside the years 1678 to 2261")
    parquet = opened(read_dictionary=coded, coerce_int96_timestamp_unit="us" if far else "ns")
    stored = {
        at: column
        for at, column in enumerate(columns)
        if f"{column.path}.".startswith(tuple(f"{top}." for top in tops))
    }
    coded += [field.name for field in fields if pa.types.is_dictionary(field.type)]

    def batches() -> Iterator[Any]:
        for group in groups:
            size = safe_rows(
                file,
                name,
                parquet,
                group,
                stored,
                set(coded),
                _MOST_ROWS,
                piece.hold,
                indexed=True,
                room=_TYPED_BYTES,
            )
            yield from parquet.iter_batches(size, [group.number], tops, use_threads=False)

    yield Raw({title: RawCells(pa.nulls(0)) for title in chosen}, 0, str)
    count, wanted = 0, {title: read.index(place) for title, place in chosen.items()}
    for raw in _raws(piece, name, batches(), wanted):
        count += raw.length
        yield raw
    if count != metadata.num_rows:
        raise InputError(
            f"{name}: it is damaged, for it declares {counted(metadata.num_rows, 'row')} and has {count:,}"
        )
