"""Choosing how to read a text that has no signature of its own.

Five questions are put in turn. For each, the readings that the options leave open are listed, the sample's
evidence is weighed for and against each, and `choose` takes the one that stands out. If none does, it refuses,
naming the rivals and the option that picks each.

    question                              usual reading                 evidence
    1. What separates the fields?         a sign on most lines          dialects.py
    2. Do quotes enclose fields?          yes                           dialects.py
    3. What does a row stand for?         one edge                      shapes.py, list_signs.py
    4. Is the first row a header?         not between white space       layout.py
    5. Which columns hold the ends?       the first two                 ends.py

The last two concern only tables of records, so `TableReader` puts them. Logs, and graphs that LGL lists below
comment lines, are told first, since their own rules settle the rest. What the top of a file cannot show is
checked during the pass; see checks.py.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from annotated.errors import InputError
from annotated.streams.chunk import Kind
from annotated.streams.detection import dialects, list_signs
from annotated.streams.detection.dialects import WHOLE_LINE, Dialect
from annotated.streams.detection.evidence import PLAIN, SIGN, STATED, Candidate, choose
from annotated.streams.detection.later_headers import first_table
from annotated.streams.detection.outcomes import are_matrix_rows
from annotated.streams.detection.sample import MOST_TITLES, Sample
from annotated.streams.detection.shapes import (
    LAYOUTS,
    EdgeIndex,
    Grid,
    Matrix,
    choose_layout,
    edge_list_candidate,
    shape_candidates,
)
from annotated.streams.formats.graphs.lists import ListReader
from annotated.streams.formats.graphs.matrix import EdgeIndexReader, MatrixReader, grid_rows
from annotated.streams.formats.graphs.metis import MetisReader
from annotated.streams.formats.graphs.stanzas import LglReader, MultilineReader
from annotated.streams.formats.logs import LogReader, log_format
from annotated.streams.formats.table import TableReader, snap_counts
from annotated.streams.limits import shown
from annotated.streams.reader import Origin, Reader
from annotated.streams.reading import LOG_FORMATS, Reading
from annotated.streams.sources.text import Text

Refuse = Callable[[str], InputError]

_DELIMITER_OF = {"tsv": "\t", "lines": WHOLE_LINE, "edgelist": " ", "snap": " "}


def decided_reader(text: Text, kind: Kind, reading: Reading, sample: Sample) -> Reader:
    def refuse(cause: str) -> InputError:
        line = f", line {sample.unmarked[0][0]}" if sample.filled else ""
        return InputError(f"{text.source.name}{line}: {cause}")

    suffix = text.source.suffix
    picks = reading.columns, reading.delta_column, reading.delimiter
    whole_lines = kind == "items" and picks == (None, None, None)
    format = reading.format or (None if whole_lines else log_format(sample, reading))
    if format in LOG_FORMATS:
        return LogReader(text, kind, reading, sample, format)
    if format == "metis":
        return MetisReader(text, reading)
    if format == "lgl":
        return LglReader(text, reading, sample)

    dialect = _dialect(sample, kind, reading, suffix, refuse, whole_lines=whole_lines and format != "csv")
    dialect = first_table(dialect, reading)
    match _shape(dialect, reading, suffix, refuse) if kind == "edges" else "edgelist":
        case Matrix() as matrix:
            return MatrixReader(text, reading, dialect, matrix)
        case EdgeIndex() as index:
            return EdgeIndexReader(text, reading, dialect, index)
        case "metis":
            return MetisReader(text, reading)
        case "lgl":
            return LglReader(text, reading, sample)
        case "multiline":
            return MultilineReader(text, reading, dialect)
        case "adjlist" | "sif" as format:
            return ListReader(text, reading, dialect, format)
        case _:
            return TableReader(text, kind, reading, dialect)


def table_dialect(text: Text, sample: Sample, reading: Reading) -> Dialect:
    """The first two questions, for a table whose rows are wanted whole. Its first row is likely a header."""
    refuse = Origin(text.source.name, "items", reading).error
    dialect = _dialect(sample, "items", reading, text.source.suffix, refuse, whole_lines=False)
    return first_table(dialect, reading.model_copy(update={"header": reading.header is not False}))


def _dialect(
    sample: Sample, kind: Kind, reading: Reading, suffix: str, refuse: Refuse, *, whole_lines: bool
) -> Dialect:
    table, rules, frame = dialects.unframed(sample)
    delimiter = reading.delimiter or _DELIMITER_OF.get(reading.format or "")
    if delimiter is None and (reading.format or suffix[1:]) == "sif" and reading.columns is None:
        # By SIF's own rule, one tab anywhere makes tabs the delimiter.
        delimiter = "\t" if any(b"\t" in line for _, line in sample.filled) else " "
    elif delimiter is None and whole_lines:
        delimiter = _delimiter_of_items(table, reading, suffix, refuse)
    elif delimiter is None:
        if any(line.startswith(("│".encode(), "┃".encode())) for _, line in sample.filled[:MOST_TITLES]):
            raise refuse("it is a table drawn with box characters; export it as CSV")
        candidates = dialects.delimiter_candidates(table, reading, suffix, edges=kind == "edges")
        delimiter = choose(candidates, "the fields", refuse)

    dialect = dialects.dialect_of(delimiter, table, reading)
    single = table.lines != sample.lines and all(len(row.cells) < 2 for row in dialect.rows)
    if single and not dialects.is_drawn_column(sample):  # among single items, a row of dashes is one more
        dialect, frame, rules = dialects.dialect_of(delimiter, sample, reading), None, frozenset()
    elif (
        kind == "edges"
        and (reading.delimiter, reading.format) == (None, None)
        and (row := dialects.cuts_brackets(dialect))
    ):
        raise refuse(
            f"{shown(row.text)} would be split inside its brackets; write one edge a line as two labels, "
            "or give --delimiter if the brackets belong to the labels"
        )
    dialect = replace(dialect, fields=replace(dialect.fields, ignored=frame), rules=rules)
    return choose(dialects.quoting_candidates(dialect, reading), "the fields", refuse)


def _delimiter_of_items(sample: Sample, reading: Reading, suffix: str, refuse: Refuse) -> str:
    """No column is asked for, so each line is an item, unless the lines are plainly a table's."""
    signs = dialects.sign_candidates(sample, reading, suffix, lists=False)
    trial, _ = max(signs, key=lambda sign: sign[1].score, default=(None, None))
    if suffix in (".csv", ".tsv"):
        return trial.delimiter if trial else "," if suffix == ".csv" else "\t"
    if trial and len(sample.filled) > 1:
        lower_half = sample.filled[len(sample.filled) // 2 :]
        rows = dialects.dialect_of(trial.delimiter, sample, reading).split(lower_half)
        if len({len(row.cells) for row in rows}) == 1 and any(row.width > 1 for row in rows):
            raise refuse(
                f"the lines are columns separated by {shown(trial.delimiter)}; --columns picks the one that "
                "holds the items, and --format lines makes an item of each whole line"
            )
    return WHOLE_LINE


def _shape(dialect: Dialect, reading: Reading, suffix: str, refuse: Refuse) -> str | Matrix | EdgeIndex:
    format, sample = reading.format, dialect.sample
    if format in ("adjlist", "sif"):
        return "multiline" if format == "adjlist" and list_signs.is_multiline(dialect) else format
    rows = grid_rows(dialect)
    grid = Grid([row.cells for row in rows], len(rows) if sample.complete else None, reading.header)
    if format in LAYOUTS:
        return choose_layout(grid, reading, refuse)
    if format in ("edgelist", "snap") or reading.columns is not None:
        return "edgelist"

    lists = list_signs.list_candidates(dialect, reading, suffix) if format is None else []
    rivals: list[Candidate[Any]] = [*lists, *shape_candidates(grid, reading)]
    even = len({row.width for row in dialect.records}) < 2
    option = "--format edgelist" if dialect.delimiter == " " and even else "--columns 1,2"
    edges = edge_list_candidate(grid, reading, option)
    edges.weigh(-SIGN, not even and any(rival.score > 0 for rival in lists), "its rows differ in length")
    edges.weigh(STATED, suffix == ".ncol" or snap_counts(sample))
    edges.weigh(PLAIN, suffix in (".edgelist", ".edges", ".el") and even and grid.width < 5)
    shape: str | Matrix | EdgeIndex = choose([edges, *rivals], "it", refuse)
    neighbours = [row.cells[1:] for row in dialect.records]
    if shape == "adjlist" and are_matrix_rows(neighbours, complete=sample.complete):
        raise refuse(
            "it is hardly adjacency lists, for each would have an entry for every vertex; "
            "say which it is with --format matrix or --format adjlist"
        )
    return shape
