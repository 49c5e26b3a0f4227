"""Results as text for people and as JSON for programs."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from annotated.cli.process import conclude, report_on_files
from annotated.errors import printable
from annotated.units import as_text, format_size

if TYPE_CHECKING:
    from annotated import Result, Secret
    from annotated.protocols import Scheme


def aligned(rows: Iterable[Sequence[object]]) -> str:
    """Rows as a plain table. Every cell is made printable."""
    cells = [[printable(as_text(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def share_of_input(size: int, input_bytes: int | None) -> str:
    if not input_bytes:
        return ""
    ratio = size / input_bytes
    return f", {ratio:,.1f}× the input" if ratio >= 0.99 else f", {100 * ratio:.2g}% of the input"


def _error(error: float) -> str:
    return f"at most 2^{math.ceil(10 * math.log2(error)) / 10:g} ({error:.2g})" if error else "0"


def _client_rows(facts: Mapping[str, Any], bill: int, about: str = "") -> list[tuple[str, str]]:
    """The rows that a sketch and a result share."""
    shape = ", ".join(f"{name} = {value:,}" for name, value in facts["shape"].items())
    reader = (
        f", of which {format_size(facts['reader_bytes'])} to read the input" if facts["reader_bytes"] else ""
    )
    labels = f", and {format_size(facts['label_bytes'])} of labels" if facts["label_bytes"] else ""
    estimate = facts.get("estimated_labels")
    size = f"n = {facts['n']:,}" if estimate is None else f"about {estimate:,} labels"
    rows = [
        ("vcost", f"{format_size(facts['vcost_bytes'])} of verifier memory{reader}{labels}"),
        ("", f"besides a fixed buffer of at most {format_size(facts['buffer_bytes'])}"),
        ("bill", f"{about}{format_size(bill)} for the proof and all that the client keeps"),
    ]
    if compressed := facts["compressed_bytes"]:
        ratio = f"{bill / compressed:,.0f}×" if bill >= 10 * compressed else f"{bill / compressed:.2g}×"
        rows.append(("", f"{ratio} keeping the data compressed, in about {format_size(compressed)}"))
        if bill >= compressed:
            cheaper = facts.get("cheaper_scheme")
            advice = f"--scheme {cheaper} would" if cheaper else "no scheme is predicted to"
            rows.append(("", f"this proof does not pay; {advice}"))
    rows += [
        ("scheme", f"{facts['scheme']}, {size}, {shape}"),
        ("soundness", f"a false answer is accepted with probability {_error(facts['soundness_error'])}"),
    ]
    if facts["seeded"]:
        rows.append(("warning", "seeded, for experiments only: whoever knows the seed can forge a proof"))
    return rows


def result_text(result: "Result", as_json: bool = False) -> str:
    facts = asdict(result)
    if as_json:
        return json.dumps(facts, default=as_text)  # a fraction becomes "p/q"
    if not result.accepted:
        return aligned([("REJECTED", result.reason)])
    answer = {True: "yes", False: "no"}[result.answer] if isinstance(result.answer, bool) else result.answer
    return aligned(
        [
            ("accepted", result.problem),
            ("answer", "none" if answer is None else answer),
            *(("assumed", promise) for promise in result.promises),
            *((name.replace("_", " "), value) for name, value in result.details.items()),
            ("hcost", f"{format_size(result.hcost_bytes)} of proof"),
            *_client_rows(facts, result.bill_bytes),
        ]
    )


def show_result(result: "Result", as_json: bool, output: str | None) -> None:
    conclude(result_text(result, as_json), refuted=not result.accepted, aside=output == "-")


def show_sketch(name: str, secret: "Secret", as_json: bool) -> None:
    from annotated.api.inspect import describe_secret
    from annotated.api.steps.sketch_files import stem_of

    facts, name = describe_secret(secret), stem_of(name)
    files = {"secret_file": f"{name}.secret", "query_file": f"{name}.query"}
    rows = [
        ("secret", f"{files['secret_file']}, {format_size(facts['secret_bytes'])}: keep it private"),
        ("query", f"{files['query_file']}: give it to the prover"),
        ("hcost", f"about {format_size(facts['expected_hcost_bytes'])} of proof expected"),
        *_client_rows(facts, facts["expected_bill_bytes"], "about "),
        *(("assumed", promise) for promise in facts["promises"]),
    ]
    if facts["questions_left"] is not None:
        rows[1] = ("next", f"annotated verify {files['secret_file']} --prover 'annotated serve INPUT'")
        rows.insert(2, ("questions", f"{facts['questions_left']:,} left; each answer spends one"))
        if facts["problem"] in ("graph", "items"):
            rows[1] = (
                "next",
                f"annotated ask {files['secret_file']} PROBLEM --prover 'annotated serve INPUT'",
            )
    elif facts["problem"] in ("graph", "items"):
        rows[1:3] = [("next", f"annotated ask {files['secret_file']} PROBLEM -o QUESTION")]
    report_on_files(json.dumps(files | facts) if as_json else aligned(rows), "the secret has been written")


def show_proof(path: str, size: int, as_json: bool) -> None:
    rows = [("proof", path), ("hcost", format_size(size))]
    text = json.dumps({"proof_file": path, "hcost_bytes": size}) if as_json else aligned(rows)
    report_on_files(text, "the proof has been written")


def outline(facts: Mapping[str, Any]) -> str:
    """A description from `inspect`: a row for each fact, or for each entry of a list of them."""

    def text(value: Any) -> str:
        if isinstance(value, dict):
            return ", ".join(f"{name}: {json.dumps(entry)}" for name, entry in value.items()) or "none"
        return str(value)

    return aligned(
        (name.replace("_", " ") if index == 0 else "", text(entry))
        for name, value in facts.items()
        for index, entry in enumerate(value if isinstance(value, list) else [value])
    )


def show_schemes(schemes: Sequence[type["Scheme"]], as_json: bool) -> None:
    problems = {scheme.problem.name: scheme.problem for scheme in schemes}
    described = [
        {
            "name": name,
            "summary": problem.summary,
            "inputs": problem.inputs,
            "schemes": [
                {"name": s.name, "costs": s.formula, "source": s.source, "on_request": s.on_request}
                for s in schemes
                if s.problem.name == name
            ],
        }
        for name, problem in problems.items()
    ]
    if as_json:
        print(json.dumps({"problems": described}))
        return
    print(
        "Costs are [hcost, vcost] in words, for n = t·s ids. The planner picks a scheme marked * only on request.\n"
        "Where a problem ignores repeats, the proof also has a record for each repeated edge or item."
    )
    lines = aligned((" ", s.name + "*" * s.on_request, s.formula, s.source) for s in schemes).splitlines()
    for name, problem in problems.items():
        print(f"\n{name}: {problem.summary}")
        print("\n".join(line for line, s in zip(lines, schemes, strict=True) if s.problem.name == name))
