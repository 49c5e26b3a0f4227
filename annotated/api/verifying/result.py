"""The verdict."""

from dataclasses import dataclass, field
from typing import Any, Literal

from annotated.api.steps.summary import result_rows
from annotated.display import Block, TextTable, as_html
from annotated.docstrings import with_field_docs
from annotated.problems.base import Answer


@with_field_docs
@dataclass(frozen=True)
class Result:
    """The verifier's verdict and what it cost."""

    accepted: bool
    """Whether the proof passed every check."""
    answer: Answer
    """The exact answer, or None after a rejection."""
    problem: str
    """The problem's name."""
    scheme: str
    """The scheme's name."""
    hcost_bytes: int
    """The proof's length; of a rejected proof, what was read. Of an interactive scheme, both directions."""
    vcost_bytes: int
    """The verifier's peak memory, without the labels and the fixed buffer."""
    soundness_error: float
    """A bound on the chance that a false result is accepted."""
    reason: str | None
    """Why the proof was rejected."""
    check: str | None
    """The name of the check that failed."""
    n: int
    """The number of ids."""
    shape: dict[str, int]
    """The scheme's point on its tradeoff."""
    primes: tuple[int, ...]
    """The primes that carried the answer."""
    points: int
    """The number of secret points, over all primes."""
    input_bytes: int | None
    """The size of the input, if that is known."""
    label_bytes: int
    """The size of the label table."""
    buffer_bytes: int
    """A bound on the fixed buffer for reading and for handling one chunk."""
    seeded: bool
    """Whether the secret points came from a seed, so that whoever knows it can forge a proof."""
    details: dict[str, Any] = field(default_factory=dict)
    """Small further facts, such as the item that attains a maximum."""
    promises: list[str] = field(default_factory=list)
    """A sentence for each thing that the answer assumes and the proof does not show."""
    reading: list[dict[str, Any]] = field(default_factory=list)
    """How each file was understood: its format, the columns used and its first record."""
    reader_bytes: int = 0
    """The part of vcost that went to reading, where that cannot be done in a fixed buffer."""
    bill_bytes: int = 0
    """What the client pays: the proof, and all that it keeps, which is vcost with the labels or else its secret."""
    compressed_bytes: int | None = None
    """An estimate of what keeping the input compressed would take instead."""
    cheaper_scheme: str | None = None
    """If the bill is not below that, a scheme whose bill is predicted to be."""
    estimated_labels: int | None = None
    """Set if the number of labels was only estimated. Then `n` is that estimate."""
    failure: Literal["false-proof", "no-proof"] | None = None
    """Whether a check failed, or the prover was absent, stalled, broke off or declined, as a liar always may."""

    def __bool__(self) -> bool:
        # `if verify(...)` would otherwise be true of a rejection.
        raise TypeError("a result is neither true nor false; test .accepted or .answer")

    def _blocks(self) -> list[Block]:
        return [TextTable(result_rows(vars(self)), header=False)]

    def _repr_html_(self) -> str:
        return as_html(self._blocks())
