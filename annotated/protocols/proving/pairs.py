"""Proving a count of edges over pairs."""

from dataclasses import dataclass

import numpy as np

from annotated.fields import Domain, Extension, Residues, Ring
from annotated.fields.modular import Modulus, add, mul
from annotated.fields.ring import blocks
from annotated.jit import Ints, Words, in_threads, kernel, thread_count
from annotated.protocols.parts.pair_count import PairCount
from annotated.protocols.prover import Sender

_BLOCK_WORDS = 1 << 17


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
        group_ends = bounds[np.searchsorted(bounds, index, side="right")]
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


def _by_column(columns: Ints, count: int) -> tuple[Ints, Ints]:
    order = np.argsort(columns, kind="stable")
    return order, np.searchsorted(columns[order], np.arange(count + 1))


def send_pair_count(
    proof: Sender,
    ring: Ring,
    count: PairCount,
    arcs: tuple[Ints, Ints, Ints],
    listed: PairList,
    total: int | None = None,
) -> None:
    """Prove the count over `arcs` with their counts. A pair of columns without an arc costs nothing."""
    grid, (tails, heads, counts) = count.grid, arcs
    domain, ones = Domain(ring, 2 * (grid.t - 1)), np.ones_like(listed.vertices)
    rows, columns = grid.rows(listed.vertices), grid.columns(listed.vertices)
    times = [ring(ones if given is None else given) for given in (listed.as_tail, listed.as_head)]
    partners = listed.partners(count.within)
    record_order, record_starts = _by_column(columns, grid.s)
    arc_order, arc_starts = _by_column(grid.columns(tails), grid.s)

    def add_column(values: Residues, y: int) -> Residues:
        """Add the terms whose tails lie in column y."""
        mine = arc_order[arc_starts[y] : arc_starts[y + 1]]
        occupied, arc_slots = np.unique(grid.columns(heads[mine]), return_inverse=True)
        slots = np.full(grid.s, -1)
        slots[occupied] = np.arange(len(occupied))
        a, k = (ring.zeros(len(occupied), grid.t, grid.t) for _ in range(2))
        Extension(a, [None] * 3).add(
            [arc_slots, grid.rows(tails[mine]), grid.rows(heads[mine])], counts[mine]
        )
        records = record_order[record_starts[y] : record_starts[y + 1]]
        ring.each(_fill_pairs, k, records, partners, rows, columns, slots, *times)
        for part in blocks(len(occupied), max(1, _BLOCK_WORDS // domain.size**2)):
            left, right = (domain.extend_both(table[part].transpose(1, 2, 0)) for table in (a, k))
            values += (left * right).sum()
        return values

    def add_up(share: Ints) -> Residues:
        values = ring.zeros(domain.size, domain.size)
        for y in share:
            values = add_column(values, y)
        return values

    busy, threads = np.flatnonzero(np.diff(arc_starts) * np.diff(record_starts)), thread_count()
    values = ring.zeros(domain.size, domain.size)
    for batch in blocks(len(busy), 16 * threads):
        shares = [busy[batch][thread::threads] for thread in range(threads)]
        values = sum(in_threads(add_up, filter(len, shares)), values)
    proof.polynomial(count.polynomial, domain.interpolate(values, axes=2), total)
