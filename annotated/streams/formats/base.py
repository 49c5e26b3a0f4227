"""What the readers of files share."""

from collections.abc import Collection

from annotated.streams.chunk import CHUNK_SIZE, Kind
from annotated.streams.limits import counted, shown
from annotated.streams.reader import Batch, Reader
from annotated.streams.reading import Reading
from annotated.streams.sources.source import BLOCK_BYTES, Source
from annotated.streams.sources.text import MOST_GROWTH, Text
from annotated.values.spelling import POWER, spelling

# The scanner's arrays take 33 bytes for each byte of a block; the rest covers copies and columns.
_BYTES_PER_BLOCK_BYTE = 80
# Only a very long line makes a block larger.
_USUAL_BLOCK_BYTES = (MOST_GROWTH + 1) * BLOCK_BYTES


class FileReader(Reader):
    source: Source

    def __init__(self, source: Source, kind: Kind, reading: Reading, format: str | None) -> None:
        super().__init__(source.name, kind, reading)
        self.own(source)
        self.resolve(format=format)

    def glance(self, *, alone: bool) -> Batch | None:
        with self.source.looking():
            return next(self.batches(CHUNK_SIZE), None)

    def keep(self) -> None:
        self.source.keep()

    def check_count(self, found: int, declared: int, noun: str, remedy: str = "") -> None:
        if found != declared:
            cause = "the file is cut off, or the header is wrong" if found < declared else "one is wrong"
            raise self.error(
                f"the header declares {counted(declared, noun)}, but the file has {found:,}: {cause}{remedy}"
            )


class TextReader(FileReader):
    def __init__(self, text: Text, kind: Kind, reading: Reading, format: str | None) -> None:
        super().__init__(text.source, kind, reading, format)
        self.text = text
        self.resolve(encoding=text.encoding)
        if text.source.plain_size is not None:
            # A label takes a byte, and so does what follows it.
            self.max_records = (text.source.plain_size + 1) // (4 if kind == "edges" else 2)

    @property
    def buffer_bytes(self) -> int:
        block = min(self.text.longest_block, _USUAL_BLOCK_BYTES)
        return _BYTES_PER_BLOCK_BYTE * block + self.source.buffer_bytes

    @property
    def held_bytes(self) -> int:
        return super().held_bytes + _BYTES_PER_BLOCK_BYTE * max(
            0, self.text.longest_block - _USUAL_BLOCK_BYTES
        )

    def choose_values(self, *, present: bool, are_weights: bool = True, names: Collection[str] = ()) -> None:
        """Decide what becomes of an edge's value. The options call it column 3, or one of `names`."""
        reading = self.reading
        for option in (reading.delta_column, reading.weight_column):
            if option is not None and not (present and option in (3, "3", "weight", "value", *names)):
                values = ", ".join(names) or "column 3"
                remedy = f"its edges' values are {values}" if present else "its edges have no values"
                raise self.error(f"it has no column {shown(option)}; {remedy}")
        self.has_deltas = reading.delta_column is not None
        if self.has_deltas and reading.weight_column is not None:
            raise self.error("--delta-column and --weight-column name the same column")
        self.has_weights = reading.weight_column is not None or (
            present and are_weights and reading.weighted and not self.has_deltas
        )
        if present and not (self.has_deltas or self.has_weights):
            self.remark("left the weights aside" if are_weights else "left the edges' further numbers aside")

    def sizes(self, words: list[bytes], line: int) -> list[int]:
        """The numbers of a header line."""
        spelt = [spelling(word) for word in words]
        for word, (form, value) in zip(words, spelt, strict=True):
            if form > POWER or value < 0:
                raise self.error(f"{shown(word)} in the header is not a count between 0 and 2^63", line)
        return [value for _, value in spelt]
