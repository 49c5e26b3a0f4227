"""What an estimator returns."""

from dataclasses import dataclass, field, fields
from typing import Any, Literal

from annotated.docstrings import with_field_docs

Basis = Literal["certain", "proved", "calibrated", "none"]
Answer = int | float | bool | str | None


@with_field_docs
@dataclass(frozen=True)
class Estimate:
    """The result of one run. All but `records` is what `annotated estimate --json` prints."""

    problem: str
    """The problem's name."""
    algorithm: str
    """The algorithm's name."""
    answer: Answer
    """The estimate, or None if the run found none."""
    guarantee: str
    """What can be said of the answer, in words; or, after "none:", why nothing can."""
    basis: Basis
    """Whether the guarantee cannot fail, follows from a proof, rests on experiment, or is void."""
    failure: float | None
    """The chance that the guarantee fails although its promise holds."""
    passes: int
    """How often the input was read."""
    space_bytes: int
    """The peak of all that was held, label tables included. Only the work space for one chunk is left out."""
    beside_bytes: dict[str, int]
    """The parts of `space_bytes` that the algorithm's model takes as given: label tables, a simulated oracle."""
    input_bytes: int
    """The size of the files, or 8 bytes for each id of an input that has no size."""
    updates: int
    """The number of updates in one pass."""
    seed: int
    """The seed that repeats this run."""
    details: dict[str, Any]
    """Further facts that the algorithm reports."""
    warnings: list[str]
    """What a user should know before relying on the answer."""
    records: list[tuple[Any, ...]] = field(repr=False)
    """The long answer, in the input's own labels."""

    def summary(self) -> dict[str, Any]:
        """All fields but `records`."""
        return {entry.name: getattr(self, entry.name) for entry in fields(self) if entry.name != "records"}
