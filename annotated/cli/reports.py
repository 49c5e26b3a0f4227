"""The experiments' results as tables, JSON and CSV."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from annotated.cli.printing import aligned
from annotated.errors import printable
from annotated.units import format_size

if TYPE_CHECKING:
    from annotated.experiments import Attack, CheatRecord, Point, Sweep, Tradeoff


def as_json(report: "Attack | Sweep | Tradeoff") -> str:
    return json.dumps(asdict(report), default=str)


def as_csv(points: Sequence["Point"]) -> str:
    rows, text = [asdict(point) | {"shape": _shape(point.shape)} for point in points], io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().rstrip("\n")


def _shape(shape: Mapping[str, int]) -> str:
    return " ".join(f"{name}={value}" for name, value in shape.items())


def _paragraphs(*paragraphs: str | list[str]) -> str:
    """Each is a finished table, or a list of lines of which the empty ones are dropped."""
    texts = (p if isinstance(p, str) else "\n".join(map(printable, filter(None, p))) for p in paragraphs)
    return "\n\n".join(filter(None, texts))


def _seeded(seed: int | None) -> str:
    return "" if seed is None else f"Seeded with {seed}, for experiments only."


def _skipped(skipped: Mapping[str, str]) -> list[str]:
    return [f"Left out: the scheme {name} {why}." for name, why in skipped.items()]


def _cheat_table(records: Sequence["CheatRecord"], *, with_primes: bool = False) -> str:
    def ending(record: "CheatRecord") -> str:
        parts = [f"{check} {times:,}" for check, times in record.stopped_by.items()]
        harmless = f" (accepted with a true result {record.true_accepts:,})" if record.true_accepts else ""
        return (", ".join(parts) or "nothing") + harmless

    header = ("p", "cheat", "trials", "false accepts", "rate", "95% interval", "bound", "stopped by")
    rows = [
        (
            record.prime,
            record.name,
            f"{record.trials:,}",
            f"{record.false_accepts:,}",
            f"{record.rate:.3g}",
            "{:.3g} to {:.3g}".format(*record.interval),
            f"{record.bound:.3g}" + " EXCEEDED" * record.above_bound,
            ending(record),
        )
        for record in records
    ]
    return aligned(row[0 if with_primes else 1 :] for row in (header, *rows))


def attack_text(report: "Attack") -> str:
    above = dict.fromkeys(record.name for record in (*report.cheats, *report.fields) if record.above_bound)
    first = report.cheats[0]
    points = f"{report.points} secret point{'s' * (report.points > 1)}"
    return _paragraphs(
        [
            f"{report.problem} by {report.scheme}, n = {report.n:,}, {_shape(report.shape)}",
            f"{points} a trial, modulo {', '.join(map(str, report.primes))}",
        ],
        _cheat_table(report.cheats),
        _cheat_table(report.fields, with_primes=True) if report.fields else "",
        [
            f"UNSOUND: significantly above the bound: {', '.join(above)}."
            if above
            else "No rate is significantly above its bound.",
            "The bound is too small to measure; a small field such as --prime 97 shows it."
            if first.bound * first.trials < 0.01 and not report.fields
            else "",
            f"No opening on this input: {', '.join(report.inapplicable)}." if report.inapplicable else "",
            "The bound is for one proof. A prover that tries k proofs against one secret multiplies it by k.",
            _seeded(report.seed),
        ],
    )


def _milliseconds(seconds: float | None) -> str:
    return "-" if seconds is None else f"{1000 * seconds:,.1f}"


def _cost_cells(point: "Point") -> list[str]:
    return [
        format_size(point.hcost_bytes) if point.measured else "not run",
        format_size(point.predicted_hcost_bytes),
        format_size(point.vcost_bytes) if point.measured else "not run",
        format_size(point.predicted_vcost_bytes),
    ]


_COST_HEADER = ("hcost", "predicted", "vcost", "predicted")


def _not_run(points: Sequence["Point"]) -> str:
    if all(point.measured for point in points):
        return ""
    return "Points not run are over --max-seconds or too large to hold; --json gives each one's reason."


def tradeoff_text(report: "Tradeoff") -> str:
    stored = report.stored_bytes
    header = (
        "scheme",
        "shape",
        *_COST_HEADER,
        "sketch ms",
        "prove ms",
        "verify ms",
        "Pareto",
        "vcost < input",
    )
    rows = [
        (
            point.scheme,
            _shape(point.shape),
            *_cost_cells(point),
            *map(_milliseconds, (point.sketch_seconds, point.prove_seconds, point.verify_seconds)),
            "yes" if point.pareto else "no",
            "yes" if point.vcost_bytes < stored else "no",
        )
        for point in report.points
    ]
    return _paragraphs(
        [f"{report.problem}, n = {report.n:,}, {report.updates:,} updates"],
        aligned([header, *rows]),
        [
            f"Storing the input, packed, takes {format_size(stored)}: a scheme saves memory only below that.",
            *(
                f"With no proof, the {point.scheme} was off by {point.relative_error:.2%}."
                for point in report.points
                if point.relative_error is not None
            ),
            _not_run(report.points),
            *_skipped(report.skipped),
            _seeded(report.seed),
        ],
    )


def sweep_text(report: "Sweep") -> str:
    def power(exponent: float | None) -> str:
        return "?" if exponent is None else f"n^{exponent:.2f}"

    points = [(p.scheme, f"{p.n:,}", _shape(p.shape), *_cost_cells(p)) for p in report.points]
    fits = [
        (
            fit.scheme,
            fit.formula,
            *map(power, (fit.rows, fit.hcost, fit.stated_hcost, fit.vcost, fit.stated_vcost)),
            f"{'runs' if fit.measured else 'predictions'}, n = {fit.sizes[0]:,} to {fit.sizes[-1]:,}",
            fit.source,
        )
        for fit in report.exponents
    ]
    header = ("scheme", "formula", "t", "hcost", "stated", "vcost", "stated", "fitted to", "source")
    return _paragraphs(
        aligned([("scheme", "n", "shape", *_COST_HEADER), *points]),
        aligned([header, *fits]),
        [_not_run(report.points), *_skipped(report.skipped), _seeded(report.seed)],
    )
