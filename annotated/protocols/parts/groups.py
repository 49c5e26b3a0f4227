"""Lists of vertices, in groups or along a walk, followed from block to block."""

from typing import NamedTuple

import numpy as np

from annotated.jit import Ints
from annotated.protocols.core.verifier import Receiver


class Membership(NamedTuple):
    numbers: Ints
    """Each vertex's group, from 0."""
    places: Ints
    """Its place in the group, from 0."""
    leaders: Ints
    """The group's first vertex."""


class Grouping:
    def __init__(self, proof: Receiver) -> None:
        self._proof = proof
        self.count = 0
        self._size = self._leader = 0

    def follow(self, vertices: Ints, continues: Ints) -> Membership:
        """Take a block in which `continues` is zero exactly where a new group starts."""
        starts, index = continues == 0, np.arange(len(vertices))
        has_begun = self.count > 0 or starts[:1].all()
        self._proof.require("range", has_begun, "the first record continues no group")
        first = np.maximum.accumulate(np.where(starts, index, -1))
        grouped = Membership(
            self.count - 1 + np.cumsum(starts),
            np.where(first < 0, index + self._size, index - first),
            np.where(first < 0, self._leader, vertices[first]),
        )
        if len(vertices):
            self.count, self._size = int(grouped.numbers[-1]) + 1, int(grouped.places[-1]) + 1
            self._leader = int(grouped.leaders[-1])
        return grouped


class Walk:
    """Turns a list of vertices, which comes in blocks, into its steps."""

    def __init__(self) -> None:
        self.vertices = 0
        """How many there have been."""
        self.ends = np.empty(0, np.int64)
        """The first and the last vertex, once there are any."""

    def extend(self, vertices: Ints) -> tuple[Ints, Ints]:
        """Go on through these vertices, and return the tails and the heads of the new steps."""
        steps = np.concatenate([self.ends[1:], vertices])
        self.vertices += len(vertices)
        self.ends = np.concatenate([self.ends, vertices])[[0, -1]]
        return steps[:-1], steps[1:]

    def close(self) -> tuple[Ints, Ints]:
        """The step from the last vertex back to the first, or no step if the list was empty."""
        return self.ends[1:], self.ends[:1]
