"""Which columns of a table hold the ids, the deltas and the weights."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from annotated.streams.column import Column, Locate
from annotated.streams.limits import counted, shown
from annotated.streams.reader import Batch, Reader

END_NAMES = (("source", "target"), ("src", "dst"), ("src", "dest"), ("from", "to"), ("tail", "head"),
             ("origin", "destination"), ("source", "destination"), ("sender", "receiver"),
             ("id1", "id2"), ("node1", "node2"), ("vertex", "colour"), ("vertex", "color"),
             ("node", "colour"), ("node", "color"))  # fmt: skip

ATTRIBUTE_NAMES = ("weight", "count", "delta", "time", "timestamp", "date", "cost", "length", "distance")

# What pandas and R call the row numbers that they write in front of a table.
_INDEX_NAMES = ("", "Unnamed: 0")
_ROW_NAMES = ("id", "index", "edge", "row", "key", "no", "op", "sign", "action")


@dataclass(frozen=True)
class Selection:
    """Columns, counted from 0."""

    ids: tuple[int, ...]
    delta: int | None = None
    weight: int | None = None

    @property
    def used(self) -> list[int]:
        return [index for index in (*self.ids, self.delta, self.weight) if index is not None]

    def batch(self, column: Callable[[int], Column], locate: Locate) -> Batch:
        return Batch(
            tuple(column(index) for index in self.ids),
            locate,
            None if self.delta is None else column(self.delta).deltas(locate),
            None if self.weight is None else column(self.weight).weights(locate),
        )


def plain_name(name: str) -> str:
    """A column's name without case, punctuation or a suffix such as "id": "Source_ID" gives "source"."""
    return re.sub(r"(?<=.)(node|vertex)?(id|name)?$", "", re.sub(r"[\W_]", "", name.casefold()), count=1)


def select(
    reader: Reader,
    width: int,
    names: Sequence[str] = (),
    *,
    strict: bool = False,
    sample: Sequence[Sequence[bytes]] = (),
    rows: int | None = None,
) -> Selection:
    """Apply the reader's options to a table, and record on the reader what they give.

    `sample` is the first rows, up to 200, with an empty cell for a null; `rows` counts them all, if known.
    With `strict`, columns that no option accounts for are refused instead of being left aside.
    """
    reading, wanted = reader.reading, 1 if reader.kind == "items" else 2
    delta, weight = (
        None if column is None else _index(reader, option, column, width, names)
        for option, column in (
            ("--delta-column", reading.delta_column),
            ("--weight-column", reading.weight_column),
        )
    )
    if reading.columns is not None:
        ids = [_index(reader, "--columns", column, width, names) for column in reading.columns]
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
                f"there are {counted(width, 'column')}{_listing(names)}; say with --columns which "
                f"{'holds the items' if wanted == 1 else 'two hold the ends'}, "
                "or name the others with --delta-column or --weight-column"
            )
        ids = (wanted == 2 and _named_ends(reader, free, names)) or free[:wanted]
    selection = Selection(tuple(ids), delta, weight)
    if len(set(selection.used)) < len(selection.used):
        raise reader.error("--columns, --delta-column and --weight-column name the same column twice")
    reader.has_deltas, reader.has_weights = delta is not None, weight is not None
    reader.columns = tuple(names[index] if names and names[index] else index + 1 for index in ids)
    _describe(reader, selection, width, names)
    return selection


def _named_ends(reader: Reader, free: list[int], names: Sequence[str]) -> list[int]:
    """The columns that their names mark as tail and head, or else the first two not named as attributes."""
    plain = {plain_name(names[index]): index for index in reversed(free)} if names else {}
    for tail, head in (*END_NAMES, ("u", "v")):  # u and v mark ends, but are too short to mark a header
        if tail in plain and head in plain:
            return [plain[tail], plain[head]]
    others = [index for index in free if names and plain_name(names[index]) not in ATTRIBUTE_NAMES]
    if len(others) > 2 and plain_name(names[others[0]]) in _ROW_NAMES:
        raise reader.error(
            f"the column {shown(names[others[0]], 30)} may number the rows or be an end of each edge; "
            f"say with --columns which two{_listing(names)} hold the ends"
        )
    return others[:2] if len(others) > 1 else []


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
        fault = f"{len(matches) or 'no'} columns have that name{_listing(names)}"
        raise reader.error(
            f"{option} {shown(column)}: {fault if names else 'the columns have no names'}; "
            "give a number from 1"
        )
    return matches[0]


def _listing(names: Sequence[str]) -> str:
    listed = ", ".join(shown(name, 30) for name in names[:8])
    return f" ({listed}{', ...' if len(names) > 8 else ''})" if names else ""


def _describe(reader: Reader, selection: Selection, width: int, names: Sequence[str]) -> None:
    def titled(indices: Sequence[int]) -> str:
        titles = [f"{i + 1} ({shown(names[i], 30)})" if names else str(i + 1) for i in indices[:6]]
        more = f" and {len(indices) - 6} more" if len(indices) > 6 else ""
        return f"column{'s' * (len(indices) > 1)} {', '.join(titles)}{more}"

    if selection.ids != tuple(range(len(selection.ids))):
        reader.remark(f"labels are from {titled(selection.ids)}")
    for role, index in (("deltas", selection.delta), ("weights", selection.weight)):
        if index is not None:
            reader.remark(f"{role} are from {titled([index])}")
    if aside := sorted(set(range(width)) - set(selection.used)):
        reader.left_aside = reader.reading.columns is None
        reader.remark(
            f"left aside {titled(aside)}, with the labels from {titled(selection.ids)}; --columns, "
            "--delta-column and --weight-column choose otherwise"
        )
