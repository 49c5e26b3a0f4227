"""Claims on weighted sums Σ_x w(x) f(x), for sparse vectors f with wide keys, and the one prover of them.

The rounds go in stages of some bits. For one stage, all that matters of f is its sums by those bits, with the
earlier bits bound and the later ones weighed. One pass over the keys gives these, and shares just add theirs up.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from annotated.fields.hypercube import below, interval
from annotated.fields.modular import HALF_BITS, ONE, ZERO
from annotated.fields.ring import Residues, Ring, joined
from annotated.fields.sumcheck.folding import Folding, Products, Tables
from annotated.fields.sumcheck.keys import Sparse, Stage, merged, ranked, summed
from annotated.fields.sumcheck.scripted import Rounds, together
from annotated.fields.tensors import Tensor
from annotated.jit import Ints, Words, kernel
from annotated.shares import Shares
from annotated.wide import compared, from_integers, runs_of

# With more keys the stages are longer, so that there are fewer passes. Sorted keys also merge sooner.
_MANY_KEYS, _MANY_SORTED_KEYS = 1 << 17, 1 << 14
_LAST_BITS = 16

Amounts: TypeAlias = tuple[Ints, Residues]
"""Places and their amounts. A place is a stage's digit, and above it a number for what the later bits are like."""
_Vectors: TypeAlias = tuple[Words, Any]
"""Keys, and rows of integers or of elements."""


class Weights(ABC):
    @abstractmethod
    def sums(self, stage: Stage, keys: Words, values: Residues) -> Amounts:
        """Of a vector whose values already have the factors of the earlier bits."""

    @abstractmethod
    def table(self, stage: Stage, bound: Residues) -> Amounts:
        """The weights of those sums, with the earlier bits set to `bound`."""


@dataclass(frozen=True)
class TensorWeights(Weights):
    tensor: Tensor

    def sums(self, stage: Stage, keys: Words, values: Residues) -> Amounts:
        self.tensor.weigh(amounts := values.copy(), keys, stage.stop)
        return np.arange(stage.size), summed(amounts, stage.digits(keys), stage.size)

    def table(self, stage: Stage, bound: Residues) -> Amounts:
        earlier = self.tensor.part(slice(stage.start)).extension(bound)
        return np.arange(stage.size), self.tensor.part(slice(*stage)).whole() * earlier

    def extension(self, point: Residues) -> Residues:
        return self.tensor.extension(point)


@dataclass(frozen=True)
class TensorSum(Weights):
    terms: Sequence[TensorWeights]

    def sums(self, stage: Stage, keys: Words, values: Residues) -> Amounts:
        return np.arange(stage.size * len(self.terms)), joined(
            *(t.sums(stage, keys, values)[1] for t in self.terms)
        )

    def table(self, stage: Stage, bound: Residues) -> Amounts:
        return np.arange(stage.size * len(self.terms)), joined(
            *(t.table(stage, bound)[1] for t in self.terms)
        )

    def extension(self, point: Residues) -> Residues:
        return sum((term.extension(point) for term in self.terms), point.ring(0))


@dataclass(frozen=True)
class Below(Weights):
    """1 for the keys below a bound, which may be just past the last key."""

    bound: int

    def sums(self, stage: Stage, keys: Words, values: Residues) -> Amounts:
        signs = np.full(keys.shape[1], -1)
        if not self.bound >> (64 * len(keys)):
            signs = compared(stage.later(keys), stage.later(from_integers([self.bound], 64 * len(keys))))
        sums = summed(values, stage.digits(keys) + stage.size * (signs + 1), 3 * stage.size)
        return np.arange(2 * stage.size), sums[: 2 * stage.size]

    def table(self, stage: Stage, bound: Residues) -> Amounts:
        places, digit = np.arange(2 * stage.size), stage.size + (self.bound >> stage.start) % stage.size
        weights = bound.ring((places < digit).astype(np.int64))
        weights[digit] = below(bound, self.bound)
        return places, weights

    def extension(self, point: Residues) -> Residues:
        return interval(point, 0, self.bound)


@dataclass(frozen=True)
class AtKeys(Weights):
    """Some weights at a few keys, and 0 elsewhere."""

    keys: Words
    weights: Residues

    def sums(self, stage: Stage, keys: Words, values: Residues) -> Amounts:
        groups = _matches(stage.later(self.keys), stage.later(keys))
        places = np.flatnonzero(groups >= 0)
        cells, slots = ranked(groups[places] * stage.size + stage.digits(keys.take(places, axis=1)))
        return cells, summed(values[places], slots, len(cells))

    def table(self, stage: Stage, bound: Residues) -> Amounts:
        return self.sums(stage, self.keys, self.weights * Tensor.of_point(bound).at(self.keys))


@kernel
def _matches(known: Words, others: Words) -> Ints:
    """For each of the other keys, the place of the first known one that equals it, or -1."""
    bits = int(np.log2(known.shape[1] + 1)) + 4  # few slots are taken, so most searches end at once
    slots, found = np.full(1 << bits, -1, np.int32), np.empty(others.shape[1], np.int64)
    for keys, is_known in (known, True), (others, False):
        for i in range(keys.shape[1]):
            slot, word = ZERO, 0
            for own in range(len(keys)):
                slot = (slot ^ slot >> HALF_BITS ^ keys[own, i]) * np.uint64(0x9E3779B97F4A7C15)
            slot >>= np.uint64(64 - bits)
            while word < len(keys) and slots[slot] >= 0:
                is_same = known[word, slots[slot]] == keys[word, i]
                slot, word = (slot, word + 1) if is_same else (slot + ONE & np.uint64(len(slots) - 1), 0)
            if not is_known:
                found[i] = slots[slot]
            elif slots[slot] < 0:
                slots[slot] = i
    return found


class WeightedSum(NamedTuple):
    """The claim that Σ_x weights(x) Σ_i factors[i] f_i(x) is `value`. Weights are made when needed, to save room."""

    weights: Callable[[], TensorWeights | TensorSum | Below]
    factors: Residues
    value: Residues


class Summand(NamedTuple):
    """What the prover adds up: Σ_x weights(x) f(x)."""

    weights: Weights
    vector: int | Residues
    """f, as one of the rows, or as a factor for each."""
    extra: Sparse | None = None
    """Added to the rows."""


def _size(vectors: _Vectors) -> int:
    return int(vectors[0].shape[1])


def _bound(
    vectors: _Vectors, stage: Stage, point: Residues, ascending: bool = False, left: int = 64
) -> _Vectors:
    """With the factors of this stage's bits, where the point ends. Keys merge if sorted, or if few bits are `left`."""
    keys, rows = vectors
    scale = Tensor.of_point(point).at(keys, first=stage.start) if len(point) else None
    rows = [point.ring(row) if scale is None else scale * row for row in rows]
    if ascending:
        firsts, rows = merged(stage.later(keys), rows)
        keys = keys.take(firsts, axis=1)
    elif left <= min(_LAST_BITS, 64 - stage.stop % 64) and 1 << left < keys.shape[1]:
        last = Stage(stage.stop, stage.stop + left)
        rows, keys = (
            [summed(row, last.digits(keys), last.size) for row in rows],
            np.zeros_like(keys[:, : last.size]),
        )
        keys[last.start // 64] = np.arange(last.size) << last.start % 64
    return keys, rows


def _sums(vectors: _Vectors, stage: Stage, summands: Sequence[Summand]) -> list[Amounts]:
    keys, rows = vectors[0], list[Residues](vectors[1])

    def combined(factors: Residues) -> Residues:
        return sum((factors[i] * row for i, row in enumerate(rows[1:], 1)), factors[0] * rows[0])

    return [w.sums(stage, keys, rows[f] if isinstance(f, int) else combined(f)) for w, f, _ in summands]


def _aligned(weights: Amounts, *sums: Amounts) -> tuple[Ints, Residues, Residues]:
    """Ascending places, with the weight and the sum at each."""
    places, amounts = zip(weights, *sums, strict=True)
    (cells, slots), cut = ranked(np.concatenate(places)), len(weights[0])
    return (
        cells,
        summed(amounts[0], slots[:cut], len(cells)),
        summed(joined(*amounts[1:]), slots[cut:], len(cells)),
    )


def _folding(stage: Stage, tables: list[tuple[Ints, Residues, Residues]]) -> Folding:
    """Of all the products at once, with their places one after the other."""
    places, lefts, rights = zip(*tables, strict=True)
    offsets = np.cumsum([0, *(int(own[-1:].sum()) // stage.size + 1 for own in places[:-1])]) * stage.size
    keys = np.concatenate([own + offset for own, offset in zip(places, offsets, strict=True)])
    return Products(lefts[0].ring, Tables([joined(*lefts), joined(*rights)], keys.view(np.uint64)), [(0, 1)])


def over_keys(
    ring: Ring,
    variables: int,
    vectors: Shares[Any],
    summands: Sequence[Summand],
    products: Sequence[tuple[int, int]] | None = None,
    others: Sequence[Folding] = (),
    idle: Residues | int = 0,
) -> Rounds:
    """The rounds of a sum over the keys of `vectors`, each of which has keys and rows. Returns the point.

    `products` adds Σ_x f(x) g(x) for some pairs of rows. Give it, even if empty, just if there is one share and its
    keys are sorted. `others` and `idle` are as for `together`.
    """
    point, stage, ascending = ring.zeros(0), Stage(0, 0), products is not None
    is_long = sum(vectors.results(_size)) > (_MANY_SORTED_KEYS if ascending else _MANY_KEYS)
    while (start := stage.stop) < variables:
        vectors = vectors.map(_bound, stage, point, ascending, variables - start)
        # Near the end many keys share their later bits, and a long stage would have as many sums.
        length = 16 if is_long and (ascending or variables - start >= 24 + _LAST_BITS) else 8
        stage = Stage(start, min(start + length, variables))
        by_share, tables = vectors.results(_sums, stage, [own._replace(extra=None) for own in summands]), []
        for summand, *parts in zip(summands, *by_share, strict=True):
            if summand.extra is not None:
                parts += _sums(_bound(summand.extra, Stage(0, start), point), stage, [summand])
            tables.append(_aligned(summand.weights.table(stage, point), *parts))
        if products:
            ((keys, rows),) = vectors.results(lambda own: own)
            places = runs_of(stage.later(keys))[0] * stage.size + stage.digits(keys)
            tables += [(places, rows[i], rows[j]) for i, j in products]
        foldings = [*others, _folding(stage, tables)] if tables else others
        point = joined(point, (yield from together(foldings, stage.stop - start, ring(idle))))
        idle = ring.reciprocal(stage.size) * idle
    return point
