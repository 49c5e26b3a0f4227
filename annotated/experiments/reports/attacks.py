"""How the cheats fared."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from annotated.display import Block, TextTable
from annotated.docstrings import with_field_docs
from annotated.experiments.reports.base import Report, seeded, shape_text
from annotated.problems.base import Answer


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
class Attack(Report):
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

    def _blocks(self) -> list[Block]:
        points = f"{self.points} secret point{'s' * (self.points > 1)}"
        inputs = _grouped((record.name, record.input) for record in self.cheats)
        return [
            [
                f"{self.problem} by {self.scheme}, n = {self.n:,}, {shape_text(self.shape)}",
                f"{points} a trial, modulo {', '.join(map(str, self.primes))}",
            ],
            TextTable(_table(self.cheats)),
            TextTable(_table(self.fields)) if self.fields else [],
            [f"On an input with {name}: {cheats}." for name, cheats in inputs.items()]
            + [f"No opening: {', '.join(self.inapplicable)}." * bool(self.inapplicable)],
            [
                *_findings(self),
                *_limits(self),
                "The bound is for one proof. A prover that tries k proofs against one secret multiplies it by k.",
                seeded(self.seed),
            ],
        ]

    def _records(self) -> list[dict[str, Any]]:
        rows = [asdict(record) for record in (*self.cheats, *self.fields)]
        for row in rows:
            row["interval_low"], row["interval_high"] = row.pop("interval")
            row["stopped_by"] = shape_text(row["stopped_by"])
        return rows

    def _for_print(self) -> Sequence[Sequence[object]]:
        return _table([*self.cheats, *self.fields], without={"false accepts", "stopped by", "fooled it"})


def _cells(record: CheatRecord) -> dict[str, object]:
    harmless = f"; true result {record.true_accepts:,}" if record.true_accepts else ""
    bound = f" of {record.check_bound:.3g}" if record.check_bound else ""
    return {
        "cheat": record.name,
        "p": record.prime,
        "trials": f"{record.trials:,}",
        "false accepts": f"{record.false_accepts:,}",
        "rate": f"{record.rate:.3g}",
        "95% interval": "{:.2g} to {:.2g}".format(*record.interval),
        "bound": f"{record.bound:.3g}",
        "stopped by": (record.check or "nothing") + harmless,
        "fooled it": f"{record.fooled / record.trials:.3g}{bound}" if bound or record.fooled else "-",
        "": "EXCEEDED" if record.above_bound else "UNCHECKED" if record.unchecked else "",
    }


def _table(records: Sequence[CheatRecord], without: Collection[str] = ()) -> list[list[object]]:
    rows = [{title: cell for title, cell in _cells(own).items() if title not in without} for own in records]
    return [[*rows[0]], *([*row.values()] for row in rows)]


def _excesses(records: Sequence[CheatRecord]) -> list[str]:
    """A sentence for each check whose degree is too low, from the cheat that did best against it."""
    worst: dict[str | None, str] = {}
    for each in sorted(records, key=lambda record: (record.observed_degree or 0, record.rate)):
        if each.observed_degree and each.check:
            worst[each.check] = (
                f"UNSOUND: costs() give the check {each.check} degree {each.degree}, but it behaves like degree "
                f"{each.observed_degree:,.0f} or more: {each.name} got past it in {each.fooled:,} of "
                f"{each.trials:,} trials, modulo {each.prime}."
            )
        else:
            worst[None] = (
                f"UNSOUND: {each.name} was accepted in {max(each.fooled, each.false_accepts):,} of {each.trials:,} "
                f"trials, and the bound for all checks together is {each.bound:.3g}. Some degree or error in "
                "costs() is too low."
            )
    return list(worst.values())


def _findings(report: Attack) -> list[str]:
    records = [*report.cheats, *report.fields]
    unchecked = dict.fromkeys(record.name for record in records if record.unchecked)
    return [
        "No rate is significantly above its bound." * report.passed,
        *(f"UNSOUND: {flaw}." for flaw in report.flaws),
        *_excesses([record for record in records if record.above_bound and not record.unchecked]),
        f"UNSOUND: no check stops {', '.join(unchecked)}. A check is missing, or the lie is none on that input."
        * bool(unchecked),
    ]


def _limits(report: Attack) -> list[str]:
    """What the run leaves open."""
    untested = _grouped(pair for pair in report.untested.items() if pair[0] not in report.never_run)
    shares = any(record.hash_draws for record in report.cheats)
    remedy = (
        "Mend that and run again."
        if any(r.unchecked for r in report.cheats)
        else "--trials sets their number."
    )
    return [
        f"The run was cut short: {report.cut_short}. {remedy}" * bool(report.cut_short),
        f"The verifier never ran {', '.join(report.never_run)}, which costs() declare. Either a `proof.require` is "
        "missing, or no input here needs it." * bool(report.never_run),
        *(
            f"This run could not have shown a flaw in {checks}: {reason}."
            for reason, checks in untested.items()
        ),
        "On text labels, the trials of a batch have their own secret points but share the hash keys."
        * shares,
    ]


def _grouped(pairs: Iterable[tuple[str, str | None]]) -> dict[str, str]:
    groups: dict[str, list[str]] = {}
    for name, key in pairs:
        if key:
            groups.setdefault(key, []).append(name)
    return {key: ", ".join(names) for key, names in groups.items()}
