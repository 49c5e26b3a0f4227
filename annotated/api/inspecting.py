"""What a query, secret or proof file is, without any secret value."""

from typing import Any, BinaryIO

from annotated.api.queries import plan_of
from annotated.errors import InputError, Rejected
from annotated.streams import Labels
from annotated.transcripts import Query, Secret
from annotated.transcripts.files import PathLike, reading, shown
from annotated.transcripts.headers import MAX_HEADER_BYTES, VERSION, ProofHeader, kind_of, parse_header
from annotated.transcripts.proof import ProofReader


def inspect(path: PathLike) -> dict[str, Any]:
    """Describe a query, secret or proof file, as a dictionary fit for JSON."""
    with reading(path) as file:
        line, name = file.readline(MAX_HEADER_BYTES), shown(path)
        kind = kind_of(line)
        if kind == "query":
            facts = describe_query(parse_header(line, Query, name))
        elif kind == "secret":
            facts = describe_secret(Secret.read(line, file, name))
        elif kind == "proof":
            facts = _describe_proof(line, file, name)
        else:
            raise InputError(f"{name} is not a query, secret or proof file")
    return {"kind": kind, "version": VERSION} | facts


def describe_query(query: Query) -> dict[str, Any]:
    plan = plan_of(query)
    return query.model_dump(mode="json", exclude={"format", "version", "inputs", "labels"}) | {
        "query": query.digest(),
        "inputs": [
            {
                "pieces": [run.model_dump() for run in described.pieces],
                "bytes": described.size_bytes,
                **described.size.model_dump(),
            }
            for described in query.inputs
        ],
        "expected_hcost_bytes": plan.hcost,
        "max_hcost_bytes": plan.costs.hcost(plan.primes, most=True),
    }


def describe_secret(secret: Secret) -> dict[str, Any]:
    plan = plan_of(secret.query)
    return describe_query(secret.query) | {
        "points": len(secret.lanes),
        "vcost_bytes": max(secret.sketch_bytes, plan.costs.vcost(len(secret.lanes))),
        "label_bytes": Labels.from_bytes(secret.labels).nbytes,
        "buffer_bytes": secret.buffer_bytes,
        "soundness_error": min(1.0, secret.earlier_error + plan.soundness_error(secret.lanes)),
        "shards": len(secret.shards),
        "seeded": secret.seed is not None,
    }


def _describe_proof(line: bytes, file: BinaryIO, name: str) -> dict[str, Any]:
    header, reader = parse_header(line, ProofHeader, name), ProofReader(file)
    try:
        sections = [
            {"name": section, "records": sum(block.shape[1] for block in blocks), "record_bytes": sum(widths)}
            for section, widths, blocks in reader.outline()
        ]
    except Rejected as fault:
        raise InputError(f"{name} is damaged: {fault.detail}") from None
    return {"query": header.query, "hcost_bytes": len(line) + reader.size, "sections": sections}
