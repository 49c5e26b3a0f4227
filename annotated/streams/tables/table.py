"""One piece of a table, as batches of typed rows."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, Self

import pyarrow as pa

from annotated.errors import InputError, printable
from annotated.jit import ahead
from annotated.streams.limits import counted, shown
from annotated.streams.objects.iterables import is_table
from annotated.streams.opening import checked_for_table, folder_of, is_file
from annotated.streams.reading import Reading
from annotated.streams.sources.parts import Part, keys_of, parts_of
from annotated.streams.sources.source import Pickles, Source
from annotated.streams.tables.files import file_rows, folder_rows
from annotated.streams.tables.raw import BATCH_BYTES, Pass, Piece, Raw
from annotated.streams.tables.typed import object_rows
from annotated.values.buffers import Array, truths_of
from annotated.values.converter import Converter
from annotated.values.readings import ColumnReading, Undecided
from annotated.values.time_formats import EPOCHS
from annotated.values.times import Times


@dataclass(frozen=True)
class TypedBatch:
    """Whole rows. A column that has no value among them may be of Arrow's type `null`."""

    columns: dict[str, Array]
    length: int


class OpenedTable(Piece):
    # The scanner's arrays take up to 33 bytes for each byte of a block; the rest is for batches that are read ahead.
    working_bytes = 64 * BATCH_BYTES

    def __init__(self, source: Any, reading: Reading, known: Mapping[str, ColumnReading], last: bool) -> None:
        super().__init__("the table", checked_for_table(reading), known)
        self._rules, self._last = self.reading.rules, last
        self._fixed = False  # whether the first batch has every column
        try:
            self._rows = self._opened(source)
            self._converters = {
                name: Converter(name, self._rules, self, known[name]) for name in self.wanted_of_known()
            }
        except BaseException:
            self.close()
            raise

    def _opened(self, source: Any) -> Pass:
        if folder := folder_of(source):
            self.name = printable(folder)
            if not (parts := parts_of(folder, any_format=True)):
                raise InputError(f"{self.name} is a directory with no files in it")
            self.description = f"a folder of {counted(len(parts), 'file')}"
            self.own_size = sum(os.path.getsize(part.path) for part in parts)
            return partial(
                folder_rows, self, [Part(part.path, keys_of(folder) | part.keys) for part in parts]
            )
        if is_file(source):
            self.own(file := Source(source))
            rows = file_rows(self, file, keys_of(file.path) if file.path else {})
            self._fixed = not self.description.startswith("JSON")
            return rows
        if isinstance(source, bytes | bytearray) or not (is_table(source) or isinstance(source, Iterable)):
            raise InputError(f"cannot read a table from a value of type {shown(type(source).__name__)}")
        self.is_at_hand, self._fixed = not hasattr(type(source), "__next__"), is_table(source)
        return partial(object_rows, self, source)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    @property
    def columns(self) -> dict[str, ColumnReading]:
        """The known ones, and then those that have been met."""
        return {name: converter.reading for name, converter in self._converters.items()}

    @property
    def rounded(self) -> set[str]:
        return {name for name, converter in self._converters.items() if converter.rounded}

    @property
    def compressed_bytes(self) -> int | None:
        return super().compressed_bytes if self.source else self.own_size

    def batches(self) -> Iterator[TypedBatch]:
        """One pass."""
        # A pipe may block, and some of Python's sources belong to their thread.
        threaded = self.repeatable and self.size_bytes is not None
        with closing(ahead(self._rows()) if threaded else self._rows()) as source:  # type: ignore[type-var]
            raws, again = source, self._rows if threaded else None
            while (raw := next(raws, None)) is not None:
                for name in raw.columns:
                    if name not in self._converters:
                        self._converters[name] = Converter(name, self._rules, self)
                if not raw.length:
                    continue
                if self._fixed and self._last:
                    self.check_names()
                typed: dict[str, Any] = {}
                while doubtful := self._convert(raw, typed):
                    if again is None:
                        again = self._spooled(chain([raw], raws))
                        raws = again()
                        next(raws)
                    self._settle(doubtful, again())
                yield from self._whole(typed, raw.length)
        if not self._last:
            return
        self.check_names()
        format = self._rules.time_formats.get("")
        if format in EPOCHS and all(converter.type != "time" for converter in self._converters.values()):
            raise self.error(f"say which column has the times, as in --time-format COLUMN={format}")

    def _convert(self, raw: Raw, typed: dict[str, Any]) -> list[str]:
        """Add the columns that are not yet `typed`, and list those that other rows must decide."""
        doubtful = []
        for name, converter in self._converters.items():
            if (cells := raw.columns.get(name)) is None:
                typed[name] = pa.nulls(raw.length)
                continue
            while name not in typed and name not in doubtful:
                try:
                    typed[name] = converter.convert(cells, raw.locate)
                except Undecided:
                    if not converter.study(cells):
                        doubtful.append(name)
        return doubtful

    def _settle(self, doubtful: list[str], raws: Iterator[Raw]) -> None:
        for raw in raws:
            doubtful = [
                n for n in doubtful if n not in raw.columns or not self._converters[n].study(raw.columns[n])
            ]
            if not doubtful:
                return
        for name in doubtful:
            self._converters[name].conclude(self.name)

    def _spooled(self, raws: Iterator[Raw]) -> Pass:
        """The rest of a source that can be read only once."""
        self.remark("kept in a temporary file, because later rows had to tell how to read a column")
        return Pickles(self.name, self.owned, raws).__iter__

    def _whole(self, typed: dict[str, Any], length: int) -> Iterator[TypedBatch]:
        """No unit of Arrow's has both nanoseconds and far years, so such rows go in separate batches."""
        for name, column in typed.items():
            if not isinstance(column, Times):
                continue
            if (far := column.far).any() and (fine := column.nanos % 1000 > 0).any():
                if (far & fine).any():
                    self._converters[name].rounded = True
                    self.warn(f"cut times outside the years 1678 to 2261 to microseconds in {shown(name)}")
                if not far.all():
                    for rows in (far, ~far):
                        part = {title: _rows_of(each, rows) for title, each in typed.items()}
                        yield from self._whole(part, int(rows.sum()))
                    return
        arrays = {name: own.array() if isinstance(own, Times) else own for name, own in typed.items()}
        yield TypedBatch({name: arrays[name] for name in self._converters}, length)


def _rows_of(column: Any, rows: Any) -> Any:
    if isinstance(column, Times):
        return Times(*(part[rows] for part in column))
    return column.filter(truths_of(rows))
