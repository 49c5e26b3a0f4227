"""Telling the header of a file that was appended from a record."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from annotated.streams.detection.cells import NUMBER
from annotated.streams.detection.dialects import Dialect
from annotated.streams.detection.layout import reads_as_names
from annotated.streams.detection.sample import MOST_TITLES, Row
from annotated.streams.missing import WORDS
from annotated.streams.reading import Reading, Titles
from annotated.streams.selection import names_asked


def words_of(cells: Iterable[bytes]) -> set[bytes]:
    return {cell.lower().lstrip(b"#% ") or cell for cell in cells if cell and not NUMBER.fullmatch(cell)}


def is_later_header(
    cells: Sequence[bytes], first: Sequence[bytes], words: set[bytes], *, typed: bool
) -> bool | None:
    """None where it may be either. `words` are the names in the headers so far.

    `typed` says that a row of words cannot be a record.
    """
    shared = len(words_of(cells) & words)
    if shared and sorted(cells) == sorted(first) and (len(cells) > 1 or typed):
        return True
    if not shared or not all(cells[1:]) or len(set(cells)) < len(cells):
        return False
    if any(cell not in first and (cell in WORDS or NUMBER.fullmatch(cell)) for cell in cells):
        return False
    return typed or (shared > 1 and 2 * shared > min(len(cells), len(first))) or None


def are_labels(words: set[bytes], records: Iterable[Row]) -> bool:
    """Whether records without a number have labels like half the names: the same, or as v7 is like v1, or b like a."""

    def kin(word: bytes) -> bytes:
        stem = word.rstrip(b"0123456789")
        return b"" if len(word) == 1 else stem + b"0" * (stem != word)

    worded = (row.cells for row in records if not any(map(NUMBER.fullmatch, row.cells)))
    labels = set(map(kin, words_of(cell for cells in worded for cell in cells)))
    return 2 * sum(kin(word) in labels for word in words) >= len(words)


def first_table(dialect: Dialect, reading: Reading) -> Dialect:
    """The sample without repeats of its header, and up to one that differs, so that it shows one table."""
    rows = dialect.records
    top = next((at for at, row in enumerate(rows[:MOST_TITLES]) if row.width > 1), 0)
    if reading.header is False or len(rows) < top + 2:
        return dialect
    first, *rest = rows[top:]
    words = words_of(first.cells)
    below = next((row for row in rest if row.cells != first.cells), first)
    typed = any(
        words_of([name]) and NUMBER.fullmatch(cell)
        for name, cell in zip(first.cells, below.cells, strict=False)
    )
    asked = {
        name.encode(errors="replace").lower()
        for name in [*names_asked(reading), *(reading.titles or Titles()).names]
    }
    if not (
        reading.header
        or words & asked
        or reads_as_names(first)
        or (typed and not set(first.cells) & set(WORDS))
    ):
        return dialect
    numbers = first.width == 1 and (words & asked or reads_as_names(first))
    numbers = numbers and all(row.cells == first.cells or row.has_integers([0]) for row in rest)
    later = [row for row in rest if is_later_header(row.cells, first.cells, words, typed=bool(numbers))]
    end = next((row.line for row in later if row.cells != first.cells), None)
    repeats = {row.line for row in later}
    kept = [
        line for line in dialect.sample.lines if line[0] not in repeats and (end is None or line[0] < end)
    ]
    if not later or are_labels(
        words, (row for row in rest if row.line <= kept[-1][0] and row.line not in repeats)
    ):
        return dialect
    complete = dialect.sample.complete or end is not None  # as the first table would be by itself
    return replace(dialect, sample=replace(dialect.sample, lines=kept, complete=complete))
