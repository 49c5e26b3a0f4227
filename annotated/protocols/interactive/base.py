"""What the interactive schemes share.

Cormode, Thaler and Yi, "Verifying Computations with Streaming Interactive Proofs". The rounds reveal a secret
point, so a verifier keeps separate points for each question that it may ask, and counts those it has spent.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Self, TypeVar, cast

from annotated.fields import SumCheck, multilinear
from annotated.fields.hypercube import variables_for
from annotated.jit import Ints, in_threads, thread_count
from annotated.problems.base import Answer
from annotated.protocols import Combining, Costs, Formula, Memory, Picked, Receiver, Task, Verifier, term
from annotated.protocols.core.phases import OutOfOrderError
from annotated.protocols.core.scheme import Scheme, Shape
from annotated.streams import Chunk
from annotated.streams.labels.names import collision_chance
from annotated.streams.limits import MAX_KEYS
from annotated.transcripts.headers import NameSummary
from annotated.transcripts.secret import SPENT

# The prover's time for one entry of one table in one round, in vectorised field products.
_ENTRY_WORK = 20
_THREADED_UPDATES = 1 << 12


class InteractiveScheme(Scheme):
    """A scheme whose verifier questions a live prover, and has separate points for each question."""

    name = "interactive"
    source = "Cormode, Thaler and Yi"
    formula = Formula(term(log_n=1), term(log_n=1))
    interactive = True
    picked = Picked.ON_REQUEST
    max_ids = MAX_KEYS
    # The sketches are linear, but shards would be copies of one point, and each copy could be spent.
    combining = Combining.WITHIN_A_PASS
    by_columns = False

    own_rows: ClassVar[int] = 2
    """The `t` of its own shape: into how many parts a round splits what is left."""
    meanings = """spent: How many of the secret's questions have been asked.
        *points: For each question a secret point, with a coordinate for each bit of a key.
        *.values: For each question, the extension of each input's counts at that point.
        *.hash: For each question, the secret keys that hash the labels.
        projection: The bits of a key that make its bucket.
        collisions: The keys that would share a bucket, with their counts. They are taken out.
        histogram: For each count v, the number n_v of the other keys that have it.
        tree: A layer of the tree that multiplies out Π (1 - βF(x)). Its claim passes to the layer below.
        apart: The sum-check that no bucket has two keys: (Σ f)(Σ fρ²) = (Σ fρ)² in each, for random marks ρ."""

    def __new__(cls, task: Any = None, shape: Shape | None = None) -> Self:
        """Only for released programs, which call the class with any of its shapes. All else calls `at`."""
        return (
            cast(Self, cls.at(task, shape)) if shape and shape["t"] in cls.variants else super().__new__(cls)
        )

    @classmethod
    def shapes(cls, task: Task) -> list[Shape]:
        """Its own, after those of its variants, which need given ids."""
        rows = *(() if task.names else cls.variants), cls.own_rows
        return [{"t": t, "questions": task.questions} for t in rows]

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

    def question_costs(self) -> Costs:
        """Of one conversation, whose cells and words are held only while it lasts."""
        return Costs()

    def costs(self) -> Costs:
        return Costs(words=1)


class Sketches:
    """For each question a secret point, and the multilinear extensions of some streams there."""

    def __init__(self, memory: Memory, form: SumCheck, questions: int, streams: int) -> None:
        self.points = memory.points(f"{form.name}.points", questions, form.variables)
        self.values = memory.zeros(f"{form.name}.values", questions, streams)

    def add(self, questions: range, stream: int, keys: Ints, deltas: Ints | None) -> None:
        if isinstance(keys, tuple):
            raise TypeError("the keys are one array, such as chunk.ids[0]; chunk.ids has one for each end")
        for question in questions:
            self.values[question, stream] += multilinear(self.points[question], keys, deltas)


def fresh_points(security: int, degree: int, *, spare: float, roomy: int) -> int:
    """At how many fresh points in each lane a test of this degree is made, to leave some bits to `spare`.

    Beyond `roomy` bits a point, the other checks leave little of its error, so this one must be negligible.
    """
    bits = security / max(1, math.ceil(security / 64)) + spare
    return math.ceil((64 if bits > roomy else bits) / (64 - math.log2(max(2, degree))))


def hashing_costs(names: NameSummary, labels: int, revealed: int) -> Costs:
    """The chance that two of so many labels have one key, and so many words that are revealed with the hash keys."""
    chance = collision_chance(names.longest, names.words) * ("texts" in names.kinds or names.longest > 0)
    return Costs(error=labels**2 / 2 * chance, framing=8 * revealed, most_framing=8 * revealed)


def share_out(questions: range, chunk: Chunk, work: Callable[[range], object]) -> None:
    """Sketch a chunk for some of the questions in each thread."""
    threads = min(len(questions), thread_count() if len(chunk) > _THREADED_UPDATES else 1)
    in_threads(work, [questions[first::threads] for first in range(threads)])


AnyInteractiveScheme = TypeVar("AnyInteractiveScheme", bound=InteractiveScheme)


class InteractiveVerifier(Verifier[AnyInteractiveScheme]):
    """Sketches for all the questions that are left, and asks the first. Its caller marks that one spent."""

    def setup(self) -> None:
        self._spent = self.memory.integers(SPENT, 1)

    def update(self, chunk: Chunk, step: int) -> None:
        self.add(range(int(self._spent[0]), self.scheme.questions), chunk, step)

    def verify(self, proof: Receiver) -> Answer:
        working = self.scheme.question_costs()
        self.memory.hold("a question", 8 * (working.cells * len(self.ring.fields) + working.words))
        proof.phases.keep_to(question := int(self._spent[0]), self.memory.by_question)
        answer = self.ask(question, proof)
        if proof.phases.untested:
            raise OutOfOrderError(f"{proof.phases.untested} must come before the last secret point")
        return answer

    @abstractmethod
    def add(self, questions: range, chunk: Chunk, step: int) -> None:
        """Add updates to the sketches of these questions."""

    @abstractmethod
    def ask(self, question: int, proof: Receiver) -> Answer:
        """Hold the conversation of one question, and return the answer."""
