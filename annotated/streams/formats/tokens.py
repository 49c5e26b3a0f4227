"""Files in which every run of bytes between ASCII white space is an item."""

from collections.abc import Iterator

import numpy as np

from annotated.streams.formats.base import TextReader
from annotated.streams.reader import Batch
from annotated.streams.reading import Reading
from annotated.streams.scanner import Syntax, scan
from annotated.streams.text import Text


class TokenReader(TextReader):
    description = "tokens"

    def __init__(self, text: Text, reading: Reading) -> None:
        super().__init__(text, "items", reading, "tokens")
        self.resolve(tokens=True)
        if (reading.columns, reading.delta_column, reading.delimiter) != (None, None, None):
            raise self.error("tokens have no columns; leave out --format tokens to read a table")
        if reading.header:
            self.remark("skipped line 1 as a header")

    def batches(self, size: int) -> Iterator[Batch]:
        # Prose has lines that start with #. Among ids 0..n-1 they can only be comments.
        comments = self.reading.n is not None if self.reading.comments is None else self.reading.comments
        syntax = Syntax(comments=b"#%" if comments else b"")
        first_line = 2 if self.reading.header else 1
        for rows in scan(self.text, syntax, first_line, tokens=True):
            fields = np.arange(rows.widths.sum())
            yield Batch((rows.column(fields),), rows.locator(fields))
