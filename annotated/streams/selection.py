"""Which columns of a table hold the ids, the deltas and the weights."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from annotated.streams.column import Column, Locate, from_spans, relocated
from annotated.streams.detection.cells import SampleRows
from annotated.streams.detection.ends import END_NAMES, LIKELY_END_NAMES, end_candidates, plain_name
from annotated.streams.detection.evidence import choose
from annotated.streams.detection.outcomes import absurd_ends
from annotated.streams.limits import counted, listed, shown
from annotated.streams.missing import Missing
from annotated.streams.reader import Batch, Reader
from annotated.streams.reading import Reading, Titles

# What pandas and R call the row numbers that they write in front of a table.
_INDEX_NAMES = ("", "Unnamed: 0")
_NUMBER = re.compile(r"-?[0-9]{1,18}")
# A query is small, so it keeps only enough of a header to know a later one by.
_OTHER_TITLES, _LONGEST_TITLE = 12, 200


@dataclass(frozen=True)
class Selection:
    """Columns, counted from 0."""

    ids: tuple[int, ...]
    delta: int | None = None
    weight: int | None = None
    missing: Missing | None = None
    names: tuple[str, ...] = ()
    """Of all the columns, and after them of the values that only a name can ask for."""
    absent: frozenset[int] = frozenset()
    """Those that this table lacks. Their values are missing."""

    @property
    def used(self) -> list[int]:
        return [index for index in (*self.ids, self.delta, self.weight) if index is not None]

    def by_name(self) -> "Selection":
        """For a reader that looks each name up in every record, and so may yet meet one that the first lack."""
        return replace(self, absent=frozenset())

    def below(self, header: Sequence[str]) -> "Selection":
        """The columns of the same names below another header."""
        names = list(header)

        def place(index: int) -> int:
            if len(found := matching(self.names[index], header)) == 1:
                return found[0]
            names.append(self.names[index])
            return len(names) - 1

        ids = tuple(map(place, self.ids))
        delta, weight = (None if index is None else place(index) for index in (self.delta, self.weight))
        absent = frozenset(range(len(header), len(names)))
        return Selection(ids, delta, weight, self.missing, tuple(names), absent)

    def batch(self, column: Callable[[int], Column], locate: Locate) -> Batch:
        columns = {
            index: gaps(len(column(0))) if index in self.absent else column(index) for index in self.used
        }
        missing, skipped, types = self.missing, 0, tuple(columns[index].type for index in self.ids)
        if missing and missing.policy == "skip":
            lacking = np.any([missing.among(each) for each in columns.values()], axis=0)
            if skipped := int(np.count_nonzero(lacking)):
                kept = np.flatnonzero(~lacking)
                columns = {index: each.take(kept) for index, each in columns.items()}
                locate = relocated(locate, kept)
        deltas = None if self.delta is None else columns[self.delta]
        spelt = deltas if deltas is not None and deltas.forms is not None else None
        return Batch(
            tuple(missing.as_labels(columns[index]) if missing else columns[index] for index in self.ids),
            locate,
            None if deltas is None or spelt is not None else deltas.deltas(locate),
            None if self.weight is None else columns[self.weight].weights(locate),
            skipped=skipped,
            spelt_deltas=spelt,
            types=types,
        )


def gaps(length: int) -> Column:
    """A column of missing values."""
    bounds = np.zeros(length, np.int64)
    return from_spans(np.zeros(1, np.uint8), bounds, bounds)


def matching(name: str, names: Sequence[str]) -> list[int]:
    """The places of a name; in another case, if it has none as it is."""
    return [index for index, other in enumerate(names) if other == name] or [
        index for index, other in enumerate(names) if other.casefold() == name.casefold()
    ]


def names_asked(reading: Reading) -> list[str]:
    """The columns that the options name, and do not number."""
    options = (*(reading.columns or ()), reading.delta_column, reading.weight_column)
    return [option for option in options if isinstance(option, str) and not _NUMBER.fullmatch(option)]


def select_in_empty(reader: Reader) -> Selection:
    """An input without records has whatever columns the options ask for."""
    reader.has_deltas = reader.reading.delta_column is not None
    reader.has_weights = reader.reading.weight_column is not None
    return Selection((0,) if reader.kind == "items" else (0, 1))


def select(
    reader: Reader,
    width: int,
    names: Sequence[str] = (),
    sample: SampleRows = (),
    *,
    strict: bool = False,
    missing_words: tuple[bytes, ...] = (),
    keys: Sequence[str] = (),
    rare: Sequence[str] = (),
    holder: int | None = None,
) -> Selection:
    """Apply the reader's options to a table with a record in each row, and record on the reader what they give.

    `sample` is the first rows, up to 200, with an empty cell for a null. With `strict`, columns that no option
    accounts for are refused instead of being left aside.

    `keys` name further values, after the `width`, such as those inside the column `holder`. So do the `rare`
    names, which have not been met yet.
    """
    reading, wanted = reader.reading, 1 if reader.kind == "items" else 2
    titles = reading.titles or Titles()
    known = [*(names or [""] * width), *keys]
    present = len(known)
    known += rare
    id_titles = titles.columns if len(titles.columns) == wanted and any(names) else ("",) * wanted

    def place(option: str, column: str | int, title: str) -> int:
        if title and len(found := matching(title, known)) == 1:
            return found[0]
        if column in known[width:]:
            return known.index(str(column), width)
        if title and any(names) and not found and _lacks(column, title, names, titles):
            known.append(title)
            return len(known) - 1
        return _index(reader, option, column, width, known[:present] if any(names) else ())

    delta = weight = None
    if reading.delta_column is not None:
        delta = place("--delta-column", reading.delta_column, titles.delta_column)
    if reading.weight_column is not None:
        weight = place("--weight-column", reading.weight_column, titles.weight_column)
    columns = reading.columns
    leading = set(map(str.casefold, names[:wanted]))
    kindred = any(matching(title, known) for title in id_titles) or titles.names & leading
    if columns is None and all(id_titles) and kindred:
        columns = id_titles
    if columns is None:
        free = [at for at in range(width) if at not in (delta, weight)]
        ids = _guessed_ids(reader, free, width, names, sample, strict)
    else:
        ids = [place("--columns", column, title) for column, title in zip(columns, id_titles, strict=True)]
    absent = frozenset(range(present + len(rare), len(known)))
    selection = Selection(tuple(ids), delta, weight, Missing(reader, missing_words), tuple(known), absent)
    if len(set(selection.used)) < len(selection.used):
        raise reader.error("--columns, --delta-column and --weight-column name the same column twice")
    reader.has_deltas, reader.has_weights = delta is not None, weight is not None
    reader.columns = tuple(known[index] or index + 1 for index in ids)
    if reading.titles is not None and any(names):
        _entitle(reader, selection, present)
    _describe(reader, selection, set(range(width)) - {holder})
    return selection


def _lacks(column: str | int, title: str, names: Sequence[str], titles: Titles) -> bool:
    """Whether a title that a piece does not have stands for a missing column, and not for a renamed one."""
    if not _NUMBER.fullmatch(str(column)) or column == title:
        return True
    return any(name.casefold() in titles.names for name in names[int(column) - 1 : int(column)])


def _guessed_ids(
    reader: Reader, free: list[int], width: int, names: Sequence[str], sample: SampleRows, strict: bool
) -> list[int]:
    wanted = 1 if reader.kind == "items" else 2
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
    if wanted == 1:
        return free
    pairs = end_candidates(free, names, sample, directed=reader.reading.directed)
    ends = list(choose(pairs, "the ends", reader.error))
    if len(free) > 2 and reader.asked_format not in ("edgelist", "snap", "konect"):
        option = f"{ends[0] + 1},{ends[1] + 1}"
        if fault := absurd_ends(ends, free, names, sample):
            raise reader.error(
                f"it is hardly an edge list, for {fault}; --format matrix reads an adjacency matrix, "
                f"and --columns {option} reads an edge from each row"
            )
        if not names or tuple(plain_name(names[end]) for end in ends) not in END_NAMES + LIKELY_END_NAMES:
            reader.guessed_ends = option
    return ends


def _entitle(reader: Reader, selection: Selection, present: int) -> None:
    """Say where this piece departs from the titles, and fill in those that no earlier piece gave."""
    titles, names = reader.reading.titles or Titles(), selection.names
    for absent in selection.absent:
        lack = f"it has no column {shown(names[absent])}, unlike another piece"
        if reader.reading.missing is None:
            raise reader.error(f"{lack}; --missing skip leaves out such records")
        reader.warn(f"{lack}; --missing {reader.reading.missing} applies to those values")
    roles = (*zip(titles.columns, selection.ids, strict=False), (titles.delta_column, selection.delta),
             (titles.weight_column, selection.weight))  # fmt: skip
    for title, index in roles:
        if title and index is not None and names[index] and not matching(title, [names[index]]):
            reader.warn(
                f"read {shown(names[index])} in place of another piece's {shown(title)}; "
                "--columns and the like match by name alone if they are given names"
            )

    def title_of(index: int | None) -> str:
        name = "" if index is None or index >= present else names[index]
        return name if name.isprintable() and len(name) <= _LONGEST_TITLE and names.count(name) == 1 else ""

    ids, others = tuple(map(title_of, selection.ids)), sorted({*range(present)} - {*selection.used})
    titles = Titles(
        columns=titles.columns or (ids if all(ids) else ()),
        delta_column=titles.delta_column or title_of(selection.delta),
        weight_column=titles.weight_column or title_of(selection.weight),
        others=titles.others if titles else tuple(filter(None, map(title_of, others[:_OTHER_TITLES]))),
    )
    reader.resolve(titles=titles)


def _index(reader: Reader, option: str, column: str | int, width: int, names: Sequence[str]) -> int:
    if isinstance(column, int) or _NUMBER.fullmatch(column):
        if 1 <= int(column) <= width:
            return int(column) - 1
        if column not in names:
            raise reader.error(
                f"{option} {column}: columns are numbered from 1, and there "
                f"{'is' if width == 1 else 'are'} {width}"
            )
    matches = matching(str(column).strip(), names)
    if len(matches) != 1:
        fault = f"{len(matches) or 'no'} columns have that name{listed(names)}"
        raise reader.error(
            f"{option} {shown(column)}: {fault if names else 'the columns have no names'}; "
            "give a number from 1"
        )
    return matches[0]


def _describe(reader: Reader, selection: Selection, columns: set[int]) -> None:
    names = selection.names

    def titled(indices: Sequence[int]) -> str:
        titles = [f"{i + 1} ({shown(names[i], 30)})" if names[i] else str(i + 1) for i in indices[:6]]
        more = f" and {len(indices) - 6} more" if len(indices) > 6 else ""
        return f"column{'s' * (len(indices) > 1)} {', '.join(titles)}{more}"

    for role, index in (("deltas", selection.delta), ("weights", selection.weight)):
        if index is not None:
            reader.remark(f"{role} are from {titled([index])}")
    if aside := sorted(columns - set(selection.used)):
        reader.remark(
            f"left aside {titled(aside)}; --columns, --delta-column and --weight-column choose otherwise"
        )
