"""Recognising the formats that have a signature. Every other text goes to `decided_reader`."""

import re
from functools import partial

from annotated.errors import InputError
from annotated.streams.chunk import Kind
from annotated.streams.detection.decision import decided_reader
from annotated.streams.detection.foreign import refuse_foreign_file, refuse_foreign_graph
from annotated.streams.detection.sample import Sample, take_sample
from annotated.streams.detection.shapes import LAYOUTS
from annotated.streams.formats import npy
from annotated.streams.formats.documents import nauty
from annotated.streams.formats.documents.reader import DocumentReader
from annotated.streams.formats.graphs.declared import heading
from annotated.streams.formats.graphs.dimacs import DimacsReader, looks_like_dimacs
from annotated.streams.formats.graphs.konect import KonectReader, konect_header
from annotated.streams.formats.graphs.matrix_market import BANNER, MatrixMarketReader
from annotated.streams.formats.json_lines import (
    JsonArrayReader,
    JsonLinesReader,
    load_json,
    looks_like_json_lines,
    refuse_json_document,
)
from annotated.streams.formats.json_records import array_blocks, is_json_array, line_blocks
from annotated.streams.formats.loaded_table import LoadedTableReader
from annotated.streams.formats.tokens import TokenReader
from annotated.streams.limits import shown
from annotated.streams.reader import Reader
from annotated.streams.reading import DOCUMENT_FORMATS, Reading
from annotated.streams.sources.source import BLOCK_BYTES, Source
from annotated.streams.sources.text import Text

PARQUET_MAGIC = b"PAR1\x15"

# Groups are atomic and not possessive, which Python matches wrongly before 3.11.5.
_XML_PROLOGUE = r"(?>(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*)?>)*)"
_DOCUMENTS = {
    "graphml": _XML_PROLOGUE + r"<(\w+:)?graphml\b",
    "gexf": _XML_PROLOGUE + r"<(\w+:)?gexf\b",
    "gml": r'(?>(?:\s|#[^\n]*+|[A-Za-z]\w*+[ \t]++(?:"[^"]*+"|[\d.]++))*)graph\s*\[|\s*Creator\s+"',
    "pajek": r"(?>(?:\s|[%#][^\n]*+)*)(?i:\*(vertices|network))\s",
    "graph6": r"\s*>>graph6<<",
    "sparse6": r"\s*>>sparse6<<",
}
_NAUTY_SUFFIXES = (".g6", ".s6", ".graph6", ".sparse6")


def file_reader(source: Source, kind: Kind, reading: Reading) -> Reader:
    # A binary file's signature outranks the format asked for: the prover may hold another copy of the data.
    head = source.head(512)
    whole = reading.format in LAYOUTS
    if head.startswith(npy.MAGIC):
        if whole:
            return LoadedTableReader(source, reading, npy.load_npy)
        return npy.NpyReader(source, kind, reading)
    if head.startswith(PARQUET_MAGIC):
        from annotated.streams.formats import parquet  # and so pyarrow

        if whole:
            return LoadedTableReader(source, reading, parquet.load_parquet)
        return parquet.ParquetReader(source, kind, reading)
    refuse_foreign_file(source, head)
    if reading.format in ("npy", "parquet"):
        raise InputError(f"{source.name} is not in the {reading.format} format")

    text = Text(source, reading.encoding, exact=reading.tokens or reading.format == "tokens")
    tabular = (reading.format, reading.columns, reading.delta_column, reading.delimiter) != (None,) * 4
    if kind == "items" and (reading.format == "tokens" or (reading.tokens and not tabular)):
        return TokenReader(text, reading)
    # Documents come before the sample of lines, since one may be a single line of any length.
    format = reading.format or (_document_format(text, reading) if kind == "edges" else None)
    if format in DOCUMENT_FORMATS:
        return DocumentReader(text, reading, format)
    if format in (None, "json", "jsonl", *LAYOUTS) and is_json_array(text, joined=kind == "edges" or tabular):
        if whole:
            return LoadedTableReader(source, reading, partial(load_json, array_blocks(text)))
        return JsonArrayReader(text, kind, reading)
    sample = take_sample(text, reading.comments)
    if whole and looks_like_json_lines(sample, kind, picked=False):
        blocks = line_blocks(text.blocks(), source.name, reading.comments)
        return LoadedTableReader(source, reading, partial(load_json, blocks))
    match format or _line_format(text, kind, reading, sample):
        case "mtx":
            return MatrixMarketReader(text, reading)
        case "dimacs":
            return DimacsReader(text, reading)
        case "konect":
            return KonectReader(text, reading, sample)
        case "jsonl" if kind == "items" and not tabular:
            return _whole_json_lines(text, reading, sample)
        case "jsonl" | "json":
            return JsonLinesReader(text, kind, reading, sample)
        case _:
            return decided_reader(text, kind, reading, sample)


def _document_format(text: Text, reading: Reading) -> str | None:
    source, opening = text.source, text.opening().replace("\r\n", "\n").replace("\r", "\n")
    for format, signature in _DOCUMENTS.items():
        if re.match(signature, opening, re.DOTALL):
            return format
    refuse_foreign_graph(source, opening)
    if source.suffix in _NAUTY_SUFFIXES and opening.strip():
        return "sparse6" if opening.lstrip().startswith(":") else "graph6"
    if (reading.columns, reading.delimiter, reading.header) != (None, None, None):
        return None
    return _bare_nauty_format(source.name, opening)


def _bare_nauty_format(name: str, opening: str) -> str | None:
    """Without a header or a suffix: each line is a whole graph, and not a word or names with bars between."""
    if re.fullmatch(rf"(~|:)[?-~]{{{BLOCK_BYTES - 1}}}", opening):
        return "sparse6" if opening.startswith(":") else "graph6"
    lines = [line.strip() for line in opening.strip().split("\n", 2)[:2]]
    formats = [nauty.format_of(line) for line in lines]
    if not all(formats):
        return None
    if not all(re.fullmatch(r"[A-Za-z]+(\|[A-Za-z]+)?", line) for line in lines):
        return formats[0]
    if len(lines) == 1:
        raise InputError(f"{name}: {shown(lines[0])} may be a graph; if so, --format {formats[0]} reads it")
    return None


def _line_format(text: Text, kind: Kind, reading: Reading, sample: Sample) -> str | None:
    if kind == "edges":
        if text.source.suffix == ".mtx" or any(BANNER.match(line) for _, line in heading(text)):
            return "mtx"
        if konect_header(text):
            return "konect"
        if looks_like_dimacs(text):
            return "dimacs"
    if reading.delimiter is not None and kind == "items":
        return None
    if looks_like_json_lines(sample, kind, picked=reading.columns is not None):
        return "jsonl"
    refuse_json_document(text.source.name, kind, sample)
    return None


def _whole_json_lines(text: Text, reading: Reading, sample: Sample) -> Reader:
    """With no key named, each line is an item, unless the lines would split at their commas into a table."""
    lines = [line for _, line in sample.filled[len(sample.filled) // 2 :]]
    alike = len(sample.filled) > 1 and len({line.count(b",") for line in lines}) == 1
    if alike and b"," in lines[0] and not any(re.search(rb',\s*"', line) for line in lines):
        raise InputError(
            f"{text.source.name}: its lines are JSON records such as {shown(sample.filled[0][1])}; --columns names "
            "the key or the place that holds the items, and --format lines makes an item of each whole line"
        )
    reader = decided_reader(text, "items", reading.model_copy(update={"format": "lines"}), sample)
    reader.warn("each whole line of JSON is one item; --columns names a key that holds the items")
    return reader
