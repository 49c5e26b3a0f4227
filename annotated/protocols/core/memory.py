"""Everything that a verifier keeps is allocated here, and so is measured and can be saved."""

import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annotated.errors import InputError
from annotated.fields import Basis, Extension, Grid, Residues, Ring
from annotated.jit import Ints, Words
from annotated.protocols.core.costs import REGISTER_CELLS, REGISTER_WORDS, keeps_table


class Memory:
    """A verifier's arrays, by name. Nothing is ever given back, so `size` is also the peak.

    While `stored` is set, each array comes from there: that is how a verifier resumes from a secret.
    """

    def __init__(
        self,
        ring: Ring,
        random_bytes: Callable[[int], bytes] = os.urandom,
        stored: Mapping[str, NDArray[Any]] | None = None,
    ) -> None:
        self.ring = ring
        self.stored = stored
        self.arrays: dict[str, NDArray[Any]] = {}
        self.drawn: set[str] = set()
        """The names of the random arrays. The others start at zero."""
        self.by_question: list[Residues] = []
        """The random arrays that have a row for each question."""
        self.mentions: list[Residues] = []
        """The parts of the arrays that sum how often labels occurred, which deletions do not take back."""
        self.settling: list[Callable[[], None]] = []
        """What makes the arrays the same for a stream however it was cut into chunks, before they are compared."""
        self.tables: list[NDArray[Any]] = []
        self._random_bytes = random_bytes
        self._held: dict[str, int] = {}

    @property
    def size(self) -> int:
        """The bytes of all arrays, with an allowance for counters."""
        registers = 8 * (REGISTER_CELLS * len(self.ring.fields) + REGISTER_WORDS)
        arrays = sum(array.nbytes for array in (*self.arrays.values(), *self.tables))
        return registers + arrays + sum(self._held.values())

    def hold(self, name: str, size: int) -> None:
        """Count so many bytes of something that is no array, such as a label, and is not saved."""
        self._held[name] = max(size, self._held.get(name, 0))

    def integers(self, name: str, *shape: int) -> Ints:
        """Plain 64-bit integers, all zero."""
        return self._allocate(name, np.zeros(shape, np.int64))

    def zeros(self, name: str, *shape: int) -> Residues:
        """Field elements, all zero."""
        return Residues(self.ring, self._allocate(name, self.ring.zeros(*shape).words))

    def random(self, name: str, *shape: int) -> Residues:
        """Secret elements, uniform over the whole field and independent from lane to lane."""
        elements = self.zeros(name, *shape)
        self.drawn.add(name)
        if self.stored is None:
            self._fill(elements.reshape(-1).words)
        return elements

    def points(self, name: str, questions: int, *shape: int) -> Residues:
        """As `random`, with a row for each question. A conversation may reveal no row but its own."""
        self.by_question.append(self.random(name, questions, *shape))
        return self.by_question[-1]

    def fresh(self, count: int) -> Residues:
        """Challenges, which are not saved. Whoever keeps them must `hold` their room."""
        challenges = self.ring.empty(count)
        self._fill(challenges.words)
        return challenges

    def random_integers(self, name: str, *shape: int) -> Ints:
        """Secret integers of 64 uniform bits."""
        integers = self.integers(name, *shape)
        self.drawn.add(name)
        if self.stored is None:
            integers.reshape(-1)[:] = np.frombuffer(self._random_bytes(integers.nbytes), "<i8")
        return integers

    def basis(self, name: str, grid: Grid, beside: int) -> Basis:
        """A secret point for the rows of `grid`, to be used in a sketch of `beside` elements."""
        table = self.ring.empty(grid.t) if keeps_table(grid, beside) else None
        if table is not None:
            self.tables.append(table.words)
        return Basis(grid, self.random(name), table)

    def extension(self, name: str, *axes: Basis | int) -> Extension:
        """A sketch with one axis for each basis, and a whole axis for each plain length."""
        values = self.zeros(name, *(axis if isinstance(axis, int) else axis.grid.s for axis in axes))
        return Extension(values, [None if isinstance(axis, int) else axis for axis in axes])

    def _fill(self, words: Words) -> None:
        for lane, field in zip(words, self.ring.fields, strict=True):
            lane[:] = [self._uniform(field.prime) for _ in lane]

    def _uniform(self, prime: int) -> int:
        while True:
            value = int.from_bytes(self._random_bytes(8), "little") >> (64 - prime.bit_length())
            if value < prime:
                return value

    def _allocate(self, name: str, array: NDArray[Any]) -> NDArray[Any]:
        if name in self.arrays:
            raise ValueError(f"the verifier already has an array named {name!r}")
        if self.stored is not None:
            saved = self.stored.get(name)
            if saved is None or (saved.shape, saved.dtype) != (array.shape, array.dtype):
                raise InputError(
                    f"the secret does not fit its own query: its array {name!r} is wrong or missing"
                )
            array[...] = saved
        self.arrays[name] = array
        return array
