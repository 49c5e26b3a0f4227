"""The evidence on whether a text's rows are lists of neighbours, and in which format."""

import re

from annotated.streams.detection.cells import NUMBER, Profile, counts_up, is_integer, label_of
from annotated.streams.detection.dialects import Dialect, is_keyed
from annotated.streams.detection.evidence import PLAIN, SIGN, STATED, Candidate
from annotated.streams.detection.sample import MOST_TITLES, Sample
from annotated.streams.formats.graphs.metis import fits_metis
from annotated.streams.reading import Reading

_NETWORKX_STAMP = re.compile(rb"# GMT \w{3} \w{3} ")  # it heads adjacency lists only
_INTERACTIONS = {b"pp", b"pd", b"pr", b"rc", b"cr", b"gl", b"pm", b"mp"}  # the codes in Cytoscape's manual
PUNCTUATION = b",;:|[]\"'"
_BLANKED = bytes.maketrans(PUNCTUATION, b" " * len(PUNCTUATION))
_BRACKETED = re.compile(rb"\s*\w+[\s,;]+\[[^\[\]]*\]\s*")
_TITLE_WORD = re.compile(rb"s$|list|graph|data|colo", re.IGNORECASE)  # as in "# edges"
_MOST_CELLS = 200
_MANY = 12


def list_candidates(dialect: Dialect, reading: Reading, suffix: str) -> list[Candidate[str]]:
    found = []
    if (reading.header, reading.delimiter) == (None, None):
        found += [_metis(dialect.sample, suffix), _lgl(dialect.sample, suffix)]
        if any(candidate.score >= PLAIN for candidate in found):
            return found
    rows = [row.cells[: min(row.width, _MOST_CELLS)] for row in dialect.records[bool(reading.header) :]]
    if not all(rows):
        return found
    named = suffix.endswith("adjlist") or _has_stamp(dialect.sample)
    if is_multiline(dialect, named=named):
        what = "adjacency lists with a line for each neighbour"
        return [*found, Candidate("multiline", what, "--format adjlist").weigh(STATED, True)]
    if is_punctuated(dialect):
        return [*found, Candidate("adjlist", "adjacency lists", "--format adjlist").weigh(STATED, True)]
    if (reading.delta_column, reading.weight_column) == (None, None):
        found += [_adjacency_lists(dialect, rows, named=named), _sif(dialect, rows, suffix)]
    return found


def is_punctuated(dialect: Dialect) -> bool:
    """Whether the lines are like `1: 2, 3` or `1 [2, 3]`, or have all the neighbours in their second field."""
    sample = dialect.sample
    if dialect.delimiter == " " and is_keyed(sample):
        return True
    lists = [line.translate(_BLANKED).split() for _, line in sample.unmarked]
    rows = dialect.records
    bracketed = all(_BRACKETED.fullmatch(row.text) for row in rows)
    if len(lists) != len(rows) or not all(lists) or not (bracketed or all(row.width <= 2 for row in rows)):
        return False
    owners = {words[0] for words, row in zip(lists, rows, strict=True) if words[0] == row.cells[0]}
    if len(owners) < len(rows) or max(map(len, lists), default=0) < 3:
        return False
    neighbours = [word for words in lists for word in words[1:]]
    if all(map(bytes.isdigit, neighbours)) and (bracketed or len(set(map(len, lists)) - {1}) > 2):
        return True
    return 4 * sum(word in owners for word in neighbours) > 3 * len(neighbours)


def _has_stamp(sample: Sample) -> bool:
    return any(_NETWORKX_STAMP.match(line) for _, line in sample.heading)


def _metis(sample: Sample, suffix: str) -> Candidate[str]:
    metis = Candidate("metis", "METIS", "--format metis")
    widths = {len(line.split(maxsplit=9)) for _, line in sample.filled}
    if suffix == ".metis" or (suffix == ".graph" and (len(widths) > 1 or fits_metis(sample))):
        return metis.weigh(STATED, True)
    # A long cycle has two numbers a line; if it is METIS, the count of its lines gives it away at the end.
    if suffix != ".adjlist" and (widths != {2} or sample.complete) and fits_metis(sample):
        metis.weigh(SIGN, True, "the first line counts the lists below it").weigh(STATED, len(widths) > 1)
    return metis


def _lgl(sample: Sample, suffix: str) -> Candidate[str]:
    """Its lines `# name` pass for comments, and the others for edges from a neighbour to a weight."""
    lgl = Candidate("lgl", "LGL, in which a line '# name' heads its neighbours", "--format lgl")
    heads = [line.split() for _, line in sample.preamble + sample.comments]
    rows = [line.split() for _, line in sample.filled]
    fits = all(len(row) == 1 or (len(row) == 2 and NUMBER.fullmatch(row[1])) for row in rows)
    if not (sample.preamble and fits and all(len(head) == 2 and head[0] == b"#" for head in heads)):
        return lgl.weigh(STATED, suffix == ".lgl" and fits)
    owners, neighbours = [head[1] for head in heads], [row[0] for row in rows]
    numbered = {is_integer(label) for label in owners + neighbours}
    lgl.weigh(STATED, suffix == ".lgl")
    has_signs = any(re.search(rb"[,;|]", neighbour) for neighbour in neighbours)
    if len(set(owners)) < len(owners) or len(numbered) > 1 or has_signs:
        return lgl
    lgl.weigh(PLAIN, any(len(row) == 1 for row in rows) and len(owners) > 1)
    if numbered == {True}:
        ids = [label for label in map(label_of, owners + neighbours) if isinstance(label, int)]
        near = max(ids[: len(owners)]) <= 10 * max(ids[len(owners) :], default=0) + 10
        return lgl.weigh(SIGN, near and neighbours, "every comment is one number")
    star = len(set(neighbours)) == len(neighbours) and not _TITLE_WORD.search(owners[0])
    lgl.weigh(SIGN, neighbours and (len(owners) > 1 or star), "every comment is one name")
    return lgl.weigh(SIGN, len(owners) > 1 and set(owners) & set(neighbours))


def is_multiline(dialect: Dialect, *, named: bool = True) -> bool:
    """NetworkX's other lists: a line `vertex degree`, then a line for each neighbour, with its attributes."""
    owed, owners, neighbours, attributes = 0, set(), 0, False
    for row in dialect.records:
        if owed:
            attributes |= row.width == 2
            if row.width > 2 or (row.width == 2 and not row.cells[1].startswith(b"{")):
                return False
            owed, neighbours = owed - 1, neighbours + 1
        elif row.width == 2 and re.fullmatch(rb"\d{1,18}", row.cells[1]) and row.cells[0] not in owners:
            owed = int(row.cells[1])
            owners.add(row.cells[0])
        else:
            return False
    if owed and dialect.sample.complete:
        return attributes
    return attributes or (
        bool(owners) and not neighbours and not owed and named and _has_stamp(dialect.sample)
    )


def _adjacency_lists(dialect: Dialect, rows: list[list[bytes]], *, named: bool) -> Candidate[str]:
    lists = Candidate("adjlist", "adjacency lists", "--format adjlist")
    sample, widths = dialect.sample, {len(row) for row in rows}
    cells = {cell for row in rows for cell in row}
    if any(cell.startswith(b"{") for cell in cells):
        return lists
    unique = len({row[0] for row in rows}) == len(rows)
    lists.weigh(STATED, _has_stamp(sample))
    lists.weigh(STATED, named and widths != {2} and (unique or len(widths) > 1))
    has_fractions = any(NUMBER.fullmatch(cell) and not is_integer(cell) for cell in cells)
    if not unique or max(widths, default=0) < 3 or has_fractions:
        return lists
    neighbours = {label_of(row[0]): list(map(label_of, row[1:])) for row in rows}
    if all(listed[:1] == [len(listed) - 1] for listed in neighbours.values()):
        return lists  # each list starts with its length
    links = [(owner, other) for owner, listed in neighbours.items() for other in listed]
    pairs = [(owner, other) for owner, other in links if other in neighbours]
    closed = sample.complete and len(pairs) == len(links)
    reason = "each row starts with a new label, and goes on with labels of other rows"
    if len(widths) > 1:
        if not closed and len({len(row) for row in rows[min(len(rows) // 2, MOST_TITLES) :]}) == 1:
            return lists  # only the titles differ in length
        ordered = counts_up([row[0] for row in rows]) and len({width % 2 for width in widths}) > 1
        lists.weigh(SIGN, closed or len(widths) > 2, reason)
        return lists.weigh(SIGN, (closed and 1 in widths) or (len(widths) > 2 and (closed or ordered)))
    if any(len({owner, *listed}) <= len(listed) for owner, listed in neighbours.items()):
        return lists
    mutual = len(pairs) >= _MANY and all(owner in neighbours[other] for owner, other in pairs)
    # A cycle with small weights passes for lists of two.
    sides, heads = {frozenset(row[:2]) for row in rows}, {row[1] for row in rows}
    cycle = widths == {3} and len(sides) == len(heads) == len(rows)
    varied = not sample.complete and widths != {3} and _one_range(rows)
    lists.weigh(SIGN, (closed and not cycle) or varied, reason)
    return lists.weigh(PLAIN, mutual and (closed or not sample.complete) and not (cycle and closed))


def _one_range(rows: list[list[bytes]]) -> bool:
    """Whether the first columns of neighbours are varied integers of one order of magnitude."""
    columns = [Profile(rows, index) for index in range(1, min(len(rows[0]), 4))]
    if any(len(column.integers) < len(rows) or 2 * len(column.distinct) < len(rows) for column in columns):
        return False
    largest = [max(column.integers) for column in columns]
    return max(largest) <= 2 * min(largest)


def _sif(dialect: Dialect, rows: list[list[bytes]], suffix: str) -> Candidate[str]:
    sif = Candidate("sif", "SIF, with a kind of interaction after each source", "--format sif")
    widths, kinds = {len(row) for row in rows}, {row[1] for row in rows if len(row) > 2}
    if dialect.delimiter not in " \t":
        return sif
    sif.weigh(STATED, suffix == ".sif" and widths != {2})
    nodes = {cell for row in rows for cell in (row[0], *row[2:])}
    if 2 in widths or not kinds or kinds & nodes or not all(kind[:1].isalpha() for kind in kinds):
        return sif
    few = len(kinds) <= max(len(rows) // 3, 1)
    sif.weigh(SIGN, few and len(widths) > 1, "the second field has only a few words")
    return sif.weigh(PLAIN + SIGN, kinds <= _INTERACTIONS)
