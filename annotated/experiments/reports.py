"""What the experiments return."""

from dataclasses import dataclass

from annotated.experiments.points import Point
from annotated.problems.base import Answer


@dataclass(frozen=True)
class CheatRecord:
    """How one cheat fared in one field."""

    name: str
    prime: int
    trials: int
    false_accepts: int
    true_accepts: int
    """Acceptances that misled nobody: the honest result, or another true witness."""
    rate: float
    interval: tuple[float, float]
    """The exact 95% confidence interval of the rate."""
    bound: float
    above_bound: bool
    """Whether the rate is significantly above the bound."""
    stopped_by: dict[str, int]


@dataclass(frozen=True)
class Attack:
    """What `attack` found. `passed` is false if some rate is significantly above its bound."""

    passed: bool
    problem: str
    scheme: str
    n: int
    shape: dict[str, int]
    primes: tuple[int, ...]
    points: int
    answer: Answer
    """The honest prover's."""
    seed: int | None
    cheats: list[CheatRecord]
    inapplicable: list[str]
    """The cheats that this instance gives no opening."""
    fields: list[CheatRecord]
    """With a plot, what it shows: the strongest cheats in several small fields."""


@dataclass(frozen=True)
class Tradeoff:
    """What `tradeoff` found."""

    problem: str
    n: int
    updates: int
    seed: int | None
    stored_bytes: int
    """What a client would need to keep the input itself, packed."""
    lower_bound_power: int | None
    """One pass and one message need h·v = Ω(n^power) bits², in the worst case."""
    points: list[Point]
    skipped: dict[str, str]
    """The problem's schemes that have no point, and why."""


@dataclass(frozen=True)
class Exponents:
    """One scheme's costs as powers of n: fitted, and as its formula states them, if it can be read."""

    scheme: str
    source: str
    formula: str
    sizes: list[int]
    """The values of n behind the fit."""
    measured: bool
    """False if fewer than two sizes could be run, so that the fit is to predictions."""
    rows: float
    """The exponent of t."""
    hcost: float
    vcost: float
    stated_hcost: float | None
    stated_vcost: float | None


@dataclass(frozen=True)
class Sweep:
    """What `sweep` found."""

    problem: str
    seed: int | None
    exponents: list[Exponents]
    points: list[Point]
    skipped: dict[str, str]
