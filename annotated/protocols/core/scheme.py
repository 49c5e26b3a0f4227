"""The public description of a protocol: what both parties agree on before either starts."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from functools import cached_property
from pkgutil import resolve_name
from typing import Any, ClassVar

from annotated.docstrings import with_field_docs
from annotated.fields import Grid
from annotated.fields.ntt import power_of_two
from annotated.fields.sumcheck.pace import Pace
from annotated.problems.base import Problem
from annotated.problems.task import Task
from annotated.protocols.core.costs import Costs
from annotated.protocols.core.labelling import Labelling, labelling_of
from annotated.protocols.core.traits import Combining, Picked, Takes, translate_flags
from annotated.protocols.core.verifier import Verifier
from annotated.streams.limits import MAX_ITEMS
from annotated.transcripts.headers import History

Shape = Mapping[str, int]


class Lazy:
    """A class attribute imported on first use, so that a verifying process loads no prover.

    Its name is "module:Class". With a dot in front, the module lies beside that of the scheme.
    """

    def __init__(self, name: str) -> None:
        self._name = name

    def __set_name__(self, owner: type, attribute: str) -> None:
        if self._name.startswith("."):
            self._name = owner.__module__.rpartition(".")[0] + self._name

    def __get__(self, instance: object, owner: type) -> Any:
        return resolve_name(self._name)


def row_counts(n: int) -> list[int]:
    """Every number of rows that makes sense for n ids: the powers of two, until one column is left."""
    return [1 << power for power in range(power_of_two(n).bit_length())]


@with_field_docs
class Scheme(ABC):
    """One scheme, for one task, at one point of its tradeoff."""

    problem: ClassVar[Problem]
    """What it proves."""
    name: ClassVar[str]
    """What `--scheme` calls it."""
    source: ClassVar[str]
    """The theorem that it implements."""
    formula: ClassVar[str]
    """How hcost and vcost grow: a `Formula`, or text such as "[n + t^2, s]"."""
    identity: ClassVar[str] = ""
    """What it rests on. `explain` opens with this, and then with the docstring of the scheme's own class."""
    meanings: ClassVar[str] = """
        r|r?|*.r|*.r?: A secret point of the field, for a row's variable.
        *.point: The secret point of a fingerprint, with a coordinate for each byte of a record.
        *.value: The fingerprint: the sum over the records of count · Π coordinate^byte."""
    """For `explain`, a line `names: sentence` for its arrays and messages. It adds to those of its base classes."""
    verifier: ClassVar[type[Verifier[Any]]]
    """The client's class."""
    prover: ClassVar[type[Any] | Lazy]
    """The server's class, which is a `Prover`, or a `Lazy` name for it."""
    combining: ClassVar[Combining] = Combining.FINAL
    """Whether its sketches can be continued, shared out or merged."""
    takes: ClassVar[Takes] = Takes.IDS
    """How it takes its input."""
    picked: ClassVar[Picked] = Picked.FREELY
    """When the planner may pick it."""
    interactive: ClassVar[bool] = False
    """Whether the verifier reveals its secret in challenges, so that it needs a live prover and can ask once."""
    by_columns: ClassVar[bool] = False
    """Whether the proofs for ranges of columns add up to the whole proof, so that a cluster can share the work."""
    # The largest n. Beyond 2^63, an id comes as the int64 of the same bits.
    max_ids: ClassVar[int] = MAX_ITEMS
    # The range of t. Beyond the least, there are only so many rows as leave one column.
    least_rows: ClassVar[int] = 1
    most_rows: ClassVar[float] = math.inf
    # Reading options that a scheme on request imposes.
    reading: ClassVar[Mapping[str, Any]] = {}
    variants: ClassVar[Mapping[int, type["Scheme"]]] = {}
    """The other protocols that go by its name, each under the number of rows `t` that selects it."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        translate_flags(cls)

    def __init__(self, task: Task, shape: Shape) -> None:
        self.task = task
        self.shape = shape
        self.grid = Grid(task.n, shape["t"])

    @classmethod
    def at(cls, task: Task, shape: Shape) -> "Scheme":
        """The scheme, or its variant, that has this shape."""
        return cls.variants.get(shape["t"], cls)(task, shape)

    @classmethod
    def shapes(cls, task: Task) -> Iterable[Shape]:
        """The points of the tradeoff. Each has a number of rows `t`, and may have more."""
        rows = row_counts(max(task.n, cls.least_rows))
        return [{"t": t} for t in rows if cls.least_rows <= t <= cls.most_rows]

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        """Why the scheme cannot serve this task, if it cannot."""
        return None

    @classmethod
    def refusal(cls, task: Task) -> str | None:
        """`unsuitable`, after the limits that every scheme has."""
        if task.n > cls.max_ids:
            return f"takes at most 2^{cls.max_ids.bit_length() - 1} ids, and --n is larger"
        if task.questions > 1 and not cls.interactive:
            return "takes no --questions, which is for --scheme interactive"
        return cls.unsuitable(task)

    @classmethod
    def most_ids(cls, task: Task) -> int:
        """The most labels that it takes without a table."""
        return min(cls.max_ids, 2**30 if "edges" in task.problem.inputs else MAX_ITEMS)

    @cached_property
    def labelling(self) -> Labelling:
        """How it tells items or vertices apart."""
        return labelling_of(self.task)

    @property
    def schedule(self) -> tuple[int, ...]:
        """The inputs that the verifier reads, in order. One that occurs twice takes two passes."""
        return tuple(range(len(self.problem.inputs)))

    @property
    def most_present(self) -> int:
        """A bound on the different items or edges of the inputs, once they have been read.

        A packed list of any length can be a few bytes long, so a verifier bounds a list by this and not by n alone.
        """
        return sum(min(size.updates, size.mass) for size in self.task.sizes)

    @property
    def lists_repeats(self) -> bool:
        """Whether the proof has a record for each key that repeats, so that the client should estimate those."""
        return self.costs().lists_of_repeats > 0

    @property
    def completeness_error(self) -> float:
        """The chance that an honest prover is rejected."""
        return 0.0

    def unforeseen_trips(self, arrays: Mapping[str, Any], pace: Pace) -> int:
        """Under a cap, the round trips beyond the plan's, for a size that only the secret's arrays show."""
        return 0

    def promises(self, history: History) -> list[str]:
        """A sentence for each thing that the answer assumes and the proof does not show."""
        return []

    def may_be_negative(self, history: History) -> bool:
        """Whether some net count could be below zero, for all that the client saw."""
        return any(size.deletions for size in self.task.sizes) and history.deleted is not False

    @abstractmethod
    def costs(self) -> Costs:
        """What the scheme sends, holds and checks. The primes and the error bound follow from this."""


translate_flags(Scheme)


class SettlingScheme(Scheme):
    """Part of the shape is a forecast at first. The client measures it while sketching, for the query.

    `shapes` finds a `forecast` in the task. What a verifier allocates in `setup` must not depend on that part.
    """

    @classmethod
    @abstractmethod
    def fits(cls, task: Task, shape: Shape) -> bool:
        """Whether a query's shape, of integers from 0 to 2^62, is one that this scheme could settle on."""

    @abstractmethod
    def settled(self, verifier: Any) -> Shape:
        """The shape once `verifier` has read the inputs. It is public, so it must not depend on the secret."""
