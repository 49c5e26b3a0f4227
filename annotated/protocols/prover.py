"""The server's side of a scheme."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Generic

import numpy as np

from annotated.errors import InputError
from annotated.fields import Polynomial, Residues, Ring
from annotated.jit import Ints
from annotated.protocols.costs import Costs
from annotated.protocols.data import Data
from annotated.protocols.planner import DEFAULT_MAX_SECONDS, Plan
from annotated.protocols.verifier import AnyScheme
from annotated.transcripts import Section, Table


class Sender:
    """A proof as a prover sees it: it can only be added to."""

    def __init__(self, write: Callable[[Section], None]) -> None:
        self._write = write

    def records(self, table: Table, *columns: Ints | Sequence[int]) -> None:
        self._write(Section(table.name, table.widths, np.array(columns, np.int64).view(np.uint64)))

    def polynomial(self, form: Polynomial, coefficients: Residues, total: int | None = None) -> None:
        """Send a polynomial. Give the `total` if the verifier will insist on one: forgers aim for it."""
        if coefficients.shape != form.shape:
            raise ValueError(f"{form.name!r} must have the shape {form.shape}, not {coefficients.shape}")
        table = Table(form.name, coefficients.ring.primes)
        self._write(Section(table.name, table.widths, coefficients.reshape(-1).words))


class Prover(ABC, Generic[AnyScheme]):
    """Holds every input whole and never sees the secret. `ring` has one lane for each prime of the query.

    Keep a witness in an attribute or a cached property: a lie replaces it before `prove` runs.
    """

    max_seconds: float = DEFAULT_MAX_SECONDS

    def __init__(self, scheme: AnyScheme, ring: Ring, data: Sequence[Data]) -> None:
        self.scheme = scheme
        self.task = scheme.task
        self.ring = ring
        self.data = data

    def refuse_beyond_reach(self, costs: Costs) -> None:
        """Stop before the work starts if costs that the planner had to guess turn out too high."""
        plan = Plan(self.scheme, self.ring.primes)
        plan.costs = costs
        if obstacle := plan.obstacle(self.max_seconds):
            raise InputError(f"on this input the query is out of reach: {obstacle}; sketch with fewer --rows")

    @abstractmethod
    def prove(self, proof: Sender) -> None:
        """Send what the verifier will read, in its order."""
