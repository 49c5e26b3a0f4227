"""The client's pass over a table. The sketch widens whenever a batch brings a column or a digit."""

from collections.abc import Callable
from dataclasses import replace

from annotated.api.options import Options
from annotated.api.sketching.passes import random_source, resumed, scratch_bytes
from annotated.api.steps.queries import plan_of, query_of
from annotated.api.tables.contents import Contents
from annotated.errors import InputError
from annotated.fields import Residues, Ring
from annotated.problems.sql.reports import TABLE
from annotated.problems.task import Task
from annotated.protocols.core.memory import Memory
from annotated.protocols.core.name_summary import planned_summary
from annotated.protocols.core.plan import Plan
from annotated.protocols.interactive.tables.base import TableScheme, TableVerifier
from annotated.protocols.interactive.tables.layout import Layout
from annotated.protocols.interactive.tables.schemes import SketchOfTable
from annotated.streams import Labels
from annotated.streams.limits import MAX_MASS
from annotated.streams.tables.chunks import TableChunk
from annotated.transcripts import Query, Secret, Size
from annotated.transcripts.headers import History, Input, TableSummary

NO_LABELS = Labels(range(0))
# For so few, hashing every text is quicker than finding those that repeat.
_FEW_POINTS = 3


def no_contents(security: int, zone: str) -> Contents:
    return Contents(TableSummary(words=planned_summary(security, {}, 0).words, zone=zone))


def empty_secret(options: Options, zone: str, history: History) -> Secret:
    """Of a table with no rows and no columns."""
    size, summary = Size(updates=0, mass=0), no_contents(options.security, zone).summary
    task = Task(TABLE, 0, (size,), security=options.security, questions=options.questions, table=summary)
    plan = Plan(SketchOfTable(task, SketchOfTable.shapes(task)[0]), [options.prime])
    return secret_for(plan, options.seed, history, 0, lambda verifier: None)


def secret_for(
    plan: Plan, seed: int | None, history: History, content: int, fill: Callable[[TableVerifier], object]
) -> Secret:
    """Of a table whose extents are known. `fill` gives its rows to the verifier."""
    if obstacle := plan.field_obstacle():
        raise InputError(f"a table cannot be sketched so: {obstacle}")
    memory = Memory(Ring(plan.lanes), random_source(seed, 0))
    fill(TableVerifier(plan.scheme, memory))  # type: ignore[arg-type]
    described = Input(pieces=(), size=plan.scheme.task.size, size_bytes=0, content=content)
    query = query_of(plan, [described], NO_LABELS.digest())
    return Secret(
        query, plan.lanes, seed, memory.size, 0, memory.arrays, NO_LABELS.to_bytes(), history=history
    )


def contents_of(query: Query) -> Contents:
    assert query.table is not None
    return Contents(query.table, query.inputs[0].size.mass, query.inputs[0].content)


def sketching_bytes(secret: Secret, chunk_size: int) -> int:
    """A bound on the temporaries of all the threads that share out the questions."""
    return scratch_bytes(chunk_size, len(secret.lanes), secret.query.shape["questions"])


class Sketching:
    """Goes on from a secret, which it leaves as it is. New coordinates are drawn, unless they are to be `filled` in."""

    def __init__(self, secret: Secret, filled: Callable[[Layout, Residues], None] | None = None) -> None:
        self._filled = filled
        self._start, self.contents, self._deleted = secret, contents_of(secret.query), False
        verifier = resumed(secret, plan_of(secret.query).scheme)
        assert isinstance(verifier, TableVerifier)
        self._verifier = verifier
        self.reuses_cells = verifier.values.words.size > _FEW_POINTS

    def add(self, chunk: TableChunk) -> None:
        self.contents = self.contents.with_chunk(chunk)
        self._deleted |= chunk.sign < 0
        self._fitted().update(chunk, 0)

    def merge(self, other: Secret) -> None:
        """Add the rows of a sketch that went on from the same empty secret, with the same coordinates."""
        self.contents += contents_of(other.query)
        self._fitted().widen(Sketching(other)._verifier)

    def _fitted(self) -> TableVerifier:
        if self.contents.rows > MAX_MASS:
            raise InputError("the table has more than 2^62 rows, which is the limit")
        old = self._verifier
        scheme = self._scheme()
        if scheme.layout.extents != old.scheme.layout.extents:
            # With a seed, each width has random numbers of its own.
            random = random_source(self._start.seed, 2 * scheme.layout.variables + 4)
            self._verifier = TableVerifier(scheme, Memory(old.ring, random))
            if self._filled:
                self._filled(scheme.layout, self._verifier.points)
            self._verifier.widen(old)
        return self._verifier

    def _scheme(self) -> TableScheme:
        old, rows = self._verifier.scheme, self.contents.rows
        size = Size(updates=rows, mass=rows, deletions=old.task.size.deletions or self._deleted)
        return type(old)(replace(old.task, n=rows, sizes=(size,), table=self.contents.summary), old.shape)

    def secret(self) -> Secret:
        """The caller adds what it knows of the files, to the input and to the history."""
        start, scheme, memory = self._start, self._scheme(), self._fitted().memory
        described = start.query.inputs[0].model_copy(
            update={"size": scheme.task.size, "content": self.contents.content}
        )
        return replace(
            start,
            query=query_of(Plan(scheme, start.query.primes), [described], start.query.labels),
            arrays=memory.arrays,
            sketch_bytes=max(start.sketch_bytes, memory.size),
            history=start.history.model_copy(update={"deleted": start.history.deleted or self._deleted}),
        )
