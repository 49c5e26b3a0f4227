"""What the formats share whose header declares the vertices 1..n and counts the records."""

import itertools
import re
from collections.abc import Iterable, Iterator
from contextlib import closing

from annotated.streams.detection.sample import MOST_TITLES, Line
from annotated.streams.formats.base import TextReader
from annotated.streams.formats.scanner import Syntax
from annotated.streams.reading import Reading
from annotated.streams.sources.text import Text

_NUMBERS = re.compile(rb"\s*\d+[\s,;|]+\d+\b")


def heading(text: Text) -> list[Line]:
    """The titles and comments at the top, among which a format's banner may be, as far as a row of numbers."""
    with closing(text.lines()) as lines:
        filled = (line for line in itertools.islice(lines, 1000) if line[1].strip())
        above = itertools.takewhile(lambda line: not _NUMBERS.match(line[1]), filled)
        return list(itertools.islice(above, 2 * MOST_TITLES))


def statements(lines: Iterable[Line], syntax: Syntax) -> Iterator[Line]:
    """Those that are neither blank nor comments."""
    return ((number, line) for number, line in lines if line.strip()[:1] not in syntax.comments)


class DeclaredGraphReader(TextReader):
    columns = (1, 2)

    def __init__(self, text: Text, reading: Reading, format: str) -> None:
        super().__init__(text, "edges", reading, format)
        if reading.columns is not None or reading.delimiter not in (None, " "):
            raise self.error(f"--columns and --delimiter do not apply to the {format} format")

    def limit_records(self, count: int) -> None:
        size = self.source.plain_size  # a record may be as short as one digit and a blank
        self.max_records = count if size is None else min(count, size // 2)
