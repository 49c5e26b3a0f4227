"""Recognising a file's format by its content."""

from annotated.streams.chunk import Kind
from annotated.streams.formats.layout import take_sample
from annotated.streams.formats.table import TableReader
from annotated.streams.formats.tokens import TokenReader
from annotated.streams.reader import Reader
from annotated.streams.reading import Reading
from annotated.streams.source import Source
from annotated.streams.text import Text


def file_reader(source: Source, kind: Kind, reading: Reading) -> Reader:
    text = Text(source, reading.encoding)
    tabular = (reading.format, reading.columns, reading.delta_column, reading.delimiter) != (None,) * 4
    if kind == "items" and (reading.format == "tokens" or (reading.tokens and not tabular)):
        return TokenReader(text, reading)
    return TableReader(text, kind, reading, take_sample(text, reading.comments))
