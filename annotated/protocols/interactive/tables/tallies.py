"""The prover's table, and its sums by groups. These functions work on one share, in whichever process holds it."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annotated.fields import Ring
from annotated.fields.ring import blocks
from annotated.fields.sumcheck.peeling_prover import Coded, begun, within
from annotated.fields.tensors import linear
from annotated.jit import Ints, Words
from annotated.problems.sql.selections import Allowed, Filter
from annotated.protocols.interactive.tables.layout import Field, Key, Layout, Values, keys_of, taken
from annotated.protocols.interactive.tables.sums import SumForm, digits_of
from annotated.shares import Shares
from annotated.streams.tables.chunks import TableChunk
from annotated.values.buffers import holds, integers_of, stored, strings_of, whole
from annotated.values.keys.cells import Cells
from annotated.values.types import Extent
from annotated.wide import Codes, bits_of, coded

_SAMPLE = 1 << 15
_RUN = 1 << 16
_NO_HASH = np.zeros(0, np.int64)


class CodedRows(NamedTuple):
    """Each column has its values, mostly once each, and a code for each row."""

    size: int
    columns: Sequence[Cells]


def _concatenated(pieces: Sequence[Values]) -> Values:
    """Texts stay where they are."""
    return np.hstack(pieces) if isinstance(pieces[0], np.ndarray) else pa.chunked_array(pieces)


def _length(values: Values) -> int:
    return int(values.shape[1]) if isinstance(values, np.ndarray) else len(values)


def _coded_texts(texts: Any) -> tuple[Values, Codes]:
    chunks = texts.dictionary_encode().chunks or [strings_of([]).dictionary_encode()]
    return chunks[-1].dictionary, np.concatenate([stored(own.indices, np.int32) for own in chunks])


def _coded(values: Values) -> tuple[Values, Codes]:
    """The values, mostly once each, and the place of each among them."""
    places = None
    if isinstance(values, np.ndarray):
        values, places = coded(values)
    elif len(values[:_SAMPLE].unique()) < 0.9 * _SAMPLE:  # or else finding those that repeat would not pay
        values, places = _coded_texts(values)
    kind = np.min_scalar_type(count := _length(values))
    return values, np.arange(count, dtype=kind) if places is None else places.astype(kind, copy=False)


def rows_of(chunks: Sequence[TableChunk], layout: Layout) -> CodedRows:
    columns = []
    for extent in layout.extents:
        pieces = [chunk.fitted([extent])[0] for chunk in chunks or [TableChunk(())]]
        values, codes = _coded(_concatenated([cells.values for cells in pieces]))
        if any(cells.codes is not None for cells in pieces):
            both = zip(
                pieces, np.split(codes, np.cumsum([_length(own.values) for own in pieces])), strict=False
            )
            codes = np.concatenate(
                [own if cells.codes is None else own.take(cells.codes) for cells, own in both]
            )
        columns.append(Cells(extent, values, codes))
    return CodedRows(sum(map(len, chunks)), columns)


def keyed(rows: CodedRows, hash_keys: Ints, ring: Ring) -> Any:
    """As peeling starts from them."""
    return begun(
        [Coded(keys_of(cells.values, hash_keys), cells.codes) for cells in rows.columns], rows.size, ring
    )


def _passing(layout: Layout, values: Values, allowed: Allowed) -> Any:
    if isinstance(values, np.ndarray):
        return within(values, layout.ranges(allowed, _NO_HASH))
    return holds(whole(pc.is_in(values, layout.listed(allowed)))) != allowed.others


def _limbs(extent: Extent, keys: Words, limb: int) -> list[Ints]:
    """Of each value, with its sign."""
    digits, ring = digits_of(extent), Ring()
    signs = 1 - 2 * bits_of(keys, 4 * digits, 4 * digits + 1)[0].view(np.int64)
    units = ring(10 ** (np.arange(4 * limb) // 4) << np.arange(4 * limb) % 4)
    pieces = (
        bits_of(keys, 4 * start, 4 * min(start + limb, digits)) for start in range(0, max(1, digits), limb)
    )
    return [linear(units[: 64 * len(piece)], piece).words[0].view(np.int64) * signs for piece in pieces]


class _Summing:
    """Works out once, for each value, whether it passes each condition."""

    def __init__(self, rows: CodedRows, layout: Layout, where: Filter, sums: Sequence[SumForm]) -> None:
        self._columns, self._numbers, self._where, self._sums = rows.columns, layout.numbers, where, sums
        conditions = {each for own in (where, *(form.where for form in sums)) for box in own for each in box}
        self._passing = {each: _passing(layout, self._cells(each).values, each) for each in conditions}

    def _cells(self, allowed: Allowed) -> Cells:
        return self._columns[self._numbers[allowed.column]]

    def mask(self, where: Filter, places: Ints) -> Any:
        mask = np.zeros(len(places), np.bool_)
        for box in where:
            inside = np.ones(len(places), np.bool_)
            for allowed in box:
                inside &= self._passing[allowed].take(self._cells(allowed).codes.take(places))
            mask |= inside
        return mask

    def terms(self, places: Ints) -> Iterator[Ints]:
        """For each limb of each sum, what these rows add to it. They pass the selection's own filter."""

        @cache
        def limbs(column: int, limb: int) -> list[Ints]:
            extent, keys, codes, _ = self._columns[column]
            if keys.shape[1] > len(places):
                return _limbs(extent, keys.take(codes.take(places), axis=1), limb)
            return [own.take(codes.take(places)) for own in _limbs(extent, keys, limb)]

        for form in self._sums:
            product = [self.mask(((),) if form.where == self._where else form.where, places).astype(np.int64)]
            for column in form.powers.elements():
                factor = limbs(column, form.limb)
                pairs = [(i + j, a * b) for i, a in enumerate(product) for j, b in enumerate(factor)]
                product = [
                    sum(t for at, t in pairs if at == power)
                    for power in range(len(product) + len(factor) - 1)
                ]
            yield from product


class Tally(NamedTuple):
    parts: list[Values]
    sums: Ints
    """A row for each limb of each sum."""


def _grouped(rows: CodedRows, fields: Sequence[Field], places: Codes) -> tuple[list[Coded], Codes]:
    """Some groups, mostly once each, with a code for each of their parts; and the group of each of these rows."""
    parts, groups = list[Coded](), np.zeros(len(places), np.uint8)
    for field in fields:
        _, values, codes, _ = rows.columns[field.column]
        values, codes = field.of(values), codes.take(places)
        if field.part.unit is not None:
            values, coarser = _coded(values)
            codes = coarser.take(codes)
        own = np.arange(_length(values))
        if parts:  # a pair of codes has a code in turn
            pairs, codes = _coded((groups.astype(np.uint64) << np.uint64(32) | codes)[None])
            earlier, own = np.divmod(pairs[0].view(np.int64), 1 << 32)
            parts = [Coded(part.keys, part.codes[earlier]) for part in parts]
        parts, groups = [*parts, Coded(values, own)], codes
    return parts, groups


def _own_tally(
    rows: CodedRows, layout: Layout, where: Filter, fields: Sequence[Field], sums: Sequence[SumForm]
) -> Tally:
    summing, kind = _Summing(rows, layout, where, sums), np.min_scalar_type(rows.size)
    runs = (np.arange(run.start, run.stop) for run in blocks(rows.size, _RUN) or [slice(0, 0)])
    places = np.concatenate([run[summing.mask(where, run)].astype(kind) for run in runs])
    parts, groups = _grouped(rows, fields, places)
    occurs = np.zeros(len(parts[0].codes) if parts else 1, np.bool_)
    totals = np.zeros((sum(form.limbs for form in sums), len(occurs)), np.int64)
    for run in blocks(len(places), _RUN):
        own = groups[run].astype(np.int64)
        occurs[own] = True
        for row, terms in zip(totals, summing.terms(places[run].astype(np.int64)), strict=True):
            np.add.at(row, own, terms)
    return Tally([taken(values, codes[occurs]) for values, codes in parts], totals[:, occurs])


def _columns(parts: Sequence[Values]) -> list[Any]:
    """Plain columns that sort as the parts do."""
    return [
        column
        for values in parts
        for column in (values[::-1] if isinstance(values, np.ndarray) else [values])
    ]


def _table(parts: Sequence[Values], **others: Any) -> Any:
    columns = {str(number): column for number, column in enumerate(_columns(parts))} | others
    arrays = [integers_of(own) if isinstance(own, np.ndarray) else own for own in columns.values()]
    return pa.Table.from_arrays(arrays, list(columns))


def tally(
    shares: Shares[CodedRows],
    layout: Layout,
    where: Filter,
    key: Key,
    sums: Sequence[SumForm],
    *,
    loosely: bool = False,
) -> Tally:
    """The groups of all the rows that pass, in order. `loosely`, the last part may be in any order."""
    pieces = shares.results(_own_tally, layout, where, key.fields, sums)
    parts = [_concatenated(own) for own in zip(*(piece.parts for piece in pieces), strict=True)]
    totals = np.hstack([piece.sums for piece in pieces])
    if not parts:
        return Tally([], totals.sum(axis=1, keepdims=True))
    ranked = [
        *parts[:-1],
        _coded_texts(parts[-1])[1][None] if loosely and key.fields[-1].is_text else parts[-1],
    ]
    order = _order(ranked)
    firsts = run_starts([taken(values, order) for values in ranked], len(order))
    return Tally(
        [taken(values, order[firsts]) for values in parts],
        np.add.reduceat(totals.take(order, axis=1), firsts, axis=1),
    )


def _order(parts: Sequence[Values]) -> Ints:
    first, *others = _columns(parts)
    if not others and isinstance(first, np.ndarray):  # NumPy sorts several times as fast
        return np.argsort(first)
    table = _table(parts)
    return stored(pc.sort_indices(table, [(name, "ascending") for name in table.column_names]))


def run_starts(parts: Sequence[Values], count: int) -> Ints:
    """Where each run of equal groups begins."""
    is_first = np.arange(count) == 0
    for column in _columns(parts) if count else ():
        later, earlier = column[1:], column[:-1]
        is_first[1:] |= (
            later != earlier if isinstance(column, np.ndarray) else holds(pc.not_equal(later, earlier))
        )
    return np.flatnonzero(is_first)


def places_among(parts: Sequence[Values], count: int, others: Sequence[Values], other_count: int) -> Ints:
    """For each of so many different groups its place among the others, or -1."""
    places = np.full(count, -1)
    if parts:
        ours, theirs = _table(parts, ours=np.arange(count)), _table(others, theirs=np.arange(other_count))
        both = ours.join(theirs, ours.column_names[:-1], join_type="inner", use_threads=False)
        places[stored(whole(both["ours"]))] = stored(whole(both["theirs"]))
    else:
        places[:other_count] = 0
    return places
