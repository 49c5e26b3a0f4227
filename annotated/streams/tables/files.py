"""Choosing the reader of a file's rows."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial

import pyarrow as pa

from annotated.errors import InputError
from annotated.streams.detection.foreign import refuse_foreign_file
from annotated.streams.detection.sample import take_sample
from annotated.streams.detection.signatures import PARQUET_MAGIC
from annotated.streams.formats import npy
from annotated.streams.formats.json_lines import looks_like_json_lines, refuse_json_document
from annotated.streams.formats.json_records import is_json_array
from annotated.streams.formats.logs import log_format
from annotated.streams.reading import LOG_FORMATS
from annotated.streams.sources.parts import Part
from annotated.streams.sources.source import Source
from annotated.streams.sources.text import Text
from annotated.streams.tables.delimited import Delimited, Log
from annotated.streams.tables.raw import Pass, Piece, Raw
from annotated.streams.tables.records import array_rows, line_rows
from annotated.streams.tables.typed import parquet_rows
from annotated.values.buffers import strings_of
from annotated.values.converter import ANY, RawCells


def file_rows(piece: Piece, source: Source, keys: Mapping[str, str]) -> Pass:
    """`keys` are the values that the folders above the file give to all its rows."""
    rows = _rows(piece, source)
    return partial(_with_keys, piece, rows, keys) if keys else rows


def folder_rows(piece: Piece, parts: list[Part]) -> Iterator[Raw]:
    """Only one part is open at a time."""
    description = piece.description
    for part in parts:
        with closing(Source(part.path)) as source:
            rows, piece.description = file_rows(piece, source, part.keys), description
            yield from rows()
        for remark in source.remarks:
            piece.remark(remark)


def _rows(piece: Piece, source: Source) -> Pass:
    head, reading = source.head(512), piece.reading
    if head.startswith(PARQUET_MAGIC):
        source.make_seekable("Parquet is read from its end")
        piece.description = "Parquet"
        return partial(parquet_rows, piece, source)
    refuse_foreign_file(source, head)
    if head.startswith(npy.MAGIC):
        raise InputError(f"{source.name} is a NumPy array, not a table; write it as CSV or Parquet")
    if reading.format == "parquet":
        raise InputError(f"{source.name} is not in the parquet format")
    return _text_rows(piece, Text(source, reading.encoding, exact=reading.tokens))


def _text_rows(piece: Piece, text: Text) -> Pass:
    reading, name = piece.reading, text.source.name
    may_be_json = reading.format == "jsonl" or (reading.format, reading.delimiter) == (None, None)
    if may_be_json and is_json_array(text):
        piece.description = "JSON"
        return partial(array_rows, piece, text)
    sample = take_sample(text, reading.comments)
    if reading.format == "jsonl" or (may_be_json and looks_like_json_lines(sample, "items", picked=True)):
        piece.description = "JSON Lines"
        return partial(line_rows, piece, text)
    if may_be_json:
        refuse_json_document(name, "items", sample)
    format = reading.format or log_format(sample, reading)
    if format in LOG_FORMATS:
        return Log(piece, text, sample, format)
    return Delimited(piece, text, sample, format)


def _with_keys(piece: Piece, rows: Pass, keys: Mapping[str, str]) -> Iterator[Raw]:
    """A column that the file stores outranks a key of its name."""
    values = strings_of(list(keys.values()))
    for raw in rows():
        chosen = piece.chosen(list(keys), numbered=False)
        added = {
            name: RawCells(pa.repeat(values[at], raw.length), ANY)
            for name, at in chosen.items()
            if name not in raw.columns
        }
        yield replace(raw, columns=raw.columns | added)
