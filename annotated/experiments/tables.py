"""The experiments' results as flat tables: whole for pandas and CSV, and in a few columns for print."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from annotated.experiments.reports import Attack, Explanation, Sweep, Tradeoff, for_print, records
from annotated.experiments.views import cheat_table, fit_table, shape_text
from annotated.units import as_text, format_size


@records.register
def _cheats(report: Attack) -> list[dict[str, Any]]:
    rows = [asdict(record) for record in (*report.cheats, *report.fields)]
    for row in rows:
        row["interval_low"], row["interval_high"] = row.pop("interval")
        row["stopped_by"] = shape_text(row["stopped_by"])
    return rows


@records.register
def _points(report: Tradeoff | Sweep) -> list[dict[str, Any]]:
    fits = {
        fit.scheme: {"source": fit.source, "formula": fit.formula, "above": " ".join(fit.above)}
        | {
            f"{name}_exponent": getattr(fit, name)
            for name in ("hcost", "stated_hcost", "vcost", "stated_vcost")
        }
        for fit in getattr(report, "exponents", ())
    }
    return [asdict(p) | {"shape": shape_text(p.shape)} | fits.get(p.scheme, {}) for p in report.points]


@records.register
def _values(shown: Explanation) -> list[dict[str, Any]]:
    return [
        {"step": number, "kind": step.kind, "name": step.name, "row": row, "column": column, "value": value}
        for number, step in enumerate(shown.steps, 1)
        for row, values in enumerate(step.rows, 1)
        for column, value in zip(step.columns, values, strict=True)
    ]


@for_print.register
def _rates(report: Attack) -> Sequence[Sequence[object]]:
    return [(*row[:3], *row[4:7], row[-1]) for row in cheat_table([*report.cheats, *report.fields]).rows]


@for_print.register
def _costs(report: Tradeoff) -> Sequence[Sequence[object]]:
    return [("scheme", "shape", "hcost", "vcost", "")] + [
        (
            p.scheme,
            shape_text(p.shape),
            *map(format_size, (p.hcost_bytes, p.vcost_bytes)),
            "predicted" * (not p.measured),
        )
        for p in report.points
    ]


@for_print.register
def _exponents(report: Sweep) -> Sequence[Sequence[object]]:
    return [(row[0], row[-2], row[1], *row[3:7], row[-1]) for row in fit_table(report).rows]


@for_print.register
def _steps(shown: Explanation) -> Sequence[Sequence[object]]:
    return [("step", "name", "values")] + [
        (step.kind, step.name, "; ".join(" ".join(map(as_text, row)) for row in step.rows))
        for step in shown.steps
    ]
