"""The prover's table, and its sums by groups. These functions work on one share, in whichever process holds it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annotated.fields import Ring
from annotated.fields.ring import blocks
from annotated.fields.sumcheck.peeling_prover import Coded, begun, within
from annotated.fields.tensors import linear
from annotated.jit import Ints
from annotated.problems.sql.selections import Allowed, Filter
from annotated.protocols.interactive.tables.layout import Field, Key, Layout, Values, keys_of, taken
from annotated.protocols.interactive.tables.sums import SumForm, digits_of
from annotated.shares import Shares
from annotated.streams.tables.chunks import TableChunk
from annotated.values.keys.cells import Cells
from annotated.wide import bits_of

_SAMPLE = 1 << 15
_RUN = 1 << 19
_NO_HASH = np.zeros(0, np.int64)


class CodedRows(NamedTuple):
    """Each column has its values, mostly once each, and a code for each row."""

    size: int
    columns: Sequence[Cells]


def _concatenated(pieces: Sequence[Values]) -> Values:
    return np.hstack(pieces) if isinstance(pieces[0], np.ndarray) else pa.concat_arrays(pieces)


def _length(values: Values) -> int:
    return int(values.shape[1]) if isinstance(values, np.ndarray) else len(values)


def _coded(values: Values) -> tuple[Values, Any]:
    """The different values, and the place of each among them."""
    if not isinstance(values, np.ndarray):
        coded = values.dictionary_encode()
        return coded.dictionary, coded.indices.to_numpy()
    words, size = values.shape
    kind = pa.uint64() if words == 1 else pa.binary(8 * words)
    coded = pa.Array.from_buffers(
        kind, size, [None, pa.py_buffer(np.ascontiguousarray(values.T))]
    ).dictionary_encode()
    keys = np.frombuffer(coded.dictionary.buffers()[1] or b"", np.uint64, words * len(coded.dictionary))
    return keys.reshape(-1, words).T.copy(), coded.indices.to_numpy()


def rows_of(chunks: Sequence[TableChunk], layout: Layout) -> CodedRows:
    columns = []
    for extent in layout.extents:
        pieces = [chunk.fitted([extent])[0] for chunk in chunks or [TableChunk(())]]
        values = _concatenated([cells.values for cells in pieces])
        if _length(_coded(taken(values, slice(_SAMPLE)))[0]) > 0.9 * _SAMPLE:
            places = np.arange(
                _length(values), dtype=np.int32
            )  # so few repeat that finding them would not pay
        else:
            values, places = _coded(values)
        ends = np.cumsum([_length(cells.values) for cells in pieces])
        both = zip(pieces, np.split(places, ends[:-1]), strict=True)
        codes = [own if cells.codes is None else own[cells.codes] for cells, own in both]
        columns.append(Cells(extent, values, np.concatenate(codes)))
        pa.default_memory_pool().release_unused()
    return CodedRows(sum(map(len, chunks)), columns)


def keyed(rows: CodedRows, hash_keys: Ints, ring: Ring) -> Any:
    """As peeling starts from them."""
    return begun(
        [Coded(keys_of(cells.values, hash_keys), cells.codes) for cells in rows.columns], rows.size, ring
    )


def _passing(layout: Layout, values: Values, allowed: Allowed) -> Any:
    if isinstance(values, np.ndarray):
        return within(values, layout.ranges(allowed, _NO_HASH))
    listed = pa.array([*allowed.texts, *[""] * (allowed.null != allowed.others)], pa.large_string())
    return pc.is_in(values, listed).to_numpy(zero_copy_only=False) != allowed.others


def _limbs(cells: Cells, limb: int) -> list[Ints]:
    """Of each value, with its sign."""
    digits, ring = digits_of(cells.extent), Ring()
    signs = 1 - 2 * bits_of(cells.values, 4 * digits, 4 * digits + 1)[0].view(np.int64)
    units = ring(10 ** (np.arange(4 * limb) // 4) << np.arange(4 * limb) % 4)
    pieces = (
        bits_of(cells.values, 4 * start, 4 * min(start + limb, digits))
        for start in range(0, max(1, digits), limb)
    )
    return [linear(units[: 64 * len(piece)], piece).words[0].view(np.int64) * signs for piece in pieces]


class _Summing:
    """Works out once, for each value, whether it passes each condition and what its limbs are."""

    def __init__(self, rows: CodedRows, layout: Layout, where: Filter, sums: Sequence[SumForm]) -> None:
        self._columns, self._numbers, self._where, self._sums = rows.columns, layout.numbers, where, sums
        conditions = {each for own in (where, *(form.where for form in sums)) for box in own for each in box}
        self._passing = {each: _passing(layout, self._cells(each).values, each) for each in conditions}
        factors = {(column, form.limb) for form in sums for column in form.powers}
        self._limbs = {(column, limb): _limbs(rows.columns[column], limb) for column, limb in factors}

    def _cells(self, allowed: Allowed) -> Cells:
        return self._columns[self._numbers[allowed.column]]

    def _mask(self, where: Filter, places: Ints) -> Any:
        mask = np.zeros(len(places), np.bool_)
        for box in where:
            inside = np.ones(len(places), np.bool_)
            for allowed in box:
                inside &= self._passing[allowed].take(self._cells(allowed).codes.take(places))
            mask |= inside
        return mask

    def terms(self, run: slice) -> tuple[Ints, list[Ints]]:
        """The rows of a run that pass, and for each limb of each sum what they add to it."""
        places = np.arange(run.start, run.stop)
        places, terms = places[self._mask(self._where, places)], []
        for form in self._sums:
            product = [
                self._mask(((),) if form.where == self._where else form.where, places).astype(np.int64)
            ]
            for column in form.powers.elements():
                codes = self._columns[column].codes.take(places)
                limbs = [own.take(codes) for own in self._limbs[column, form.limb]]
                pairs = [(i + j, a * b) for i, a in enumerate(product) for j, b in enumerate(limbs)]
                product = [
                    sum(t for at, t in pairs if at == power) for power in range(len(product) + len(limbs) - 1)
                ]
            terms += product
        return places, terms


def _summed(keys: Sequence[Any], terms: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """The different keys, and the sums of the terms for each. With no keys there is one group."""
    if not keys:
        return [], [np.array([np.sum(own, dtype=np.int64)]) for own in terms]
    names = [str(number) for number in range(len(keys) + len(terms))]
    grouped = pa.table([*keys, *terms], names).group_by(names[: len(keys)], use_threads=False)
    found = grouped.aggregate([(name, "sum") for name in names[len(keys) :]])
    return [found[name] for name in names[: len(keys)]], [
        found[f"{name}_sum"].to_numpy() for name in names[len(keys) :]
    ]


class Tally(NamedTuple):
    parts: list[Values]
    sums: Ints
    """A row for each limb of each sum."""


def _own_tally(
    rows: CodedRows, layout: Layout, where: Filter, fields: Sequence[Field], sums: Sequence[SumForm]
) -> Tally:
    summing, parts, found = _Summing(rows, layout, where, sums), [], []
    for field in fields:
        _, values, codes, _ = rows.columns[field.column]
        own, places = (values, None) if field.part.unit is None else _coded(field.of(values))
        parts.append((field.of(own) if places is None else own, codes if places is None else places[codes]))
    for run in blocks(rows.size, _RUN) or [slice(0, 0)]:
        places, terms = summing.terms(run)
        keys, totals = _summed([codes.take(places) for _, codes in parts], terms)
        found.append([*(own.to_numpy() for own in keys), *totals])
    columns = [np.concatenate(pieces) for pieces in zip(*found, strict=True)]
    keys, totals = _summed(columns[: len(parts)], columns[len(parts) :])
    return Tally(
        [taken(values, own.to_numpy()) for (values, _), own in zip(parts, keys, strict=True)],
        np.array(totals),
    )


def _columns(parts: Sequence[Values]) -> list[Any]:
    """Plain columns that sort as the parts do."""
    return [
        column
        for values in parts
        for column in (values[::-1] if isinstance(values, np.ndarray) else [values])
    ]


def _table(parts: Sequence[Values], **others: Any) -> Any:
    return pa.table({str(number): column for number, column in enumerate(_columns(parts))} | others)


def tally(
    shares: Shares[CodedRows], layout: Layout, where: Filter, key: Key, sums: Sequence[SumForm]
) -> Tally:
    """The groups of all the rows that pass, in order."""
    pieces = shares.results(_own_tally, layout, where, key.fields, sums)
    parts = [_concatenated(own) for own in zip(*(piece.parts for piece in pieces), strict=True)]
    totals = np.hstack([piece.sums for piece in pieces])
    if not parts:
        return Tally([], totals.sum(axis=1, keepdims=True))
    table = _table(parts)
    order = (
        pc.sort_indices(table, [(name, "ascending") for name in table.column_names]).to_numpy().view(np.int64)
    )
    parts = [taken(values, order) for values in parts]
    firsts = run_starts(parts, len(order))
    return Tally(
        [taken(values, firsts) for values in parts], np.add.reduceat(totals[:, order], firsts, axis=1)
    )


def run_starts(parts: Sequence[Values], count: int) -> Ints:
    """Where each run of equal groups begins."""
    is_first = np.arange(count) == 0
    for column in _columns(parts) if count else ():
        is_first[1:] |= pc.not_equal(column[1:], column[:-1]).to_numpy(zero_copy_only=False)
    return np.flatnonzero(is_first)


def places_among(parts: Sequence[Values], count: int, others: Sequence[Values], other_count: int) -> Ints:
    """For each of so many different groups its place among the others, or -1."""
    places = np.full(count, -1)
    if parts:
        ours, theirs = _table(parts, ours=np.arange(count)), _table(others, theirs=np.arange(other_count))
        both = ours.join(theirs, ours.column_names[:-1], join_type="inner", use_threads=False)
        places[both["ours"].to_numpy()] = both["theirs"].to_numpy()
    else:
        places[:other_count] = 0
    return places
