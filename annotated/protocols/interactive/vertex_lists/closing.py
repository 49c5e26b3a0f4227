"""The prover of the last sum-check, over a weight's code, a class, a tail and a head.

Each of the four begins with one pass over the arcs for each term. Its rounds then work on the vertices alone.
"""

from collections.abc import Generator, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from annotated.fields import Folding, Residues, Ring
from annotated.fields.sumcheck.keys import merged, ranked, summed
from annotated.fields.sumcheck.scripted import Rounds, in_turn, together
from annotated.fields.sumcheck.weighted_sums import Summand, TensorWeights, over_keys
from annotated.fields.tensors import Tensor
from annotated.jit import Ints, Words, in_threads
from annotated.protocols.interactive.vertex_lists.arcs import Arcs
from annotated.protocols.interactive.vertex_lists.claims import CODE_BITS, Term, at
from annotated.protocols.interactive.vertex_lists.joins import Joining, Matrix
from annotated.shares import Shares
from annotated.streams.weights import weight_codes

_THREADED_ARCS = 1 << 17

Terms: TypeAlias = Sequence[tuple[Residues, Term]]
"""Each with its factor."""


class _Plain(NamedTuple):
    """A term once only tails and heads are left, by vertices."""

    factor: Residues
    left: Residues | Tensor
    right: Residues | Tensor
    sums: Residues
    """For each tail, the sum of count · right over its arcs."""
    once: bool


class Closing:
    def __init__(
        self, ring: Ring, keys: Words, width: int, arcs: Arcs, places: int, order: Ints | None = None
    ) -> None:
        """`keys` are the vertices', and weights have so many decimal `places`.

        The terms have a row for each vertex, or else for each entry of `order`.
        """
        self._ring, self._width, self._places, self._order = ring, width, places, order
        self._keys = keys if width >= 64 else keys[:1] & np.uint64((1 << width) - 1)
        self._arcs, self._by_rows = arcs, arcs if order is None else arcs.placed(order, keys.shape[1])
        self._ranks, self._is_large = np.lexsort(self._keys), len(arcs.tails) > _THREADED_ARCS
        self._whole_keys = keys
        self._each = in_threads if self._is_large else in_turn

    @cached_property
    def _once(self) -> Arcs:
        return self._arcs.once(self._whole_keys)

    def _view(self, matrix: Matrix, once: bool) -> Matrix:
        return Matrix(self._once.tails, self._once.heads, matrix.amounts) if once else matrix

    def rounds(self, terms: Terms, marks: Residues, class_bits: int) -> Rounds:
        """For the sum of the terms, and of the squares of the marks by keys."""
        ring, ranks, half = self._ring, self._ranks, self._ring.reciprocal(2)
        marked = self._by_vertex(marks)
        squares, code, share = (merged(self._keys[:, ranks], [marked[ranks]])[1][0] ** 2).sum(), None, ring(1)
        if self._arcs.weights is not None:
            code, share = (yield from self._over_codes(terms, squares)), half**CODE_BITS
            terms = [_with_code_bound(*own, code) for own in terms]
        matrix = self._matrix(self._arcs, code)
        by_rows = matrix if self._order is None else self._matrix(self._by_rows, code)
        plain = yield from self._over_classes(terms, matrix, by_rows, class_bits, squares * share)

        share *= half**class_bits
        pairs = [(term.sums * term.factor, term.left) for term in plain]
        tail = yield from _paired(self._keys, ranks, self._width, [*pairs, (marked * share, marked)], ring(0))

        in_row = Tensor.of_point(tail).at(self._keys)
        row, rights, pairs = matrix.forwards(in_row), ring.zeros(len(ranks)), []
        for factor, left, right, _, once in plain:
            scale = factor * (left.extension(tail) if isinstance(left, Tensor) else (left * in_row).sum())
            if once or isinstance(right, Tensor):
                own = self._view(matrix, once).forwards(in_row) if once else row
                pairs.append((own * scale, right))
            else:
                rights += right * scale
        idle = (marked * in_row).sum() ** 2 * share
        return (yield from _paired(self._keys, ranks, self._width, [*pairs, (row, rights)], idle))

    def _over_classes(
        self, terms: Terms, matrix: Matrix, by_rows: Matrix, bits: int, idle: Residues
    ) -> Generator[tuple[Folding, int], Residues, list[_Plain]]:
        def plain(
            factor: Residues, left: Residues | Tensor, right: Residues | Tensor, once: bool = False
        ) -> _Plain:
            left, right = (
                side if isinstance(side, Tensor) else self._by_vertex(side) for side in (left, right)
            )
            return _Plain(factor, left, right, self._view(matrix, once).backwards(self._entries(right)), once)

        def begun(own: tuple[Residues, Term]) -> _Plain | Joining:
            factor, term = own
            if term.classes is None:
                return plain(factor, term.left, term.right, term.once)
            left, right = _sparse(term)
            return Joining(by_rows, left * factor, right, term.classes)

        parts = self._each(begun, terms)
        joinings, others = (
            [p for p in parts if isinstance(p, Joining)],
            [p for p in parts if isinstance(p, _Plain)],
        )
        idle = sum(((self._entries(term.left) * term.sums).sum() * term.factor for term in others), idle)
        yield from together(joinings, bits, idle, threaded=self._is_large)
        joined = self._each(lambda joining: plain(self._ring(1), joining.left, joining.right), joinings)
        lacking = self._ring.reciprocal(2) ** bits
        return [*joined, *(term._replace(factor=term.factor * lacking) for term in others)]

    def _by_vertex(self, values: Residues) -> Residues:
        return values if self._order is None else summed(values, self._order, self._keys.shape[1])

    def _entries(self, side: Residues | Tensor) -> Residues:
        return side.at(self._keys) if isinstance(side, Tensor) else side

    def _codes(self, arcs: Arcs) -> Ints:
        assert arcs.weights is not None
        return weight_codes(arcs.weights, self._places)

    def _matrix(self, arcs: Arcs, code: Residues | None) -> Matrix:
        amounts = self._ring(arcs.counts[: None if (arcs.counts != 1).any() else 0])
        if code is not None:
            weights = at(Tensor.of_point(code), self._codes(arcs))
            amounts = weights * amounts if len(amounts) else weights
        return Matrix(arcs.tails, arcs.heads, amounts, arcs.mirrored)

    def _over_codes(self, terms: Terms, idle: Residues) -> Rounds:
        arcs = self._arcs
        assert arcs.weights is not None
        weights, ranks = ranked(arcs.weights)
        codes = weight_codes(weights, self._places).view(np.uint64)

        def by_code(own: tuple[Residues, Term]) -> Residues:
            factor, term = own
            left, right = (
                self._entries(side) if isinstance(side, Tensor) else self._by_vertex(side)
                for side in term[:2]
            )
            parts = (self._once if term.once else arcs).directions()
            first, *other = (left[each.tails] * right[each.heads] for each in parts)
            return summed(sum(other, first) * arcs.counts, ranks, len(codes)) * factor

        plain = [own for own in terms if own[1].classes is None]
        sums = zip(plain, self._each(by_code, plain), strict=True)
        pairs = [(values, tensor) for (_, term), values in sums for tensor in term.by_code]
        joinings = [self._joining_codes(*own) for own in terms if own[1].classes is not None]
        return (yield from _paired(codes[None], np.argsort(codes), CODE_BITS, pairs, idle, joinings))

    def _joining_codes(self, factor: Residues, term: Term) -> Joining:
        """Only the arcs of equal classes matter, and of those only the sum for each two codes."""
        assert term.classes is not None
        assert term.codes is not None
        arcs, (left, right) = self._by_rows.alike(*term.classes), _sparse(term)
        both = np.array([self._codes(arcs), term.codes[arcs.heads]])
        order = np.lexsort(both)
        amounts = (left[arcs.tails] * right[arcs.heads] * arcs.counts)[order]
        firsts, (sums,) = merged(both[:, order].view(np.uint64), [amounts])
        own, codes = np.arange(len(firsts)), both[:, order[firsts]]
        return Joining(Matrix(own, own, sums[:0]), sums * factor, sums * 0 + 1, (codes[0], codes[1]))


def _paired(
    keys: Words,
    order: Ints,
    width: int,
    pairs: Sequence[tuple[Residues, Residues | Tensor]],
    idle: Residues,
    others: Sequence[Folding] = (),
) -> Rounds:
    """Σ f(x) g(x) over some pairs of vectors. This `order` sorts their keys."""
    rows, summands, products = [f[order] for f, _ in pairs], [], []
    for index, (_, g) in enumerate(pairs):
        if isinstance(g, Tensor):
            summands.append(Summand(TensorWeights(g), index))
        else:
            products.append((index, len(rows)))
            rows.append(g[order])
    return over_keys(idle.ring, width, Shares([(keys[:, order], rows)]), summands, products, others, idle)


def _sparse(term: Term) -> tuple[Residues, Residues]:
    if isinstance(term.left, Tensor) or isinstance(term.right, Tensor):
        raise TypeError("a term with classes needs a value for each row")
    return term.left, term.right


def _with_code_bound(factor: Residues, term: Term, point: Residues) -> tuple[Residues, Term]:
    if term.codes is not None:
        return factor, term._replace(right=_sparse(term)[1] * at(Tensor.of_point(point), term.codes))
    return factor * sum((tensor.extension(point) for tensor in term.by_code), point.ring(0)), term
