"""Proving a count of edges over pairs."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from annotated.arrays import grouped
from annotated.fields import Domain, Extension, Residues, Ring
from annotated.fields.columns import from_fractions, root_gaps
from annotated.fields.modular import ONE, ZERO, Modulus, add, mul
from annotated.fields.ring import blocks
from annotated.jit import Ints, Words, in_threads, kernel, scratch, subroutine, thread_count
from annotated.protocols.core.prover import Sender
from annotated.protocols.parts.pair_count import TERM_WORK, PairCount

_BLOCK_WORDS = 1 << 17
_TABLE_WORDS = 1 << 25
_RUN = 512
_TARGETS = 2 * _RUN


@dataclass(frozen=True)
class PairList:
    """What the verifier's `PairSketch.add` is given, whole."""

    vertices: Ints
    groups: Ints
    as_tail: Ints | None = None
    as_head: Ints | None = None

    def partners(self, within: bool) -> Ints:
        """For each record, the first and one past the last of the later records that it pairs with."""
        index, size = np.arange(len(self.vertices)), len(self.vertices)
        bounds = np.append(np.flatnonzero(np.diff(self.groups)) + 1, size)
        group_ends = bounds.repeat(np.diff(bounds, prepend=0))
        return np.array([index + 1, group_ends] if within else [group_ends, np.full(size, size)])


@kernel
def _fill_pairs(
    k: Words,
    records: Ints,
    partners: Ints,
    rows: Ints,
    columns: Ints,
    slots: Ints,
    tails: Words,
    heads: Words,
    m: Modulus,
) -> None:
    """Add the pairs whose tails are `records` to k[slot of the head's column, tail's row, head's row]."""
    for i in records:
        for j in range(partners[0, i], partners[1, i] if tails[i] else 0):
            slot = slots[columns[j]]
            if slot >= 0:
                k[slot, rows[i], rows[j]] = add(k[slot, rows[i], rows[j]], mul(tails[i], heads[j], m), m)


@kernel
def _count_pairs(counts: Ints, records: Ints, partners: Ints, columns: Ints) -> None:
    for i in records:
        for j in range(partners[0, i], partners[1, i]):
            counts[columns[j]] += 1


@kernel
def _list_pairs(pairs: Ints, records: Ints, partners: Ints, columns: Ints, wanted: Ints) -> None:
    """The two records of each pair whose head's column is wanted."""
    size = 0
    for i in records:
        for j in range(partners[0, i], partners[1, i]):
            if wanted[columns[j]]:
                pairs[size, 0], pairs[size, 1] = i, j
                size += 1


@subroutine
def _flush(sums: Words, targets: Words, terms: Words, near: Words, far: Words, m: Modulus) -> None:
    """The products come first, where they vectorise and do not wait for memory."""
    for i in range(len(terms)):
        near[i], far[i] = mul(terms[i], near[i], m), mul(terms[i], far[i], m)
    for i in range(len(terms)):
        sums[targets[2 * i]] = add(sums[targets[2 * i]], near[i], m)
        sums[targets[2 * i + 1]] = add(sums[targets[2 * i + 1]], far[i], m)


@kernel
def _add_terms(
    sums: Words,
    places: Ints,
    cells: Ints,
    amounts: Words,
    other_places: Ints,
    starts: Ints,
    other_amounts: Words,
    units: bool,
    gaps: Words,
    m: Modulus,
) -> None:
    """Multiply each entry (a1, a2) by the other table's entries (b1, b2) in its cell, and keep what falls on row a1.

    In partial fractions, L_a L_b puts `gaps[a - b]` on a and `gaps[b - a]` on b, along each axis. Where a = b,
    each of those is a half and lies t further on. What falls on row b1 is added when the tables change roles,
    so that entries in the order of their rows go through `sums` once.
    """
    t = np.uint64(len(gaps))
    mask, size = t - ONE, 0
    terms, near, far = scratch(_RUN, np.uint64), scratch(_RUN, np.uint64), scratch(_RUN, np.uint64)
    targets = scratch(_TARGETS, np.uint64)
    for i in range(len(cells)):
        a1, a2 = np.uint64(places[i, 0]), np.uint64(places[i, 1])
        for other in range(starts[cells[i]], starts[cells[i] + 1]):
            j = np.uint64(other)
            b1, b2 = np.uint64(other_places[j, 0]), np.uint64(other_places[j, 1])
            terms[size] = gaps[(a1 - b1) & mask]
            near[size] = gaps[(a2 - b2) & mask]
            far[size] = gaps[(b2 - a2) & mask]
            if not units:
                terms[size] = mul(mul(terms[size], amounts[i], m), other_amounts[j], m)
            row = (a1 + (t if a1 == b1 else ZERO)) * (t + t) + (t if a2 == b2 else ZERO)
            targets[2 * size], targets[2 * size + 1] = row + a2, row + b2
            size += 1
            if size == _RUN:
                _flush(sums, targets, terms, near, far, m)
                size = 0
    _flush(sums, targets, terms[:size], near, far, m)


class _Entries(NamedTuple):
    """Of a table whose tails lie in one column: the rows of each tail and head, and the head's column."""

    places: Ints
    cells: Ints
    amounts: Residues

    def take(self, order: Ints) -> "_Entries":
        return _Entries(self.places.take(order, axis=0), self.cells[order], self.amounts[order])


class _Share:
    """One thread's part of the polynomial. Each of its two forms is allocated when it is first needed."""

    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        self.transformed = self.multiplied = False

    @cached_property
    def values(self) -> Residues:
        self.transformed = True
        return self._domain.ring.zeros(self._domain.size, self._domain.size)

    @cached_property
    def fractions(self) -> Residues:
        self.multiplied = True
        return self._domain.ring.zeros(self._domain.degree + 2, self._domain.degree + 2)


class _PairPolynomial:
    """A sum over cells, which are pairs of columns. Each is transformed or multiplied out, whichever is quicker."""

    def __init__(self, ring: Ring, count: PairCount, arcs: tuple[Ints, Ints, Ints], listed: PairList) -> None:
        self.ring, self.count, self.grid, self.arcs = ring, count, count.grid, arcs
        grid, ones = count.grid, np.ones_like(listed.vertices)
        self.domain, self.gaps = Domain(ring, 2 * (grid.t - 1)), root_gaps(ring, grid.t)
        self.gaps[0] = ring.reciprocal(2)
        self.rows, self.columns = grid.rows(listed.vertices), grid.columns(listed.vertices)
        self.times = [ring(ones if given is None else given) for given in (listed.as_tail, listed.as_head)]
        self.partners = listed.partners(count.within)
        self.record_order, self.record_starts = grouped(self.columns, grid.s)
        self.arc_order, self.arc_starts = grouped(grid.columns(arcs[0]), grid.s)

    def coefficients(self) -> Residues:
        busy = np.flatnonzero(np.diff(self.arc_starts) * np.diff(self.record_starts))
        shares, t = [_Share(self.domain) for _ in range(thread_count())], self.grid.t

        def add_up(job: tuple[_Share, Ints]) -> None:
            for y in job[1]:
                self._add_column(job[0], y)

        for batch in blocks(len(busy), 16 * len(shares)):  # an interrupt gets through between batches
            in_threads(add_up, [(share, busy[batch][i :: len(shares)]) for i, share in enumerate(shares)])
        coefficients = self.ring.zeros(*self.count.polynomial.shape)
        if values := [share.values for share in shares if share.transformed]:
            coefficients += self.domain.interpolate(sum(values[1:], values[0]), axes=2)
        if fractions := [share.fractions for share in shares if share.multiplied]:
            table = sum(fractions[1:], fractions[0])
            for _ in range(2):
                table = from_fractions(table[t:], table[:t]).transpose(1, 0)
            coefficients += table
        return coefficients

    def _add_column(self, share: _Share, y: int) -> None:
        """Add the terms whose tails lie in column y."""
        grid, mine = self.grid, self.arc_order[self.arc_starts[y] : self.arc_starts[y + 1]]
        tails, heads, counts = (column[mine] for column in self.arcs)
        records = self.record_order[self.record_starts[y] : self.record_starts[y + 1]]
        sizes = np.bincount(grid.columns(heads), minlength=grid.s)
        crowded = sizes > 0
        if self.count.within:  # pairs across groups are too many to be worth counting
            pairs = np.zeros(grid.s, np.int64)
            _count_pairs(pairs, records, self.partners, self.columns)
            crowded = sizes * pairs > self.count.cell_work / TERM_WORK
            pairs[crowded | (sizes == 0)] = 0
            if pairs.any():
                places = grid.rows(np.column_stack([tails, heads]))
                arcs = _Entries(places, grid.columns(heads), self.ring(counts))
                self._multiply(share, records, pairs, arcs)
        cells = np.flatnonzero(crowded)
        for part in blocks(len(cells), max(1, _TABLE_WORDS // grid.t**2)):
            self._transform(share, records, cells[part], (tails, heads, counts))

    def _multiply(self, share: _Share, records: Ints, wanted: Ints, arcs: _Entries) -> None:
        """Add the cells of which `wanted` gives the number of pairs."""
        ends = np.empty((wanted.sum(), 2), np.int64)
        _list_pairs(ends, records[np.argsort(self.rows[records])], self.partners, self.columns, wanted)
        amounts = self.times[0][ends[:, 0]] * self.times[1][ends[:, 1]]
        pairs = _Entries(self.rows[ends], self.columns[ends[:, 1]], amounts)
        sums, units = share.fractions.reshape(-1), amounts.equals(1) and arcs.amounts.equals(1)
        for first, second in (pairs, arcs), (arcs.take(np.argsort(arcs.places[:, 0])), pairs):
            order, starts = grouped(second.cells, self.grid.s)
            places, _, amounts = second.take(order)
            self.ring.each(_add_terms, sums, *first, places, starts, amounts, units, self.gaps)

    def _transform(self, share: _Share, records: Ints, cells: Ints, arcs: tuple[Ints, Ints, Ints]) -> None:
        grid, slots = self.grid, np.full(self.grid.s, -1)
        slots[cells] = np.arange(len(cells))
        inside = slots[grid.columns(arcs[1])] >= 0
        tails, heads, counts = (column[inside] for column in arcs)
        a, k = (self.ring.zeros(len(cells), grid.t, grid.t) for _ in range(2))
        Extension(a, [None] * 3).add([slots[grid.columns(heads)], grid.rows(tails), grid.rows(heads)], counts)
        self.ring.each(_fill_pairs, k, records, self.partners, self.rows, self.columns, slots, *self.times)
        paired = np.flatnonzero(k.words.any(axis=(0, 2, 3)))  # inside one large part, no pair is counted
        for part in blocks(len(paired), max(1, _BLOCK_WORDS // self.domain.size**2)):
            tables = (table[paired[part]].transpose(1, 2, 0) for table in (a, k))
            left, right = map(self.domain.extend_both, tables)
            share.values += (left * right).sum()


def send_pair_count(
    proof: Sender,
    ring: Ring,
    count: PairCount,
    arcs: tuple[Ints, Ints, Ints],
    listed: PairList,
    total: int | None = None,
) -> None:
    """Prove the count over `arcs` with their counts. A pair of columns without an arc costs nothing."""
    proof.polynomial(count.polynomial, _PairPolynomial(ring, count, arcs, listed).coefficients(), total)
