"""Deciding, from the first batch of each piece, what a first sketch takes its labels and deltas to be."""

from collections.abc import Sequence

import numpy as np

from annotated.streams.column import Column
from annotated.streams.limits import shown
from annotated.streams.meaning.valuing import AMOUNTS, Shared, Valuing
from annotated.streams.missing import KEPT_LABEL, WORDS, Missing
from annotated.streams.reader import Batch
from annotated.streams.reading import Meaning
from annotated.values.ordering import instant_keys
from annotated.values.spelling import DECIMAL, POWER, TEXT, is_number
from annotated.values.time_formats import is_time, offset_in
from annotated.values.types import Type
from annotated.values.zones import zone_warning

_CENTS = 2


def settle(pieces: Sequence[Valuing], *, names_a_label: bool, general: bool) -> Meaning:
    """Give the pieces one meaning: the stored one, if they have any. `general` keeps every later question open."""
    reading = pieces[0].reader.reading
    shared = Shared(reading.meaning or Meaning(places=reading.places or 0), takes_places=True)
    for piece in pieces:
        piece.share(shared)
    if reading.meaning is not None:
        return shared.meaning
    items = pieces[0].reader.kind == "items"
    stated = [pieces[0].stated(place).type for place in range(2 - items)]
    for place, type in enumerate(stated):
        shared.meaning = shared.meaning.with_type(place, type)
    is_open = items and (reading.ordered or general) and reading.n is None
    has_deltas = items and reading.places is None and any(piece.reader.has_deltas for piece in pieces)
    for piece in pieces:
        reader = piece.reader
        is_typed = (reader.has_types and reading.by_value) or (names_a_label and any(stated))
        wanted = is_open or has_deltas or is_typed or reading.zone
        if not wanted or not (batch := reader.glance(alone=len(pieces) == 1)) or not len(batch.labels[0]):
            continue
        for place in range(len(stated)):
            _settle_label(piece, batch, place, is_open=is_open)
        if has_deltas and batch.spelt_deltas is not None and batch.spelt_deltas.forms is not None:
            _settle_places(piece, batch.spelt_deltas)
    if is_open and (type := shared.meaning.label(0).type) in ("number", "time"):
        shared.meaning = shared.meaning.model_copy(update={"order": type})
    return shared.meaning


def _filled(piece: Valuing, column: Column) -> Column:
    return column.take(np.flatnonzero(~Missing(piece.reader, (*WORDS, KEPT_LABEL)).among(column)))


def _first_odd(column: Column) -> str | None:
    """The first cell that is no integer."""
    if column.forms is None or not (odd := column.forms == TEXT).any():
        return None
    return column.spelt(int(odd.argmax())).decode(errors="replace")


def _may_hide_fractions(piece: Valuing, column: Column, natural: Type | None) -> bool:
    """Whether whole numbers are held as decimals are, in a piece that can be looked through."""
    pointed = column.forms is not None and bool((column.forms == DECIMAL).any())
    return piece.reader.repeatable and (pointed or natural == "number")


def _settle_label(piece: Valuing, batch: Batch, place: int, *, is_open: bool) -> None:
    shared, reading, natural = piece.shared, piece.reader.reading, piece.natural(batch, place)
    column, type = _filled(piece, batch.labels[place]), shared.meaning.label(place).type
    odd = _first_odd(column)
    if is_open and type is None and odd is None and _may_hide_fractions(piece, column, natural):
        later = (_first_odd(_filled(piece, each)) for each, _ in piece.columns(place))
        odd = next(filter(None, later), None)
    order = None
    if type is None and natural == "text" and reading.format is None:
        shared.meaning = shared.meaning.model_copy(update={"tidy": True})
    if type is None and (natural in ("time", "boolean") or (natural == "number" and odd)):
        type = natural
    elif type is None and odd and is_time(odd, None):
        is_iso = _is_iso(column)
        type = "time" if reading.zone or (reading.ordered and not is_iso) else None
        order = "time" if is_iso else None
        if is_open and type is None and (own := offset_in(odd)):
            piece.reader.warn(zone_warning(f"times such as {shown(odd)}", own))
    elif type is None and odd and is_open and is_number(odd):
        type, order = "number" if reading.ordered else None, "number"
    shared.meaning = shared.meaning.with_type(place, type)
    if is_open and order and not shared.meaning.order:
        shared.meaning = shared.meaning.model_copy(update={"order": order})
    if type in ("number", "time") and column.forms is not None:
        piece.typed(batch.labels[place], place, type, batch.locate)  # which finds how an option is to be read


def _is_iso(column: Column) -> bool:
    keys, spelt = np.empty((2, len(column)), np.uint64), np.ones(len(column), np.bool_)
    return instant_keys(column.text, column.starts, column.ends, spelt, keys) == len(column)


def _settle_places(piece: Valuing, deltas: Column) -> None:
    """The unit of the deltas cannot change once one is sketched, so a pass finds the finest."""
    odd = _first_odd(_filled(piece, deltas))
    if not (is_number(odd) if odd else piece.reader.repeatable):
        return
    if not piece.reader.repeatable:
        piece.reader.keep()
        piece.reader.remark(
            "kept in a temporary file, to find the deltas' decimal places; --places spares that"
        )
    places = 0
    for column, locate in piece.columns(AMOUNTS):
        if column.forms is not None and (column.forms > POWER).any():
            from annotated.streams.meaning.columns import places_in

            places = max(places, places_in(piece.numbers(column, locate)))
    places = max(piece.shared.meaning.places, places and max(places, _CENTS))
    piece.shared.meaning = piece.shared.meaning.model_copy(update={"places": places})
