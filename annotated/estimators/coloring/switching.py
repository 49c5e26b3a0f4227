"""Sketch switching: Algorithm 4 of the thesis when the power is 2, and Theorem 3.2.16 beyond.

The stream is cut into chunks, and those into smaller ones, in power - 1 levels. At a chunk's end, a sketch that
has never answered colours everything since the enclosing chunk began. The updates since the last such checkpoint
are kept whole. An edge that is present has a positive net count in one of these stretches, so the product of
their colourings is proper; and no sketch sees an update that was chosen in the light of its own answer.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from annotated.errors import InputError
from annotated.estimators.coloring.base import Colorer, product
from annotated.estimators.coloring.greedy import color_blocks
from annotated.estimators.coloring.partition import PartitionColorer
from annotated.estimators.constants.coloring import Calibrated, constants_of
from annotated.estimators.context import Edges
from annotated.estimators.sketches.keys import NOTHING, KeySet, netted
from annotated.jit import Ints


@dataclass
class _Level:
    chunk: int
    sketches: list[PartitionColorer] = field(default_factory=list)
    spare: int = 0
    """How many of the sketches may go to checkpoints that a falling degree calls for."""
    colors: Ints = field(default_factory=lambda: NOTHING)
    max_degree: int = 0


class SwitchingColorer(Colorer):
    """O(Δ^power) colours against an adaptive adversary, for a stream of at most `max_updates` updates."""

    def __init__(
        self,
        n: int,
        max_updates: int,
        power: int = 2,
        *,
        deletions: bool = False,
        paper: bool = False,
        seed: int | None = None,
    ) -> None:
        super().__init__(n, deletions=deletions)
        if power < 2 or max_updates < 0:
            raise InputError("the power must be at least 2, and max_updates at least 0")
        self._random, self._left = np.random.default_rng(seed), max_updates
        self._constants = constants_of(n, paper=paper)
        self._pieces = self._pieces_for(self._constants, max_updates, power)
        smallest = max(-(-max_updates // self._pieces ** (power - 1)), 1)
        self._levels = [_Level(smallest * self._pieces**below) for below in reversed(range(power - 1))]
        self._seen, self._degrees = 0, np.zeros(n if deletions else 0, np.int64)
        self._inserted, self._keys, self._counts = KeySet(), NOTHING, NOTHING
        self.stale = False
        """Whether the last answer may have had too many colours, the degree having halved too often."""
        self._restart(0)

    @staticmethod
    def _pieces_for(constants: Calibrated, max_updates: int, power: int) -> int:
        """How many pieces a chunk is cut into."""
        return max(math.ceil(float((max_updates / constants.switching_buffer) ** (1 / power))), 1)

    @classmethod
    def sketch_bytes(cls, n: int, max_updates: int, power: int, paper: bool) -> int:
        """A bound on what is allocated at the start, for a stream with deletions."""
        constants = constants_of(n, paper=paper)
        pieces = cls._pieces_for(constants, max_updates, power)
        count = (power - 1) * (pieces - 1 + constants.spare_sketches(pieces))
        return count * PartitionColorer.sketch_bytes(n, constants.switching_budget, max_updates)

    @property
    def nbytes(self) -> int:
        levels = sum(
            level.colors.nbytes + sum(sketch.nbytes for sketch in level.sketches) for level in self._levels
        )
        return levels + self._degrees.nbytes + self._inserted.nbytes + self._keys.nbytes + self._counts.nbytes

    def add(self, edges: Edges) -> None:
        if len(edges) > self._left:
            raise InputError("the stream is longer than promised; raise --max-updates")
        self._left -= len(edges)
        smallest = self._levels[-1].chunk
        while len(edges):
            if self._seen and self._seen % smallest == 0:
                self._checkpoint(
                    next(i for i, level in enumerate(self._levels) if self._seen % level.chunk == 0)
                )
            room = smallest - self._seen % smallest
            part, edges = edges[:room], edges[room:]
            self._seen += len(part)
            for level in self._levels:
                for sketch in level.sketches:
                    sketch.add(part)
            if self._deletions:
                np.add.at(self._degrees, np.concatenate([part.tails, part.heads]), np.tile(part.counts, 2))
                self._keys, self._counts = netted(
                    np.concatenate([self._keys, part.keys]), np.concatenate([self._counts, part.counts])
                )
            else:
                self._inserted.add(part.keys)
            self._measure()

    def colors(self) -> Ints:
        degree = self._degrees.max(initial=0)
        fallen = next((i for i, level in enumerate(self._levels) if 2 * degree < level.max_degree), None)
        self.stale = fallen is not None and not self._levels[fallen].spare
        if fallen is not None and not self.stale:
            self._levels[fallen].spare -= 1
            self._checkpoint(fallen)
        recent = self._keys[self._counts > 0] if self._deletions else self._inserted.keys()
        colors, size = color_blocks(np.zeros(self.n, np.int64), recent)
        self._measure(size)
        for level in self._levels:
            if len(level.colors):
                colors = product(colors, level.colors)
        return colors

    def _checkpoint(self, depth: int) -> None:
        level = self._levels[depth]
        sketch = level.sketches.pop()
        level.colors, level.max_degree = sketch.colors(last=True), int(self._degrees.max(initial=0))
        self._measure(sketch.peak_bytes)
        self._restart(depth + 1)

    def _restart(self, depth: int) -> None:
        """What came before is now coloured above `depth`, so the levels from there start afresh."""
        for level in self._levels[depth:]:
            level.spare = self._constants.spare_sketches(self._pieces) if self._deletions else 0
            level.colors, level.max_degree = NOTHING, 0
            level.sketches = [
                PartitionColorer(
                    self.n,
                    self._constants.switching_budget,
                    deletions=self._deletions,
                    max_edges=level.chunk * self._pieces,
                    seed=int(seed),
                )
                for seed in self._random.integers(2**63, size=self._pieces - 1 + level.spare)
            ]
        self._inserted, self._keys, self._counts = KeySet(), NOTHING, NOTHING
        self._measure()
