"""Tables in Python: frames, lazy queries, Arrow streams, and iterables of those or of dictionaries."""

import itertools
from collections.abc import Callable, Generator, Iterator, Mapping, Sized
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annotated.errors import InputError
from annotated.streams.chunk import CHUNK_SIZE, Kind
from annotated.streams.column import encoded, index_locator
from annotated.streams.detection.cells import SAMPLE_ROWS, SampleRows
from annotated.streams.detection.shapes import LAYOUTS, Grid, refuse_layouts
from annotated.streams.limits import shown
from annotated.streams.objects.arrays import other_batches, sample_length
from annotated.streams.objects.arrow import arrow_batches, reporting
from annotated.streams.objects.arrow_columns import array_named, bounded, named_batch, sample_rows
from annotated.streams.objects.iterables import ElementReader, is_table
from annotated.streams.reader import Batch
from annotated.streams.reading import Reading, Titles
from annotated.streams.selection import matching, names_asked, select, select_in_empty


class FrameReader(ElementReader):
    """A query is run only once, for it may be costly, and may give other rows the second time."""

    description, has_types = "table", True

    def __init__(self, source: Any, kind: Kind, reading: Reading) -> None:
        whole = is_table(source)
        super().__init__("the data frame" if whole else "the iterable", (), kind, reading)
        self._source, self._unseen = source, list[str]()
        self._other: Callable[[int], Iterator[Batch]] | None = None
        self._used: set[str] | None = None
        is_relation = hasattr(type(source), "fetchall")  # DuckDB's length runs the query
        self.is_at_hand = isinstance(source, Sized) and not (is_relation or isinstance(source, Iterator))
        if self.is_at_hand and (whole or all(issubclass(each, Mapping) for each in set(map(type, source)))):
            with reporting(self.name):
                self.max_records = len(source)
        self._rest = self._read(SAMPLE_ROWS if self.is_at_hand else CHUNK_SIZE)
        self.owned.callback(self._rest.close)  # which frees a relation's connection
        self._top: list[Any] = []
        try:
            self._open(whole=whole, is_relation=is_relation)
        except BaseException:
            self.close()
            raise

    def _open(self, *, whole: bool, is_relation: bool) -> None:
        source, is_layout = self._source, self.reading.format in LAYOUTS
        guesses = self.kind == "edges" and (self.reading.columns is None or is_layout)
        # A connection of DuckDB has one open result at most, so a relation is left alone if its names are enough.
        if unopened := is_relation and not (guesses and (len(source.columns) > 2 or is_layout)):
            names, complete = list(source.columns), False
        else:
            names, complete = self._look(None if is_layout else SAMPLE_ROWS if guesses or not whole else 0)
        length = sum(map(len, self._top)) if complete else self.max_records
        sample = self._sample(names) if guesses else []
        if length is None:
            refuse_layouts(self, names, sample, None)
        elif sample and self._take_shape(names, sample, length):
            return
        self._choose(names, sample, is_open=unopened or not (whole or complete))
        if self.is_at_hand:
            self._top.clear()
            self._rest.close()
        elif is_relation and not (unopened or complete):
            self.keep()
            self.remark("kept in a temporary file, which --columns would spare")

    def _read(self, size: int, *, spelt: bool = True) -> Generator[Any, None, None]:
        return arrow_batches(self._source, size, self.name, wanted=self._wants, spelt=spelt)

    def _wants(self, name: str) -> bool:
        folded = name.casefold()
        return self._used is None or any(f"{used}.".startswith(f"{folded}.") for used in self._used)

    def _look(self, rows: int | None) -> tuple[list[str], bool]:
        """Hold at least so many rows, or all. Returns their columns' names, and whether there are no more."""
        names: list[str] = []
        size = 0
        for batch in self._rest:
            self._top.append(batch)
            known, size = set(names), size + len(batch)
            names += [name for name in batch.schema.names if name not in known]
            if rows is not None and size >= rows:
                return names, False
        return names, True

    def _sample(self, names: list[str]) -> SampleRows:
        rows: list[tuple[bytes, ...]] = []
        with reporting(self.name):
            for batch in self._top:
                top = batch.slice(0, sample_length(len(names)) - len(rows))
                for part, size in bounded(top, top.columns):
                    self.batching.note(size)
                    rows += sample_rows(part, names)
        return rows

    def _take_shape(self, names: list[str], sample: SampleRows, length: int) -> bool:
        """Whether it is an adjacency matrix or an edge index. pandas has the labels of the rows in its index."""
        index = self._source.index if hasattr(type(self._source), "iloc") and length == len(names) else ()
        labels = list(index) if set(map(str, index)) == set(names) else []
        if labels:
            sample = [[encoded(label), *row] for label, row in zip(labels, sample, strict=False)]
        grid = Grid.below([""] * bool(labels) + names, sample, length)
        self._other = other_batches(self, grid, partial(self._values, names), labels)
        self.is_at_hand |= self._other is not None
        return self._other is not None

    def _values(self, names: list[str]) -> NDArray[Any]:
        def values(batch: Any, name: str, repeat: int) -> NDArray[Any]:
            array = array_named(batch, name, repeat)
            return np.full(len(batch), None) if array is None else np.asarray(array)

        repeats = [names[:index].count(name) for index, name in enumerate(names)]
        with reporting(self.name):
            batches = filter(len, self._read(CHUNK_SIZE, spelt=False) if self.is_at_hand else self._top)
            blocks = [np.column_stack(list(map(partial(values, batch), names, repeats))) for batch in batches]
            return np.vstack(blocks)

    def _choose(self, names: list[str], sample: SampleRows, *, is_open: bool) -> None:
        """If `is_open`, later rows may bring further columns."""
        if not names:
            self._selection = select_in_empty(self)
            return
        asked = [name for name in names_asked(self.reading) if not matching(name, names)]
        keys = [name for name in asked if any(array_named(batch, name) is not None for batch in self._top)]
        titled = (self.reading.titles or Titles()).names
        if is_open and (self.reading.missing or not self._top):
            self._unseen = [name for name in asked if name not in keys and name.casefold() not in titled]
            keys += [name for name in asked if "." in name and name.casefold() in titled and not self._top]
        self._selection = select(self, len(names), names, sample, keys=keys, rare=self._unseen).by_name()
        self._used = {self._selection.names[index].casefold() for index in self._selection.used}

    def batches(self, size: int) -> Iterator[Batch]:
        return self._other(size) if self._other else super().batches(size)

    def convert(self, elements: Iterator[Any], size: int) -> Iterator[Batch]:
        names, unseen = self._selection.names, self._unseen
        batches = self._read(size) if self.is_at_hand else itertools.chain(self._top, self._rest)
        start, self._text_bytes, self._top = 0, 0, []
        for whole in batches:
            unseen = [name for name in unseen if array_named(whole, name) is None]
            if not len(whole):
                continue
            if not names:
                raise self.error("its records are empty")
            arrays = [array_named(whole, names[index]) for index in self._selection.used]
            for batch, text_bytes in bounded(whole, [array for array in arrays if array is not None]):
                self.batching.note(text_bytes)
                self._text_bytes += text_bytes
                locate = index_locator(self.name, start)
                with reporting(self.name):
                    converted = named_batch(self, self._selection, batch, locate)
                yield converted
                start += len(batch)
        if unseen:
            raise InputError(f"{self.name}: no record has the key {shown(unseen[0])}")
