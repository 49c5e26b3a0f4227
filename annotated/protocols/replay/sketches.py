"""All that a client keeps of a stream for a replay.

These sketches are linear, and their layout and content depend on nothing but the stream: not on the problem,
its options, n or the stream's length. So one of them serves every question about its input.
"""

import numpy as np

from annotated.fields import Fingerprint, Residues
from annotated.fields.fingerprint import byte_monomials
from annotated.jit import Ints, Words
from annotated.protocols import Costs, Memory
from annotated.protocols.core.updates import counted_sum, deltas_of, mentions_of
from annotated.streams import Chunk
from annotated.streams.labels.names import Names
from annotated.streams.weights import weight_codes

_EDGE = Fingerprint((2**32, 2**32, 2**64))  # tail, head, the weight's code

_UNDIRECTED, _DIRECTED, _LOOPS = range(3)


class _EdgeSums:
    """Six sums at one point: of the edges lower end first, of the arcs, and of the loops, which the other two
    leave out; in the first row as if every weight were 1, and in the second with the weights.
    """

    _value: Residues

    def of_stream(self, *, directed: bool, weighted: bool, loops: bool) -> Residues:
        row = self._value[int(weighted)]
        return row[_DIRECTED if directed else _UNDIRECTED] + row[_LOOPS] * int(loops)


class EdgeFingerprint(_EdgeSums):
    cells = _EDGE.variables + 6

    def __init__(self, memory: Memory) -> None:
        self._point = memory.random("replay.point", _EDGE.variables)
        self._value = memory.zeros("replay.value", 2, 3)

    def update(self, chunk: Chunk) -> None:
        (tails, heads), deltas = chunk.ids, deltas_of(chunk)
        loops = np.flatnonzero(tails == heads)
        proper = np.where(tails == heads, 0, deltas)
        codes = None if chunk.weights is None else weight_codes(chunk.weights, chunk.places)
        views = {
            _UNDIRECTED: (np.minimum(tails, heads), np.maximum(tails, heads), proper, codes),
            _DIRECTED: (tails, heads, proper, codes),
            _LOOPS: (tails[loops], tails[loops], deltas[loops], None if codes is None else codes[loops]),
        }
        for view, (u, v, counts, own_codes) in views.items():
            plain = _EDGE.of(self._point, [u, v], counts)
            self._value[0, view] += plain
            weighted = plain if own_codes is None else _EDGE.of(self._point, [u, v, own_codes], counts)
            self._value[1, view] += weighted

    def of_edges(
        self, tails: Ints, heads: Ints, codes: Ints | None, counts: Ints | None, *, directed: bool
    ) -> Residues:
        ends = [tails, heads] if directed else [np.minimum(tails, heads), np.maximum(tails, heads)]
        return _EDGE.of(self._point, ends if codes is None else [*ends, codes], counts)


class NamedFingerprint:
    """A monomial for each label, in the bytes of its key, and their sum over every mention of a label."""

    def __init__(self, memory: Memory, words: int) -> None:
        self.hash_keys = memory.random_integers("named.hash", words)
        self._point = memory.random("named.point", 8 * words)
        self._mentioned = memory.zeros("named.mentioned", 1)
        memory.mentions.append(self._mentioned)

    @staticmethod
    def costs(words: int) -> Costs:
        return Costs(cells=8 * words + 1, words=words)

    @property
    def mentioned(self) -> Residues:
        return self._mentioned[0]

    def keys(self, names: Names) -> Words:
        return names.keys(self.hash_keys)

    def monomials(self, keys: Words) -> Residues:
        return byte_monomials(self._point, keys)

    def mention(self, monomials: Residues, chunk: Chunk) -> None:
        self._mentioned[0] += counted_sum(monomials, mentions_of(chunk))


class NamedEdgeFingerprint(NamedFingerprint, _EdgeSums):
    """Labels have no order here, so an edge is the sum of its two arcs."""

    def __init__(self, memory: Memory, words: int) -> None:
        super().__init__(memory, words)
        self._head_point = memory.random("named.head-point", 8 * words)
        self._weight_point = memory.random("named.weight-point", 8)
        self._value = memory.zeros("named.value", 2, 3)

    @staticmethod
    def costs(words: int) -> Costs:
        degree = 255 * (16 * words + 8)
        return NamedFingerprint.costs(words) + Costs(checks=(("replay", degree),), cells=8 * words + 8 + 6)

    def update(self, chunk: Chunk) -> None:
        if chunk.lone is not None:
            self.mention(self.monomials(self.keys(chunk.lone)), chunk)
            return
        tails, heads = map(self.keys, chunk.names)
        at_tail, at_head = self.monomials(tails), self.monomials(heads)
        self.mention(at_tail + at_head, chunk)
        forwards = at_tail * byte_monomials(self._head_point, heads)
        both = forwards + at_head * byte_monomials(self._head_point, tails)
        deltas, is_loop = deltas_of(chunk), (tails == heads).all(axis=0)
        codes = None if chunk.weights is None else weight_codes(chunk.weights, chunk.places)
        weights = None if codes is None else byte_monomials(self._weight_point, codes.view(np.uint64)[None])
        for view, terms, chosen in (
            (_UNDIRECTED, both, ~is_loop),
            (_DIRECTED, forwards, ~is_loop),
            (_LOOPS, forwards, is_loop),
        ):
            counted = terms * (deltas * chosen)
            self._value[0, view] += counted.sum()
            self._value[1, view] += (counted if weights is None else counted * weights).sum()

    def of_edges(
        self, tails: Words, heads: Words, codes: Ints | None, counts: Ints | None, *, directed: bool
    ) -> Residues:
        terms = self.monomials(tails) * byte_monomials(self._head_point, heads)
        if not directed:
            terms += self.monomials(heads) * byte_monomials(self._head_point, tails)
        if codes is not None:
            terms *= byte_monomials(self._weight_point, codes.view(np.uint64)[None])
        return counted_sum(terms, counts)
