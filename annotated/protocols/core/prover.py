"""The server's side of a scheme."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np

from annotated.docstrings import with_field_docs
from annotated.errors import InputError
from annotated.fields import Folding, Polynomial, Residues, Ring, SumCheck
from annotated.fields.sumcheck.steps import Dialogue, Settlement
from annotated.jit import Ints
from annotated.protocols.core.costs import Costs
from annotated.protocols.core.data import Data
from annotated.protocols.core.plan import DEFAULT_MAX_SECONDS, Plan
from annotated.protocols.core.scheme import Scheme
from annotated.transcripts import Section, Table

AnyScheme = TypeVar("AnyScheme", bound=Scheme)


@dataclass(frozen=True)
class Conversation:
    """A part of a proof that depends on challenges. Its dialogue yields sections and other steps."""

    start: Callable[[Ring], Dialogue[Any]]
    """Makes it, given a ring with all the verifier's lanes."""


Part: TypeAlias = Section | Conversation


def section_of(table: Table, *columns: Ints | Sequence[int]) -> Section:
    return Section(table.name, table.widths, np.array(columns, np.int64).view(np.uint64), table.packed)


class Sender:
    """A proof as a prover sees it: it can only be added to."""

    def __init__(
        self, write: Callable[[Section], None], converse: Callable[[Conversation], None] | None = None
    ) -> None:
        self._write = write
        self._converse = converse

    def records(self, table: Table, *columns: Ints | Sequence[int]) -> None:
        """Send a list, given column by column."""
        if not isinstance(table, Table) or len(columns) != len(table.bounds):
            raise TypeError("`records` takes a Table, and then an array for each of its bounds")
        self._write(section_of(table, *columns))

    def polynomial(self, form: Polynomial, coefficients: Residues, total: int | None = None) -> None:
        """Send a polynomial. Give the `total` if the verifier will insist on one: forgers aim for it."""
        if coefficients.shape != form.shape:
            raise ValueError(f"{form.name!r} must have the shape {form.shape}, not {coefficients.shape}")
        table = Table(form.name, coefficients.ring.primes)
        self._write(Section(table.name, table.widths, coefficients.reshape(-1).words))

    def sum_check(self, form: SumCheck, start: Callable[[Ring], Folding], total: int | None = None) -> None:
        """Play a sum-check in rounds at this place in the proof. `total` is as for `polynomial`."""
        if not callable(start):
            raise TypeError(
                "`sum_check` takes a function that makes the folding: lambda ring: Products(ring, ...)"
            )

        def dialogue(ring: Ring) -> Dialogue[None]:
            yield Settlement(form, None, start(ring))

        self.converse(dialogue)

    def converse(self, start: Callable[[Ring], Dialogue[Any]]) -> None:
        """Play a dialogue at this place. `start` makes it, given a ring with all the verifier's lanes."""
        if self._converse is None:
            raise ValueError("this prover needs challenges, so its scheme must be marked interactive")
        self._converse(Conversation(start))


@with_field_docs
class Prover(ABC, Generic[AnyScheme]):
    """Holds every input whole and never sees the secret. `ring` has one lane for each prime of the query.

    Keep a witness in an attribute or a cached property: a lie replaces it before `prove` runs.
    """

    max_seconds: float = DEFAULT_MAX_SECONDS
    """The longest predicted time that it will undertake."""

    def __init__(self, scheme: AnyScheme, ring: Ring, data: Sequence[Data]) -> None:
        self.scheme = scheme
        self.task = scheme.task
        self.ring = ring
        self.data = data

    def refuse_beyond_reach(self, costs: Costs) -> None:
        """Stop before the work starts if costs that the planner had to guess turn out too high."""
        if obstacle := Plan(self.scheme, self.ring.primes, costs).obstacle(self.max_seconds):
            raise InputError(f"on this input the query is out of reach: {obstacle}; sketch with fewer --rows")

    @abstractmethod
    def prove(self, proof: Sender) -> None:
        """Send what the verifier will read, in its order."""
