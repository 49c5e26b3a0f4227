"""What is known of some open inputs, what the user wishes, and the task that a scheme sees in them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from annotated.errors import InputError
from annotated.fields import DEFAULT_PRIME
from annotated.problems.base import Parameters
from annotated.problems.task import Forecast, Task
from annotated.protocols.core.name_summary import planned_summary
from annotated.protocols.core.plan import DEFAULT_MAX_SECONDS
from annotated.protocols.core.scheme import Scheme, SettlingScheme
from annotated.protocols.core.traits import Takes
from annotated.streams import Kind, Labels, Totals
from annotated.streams.labels.table import UNLISTED
from annotated.streams.limits import MAX_MASS
from annotated.streams.weights import WeightRange
from annotated.transcripts import Size

# The primes are chosen before a stream is read, so its mass needs a bound. The first keeps squares below
# the default prime. Primes that turn out not to be needed are dropped afterwards.
ASSUMED_MASS = 2**31
_ASSUMED_MASS_WITH_DELTAS = 2**48
UPDATES_PER_ID = 16
# A universe of addresses or hashes says nothing of a stream's length.
_SPARSE_UNIVERSE = 2**32
# A sketch that is to last has room for this many times its first mass.
_ROOM_TO_GROW = 16
# Streams over few ids are often far longer than their number suggests.
_LEAST_FORECAST = 2**22
# How many labels to plan for before any has been seen. The shape is chosen again after the pass.
_SOME_LABELS = 1024


@dataclass(frozen=True)
class Wishes:
    space: int | None = None
    rows: int | None = None
    max_seconds: float = DEFAULT_MAX_SECONDS
    prime: int = DEFAULT_PRIME
    lasting: bool = False
    max_updates: int | None = None
    max_weight: int | None = None


class UnknownError(Exception):
    """The plan depends on a fact that takes a pass to find out."""

    def __init__(self, fact: Literal["small table", "table", "totals"], *, for_all: bool = False) -> None:
        """Unless it is `for_all`, only the schemes that need a table wait for it."""
        self.fact, self.for_all = fact, for_all


def weights_of(size: Size) -> WeightRange:
    return WeightRange(size.max_weight, size.places, size.zero_weights)


def with_weights(size: Size, weights: WeightRange) -> Size:
    return size.model_copy(
        update={"max_weight": weights.largest, "places": weights.places, "zero_weights": weights.has_zero}
    )


class InputFacts(NamedTuple):
    """What is known of one input. It has `totals` once it has been read."""

    name: str
    kind: Kind
    repeatable: bool
    has_deltas: bool
    deletes: bool
    """Whether some piece of it is taken away."""
    has_weights: bool
    max_records: int | None
    totals: Totals | None
    usual_length: int = 2**24
    """The guess at its length where nothing else suggests one."""

    def lacks_weights(self, wishes: Wishes) -> bool:
        """Whether it takes a pass to bound them, which --max-weight spares."""
        return self.has_weights and wishes.max_weight is None and self.totals is None

    def size(self, n: int, wishes: Wishes) -> Size:
        """Exact if it has been read, and otherwise a bound on its mass and a guess at its length."""
        totals, guess = self.totals, n * UPDATES_PER_ID if n < _SPARSE_UNIVERSE else self.usual_length
        if totals is not None:
            updates, mass = totals.updates, totals.mass
        else:
            bounds = [_ASSUMED_MASS_WITH_DELTAS] if self.has_deltas else [self.max_records, ASSUMED_MASS]
            mass = next(bound for bound in (wishes.max_updates, *bounds) if bound is not None)
            # A bound on the mass may be far above the number of records, and is never taken for it.
            updates = min(mass, self.max_records or guess)
        if mass > MAX_MASS:
            raise InputError(
                f"{self.name}: the deltas add up to {mass:,} in absolute value; the limit is 2^62"
            )
        if wishes.lasting:
            mass = max(mass, wishes.max_updates or min(MAX_MASS, max(ASSUMED_MASS, _ROOM_TO_GROW * updates)))
            updates = max(updates, min(mass, guess))  # the scheme must suit the stream to come
        weights = WeightRange(wishes.max_weight or 0) if self.kind == "edges" else WeightRange()
        if self.has_weights and totals is not None:
            largest = 0 if wishes.max_weight else max(1, totals.max_weight)
            weights = weights.joined(totals.weights._replace(largest=largest))
        deletions = self.has_deltas or self.deletes or wishes.lasting
        return with_weights(Size(updates=updates, mass=mass, deletions=deletions), weights)

    def forecast(self, size: Size, n: int, wishes: Wishes) -> Forecast:
        if self.totals is not None:
            return Forecast(size.mass, self.totals.net if self.has_deltas else size.mass)
        if wishes.max_updates is not None:
            mass, guessed = size.mass, self.has_deltas
        elif self.max_records is not None:
            mass, guessed = size.updates, self.has_deltas
        else:
            mass, guessed = min(size.mass, max(size.updates, _LEAST_FORECAST)), True
        return Forecast(mass, min(mass, n * UPDATES_PER_ID) if self.has_deltas else mass, guessed)


@dataclass(frozen=True)
class Facts:
    """A question about inputs that have not been sketched."""

    schemes: Sequence[type[Scheme]]
    """Those that the user allows."""
    question: Task
    """The task, but for all that depends on the inputs."""
    parameters: Callable[[Labels], Parameters]
    """The problem's own options, with any labels among them looked up."""
    chosen: Callable[[], dict[str, str]]
    """Those labels, as they are spelt."""
    inputs: Sequence[InputFacts]
    numbered: bool
    """Whether no scheme is to hash the labels, as when they are declared ids."""
    table: Labels | None = None
    table_is_large: bool = False
    """Whether that is known without the table."""
    surveyed: "Facts | None" = None
    """With what further passes have found. The schemes that hash would not make those, and are priced without."""

    def hashes(self, scheme: type[Scheme]) -> bool:
        return Takes.NAMES in scheme.takes and not self.numbered

    def task(self, wishes: Wishes, scheme: type[Scheme] | None = None) -> Task:
        """The task as this scheme sees it, and by default with a label table."""
        if scheme is not None and self.hashes(scheme):
            return self._hashed_task(wishes, scheme)
        return (self.surveyed or self)._numbered_task(wishes)

    def _sized(self, labels: Labels, n: int, wishes: Wishes, schemes: Sequence[type[Scheme]]) -> Task:
        parameters, any_weights = self.parameters(labels), all(Takes.ANY_WEIGHTS in s.takes for s in schemes)
        if not any_weights and any(each.lacks_weights(wishes) for each in self.inputs):
            raise UnknownError("totals", for_all=labels is UNLISTED)
        sizes = tuple(each.size(n, wishes) for each in self.inputs)
        return replace(self.question, n=n, sizes=sizes, parameters=parameters, label_bytes=labels.nbytes)

    def _hashed_task(self, wishes: Wishes, scheme: type[Scheme]) -> Task:
        table = self.table
        task = self._sized(UNLISTED, table.n if table else _SPARSE_UNIVERSE, wishes, [scheme])
        names = planned_summary(task.security, self.chosen(), table.n if table else _SOME_LABELS)
        task = replace(task, names=names.model_copy(update=table.text_lengths()) if table else names)
        most = 2 * sum(size.mass + size.updates for size in task.sizes)
        n = 2 * table.n + 64 if table and not wishes.lasting else most
        return replace(task, n=min(n, scheme.most_ids(task)))

    def _numbered_task(self, wishes: Wishes) -> Task:
        if self.table is None:
            raise UnknownError("table")
        task = self._sized(self.table, self.table.n, wishes, self.schemes)
        if not any(issubclass(scheme, SettlingScheme) for scheme in self.schemes):
            return task
        each = (own.forecast(size, task.n, wishes) for own, size in zip(self.inputs, task.sizes, strict=True))
        masses, totals, guessed = zip(*each, strict=True)
        return replace(task, forecast=Forecast(sum(masses), sum(totals), any(guessed)))
