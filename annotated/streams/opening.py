"""Choosing the reader for a source."""

import io
import itertools
import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from annotated.errors import InputError
from annotated.streams.chunk import CHUNK_SIZE, Kind
from annotated.streams.detection.signatures import file_reader
from annotated.streams.generators import Generated, GeneratedReader
from annotated.streams.limits import MAX_ITEMS, MAX_KEYS, shown
from annotated.streams.objects.arrays import ArrayReader
from annotated.streams.objects.graphs import NetworkXReader, SparseReader
from annotated.streams.objects.iterables import IterableReader, is_table
from annotated.streams.reader import Reader, check_universe
from annotated.streams.reading import FORMATS, GRAPH_FORMATS, ITEM_FORMATS, Reading
from annotated.streams.sets.readers import SetFileReader, SetObjectReader
from annotated.streams.sets.stream import SetStream
from annotated.streams.sources.source import Source
from annotated.streams.sources.text import Text
from annotated.streams.stream import Stream

_FORMAT_ALIASES = {
    "matrix-market": "mtx",
    "matrixmarket": "mtx",
    "pace": "dimacs",
    "ndjson": "jsonl",
    "edges": "edgelist",
    "items": "lines",
}
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " ", "comma": ",", "semicolon": ";"}


def open_stream(
    source: Any,
    kind: Kind,
    reading: Reading = Reading(),  # noqa: B008
    *,
    chunk_size: int = CHUNK_SIZE,
    wide_ids: bool = False,
) -> Stream:
    """Open a source, reading no more of it than shows its format and header.

    `source` is a path, "-" for standard input, a binary file object, a NumPy array, a data frame or other
    table, a NetworkX graph, a SciPy sparse matrix, a `Generated`, or an iterable of labels, tuples, dictionaries,
    tables or array chunks. With `wide_ids`, items may number up to 2^64, and an id of 2^63 or more is the int64
    of the same bits.

    >>> from annotated.streams import survey
    >>> with open_stream([("b", "c"), ("a", "b")], "edges") as stream:
    ...     labels = survey([stream])
    ...     [labels.names(chunk.ids[0]) for chunk in stream.chunks()]
    [['b', 'a']]
    """
    if chunk_size < 1:
        raise InputError("the chunk size must be at least 1")
    reading = _checked(reading, kind, MAX_KEYS if wide_ids else MAX_ITEMS)
    if isinstance(source, type):
        raise InputError(f"cannot read {kind} from the class {shown(source.__name__)}")
    stream = SetStream if kind == "sets" else Stream
    if not is_file(source):
        return stream(_object_reader(source, kind, reading), chunk_size)
    if kind != "sets" and (folder := folder_of(source)):
        from annotated.streams.formats.parquet import ParquetFolderReader  # and so pyarrow

        return stream(ParquetFolderReader(folder, kind, reading), chunk_size)
    file = Source(source)
    try:
        if kind == "sets":
            return stream(
                SetFileReader(Text(file, reading.encoding, exact=reading.tokens), reading), chunk_size
            )
        return stream(file_reader(file, kind, reading), chunk_size)
    except BaseException:
        file.close()
        raise


def is_file(source: Any) -> bool:
    """Whether it is a path or a file object, and not a table that happens to have a `read`."""
    return not is_table(source) and (
        isinstance(source, str | os.PathLike | io.IOBase) or hasattr(source, "read")
    )


def folder_of(source: Any) -> str | None:
    is_folder = isinstance(source, str | os.PathLike) and source != "-" and os.path.isdir(source)
    return os.fsdecode(source) if is_folder else None


def _object_reader(source: Any, kind: Kind, reading: Reading) -> Reader:
    # Judging by the names of classes spares importing their libraries.
    classes = {(cls.__module__.partition(".")[0], cls.__name__) for cls in type(source).__mro__}
    if isinstance(source, Generated):
        return GeneratedReader(source, kind, reading)
    if isinstance(source, bytes | bytearray):
        raise InputError("bytes are not a stream; wrap a file's content in io.BytesIO")
    if kind == "sets":
        is_frame = is_table(source) and hasattr(type(source), "columns")
        if isinstance(source, Iterable) and not is_frame and getattr(source, "shape", None) != ():
            return SetObjectReader(source, reading)
    elif isinstance(source, np.ndarray):
        return ArrayReader(source, kind, reading)
    elif ("networkx", "Graph") in classes:
        return NetworkXReader(source, kind, reading)
    elif is_table(source):
        return _frame_reader(source, kind, reading)
    elif hasattr(source, "tocoo"):
        return SparseReader(source, kind, reading)
    elif hasattr(source, "__array__"):
        return ArrayReader(np.asarray(source), kind, reading)
    elif isinstance(source, Iterable):
        return _iterable_reader(source, kind, reading)
    raise InputError(f"cannot read {kind} from a value of type {shown(type(source).__name__)}")


def _frame_reader(source: Any, kind: Kind, reading: Reading) -> Reader:
    from annotated.streams.objects.frames import FrameReader  # and so pyarrow

    return FrameReader(source, kind, reading)


def checked_for_table(reading: Reading) -> Reading:
    """A table is read as items are, but from any number of columns."""
    checked = _checked(reading.model_copy(update={"columns": None}), "items", MAX_KEYS)
    if checked.format in ("tokens", "npy"):
        raise InputError(f"--format {checked.format} is not one for tables")
    return checked.model_copy(update={"columns": reading.columns})


def _iterable_reader(elements: Iterable[Any], kind: Kind, reading: Reading) -> Reader:
    if isinstance(elements, Mapping) and not type(elements).__module__.startswith("networkx"):
        raise InputError(
            "a mapping is not a stream; pass its keys, or its items() with delta_column=2 for counts"
        )
    iterator = iter(elements)
    top = list(itertools.islice(iterator, 1))
    if isinstance(elements, Iterator) or not isinstance(elements, Collection):
        elements = itertools.chain(top, iterator)
    first = top[0] if top else None
    # Like an array of one dimension, a series is one row wherever a row has several values.
    is_row = hasattr(type(first), "to_frame") and (kind == "edges" or reading.delta_column is not None)
    tabular = isinstance(first, Mapping) or (is_table(first) and not is_row)
    return (_frame_reader if tabular else IterableReader)(elements, kind, reading)


def _checked(reading: Reading, kind: Kind, most_items: int) -> Reading:
    """The options in their canonical spelling, if they make sense for `kind`."""
    if kind not in ("items", "edges", "sets"):
        raise InputError(f"a stream holds items, edges or sets, not {shown(kind)}")
    if reading.n is not None:
        check_universe(reading.n, kind, "--n", most_items)
    if kind == "sets":
        return Reading(
            n=reading.n, tokens=reading.tokens, encoding=reading.encoding, comments=reading.comments
        )

    format = reading.format
    if format is not None:
        format = _FORMAT_ALIASES.get(format.lower(), format.lower())
        known = [name for name in FORMATS if name not in (GRAPH_FORMATS if kind == "items" else ITEM_FORMATS)]
        if format not in known:
            raise InputError(f"--format {shown(format)} is not one for {kind}: {', '.join(known)}")
    delimiter = reading.delimiter
    if delimiter is not None:
        delimiter = _DELIMITER_NAMES.get(delimiter.lower(), delimiter)
        if len(delimiter) != 1 or not delimiter.isascii() or delimiter.isalnum() or delimiter in '"\r\n\0#%':
            raise InputError(
                f"--delimiter {shown(delimiter)} must be 'tab', 'space' or an ASCII sign but \", # or %"
            )
    if reading.columns is not None and len(reading.columns) != (1 if kind == "items" else 2):
        raise InputError(
            f"--columns must name {'one column' if kind == 'items' else 'two columns'} for {kind}"
        )
    if kind == "items" and reading.weight_column is not None:
        raise InputError("items have no weights; for a column of counts use --delta-column")
    return reading.model_copy(update={"format": format, "delimiter": delimiter})
