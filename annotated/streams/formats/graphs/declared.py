"""What the formats share whose header declares the vertices 1..n and counts the records."""

import itertools
import re
from collections.abc import Collection
from contextlib import closing

from annotated.streams.detection.sample import MOST_TITLES, Line
from annotated.streams.formats.base import TextReader
from annotated.streams.limits import shown
from annotated.streams.sources.text import Text

_NUMBERS = re.compile(rb"\s*\d+[\s,;|]+\d+\b")


def heading(text: Text) -> list[Line]:
    """The titles and comments at the top, among which a format's banner may be, as far as a row of numbers."""
    with closing(text.lines()) as lines:
        filled = (line for line in itertools.islice(lines, 1000) if line[1].strip())
        above = itertools.takewhile(lambda line: not _NUMBERS.match(line[1]), filled)
        return list(itertools.islice(above, 2 * MOST_TITLES))


class DeclaredGraphReader(TextReader):
    columns = (1, 2)

    def choose_values(self, *, present: bool, are_weights: bool = True, names: Collection[str] = ()) -> None:
        """Decide what becomes of an edge's value. The options call it column 3, or one of `names`."""
        reading = self.reading
        if reading.columns is not None or reading.delimiter not in (None, " "):
            raise self.error(f"--columns and --delimiter do not apply to the {reading.format} format")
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

    def limit_records(self, count: int) -> None:
        size = self.source.plain_size  # a record may be as short as one digit and a blank
        self.max_records = count if size is None else min(count, size // 2)
