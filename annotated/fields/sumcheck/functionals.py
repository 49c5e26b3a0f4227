"""The prover of a sum of weighted sums Σ_x w(x) f(x), for sparse vectors f with wide keys, held in shares.

The rounds go in stages of some bits. For one stage, all that matters of f is its sums by those bits, with the
earlier bits bound and the later ones weighed. One pass over the keys gives these, and shares just add theirs up.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from annotated.fields import vectors
from annotated.fields.hypercube import below, interval
from annotated.fields.ring import Residues, Ring, joined
from annotated.fields.sumcheck.folding import Folding, Products, Tables
from annotated.fields.tensors import Tensor
from annotated.jit import Ints, Words
from annotated.shares import Shares


class Stage(NamedTuple):
    """The bits start..stop-1, which lie in one word."""

    start: int
    stop: int

    @property
    def size(self) -> int:
        return 1 << (self.stop - self.start)

    def digits(self, keys: Words) -> Ints:
        digits: Ints = (keys[self.start // 64].view(np.int64) >> self.start % 64) & (self.size - 1)
        return digits

    def later(self, keys: Words) -> Words:
        """The words from that of this stage on, without this stage's bits and the earlier ones."""
        later = keys[self.start // 64 :].copy()
        later[0] >>= np.uint64(self.start % 64)
        later[0] >>= np.uint64(self.stop - self.start)
        return later


class Cells(NamedTuple):
    """Amounts at places. A place is a stage's digit, and above it a number for what the later bits are like."""

    places: Ints
    amounts: Residues

    def netted(self) -> "Cells":
        """With each place once, ascending."""
        bound = int(self.places.max(initial=-1)) + 1
        if bound <= len(self.places):
            places, slots = np.arange(bound), self.places
        else:
            places, slots = np.unique(self.places, return_inverse=True)
        sums = self.amounts.ring.zeros(len(places))
        sums.ring.each(vectors.scatter, sums, slots, self.amounts.reshape(-1))
        return Cells(places, sums)


class Weights(ABC):
    @abstractmethod
    def sums(self, stage: Stage, keys: Words, values: Residues) -> Cells:
        """Of a vector whose values already have the factors of the earlier bits."""

    @abstractmethod
    def table(self, stage: Stage, bound: Residues) -> Cells:
        """The weights of those sums, with the earlier bits set to `bound`."""


@dataclass(frozen=True)
class TensorWeights(Weights):
    tensor: Tensor

    def sums(self, stage: Stage, keys: Words, values: Residues) -> Cells:
        return Cells(stage.digits(keys), values * self.tensor.at(keys, first=stage.stop))

    def table(self, stage: Stage, bound: Residues) -> Cells:
        earlier = self.tensor.part(slice(stage.start)).extension(bound)
        return Cells(np.arange(stage.size), self.tensor.part(slice(*stage)).whole() * earlier)

    def extension(self, point: Residues) -> Residues:
        return self.tensor.extension(point)


def words_of(key: int, count: int) -> Words:
    return np.array([key >> (64 * word) & (2**64 - 1) for word in range(count)], np.uint64)


def compared(keys: Words, bound: Words) -> Ints:
    """For each key -1, 0 or 1, as it is below, at or above the bound, which may have a column for each."""
    signs = np.zeros(keys.shape[1], np.int64)
    for own, theirs in zip(keys, bound, strict=True):
        signs = np.where(own == theirs, signs, np.where(own < theirs, -1, 1))
    return signs


@dataclass(frozen=True)
class Below(Weights):
    """1 for the keys below a bound, which may be just past the last key."""

    bound: int

    def sums(self, stage: Stage, keys: Words, values: Residues) -> Cells:
        signs = np.full(keys.shape[1], -1)
        if not self.bound >> (64 * len(keys)):
            signs = compared(stage.later(keys), stage.later(words_of(self.bound, len(keys))[:, None]))
        return Cells(stage.digits(keys) + stage.size * (signs == 0), values * (signs <= 0).astype(np.int64))

    def table(self, stage: Stage, bound: Residues) -> Cells:
        places, digit = np.arange(2 * stage.size), stage.size + (self.bound >> stage.start) % stage.size
        weights = bound.ring((places < digit).astype(np.int64))
        weights[digit] = below(bound, self.bound)
        return Cells(places, weights)

    def extension(self, point: Residues) -> Residues:
        return interval(point, 0, self.bound)


@dataclass(frozen=True)
class AtKeys(Weights):
    """Some weights at a few keys, and 0 elsewhere."""

    keys: Words
    weights: Residues

    def _groups(self, stage: Stage, keys: Words) -> tuple[Ints, Ints]:
        """The places of the keys that share their later bits with one of ours, and a number for those bits."""
        ours, theirs = stage.later(self.keys), stage.later(keys)
        places = np.arange(keys.shape[1] if self.keys.size else 0)
        own_groups, groups = np.zeros(ours.shape[1], np.int64), np.zeros(len(places), np.int64)
        for own, words in zip(ours[::-1], theirs[::-1], strict=True):
            is_possible = np.zeros(1 << 16, np.bool_)  # spares most keys the searches
            is_possible[own.astype(np.uint16)] = True
            kept = np.flatnonzero(is_possible[words[places].astype(np.uint16)])
            places, groups = places[kept], groups[kept]
            own_ranks, ranks = _ranks(own, words[places])
            own_groups, groups = _ranks(
                own_groups * len(own) + own_ranks, np.where(ranks < 0, -1, groups * len(own) + ranks)
            )
            places, groups = places[groups >= 0], groups[groups >= 0]
        return places, groups

    def sums(self, stage: Stage, keys: Words, values: Residues) -> Cells:
        places, groups = self._groups(stage, keys)
        return Cells(groups * stage.size + stage.digits(keys)[places], values[places])

    def table(self, stage: Stage, bound: Residues) -> Cells:
        return self.sums(stage, self.keys, self.weights * Tensor.of_point(bound).at(self.keys))


def _ranks(known: Words | Ints, others: Words | Ints) -> tuple[Ints, Ints]:
    """Of both among the distinct known values, and -1 for any other value."""
    distinct, ranks = np.unique(known, return_inverse=True)
    found = distinct.searchsorted(others)
    return ranks, np.where(distinct.take(found, mode="clip") == others, found, -1)


class Sparse(NamedTuple):
    """Some vectors with the same keys: a row of integers for each. A key may come more than once."""

    keys: Words
    counts: Ints


class Term(NamedTuple):
    """Σ_x weights(x) f(x), where f is a combination of the vectors in the shares, with `extra` added to those."""

    weights: Weights
    factors: Residues
    extra: Sparse | None = None


class _Bound(NamedTuple):
    vectors: Sparse
    scale: Residues
    """For each key, the factors of its bits that are bound."""


def _unbound(vectors: Sparse, ring: Ring) -> _Bound:
    return _Bound(vectors, ring(np.ones(vectors.keys.shape[1], np.int64)))


def _bound(held: _Bound, stage: Stage, point: Residues) -> _Bound:
    return _Bound(held.vectors, held.scale * Tensor.of_point(point).at(held.vectors.keys, first=stage.start))


def _sums(held: _Bound, stage: Stage, terms: Sequence[tuple[Weights, Residues]]) -> list[Cells]:
    (keys, counts), found = held.vectors, []
    rows = [held.scale * row for row in counts]
    for weights, factors in terms:
        values = sum((row * factors[i] for i, row in enumerate(rows[1:], 1)), rows[0] * factors[0])
        found.append(weights.sums(stage, keys, values).netted())
    return found


class Functionals(Folding):
    def __init__(
        self, ring: Ring, variables: int, vectors: Shares[Sparse], terms: Sequence[Term], *, many: bool
    ) -> None:
        """With `many` keys the stages are longer, so that there are fewer passes over them."""
        self._ring, self._variables, self._terms, self._length = ring, variables, terms, 16 if many else 8
        self._held, self._point = vectors.map(_unbound, ring), ring.zeros(0)
        self._begin()

    def _begin(self) -> None:
        start = len(self._point)
        self._stage = stage = Stage(start, min(start + self._length, self._variables))
        by_share = self._held.results(_sums, stage, [term[:2] for term in self._terms])
        keys, left, right, offset = [], [], [], 0
        for term, *parts in zip(self._terms, *by_share, strict=True):
            if term.extra is not None:
                parts += _sums(
                    _bound(_unbound(term.extra, self._ring), Stage(0, start), self._point), stage, [term[:2]]
                )
            table = term.weights.table(stage, self._point)
            places = np.concatenate([cells.places for cells in (*parts, table)])
            amounts, nothing = joined(*(cells.amounts for cells in parts)), table.amounts * 0
            sums = Cells(places, joined(amounts, nothing)).netted()
            keys.append(sums.places + offset)
            left.append(sums.amounts)
            right.append(Cells(places, joined(amounts * 0, table.amounts)).netted().amounts)
            offset += (int(places.max(initial=0)) // stage.size + 1) * stage.size
        tables = Tables([joined(*left), joined(*right)], np.concatenate(keys).view(np.uint64))
        self._folding = Products(self._ring, tables, [(0, 1)])

    def polynomial(self) -> Residues:
        return self._folding.polynomial()

    def bind(self, r: Residues) -> None:
        self._point = joined(self._point, r.reshape(1))
        if len(self._point) < self._stage.stop:
            self._folding.bind(r)
        elif len(self._point) < self._variables:
            self._held = self._held.map(_bound, self._stage, self._point)
            self._begin()
