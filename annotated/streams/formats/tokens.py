"""Files in which every run of bytes between ASCII white space is an item."""

import re
from collections.abc import Iterator
from contextlib import closing

import numpy as np

from annotated.streams.formats.base import TextReader
from annotated.streams.formats.scanner import Syntax, scan
from annotated.streams.limits import counted
from annotated.streams.reader import Batch
from annotated.streams.reading import Reading
from annotated.streams.sources.text import Text


class TokenReader(TextReader):
    description = "tokens"

    def __init__(self, text: Text, reading: Reading) -> None:
        super().__init__(text, "items", reading, "tokens")
        self.resolve(tokens=True)
        if (reading.columns, reading.delta_column, reading.delimiter) != (None, None, None):
            raise self.error("tokens have no columns; leave out --format tokens to read a table")
        self._first_line = 2 if reading.header else 1
        if reading.comments is None:
            self._judge_leading_marks()
        if self._first_line > 1:
            self.remark(f"skipped {counted(self._first_line - 1, 'line')} at the top")

    def batches(self, size: int) -> Iterator[Batch]:
        comments = bool(self.reading.comments)
        syntax = Syntax(comments=b"#%" if comments else b"")
        # Only whole lines show what is a comment.
        for rows in scan(self.text, syntax, self._first_line, tokens=not comments):
            fields = np.arange(rows.widths.sum())
            yield Batch((rows.column(fields),), rows.locator(fields))

    def _judge_leading_marks(self) -> None:
        """Prose has lines that start with # or %. Above the ids 0..n-1 they can only be comments."""
        with closing(self.text.blocks(looking=True, tokens=True)) as blocks:
            _, block = next(blocks, (1, b""))
        if not (marked := re.match(rb"(?:[ \t]*[#%].*\n)+", block)):
            return
        if self.reading.n is None:
            self.remark("read the lines that start with # or % as tokens; --comments skips them")
        else:
            self._first_line = 1 + marked[0].count(b"\n") + bool(self.reading.header)
