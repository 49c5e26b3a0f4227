"""Text tables: edge lists, CSV, TSV and files with one item a line."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from annotated.errors import InputError
from annotated.streams.chunk import Kind
from annotated.streams.column import Column, Locate, Mask, first_true
from annotated.streams.detection.cells import NUMBER, is_integer
from annotated.streams.detection.checks import CountingRow, refuse_swallowed_rows
from annotated.streams.detection.dialects import FOOTER, WHOLE_LINE, Dialect
from annotated.streams.detection.ends import ARROWS, BACK_ARROWS, CONNECTORS
from annotated.streams.detection.layout import column_names_asked, find_layout
from annotated.streams.detection.sample import MARKS, Row, Sample
from annotated.streams.formats.attributes import attribute
from annotated.streams.formats.base import TextReader
from annotated.streams.formats.scanner import Rows, scan
from annotated.streams.formats.sections import HeaderWatch, Section, Sections, runs
from annotated.streams.limits import counted, shown
from annotated.streams.missing import KEPT_LABEL, WORDS, Missing
from annotated.streams.reader import Batch
from annotated.streams.reading import Meaning, Reading
from annotated.streams.selection import Selection, select, select_in_empty
from annotated.streams.sources.text import Text
from annotated.values.spelling import DECIMAL, POWER, TEXT

_SNAP_COUNTS = re.compile(rb"#\s*Nodes:\s*(\d{1,18})\s+Edges:\s*(\d{1,18})")
_DIRECTED = re.compile(rb"(?<!not )(?<!non-)(?<!un-)\bdirected\b(?!\W*(false|no|0)\b)", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(rb"^#(N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!)", re.MULTILINE)
_NUMBER_INITIALS = b"0123456789+-."


def snap_counts(sample: Sample) -> re.Match[bytes] | None:
    return next(filter(None, (_SNAP_COUNTS.match(line) for _, line in sample.preamble)), None)


def _look_like_decimals(column: Column) -> Mask:
    """Which cells are digits with signs between them, as 19.99 and 1,200 are."""
    strange = ~np.isin(column.text[: column.ends.max()], list(b"0123456789+-., "))
    before = np.append(0, np.cumsum(strange))
    last = column.text[column.ends - 1]
    ends_in_digit = (last >= ord("0")) & (last <= ord("9"))
    return np.asarray((before[column.ends] == before[column.starts]) & ends_in_digit)


class TableReader(TextReader):
    def __init__(self, text: Text, kind: Kind, reading: Reading, dialect: Dialect) -> None:
        super().__init__(text, kind, reading, reading.format)
        self._dialect, self._delimiter, self._guessed = dialect, dialect.delimiter, reading.format is None
        self._describe(dialect)
        self._layout = find_layout(self, dialect)
        self.resolve(header=self._layout.header is not None)
        for title in self._layout.titles:
            self.remark(f"skipped the title {shown(title.text)} on line {title.line}")
        if header := self._layout.header:
            self.remark(f"skipped the header {shown(header.text)} on line {header.line}")

        body = [row for row in self._layout.body if not row.marked]
        self._dictionary = self._dictionary_column(body)
        self._optional = self._optional_initials(body, reading)
        self._selection = self._select(body)
        integers = sum(row.has_integers(self._selection.ids) for row in body)
        self._integer_ids = bool(body) and 3 * integers >= 2 * len(body)
        for number, line in dialect.sample.filled:
            self._refuse_spreadsheet_errors(line, number)
        comments = True if reading.comments is None and self._integer_ids else reading.comments
        trims = self._integer_ids or not reading.by_value
        self._syntax = replace(dialect.syntax(comments), trims_quotes=trims)
        self._doubts_marks = comments is None
        self._may_count = kind == "edges" and (reading.header, reading.n, header) == (None, None, None)
        self._has_footer = self._layout.width > 1 or bool(dialect.rules)
        self._declared_edges = 0
        if self.reading.format == "snap" and self._snap:
            self.description, self._declared_edges = "SNAP edge list", int(self._snap[2])
            self.remark(f"the header counts {int(self._snap[1]):,} nodes and {self._declared_edges:,} edges")
        self._connector = self._find_connector(body)
        self._note_doubts(dialect, body)

    def batches(self, size: int) -> Iterator[Batch]:
        layout, counting = self._layout, self._counting_row()
        records = comments = 0
        sections = Sections(self, Section(self._selection, layout.width), layout.names)
        watch = HeaderWatch(self, self._dialect, layout, typed=self._integer_ids or self.has_deltas)
        for rows in scan(self.text, self._syntax, layout.first_line):
            scanned = len(rows) + rows.comments
            if rows.comments:
                self._refuse_spreadsheet_errors(rows.block, rows.line)
                self._warn_of_dropped_rows(rows.block, rows.line)
            if rows.spanning and len(rows) and self.reading.quotes is None:
                refuse_swallowed_rows(self, rows, self._delimiter, sections.current.width)
            if self._doubts_marks:
                rows = self._without_comments(rows)
            comments += scanned - len(rows)
            commented = scanned > len(rows)
            if self._has_footer and len(rows):
                rows = self._without_footer(rows, records)
            for run in runs(rows, watch.seams(rows, commented=commented), sections.enter):
                records += len(run)
                batch = self._batch(run, sections.current)
                if counting:
                    counting.add(batch)
                yield batch
        if comments:
            self.remark(f"skipped {counted(comments, 'comment line')} among the records")
        if records < self._declared_edges:
            self.check_count(records, self._declared_edges, "edge", "; --format edgelist ignores the header")
        if counting:
            counting.finish(self)

    def _describe(self, dialect: Dialect) -> None:
        delimiter, edges = dialect.delimiter, self.kind == "edges"
        found = {" ": "edgelist", "\t": "tsv", WHOLE_LINE: "lines"}.get(delimiter, "csv")
        self._snap = snap_counts(dialect.sample)
        if edges and self._snap and len(delimiter) == 1:
            found = "snap"
        self.resolve(format=self.reading.format or found, **dialect.choices)
        of_edges = {" ": "edge list", "\t": "tab-separated edge list"} if edges else {}
        self.description = of_edges.get(delimiter, dialect.description)
        if not dialect.fields.quotes and self.reading.quotes is False:
            self.remark("read quotes as text like any other")

    def _dictionary_column(self, body: list[Row]) -> int | None:
        """Where NetworkX has written each edge's attributes."""
        last = self._layout.width - 1
        cells = [row.cells[last] for row in body if 0 < last < row.width]
        return last if cells and all(cell.startswith(b"{") for cell in cells) else None

    def _optional_initials(self, body: list[Row], asked: Reading) -> bytes:
        """If an edge may lack its third field, what that starts with: attributes, or a weight as in NCOL."""
        if self.kind != "edges" or self._delimiter != " " or asked.columns is not None:
            return b""
        if self._dictionary == 2:
            return b"{"
        weights = [row.cells[2] for row in body if row.width == 3]
        if {row.width for row in body} != {2, 3} or not all(map(NUMBER.fullmatch, weights)):
            return b""
        # Among numbers, or in the first row alone, an odd length is more often a fault or a title.
        named = not any(NUMBER.fullmatch(cell) for row in body for cell in row.cells[:2])
        mixed = len({row.width for row in body[1:]}) > 1
        if not (asked.format == "edgelist" or self.source.suffix == ".ncol" or (named and mixed)):
            return b""
        names = self._layout.names
        self._layout = replace(self._layout, width=3, names=[*names, ""][:3] if names else [])
        return _NUMBER_INITIALS

    def _select(self, body: list[Row]) -> Selection:
        layout, reading = self._layout, self.reading
        self._keys: list[str] = []
        if not layout.width:
            return select_in_empty(self)
        if self.kind == "edges" and layout.width == 1:
            row = layout.body[0] if layout.body else layout.header
            assert row is not None
            raise self.error(
                f"{shown(row.text)} is one field, but an edge needs two; check --delimiter and --format, "
                "pass --header if this line is no edge, or --format adjlist if it is a lone vertex",
                row.line,
            )
        if self._dictionary is not None:
            asked = column_names_asked(self).difference(name.casefold() for name in layout.names)
            options = (*(reading.columns or ()), reading.delta_column, reading.weight_column)
            self._keys = [key for key in options if isinstance(key, str) and key.casefold() in asked]
        if layout.width > 3:
            self._refuse_spaced_names(body, (0, 1))
        sample = [row.cells for row in body]
        holder = self._dictionary if self._keys else None
        selection = select(
            self, layout.width, layout.names, sample, missing_words=WORDS, keys=self._keys, holder=holder
        )
        self._refuse_spaced_names(body, tuple(selection.used))
        return selection

    def _refuse_spaced_names(self, body: list[Row], used: tuple[int, ...]) -> None:
        """Between white space, a word after the ends may be the rest of a name."""
        if self.kind != "edges" or self._delimiter != " " or self._layout.header or self.reading.columns:
            return
        for row in body:
            after = 3 if row.cells[1:2] and row.cells[1] in CONNECTORS else 2
            word = after < row.width and after not in used and row.cells[after].decode()[:1].isalpha()
            if word and not row.has_integers((0, after - 1)) and row.cells[after] not in WORDS:
                raise self.error(
                    f"{shown(row.text)} has more than two names; put names that hold spaces in quotes, "
                    f"pick the two ends with --columns 1,{after} or the like, or pass --format adjlist or "
                    "--format sif if a line lists several neighbours",
                    row.line,
                )

    def _find_connector(self, body: list[Row]) -> tuple[int, bytes] | None:
        """The arrow or the line between the ends, and its column."""
        ids = sorted(self._selection.ids)
        if self.kind != "edges" or self.reading.columns is not None or not body:
            return None
        if self._delimiter in ("->", "--"):
            connector, sign = None, self._delimiter.encode()
        elif ids[0] + 2 == ids[1] < body[0].width and body[0].cells[ids[0] + 1] in CONNECTORS:
            sign = body[0].cells[ids[0] + 1]
            connector = ids[0] + 1, sign
        else:
            return None
        if sign in ARROWS + BACK_ARROWS:
            self.hints_at_arcs = f"its edges are written with {shown(sign)}"
        else:
            self.mirrored = sign != b"-"  # a lone dash may only be a separator
        return connector

    def _note_doubts(self, dialect: Dialect, body: list[Row]) -> None:
        layout, reading = self._layout, self.reading
        if reading.format == "lines" and body and all(len(row.text.split()) > 1 for row in body[:3]):
            self.remark("each whole line is one item; --tokens makes an item of each word")
        ids = (row.cells[index] for row in body[:1] for index in self._selection.ids if index < row.width)
        fraction = next((cell for cell in ids if NUMBER.fullmatch(cell) and not is_integer(cell)), None)
        if fraction and not (reading.ordered or reading.type):
            self.remark(f"read numbers such as {shown(fraction)} as names; --type number reads their values")
        if not layout.header and not layout.names and not self._integer_ids:
            for number, line in dialect.sample.preamble[-1:]:
                self._warn_of_dropped_rows(line, number)
        if self.kind != "edges" or not body:
            return
        if any(_DIRECTED.search(line) for _, line in dialect.sample.heading):
            self.hints_at_arcs = "a comment calls it directed"
        elif layout.header and b"Directed" in body[0].cells[2:]:  # as Gephi marks each edge
            self.hints_at_arcs = "its rows say Directed"
        if reading.weighted and not self.has_weights and self._dictionary and b"'weight'" in body[0].text:
            self.warn("the edges' weights were left aside; --weight-column weight reads them")
        plain = reading.columns is None and not self.has_weights and not self.has_deltas and not layout.header
        if plain and dialect.sample.complete and layout.width > 2 and len(body) in (2, layout.width):
            other = "matrix reads it as a matrix"
            if len(body) == 2:
                other = "edge-index reads it as tails above heads"
            self.remark(f"read each row as an edge; --format {other}")

    def _counting_row(self) -> CountingRow | None:
        for first in self._layout.body[:1] if self._may_count else ():
            if first.width in (2, 3) and first.has_integers(range(first.width)):
                return CountingRow(first, narrower=first.width < self._layout.width, guessed=self._guessed)
        return None

    def _without_footer(self, rows: Rows, before: int) -> Rows:
        if not (match := FOOTER.fullmatch(rows.text_of(len(rows) - 1))):
            return rows
        count, found = int(match[match.lastindex or 1]), before + len(rows) - 1
        if count != found:
            raise rows.error(
                len(rows) - 1, f"does not count the {counted(found, 'row')} above it; export as CSV"
            )
        self.remark(f"skipped the footer {shown(match[0].strip())}")
        return rows.only(slice(-1))

    def _warn_of_dropped_rows(self, block: bytes, line: int) -> None:
        """CSV has no comments of its own, so one that has a row's fields may be a row."""
        if self.reading.comments is not None or self.reading.format not in ("csv", "tsv"):
            return
        sign = re.escape(self._delimiter.encode())
        row = rb"^[ \t]*[#%%](?:[^\n%s]*+%s){%d}[^\n]*" % (sign, sign, max(self._layout.width - 1, 0))
        if match := re.search(row, block, re.MULTILINE):
            line += block.count(b"\n", 0, match.start())
            self.warn(
                f"skipped {shown(match[0])} on line {line} as a comment; --no-comments reads such lines as rows",
                "dropped rows",
            )

    def _refuse_spreadsheet_errors(self, block: bytes, line: int) -> None:
        """A row that starts with #N/A would pass for a comment."""
        if self.reading.comments is None and (match := _SPREADSHEET_ERROR.search(block)):
            raise self.error(
                f"{shown(match[0])} is a spreadsheet's error, not a label; --comments skips such rows, "
                "and --no-comments with --missing skip counts them as missing",
                line + block.count(b"\n", 0, match.start()),
            )

    def _without_comments(self, rows: Rows) -> Rows:
        """Among names, a line such as "#a b" is a comment only if it could not be a record."""
        if not any(mark in rows.block for mark in MARKS):
            return rows
        marked = np.isin(rows.initials(rows.firsts), list(MARKS))
        if not marked.any():
            return rows
        width = self._layout.width
        fits = rows.widths == width if self._delimiter == " " else rows.widths >= width
        if self.reading.format in ("csv", "tsv"):
            if np.any(marked & fits):
                self.remark("read lines that start with # or % as records; --comments skips them")
        else:
            rows.refuse(
                marked & fits, "may be a comment or a record; say which with --comments or --no-comments"
            )
        return rows.only(~marked | fits)

    def _batch(self, rows: Rows, section: Section) -> Batch:
        if self._optional or np.any(rows.widths != section.width):
            self._check_widths(rows, section)
        if self._connector:
            index, sign = self._connector
            rows.refuse(
                ~rows.column(rows.firsts + index).equals(sign),
                f"lacks the {shown(sign)} of the first row; --columns ignores the signs",
            )
        batch = section.selection.batch(partial(self._column, rows, section.width), rows.locator(rows.firsts))
        for column in batch.labels:
            self._check_spellings(column, batch.locate)
        return batch

    def _column(self, rows: Rows, width: int, index: int) -> Column:
        if index >= width and self._dictionary is not None:
            return attribute(self, rows, self._dictionary, self._keys[index - width])
        return rows.optional_column(index) if self._optional else rows.column(rows.firsts + index)

    def _check_widths(self, rows: Rows, section: Section) -> None:
        width, ragged = section.width, self.reading.columns is not None
        needed = 1 + max((index for index in section.selection.used if index < width), default=0)
        wrong = rows.widths < (2 if self._optional else needed if ragged else width)
        if not ragged or (self._delimiter != " " and self._layout.header is not None):
            wrong |= rows.filled_beyond(width) > 0
        if self._optional:
            last = rows.initials(rows.firsts + rows.widths - 1)
            wrong |= np.isin(last, list(self._optional)) & (rows.widths == 2) & (self._optional == b"{")
            wrong |= ~np.isin(last, list(self._optional)) & (rows.widths == 3)
        if (bad := first_true(wrong)) is None:
            return
        count, remedy = int(rows.widths[bad]), ""
        if count >= needed and not ragged:
            separator = "spaces" if self._delimiter == " " else shown(self._delimiter)
            columns = ",".join(str(index + 1) for index in self._selection.ids)
            remedy = (
                f"; put names that hold {separator} in quotes, or pick the columns with --columns {columns}"
            )
        if self.kind == "edges" and not ragged:
            remedy += "; --format adjlist reads a vertex and its neighbours from each line"
        if self._may_count and self._delimiter == " " and self._layout.body[0].has_integers((0, 1)):
            remedy += "; --header skips a first line of counts, and --format metis reads METIS"
        raise rows.error(bad, f"has {counted(count, 'field')}, where the table has {width}{remedy}")

    def _check_spellings(self, column: Column, locate: Locate) -> None:
        typed = self.reading.type or self.reading.time_format or (self.reading.meaning or Meaning()).labels
        if column.forms is None or typed or (self.reading.tokens and self.reading.n is None):
            return
        column.check_labels(locate)
        if np.any(column.forms == DECIMAL):
            self.remark("read labels such as 3.0 as the integers that they spell")
        if self._integer_ids and self.reading.n is None and self.declared is None:
            names = (column.forms == POWER) | (column.forms == TEXT)
            if self.kind == "items" and names.any():  # a column of prices may well begin with whole ones
                names &= ~_look_like_decimals(column)
            gaps = Missing(self, (*WORDS, KEPT_LABEL)).among(column)
            if (bad := first_true(names & ~(gaps & (self.reading.missing == "keep")))) is not None:
                option = "--format lines --tokens" if self.reading.format == "lines" else "--tokens"
                remedy = f"if it is a name, {option} reads every label as text"
                raise InputError(
                    f"{locate(bad)}: {shown(column.spelt(bad))} is not an integer, as the other labels are; "
                    + ("--missing skip leaves out such records, and " if gaps[bad] else "")
                    + remedy
                )
