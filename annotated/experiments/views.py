"""The experiments' results as tables and sentences."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from annotated.display import Block, TextTable
from annotated.experiments.points import Point
from annotated.experiments.reports import Attack, CheatRecord, Explanation, Step, Sweep, Tradeoff, view
from annotated.units import as_text, format_size

_PAGE_WIDTH, _WIDEST_CELL, _MOST_LINES, _MOST_ROUNDS = 96, 72, 3, 12


def shape_text(shape: Mapping[str, int]) -> str:
    return " ".join(f"{name}={value}" for name, value in shape.items())


def _seeded(seed: int | None) -> str:
    return "" if seed is None else f"Seeded with {seed}, for experiments only."


def _skipped(skipped: Mapping[str, str]) -> list[str]:
    return [f"Left out: the scheme {name} {why}." for name, why in skipped.items()]


def cheat_table(records: Sequence[CheatRecord]) -> TextTable:
    def row(record: CheatRecord) -> tuple[object, ...]:
        harmless = f"; true result {record.true_accepts:,}" if record.true_accepts else ""
        check_bound = f" of {record.check_bound:.3g}" if record.check_bound else ""
        return (
            record.name,
            record.prime,
            f"{record.trials:,}",
            f"{record.false_accepts:,}",
            f"{record.rate:.3g}",
            "{:.2g} to {:.2g}".format(*record.interval),
            f"{record.bound:.3g}",
            (record.check or "nothing") + harmless,
            f"{record.fooled / record.trials:.3g}{check_bound}" if check_bound or record.fooled else "-",
            "EXCEEDED" if record.above_bound else "UNCHECKED" if record.unchecked else "",
        )

    header = (
        "cheat",
        "p",
        "trials",
        "false accepts",
        "rate",
        "95% interval",
        "bound",
        "stopped by",
        "fooled it",
        "",
    )
    return TextTable([header, *map(row, records)])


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


@view.register
def attack_view(report: Attack) -> list[Block]:
    points = f"{report.points} secret point{'s' * (report.points > 1)}"
    inputs = _grouped((record.name, record.input) for record in report.cheats)
    return [
        [
            f"{report.problem} by {report.scheme}, n = {report.n:,}, {shape_text(report.shape)}",
            f"{points} a trial, modulo {', '.join(map(str, report.primes))}",
        ],
        cheat_table(report.cheats),
        cheat_table(report.fields) if report.fields else [],
        [f"On an input with {name}: {cheats}." for name, cheats in inputs.items()]
        + [f"No opening: {', '.join(report.inapplicable)}." * bool(report.inapplicable)],
        [
            *_findings(report),
            *_limits(report),
            "The bound is for one proof. A prover that tries k proofs against one secret multiplies it by k.",
            _seeded(report.seed),
        ],
    ]


def _milliseconds(seconds: float | None) -> str:
    return "-" if seconds is None else f"{1000 * seconds:,.1f}"


def _cost_cells(point: Point) -> list[str]:
    return [
        format_size(point.hcost_bytes) if point.measured else "not run",
        format_size(point.predicted_hcost_bytes),
        format_size(point.vcost_bytes) if point.measured else "not run",
        format_size(point.predicted_vcost_bytes),
    ]


_COST_HEADER = ("hcost", "predicted", "vcost", "predicted")


def _not_run(points: Sequence[Point]) -> str:
    if all(point.measured for point in points):
        return ""
    return "Points not run are over --max-seconds or too large to hold; --json gives each one's reason."


@view.register
def tradeoff_view(report: Tradeoff) -> list[Block]:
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
            shape_text(point.shape),
            *_cost_cells(point),
            *map(_milliseconds, (point.sketch_seconds, point.prove_seconds, point.verify_seconds)),
            "yes" if point.pareto else "no",
            "yes" if point.vcost_bytes < stored else "no",
        )
        for point in report.points
    ]
    return [
        [f"{report.problem} on {report.input}, n = {report.n:,}, {report.updates:,} updates"],
        TextTable([header, *rows]),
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
    ]


def fit_table(report: Sweep) -> TextTable:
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
        for fit in report.exponents
    ]
    header = ("scheme", "formula", "t", "hcost", "stated", "vcost", "stated", "fitted to", "source", "")
    return TextTable([header, *fits])


@view.register
def sweep_view(report: Sweep) -> list[Block]:
    points = [(p.scheme, f"{p.n:,}", shape_text(p.shape), *_cost_cells(p)) for p in report.points]
    return [
        TextTable([("scheme", "n", "shape", *_COST_HEADER), *points]),
        fit_table(report),
        [
            f"The {' and '.join(fit.above)} of {fit.scheme} grew faster than {fit.formula} allows: either the formula "
            "is wrong, or a term that it leaves out matters on these inputs."
            for fit in report.exponents
            if fit.above
        ],
        [_not_run(report.points), *_skipped(report.skipped), _seeded(report.seed)],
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


def _answer(answer: object) -> str:
    """In the words of `annotated run`."""
    if isinstance(answer, bool):
        return "yes" if answer else "no"
    return "none" if answer is None else as_text(answer)


@view.register
def explanation_view(shown: Explanation) -> list[Block]:
    result = shown.result
    field = f"modulo {', '.join(map(str, result.primes))}"
    blocks: list[Block] = [
        [
            f"{result.problem} by {result.scheme}, n = {result.n:,}, {shape_text(result.shape)}, {field}",
            f"The prover is the cheat {shown.cheat}." * bool(shown.cheat),
        ]
    ]
    blocks.append(_wrapped(shown.identity))
    steps = shown.steps
    # A step for repeats that finds none would only put off the theorem.
    simple = [step for step in steps if step.name.startswith("simple")]
    lists = [step for step in simple if step.name.endswith(("surplus", "uneven"))]
    is_idle = bool(lists) and result.accepted and not shown.cheat and not any(step.rows for step in lists)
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
            blocks += [
                [_step_title(step)],
                *_step_tables(step),
                lesson if step.lesson else [],
            ]
    verdict = (
        f"Accepted, with the answer {_answer(result.answer)}."
        if result.accepted
        else f"Rejected, by the check {result.check}."
    )
    return [
        *blocks,
        [
            verdict,
            f"The honest prover's answer is {_answer(shown.honest_answer)}." * bool(shown.cheat),
            *(f"Assumed: {promise}" for promise in result.promises),
            f"In this field a false answer passes with probability at most {result.soundness_error:.2g}.",
        ],
    ]
