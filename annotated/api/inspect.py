"""What a query, secret or proof file is, without any secret value."""

import json
from collections.abc import Iterator
from typing import Any, BinaryIO

from annotated.api.sketching.passes import buffer_of
from annotated.api.steps.queries import plan_of, readings_of
from annotated.errors import InputError, Rejected
from annotated.protocols.planning.choice import cheaper_scheme
from annotated.streams import Labels
from annotated.transcripts import Query, Secret
from annotated.transcripts.files import PathLike, reading, shown
from annotated.transcripts.headers import MAX_HEADER_BYTES, ExchangeHeader, ProofHeader, kind_of, parse_header
from annotated.transcripts.proof import ProofReader


def inspect(path: PathLike | bytes | Secret | Query) -> dict[str, Any]:
    """Describe a query, secret, proof or recorded exchange, as a dictionary fit for JSON, with no secret value.

    It may be a file, a `Secret`, a `Query`, or the bytes that `prove` returns.
    """
    if isinstance(path, Secret):
        return {"kind": "secret", "version": path.version} | describe_secret(path)
    with reading(path.line() if isinstance(path, Query) else path) as file:
        line, name = file.readline(MAX_HEADER_BYTES), "the query" if isinstance(path, Query) else shown(path)
        kind = kind_of(line)
        if kind == "query":
            facts = describe_query(parse_header(line, Query, name))
        elif kind == "secret":
            facts = describe_secret(Secret.read(line, file, name))
        elif kind == "proof":
            facts = _describe_proof(line, file, name)
        elif kind == "exchange":
            facts = _describe_exchange(parse_header(line, ExchangeHeader, name), file)
        else:
            raise InputError(f"{name} is not a query, secret or proof file, nor a recorded exchange")
    return {"kind": kind, "version": json.loads(line)["version"]} | facts


def describe_query(query: Query) -> dict[str, Any]:
    plan = plan_of(query)
    opening = len(query.line()) if plan.scheme.interactive else 0
    return query.model_dump(mode="json", exclude={"format", "version", "inputs", "labels", "names"}) | {
        "estimated_labels": query.names.estimate if query.names else None,
        "parameters": {**query.parameters, **(query.names.chosen if query.names else {})},
        "query": query.digest(),
        "inputs": [
            {
                "pieces": [run.model_dump() for _, run in readings_of(described)],
                "bytes": described.size_bytes,
                **described.size.model_dump(),
            }
            for described in query.inputs
        ],
        "pieces": [
            {"name": name, "updates": sum(described.named[name][0] for described in query.inputs)}
            for name in query.inputs[0].named
        ],
        "expected_hcost_bytes": opening + plan.hcost,
        "max_hcost_bytes": opening + plan.max_hcost,
        "rounds": plan.costs.rounds,
    }


def describe_secret(secret: Secret) -> dict[str, Any]:
    plan = plan_of(secret.query)
    facts: dict[str, Any] = describe_query(secret.query) | {
        "secret_bytes": secret.file_bytes,
        "compressed_bytes": secret.history.compressed_bytes,
        "points": len(secret.lanes),
        "vcost_bytes": max(secret.sketch_bytes, plan.costs.vcost(len(secret.lanes)))
        + secret.history.reader_bytes,
        "reader_bytes": secret.history.reader_bytes,
        "label_bytes": Labels.from_bytes(secret.labels).nbytes,
        "buffer_bytes": buffer_of(secret, plan),
        "soundness_error": min(1.0, secret.earlier_error + plan.soundness_error(secret.lanes)),
        "questions_left": secret.questions_left,
        "reserve": secret.has_reserve,
        "shards": len(secret.shards),
        "seeded": secret.seed is not None,
        "promises": plan.scheme.promises(secret.history),
        "reading": list(secret.history.readings),
    }
    bill = facts["expected_hcost_bytes"] + max(
        facts["secret_bytes"], facts["vcost_bytes"] + facts["label_bytes"]
    )
    limit = facts["compressed_bytes"] or 0
    cheaper = cheaper_scheme(plan, facts["label_bytes"], limit) if bill >= limit else None
    return facts | {"expected_bill_bytes": bill, "cheaper_scheme": cheaper}


def _describe_proof(line: bytes, file: BinaryIO, name: str) -> dict[str, Any]:
    header, reader = parse_header(line, ProofHeader, name), ProofReader(file)
    try:
        sections = list(_sections(reader))
    except Rejected as fault:
        raise InputError(f"{name} is damaged: {fault.detail}") from None
    return {"query": header.query, "hcost_bytes": len(line) + reader.size, "sections": sections}


def _describe_exchange(header: ExchangeHeader, file: BinaryIO) -> dict[str, Any]:
    reader, sections, fault = ProofReader(file), [], None
    try:
        reader.header()
        for section in _sections(reader):
            sections.append(section)
    except Rejected as rejection:  # what a rejected prover said may be anything
        fault = rejection.detail
    return describe_query(header.query) | {
        "recorded_verdict": header.reason or "accepted",
        "challenges": len(header.challenges),
        "sections": sections,
        "fault": fault,
        "note": "this convinces nobody else: whoever knows the challenges beforehand can make one for any answer",
    }


def _sections(reader: ProofReader) -> Iterator[dict[str, Any]]:
    for name, widths, blocks in reader.outline():
        yield {"name": name, "records": sum(block.shape[1] for block in blocks), "record_bytes": sum(widths)}
