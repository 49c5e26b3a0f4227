"""Recognising a file's format by its content."""

import re

from annotated.errors import InputError
from annotated.streams.chunk import Kind
from annotated.streams.formats import npy, parquet
from annotated.streams.formats.decision import decided_reader
from annotated.streams.formats.dimacs import DimacsReader, looks_like_dimacs
from annotated.streams.formats.konect import KonectReader, looks_like_konect
from annotated.streams.formats.matrix_market import BANNER, MatrixMarketReader
from annotated.streams.formats.sample import MOST_TITLES, Sample, take_sample
from annotated.streams.formats.tokens import TokenReader
from annotated.streams.reader import Reader
from annotated.streams.reading import Reading
from annotated.streams.source import Source
from annotated.streams.text import Text

_EXPORT = "export the data as CSV"
_FOREIGN_FILES = (
    (rb".{257}ustar(\x00|  \x00)", "a tar archive", "unpack it"),
    (
        rb"\x1f\x8b|\xfd7zXZ\x00|\x28\xb5\x2f\xfd|BZh[1-9]1AY&SY|PK\x03\x04",
        "compressed twice",
        "decompress it once",
    ),
    (rb"\xd0\xcf\x11\xe0", "an Excel workbook", _EXPORT),
    (rb"%PDF-\d", "a PDF document", _EXPORT),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file itself with git lfs pull"),
)
_FOREIGN_GRAPHS = (
    (rb"<(\?xml|graphml|gexf|!doctype|html)", "XML or HTML"),
    (rb'\{\s*("|$)|\[\s*([\[{]|$)', "JSON"),
    (rb'graph\s*\[|creator\s+"', "GML"),
    (rb"(strict\s+)?(di)?graph\b.*\{", "DOT"),
    (rb"\*(vertices|network)\s", "Pajek"),
    (rb"33D32945 STP|SECTION Graph", "STP"),
)


def file_reader(source: Source, kind: Kind, reading: Reading) -> Reader:
    # A binary file's signature outranks the format asked for: the prover may hold another copy of the data.
    head = source.head(512)
    if head.startswith(npy.MAGIC):
        return npy.NpyReader(source, kind, reading)
    if head.startswith(parquet.MAGIC):
        return parquet.ParquetReader(source, kind, reading)
    for signature, what, remedy in _FOREIGN_FILES:
        if re.match(signature, head, re.DOTALL):
            raise InputError(f"{source.name} is {what}; {remedy}")
    if reading.format in ("npy", "parquet"):
        raise InputError(f"{source.name} is not in the {reading.format} format")

    text = Text(source, reading.encoding, exact=reading.tokens or reading.format == "tokens")
    tabular = (reading.format, reading.columns, reading.delta_column, reading.delimiter) != (None,) * 4
    if kind == "items" and (reading.format == "tokens" or (reading.tokens and not tabular)):
        return TokenReader(text, reading)
    sample = take_sample(text, reading.comments)
    match reading.format or (_graph_format(text, reading, sample) if kind == "edges" else None):
        case "mtx":
            return MatrixMarketReader(text, reading)
        case "dimacs":
            return DimacsReader(text, reading)
        case "konect":
            return KonectReader(text, reading, sample)
        case _:
            return decided_reader(text, kind, reading, sample)


def _graph_format(text: Text, reading: Reading, sample: Sample) -> str | None:
    """The format that has a header of its own, if the text is in one."""
    name, suffix = text.source.name, text.source.suffix
    top = sorted(sample.preamble[:MOST_TITLES] + sample.filled[:MOST_TITLES])
    if suffix == ".mtx" or any(BANNER.match(line) for _, line in top):
        return "mtx"
    if looks_like_konect(sample):
        return "konect"
    if looks_like_dimacs(text):
        return "dimacs"
    for signature, what in _FOREIGN_GRAPHS:
        if sample.filled and re.match(signature, sample.filled[0][1].strip(), re.IGNORECASE):
            raise InputError(
                f"{name} looks like {what}, which is not read; write the graph as an edge list, "
                "or pass --format edgelist if it is one"
            )
    return None
