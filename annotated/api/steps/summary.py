"""What a person is told of a sketch or a result, as rows of a table."""

import math
from collections.abc import Mapping
from typing import Any

from annotated.display import answer_text
from annotated.units import format_size


def _error(error: float) -> str:
    return f"at most 2^{math.ceil(10 * math.log2(error)) / 10:g} ({error:.2g})" if error else "0"


def client_rows(facts: Mapping[str, Any], bill: int, about: str = "") -> list[tuple[str, str]]:
    """The rows that a sketch and a result share."""
    shape = ", ".join(f"{name} = {value:,}" for name, value in facts["shape"].items())
    reader = (
        f", of which {format_size(facts['reader_bytes'])} to read the input" if facts["reader_bytes"] else ""
    )
    labels = f", and {format_size(facts['label_bytes'])} of labels" if facts["label_bytes"] else ""
    estimate = facts.get("estimated_labels")
    size = f"n = {facts['n']:,}" if estimate is None else f"about {estimate:,} labels"
    if facts["problem"] in ("table", "sql"):
        size, shape = f"{facts['n']:,} rows read", f"questions = {facts['shape']['questions']:,}"
    paid = "the proof and all that the client keeps"
    if facts["problem"] == "table":
        paid = "the query and all that the client keeps; each report adds its proof"
    rows = [
        ("vcost", f"{format_size(facts['vcost_bytes'])} of verifier memory{reader}{labels}"),
        ("", f"besides a fixed buffer of at most {format_size(facts['buffer_bytes'])}"),
        ("bill", f"{about}{format_size(bill)} for {paid}"),
    ]
    if compressed := facts["compressed_bytes"]:
        ratio = f"{bill / compressed:,.0f}×" if bill >= 10 * compressed else f"{bill / compressed:.2g}×"
        rows.append(("", f"which is {ratio} the compressed data, of about {format_size(compressed)}"))
        if bill >= compressed:
            cheaper = facts.get("cheaper_scheme")
            advice = f"--scheme {cheaper} would" if cheaper else "no other scheme is expected to pay either"
            rows.append(("", f"this proof does not pay; {advice}"))
    rows += [
        ("scheme", f"{facts['scheme']}, {size}, {shape}"),
        ("soundness", f"a false answer is accepted with probability {_error(facts['soundness_error'])}"),
    ]
    if facts["seeded"]:
        rows.append(("warning", "seeded, for experiments only: whoever knows the seed can forge a proof"))
    return rows


def result_rows(facts: Mapping[str, Any]) -> list[tuple[str, object]]:
    """From the fields of a `Result`."""
    if not facts["accepted"]:
        return [("REJECTED", f"{facts['failure'].replace('-', ' ').upper()}; {facts['reason']}")]
    answer = facts["answer"]
    if facts["problem"] == "renewal":
        answer = f"the {answer:,} records that came are those that were sketched"
    if facts["problem"] == "sql":
        answer = f"{answer:,} row{'s' * (answer != 1)}"
    return [
        ("accepted", facts["problem"]),
        ("answer", answer_text(answer)),
        *(("assumed", promise) for promise in facts["promises"]),
        *((name.replace("_", " "), value) for name, value in facts["details"].items()),
        (
            "hcost",
            f"{format_size(facts['hcost_bytes'])} of {'data' if facts['problem'] == 'renewal' else 'proof'}",
        ),
        *client_rows(facts, facts["bill_bytes"]),
    ]
