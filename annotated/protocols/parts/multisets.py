"""Checks by fingerprint: two multisets are equal; a list names every vertex once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from annotated.docstrings import with_field_docs
from annotated.fields import Fingerprint, Residues
from annotated.fields.extension import BLOCK
from annotated.jit import Ints
from annotated.protocols import Costs, Memory, Receiver
from annotated.transcripts import Table
from annotated.transcripts.proof import BLOCK_RECORDS


def id_blocks(n: int) -> Iterator[Ints]:
    """The ids 0..n-1, a block at a time."""
    return (np.arange(start, min(start + BLOCK, n)) for start in range(0, n, BLOCK))


def refuse_repeats(proof: Receiver, check: str, vertices: Ints) -> None:
    """Stop a long list that goes round a few vertices at its first block, long before its fingerprint would."""
    if len(vertices) >= BLOCK_RECORDS:
        proof.require(check, np.diff(np.sort(vertices)).all(), "a vertex is named twice")


@with_field_docs
@dataclass(frozen=True)
class EqualMultisets:
    """A check that the records which are added are those which are removed, each as often."""

    name: str
    """That of the check."""
    bounds: tuple[int, ...]
    """Each column's values lie below its bound."""
    most: int
    """The most by which the two counts of one record can differ, in any proof that the verifier reads."""

    def costs(self) -> Costs:
        """Those of the check and of its `MultisetSketch`."""
        form = Fingerprint(self.bounds)
        return Costs(checks=((self.name, form.degree),), cells=form.variables + 1, span=self.most)


class MultisetSketch:
    """The verifier's side of `EqualMultisets`. Records come as a list of columns."""

    def __init__(self, form: EqualMultisets, memory: Memory) -> None:
        self.name = form.name
        self._form = Fingerprint(form.bounds)
        self._point = memory.random(f"{self.name}.point", self._form.variables)
        self._value = memory.zeros(f"{self.name}.value", 1)

    def of(self, records: Sequence[Ints], counts: Ints | None = None) -> Residues:
        """The fingerprint of some records, which are not added."""
        return self._form.of(self._point, records, counts)

    def add(self, records: Sequence[Ints], counts: Ints | None = None) -> None:
        """Put records on one side, once each or `counts` times."""
        self._form.add(self._value, self._point, records, counts)

    def remove(self, records: Sequence[Ints], counts: Ints | None = None) -> None:
        """Put records on the other side."""
        self.add(records, np.full_like(records[0], -1) if counts is None else -counts)

    def check(self, proof: Receiver, detail: str, against: Residues | int = 0) -> None:
        """Reject unless the two sides are equal, or differ by the fingerprint `against`."""
        proof.require(self.name, self._value[0].equals(against), detail)


@with_field_docs
@dataclass(frozen=True)
class EachOnce:
    """A check that lists of at most 2n vertices in all name each vertex exactly once."""

    name: str
    """That of the check."""
    n: int
    """The number of vertices."""
    marked: bool = False
    """Keep a byte for each vertex in place of a fingerprint, so that the proof can leave the `rest` out."""
    once: bool = True
    """If repeats do no harm, a marked list checks nothing."""

    @property
    def multisets(self) -> EqualMultisets:
        """The named vertices against all vertices."""
        return EqualMultisets(self.name, (self.n,), 2 * self.n)

    @property
    def rest(self) -> Table:
        """The list of the vertices that no other list names."""
        return Table(f"{self.name}-rest", (self.n,), columns=("vertex",))

    def costs(self, expected_rest: int | None = None) -> Costs:
        """Give the expected length of `rest` if that will be called."""
        if self.marked:
            return Costs.of_checks(*[self.name] * self.once) + Costs(words=-(-self.n // 8))
        rest = Costs() if expected_rest is None else Costs.of_records(self.rest, expected_rest, self.n)
        return self.multisets.costs() + rest


class EachOnceSketch:
    """The verifier's side of `EachOnce`. End it with `check`, or by going through `rest`."""

    _DETAIL = "a vertex is missing or named twice"

    def __init__(self, form: EachOnce, memory: Memory, proof: Receiver) -> None:
        self._form, self._proof, self._named = form, proof, 0
        if form.marked:
            self._marks = memory.integers(f"{form.name}.marks", -(-form.n // 8)).view(np.bool_)
        else:
            self._sketch = MultisetSketch(form.multisets, memory)

    def add(self, vertices: Ints) -> None:
        """Name these vertices."""
        self._named += len(vertices)
        if self._form.marked:
            if self._form.once:
                fresh = not self._marks[vertices].any() and np.diff(np.sort(vertices)).all()
                self._proof.require(self._form.name, fresh, self._DETAIL)
            self._marks[vertices] = True
        else:
            refuse_repeats(self._proof, self._form.name, vertices)
            self._sketch.add([vertices])

    def rest(self) -> Iterator[Ints]:
        """The vertices not named so far."""
        if self._form.marked:
            yield from (ids[~self._marks[ids]] for ids in id_blocks(self._form.n))
            return
        count = max(0, self._form.n - self._named)
        for (vertices,) in self._proof.records(self._form.rest, count, count):
            self.add(vertices)
            yield vertices
        self.check()

    def check(self) -> None:
        """Reject unless each vertex has been named once."""
        if self._form.marked:
            self._proof.require(self._form.name, self._marks[: self._form.n].all(), self._DETAIL)
            return
        for ids in id_blocks(self._form.n):
            self._sketch.remove([ids])
        self._sketch.check(self._proof, self._DETAIL)
