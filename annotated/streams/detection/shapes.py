"""The evidence on whether a table lists edges, or is an adjacency matrix or an edge index."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annotated.errors import InputError
from annotated.streams.column import encoded
from annotated.streams.detection.cells import NUMBER, SAMPLE_ROWS, SampleRows, counts_up, is_integer, label_of
from annotated.streams.detection.ends import ATTRIBUTE_NAMES, LIKELY_END_NAMES, SURE_END_NAMES, plain_name
from annotated.streams.detection.evidence import HINT, PLAIN, SIGN, STATED, Candidate, choose, standing_out
from annotated.streams.missing import WORDS
from annotated.streams.reader import Origin
from annotated.streams.reading import Reading

_WORD_VALUES = {b"": 0.0, b"false": 0.0, b"true": 1.0, b"inf": 0.0} | {word.lower(): 0.0 for word in WORDS}
LAYOUTS = ("matrix", "edge-index")
_END_PAIRS = (*SURE_END_NAMES, *LIKELY_END_NAMES)


@dataclass(frozen=True)
class Grid:
    """The top of a table, with its header if it has one."""

    rows: SampleRows
    count: int | None
    """All its rows, where that is known."""
    header: bool | None
    """Whether the first row is a header, where that is known."""

    @classmethod
    def below(cls, names: Sequence[str], sample: SampleRows, rows: int | None) -> "Grid":
        """Of a table whose names, if it has any, are known to be a header. `rows` counts the others."""
        top = [list(map(encoded, names))] if names else []
        return cls([*top, *sample], None if rows is None else rows + len(top), header=bool(top))

    def labels_first(self) -> "Grid":
        """Parquet stores an index last."""
        if (
            self.header
            and len(self.rows) > 2
            and {row[-1] for row in self.rows[1:]} <= set(self.rows[0][:-1])
        ):
            return replace(self, rows=[[row[-1], *row[:-1]] for row in self.rows])
        return self

    @property
    def width(self) -> int:
        return len(self.rows[-1]) if self.rows else 0

    @property
    def headers(self) -> list[bool]:
        return [False, True] if self.header is None else [self.header]


@dataclass(frozen=True)
class Matrix:
    n: int
    header: bool
    labelled: bool
    """Whether a column of labels comes first."""
    names: tuple[bytes, ...] | None
    """The vertices, if the header gives them."""
    keyed: bool
    """Whether the rows' labels are among the `names`, and so say whose row each is."""
    symmetric: bool
    """Whether all of it was seen, and found so."""


@dataclass(frozen=True)
class EdgeIndex:
    header: bool
    labelled: bool


Shape = Matrix | EdgeIndex


def edge_list_candidate(grid: Grid, reading: Reading, option: str) -> Candidate[str]:
    """The usual reading of a table."""
    edges = Candidate("edgelist", "an edge list", option, usual=True)
    if not grid.rows:
        return edges
    edges.weigh(HINT, reading.weight_column is not None)
    names = {plain_name(cell.decode(errors="replace")) for cell in grid.rows[0]}
    if grid.header is not False and any(tail in names and head in names for tail, head in _END_PAIRS):
        return edges.weigh(STATED, True)
    edges.weigh(SIGN, grid.header is not False and grid.width < 5 and names.intersection(ATTRIBUTE_NAMES))
    top = {cell for cell in grid.rows[0][1:] if cell and not NUMBER.fullmatch(cell)}
    repeated = len(top.intersection(row[0] for row in grid.rows[1:] if row))
    margins = not grid.rows[0][0] and repeated >= max(3, len(top) / 2)
    edges.weigh(-PLAIN, margins, "its rows have the labels of its columns, like a matrix's")
    body = grid.rows[grid.header or not all(map(NUMBER.fullmatch, grid.rows[0][1:])) or not grid.rows[0][0] :]
    if len(body) < 2 or grid.width < 3 or any(len(row) != grid.width for row in body):
        return edges
    options = (reading.weight_column is not None) + (reading.delta_column is not None)
    if (values := _values(body, 0)) is not None:
        bits = len(body) > 2 and grid.width > 2 + options and np.isin(values, (-1, 0, 1)).all()
        edges.weigh(-PLAIN, bits, "it has only zeros and ones, like a matrix")
        # Three rows may be tails, heads and weights.
        ids = np.unique(values[:2])
        transposed = (
            len(body) == 3 and grid.width > 4 and ids[-1] - ids[0] < len(ids) + 2 < 2 * grid.width + 1
        )
        wide = grid.width >= max(8, 2 * len(body) + 1) and np.all(values % 1 == 0)
        edges.weigh(-SIGN, grid.count is not None and (wide or transposed), "its records may be its columns")
    zeros = sum(label_of(row[0]) == label_of(row[1]) == 0 for row in body)
    spare = grid.width > max(3, 2 + options)
    edges.weigh(-PLAIN, spare and 3 * zeros >= max(len(body), 6), "many rows start with two zeros")
    cornered = not grid.rows[0][0] or len(grid.rows[0]) < grid.width
    labelled = (values is None or cornered) and len({row[0] for row in body}) == len(body)
    if labelled and grid.width > 3 and (values := _values(body, 1)) is not None:
        sparse = 3 * np.count_nonzero(values) <= 2 * values.size and not values[:, 0].all()
        # Beside an index, edges from vertex 0 have zeros too, but not in both ends.
        sparse &= not counts_up([row[0] for row in body]) or not values[:, :2].any(axis=1).all()
        edges.weigh(-PLAIN, sparse, "its rows are labelled and many of its cells are zero, like a matrix's")
    return edges


def shape_candidates(grid: Grid, reading: Reading) -> list[Candidate[Shape]]:
    """Every matrix and edge index that the grid could be, within what the options allow."""
    found: list[Candidate[Shape]] = []
    if not grid.rows:
        return found
    if reading.format != "edge-index" and reading.delta_column is None:
        found += _matrices(grid, 1 if reading.format == "matrix" else 2)
    if reading.format != "matrix" and (reading.delta_column, reading.weight_column) == (None, None):
        found += _edge_indexes(grid)
    return found


def choose_layout(grid: Grid, reading: Reading, refuse: Callable[[str], InputError]) -> Shape:
    """The margins of a grid that the user calls a matrix or an edge index."""
    if reading.columns is not None or reading.delta_column is not None:
        raise refuse(f"--columns and --delta-column do not apply to the {reading.format} format")
    layouts = shape_candidates(grid, reading)
    if not layouts:
        raise refuse(
            "an edge index is two rows of equal length, the tails above the heads, and has no weights"
            if reading.format == "edge-index"
            else "an adjacency matrix is a square of numbers, and any labels above and beside it are the same, "
            "each given once; write any other table as an edge list"
        )
    for layout in layouts:
        header = layout.value.header
        layout.what, layout.option = ("a header", "--header") if header else ("numbers", "--no-header")
        layout.weigh(PLAIN, True)
    return choose(layouts, "its first row", refuse)


def refuse_layouts(reader: Origin, names: Sequence[str], sample: SampleRows, rows: int | None) -> None:
    """Before a table that is not a text is streamed as edges, since another shape would have to be loaded whole."""
    if not sample or reader.kind != "edges" or reader.reading.columns is not None:
        return
    stored = Grid.below(names, sample, rows)
    for grid in (stored, stored.labels_first()):
        edges = edge_list_candidate(grid, reader.reading, "--columns 1,2")
        rivals = [rival for rival in shape_candidates(grid, reader.reading) if rival.score > 0]
        candidates: list[Candidate[Any]] = [edges, *rivals]
        if standing_out(candidates) is not edges:
            best = max(rivals, key=lambda rival: rival.score, default=None)
            reasons = "; ".join(reason for _, reason in (best or edges).evidence if reason)
            raise reader.error(
                f"it looks like {best.what if best else 'a matrix'}{f' ({reasons})' if reasons else ''}; "
                f"{best.option if best else '--format matrix'} loads it whole as that, "
                "and --columns 1,2 or the like names the two ends if it lists edges"
            )


def _values(rows: SampleRows, start: int) -> NDArray[np.float64] | None:
    """The top left corner as numbers, if it has nothing else."""
    values = []
    for row in rows:
        cells = row[start : start + SAMPLE_ROWS]
        numbers = {
            cell: float(cell.replace(b",", b"."))
            if NUMBER.fullmatch(cell)
            else _WORD_VALUES.get(cell.lower())
            for cell in set(cells)
        }
        if None in numbers.values():
            return None
        values.append([numbers[cell] for cell in cells])
    return np.clip(np.array(values, np.float64), -1e300, 1e300)


def _matrices(grid: Grid, smallest: int) -> Iterator[Candidate[Shape]]:
    for header, labelled in itertools.product(grid.headers, (False, True)):
        top, body, n = grid.rows[0], grid.rows[header:], grid.width - labelled
        square = len(body) <= n if grid.count is None else grid.count - header == n
        if n < smallest or not (square and body and all(len(row) == grid.width for row in body)):
            continue
        if grid.header is None and not header and not top[0] and all(top[1:]) and len(set(top)) == len(top):
            continue  # an empty corner before distinct cells is a header's
        names = tuple(top[len(top) - n :]) if header else None
        labels = [label_of(row[0]) for row in body] if labelled else []
        vertices = list(map(label_of, names or ()))
        if header and (len(top) not in (n, grid.width) or len(set(vertices) - {b""}) < n):
            continue
        keyed = header and labelled and set(labels) <= set(vertices)
        numbered = labelled and counts_up([row[0] for row in body])
        mangled = bool(names and labelled and not keyed) and all(
            _unmangled(row[0]) == _unmangled(name) for row, name in zip(body, names or (), strict=False)
        )
        if len(set(labels) - {b""}) < len(labels) or (
            names and labelled and not (keyed or numbered or mangled)
        ):
            continue
        corner = top[0] if header and len(top) > n else b""
        if NUMBER.fullmatch(corner) and not (grid.header or (numbered and keyed and n > 2)):
            continue
        # In lists such as "1: 2 3 4", the corner is one more label with the same sign after it.
        signs = {row[0][-1:] for row in body} | {corner[-1:]}
        if mangled and corner and len(signs) == 1 and not corner[-1:].isalnum() and not grid.header:
            continue
        words = not all(map(NUMBER.fullmatch, names or ()))
        if (values := _values(body, labelled)) is None:
            if not (keyed and words and not corner):
                continue
            values = np.zeros((len(body), min(n, SAMPLE_ROWS)))  # its reader will name the entry at fault
        if keyed and len(body) == n:
            values = values[np.argsort([vertices.index(label) for label in labels])]
        block = values[: values.shape[1], : len(values)]
        symmetric = np.array_equal(block, block.T)
        matrix = Matrix(n, header, labelled, None if mangled else names, keyed, symmetric and len(block) == n)
        candidate: Candidate[Shape] = Candidate(matrix, "an adjacency matrix", "--format matrix")
        if (keyed or mangled) and not NUMBER.fullmatch(corner):
            # An index beside columns that have no names is numbered as they are.
            candidate.weigh(STATED, words or n > 4 or not counts_up(names or (), [0]))
            candidate.weigh(HINT, True, "its rows and columns have the same labels")
        _weigh_values(candidate, block, n, symmetric, framed=labelled and not counts_up(names or (), [0]))
        candidate.weigh(SIGN, n > 4 and grid.count is not None, "it is square")
        candidate.weigh(SIGN, n >= SAMPLE_ROWS and grid.count is None, "it is very wide")
        # Among the layouts of a matrix whose end is out of sight, these tell the margins from the entries.
        if grid.count is None:
            margins = not NUMBER.fullmatch(corner)
            candidate.weigh(PLAIN, margins and header and (words or counts_up(names or ())))
            candidate.weigh(PLAIN, margins and numbered)
            candidate.weigh(HINT, not header and not labelled)
        yield candidate


def _unmangled(name: bytes) -> bytes:
    """R turns the column names `New York` and `5` into `New.York` and `X5`."""
    return re.sub(rb"^X(?=\d)|[^A-Za-z0-9\x80-\xff]", b"", name)


def _weigh_values(
    matrix: Candidate[Shape], block: NDArray[np.float64], n: int, symmetric: bool, *, framed: bool
) -> None:
    hollow, zeros = not block.diagonal().any(), block.size - np.count_nonzero(block)
    if n < 3:  # two rows of two numbers are nearly always two edges
        odd = np.any(block % 1) or (framed and (symmetric or block.max() == 1 or zeros == 3))
        matrix.weigh(SIGN, hollow and odd, "its diagonal is zero")
        return
    matrix.weigh(SIGN, hollow, "its diagonal is zero")
    matrix.weigh(SIGN, symmetric and (n > 3 or hollow or zeros > 3), "it is symmetric")
    matrix.weigh(SIGN, np.isin(block, (0, 1)).all(), "its entries are 0 and 1")
    sparse = 2 * zeros > block.size or (
        n > 3 and 3 * zeros >= block.size and not block[:, :2].any(axis=1).all()
    )
    matrix.weigh(SIGN, sparse, "many of its entries are zero")
    matrix.weigh(SIGN, np.any(block[:, :2] % 1), "its first columns have fractions")


def _edge_indexes(grid: Grid) -> Iterator[Candidate[Shape]]:
    for header in grid.headers:
        if grid.count != 2 + header or len(grid.rows) != grid.count:
            continue
        top, (tails, heads) = grid.rows[0], grid.rows[header:]
        titled = tuple(plain_name(row[0].decode(errors="replace")) for row in (tails, heads)) in _END_PAIRS
        labelled = titled or (header and (not top[0] or len(top) < len(tails)))
        if len(tails) != len(heads) or (header and not grid.header and not counts_up(top[not top[0] :])):
            continue
        index: Candidate[Shape] = Candidate(
            EdgeIndex(header, labelled), "a row of tails above a row of heads", "--format edge-index"
        )
        if not header or counts_up(top[not top[0] :]):
            index.weigh(PLAIN, titled and (header or len(tails) > 3), "its rows are named like ends")
            _weigh_pairs(index, tails[labelled:], heads[labelled:])
        yield index


def _weigh_pairs(index: Candidate[Shape], tails: Sequence[bytes], heads: Sequence[bytes]) -> None:
    m, tails, heads = len(tails), tails[:SAMPLE_ROWS], heads[:SAMPLE_ROWS]
    kinds = {"integer" if is_integer(cell) else bool(NUMBER.fullmatch(cell)) for cell in (*tails, *heads)}
    pairs = list(zip(map(label_of, tails), map(label_of, heads), strict=True))
    if m < 3 or kinds not in ({"integer"}, {False}) or sum(a == b for a, b in pairs) > m // 4 - (m == 4):
        return
    uses = Counter(label for pair in pairs for label in pair)
    ids = [label for label in uses if isinstance(label, int)]
    if m == 3:  # two weighted edges, unless a weight would be zero or a name
        closed = set(uses.values()) == {2} and (not ids or 0 in pairs[2])
        index.weigh(SIGN, closed, "its columns make a cycle")
        looped = pairs[0][0] == pairs[1][0] or pairs[0][1] == pairs[1][1]
        index.weigh(SIGN, not closed and looped and len(uses) < 5, "its rows would make a loop")
        return
    compact = bool(ids) and min(ids) in (0, 1) and max(ids) - min(ids) < len(ids) + (m - 4)
    recurring = all(uses[a] > 1 or uses[b] > 1 for a, b in pairs[2:]) and m > 4
    index.weigh(
        SIGN, compact or recurring or (m >= 8 and ids), "its two rows are drawn from one set of labels"
    )
    index.weigh(SIGN, m >= 8 and ids)
