"""A problem together with what is known of one instance."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from annotated.docstrings import with_field_docs
from annotated.problems.base import Parameters, Problem
from annotated.transcripts.headers import VERSION, NameSummary, Size, TableSummary


class Forecast(NamedTuple):
    """What all inputs together are expected to hold."""

    mass: int
    total: int
    """The sum of the deltas."""
    guessed: bool = False
    """Whether the inputs may well hold more."""


@with_field_docs
@dataclass(frozen=True)
class Task:
    """A problem with all that a scheme may know about the instance.

    Before a stream has been read, each mass in `sizes` is an upper bound and each count of updates a guess.
    What a verifier allocates in `setup` must not depend on those two.
    """

    problem: Problem
    """What is asked."""
    n: int
    """Ids are 0..n-1."""
    sizes: tuple[Size, ...]
    """The size of each input."""
    parameters: Any = field(default_factory=Parameters)
    """The problem's own options."""
    directed: bool = False
    """Whether records are arcs."""
    multigraph: bool = False
    """Whether repeated edges count."""
    signed: bool = False
    """Whether a net count may be negative."""
    security: int = 40
    """The soundness error must be at most 2 to the minus this."""
    forecast: Forecast | None = None
    """Only while a `SettlingScheme` is being planned."""
    questions: int = 1
    """How many conversations an interactive scheme is to keep points for."""
    names: NameSummary | None = None
    """Present if the client keeps no label table. Then n is only a bound on the number of labels."""
    label_bytes: int = 0
    """The size of the table that it keeps otherwise."""
    version: int = VERSION
    """The newest format that the scheme may use. That of an existing query never changes."""
    table: TableSummary | None = None
    """Present if the input is a whole table."""

    @property
    def size(self) -> Size:
        """That of the first input."""
        return self.sizes[0]

    def least(self, bound: int) -> int:
        """The least that a sum of products of counts can be, if its absolute value is at most `bound`."""
        return -bound if any(size.deletions for size in self.sizes) else 0
