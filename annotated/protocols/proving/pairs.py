"""Proving a count of edges over pairs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from annotated.fields import Domain, Extension, Residues, Ring
from annotated.fields.columns import from_fractions, root_gaps
from annotated.fields.modular import Modulus, add, mul, sub
from annotated.fields.ring import blocks
from annotated.jit import Ints, Words, in_threads, kernel, thread_count
from annotated.protocols.parts.pair_count import TERM_WORK, PairCount
from annotated.protocols.prover import Sender

_BLOCK_WORDS = 1 << 17
_TABLE_WORDS = 1 << 25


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
def _add_terms(
    sums: Words,
    records: Ints,
    partners: Ints,
    rows: Ints,
    columns: Ints,
    tails: Words,
    heads: Words,
    runs: Ints,
    arcs: Ints,
    amounts: Words,
    gaps: Words,
    m: Modulus,
) -> None:
    """Multiply each pair (b1, b2) by each arc (a1, a2) of its two columns, in partial fractions along both axes.

    `runs[y]` bounds the `arcs` whose heads lie in column y. Along an axis, L_a L_b puts c = `gaps[a - b]` on a and
    -1 - c on b. Where a = b both go to the second half of the axis, and add up to -1 whatever c is.
    """
    t = len(gaps)
    for i in records:
        for j in range(partners[0, i], partners[1, i]):
            times = mul(tails[i], heads[j], m)
            for arc in range(runs[columns[j], 0], runs[columns[j], 1]):
                a1, a2, b1, b2 = arcs[arc, 0], arcs[arc, 1], rows[i], rows[j]
                c1, c2 = gaps[(a1 - b1) & (t - 1)], gaps[(a2 - b2) & (t - 1)]
                if a1 == b1:
                    a1 = b1 = a1 + t
                if a2 == b2:
                    a2 = b2 = a2 + t
                on_a1, on_b1 = sums[np.uint64(a1)], sums[np.uint64(b1)]
                x, y = np.uint64(a2), np.uint64(b2)
                term = amounts[arc] if times == 1 else mul(times, amounts[arc], m)
                first = c1 if term == 1 else mul(term, c1, m)
                second = add(term, first, m)
                both, across = mul(first, c2, m), mul(second, c2, m)
                on_a1[x] = add(on_a1[x], both, m)
                on_a1[y] = sub(on_a1[y], add(first, both, m), m)
                on_b1[x] = sub(on_b1[x], across, m)
                on_b1[y] = add(on_b1[y], add(second, across, m), m)


def _by_column(columns: Ints, count: int) -> tuple[Ints, Ints]:
    order = np.argsort(columns.astype(np.min_scalar_type(count)), kind="stable")  # by radix, if short
    return order, np.concatenate([[0], np.cumsum(np.bincount(columns, minlength=count))])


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
        self.rows, self.columns = grid.rows(listed.vertices), grid.columns(listed.vertices)
        self.times = [ring(ones if given is None else given) for given in (listed.as_tail, listed.as_head)]
        self.partners = listed.partners(count.within)
        self.record_order, self.record_starts = _by_column(self.columns, grid.s)
        self.arc_order, self.arc_starts = _by_column(grid.columns(arcs[0]), grid.s)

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
                table = from_fractions(0 - table[t:], table[:t]).transpose(1, 0)
            coefficients += table
        return coefficients

    def _add_column(self, share: _Share, y: int) -> None:
        """Add the terms whose tails lie in column y."""
        grid, mine = self.grid, self.arc_order[self.arc_starts[y] : self.arc_starts[y + 1]]
        order, starts = _by_column(grid.columns(self.arcs[1][mine]), grid.s)
        tails, heads, counts = (column[mine[order]] for column in self.arcs)
        records, sizes = self.record_order[self.record_starts[y] : self.record_starts[y + 1]], np.diff(starts)
        crowded = sizes > 0
        if self.count.within:  # pairs across groups are too many to be worth counting
            pairs = np.zeros(grid.s, np.int64)
            _count_pairs(pairs, records, self.partners, self.columns)
            crowded = sizes * pairs > self.count.cell_work / TERM_WORK
            if (sizes * pairs)[~crowded].any():
                runs = np.column_stack([starts[:-1], np.where(crowded, 0, starts[1:])])
                listed = records, self.partners, self.rows, self.columns, *self.times
                arcs = runs, grid.rows(np.column_stack([tails, heads])), self.ring(counts)
                self.ring.each(_add_terms, share.fractions, *listed, *arcs, self.gaps)
        cells = np.flatnonzero(crowded)
        for part in blocks(len(cells), max(1, _TABLE_WORDS // grid.t**2)):
            self._transform(share, records, cells[part], (tails, heads, counts))

    def _transform(self, share: _Share, records: Ints, cells: Ints, arcs: tuple[Ints, Ints, Ints]) -> None:
        grid, slots = self.grid, np.full(self.grid.s, -1)
        slots[cells] = np.arange(len(cells))
        inside = slots[grid.columns(arcs[1])] >= 0
        tails, heads, counts = (column[inside] for column in arcs)
        a, k = (self.ring.zeros(len(cells), grid.t, grid.t) for _ in range(2))
        Extension(a, [None] * 3).add([slots[grid.columns(heads)], grid.rows(tails), grid.rows(heads)], counts)
        self.ring.each(_fill_pairs, k, records, self.partners, self.rows, self.columns, slots, *self.times)
        for part in blocks(len(cells), max(1, _BLOCK_WORDS // self.domain.size**2)):
            left, right = (self.domain.extend_both(table[part].transpose(1, 2, 0)) for table in (a, k))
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
