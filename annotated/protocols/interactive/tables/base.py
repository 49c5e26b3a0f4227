"""The client of a table. For each question it keeps hash keys, a secret point r, and f̃(r) for the rows' counts f.

One conversation serves any number of statements, in this order.

1. The prover sends every answer: its groups in strict order, each with its counts and sums. The verifier adds them
   up at secret coins, and holds none.
2. The verifier reveals the hash keys. No text is named after that, so none can be chosen to collide.
3. For each `count(DISTINCT)` and each top k, the prover lists a histogram.
4. The verifier reveals the answers' coins. Then, side by side, an `Inquiry` proves each histogram under coins of its
   own, and sum-checks show that each rank has as many values below it as stated.
5. All that is left are weighted sums of f. They are mixed at random, and peeled. Only this reveals r.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from annotated.fields.tensors import Tensor
from annotated.problems.base import Answer
from annotated.problems.sql.pages import Page
from annotated.problems.sql.reports import ResultRows
from annotated.problems.sql.statements import Statement
from annotated.problems.task import Task
from annotated.protocols.core.costs import Costs
from annotated.protocols.core.formulas import Formula, term
from annotated.protocols.core.memory import Memory
from annotated.protocols.core.scheme import Lazy
from annotated.protocols.core.verifier import Receiver
from annotated.protocols.interactive.base import InteractiveScheme, InteractiveVerifier, share_out
from annotated.protocols.interactive.tables.answers import StatedAnswer
from annotated.protocols.interactive.tables.claims import AnswerCoins, Claims
from annotated.protocols.interactive.tables.forms import PAGE_BYTES, Form
from annotated.protocols.interactive.tables.layout import Layout
from annotated.protocols.interactive.tables.peeling import peel
from annotated.streams import Chunk
from annotated.streams.labels.names import collision_chance
from annotated.streams.tables.chunks import TableChunk
from annotated.transcripts.headers import History
from annotated.values.types import MOST_PLACES

_FINISHING = "finishing a result"
# A page's records and its text are each copied, widened to keys, and made Python's integers and strings.
_PAGES_IN_THE_BUFFER = 32


def _finished(statement: Statement, memory: Memory, pages: Iterator[Page]) -> Iterator[Any]:
    def hold(name: str, size: int) -> None:
        held[name] = max(held[name], size)
        memory.hold(_FINISHING, held.total())

    held, finisher = Counter[str](), statement.finisher(hold)
    for page in pages:
        yield from finisher.add(page)
    yield from finisher.end()


class TableVerifier(InteractiveVerifier["TableScheme"]):
    def setup(self) -> None:
        super().setup()
        layout, questions = self.scheme.layout, self.scheme.questions
        self.hash_keys = self.memory.random_integers("table.hash", questions, layout.text_bits // 64)
        self.points = self.memory.points("table.points", questions, layout.variables)
        self.values = self.memory.zeros("table.values", questions)

    def add(self, questions: range, chunk: Chunk, step: int) -> None:
        assert isinstance(chunk, TableChunk)
        layout = self.scheme.layout
        cells = chunk.fitted(layout.extents)

        def add(own: range) -> None:
            for question in own:
                tensor = Tensor.of_point(self.points[question])
                self.values[question] += (
                    layout.weight(tensor, cells, len(chunk), self.hash_keys[question]) * chunk.sign
                )

        share_out(questions, chunk, add)

    def widen(self, narrower: "TableVerifier") -> None:
        """Take over the points and the rows of a sketch whose columns are fewer or narrower.

        Its rows have 0 in every bit that is new, so each of their weights gains the same factor.
        """
        kept = narrower.scheme.layout.places_in(self.scheme.layout)
        new = np.setdiff1d(np.arange(self.scheme.layout.variables), kept)
        self._spent[:], self.hash_keys[:], self.points[:, kept] = (
            narrower._spent,
            narrower.hash_keys,
            narrower.points,
        )
        for question in range(self.scheme.questions):
            self.values[question] += narrower.values[question] * (1 - self.points[question][new]).product()

    def ask(self, question: int, proof: Receiver) -> Answer:
        forms, memory, hash_keys = self.scheme.forms, self.memory, self.hash_keys[question]
        memory.hold(_FINISHING, self.scheme.finishing_bytes)
        coins = AnswerCoins.of(row := memory.fresh(AnswerCoins.count_for(forms)))
        answers, rows = [StatedAnswer(proof, memory, form, hash_keys, coins) for form in forms], 0
        for number, (answer, statement) in enumerate(
            zip(answers, self.task.parameters.statements, strict=True)
        ):
            for batch in _finished(statement, memory, answer.pages()):
                proof.emit(ResultRows(number, statement.heading, batch))
                rows += batch.num_rows
        proof.reveal_words(hash_keys)
        for answer in answers:
            answer.histograms()
        proof.reveal(row)
        claims = Claims(self.scheme.layout, hash_keys, coins)
        values = [value for answer in answers for value in answer.sums(claims)]
        reductions = [turns for answer in answers for turns in answer.reductions(claims)]
        values += [stated[0] for stated in proof.side_by_side(reductions)]
        proof.reveal(x := memory.fresh(1))
        total = sum((value * x[0] ** index for index, value in enumerate(values)), self.ring(0))
        point, sketch = self.points[question], self.values[question]
        peel(proof, memory, self.scheme.layout, claims.mixed(x[0]), total, point, sketch)
        return rows


class TableScheme(InteractiveScheme):
    source = "Cormode, Thaler and Yi; peeling"
    formula = Formula(term(log_n=2), term(log_n=1))
    verifier = TableVerifier
    prover = Lazy("annotated.protocols.interactive.tables.prover:TableProver")
    identity = """
        A row is one wide key x, and f(x) counts the rows. A group's count or sum is Σ_x w(x) f(x), for a weight w
        that is a product over the columns. Random coins mix all such claims into one, which is peeled a block of
        bits at a time down to f̃(r)."""
    meanings = """table.values: For each question, f̃(r): the extension of the rows' counts at its secret point.
        answer: How many groups this statement's answer has.
        groups|text: The groups in order, with their counts, sums and ranks; and the bytes of the texts that they name.
        counts: The sum-check that turns the claims of a histogram into one value of a vector of counts.
        thresholds: The sum-check that shows how many values lie below each one that is ranked.
        block: How many bits of the column are peeled next.
        sums: The claimed sum, split by those bits. The parts must add up, and the block's part of r then mixes them."""
    finishing_bytes = 0
    """What the client holds to make rows of the groups. A longer answer takes more, and that is measured."""

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        if task.table is None:
            return "needs a table"
        types = {extent.name: extent.type for extent in task.table.columns}
        fits = all(each.fits(types) for each in getattr(task.parameters, "selections", ()))
        return None if fits else "is asked about columns that the table does not have"

    @cached_property
    def layout(self) -> Layout:
        assert self.task.table is not None
        return Layout(self.task.table)

    @cached_property
    def forms(self) -> list[Form]:
        task = self.task
        # The histograms together get a small share of a point's error, by repeating their tests.
        asked = task.parameters.selections
        bits = min(task.security + 4, 46) + sum(1 + len(each.aggregates) for each in asked).bit_length()
        return [Form(self.layout, each, task.size.mass, bits) for each in asked]

    def collisions(self, names: int) -> float:
        """The chance that two texts of one column get the same key, with so many named besides the table's."""
        texts = (extent.longest for extent in self.layout.extents if extent.type == "text")
        pairs = (self.task.size.mass + names + 1) ** 2 / 2
        return pairs * sum(collision_chance(longest, self.layout.text_bits // 64) for longest in texts)

    def costs(self) -> Costs:
        words = self.layout.text_bits // 64
        kept = Costs(cells=self.questions * (self.layout.variables + 1), words=self.questions * words)
        passing = Costs(words=self.finishing_bytes // 8, buffer=_PAGES_IN_THE_BUFFER * PAGE_BYTES)
        return super().costs() + kept + passing + self.question_costs()

    def promises(self, history: History) -> list[str]:
        assert self.task.table is not None
        used = {
            name for statement in getattr(self.task.parameters, "statements", ()) for name in statement.uses
        }
        return ["No row was deleted more often than it was added."] * self.may_be_negative(history) + [
            f"The column {name} is as it was sketched: rounded to {MOST_PLACES} decimal places."
            for name in self.task.table.rounded
            if name in used
        ]
