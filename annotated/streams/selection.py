"""Which columns of a table hold the ids, the deltas and the weights."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from annotated.streams.column import Column, Locate, relocated
from annotated.streams.detection.cells import Cells
from annotated.streams.detection.ends import end_candidates
from annotated.streams.detection.evidence import Candidate, choose, standing_out
from annotated.streams.detection.shapes import Grid, edge_list_candidate, shape_candidates
from annotated.streams.limits import counted, listed, shown
from annotated.streams.missing import Missing
from annotated.streams.reader import Batch, Reader

# What pandas and R call the row numbers that they write in front of a table.
_INDEX_NAMES = ("", "Unnamed: 0")


@dataclass(frozen=True)
class Selection:
    """Columns, counted from 0."""

    ids: tuple[int, ...]
    delta: int | None = None
    weight: int | None = None
    missing: Missing | None = None

    @property
    def used(self) -> list[int]:
        return [index for index in (*self.ids, self.delta, self.weight) if index is not None]

    def batch(self, column: Callable[[int], Column], locate: Locate) -> Batch:
        columns, missing, skipped = {index: column(index) for index in self.used}, self.missing, 0
        if missing and missing.policy == "skip":
            gaps = np.any([missing.among(each) for each in columns.values()], axis=0)
            if skipped := int(np.count_nonzero(gaps)):
                kept = np.flatnonzero(~gaps)
                columns = {index: each.take(kept) for index, each in columns.items()}
                locate = relocated(locate, kept)
        return Batch(
            tuple(missing.as_labels(columns[index]) if missing else columns[index] for index in self.ids),
            locate,
            None if self.delta is None else columns[self.delta].deltas(locate),
            None if self.weight is None else columns[self.weight].weights(locate),
            skipped=skipped,
        )


def select(
    reader: Reader,
    width: int,
    names: Sequence[str] = (),
    *,
    strict: bool = False,
    sample: Cells = (),
    rows: int | None = None,
) -> Selection:
    """Apply the reader's options to a table that is not a text, and record on the reader what they give.

    `sample` is the first rows, up to 200, with an empty cell for a null; `rows` counts them all, if known.
    With `strict`, columns that no option accounts for are refused instead of being left aside.
    """
    if sample and reader.kind == "edges" and reader.reading.columns is None:
        _refuse_other_shapes(reader, grid_of(names, sample, rows))
    return select_columns(reader, width, names, sample, strict=strict)


def grid_of(names: Sequence[str], sample: Cells, rows: int | None) -> Grid:
    """A table whose names, if it has any, are known to be a header."""
    top = [[name.encode(errors="replace") for name in names]] if names else []
    table = [*top, *sample]
    if top and len(sample) > 1 and {row[-1] for row in sample} <= set(top[0][:-1]):
        table = [[row[-1], *row[:-1]] for row in table]  # Parquet stores an index last
    return Grid(table, None if rows is None else rows + len(top), header=bool(top))


def _refuse_other_shapes(reader: Reader, grid: Grid) -> None:
    edges = edge_list_candidate(grid, reader.reading, "--columns 1,2")
    rivals = [rival for rival in shape_candidates(grid, reader.reading) if rival.score > 0]
    candidates: list[Candidate[Any]] = [edges, *rivals]
    if standing_out(candidates) is not edges:
        best = max(rivals, key=lambda rival: rival.score, default=None)
        reasons = "; ".join(reason for _, reason in (best or edges).evidence if reason)
        raise reader.error(
            f"it looks like {best.what if best else 'a matrix'}{f' ({reasons})' if reasons else ''}; "
            f"{best.option if best else '--format matrix'} reads it so, "
            "and --columns 1,2 reads this as an edge list"
        )


def select_columns(
    reader: Reader,
    width: int,
    names: Sequence[str],
    sample: Cells,
    *,
    strict: bool = False,
    missing_words: tuple[bytes, ...] = (),
    keys: Sequence[str] = (),
) -> Selection:
    """As `select`, for a table that is known to have a record in each row.

    `keys` name values inside a column of attributes. They count as further columns, after the `width`.
    """

    def place(option: str, column: str | int) -> int:
        return width + keys.index(column) if column in keys else _index(reader, option, column, width, names)

    reading, wanted = reader.reading, 1 if reader.kind == "items" else 2
    delta, weight = (
        None if column is None else place(option, column)
        for option, column in (
            ("--delta-column", reading.delta_column),
            ("--weight-column", reading.weight_column),
        )
    )
    if reading.columns is not None:
        ids = [place("--columns", column) for column in reading.columns]
    else:
        free = [index for index in range(width) if index not in (delta, weight)]
        if len(free) > wanted and names and names[free[0]] in _INDEX_NAMES:
            del free[0]
        if len(free) < wanted:
            raise reader.error(
                f"{'an item needs a column' if wanted == 1 else 'an edge needs two columns'} of its own, "
                f"but the input has {counted(width, 'column')}"
            )
        if len(free) > wanted and (strict or wanted == 1):
            raise reader.error(
                f"there are {counted(width, 'column')}{listed(names)}; say with --columns which "
                f"{'holds the items' if wanted == 1 else 'two hold the ends'}, "
                "or name the others with --delta-column or --weight-column"
            )
        ids = free[:1]
        if wanted == 2:
            pairs = end_candidates(free, names, sample, directed=reading.directed)
            ids = list(choose(pairs, "the ends", reader.error))
    selection = Selection(tuple(ids), delta, weight, Missing(reader, missing_words))
    if len(set(selection.used)) < len(selection.used):
        raise reader.error("--columns, --delta-column and --weight-column name the same column twice")
    reader.has_deltas, reader.has_weights = delta is not None, weight is not None
    titles = [*(names or [""] * width), *keys]
    reader.columns = tuple(titles[index] or index + 1 for index in ids)
    _describe(reader, selection, width - bool(keys), titles)
    return selection


def _index(reader: Reader, option: str, column: str | int, width: int, names: Sequence[str]) -> int:
    if isinstance(column, int) or re.fullmatch(r"-?[0-9]{1,18}", column):
        if 1 <= int(column) <= width:
            return int(column) - 1
        if column not in names:
            raise reader.error(
                f"{option} {column}: columns are numbered from 1, and there "
                f"{'is' if width == 1 else 'are'} {width}"
            )
    wanted = str(column).strip()
    matches = [index for index, name in enumerate(names) if name == wanted] or [
        index for index, name in enumerate(names) if name.casefold() == wanted.casefold()
    ]
    if len(matches) != 1:
        fault = f"{len(matches) or 'no'} columns have that name{listed(names)}"
        raise reader.error(
            f"{option} {shown(column)}: {fault if names else 'the columns have no names'}; "
            "give a number from 1"
        )
    return matches[0]


def _describe(reader: Reader, selection: Selection, width: int, names: Sequence[str]) -> None:
    def titled(indices: Sequence[int]) -> str:
        titles = [f"{i + 1} ({shown(names[i], 30)})" if names[i] else str(i + 1) for i in indices[:6]]
        more = f" and {len(indices) - 6} more" if len(indices) > 6 else ""
        return f"column{'s' * (len(indices) > 1)} {', '.join(titles)}{more}"

    for role, index in (("deltas", selection.delta), ("weights", selection.weight)):
        if index is not None:
            reader.remark(f"{role} are from {titled([index])}")
    if aside := sorted(set(range(width)) - set(selection.used)):
        reader.remark(
            f"left aside {titled(aside)}; --columns, --delta-column and --weight-column choose otherwise"
        )
