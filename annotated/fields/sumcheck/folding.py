"""The prover's side of the sum-check in many rounds: tables that halve with every challenge.

Whole vectors take linear time in all. Sparse ones take their number of keys for each round, and less once
keys begin to merge, whatever the universe.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence
from copy import copy, deepcopy
from functools import cached_property, reduce
from operator import mul as times
from typing import Self, TypeVar

import numpy as np

from annotated.fields.columns import Vector, require_vectors
from annotated.fields.hypercube import weights
from annotated.fields.modular import HALF_BITS, LOW_HALF, ONE, ZERO, Modulus, Word, add, mul, sub
from annotated.fields.ntt import Domain
from annotated.fields.ring import Residues, Ring, blocks, joined
from annotated.fields.sumcheck.joint import Groups, interpolated
from annotated.fields.sumcheck.keys import summed
from annotated.jit import Ints, Words, in_threads, kernel, thread_count

Value = TypeVar("Value")

_THREADED_PAIRS = 1 << 18
_BLOCK_WORDS = 1 << 16
# Keys are set apart for as many rounds as leave about one in this many with a neighbour.
_CROWDED_SHARE = 32


class Folding(ABC):
    """A prover in the middle of a sum-check."""

    @abstractmethod
    def polynomial(self) -> Residues:
        """The coefficients of this round's polynomial, from the constant upwards."""

    @abstractmethod
    def bind(self, r: Residues) -> None:
        """Set this round's variable to the challenge, and go on to the next."""

    def joint(self, count: int) -> Residues:
        """The polynomial in the next so many variables, the first of which changes fastest among its coefficients.

        Unless a class knows better, that comes from a `fork` for each of degree + 1 values of the first.
        """
        first, rows = self.polynomial(), []
        if count == 1:
            return first
        for value in range(len(first)):
            (fork := self.fork()).bind(first.ring(value))
            rows.append(fork.joint(count - 1))
        return interpolated(
            joined(*rows).reshape(len(rows), -1).transpose(1, 0).reshape(-1), len(first) - 1, 1
        )

    def fork(self) -> Self:
        """A copy that can be bound on its own."""
        return deepcopy(self)


class Rebinding(Folding):
    """A folding whose `bind` replaces its attributes and changes no array, so that a fork costs nothing."""

    def fork(self) -> Self:
        return copy(self)


@kernel
def _pair_up(parents: Words, slots: Ints, keys: Words) -> int:
    """List the keys without their lowest bit, and give each key its slot in the list of their pairs."""
    count, last = 0, ~ZERO
    for i in range(len(keys)):
        parent = keys[i] >> ONE
        count += parent != last
        parents[np.uint64(count - 1)] = last = parent
        slots[i] = 2 * count - 2 + np.int64(keys[i] & ONE)
    return count


@kernel
def _spread(out: Words, slots: Ints, values: Words) -> None:
    for i in range(len(out)):
        out[i] = ZERO
    for i in range(len(slots)):
        out[np.uint64(slots[i])] = values[i]


@kernel
def _fold(out: Words, pairs: Words, r: Word, m: Modulus) -> None:
    for i in range(len(out)):
        out[i] = add(pairs[2 * i], mul(sub(pairs[2 * i + 1], pairs[2 * i], m), r, m), m)


@kernel
def _quadratic(out: Words, a: Words, b: Words, m: Modulus) -> None:
    """The sum over pairs of the product of two lines. Halves add up without a reduction."""
    low0 = high0 = low1 = high1 = low2 = high2 = ZERO
    for i in range(len(a) // 2):
        a0, a1, b0, b1 = a[2 * i], a[2 * i + 1], b[2 * i], b[2 * i + 1]
        at0, at1, leading = mul(a0, b0, m), mul(a1, b1, m), mul(sub(a1, a0, m), sub(b1, b0, m), m)
        low0, high0 = low0 + (at0 & LOW_HALF), high0 + (at0 >> HALF_BITS)
        low1, high1 = low1 + (at1 & LOW_HALF), high1 + (at1 >> HALF_BITS)
        low2, high2 = low2 + (leading & LOW_HALF), high2 + (leading >> HALF_BITS)
    for j, (low, high) in enumerate(((low0, high0), (low1, high1), (low2, high2))):
        out[j] = add(mul(ONE, low, m), mul(mul(ONE, high, m), ONE << HALF_BITS, m), m)
    out[1] = sub(out[1], add(out[0], out[2], m), m)


def _in_parts(pairs: int, work: Callable[[slice, slice], Value]) -> list[Value]:
    """Share some pairs among the threads. `work` gets a run of pairs and the run of their entries."""
    if pairs <= _THREADED_PAIRS:
        return [work(slice(None), slice(None))] if pairs else []
    parts = blocks(pairs, min(1 << 30, max(_THREADED_PAIRS, -(-pairs // thread_count()))))
    return in_threads(lambda part: work(part, slice(2 * part.start, 2 * part.stop)), parts)


def quadratic(a: Residues, b: Residues) -> Residues:
    """The round polynomial of the product of two tables that are laid out in pairs."""

    def part(_: slice, entries: slice) -> Residues:
        sums = a.ring.empty(3)
        a.ring.each(_quadratic, sums, a[entries], b[entries])
        return sums

    return reduce(Residues.__add__, _in_parts(len(a) // 2, part) or [a.ring.zeros(3)])


class Tables:
    """Some vectors over the same keys, with their lowest variables bound.

    `pairs[t]` holds vector t at 2h and 2h + 1, side by side, for each h in `parents`.
    """

    def __init__(self, values: Sequence[Residues], keys: Words | None = None) -> None:
        """Keys that share their upper bits must be adjacent. Without keys, the vectors are whole."""
        self.ring = values[0].ring
        self.values = list(values)
        self.keys = keys

    @classmethod
    def of(cls, ring: Ring, vectors: Sequence[Vector]) -> "Tables":
        require_vectors(vectors)
        if all(vector.keys is None and len(vector.values) == len(vectors[0].values) for vector in vectors):
            return cls([_residues(ring, vector.values) for vector in vectors])
        entries = [vector.entries() for vector in vectors]
        keys = entries[0][0]
        if not all(np.array_equal(keys, own) for own, _ in entries[1:]):
            keys = np.sort(np.concatenate([own for own, _ in entries]), kind="stable")
            keys = keys[np.r_[True, keys[1:] != keys[:-1]]]
        tables = []
        for own, values in entries:
            table = values
            if len(own) < len(keys):
                table = np.zeros(len(keys), np.int64)
                table[np.searchsorted(keys, own)] = values
            tables.append(_residues(ring, table))
        return cls(tables, np.ascontiguousarray(keys).view(np.uint64))

    @cached_property
    def _layout(self) -> tuple[Words | None, list[Residues]]:
        size = len(self.values[0])
        if self.keys is None:
            padding = [(0, 0), (0, 1)]
            return None, [
                Residues(self.ring, np.pad(v.words, padding)) if size % 2 else v for v in self.values
            ]
        parents, slots = np.empty(size, np.uint64), np.empty(size, np.int64)
        count = _pair_up(parents, slots, self.keys)
        pairs = [self.ring.empty(2 * count) for _ in self.values]
        for paired, values in zip(pairs, self.values, strict=True):
            for out, words in zip(paired.words, values.words, strict=True):
                _spread(out, slots, words)
        return parents[:count], pairs

    @property
    def pairs(self) -> list[Residues]:
        return self._layout[1]

    @property
    def parents(self) -> Words:
        parents = self._layout[0]
        return np.arange(len(self.pairs[0]) // 2, dtype=np.uint64) if parents is None else parents

    def bound(self, r: Residues) -> "Tables":
        def folded(pairs: Residues) -> Residues:
            out = self.ring.empty(len(pairs) // 2)
            _in_parts(len(out), lambda part, entries: self.ring.each(_fold, out[part], pairs[entries], r))
            return out

        return Tables([folded(pairs) for pairs in self.pairs], self._layout[0])


def _residues(ring: Ring, values: Ints) -> Residues:
    """Counts that are already reduced are not copied."""
    words = np.ascontiguousarray(values, np.int64).view(np.uint64)
    if len(ring.fields) == 1 and int(words.max(initial=0)) < min(ring.primes[0], 2**63):
        return Residues(ring, words[None])
    return ring(values)


def stacked(rows: Sequence[Residues]) -> Residues:
    return joined(*rows).reshape(len(rows), len(rows[0]))


class _Apart:
    """The keys that meet no other for many rounds, as most do in a large universe, in a sum of products of two.

    Such a key x adds its product times χ_x(r, X)² to a round. That depends on a few bits of x at a time, so one
    pass over the keys, which adds up their products by their next byte, serves for eight rounds.
    """

    _sums: Residues

    def __init__(self, tables: Tables, keys: Words, terms: Sequence[Sequence[int]], rounds: int) -> None:
        self._ring, self._point, self._bound = tables.ring, tables.ring.empty(rounds), 0
        breaks = np.r_[True, (keys[1:] ^ keys[:-1]) >> np.uint64(rounds) != 0, True]
        is_alone = breaks[1:] & breaks[:-1]
        alone, crowded = np.flatnonzero(is_alone), np.flatnonzero(~is_alone)
        self.others = Tables([values[crowded] for values in tables.values], keys[crowded])
        self._keys, self._values = keys[alone].view(np.int64), [values[alone] for values in tables.values]
        self._products = reduce(Residues.__add__, (self._values[i] * self._values[j] for i, j in terms))
        self._count_next_byte()

    @staticmethod
    def rounds(keys: Words) -> int:
        """For how many rounds nearly all these keys stay apart, judging by a sample."""
        step = 1 + len(keys) // 4096
        gaps = np.sort(keys[1::step] ^ keys[:-1:step])
        return int(gaps[len(gaps) // _CROWDED_SHARE]).bit_length() - 1 if len(gaps) else 0

    def polynomial(self) -> Residues:
        even, odd = self._sums[::2].sum(), self._sums[1::2].sum()
        return self._ring([1, -2, 1]) * even + self._ring([0, 0, 1]) * odd

    def joint(self, count: int) -> Residues | None:
        """None if the keys do not stay apart, or within their byte, for so many rounds."""
        if self._bound + count > len(self._point) or 1 << count > len(self._sums):
            return None
        digits, ones = np.arange(1 << count), self._ring(np.ones(1 << count, np.int64))
        sums = self._sums.reshape(-1, 1 << count).transpose(1, 0).sum()
        return Groups((digits << count | digits).view(np.uint64), count).product(stacked([sums, ones]), 2)

    def bind(self, r: Residues) -> bool:
        """Returns whether the keys are still apart."""
        self._point[self._bound] = r
        self._bound += 1
        self._sums = self._sums[::2] * (1 - r) ** 2 + self._sums[1::2] * r**2
        if self._bound % 8 == 0 and self._bound < len(self._point):
            factors = weights(self._point[self._bound - 8 : self._bound], np.arange(256)) ** 2
            self._products *= factors[self._bytes]
            self._count_next_byte()
        return self._bound < len(self._point)

    def rejoined(self, others: Tables) -> Tables:
        assert others.keys is not None
        factors = weights(self._point[: self._bound], self._keys)
        keys = np.concatenate([self._keys.view(np.uint64) >> np.uint64(self._bound), others.keys])
        order, both = np.argsort(keys, kind="stable"), zip(self._values, others.values, strict=True)
        return Tables([joined(own * factors, theirs)[order] for own, theirs in both], keys[order])

    def _count_next_byte(self) -> None:
        self._bytes = self._keys >> self._bound & 255
        self._sums = summed(self._products, self._bytes, 256)


class Products(Folding):
    """The prover of Σ_x Σ_terms Π_{i in term} f_i(x). A term lists its vectors by position, with repeats."""

    def __init__(
        self, ring: Ring, vectors: Sequence[Vector] | Tables, terms: Sequence[Sequence[int]]
    ) -> None:
        if not terms or not all(terms):
            raise ValueError("a sum of products needs a term, and each term a factor")
        self.tables = vectors if isinstance(vectors, Tables) else Tables.of(ring, vectors)
        self._ring = ring
        self._terms = terms
        self._degree = max(map(len, terms))
        self._quadratic = all(len(term) == 2 for term in terms)
        self._apart, keys = None, self.tables.keys
        if self._quadratic and keys is not None and (rounds := _Apart.rounds(keys)) >= 8:
            self._apart = _Apart(self.tables, keys, terms, rounds)
            self.tables = self._apart.others

    def polynomial(self) -> Residues:
        pairs = self.tables.pairs
        if self._quadratic:
            total = reduce(Residues.__add__, (quadratic(pairs[i], pairs[j]) for i, j in self._terms))
            return total + self._apart.polynomial() if self._apart else total
        domain, points = self._domain
        width = max(1, _BLOCK_WORDS // domain.size)

        def values(part: slice) -> Residues:
            ends = [(table[::2][part], table[1::2][part]) for table in pairs]
            lines = [points * (high - low) + low for low, high in ends]
            products = (reduce(times, (lines[i] ** k for i, k in Counter(t).items())) for t in self._terms)
            return sum((product.sum() for product in products), self._ring.zeros(domain.size))

        parts = in_threads(values, blocks(len(pairs[0]) // 2, width))
        return domain.interpolate(sum(parts, self._ring.zeros(domain.size)))

    def joint(self, count: int) -> Residues:
        if count == 1:
            return self.polynomial()
        apart = self._apart.joint(count) if self._apart else None
        if self._apart and apart is None:
            self.tables, self._apart = self._apart.rejoined(self.tables), None
        keys, values = self.tables.keys, self.tables.values
        groups = Groups(np.arange(len(values[0]), dtype=np.uint64) if keys is None else keys, count)
        parts = [groups.product(stacked([values[i] for i in term]), self._degree) for term in self._terms]
        return reduce(Residues.__add__, parts if apart is None else [*parts, apart])

    def bind(self, r: Residues) -> None:
        self.tables = self.tables.bound(r)
        if self._apart and not self._apart.bind(r):
            self.tables, self._apart = self._apart.rejoined(self.tables), None

    @cached_property
    def _domain(self) -> tuple[Domain, Residues]:
        """A subgroup with more points than the degree, and its points as a column."""
        domain = Domain(self._ring, self._degree)
        return domain, self._ring.root(domain.size).powers(domain.order).reshape(-1, 1)
