"""The client's own work on proved groups: arithmetic, HAVING, DISTINCT, ORDER BY and LIMIT."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annotated.problems.sql.expressions.cells import Computed, bounded, from_arrow, room, sortable, to_arrow
from annotated.problems.sql.expressions.evaluating import evaluated
from annotated.problems.sql.expressions.nodes import COUNT, Node
from annotated.problems.sql.pages import Page

Batch: TypeAlias = Any
"""Some rows of a result: an Arrow table whose columns are numbered, and typed by `cells.arrow_type`."""

ROW_COUNT = Node("rows", COUNT)
"""The leaf for a page's counts."""
_BATCH_ROWS, _BATCH_BYTES = 8192, 1 << 18
_CELL_BYTES = 16
# A page's rows have so much of the fixed buffer. What a wide statement needs beyond that is held.
_PAGE_BUFFER = 1 << 22


class SortKey(NamedTuple):
    node: Node
    descending: bool
    nulls_first: bool


class Finishing(NamedTuple):
    """From pages to rows. The expressions are over `ROW_COUNT` and the leaves in `groups` and `aggregates`."""

    groups: tuple[Node, ...]
    aggregates: tuple[Node, ...]
    outputs: tuple[Node, ...]
    having: Node
    order: tuple[SortKey, ...]
    repeats: bool
    """Whether a group gives as many rows as it has, or just one."""
    deduplicates: bool
    offset: int
    limit: int | None

    def usual_bytes(self, groups: int, text_bytes: int) -> int:
        """What a `Finisher` holds for so many: as a batch, and perhaps before and after sorting."""
        copies, columns = 3 if self.order or self.deduplicates else 1, len(self.outputs) + len(self.order)
        return groups * copies * (_CELL_BYTES * columns + text_bytes)


def _operands(node: Node) -> int:
    """The most that wait at once while it is worked out."""
    return max((place + _operands(arg) for place, arg in enumerate(node.args, 1)), default=0)


class Finisher:
    """Its batches are made as they are asked for, so a count of 10^9 costs nothing until its rows are read."""

    def __init__(self, steps: Finishing, zone: str, hold: Callable[[str, int], None]) -> None:
        self._steps, self._zone, self._hold = steps, zone, hold
        self._names = [str(at) for at in range(len(steps.outputs))]
        # A key that is shown need not be held twice, unless it is a number shown as text.
        shown = {
            node: name
            for node, name in zip(steps.outputs, self._names, strict=True)
            if node.type.bound < 10**76 and node.type.places <= 76
        }
        self._keys = [shown.get(key.node, f"key {at}") for at, key in enumerate(steps.order)]
        self._stop = None if steps.limit is None else steps.offset + steps.limit
        nodes = steps.having, *steps.outputs, *(key.node for key in steps.order)
        self._passed, self._working = 0, _CELL_BYTES * max(map(_operands, nodes))
        self._held: list[Batch] = []
        self._rows = self._bytes = self._kept = 0

    def add(self, page: Page) -> Iterator[Batch]:
        if self._stop is not None and self._passed >= self._stop:
            return iter(())
        table = self._table(page)
        self._hold("wide page", max(0, table.nbytes + len(page.counts) * self._working - _PAGE_BUFFER))
        if not self._steps.order and not self._steps.deduplicates:
            return self._released(table)
        self._keep(table)
        # Waiting until the rows have doubled keeps all the compacting to a constant times that of the last.
        if self._rows > 2 * self._kept and (self._steps.deduplicates or self._stop is not None):
            self._keep(self._compacted())
            self._kept = self._rows
        return iter(())

    def end(self) -> Iterator[Batch]:
        return self._released(self._compacted()) if self._held else iter(())

    def _table(self, page: Page) -> Batch:
        """A row for each group that passes HAVING: its outputs, its other sort keys, and how often it is repeated."""
        steps, size = self._steps, len(page.counts)
        proved = zip(
            (ROW_COUNT, *steps.groups, *steps.aggregates),
            (page.counts, *page.groups, *page.aggregates),
            strict=True,
        )
        known = {leaf: _cells(values, leaf) for leaf, values in proved}
        passing = np.logical_and(*evaluated(steps.having, known, size))
        known = {leaf: Computed(values[passing], valid[passing]) for leaf, (values, valid) in known.items()}
        size = int(passing.sum())
        columns = {
            name: to_arrow(evaluated(node, known, size), node.type, self._zone)
            for name, node in zip(self._names, steps.outputs, strict=True)
        }
        for name, key in zip(self._keys, steps.order, strict=True):
            if name not in columns:
                columns[name] = sortable(evaluated(key.node, known, size), key.node.type, self._zone)
        return pa.table(columns | ({"count": pa.array(known[ROW_COUNT].values)} if steps.repeats else {}))

    def _keep(self, table: Batch) -> None:
        self._held.append(table)
        self._rows, self._bytes = self._rows + len(table), self._bytes + table.nbytes
        self._hold("rows to sort", self._bytes)

    def _compacted(self) -> Batch:
        """All that is held, in order, without what DISTINCT and LIMIT have ruled out."""
        table = pa.concat_tables(self._held)
        self._held, self._rows, self._bytes = [], 0, 0
        if self._steps.deduplicates:
            keys = pa.table(
                {name: _canonical(table[name]) for name in self._names} | {"row": np.arange(len(table))}
            )
            table = table.take(
                keys.group_by(self._names, use_threads=False).aggregate([("row", "min")])["row_min"]
            )
        ranks = []
        for name, key in zip(self._keys, self._steps.order, strict=True):
            column, order = _canonical(table[name]), "descending" if key.descending else "ascending"
            if column.null_count:
                ranks.append((column.is_null(), "descending" if key.nulls_first else "ascending"))
            if pa.types.is_floating(column.type):
                ranks.append((pc.is_nan(column), order))
            ranks.append((column, order))
        places = np.arange(len(table))
        if ranks:
            keys = pa.table({str(at): column for at, (column, _) in enumerate(ranks)})
            places = pc.sort_indices(
                keys, [(str(at), order) for at, (_, order) in enumerate(ranks)]
            ).to_numpy()
        kept = table.take(places[: self._stop])
        self._hold("sorted rows", places.nbytes + kept.nbytes)
        return kept

    def _released(self, table: Batch) -> Iterator[Batch]:
        """Count these rows as passed, and give those between OFFSET and LIMIT."""
        counts = table["count"].to_numpy() if self._steps.repeats else np.ones(len(table), np.int64)
        ends = counts.astype(room(int(counts.max(initial=0)) * len(counts))).cumsum()
        total, before = int(ends[-1]) if len(ends) else 0, self._passed
        self._passed += total
        stop = total if self._stop is None else min(total, self._stop - before)
        return self._expanded(table.select(self._names), ends, max(self._steps.offset - before, 0), stop)

    def _expanded(self, table: Batch, ends: Any, start: int, stop: int) -> Iterator[Batch]:
        texts = [column for column in table.columns if pa.types.is_large_string(column.type)]
        widest = 32 * table.num_columns + sum(
            pc.max(pc.binary_length(column)).as_py() or 0 for column in texts
        )
        step = min(_BATCH_ROWS, _BATCH_BYTES // widest + 1)
        for first in range(start, stop, step):
            batch = table.take(
                ends.searchsorted(np.arange(min(step, stop - first), dtype=ends.dtype) + first, "right")
            )
            self._hold("batch of rows", batch.nbytes)
            yield batch


def _cells(values: Any, leaf: Node) -> Computed:
    if isinstance(values, np.ndarray):
        return bounded(values, np.ones(len(values), np.bool_), leaf.type)
    return from_arrow(values, leaf.type)


def _canonical(column: Any) -> Any:
    """With one zero and one NaN."""
    if not pa.types.is_floating(column.type):
        return column
    return pc.if_else(pc.is_nan(column), float("nan"), pc.add(column, 0.0))
