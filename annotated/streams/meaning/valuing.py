"""Giving one stream's batches the meaning that its pieces share. pyarrow is imported only if a cell needs it."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from annotated.errors import InputError
from annotated.jit import Ints
from annotated.streams.chunk import CHUNK_SIZE
from annotated.streams.column import Column, Locate, SpeltWeights, first_true
from annotated.streams.detection.checks import TotalRow
from annotated.streams.formats.base import TextReader
from annotated.streams.limits import counted, shown
from annotated.streams.meaning.spellings import Spellings
from annotated.streams.missing import KEPT_LABEL
from annotated.streams.reader import Batch, Reader
from annotated.streams.reading import Meaning
from annotated.streams.weights import decimal_weights
from annotated.values.readings import MISSING_WORDS, ColumnReading, Undecided
from annotated.values.spelling import DECIMAL, PADDED, POWER, TEXT
from annotated.values.types import Type
from annotated.values.zones import zone_named

if TYPE_CHECKING:
    from annotated.values.converter import Converter, RawCells

AMOUNTS = -1
"""In place of a label's number: the deltas or the weights."""


class Shared:
    """What the pieces and inputs that are read together have in common."""

    def __init__(self, meaning: Meaning, *, takes_places: bool = False) -> None:
        self.meaning, self.spellings, self.takes_places = meaning, Spellings(), takes_places
        self.pieces: list[Valuing] = []


class Valuing:
    def __init__(self, reader: Reader) -> None:
        self.reader, self._rules = reader, reader.reading.rules
        self._converters: dict[tuple[int, Type], Converter] = {}
        self._has_points = False
        self.share(Shared(reader.reading.meaning or Meaning()))
        names = {str(column).casefold() for column in (*reader.columns, *(reader.reading.columns or ()))}
        amounts = {str(reader.reading.delta_column).casefold(), str(reader.reading.weight_column).casefold()}
        for column, option in self._rules.named.items():
            if column not in names | amounts and reader.columns and reader.reading.meaning is None:
                raise reader.error(f"{option} names {shown(column)}, which is not a column that is read")

    def share(self, shared: Shared) -> None:
        self.shared = shared
        shared.pieces.append(self)

    def stated(self, place: int) -> ColumnReading:
        """What the options say of a label."""
        names = [
            str(each[place]).casefold() for each in (self.reader.columns, self.reader.reading.columns) if each
        ]
        type, format = (
            next((option[name] for name in (*names, "") if name in option), None)
            for option in (self._rules.types, self._rules.time_formats)
        )
        return ColumnReading.model_validate({"type": type or (format and "time"), "time_format": format})

    def natural(self, batch: Batch, place: int) -> Type | None:
        """The type that the source itself gives to a label."""
        if not self.reader.reading.by_value or not batch.types:
            return None
        # Fractions as the ends of edges are more likely the wrong columns.
        return None if (batch.types[place], self.reader.kind) == ("number", "edges") else batch.types[place]

    def batches(self, size: int) -> Iterator[Batch]:
        """One pass."""
        total = TotalRow()
        is_settled, ends = self.reader.reading.meaning is not None, 2 if self.reader.kind == "edges" else 1
        stated = [None if is_settled else self.stated(place).type for place in range(ends)]
        for batch in self.reader.batches(size):
            if batch.spelt_deltas is not None:
                deltas = self._deltas(batch.spelt_deltas, batch.locate)
                batch = replace(batch, deltas=deltas, spelt_deltas=None)
            elif self.shared.meaning.places:
                whole = np.ones(len(batch.labels[0]), np.int64) if batch.deltas is None else batch.deltas
                batch = replace(batch, deltas=self._deltas(Column(whole), batch.locate))
            total.add(batch)
            if self.reader.kind != "sets" and len(batch.labels[0]):
                batch = replace(batch, labels=tuple(self._label(batch, *each) for each in enumerate(stated)))
            yield batch
        if isinstance(self.reader, TextReader):
            total.finish(self.reader)

    def _label(self, batch: Batch, place: int, stated: Type | None) -> Column:
        column, meaning, natural = batch.labels[place], self.shared.meaning, self.natural(batch, place)
        told, exact = meaning.label(place).type or stated, self._rules.exact
        type = told or natural
        if type in ("time", "boolean") and not told and self.reader.reading.meaning and not meaning.order:
            self.reader.warn(
                f"its labels are values of the type {type}, but the first sketch took labels as they are spelt; "
                f"one with --type {type} compares them all by value"
            )
        if type == "text" and told and column.forms is not None:
            forms = np.where(np.isin(column.forms, (DECIMAL, PADDED)), np.uint8(TEXT), column.forms)
            column = Column(column.values, forms, column.text, column.starts, column.ends)
        elif type is None or type == "text":
            if self.reader.kind == "items" and not (self.reader.reading.ordered or exact):
                self.shared.spellings.watch(column, self.reader)
        elif type != "number" or column.forms is not None:
            column = self._by_value(column, place, type, batch.locate)
        if meaning.order == "number":
            from annotated.streams.meaning.columns import marked

            column = marked(column, exact=exact)
        return column

    def _by_value(self, column: Column, place: int, type: Type, locate: Locate) -> Column:
        from annotated.streams.meaning.columns import labels_of

        return labels_of(self.typed(column, place, type, locate), column, zone_named(self._rules.zone))

    def typed(self, column: Column, place: int, type: Type, locate: Locate) -> Any:
        """A typed column. Where two readings fit, the rest of the piece decides, or else another piece."""
        converter, cells = self._converter(place, type), self._cells(column)
        while True:
            try:
                typed = converter.convert(cells, locate)
                break
            except Undecided:
                others = (
                    piece for piece in self.shared.pieces if piece is not self and not converter.has_fallback
                )
                looks = (piece._tells(converter, place) for piece in (self, *others))
                if not (converter.study(cells) or any(looks)):
                    converter.conclude(self.reader.name)
        self.shared.meaning = self.shared.meaning.with_spelling(place, converter.reading)
        return typed

    def _converter(self, place: int, type: Type) -> "Converter":
        from annotated.values.converter import Converter

        if (place, type) not in self._converters:
            reader, meaning = self.reader, self.shared.meaning
            if place == AMOUNTS:
                name, known = reader.reading.delta_column or reader.reading.weight_column, meaning.amounts
            else:
                name, known = reader.columns[place] if reader.columns else place + 1, meaning.label(place)
            format = self.stated(place).time_format if type == "time" else None
            words = (*(MISSING_WORDS if self._rules.null is None else self._rules.null), KEPT_LABEL.decode())
            mark = "point" if place == AMOUNTS and self._has_points else self._rules.decimal_mark
            formats = {"": format} if format else {}
            rules = replace(self._rules, types={"": type}, time_formats=formats, decimal_mark=mark, null=None)
            known = known.model_copy(update={"type": type})
            self._converters[place, type] = Converter(str(name or "of weights"), rules, reader, known, words)
        return self._converters[place, type]

    def _cells(self, column: Column) -> "RawCells":
        from annotated.streams.meaning.columns import cells_in

        return cells_in(column, commas=self.reader.reading.delimiter == ";")

    def _tells(self, converter: "Converter", place: int) -> bool:
        return self.reader.repeatable and any(converter.study(self._cells(c)) for c, _ in self.columns(place))

    def columns(self, place: int) -> Iterator[tuple[Column, Locate]]:
        """A pass of its own over one column, as it is spelt."""
        with closing(self.reader.batches(CHUNK_SIZE)) as batches:  # type: ignore[type-var]
            for batch in batches:
                weights = batch.weights.column if isinstance(batch.weights, SpeltWeights) else None
                column = batch.labels[place] if place != AMOUNTS else batch.spelt_deltas or weights
                if column:
                    yield column, batch.locate

    def _deltas(self, column: Column, locate: Locate) -> Ints:
        places, reading = self.shared.meaning.places, self.reader.reading
        has_commas = reading.delimiter == ";" or self._has_commas
        plain = column.forms is None or (not has_commas and column.forms.max() <= POWER)
        if self.reader.kind != "items" or (plain and not places):
            return column.deltas(locate)
        from annotated.streams.meaning.columns import units_of
        from annotated.values.buffers import present

        numbers = self.numbers(column, locate)
        if numbers.null_count:
            column.take(gaps := np.flatnonzero(~present(numbers))).deltas(lambda at: locate(int(gaps[at])))
        units, rounded, large = units_of(numbers, places)
        if (bad := first_true(large if large.any() or reading.places is not None else rounded)) is not None:
            fault = "is not an integer" + f", or of at most {counted(places, 'decimal place')}" * bool(places)
            if large[bad]:
                fault = "is too large for 62 bits" + f" with {places} decimal places" * bool(places)
            if self.shared.takes_places and (places or not large[bad]):
                fault += "; a first sketch takes --places, to which deltas are rounded"
            raise InputError(f"{locate(bad)}: the delta {shown(column.spelt(bad))} {fault}")
        if rounded.any():
            self.reader.warn(f"rounded the deltas to {counted(places, 'decimal place')}, as --places says")
        return units

    def numbers(self, column: Column, locate: Locate) -> Any:
        return self.typed(column, AMOUNTS, "number", locate)

    @property
    def _has_commas(self) -> bool:
        return "comma" in (self._rules.decimal_mark, self.shared.meaning.amounts.decimal_mark)

    def weights(self, column: Column, locate: Locate) -> tuple[Ints, int]:
        """As `decimal_weights`, which alone reads those that are written plainly."""
        if column.forms is None or not (self._has_commas or (AMOUNTS, "number") in self._converters):
            try:
                weights, places = decimal_weights(column, locate)
                pointed = column.forms is not None and (column.forms == DECIMAL).any()
                self._has_points |= bool(places or pointed)
                return weights, places
            except InputError:
                if not any(sign in column.spelt(at) for at in range(len(column)) for sign in b", '$"):
                    raise
        return decimal_weights(self._by_value(column, AMOUNTS, "number", locate), locate)
