"""One run, step by step."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from annotated.api.verifying.result import Result
from annotated.display import Block, TextTable, answer_text
from annotated.docstrings import with_field_docs
from annotated.experiments.reports.base import Report, shape_text
from annotated.units import as_text

_PAGE_WIDTH, _WIDEST_CELL, _MOST_LINES, _MOST_ROUNDS = 96, 72, 3, 12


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
class Explanation(Report):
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

    def _blocks(self) -> list[Block]:
        result = self.result
        field = f"modulo {', '.join(map(str, result.primes))}"
        blocks: list[Block] = [
            [
                f"{result.problem} by {result.scheme}, n = {result.n:,}, {shape_text(result.shape)}, {field}",
                f"The prover is the cheat {self.cheat}." * bool(self.cheat),
            ]
        ]
        blocks.append(_wrapped(self.identity))
        steps = self.steps
        # A step for repeats that finds none would only put off the theorem.
        simple = [step for step in steps if step.name.startswith("simple")]
        lists = [step for step in simple if step.name.endswith(("surplus", "uneven"))]
        is_idle = bool(lists) and result.accepted and not self.cheat and not any(step.rows for step in lists)
        is_cut = False
        for step in steps:
            is_cut = (step.round or 0) > _MOST_ROUNDS or (is_cut and step.kind == "challenge")
            if is_cut:
                blocks.append(
                    [f"--json has the further rounds of {step.name}."] * (step.round == _MOST_ROUNDS + 1)
                )
            elif is_idle and not any(own.round for own in simple) and any(step is own for own in simple):
                blocks.append(["The step for repeats finds none. --json shows it."] * (step is simple[0]))
            else:
                lesson = TextTable([[line] for line in _wrapped(step.lesson)], header=False, indent=4)
                blocks += [[_step_title(step)], *_step_tables(step), lesson if step.lesson else []]
        verdict = (
            f"Accepted, with the answer {answer_text(result.answer)}."
            if result.accepted
            else f"Rejected, by the check {result.check}."
        )
        return [
            *blocks,
            [
                verdict,
                f"The honest prover's answer is {answer_text(self.honest_answer)}." * bool(self.cheat),
                *(f"Assumed: {promise}" for promise in result.promises),
                f"In this field a false answer passes with probability at most {result.soundness_error:.2g}.",
            ],
        ]

    def _records(self) -> list[dict[str, Any]]:
        titles = ("step", "kind", "name", "row", "column", "value")
        return [
            dict(zip(titles, (number, step.kind, step.name, row, column, value), strict=True))
            for number, step in enumerate(self.steps, 1)
            for row, values in enumerate(step.rows, 1)
            for column, value in zip(step.columns, values, strict=True)
        ]

    def _for_print(self) -> Sequence[Sequence[object]]:
        return [("step", "name", "values")] + [
            (step.kind, step.name, "; ".join(" ".join(map(as_text, row)) for row in step.rows))
            for step in self.steps
        ]


def _brief(value: object) -> str:
    text = as_text(value)
    return text if len(text) <= _WIDEST_CELL else f"{text[:_WIDEST_CELL]}..."


def _step_tables(step: Step) -> list[TextTable]:
    """A table of numbers lies on its side, with a column for each record, and fills a few lines of a page at most."""
    header, *rows = (list(map(_brief, row)) for row in (step.columns, *step.rows))
    if step.kind in ("keeps", "draws", "check"):
        return [TextTable([header, *rows], indent=4)] * bool(rows)
    parts: list[list[list[str]]] = []
    while rows and len(parts) < _MOST_LINES:
        widths = np.cumsum([2 + max(map(len, row)) for row in (header, *rows[:_PAGE_WIDTH])])
        fitting = max(1, int(np.searchsorted(widths, _PAGE_WIDTH)) - 1)
        parts.append([header, *rows[:fitting]])
        rows = rows[fitting:]
    if rows:
        parts[-1].append([f"and {len(rows):,} more", *[""] * (len(header) - 1)])
    return [TextTable(list(zip(*part, strict=True)), header=False, indent=4) for part in parts]


def _step_title(step: Step) -> str:
    if step.kind == "check":
        return f"Check {step.name}: " + ("holds." if step.holds else f"FAILS: {step.note}.")
    if step.round:
        return (
            f"Round {step.round} of {step.name}. The prover sends a polynomial g, but for its constant term:"
        )
    return {
        "input": f"The input, {step.name}:",
        "keeps": "After the stream, the verifier keeps:",
        "draws": "The verifier draws, and keeps secret:",
        "message": f"The prover sends {step.name}{', ' * bool(step.note)}{step.note}{':' if step.rows else '.'}",
        "challenge": "The verifier sends the challenge:",
        "output": "The long answer:",
    }[step.kind]


def _wrapped(paragraphs: Sequence[str]) -> list[str]:
    return [
        line for own in paragraphs for line in textwrap.wrap(own, _PAGE_WIDTH + 12, subsequent_indent="  ")
    ]
