"""Chunked update streams from files, pipes, Python objects and generators."""

from annotated.streams.chunk import CHUNK_SIZE, Chunk, Kind
from annotated.streams.chunking import Totals
from annotated.streams.generators import Generated
from annotated.streams.labels.surveying import survey
from annotated.streams.labels.table import Labels
from annotated.streams.opening import open_stream
from annotated.streams.reading import FORMATS, Reading
from annotated.streams.stream import Stream

__all__ = [
    "CHUNK_SIZE",
    "FORMATS",
    "Chunk",
    "Generated",
    "Kind",
    "Labels",
    "Reading",
    "Stream",
    "Totals",
    "open_stream",
    "survey",
]
