"""Results as text for people and as JSON for programs."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from annotated.api.steps.summary import client_rows, result_rows
from annotated.cli.process import conclude, report_on_files
from annotated.display import aligned
from annotated.units import as_text, format_size

if TYPE_CHECKING:
    from annotated import Result, Secret
    from annotated.protocols import Scheme


def result_text(result: "Result", as_json: bool = False) -> str:
    facts = asdict(result)
    if as_json:
        return json.dumps(facts, default=as_text)  # a fraction becomes "p/q"
    return aligned(result_rows(facts))


def show_result(result: "Result", as_json: bool, output: str | None) -> None:
    conclude(result_text(result, as_json), refuted=not result.accepted, aside=output == "-")


def show_sketch(name: str, secret: "Secret", as_json: bool) -> None:
    from annotated.api.inspect import describe_secret
    from annotated.api.sketching.files import stem_of

    facts, name = describe_secret(secret), stem_of(name)
    files = {"secret_file": f"{name}.secret", "query_file": f"{name}.query"}
    rows = [
        ("secret", f"{files['secret_file']}, {format_size(facts['secret_bytes'])}: keep it private"),
        *_next_steps(name, secret, facts),
        *client_rows(facts, facts["expected_bill_bytes"], "about "),
        *(("assumed", promise) for promise in facts["promises"]),
    ]
    report_on_files(json.dumps(files | facts) if as_json else aligned(rows), "the secret has been written")


def _next_steps(name: str, secret: "Secret", facts: Mapping[str, Any]) -> list[tuple[str, str]]:
    path, is_general = f"{name}.secret", facts["problem"] in ("graph", "items")
    hcost = "hcost", f"about {format_size(facts['expected_hcost_bytes'])} of proof expected"
    if facts["questions_left"] is None:
        if is_general:
            return [("next", f"annotated ask {path} PROBLEM -o QUESTION")]
        return [("query", f"{name}.query: give it to the prover"), hcost]
    command = f"ask {path} PROBLEM" if is_general else f"verify {path}"
    if secret.query.table and "statement" not in (secret.history.options or {}):
        command = f"sql 'SELECT ...' {path}"
    live = [
        ("next", f"annotated {command} --prover 'annotated serve INPUT'"),
        ("questions", f"{facts['questions_left']:,} left; each answer spends one"),
    ]
    if not secret.query.table:
        return [*live, hcost]
    columns = aligned((own.name, own.type or "no value yet") for own in secret.query.table.columns)
    lines = columns.splitlines() or ["none yet"]
    return [*(("" if number else "columns", line) for number, line in enumerate(lines)), *live]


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
    from annotated.protocols.core.traits import Picked

    problems = {scheme.problem.name: scheme.problem for scheme in schemes}

    def facts(scheme: type["Scheme"]) -> dict[str, Any]:
        on_request = scheme.picked is Picked.ON_REQUEST
        return {
            "name": scheme.name,
            "costs": scheme.formula,
            "source": scheme.source,
            "on_request": on_request,
        }

    described = [
        {"name": name, "summary": problem.summary, "inputs": problem.inputs}
        | {"schemes": [facts(scheme) for scheme in schemes if scheme.problem.name == name]}
        for name, problem in problems.items()
    ]
    if as_json:
        print(json.dumps({"problems": described}))
        return
    print(
        "Costs are [hcost, vcost] in words, for n = t·s ids. The planner picks a scheme marked * only on request.\n"
        "Where a problem ignores repeats, the proof also has a record for each repeated edge or item."
    )
    lines = aligned(
        (" ", s.name + "*" * (s.picked is Picked.ON_REQUEST), s.formula, s.source) for s in schemes
    ).splitlines()
    for name, problem in problems.items():
        print(f"\n{name}: {problem.summary}")
        print("\n".join(line for line, s in zip(lines, schemes, strict=True) if s.problem.name == name))
