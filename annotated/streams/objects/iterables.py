"""Python iterables of labels, of tuples or of array chunks."""

import itertools
import os
from abc import abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sized
from functools import partial
from typing import Any

import numpy as np

from annotated.errors import InputError
from annotated.streams.chunk import CHUNK_SIZE, Kind
from annotated.streams.column import Column, from_objects, index_locator
from annotated.streams.limits import counted, shown
from annotated.streams.objects.arrays import array_batch, select_in_array
from annotated.streams.reader import Batch, Reader
from annotated.streams.reading import Reading
from annotated.streams.selection import select, select_in_empty
from annotated.streams.sources.batching import text_bytes
from annotated.streams.sources.source import Pickles


def is_label(value: object) -> bool:
    return isinstance(value, str | bytes) or not isinstance(value, Iterable)


def is_table(value: object) -> bool:
    """Whether it is a frame, lazy or not, a series, or anything else that Arrow can stream."""
    signs = ("__arrow_c_stream__", "__arrow_c_array__", "columns", "to_frame")
    return any(hasattr(type(value), sign) for sign in signs) or "columns" in getattr(value, "__dict__", ())


class ElementReader(Reader):
    """Reads an iterable whose first element has been looked at; one that is no collection, only once."""

    _text_bytes = 0
    """Of the records that a pass has given, where they are measured."""

    def __init__(self, name: str, elements: Iterable[Any], kind: Kind, reading: Reading) -> None:
        super().__init__(name, kind, reading)
        iterator = iter(elements)
        self.first = list(itertools.islice(iterator, 1))
        self.is_at_hand = isinstance(elements, Collection) and not isinstance(elements, Iterator)
        self._elements = elements if self.is_at_hand else itertools.chain(self.first, iterator)
        self._spool: Pickles | None = None
        self._begun: Iterator[Batch] | None = None

    @abstractmethod
    def convert(self, elements: Iterator[Any], size: int) -> Iterator[Batch]: ...

    def batches(self, size: int) -> Iterator[Batch]:
        records = 0
        for batch in self._spool or self._converted(size):
            records += len(batch.labels[0])
            yield batch
        self.own_size = self.array_bytes(records) + self._text_bytes

    def _converted(self, size: int) -> Iterator[Batch]:
        begun, self._begun = self._begun, None
        return begun or self.convert(iter(self._elements), size)

    def glance(self, *, alone: bool) -> Batch | None:
        """A connection of DuckDB has one open result at most, so a table that is not `alone` stays unopened."""
        if self.repeatable or (self.has_types and not alone):
            return super().glance(alone=alone)
        rest = self._converted(CHUNK_SIZE)
        first = list(itertools.islice(rest, 1))
        self._begun = itertools.chain(first, rest)
        return next(iter(first), None)

    def keep(self) -> None:
        self._spool = Pickles(self.name, self.owned, self._converted(CHUNK_SIZE))
        self.is_at_hand = True


class IterableReader(ElementReader):
    def __init__(self, elements: Iterable[Any], kind: Kind, reading: Reading) -> None:
        super().__init__("the iterable", elements, kind, reading)
        first = self.first[0] if self.first else None
        if isinstance(first, os.PathLike):
            raise InputError("a list of paths is not a stream; pass each path as an argument of its own")
        # For edges, a one-dimensional array is one row of a larger array.
        self._chunked = isinstance(first, np.ndarray) and (
            first.ndim > 1
            or first.dtype.names is not None
            or (kind == "items" and reading.delta_column is None)
        )
        self._width: int | None = None
        if not self.first:
            self._selection = select_in_empty(self)
        elif self._chunked:
            self._selection = select_in_array(self, (1, *self.first[0].shape[1:]), self.first[0].dtype)
        elif kind == "items" and is_label(first):
            self._selection = select(self, 1)
        else:
            self._width = self._row_width(first, 0)
            self._selection = select(self, self._width, getattr(first, "_fields", ()), strict=True)
        self.description = "array chunks" if self._chunked else "Python values"
        if isinstance(elements, Collection) and self.repeatable:
            self.max_records = sum(map(np.size, elements)) if self._chunked else len(elements)

    def convert(self, elements: Iterator[Any], size: int) -> Iterator[Batch]:
        start = 0
        if self._chunked:
            model = self.first[0]
            for chunk in elements:
                rows = np.array(chunk)  # a copy, since a producer may fill its buffer again
                if (
                    not rows.ndim
                    or rows.shape[1:] != model.shape[1:]
                    or rows.dtype.names != model.dtype.names
                ):
                    raise self.error(f"a chunk of shape {rows.shape} follows one of shape {model.shape}")
                for part in self.batching.of_array(rows, size):
                    locate = index_locator(self.name, start + part.start)
                    yield array_batch(self._selection, rows[part], locate)
                start += len(rows)
            return
        values: list[Any] = []

        def take(count: int) -> tuple[int, int]:
            more = list(itertools.islice(elements, count))
            self._check(more, start + len(values))
            values.extend(more)
            return len(more), text_bytes(more if self._width is None else itertools.chain.from_iterable(more))

        while self.batching.fill(size, take):
            locate = index_locator(self.name, start)
            yield self._selection.batch(partial(self._column, values), locate)
            start, values = start + len(values), []

    def _column(self, values: list[Any], index: int) -> Column:
        return from_objects(values if self._width is None else [row[index] for row in values])

    def _row_width(self, row: Any, index: int) -> int:
        if isinstance(row, set | frozenset | Mapping) or is_label(row) or not isinstance(row, Sized):
            raise InputError(f"{self.name}, index {index}: {shown(row)} is not a tuple of labels")
        return len(row)

    def _check(self, values: list[Any], start: int) -> None:
        kinds = set(map(type, values))
        if self._width is None:
            if any(issubclass(kind, Iterable) and not issubclass(kind, str | bytes) for kind in kinds):
                index = next(index for index, value in enumerate(values) if not is_label(value))
                raise InputError(f"{self.name}, index {start + index}: {shown(values[index])} is not a label")
        elif not kinds <= {tuple, list} or set(map(len, values)) != {self._width}:
            for index, row in enumerate(values, start):
                if self._row_width(row, index) != self._width:
                    raise InputError(
                        f"{self.name}, index {index}: {shown(row)} has {counted(len(row), 'value')}, "
                        f"where the first has {self._width}"
                    )
