"""Choosing how to read a text that has no signature of its own."""

from annotated.errors import InputError
from annotated.streams.chunk import Kind
from annotated.streams.formats.metis import MetisReader, fits_metis
from annotated.streams.formats.sample import Sample
from annotated.streams.formats.table import TableReader
from annotated.streams.limits import shown
from annotated.streams.reader import Reader
from annotated.streams.reading import Reading
from annotated.streams.text import Text


def decided_reader(text: Text, kind: Kind, reading: Reading, sample: Sample) -> Reader:
    if (reading.format or (_metis(text, reading, sample) if kind == "edges" else None)) == "metis":
        return MetisReader(text, reading)
    return TableReader(text, kind, reading, sample)


def _metis(text: Text, reading: Reading, sample: Sample) -> str | None:
    name, suffix = text.source.name, text.source.suffix
    if (reading.columns, reading.header, reading.delimiter) != (None, None, None):
        return None
    widths = {len(line.split(maxsplit=9)) for _, line in sample.filled}
    if suffix == ".metis" or (suffix == ".graph" and len(widths) > 1):
        return "metis"
    if not fits_metis(sample):
        return None
    if len(widths) > 1 or suffix == ".graph":
        return "metis"
    if sample.complete:
        number, line = sample.filled[0]
        raise InputError(
            f"{name}, line {number}: {shown(line)} may be an edge or a METIS header; "
            "say which with --format edgelist or --format metis"
        )
    return None  # if it is METIS after all, the count of its lines gives it away at the end
