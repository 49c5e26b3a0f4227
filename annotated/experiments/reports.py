"""What the experiments return."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import singledispatch
from typing import Any, Literal

from annotated.api.verifying.result import Result
from annotated.display import Block, Shown, as_latex
from annotated.docstrings import with_field_docs
from annotated.errors import InputError
from annotated.experiments.points import Point
from annotated.problems.base import Answer
from annotated.transcripts.answers import without_formula


@singledispatch
def view(report: object) -> list[Block]:
    """A report as tables and sentences. `views` has one for each kind."""
    raise NotImplementedError


@singledispatch
def records(report: object) -> list[dict[str, Any]]:
    """A report as one flat table, with numbers as they are."""
    raise NotImplementedError


@singledispatch
def for_print(report: object) -> Sequence[Sequence[object]]:
    """The table that a paper would have, with its header."""
    raise NotImplementedError


class _Report(Shown):
    def _blocks(self) -> list[Block]:
        return view(self)

    def to_pandas(self) -> Any:
        """A row for each cheat, point or shown value. A sweep's points have their scheme's exponents beside them."""
        try:
            import pandas
        except ImportError:
            raise InputError("to_pandas needs pandas, which is not installed") from None
        return pandas.DataFrame(records(self))

    def to_csv(self) -> str:
        """The same table as text. What a spreadsheet would run as a formula has ' before it."""
        rows, text = records(self), io.StringIO()
        cells = ([without_formula(v) if isinstance(v, str) else v for v in row.values()] for row in rows)
        csv.writer(text, lineterminator="\n").writerows([rows[0], *cells])
        return text.getvalue()

    def to_latex(self) -> str:
        """A `tabular` for the package booktabs. That of a sweep has the fitted exponents."""
        return as_latex(for_print(self))


@with_field_docs
@dataclass(frozen=True)
class CheatRecord:
    """How one cheat fared in one field."""

    name: str
    """The cheat's name."""
    prime: int
    """The first prime of the field."""
    trials: int
    """The number of fresh secrets that it met."""
    false_accepts: int
    """How often a false result was accepted."""
    true_accepts: int
    """Acceptances that misled nobody: the honest result, or another true witness."""
    rate: float
    """False accepts for each trial."""
    interval: tuple[float, float]
    """The exact 95% confidence interval of the rate."""
    bound: float
    """The soundness error that the scheme states."""
    above_bound: bool
    """Whether the rate is significantly above the bound, or `fooled` is above the bound of its check."""
    stopped_by: dict[str, int]
    """For each check, how often it rejected."""
    check: str | None = None
    """The first check that stops it, unless it is lucky."""
    fooled: int = 0
    """How often it got past that check."""
    check_bound: float | None = None
    """The error that the scheme states for that check alone."""
    unchecked: bool = False
    """Whether a proof that should fail passes every check with no luck, as when a check is missing."""
    input: str | None = None
    """The awkward input that it ran on, or None for the main one."""
    degree: int | None = None
    """The degree that the scheme states for that check, if `check_bound` is that check's alone."""
    observed_degree: float | None = None
    """The degree whose error would equal the rate at which it got past that check."""
    hash_draws: int | None = None
    """How many draws of the hash keys its trials met, if they shared them."""


@with_field_docs
@dataclass(frozen=True)
class Attack(_Report):
    """What `attack` found. `passed` is false if a rate is significantly above its bound, or for any other flaw."""

    passed: bool
    """Whether every cheat stayed within its bound, and the audit found nothing."""
    problem: str
    """The problem's name."""
    scheme: str
    """The scheme's name."""
    n: int
    """The number of ids."""
    shape: dict[str, int]
    """The scheme's point on its tradeoff."""
    primes: tuple[int, ...]
    """The primes of the verifier."""
    points: int
    """The number of its secret points."""
    answer: Answer
    """The honest prover's."""
    seed: int | None
    """The seed that repeats the experiment, if there was one."""
    cheats: list[CheatRecord]
    """How each cheat fared."""
    inapplicable: list[str]
    """The cheats that no input gave an opening. Built-in ones that serve many schemes are left out, unless named."""
    fields: list[CheatRecord]
    """With a plot, what it shows: the strongest cheats in several small fields."""
    untested: dict[str, str] = field(default_factory=dict)
    """The checks in which this run could not have shown a flaw, each with the reason."""
    never_run: list[str] = field(default_factory=list)
    """Those of them that the costs declare, and that the verifier made for no proof, honest or not."""
    cut_short: str | None = None
    """Why the run did less than it usually does, if it did."""
    flaws: list[str] = field(default_factory=list)
    """What the audit found: a misused secret, or an answer that wraps round the modulus."""


@with_field_docs
@dataclass(frozen=True)
class Tradeoff(_Report):
    """What `tradeoff` found."""

    problem: str
    """The problem's name."""
    n: int
    """The number of ids."""
    updates: int
    """The length of the input."""
    seed: int | None
    """The seed that repeats the experiment, if there was one."""
    stored_bytes: int
    """What a client would need to keep the input itself, compressed."""
    lower_bound_power: int | None
    """One pass and one message need h·v = Ω(n^power) bits², in the worst case."""
    points: list[Point]
    """Each scheme at each of its shapes."""
    skipped: dict[str, str]
    """The problem's schemes that have no point, and why."""
    input: str = ""
    """The name of the data set."""


@with_field_docs
@dataclass(frozen=True)
class Exponents:
    """One scheme's costs as powers of n: fitted, and as its formula states them, if it can be read."""

    scheme: str
    """The scheme's name."""
    source: str
    """The theorem that it implements."""
    formula: str
    """Its stated costs."""
    sizes: list[int]
    """The values of n behind the fit."""
    measured: bool
    """False if fewer than two sizes could be run, so that the fit is to predictions."""
    rows: float
    """The exponent of t."""
    hcost: float
    """The fitted exponent of hcost."""
    vcost: float
    """The fitted exponent of vcost."""
    stated_hcost: float | None
    """The exponent of hcost that the formula gives."""
    stated_vcost: float | None
    """The exponent of vcost that the formula gives."""
    above: list[str] = field(default_factory=list)
    """Which of "hcost" and "vcost" grew clearly faster than the formula allows."""


@with_field_docs
@dataclass(frozen=True)
class Sweep(_Report):
    """What `sweep` found."""

    problem: str
    """The problem's name."""
    seed: int | None
    """The seed that repeats the experiment, if there was one."""
    exponents: list[Exponents]
    """The fit for each scheme."""
    points: list[Point]
    """The runs behind the fits."""
    skipped: dict[str, str]
    """The schemes that have no fit, and why."""


@with_field_docs
@dataclass(frozen=True)
class Step:
    """One thing that happens, with its numbers as a table."""

    kind: Literal["input", "keeps", "draws", "message", "challenge", "check", "output"]
    """What happens."""
    name: str
    """That of the input, the message or the check."""
    columns: list[str] = field(default_factory=list)
    """The names of the table's columns."""
    rows: list[list[Any]] = field(default_factory=list)
    """The table. That of a check has its two sides, where it compares field elements."""
    holds: bool | None = None
    """Whether a check passed."""
    note: str = ""
    """What form a polynomial has, or what a check rules out."""
    lesson: list[str] = field(default_factory=list)
    """Sentences on what its values are, and on how to work them out."""
    round: int | None = None
    """For a message of a sum-check in rounds, its number there."""


@with_field_docs
@dataclass(frozen=True)
class Explanation(_Report):
    """What `explain` saw. Print it, or leave it as the value of a notebook's cell."""

    steps: list[Step]
    """In the order in which they happened."""
    result: Result
    """The verifier's verdict."""
    cheat: str | None
    """The name of the cheat that played the prover, if one did."""
    honest_answer: Any
    """What the honest prover shows."""
    identity: list[str] = field(default_factory=list)
    """Paragraphs on what the scheme rests on, and on its notation."""
