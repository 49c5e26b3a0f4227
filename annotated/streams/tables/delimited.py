"""The rows of CSV and its kin, and of logs."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow.compute as pc

from annotated.errors import InputError
from annotated.jit import Ints
from annotated.streams.column import Column, Locate
from annotated.streams.detection.decision import table_dialect
from annotated.streams.detection.dialects import FOOTER
from annotated.streams.detection.layout import Layout, find_layout
from annotated.streams.detection.sample import MARKS, Sample
from annotated.streams.formats.logs import LogReader, request_part
from annotated.streams.formats.scanner import Rows, scan
from annotated.streams.formats.sections import HeaderWatch, Seam, runs
from annotated.streams.limits import shown
from annotated.streams.reader import Origin
from annotated.streams.reading import Reading
from annotated.streams.sources.text import Text
from annotated.streams.tables.raw import BATCH_BYTES, Piece, Raw
from annotated.values.buffers import Array, holds, only, strings_at, strings_of
from annotated.values.converter import ANY, RawCells
from annotated.values.spelling import is_number
from annotated.values.time_formats import is_time

_FIELDS_A_BATCH = 1 << 18  # each takes memory, however short it is


def _fields(rows: Rows, place: int) -> Column:
    """Their spans. A row that is too short has an empty one."""
    fields, absent = rows.firsts + place, rows.widths <= place
    starts, ends = rows.fields.starts.take(fields, mode="clip"), rows.fields.ends.take(fields, mode="clip")
    starts[absent] = ends[absent] = 0
    return Column(starts, np.ones(len(starts), np.uint8), rows.fields.text, starts, ends)


def _strings(rows: Rows, place: int) -> Array:
    fields = _fields(rows, place)
    return strings_at(fields.text, fields.starts, fields.ends)


def _line(name: str, line: int, block: bytes, starts: Ints, position: int) -> str:
    line += block.count(b"\n", 0, starts[position])
    return f"{name}, line {line}"


def _locator(rows: Rows) -> Locate:
    """Unlike the rows' own, it outlives the next block."""
    return partial(_line, rows.name, rows.line, rows.block, _fields(rows, 0).starts)


class _Header:
    """The names above the rows in hand."""

    def __init__(self, names: list[str]) -> None:
        self.names, self.is_later = names, False

    def enter(self, seam: Seam) -> None:
        self.names, self.is_later = [name.strip() for name in seam.names], True


class Delimited:
    def __init__(self, piece: Piece, text: Text, sample: Sample, format: str | None) -> None:
        self._piece, self._text = piece, text
        reading = piece.reading.model_copy(update={"format": format, "missing": None, "columns": None})
        self._dialect = dialect = table_dialect(text, sample, reading)
        self._found = layout = self._layout(reading)
        for title in layout.titles:
            piece.warn(f"skipped the title {shown(title.text)} on line {title.line}")
        self._names = layout.names or [""] * layout.width
        if not layout.names and layout.width == len(piece.known):
            self._names = piece.known
            piece.remark("it has no header, so its columns were taken in the order of the earlier pieces")
        piece.description = dialect.description.replace("item", "value")
        padded = self._is_padded(layout)
        syntax = dialect.syntax(bool(reading.comments) if dialect.delimiter != " " else reading.comments)
        self._syntax = replace(
            syntax,
            blanks=syntax.blanks if padded else b"",
            trims_quotes=False,
            empty_rows=piece.reading.missing != "skip",
            blank_rows=layout.width == 1 and dialect.delimiter == "," and piece.reading.missing != "skip",
        )
        for row in () if padded else layout.body:
            cells = row.text.split(dialect.delimiter.encode())
            if b'"' not in row.text and any(cell != cell.strip() for cell in cells):
                piece.warn(
                    f"kept the spaces round a value, as on line {row.line}, since the first row has none"
                )
                break

    def _layout(self, reading: Reading) -> Layout:
        """A table has a header unless its first row is plainly a record."""
        known = self._piece.known

        def found(**options: object) -> Layout:
            origin = Origin(self._text.source.name, "items", reading.model_copy(update=options))
            return find_layout(origin, self._dialect)

        asked = (*(self._piece.reading.columns or ()), *known, *reading.rules.named)
        try:
            layout = found(columns=asked or None)
        except InputError:
            if reading.header is not None:
                raise
            layout = found(columns=self._piece.reading.columns, header=False)
        is_told = reading.header is not None or layout.header or layout.names
        if is_told or not layout.body or layout.width == len(known):
            return layout
        first, *rest = layout.body
        words = [cell.decode() for cell in first.cells[: layout.width]]
        typed = any(is_number(word) or is_time(word, None) or not word for word in words)
        if typed or any(a == b for row in rest for a, b in zip(first.cells, row.cells, strict=False) if a):
            return layout
        self._piece.warn(
            f"took {shown(first.text)} on line {first.line} as the header; --no-header reads it as a row"
        )
        return found(columns=self._piece.reading.columns, header=True)

    def _is_padded(self, layout: Layout) -> bool:
        """Whether blanks stand between the fields for the eye. Otherwise they belong to the values, as in RFC 4180."""
        dialect, delimiter = self._dialect, self._dialect.delimiter
        if len(delimiter) > 1 or delimiter in " \n" or dialect.rules or dialect.fields.openers:
            return True
        sign = re.escape(delimiter.encode())
        padding = re.compile(rb"(^|%s) | (%s|$)" % (sign, sign))
        lines = [re.sub(rb'"[^"]*"?', b"_", row.text) for row in [layout.header, *layout.body] if row]
        beside_quotes = any(
            re.search(rb'(^|%s) +"[^"]*" *(%s|$)' % (sign, sign), row.text) for row in layout.body[:1]
        )
        below = len(lines) > 3 and all(re.search(sign + b" ", line) for line in lines[1:])
        return bool(lines and padding.search(lines[0])) or beside_quotes or below

    def __call__(self) -> Iterator[Raw]:
        header, count = _Header(self._names), 0
        watch = HeaderWatch(self._piece, self._dialect, self._found, typed=False)
        body = self._found.body
        field_bytes = sum(len(row.text) + 1 for row in body) / max(1, sum(len(row.cells) for row in body))
        least = min(BATCH_BYTES, int(_FIELDS_A_BATCH * field_bytes))
        yield self._piece.announce(self._names)
        for rows in scan(self._text, self._syntax, self._found.first_line, least=least):
            rows = self._without_notes(rows, len(header.names), count)
            for run in runs(rows, watch.seams(rows, commented=False), header.enter):
                yield self._raw(header.names, run)
            if header.is_later:
                self._piece.remark("matched the columns by name where a header appears again")
            count += len(rows)

    def _without_notes(self, rows: Rows, width: int, before: int) -> Rows:
        """A line that starts with # or % is a comment unless it has the fields of a row. A footer counts the rows."""
        if rows.comments:
            self._piece.remark("skipped comment lines among the rows")
        if len(rows) and self._syntax.blanks != self._dialect.fields.blanks and width > 1:
            lone = np.flatnonzero(rows.widths == 1)
            blank = [row for row in lone.tolist() if not rows.text_of(row).strip()]
            rows = rows.only(~np.isin(np.arange(len(rows)), blank)) if blank else rows
        if len(rows) and self._piece.reading.comments is None:
            marked = (rows.widths > 0) & np.isin(rows.initials(rows.firsts * (rows.widths > 0)), list(MARKS))
            if (marked & (rows.widths == width)).any():
                self._piece.warn("read lines that start with # or % as rows; --comments skips them")
            if (dropped := marked & (rows.widths != width)).any():
                self._piece.remark("skipped comment lines among the rows")
                rows = rows.only(~dropped)
        last = len(rows) - 1
        match = FOOTER.fullmatch(rows.text_of(last)) if len(rows) and rows.widths[last] else None
        if match and (width > 1 or self._dialect.rules) and int(match[match.lastindex or 1]) == before + last:
            self._piece.remark(f"skipped the footer {shown(match[0].strip())}")
            return rows.only(slice(-1))
        return rows

    def _raw(self, names: Sequence[str], rows: Rows) -> Raw:
        chosen = self._piece.chosen(names)
        width = len(names)
        if np.any(rows.widths != width):
            short = (rows.widths < width) & (rows.widths > 0)
            instead = f"the table has {width}; check --delimiter and the quotes"
            rows.refuse_widths(short | (rows.filled_beyond(width) > 0), instead)
        commas = self._dialect.delimiter == ";"
        columns = {name: RawCells(_strings(rows, place), ANY, commas) for name, place in chosen.items()}
        if all(cells.array.null_count for cells in columns.values()) and not rows.filled_beyond(0).all():
            self._piece.warn("read empty rows as rows of missing values; --missing skip leaves them out")
        return Raw(columns, len(rows), _locator(rows))


class Log(LogReader):
    """A dash is a missing value, and the time is whole: with its zone in an access log, and with its date in IIS's."""

    def __init__(self, piece: Piece, text: Text, sample: Sample, format: str) -> None:
        reading = piece.reading.model_copy(update={"columns": (1,), "delta_column": None})
        super().__init__(text, "items", reading, sample, format)
        self._piece, piece.description = piece, self.description

    def __call__(self) -> Iterator[Raw]:
        parts = ["method", "path"] if self._time is not None and "request" in self._names else []
        header = _Header([*self._names, *parts])
        yield self._piece.announce(header.names)
        for rows in scan(self.text, self._syntax, least=BATCH_BYTES):
            for run in runs(rows, self._seams(rows), header.enter):
                self._check_rows(run, len(header.names) - len(parts))
                chosen = self._piece.chosen(header.names)
                columns = {name: self._cells(run, header.names, place) for name, place in chosen.items()}
                yield Raw(columns, len(run), _locator(run))

    def _check_rows(self, rows: Rows, width: int) -> None:
        wrong = rows.widths != width
        if self._time is not None:  # the common format lacks the last fields of the combined one
            wrong = (rows.widths > width) | (rows.widths < min(width, self._time + 5))
            wrong[~wrong] = rows.initials(rows.firsts[~wrong] + self._time) != ord("[")
        rows.refuse(wrong, f"does not have the {width} fields of the log's other lines")

    def _cells(self, rows: Rows, names: list[str], place: int) -> RawCells:
        name, format = names[place], self.reading.format
        if self._time is not None and place == self._time + 1:
            fields = _fields(rows, place)
            return RawCells(
                strings_at(fields.text, fields.starts, np.maximum(fields.starts, fields.ends - 1))
            )
        if self._time is not None and place >= len(self._names):
            requests = _fields(rows, names.index("request"))
            return RawCells(strings_at(*request_part(requests, name).spans()))
        if place == self._time:
            start, end = _fields(rows, place).starts + 1, _fields(rows, place + 1).ends - 1
            return RawCells(strings_at(rows.fields.text, start, np.maximum(start, end)), ANY)
        strings = _strings(rows, place)
        strings = only(strings, ~holds(pc.is_in(strings, strings_of(["-"]))))
        if (format, name) == ("iis", "time") and "date" in names:
            date, (space, zone) = _strings(rows, names.index("date")), strings_of([" ", "Z"])
            strings = pc.binary_join_element_wise(date, strings, zone, space)
        return RawCells(strings, ANY, time_format="epoch" if (format, name) == ("zeek", "ts") else None)
