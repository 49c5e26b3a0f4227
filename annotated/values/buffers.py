"""Between Arrow's arrays and NumPy's, without a copy."""

from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from annotated.jit import Ints
from annotated.values.spelling import Bytes
from annotated.values.words import gather

Array: TypeAlias = Any
"""A `pyarrow.Array`. *Strings* are one of the type `large_string`."""
Mask = NDArray[np.bool_]

STRING = pa.large_string()


def _view(buffer: Any, kind: Any) -> NDArray[Any]:
    view = np.frombuffer(buffer or b"", kind, len(buffer or b"") // np.dtype(kind).itemsize)
    view.flags.writeable = False  # so that a kernel has one signature
    return view


def whole(array: Any) -> Array:
    """One array, from one that may be in chunks."""
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def spans(strings: Array) -> tuple[Bytes, Ints]:
    """A text, and the boundaries of the strings in it."""
    _, offsets, text = strings.buffers()
    return _view(text, np.uint8), _view(offsets, np.int64)[strings.offset : strings.offset + len(strings) + 1]


def joined(strings: Array) -> bytes:
    text, offsets = spans(strings)
    return text[offsets[0] : offsets[-1]].tobytes() if len(strings) else b""


def stored(array: Array, kind: Any = np.int64) -> NDArray[Any]:
    """The values of a fixed width, with 0 for a null."""
    values = _view(array.buffers()[1], kind)[array.offset : array.offset + len(array)]
    return np.where(present(array), values, 0) if array.null_count else values


def present(array: Array) -> Mask:
    return holds(array.is_valid()) if array.null_count else np.ones(len(array), np.bool_)


def holds(truths: Array) -> Mask:
    """Where a boolean array is true."""
    bits = np.unpackbits(_view(truths.buffers()[1], np.uint8), bitorder="little").view(np.bool_)
    mask = bits[truths.offset : truths.offset + len(truths)]
    return mask & present(truths) if truths.null_count else mask


def array_of(kind: Any, valid: Mask, *parts: NDArray[Any]) -> Array:
    """From the array's buffers. It is null where it is not `valid`."""
    bitmap = None if valid.all() else pa.py_buffer(np.packbits(valid, bitorder="little"))
    return pa.Array.from_buffers(kind, len(valid), [bitmap, *map(pa.py_buffer, parts)])


def integers_of(integers: NDArray[Any]) -> Array:
    buffer = pa.py_buffer(np.ascontiguousarray(integers))
    return pa.Array.from_buffers(pa.from_numpy_dtype(integers.dtype), len(integers), [None, buffer])


def truths_of(mask: Mask, valid: Mask | None = None) -> Array:
    valid = np.ones(len(mask), np.bool_) if valid is None else valid
    return array_of(pa.bool_(), valid, np.packbits(mask, bitorder="little"))


def strings_of(texts: list[str | None]) -> Array:
    """As `pyarrow.array`, which would import pandas."""
    parts = [(text or "").encode(errors="backslashreplace") for text in texts]
    offsets = np.cumsum([0, *map(len, parts)], dtype=np.int64)
    valid = np.array([text is not None for text in texts], np.bool_)
    return array_of(STRING, valid, offsets, np.frombuffer(b"".join(parts), np.uint8))


def strings_at(text: Bytes, starts: Ints, ends: Ints) -> Array:
    """With a null for each empty span."""
    offsets, lengths = np.zeros(len(starts) + 1, np.int64), ends - starts
    np.cumsum(lengths, out=offsets[1:])
    gathered = np.empty(offsets[-1], np.uint8)
    gather(gathered, offsets, text, np.ascontiguousarray(starts))
    return array_of(STRING, lengths > 0, offsets, gathered)


def only(strings: Array, kept: Mask) -> Array:
    """The same strings, with nulls in place of those that are not `kept`."""
    text, offsets = spans(strings)
    return strings if kept.all() else array_of(STRING, kept & present(strings), offsets, text)
