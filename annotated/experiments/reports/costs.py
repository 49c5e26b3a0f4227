"""What the schemes cost: at each shape, and as n grows."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from annotated.display import Block, TextTable
from annotated.docstrings import with_field_docs
from annotated.experiments.points import Point
from annotated.experiments.reports.base import Report, seeded, shape_text
from annotated.units import format_size

_COSTS = ("hcost", "predicted", "vcost", "predicted")


@with_field_docs
@dataclass(frozen=True)
class Tradeoff(Report):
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

    def _blocks(self) -> list[Block]:
        stored = self.stored_bytes
        header = ("scheme", "shape", *_COSTS, "sketch ms", "prove ms", "verify ms", "Pareto", "vcost < input")
        rows = [
            (
                point.scheme,
                shape_text(point.shape),
                *_cost_cells(point),
                *map(_milliseconds, (point.sketch_seconds, point.prove_seconds, point.verify_seconds)),
                "yes" if point.pareto else "no",
                "yes" if point.vcost_bytes < stored else "no",
            )
            for point in self.points
        ]
        return [
            [f"{self.problem} on {self.input}, n = {self.n:,}, {self.updates:,} updates"],
            TextTable([header, *rows]),
            [
                f"Storing the input, packed, takes {format_size(stored)}: a scheme saves memory only below that.",
                *(
                    f"With no proof, the {point.scheme} was off by {point.relative_error:.2%}."
                    for point in self.points
                    if point.relative_error is not None
                ),
                _not_run(self.points),
                *_skipped(self.skipped),
                seeded(self.seed),
            ],
        ]

    def _records(self) -> list[dict[str, Any]]:
        return list(map(_record, self.points))

    def _for_print(self) -> Sequence[Sequence[object]]:
        def row(point: Point) -> tuple[str, ...]:
            costs = map(format_size, (point.hcost_bytes, point.vcost_bytes))
            return point.scheme, shape_text(point.shape), *costs, "predicted" * (not point.measured)

        return [("scheme", "shape", "hcost", "vcost", ""), *map(row, self.points)]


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
class Sweep(Report):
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

    def _blocks(self) -> list[Block]:
        points = [(p.scheme, f"{p.n:,}", shape_text(p.shape), *_cost_cells(p)) for p in self.points]
        return [
            TextTable([("scheme", "n", "shape", *_COSTS), *points]),
            TextTable(self._fits()),
            [
                f"The {' and '.join(fit.above)} of {fit.scheme} grew faster than {fit.formula} allows: either "
                "the formula is wrong, or a term that it leaves out matters on these inputs."
                for fit in self.exponents
                if fit.above
            ],
            [_not_run(self.points), *_skipped(self.skipped), seeded(self.seed)],
        ]

    def _records(self) -> list[dict[str, Any]]:
        costs = ("hcost", "stated_hcost", "vcost", "stated_vcost")
        fits = {
            fit.scheme: {"source": fit.source, "formula": fit.formula, "above": " ".join(fit.above)}
            | {f"{cost}_exponent": getattr(fit, cost) for cost in costs}
            for fit in self.exponents
        }
        return [_record(point) | fits[point.scheme] for point in self.points]

    def _for_print(self) -> Sequence[Sequence[object]]:
        return [
            (scheme, source, formula, *costs, mark)
            for scheme, formula, _, *costs, _, source, mark in self._fits()
        ]

    def _fits(self) -> list[tuple[str, ...]]:
        def power(exponent: float | None) -> str:
            return "?" if exponent is None else f"n^{exponent:.2f}"

        fits = [
            (
                fit.scheme,
                fit.formula,
                *map(power, (fit.rows, fit.hcost, fit.stated_hcost, fit.vcost, fit.stated_vcost)),
                f"{'runs' if fit.measured else 'predictions'}, n = {fit.sizes[0]:,} to {fit.sizes[-1]:,}",
                fit.source,
                "ABOVE" * bool(fit.above),
            )
            for fit in self.exponents
        ]
        header = ("scheme", "formula", "t", "hcost", "stated", "vcost", "stated", "fitted to", "source", "")
        return [header, *fits]


def _record(point: Point) -> dict[str, Any]:
    return asdict(point) | {"shape": shape_text(point.shape)}


def _milliseconds(seconds: float | None) -> str:
    return "-" if seconds is None else f"{1000 * seconds:,.1f}"


def _cost_cells(point: Point) -> list[str]:
    return [
        format_size(point.hcost_bytes) if point.measured else "not run",
        format_size(point.predicted_hcost_bytes),
        format_size(point.vcost_bytes) if point.measured else "not run",
        format_size(point.predicted_vcost_bytes),
    ]


def _not_run(points: Sequence[Point]) -> str:
    if all(point.measured for point in points):
        return ""
    return "Points not run are over --max-seconds or too large to hold; --json gives each one's reason."


def _skipped(skipped: Mapping[str, str]) -> list[str]:
    return [f"Left out: the scheme {name} {why}." for name, why in skipped.items()]
