"""What the interactive schemes share.

Cormode, Thaler and Yi, "Verifying Computations with Streaming Interactive Proofs". The rounds reveal a secret
point, so a verifier keeps separate points for each question that it may ask, and counts those it has spent.
"""

from abc import abstractmethod
from typing import TypeVar

from annotated.fields import SumCheck, multilinear
from annotated.fields.hypercube import variables_for
from annotated.jit import Ints
from annotated.problems.base import Answer
from annotated.problems.task import Task
from annotated.protocols.core.costs import Costs
from annotated.protocols.core.formulas import Formula, term
from annotated.protocols.core.memory import Memory
from annotated.protocols.core.scheme import Scheme, Shape
from annotated.protocols.core.traits import Combining, Picked
from annotated.protocols.core.verifier import Receiver, Verifier
from annotated.streams import Chunk
from annotated.streams.limits import MAX_KEYS
from annotated.transcripts.secret import SPENT

# The prover's time for one entry of one table in one round, in vectorised field products.
_ENTRY_WORK = 20


class InteractiveScheme(Scheme):
    """A scheme whose verifier talks to a live prover, and has separate points for each question."""

    name = "interactive"
    source = "Cormode, Thaler and Yi"
    formula = Formula(term(log_n=1), term(log_n=1))
    interactive = True
    picked = Picked.ON_REQUEST
    max_ids = MAX_KEYS
    # The sketches are linear, but shards would be copies of one point, and each copy could be spent.
    combining = Combining.WITHIN_A_PASS
    by_columns = False

    @classmethod
    def shapes(cls, task: Task) -> list[Shape]:
        """Each round splits what is left into two rows."""
        return [{"t": 2, "questions": task.questions}]

    @property
    def questions(self) -> int:
        """How many conversations the secret has points for."""
        return self.shape["questions"]

    @property
    def variables(self) -> int:
        """The bits of an id."""
        return variables_for(self.task.n)

    def sum_costs(self, form: SumCheck, sketches: int, work: float) -> Costs:
        """A sum-check with a point of its own for each question, and this many sketches there."""
        return Costs.of_rounds(form) + Costs(cells=self.questions * (form.variables + sketches), work=work)

    def folding_work(self, form: SumCheck, tables: int) -> float:
        """Keys stay apart until there are fewer places than keys, and then halve with every round."""
        entries = min(sum(size.updates for size in self.task.sizes), 2**form.variables)
        rounds = form.variables - entries.bit_length() + 3
        return _ENTRY_WORK * entries * rounds * tables * (form.degree - 1 or 1) * form.degree.bit_length() / 2

    def costs(self) -> Costs:
        return Costs(words=1)


class Sketches:
    """For each question a secret point, and the multilinear extensions of some streams there."""

    def __init__(self, memory: Memory, form: SumCheck, questions: int, streams: int) -> None:
        self.points = memory.random(f"{form.name}.points", questions, form.variables)
        self.values = memory.zeros(f"{form.name}.values", questions, streams)

    def add(self, questions: range, stream: int, keys: Ints, deltas: Ints | None) -> None:
        for question in questions:
            self.values[question, stream] += multilinear(self.points[question], keys, deltas)


AnyInteractiveScheme = TypeVar("AnyInteractiveScheme", bound=InteractiveScheme)


class InteractiveVerifier(Verifier[AnyInteractiveScheme]):
    """Sketches for all the questions that are left, and asks the first. Its caller marks that one spent."""

    def setup(self) -> None:
        self._spent = self.memory.integers(SPENT, 1)

    def update(self, chunk: Chunk, step: int) -> None:
        self.add(range(int(self._spent[0]), self.scheme.questions), chunk, step)

    def verify(self, proof: Receiver) -> Answer:
        return self.ask(int(self._spent[0]), proof)

    @abstractmethod
    def add(self, questions: range, chunk: Chunk, step: int) -> None:
        """Add updates to the sketches of these questions."""

    @abstractmethod
    def ask(self, question: int, proof: Receiver) -> Answer:
        """Hold the conversation of one question, and return the answer."""
