"""All that a client keeps of a stream for a replay.

These sketches are linear, and their layout and content depend on nothing but the stream: not on the problem,
its options, n or the stream's length. So one of them serves every question about its input.
"""

from collections.abc import Sequence

import numpy as np

from annotated.fields import Fingerprint, Residues
from annotated.jit import Ints
from annotated.protocols.core.memory import Memory
from annotated.protocols.core.updates import deltas_of
from annotated.streams import Chunk

_EDGE = Fingerprint((2**32, 2**32, 2**62))  # tail, head, weight - 1
_ITEM = Fingerprint((2**64,))
_UNDIRECTED, _DIRECTED, _LOOPS = range(3)


class EdgeFingerprint:
    """Six sums at one point: of the edges lower end first, of the arcs, and of the loops, which the other two
    leave out; in the first row as if every weight were 1, and in the second with the weights.
    """

    cells = _EDGE.variables + 6

    def __init__(self, memory: Memory) -> None:
        self._point = memory.random("replay.point", _EDGE.variables)
        self._value = memory.zeros("replay.value", 2, 3)

    def update(self, chunk: Chunk) -> None:
        (tails, heads), deltas = chunk.ids, deltas_of(chunk)
        loops = np.flatnonzero(tails == heads)
        proper = np.where(tails == heads, 0, deltas)
        views = {
            _UNDIRECTED: (np.minimum(tails, heads), np.maximum(tails, heads), proper, chunk.weights),
            _DIRECTED: (tails, heads, proper, chunk.weights),
            _LOOPS: (
                tails[loops],
                tails[loops],
                deltas[loops],
                None if chunk.weights is None else chunk.weights[loops],
            ),
        }
        for view, (u, v, counts, weights) in views.items():
            plain = _EDGE.of(self._point, [u, v], counts)
            self._value[0, view] += plain
            self._value[1, view] += (
                plain if weights is None else _EDGE.of(self._point, [u, v, weights - 1], counts)
            )

    def add_to(self, total: Residues, records: Sequence[Ints], counts: Ints | None) -> None:
        """Add tails and heads, with each weight less 1 if they have any, to a row of one element."""
        _EDGE.add(total, self._point, records, counts)

    def of_stream(self, *, directed: bool, weighted: bool, loops: bool) -> Residues:
        row = self._value[int(weighted)]
        return row[_DIRECTED if directed else _UNDIRECTED] + row[_LOOPS] * int(loops)


class ItemFingerprint:
    """The sum over input number `index` of each update's delta times its key's monomial."""

    cells = _ITEM.variables + 1

    def __init__(self, memory: Memory, index: int) -> None:
        self._point = memory.random(f"replay-{index}.point", _ITEM.variables)
        self._value = memory.zeros(f"replay-{index}.value", 1)

    def add(self, keys: Ints, deltas: Ints | None) -> None:
        _ITEM.add(self._value, self._point, [keys], deltas)

    def is_zero(self) -> bool:
        return self._value.equals(0)
