"""Proofs as JSON, for study and for editing by hand."""

import io
import json
import os
from contextlib import AbstractContextManager, nullcontext
from typing import Annotated, BinaryIO, overload

import numpy as np
from pydantic import Field, ValidationError

from annotated.errors import InputError, Rejected
from annotated.transcripts.files import PathLike, reading, shown, writing
from annotated.transcripts.headers import Model, ProofHeader, first_fault
from annotated.transcripts.overwriting import refuse_overwriting
from annotated.transcripts.proof import ProofReader, Section, write_sections


class _ReadableSection(Model):
    name: str = Field(pattern="^[ -~]{0,255}$")
    widths: tuple[Annotated[int, Field(ge=1, le=8)], ...] = Field(min_length=1, max_length=2**16 - 1)
    packed: bool = False
    records: list[list[Annotated[int, Field(ge=0, lt=2**64)]]]


class _ReadableProof(Model):
    header: ProofHeader
    sections: list[_ReadableSection]


@overload
def proof_to_json(source: PathLike | bytes, target: None = None) -> str: ...
@overload
def proof_to_json(source: PathLike | bytes, target: PathLike) -> None: ...
def proof_to_json(source: PathLike | bytes, target: PathLike | None = None) -> str | None:
    """A proof, from its file or its bytes, as JSON with one record a line: written to `target`, or else returned."""
    text = io.BytesIO()
    with reading(source) as file, _output(target, source, text) as out:
        try:
            _write_json(ProofReader(file), out)
        except Rejected as fault:
            raise InputError(f"{shown(source)}: {fault.detail}") from None
    return text.getvalue().decode() if target is None else None


def _output(target: PathLike | None, source: object, otherwise: BinaryIO) -> AbstractContextManager[BinaryIO]:
    if target is None:
        return nullcontext(otherwise)
    refuse_overwriting(target, [source])
    return writing(target)


def _write_json(reader: ProofReader, out: BinaryIO) -> None:
    out.write(f'{{\n"header": {reader.header().model_dump_json()},\n"sections": ['.encode())
    for index, (name, widths, packed, blocks) in enumerate(reader.sections()):
        mark = '"packed": true, ' * packed
        opening = f'{{"name": {json.dumps(name)}, "widths": {list(widths)}, {mark}"records": ['
        out.write(f"{',' if index else ''}\n{opening}".encode())
        for number, block in enumerate(blocks):
            lines = json.dumps(block.T.tolist())[1:-1].replace("], ", "],\n  ")
            out.write(f"{',' if number else ''}\n  {lines}".encode())
        out.write(b"\n]}")
    out.write(b"\n]}\n")


@overload
def proof_from_json(source: PathLike | bytes, target: None = None) -> bytes: ...
@overload
def proof_from_json(source: PathLike | bytes, target: PathLike) -> None: ...
def proof_from_json(source: PathLike | bytes, target: PathLike | None = None) -> bytes | None:
    """The inverse of `proof_to_json`, from a file or from the JSON itself."""
    if isinstance(source, str) and source.lstrip().startswith("{") and not os.path.exists(source):
        source = source.encode()
    proof_bytes = io.BytesIO()
    with reading(source) as file:
        text = file.read()
    try:
        proof = _ReadableProof.model_validate_json(text.removeprefix(b"\xef\xbb\xbf"), strict=True)
    except ValidationError as error:
        raise InputError(f"{shown(source)} is not a proof in JSON: {first_fault(error)}") from None
    with _output(target, source, proof_bytes) as out:
        try:
            write_sections(out, proof.header.query, map(_section, proof.sections), proof.header.version)
        except ValueError as error:
            raise InputError(f"{shown(source)}: {error}") from None
    return proof_bytes.getvalue() if target is None else None


def _section(readable: _ReadableSection) -> Section:
    if set(map(len, readable.records)) - {len(readable.widths)}:
        raise ValueError(f"each record of section {readable.name!r} needs {len(readable.widths)} values")
    records = np.array(readable.records, np.uint64).reshape(-1, len(readable.widths))
    return Section(readable.name, readable.widths, records.T, readable.packed)
