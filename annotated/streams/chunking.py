"""Cutting, joining and counting chunks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from annotated.docstrings import with_field_docs
from annotated.jit import Ints
from annotated.streams.chunk import Chunk, exact_sum
from annotated.streams.column import Mask
from annotated.streams.weights import WeightRange, rescaled


@with_field_docs
@dataclass(frozen=True)
class Totals:
    """What one pass delivers: its updates, the sum of their |delta|, and the largest weight or 0."""

    updates: int
    """The number of updates."""
    mass: int
    """The sum of the absolute values of their deltas."""
    max_weight: int
    """The largest weight, or 0 if there are none."""
    places: int = 0
    """The decimal places of the weights, in whose units the largest is."""
    has_zero: bool = False
    """Whether a weight is 0."""
    net: int = field(default=0, compare=False, repr=False)
    """The sum of the deltas."""

    @classmethod
    def of(cls, chunk: Chunk, among: Mask | None = None) -> "Totals":
        """Those of a chunk, or of some of its updates with the weights of all."""
        updates = mass = net = len(chunk) if among is None else int(np.count_nonzero(among))
        if chunk.deltas is not None:
            deltas = chunk.deltas if among is None else chunk.deltas[among]
            mass = exact_sum(np.abs(deltas))
            net = int(deltas.sum()) if mass < 2**63 else exact_sum(deltas)
        return cls(updates, mass, *WeightRange.of(chunk.weights, chunk.places), net)

    @property
    def weights(self) -> WeightRange:
        """The three facts about the weights."""
        return WeightRange(self.max_weight, self.places, self.has_zero)

    def __add__(self, other: "Totals") -> "Totals":
        weights = self.weights.joined(other.weights)
        return Totals(self.updates + other.updates, self.mass + other.mass, *weights, self.net + other.net)


def mirrored(piece: Chunk) -> Chunk:
    """Each edge followed by its reverse, and each loop once."""
    tails, heads = piece.ids
    wanted = np.column_stack([np.ones(len(piece), bool), tails != heads])
    ids = (np.column_stack([tails, heads])[wanted], np.column_stack([heads, tails])[wanted])
    return replace(taken(piece, np.nonzero(wanted)[0]), ids=ids)


def taken(piece: Chunk, index: slice | Ints) -> Chunk:
    return Chunk(
        tuple(ids[index] for ids in piece.ids),
        None if piece.deltas is None else piece.deltas[index],
        None if piece.weights is None else piece.weights[index],
        piece.places,
        tuple(names.take(index) for names in piece.names),
    )


def _joined(pieces: list[Chunk]) -> Chunk:
    if len(pieces) == 1:
        return pieces[0]
    places = max(piece.places for piece in pieces)
    pieces = [in_places(piece, places) for piece in pieces]
    deltas = [piece.deltas for piece in pieces if piece.deltas is not None]
    weights = [piece.weights for piece in pieces if piece.weights is not None]
    return Chunk(
        tuple(np.concatenate(parts) for parts in zip(*(piece.ids for piece in pieces), strict=True)),
        np.concatenate(deltas) if deltas else None,
        np.concatenate(weights) if weights else None,
        places,
    )


def regrouped(pieces: Iterable[Chunk], size: int) -> Iterator[Chunk]:
    held: list[Chunk] = []
    room = size
    for piece in pieces:
        start, length = 0, len(piece)
        while start < length:
            count = min(room, length - start)
            held.append(piece if count == length else taken(piece, slice(start, start + count)))
            start += count
            room -= count
            if room == 0:
                yield _joined(held)
                held, room = [], size
    if held:
        yield _joined(held)


def split(pieces: Iterable[Chunk], size: int) -> Iterator[Chunk]:
    """Those that are longer than `size`, in parts."""
    for piece in pieces:
        if len(piece) > size:
            yield from (taken(piece, slice(start, start + size)) for start in range(0, len(piece), size))
        elif len(piece) or piece.lone is not None:
            yield piece


def in_places(chunk: Chunk, places: int) -> Chunk:
    """The chunk with its weights in units of a later decimal place."""
    if chunk.weights is None or chunk.places == places:
        return chunk
    return replace(chunk, weights=rescaled(chunk.weights, chunk.places, places), places=places)
