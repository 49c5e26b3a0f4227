"""Guessed readings that their own result makes absurd. These are refused, never replaced by another guess."""

from collections.abc import Sequence

from annotated.streams.detection.cells import NUMBER, SAMPLE_ROWS, Profile, SampleRows
from annotated.streams.limits import counted
from annotated.streams.reader import Reader

_FEWEST_LOOPS = 8


def absurd_ends(
    ends: Sequence[int], free: Sequence[int], names: Sequence[str], sample: SampleRows
) -> str | None:
    """Why these two of the `free` columns are no edge's ends, whatever they are called."""
    if len(free) < 3 or len(sample) < 3:
        return None
    tails, heads = (Profile(sample, index) for index in ends)
    labels = tails.distinct | heads.distinct
    others = [index for index in free[:SAMPLE_ROWS] if index not in ends]
    if len(labels) <= 2 + (-1 in labels):
        values = labels | {0, 1} if labels <= {0, 1, -1} else labels
        alike = [index for index in others if set() < Profile(sample, index).distinct <= values]
        # A lone third column may be a weight of 1, unless its name goes on from theirs.
        series = bool(names) and len({names[index].rstrip("0123456789") for index in (*ends, others[0])}) == 1
        if 2 * len(alike) > len(others) and (series or (len(alike) > 1 and tails.loops(heads))):
            return f"it would have {counted(len(labels), 'vertex', 'vertices')}, whose labels fill other columns too"
    size = len(sample)
    square = size == len(free) or (size >= SAMPLE_ROWS - 1 and len(free) > size)
    if square and size > 3 and all(len(row) > free[size - 1] for row in sample):
        block = [tuple(row[index] for index in free[:size]) for row in sample]
        if _is_hollow(block) and (size > 4 or block == list(zip(*block, strict=True))):
            return "it is a square with a zero diagonal"
    return None


def are_matrix_rows(lists: SampleRows, *, complete: bool) -> bool:
    """Whether each vertex would have as many neighbours as there are vertices, most with repeats."""
    widths = set(map(len, lists))
    if (
        len(lists) < 3
        or len(widths) > 1
        or max(widths) < len(lists)
        or (complete and max(widths) > len(lists))
    ):
        return False
    return _is_hollow(lists) or 2 * sum(len(set(row)) < len(row) for row in lists) > len(lists)


def _is_hollow(rows: SampleRows) -> bool:
    return all(NUMBER.fullmatch(row[at]) and not row[at].strip(b"0.,") for at, row in enumerate(rows))


def refuse_loops(reader: Reader, records: int, loops: int) -> None:
    """After a pass: two columns that nearly always agree are one label twice, and the other end is elsewhere."""
    if reader.guessed_ends and loops >= _FEWEST_LOOPS and 4 * loops >= 3 * records:
        raise reader.error(
            f"{loops:,} of its {records:,} edges would be loops; say which two columns hold the ends, with "
            f"--columns {reader.guessed_ends} if these do"
        )
