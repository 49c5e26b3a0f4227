"""One run of a real verifier, with a record of what it does with its secrets."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from annotated.adversaries.target import Target
from annotated.api.sketching.job import Job
from annotated.api.sketching.passes import random_source
from annotated.api.verifying.checking import check_proof
from annotated.fields import Polynomial, Residues, Ring
from annotated.jit import Ints, Words
from annotated.protocols import Memory, Receiver
from annotated.protocols.core.phases import Phases
from annotated.protocols.core.plan import Plan
from annotated.transcripts import Table
from annotated.transcripts.secret import SPENT


class Check(NamedTuple):
    name: str
    holds: bool
    detail: str
    sides: list[Any]
    """The field elements that steered it, and for each comparison the difference."""
    gaps: list[Any]


class Read(NamedTuple):
    """The first block of a list."""

    table: Table
    values: list[list[int]]
    known: frozenset[int]
    """The challenges that had left before it."""
    is_reply: bool


@dataclass
class Log:
    drawn: set[int] = field(default_factory=set)
    left: list[int] = field(default_factory=list)
    """All that was sent to the prover."""
    relied_on: list[tuple[str, list[int], int]] = field(default_factory=list)
    """Each step, with the elements that it takes for random and unknown to the prover, and how much had left."""
    checks: list[Check] = field(default_factory=list)
    lists: list[Read] = field(default_factory=list)
    result: Any = None


class Watched:
    """A plan on a loaded input. Every run starts from the same random bytes."""

    def __init__(self, job: Job, plan: Plan) -> None:
        self._job, self._planned, self._secret = job, plan, job.sketch(plan, 0)
        self.plan = job.final_plan(self._secret)
        target = Target(self._secret.query, self.plan, job.load())
        self._proof = target.encode(target.honest)

    def run(
        self,
        question: int = 0,
        redrawn: Callable[[int], bool] = lambda value: False,
        changed: tuple[int, int] | None = None,
    ) -> Log:
        """The honest prover's, with other values for the secrets that are `redrawn`.

        The verifier may be given one list, by its number, with a column `changed`. It then goes on past any check
        on field elements, so that all their gaps are seen.
        """
        log, sides, gaps = Log(), list[Any](), list[Any]()

        class Comparing(Ring):
            def agree(self, left: Words, right: Words) -> bool:
                pair = [Residues(self, words.copy()) for words in np.broadcast_arrays(left, right)]
                sides.extend(side.words.tolist() for side in pair)
                gaps.append((pair[0] - pair[1]).words.tolist())
                return super().agree(left, right)

            def integer_of(self, words: Words, least: int) -> int:
                sides.append(words.tolist())
                return super().integer_of(words, least)

        class Drawing(Memory):
            def _uniform(self, prime: int) -> int:
                value = super()._uniform(prime)
                log.drawn.add(value := pow(value, 7, prime) if redrawn(value) else value)
                return value

        class Noting(Phases):
            def reveal(self, secret: Residues, step: str) -> None:
                log.relied_on.append((step, secret.words.ravel().tolist(), len(log.left)))
                super().reveal(secret, step)

        class Watching(Receiver):
            def __init__(self, reader: Any, ring: Ring, emit: Any, channel: Any) -> None:
                super().__init__(reader, ring, emit, channel)
                self.phases = Noting()
                if channel:
                    channel.on_challenge.append(log.left.extend)

            def require(self, check: str, holds: bool | np.bool_, detail: str) -> None:
                log.checks.append(Check(check, bool(holds), detail, sides.copy(), gaps.copy()))
                goes_on = bool(changed and gaps)
                del sides[:], gaps[:]
                super().require(check, holds or goes_on, detail)

            def polynomial(self, form: Polynomial, point: Sequence[Residues], expected: Residues) -> Residues:
                used = [int(v) for r, d in zip(point, form.degrees, strict=True) if d for v in r.words.flat]
                log.relied_on.append((f"the polynomial {form.name!r}", used, len(log.left)))
                return super().polynomial(form, point, expected)

            def records(self, table: Table, *counts: Any, **options: Any) -> Iterator[Ints]:
                return noted(table, super().records(table, *counts, **options), is_reply=False)

            def replies(self, table: Table, *counts: Any, **options: Any) -> Iterator[Ints]:
                return noted(table, super().replies(table, *counts, **options), is_reply=True)

        def noted(table: Table, blocks: Iterator[Ints], *, is_reply: bool) -> Iterator[Ints]:
            for number, block in enumerate(blocks):
                if number == 0:
                    log.lists.append(Read(table, block.tolist(), frozenset(log.left), is_reply))
                    if changed and changed[0] == len(log.lists) - 1:
                        block, column = block.copy(), changed[1]
                        words = block.view(np.uint64)
                        words[column, -1] = (int(words[column, -1]) + 1) % table.bounds[column]
                yield block

        scheme, ring = self.plan.scheme, Comparing(self._secret.lanes)
        sketched = Drawing(ring, random_source(0, 0))
        self._job.passes(self._planned.scheme.verifier(self._planned.scheme, sketched))
        del sides[:], gaps[:]
        if question:
            sketched.arrays[SPENT][0] = question
        verifier = scheme.verifier(scheme, Drawing(ring, random_source(0, 1 + question), sketched.arrays))
        log.result = check_proof(self._secret, self.plan, self._proof, None, Watching, verifier)
        return log
