"""The subgraph-sampling primitive Sample(b, q, r).

In each of r rounds every vertex gets one of b colours, and one edge is kept for each set of at most q colours
that is some edge's. Only the sets that occur take memory: they are the entries of one hash table. Without
deletions an entry is the edge of least hash value. With them it is one level of an l0 sampler.
"""

import numpy as np

from annotated.estimators.context import Run
from annotated.estimators.sketches.cells import add_row, lone_row, row_hash
from annotated.estimators.sketches.hashing import below, inlined, mix, own
from annotated.fields.modular import HALF_BITS, LOW_HALF, ONE, ZERO, Word, times_integer
from annotated.jit import Ints, Words, kernel, leading_zeros

_SPREAD = np.uint64(0x9E3779B97F4A7C15)
_DRAW_SALT = 0x2545F4914F6CDD1D
_LEVEL_BITS = np.uint64(63)
_USED = np.uint64(64)
"""A tag is the hash of a class, then this bit, then a level."""


@inlined
def _slot(table: Words, tag: Word) -> int:
    slot = below(tag * _SPREAD, len(table))
    while table[slot, 0] != tag and table[slot, 0] != ZERO:
        slot = slot + 1 if slot + 1 < len(table) else 0
    return slot


@kernel
def _pair_tags(tags: Words, tails: Ints, heads: Ints, salts: Ints, colors: int, most: int, key: Word) -> None:
    """`_tags` for a graph, or 0 for an edge with too many colours. The first loop vectorises."""
    for i in range(len(tags)):
        one, other = (
            below(mix(np.uint64(tails[i]), key), colors),
            below(mix(np.uint64(heads[i]), key), colors),
        )
        tags[i] = np.uint64(min(one, other)) << HALF_BITS | np.uint64(max(one, other))
    for i in range(len(tags)):
        if most > 1 or tags[i] >> HALF_BITS == tags[i] & LOW_HALF:
            tags[i] = mix(tags[i], key + np.uint64(salts[i])) & ~_LEVEL_BITS | _USED
        else:
            tags[i] = ZERO


@kernel
def _tags(tags: Words, members: Ints, salts: Ints, colors: int, key: Word) -> None:
    """The class of each edge: a hash of its set of colours."""
    for i in range(len(members)):
        tag = ZERO
        for column in range(members.shape[1]):
            color, fresh = below(mix(np.uint64(members[i, column]), key), colors), members[i, column] >= 0
            for earlier in range(column):
                fresh &= below(mix(np.uint64(members[i, earlier]), key), colors) != color
            if fresh:
                tag += mix(np.uint64(color), ~key)
        tags[i] = mix(tag, key + np.uint64(salts[i])) & ~_LEVEL_BITS | _USED


@kernel
def _absorb(
    table: Words, tags: Words, rows: Words, deltas: Ints, start: int, room: int, key: Word, check: Word
) -> tuple[int, int]:
    """Take in the edges from `start` until `room` entries are added. Returns where it stopped, and the room left."""
    linear = table.shape[1] > rows.shape[1] + 1
    for i in range(start, len(tags)):
        tag = tags[i]
        if tag == ZERO:
            continue
        lot = row_hash(rows, i, 0, key)
        if linear:
            tag |= np.uint64(leading_zeros(lot | ONE))
        slot = _slot(table, tag)
        fresh = table[slot, 0] == ZERO
        if fresh:
            if room == 0:
                return i, 0
            table[slot, 0], room = tag, room - 1
        if linear:
            add_row(table, slot, rows, i, times_integer(ONE, deltas[i], None), row_hash(rows, i, 0, check))
        elif fresh or lot < row_hash(table, slot, 1, key):
            for column in range(rows.shape[1]):
                table[slot, 1 + column] = rows[i, column]
    return len(tags), room


@kernel
def _absorb_words(
    table: Words, tags: Words, rows: Words, deltas: Ints, start: int, room: int, key: Word, check: Word
) -> tuple[int, int]:
    """`_absorb` for an unweighted graph without deletions. With no inner loops it takes a third less time."""
    for i in range(start, len(tags)):
        if tags[i] == ZERO:
            continue
        slot = _slot(table, tags[i])
        if table[slot, 0] == ZERO:
            if room == 0:
                return i, 0
            table[slot, 0], table[slot, 1], room = tags[i], rows[i, 0], room - 1
        elif mix(rows[i, 0], key) < mix(table[slot, 1], key):
            table[slot, 1] = rows[i, 0]
    return len(tags), room


@kernel
def _refill(table: Words, entries: Words) -> None:
    for i in range(len(entries)):
        slot = _slot(table, entries[i, 0])
        for column in range(table.shape[1]):
            table[slot, column] = entries[i, column]


@kernel
def _solve(entries: Words, rows: Words, counts: Ints, check: Word) -> None:
    for i in range(len(entries)):
        counts[i] = lone_row(entries, i, rows, i, check)


class Sampler:
    """Edges are rows of `size` ascending vertices, padded at the end with -1."""

    def __init__(
        self, run: Run, size: int = 2, *, deletions: bool, weighted: bool = False, name: str = "sample"
    ) -> None:
        self._name = name
        self._run, self._size, self._deletions, self._weighted = run, size, deletions, weighted
        self._words = (size + 1) // 2 + weighted
        self._table = np.zeros((0, 1 + 2 * deletions + self._words), np.uint64)
        self._room, self._key, self._check = 0, run.key(), run.key()
        self._rounds: list[tuple[int, int, int, int]] = []
        self._resize()

    def include(self, colors: int, most: int, rounds: int, draws: int = 1) -> None:
        """Add the sample Sample(`colors`, `most`, `rounds`), with `draws` independent edges from each class.

        Several share the table. Hyperedges ignore `most`.
        """
        self._rounds.append((min(max(colors, 1), 2**32 - 1), most, rounds, draws))

    def add(
        self, members: Ints, deltas: Ints | None, weights: Ints | None = None, salts: Ints | None = None
    ) -> None:
        """Edges with different `salts` never share a class."""
        members, count = own(members), len(members)
        rows = np.zeros((count, self._words), np.int64)
        for column in range(self._size):
            rows[:, column // 2] |= members[:, column] + 1 << 32 * (column % 2)
        if weights is not None:
            rows[:, -1] = weights
        deltas = np.ones(count, np.int64) if deltas is None else own(deltas)
        salts = np.zeros(count, np.int64) if salts is None else own(salts)
        tags, key = np.empty(count, np.uint64), self._key
        tails, heads = own(members[:, 0]), own(members[:, 1])
        for colors, most, rounds, draws in self._rounds:
            for _ in range(rounds):
                key = lot_key = np.uint64(mix(key, self._check))
                for draw in range(draws):
                    if draw:  # the same colours, but classes and lots of their own
                        salts, lot_key = salts + _DRAW_SALT, np.uint64(mix(lot_key, ~self._check))
                    if self._size == 2:
                        _pair_tags(tags, tails, heads, salts, colors, most, key)
                    else:
                        _tags(tags, members, salts, colors, key)
                    self._take_in(tags, rows.view(np.uint64), deltas, ~lot_key)

    def _take_in(self, tags: Words, rows: Words, deltas: Ints, key: np.uint64) -> None:
        absorb, done = _absorb_words if self._table.shape[1] == 2 else _absorb, 0
        while done < len(tags):
            if not self._room:
                self._resize()
            done, self._room = absorb(self._table, tags, rows, deltas, done, self._room, key, self._check)

    def edges(self) -> tuple[Ints, Ints]:
        """The distinct sampled edges, and their weights. This uses the sampler up."""
        entries = self._entries()
        rows = entries[:, 1:]
        if self._deletions:
            rows, counts = np.zeros((len(entries), self._words), np.uint64), np.zeros(len(entries), np.int64)
            _solve(entries, rows, counts, self._check)
            self._run.refuse_negative(counts[counts < 0], *self._members(rows[counts < 0]).T)
            # Of a class's levels that hold one edge, the last is taken: any edge is as likely to be there.
            lone = np.flatnonzero(counts)
            lone = lone[np.argsort(~entries[lone, 0])]
            rows = rows[lone[np.unique(entries[lone, 0] & ~_LEVEL_BITS, return_index=True)[1]]]
        rows = rows[np.lexsort(rows.T)]
        rows = np.concatenate([rows[:1], rows[1:][(rows[1:] != rows[:-1]).any(axis=1)]])
        self._run.hold(self._name, self._table, rows)
        self._table = self._table[:0].copy()
        self._run.hold(self._name, rows)
        return self._members(rows), rows[:, -1].astype(np.int64) if self._weighted else np.ones(
            len(rows), np.int64
        )

    def _members(self, rows: Words) -> Ints:
        halves = [
            rows[:, column // 2] >> np.uint64(32 * (column % 2)) & LOW_HALF for column in range(self._size)
        ]
        return np.stack(halves, axis=1).astype(np.int64) - 1

    def _entries(self) -> Words:
        """Those that hold something; the rest have been cancelled by deletions."""
        return self._table[self._table[:, 1:].any(axis=1)]

    def _resize(self) -> None:
        entries = self._entries()
        capacity = 2 * len(entries) + 16
        self._run.hold(self._name)
        self._run.afford(8 * capacity * entries.shape[1])
        self._table = np.zeros((capacity, entries.shape[1]), np.uint64)
        _refill(self._table, entries)
        self._room = 3 * capacity // 4 - len(entries)
        self._run.hold(self._name, self._table)
