"""Text tables: edge lists, CSV, TSV and files with one item a line."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from annotated.errors import InputError
from annotated.streams.chunk import Kind
from annotated.streams.column import Column, Locate, first_true
from annotated.streams.formats.base import TextReader
from annotated.streams.formats.layout import Layout, find_layout
from annotated.streams.formats.sample import (
    MARKS,
    NUMBER,
    WHOLE_LINE,
    Sample,
    find_delimiter,
    is_integer,
    split_lines,
    table_syntax,
)
from annotated.streams.limits import counted, shown
from annotated.streams.reader import Batch
from annotated.streams.reading import Reading
from annotated.streams.scanner import Rows, scan
from annotated.streams.selection import Selection, select
from annotated.streams.spelling import DECIMAL, INTEGER, POWER, TEXT, spelling
from annotated.streams.text import Text

_DELIMITERS = "\t;,|"
_SNAP_COUNTS = re.compile(rb"#\s*Nodes:\s*(\d{1,18})\s+Edges:\s*(\d{1,18})")
_BITS = [(form, value) for form in (INTEGER, DECIMAL) for value in (0, 1)]
_SPREADSHEET_ERROR = re.compile(rb"^#(N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!)", re.MULTILINE)
_TOTAL = re.compile(rb"(grand )?totals?:?|sum:?", re.IGNORECASE)
# Below this many edges, a first row that looks like "vertices edges" is too often a coincidence.
_FEWEST_COUNTED_EDGES = 8


@dataclass
class _Summary:
    """What shows, at the end of a pass, that the first or the last row was no record."""

    records: int = 0
    comments: int = 0
    largest_id: int = 0
    net: int = 0
    last_label: bytes = b""
    last_delta: int = 0

    def add(self, batch: Batch, first_row_counts: tuple[int, int] | None) -> None:
        count = len(batch.labels[0])
        if first_row_counts and self.records <= first_row_counts[1]:
            below_first_row = (column.values[self.records == 0 :] for column in batch.labels)
            self.largest_id = max(self.largest_id, *(int(ids.max(initial=0)) for ids in below_first_row))
        if batch.deltas is not None:
            self.net += int(batch.deltas.sum())
            self.last_label, self.last_delta = batch.labels[0].spelt(count - 1), int(batch.deltas[-1])
        self.records += count


class TableReader(TextReader):
    def __init__(self, text: Text, kind: Kind, reading: Reading, sample: Sample) -> None:
        super().__init__(text, kind, reading, reading.format)
        self._delimiter = delimiter = self._choose_delimiter(sample)
        plain_lines = self.reading.format == "lines"
        syntax = table_syntax(delimiter, not plain_lines, reading.comments)
        rows = split_lines(sample.filled, syntax)
        layout = find_layout(self, rows, delimiter, sample.last_comment(delimiter)) if rows else None
        self._layout = layout or Layout([], None, [], [], 0)
        self._selection = self._select()
        self.resolve(header=self._layout.header is not None)
        for title in self._layout.titles:
            self.remark(f"skipped the title {shown(title.text)} on line {title.line}")
        if header := self._layout.header:
            self.remark(f"skipped the header {shown(header.text)} on line {header.line}")

        body = [row for row in self._layout.body if not row.marked]
        integers = sum(row.has_integers(self._selection.ids) for row in body)
        self._integer_ids = bool(body) and 3 * integers >= 2 * len(body)
        for number, line in sample.filled:
            self._refuse_spreadsheet_errors(line, number)
        comments = True if reading.comments is None and self._integer_ids else reading.comments
        self._syntax = table_syntax(delimiter, not plain_lines, comments)
        self._doubts_marks = comments is None
        # NetworkX ends each line with the edge's attributes, as a dictionary of any length.
        self._ragged = reading.columns is not None or any(
            b"{" in cell[:1] for row in body[:1] for cell in row.cells[2:3]
        )
        self._first_row_counts = (
            self._counts_in_first_row() if (reading.header, reading.n) == (None, None) else None
        )
        self._declared_edges = self._snap_header(sample)
        if plain_lines and body and all(len(row.text.split()) > 1 for row in body[:3]):
            self.remark("each whole line is one item; --tokens makes an item of each word")
        ids = (row.cells[index] for row in body[:1] for index in self._selection.ids if index < row.width)
        if fraction := next((cell for cell in ids if NUMBER.fullmatch(cell) and not is_integer(cell)), None):
            self.remark(
                f"read numbers such as {shown(fraction)} as names; check that the column is the right one"
            )

    def batches(self, size: int) -> Iterator[Batch]:
        layout, summary = self._layout, _Summary()
        first_line = (
            layout.header.last_line + 1 if layout.header else layout.body[0].line if layout.body else 1
        )
        for scanned in scan(self.text, self._syntax, first_line):
            if scanned.comments:
                self._refuse_spreadsheet_errors(scanned.block, scanned.line)
            rows = self._without_comments(scanned) if self._doubts_marks else scanned
            summary.comments += scanned.comments + len(scanned) - len(rows)
            if len(rows):
                batch = self._batch(rows)
                summary.add(batch, self._first_row_counts)
                yield batch
        self._check_summary(summary)

    def _choose_delimiter(self, sample: Sample) -> str:
        reading, format = self.reading, self.reading.format
        delimiter = reading.delimiter or {"tsv": "\t", "lines": WHOLE_LINE}.get(format or "")
        if delimiter is None and format in ("edgelist", "snap"):
            delimiter = " "
        elif delimiter is None and format == "csv":
            delimiter = find_delimiter(sample, _DELIMITERS, reading.comments) or ","
        elif (
            delimiter is None
            and self.kind == "items"
            and (reading.columns, reading.delta_column) == (None, None)
        ):
            delimiter = self._delimiter_of_items(sample)
        elif delimiter is None:
            spaces = "" if self.kind == "items" and self.source.suffix in (".csv", ".tsv") else " "
            delimiter = find_delimiter(sample, _DELIMITERS + spaces, reading.comments) or spaces or ","
        found = {" ": "edgelist", "\t": "tsv", WHOLE_LINE: "lines"}.get(delimiter, "csv")
        if (
            format is None
            and self.kind == "edges"
            and any(_SNAP_COUNTS.match(line) for _, line in sample.preamble)
        ):
            found = "snap"
        self.resolve(format=format or found, delimiter=None if delimiter == WHOLE_LINE else delimiter)
        self.description = {
            " ": "edge list" if self.kind == "edges" else "table",
            "\t": "tab-separated edge list" if self.kind == "edges" else "TSV",
            ",": "CSV",
            WHOLE_LINE: "one item a line",
        }.get(delimiter, f"CSV with {shown(delimiter)} between fields")
        return delimiter

    def _delimiter_of_items(self, sample: Sample) -> str:
        delimiter = find_delimiter(sample, _DELIMITERS, self.reading.comments)
        if self.source.suffix in (".csv", ".tsv"):
            return delimiter or ("," if self.source.suffix == ".csv" else "\t")
        if delimiter and len(sample.filled) > 1:
            rows = split_lines(sample.filled[len(sample.filled) // 2 :], table_syntax(delimiter, True, None))
            if len({len(row.cells) for row in rows}) == 1 and any(row.width > 1 for row in rows):
                raise self.error(
                    f"the lines are columns separated by {shown(delimiter)}; --columns picks the one that "
                    "holds the items, and --format lines makes an item of each whole line"
                )
        return WHOLE_LINE

    def _select(self) -> Selection:
        layout, reading = self._layout, self.reading
        if not layout.width:
            self.has_deltas = reading.delta_column is not None
            self.has_weights = reading.weight_column is not None
            return Selection((0,) if self.kind == "items" else (0, 1))
        if self.kind == "edges" and layout.width == 1:
            row = layout.body[0] if layout.body else layout.header
            assert row is not None
            raise self.error(
                f"{shown(row.text)} is one field, but an edge needs two; "
                "check --delimiter and --format, or pass --header if this line is no edge",
                row.line,
            )
        selection = select(self, layout.width, layout.names)
        if self.kind == "edges" and reading.columns is None and layout.width > 2:
            self._refuse_other_tables(selection)
        return selection

    def _refuse_other_tables(self, selection: Selection) -> None:
        """Some tables give edges from their first two columns, but not the ones that they mean."""
        layout = self._layout
        body = [row for row in layout.body if not row.marked and len(row.cells) > 2]
        if layout.header or not body:
            return
        if (
            len(body) > 2
            and all(spelling(cell) in _BITS for row in body for cell in row.cells[:64])
            and len(selection.used) < layout.width
        ):
            raise self.error(
                "it looks like an adjacency matrix, which is read only in the Matrix Market format; "
                "--columns 1,2 reads it as an edge list"
            )
        wordy = (row for row in body if row.cells[2].decode()[:1].isalpha() and not row.has_integers((0, 1)))
        if self._delimiter == " " and 2 not in selection.used and (row := next(wordy, None)):
            raise self.error(
                f"{shown(row.text)} has more than two names; put names that hold spaces in quotes, "
                "or pick the two ends with --columns",
                row.line,
            )

    def _counts_in_first_row(self) -> tuple[int, int] | None:
        """The first row as (vertices, edges), in case it turns out to be that and not an edge."""
        layout = self._layout
        if self.kind != "edges" or layout.header or not layout.body:
            return None
        first = layout.body[0]
        if first.width != 2 or not first.has_integers((0, 1)):
            return None
        return spelling(first.cells[0])[1], spelling(first.cells[1])[1]

    def _snap_header(self, sample: Sample) -> int | None:
        matches = (_SNAP_COUNTS.match(line) for _, line in sample.preamble)
        if self.reading.format != "snap" or not (match := next(filter(None, matches), None)):
            return None
        self.description = "SNAP edge list"
        self.remark(f"the header counts {int(match[1]):,} nodes and {int(match[2]):,} edges")
        return int(match[2])

    def _check_summary(self, summary: _Summary) -> None:
        records = summary.records
        if summary.comments:
            self.remark(f"skipped {counted(summary.comments, 'comment line')} among the records")
        if self._declared_edges is not None and records < self._declared_edges:
            self.check_count(records, self._declared_edges, "edge", "; --format edgelist ignores the header")
        vertices, edges = self._first_row_counts or (0, 0)
        if edges == records - 1 > 0 and summary.largest_id <= vertices:
            first = self._layout.body[0]
            doubt = f"{shown(first.text)} may count the vertices and the edges that follow it"
            if edges >= _FEWEST_COUNTED_EDGES:
                raise self.error(
                    f"{doubt}; --header skips it, --no-header reads it as an edge, "
                    "and --format metis reads adjacency lists",
                    first.line,
                )
            self.remark(f"{doubt}, but was read as an edge; --header skips it")
        adds_up = records > 2 and summary.net == 2 * summary.last_delta
        if adds_up and _TOTAL.fullmatch(summary.last_label) and not self.reading.tokens:
            raise self.error(
                f"the last row, {shown(summary.last_label)}, adds up the others; "
                "remove it, or pass --tokens if it is a record"
            )

    def _refuse_spreadsheet_errors(self, block: bytes, line: int) -> None:
        """A row that starts with #N/A would pass for a comment."""
        if self.reading.comments is None and (match := _SPREADSHEET_ERROR.search(block)):
            raise self.error(
                f"{shown(match[0])} is a spreadsheet's error, not a label; --comments skips such rows",
                line + block.count(b"\n", 0, match.start()),
            )

    def _without_comments(self, rows: Rows) -> Rows:
        """Among names, a line such as "#a b" is a comment only if it could not be a record."""
        marked = np.isin(rows.initials(rows.firsts), list(MARKS))
        if not marked.any():
            return rows
        fits = (
            rows.widths >= self._layout.width if self._delimiter != " " else rows.widths == self._layout.width
        )
        if self.reading.format in ("csv", "tsv"):
            if np.any(marked & fits):
                self.remark("read lines that start with # or % as records; --comments skips them")
        elif (bad := first_true(marked & fits)) is not None:
            raise rows.error(bad, "may be a comment or a record; say which with --comments or --no-comments")
        return rows.only(~marked | fits)

    def _batch(self, rows: Rows) -> Batch:
        if np.any(rows.widths != self._layout.width):
            self._check_widths(rows)
        locate = rows.locator(rows.firsts)
        batch = self._selection.batch(lambda index: rows.column(rows.firsts + index), locate)
        if any(column.forms is not None for column in batch.labels):
            self._refuse_second_header(rows)
            for column in batch.labels:
                self._check_spellings(column, locate)
        return batch

    def _check_widths(self, rows: Rows) -> None:
        width = self._layout.width
        wrong = rows.widths < (max(self._selection.used) + 1 if self._ragged else width)
        if not self._ragged or self._delimiter != " ":
            end = int(rows.firsts[-1] + rows.widths[-1])
            filled = np.concatenate([[0], np.cumsum(rows.fields.ends[:end] > rows.fields.starts[:end])])
            surplus = filled[rows.firsts + rows.widths] - filled[rows.firsts + np.minimum(rows.widths, width)]
            wrong |= (surplus > 0) & (not self._ragged or self._layout.header is not None)
        if (bad := first_true(wrong)) is None:
            return
        count, remedy = int(rows.widths[bad]), ""
        if count > max(self._selection.used) and not self._ragged:
            separator = "spaces" if self._delimiter == " " else shown(self._delimiter)
            remedy = f"; put names that hold {separator} in quotes, or pick the columns with --columns"
        if self._first_row_counts and self._delimiter == " " and count > 2:
            remedy += "; --header skips a first line of counts, and --format metis reads adjacency lists"
        raise rows.error(bad, f"has {counted(count, 'field')}, where the table has {width}{remedy}")

    def _refuse_second_header(self, rows: Rows) -> None:
        header = self._layout.header
        if header is None or header.width == 1:
            return
        at = rows.block.find(b"\n" + header.text + b"\n", int(rows.fields.starts[rows.firsts[0]]))
        if at >= 0:
            line = rows.line + rows.block.count(b"\n", 0, at + 1)
            raise self.error("the header appears again; join the files without their later headers", line)

    def _check_spellings(self, column: Column, locate: Locate) -> None:
        if column.forms is None or (self.reading.tokens and self.reading.n is None):
            return
        column.check_labels(locate)
        if np.any(column.forms == DECIMAL):
            self.remark("read labels such as 3.0 as the integers that they spell")
        if self._integer_ids and self.reading.n is None and self.declared is None:
            bad = first_true((column.forms == POWER) | (column.forms == TEXT))
            if bad is not None:
                remedy = "--format lines --tokens" if self.reading.format == "lines" else "--tokens"
                raise InputError(
                    f"{locate(bad)}: {shown(column.spelt(bad))} is not an integer, as the other labels are; "
                    f"if it is a name, {remedy} reads every label as text"
                )
