"""Cutting, joining and counting chunks."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from annotated.jit import Ints
from annotated.streams.chunk import Chunk, exact_sum
from annotated.streams.weights import WeightRange, rescaled


class PassTally:
    def __init__(self) -> None:
        self.records = self.updates = self.mass = 0
        self.weights = WeightRange()

    def add(self, records: int, piece: Chunk) -> None:
        self.records += records
        self.updates += len(piece)
        self.mass += len(piece) if piece.deltas is None else exact_sum(np.abs(piece.deltas))
        self.weights = self.weights.joined(WeightRange.of(piece.weights, piece.places))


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


def in_places(chunk: Chunk, places: int) -> Chunk:
    """The chunk with its weights in units of a later decimal place."""
    if chunk.weights is None or chunk.places == places:
        return chunk
    return replace(chunk, weights=rescaled(chunk.weights, chunk.places, places), places=places)
