"""The prover of the last sum-check, over a weight's code, a class, a tail and a head.

Each of the four begins with one pass over the arcs for each term. Its rounds then work on the vertices alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from annotated.fields import Residues, Ring
from annotated.fields.tensors import Tensor
from annotated.jit import Ints, Words, in_threads
from annotated.protocols.interactive.orders.claims import CODE_BITS, Term, at
from annotated.protocols.interactive.orders.joins import Joining, Matrix
from annotated.protocols.interactive.orders.rounds import (
    Rounds,
    in_turn,
    over_keys,
    runs_of,
    summed,
    together,
)

_THREADED_ARCS = 1 << 15


class Arcs(NamedTuple):
    """Both ways round, if edges are undirected."""

    tails: Ints
    heads: Ints
    counts: Ints
    codes: Ints | None = None

    def take(self, places: Ints) -> "Arcs":
        return Arcs(*(None if column is None else column[places] for column in self))  # type: ignore[arg-type]


@dataclass
class Closing:
    ring: Ring
    keys: Words
    """Of the vertices."""
    width: int
    class_bits: int
    order: Ints
    """The vertex at each place."""
    arcs: Arcs
    placed: Arcs | None
    """The arcs between places, if a term has classes."""

    def rounds(self, terms: Sequence[tuple[Residues, Term]], marks: Residues) -> Rounds:
        """For the sum of the terms, each with its factor, and of the squares of the marks by keys."""
        ring, half, count = self.ring, self.ring.reciprocal(2), self.keys.shape[1]
        marked, threaded = self._by_vertex(marks), len(self.arcs.tails) > _THREADED_ARCS
        each, ranks = in_threads if threaded else in_turn, np.lexsort(self._cut())
        keys, (runs, distinct) = self._cut()[:, ranks], runs_of(self._cut()[:, ranks])
        netted = summed(marked[ranks], runs, distinct.shape[1])
        squares, code, share = (netted * netted).sum(), None, ring(1)
        if self.arcs.codes is not None:
            code = Tensor.of_point(point := (yield from self._over_codes(terms, squares)))
            terms, share = [_with_code_bound(*own, point) for own in terms], half**CODE_BITS
        matrix = self._matrix(self.arcs, code)
        placed = self._matrix(self.placed, code) if self.placed else matrix
        plain = [own for own in terms if own[1].classes is None]
        classed = [own for own in terms if own[1].classes is not None]
        joinings = each(lambda own: _joining(placed, *own), classed)
        sums = each(lambda own: matrix.backwards(self._by_vertex(own[1].right)) * own[0], plain)
        idle = sum(
            ((self._by_vertex(term.left) * row).sum() for (_, term), row in zip(plain, sums, strict=True)),
            squares * share,
        )
        yield from together(joinings, self.class_bits, idle, threaded=threaded)

        lacking = half**self.class_bits
        sides = [(factor * lacking, term.left, term.right) for factor, term in plain]
        sides += [(ring(1), joining.left, joining.right) for joining in joinings]
        sums = [row * lacking for row in sums]
        sums += each(lambda joining: matrix.backwards(self._by_vertex(joining.right)), joinings)
        del joinings
        lefts = [left if isinstance(left, Tensor) else self._by_vertex(left)[ranks] for _, left, _ in sides]
        pairs = [(row[ranks], left) for row, left in zip(sums, lefts, strict=True)]
        share *= lacking
        tail = yield from over_keys(
            keys, self.width, [*pairs, (marked[ranks] * share, marked[ranks])], ring(0)
        )

        in_row = Tensor.of_point(tail).at(self.keys)
        row, rights, pairs = matrix.forwards(in_row)[ranks], ring.zeros(count), []
        for factor, left, right in sides:
            at_tail = (
                left.extension(tail) if isinstance(left, Tensor) else (self._by_vertex(left) * in_row).sum()
            )
            if isinstance(right, Tensor):
                pairs.append((row * (factor * at_tail), right))
            else:
                rights += self._by_vertex(right) * (factor * at_tail)
        idle = (marked * in_row).sum() ** 2 * share
        return (yield from over_keys(keys, self.width, [*pairs, (row, rights[ranks])], idle))

    def _cut(self) -> Words:
        """The keys without the bits beyond the width."""
        return self.keys if self.width >= 64 else self.keys[:1] & np.uint64((1 << self.width) - 1)

    def _by_vertex(self, side: Residues | Tensor) -> Residues:
        return (
            side.at(self.keys) if isinstance(side, Tensor) else summed(side, self.order, self.keys.shape[1])
        )

    def _matrix(self, arcs: Arcs, code: Tensor | None) -> Matrix:
        if code is not None and arcs.codes is not None:
            return Matrix(arcs.tails, arcs.heads, at(code, arcs.codes) * arcs.counts)
        return Matrix(
            arcs.tails, arcs.heads, self.ring(arcs.counts[: None if (arcs.counts != 1).any() else 0])
        )

    def _over_codes(self, terms: Sequence[tuple[Residues, Term]], idle: Residues) -> Rounds:
        arcs, pairs, joinings = self.arcs, list[tuple[Residues, Residues | Tensor]](), []
        assert arcs.codes is not None
        codes = np.unique(arcs.codes.view(np.uint64))
        ranks = codes.searchsorted(arcs.codes.view(np.uint64))
        for factor, term in terms:
            if term.classes is None:
                amounts = self._by_vertex(term.left)[arcs.tails] * self._by_vertex(term.right)[arcs.heads]
                by_code = summed(amounts * arcs.counts, ranks, len(codes)) * factor
                pairs += [(by_code, tensor) for tensor in term.by_code]
            else:
                joinings.append(self._joining_codes(factor, term, term.classes))
        return (yield from over_keys(codes[None], CODE_BITS, pairs, idle, joinings))

    def _joining_codes(self, factor: Residues, term: Term, classes: tuple[Ints, Ints]) -> Joining:
        """Only the arcs of equal classes matter, and of those only the sum for each two codes."""
        placed, (left, right) = self.placed, _sparse(term)
        assert placed is not None
        arcs = placed.take(np.flatnonzero(classes[0][placed.tails] == classes[1][placed.heads]))
        assert arcs.codes is not None
        assert term.codes is not None
        both = np.array([arcs.codes, term.codes[arcs.heads]])
        order = np.lexsort(both)
        runs, distinct = runs_of(both[:, order].view(np.uint64))
        amounts = (left[arcs.tails] * right[arcs.heads] * arcs.counts)[order]
        sums, own = summed(amounts, runs, distinct.shape[1]) * factor, np.arange(distinct.shape[1])
        codes = distinct.view(np.int64)
        return Joining(Matrix(own, own, sums[:0]), sums, sums * 0 + 1, (codes[0], codes[1]))


def _sparse(term: Term) -> tuple[Residues, Residues]:
    if isinstance(term.left, Tensor) or isinstance(term.right, Tensor):
        raise TypeError("a term with classes needs a value for each row")
    return term.left, term.right


def _joining(placed: Matrix, factor: Residues, term: Term) -> Joining:
    assert term.classes is not None
    left, right = _sparse(term)
    return Joining(placed, left * factor, right, term.classes)


def _with_code_bound(factor: Residues, term: Term, point: Residues) -> tuple[Residues, Term]:
    if term.codes is not None:
        return factor, term._replace(right=_sparse(term)[1] * at(Tensor.of_point(point), term.codes))
    return factor * sum((tensor.extension(point) for tensor in term.by_code), point.ring(0)), term
