"""The evidence on which two columns of a table hold the ends of its edges."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence

from annotated.streams.detection.cells import Profile, SampleRows
from annotated.streams.detection.evidence import PLAIN, SIGN, STATED, Candidate
from annotated.streams.limits import shown

END_NAMES = (("source", "target"), ("src", "dst"), ("src", "dest"), ("from", "to"), ("tail", "head"),
             ("origin", "destination"), ("source", "destination"), ("sender", "receiver"),
             ("id1", "id2"), ("node1", "node2"), ("vertex", "colour"), ("vertex", "color"),
             ("node", "colour"), ("node", "color"))  # fmt: skip
SURE_END_NAMES = (*END_NAMES, ("u", "v"))
"""Where names are known to be names. Letters are too short to mark a header."""
# These may also describe an edge whose ends are elsewhere.
LIKELY_END_NAMES = (("origin", "dest"), ("orig", "dest"), ("source", "dest"), ("src", "tgt"), ("src", "target"),
                    ("subject", "object"), ("caller", "callee"), ("sender", "recipient"))  # fmt: skip
ATTRIBUTE_NAMES = ("weight", "count", "delta", "time", "timestamp", "date", "cost", "length", "distance")
ARROWS = (b"->", b"-->", b"=>", "→".encode())
BACK_ARROWS = (b"<-", b"<--", "←".encode())
LINES = (b"--", b"<->", b"-", b"---", "—".encode(), "↔".encode())
CONNECTORS = ARROWS + BACK_ARROWS + LINES

_ROW_NAMES = ("id", "index", "edge", "row", "key", "no", "op", "sign", "action")
_RELATION_NAMES = ("relation", "rel", "predicate", "relationtype", "relationship")
_MEASURES = re.compile(
    r".*(time|date|timestamp|year|month|weight|score)|day|hour|week|ts|t|step|duration|rating"
)
_SIDES = re.compile(r"^(from|to|source|target|src|dst|start|end|origin|dest(ination)?)(?=.)|(?<=.)[12ab]$")
_WHOLE_EDGE = re.compile(rb".(->|--).|^\([^,\n]*,.*\)$")
_MOST_COLUMNS, _LONGEST_NAME = 16, 256
_FEW = 12  # so many labels, or rows, no longer agree by chance

Pair = tuple[int, int]


def plain_name(name: str) -> str:
    """A column's name without case, punctuation or a suffix such as "id": "Source_ID" gives "source"."""
    letters = re.sub(r"[\W_]", "", name[:_LONGEST_NAME].casefold())
    return re.sub(r"(?<=.)(node|vertex)?(id|name)?$", "", letters, count=1)


def end_candidates(
    free: Sequence[int], names: Sequence[str], sample: SampleRows, *, directed: bool
) -> list[Candidate[Pair]]:
    """The pairs among the `free` columns that may be the ends.

    Only names and arrows make an unusual pair the reading. What the cells are like can cast doubt, no more.
    """
    plain = {index: plain_name(names[index]) if names else "" for index in free}
    places = {plain[index]: index for index in reversed(free)}
    candidates: dict[Pair, Candidate[Pair]] = {}

    def candidate(tail: int, head: int) -> Candidate[Pair]:
        words = " and ".join(shown(names[i], 30) if names else str(i + 1) for i in (tail, head))
        fresh = Candidate((tail, head), f"in the columns {words}", f"--columns {tail + 1},{head + 1}")
        return candidates.setdefault((tail, head), fresh)

    letters = [*[("h", "t")] * ("r" in places), *[("s", "o")] * ("p" in places)]
    for tail, head in (*SURE_END_NAMES, *letters):
        if tail in places and head in places:
            candidate(places[tail], places[head]).weigh(STATED, True)
            if head == "head" and places[head] < places[tail]:
                triples = any(name in places for name in _RELATION_NAMES)
                reason = "an arc runs from its tail, but a knowledge graph's triple from its head"
                candidate(places[head], places[tail]).weigh(STATED, triples or directed, reason)
                candidate(places[head], places[tail]).weigh(STATED, triples)
            return list(candidates.values())

    others = [index for index in free if plain[index] not in ATTRIBUTE_NAMES]
    others = others if len(others) > 1 else list(free)
    usual = candidate(*others[:2])
    usual.usual = True
    for tail, head in LIKELY_END_NAMES:
        if tail in places and head in places:
            candidate(places[tail], places[head]).weigh(PLAIN, True, "by their names")
    columns = {index: Profile(sample, index) for index in others[:_MOST_COLUMNS]}
    first, second, *rest = columns.values()
    whole = first.cells and all(_WHOLE_EDGE.search(cell) for cell in first.cells)
    if whole and (second.kind != "name" or second.cells[0].startswith(b"{")):
        usual.weigh(-PLAIN, True, f"{shown(first.cells[0])} seems a whole edge: write its ends as two fields")
    if not rest:
        return list(candidates.values())
    if second.distinct and second.distinct <= set(CONNECTORS) and not rest[0].distinct <= set(CONNECTORS):
        ends = (first.index, rest[0].index)
        joined = candidate(*(ends[::-1] if second.cells[0] in BACK_ARROWS else ends)).weigh(STATED, True)
        if any(cell.endswith((b":", b";", b",")) for cell in rest[0].cells[:1]):
            usual.usual = False
            joined.weigh(
                1 - STATED, True, f"{shown(rest[0].cells[0])} ends in a sign, which would stay in it"
            )
        return list(candidates.values())
    if plain[first.index] in _ROW_NAMES or (first.distinct and first.distinct <= {b"+", b"-"}):
        usual.weigh(-PLAIN, True, f"column {first.index + 1} may number the rows or give their signs")
        candidate(second.index, rest[0].index).weigh(SIGN, True)
    rivals = _rivals(list(columns.values()), plain)
    usual.weigh(SIGN, first.shared(second) and not rivals and not _faults(first, second, plain))
    for pair, reason in rivals[:4]:
        if not candidate(*pair).evidence:
            candidate(*pair).weigh(SIGN, True, reason)
    return list(candidates.values())


def _rivals(columns: list[Profile], plain: dict[int, str]) -> list[tuple[Pair, str]]:
    """The pairs that are more like ends than the first two columns, likeliest first, and why."""
    first, second = columns[:2]
    rows = len(first.cells)
    faults = _faults(first, second, plain)
    related = first.shared(second) or _twins(first, second, plain)
    star = first.kind == second.kind and (
        (first.constant and second.unique) or (first.unique and second.constant)
    )
    if not faults and related:
        return []
    found = []
    third = columns[2]
    indexed = first.running and third.kind == "integer" and second.loops(third) < first.loops(second)
    if indexed:
        found.append((-1.0, (second.index, third.index), f"column {first.index + 1} is a running number"))
    for one, other in itertools.combinations(columns, 2):
        if other is second or not _could_be_ends(one, other, plain) or {one, other} & faults.keys():
            continue
        loops, shared = one.loops(other), one.shared(other)
        if faults:
            holds = loops <= max(rows // 10, first.loops(second)) and (
                _varied_names(one, other)
                or _alike(one, other, plain)
                or _outweighs(first, second, one, other)
            )
        elif one.kind == "name":
            varied = 2 * len(set(zip(one.labels, other.labels, strict=True))) > min(rows, 2 * _FEW)
            holds = bool(shared) and varied and loops <= rows // 10
        elif first.kind != second.kind:
            holds = _alike(one, other, plain) and loops <= rows // 30
        else:
            elsewhere = one is not first and one is not second and rows > 2 and shared >= 1 / 3
            strong = rows >= _FEW and shared >= 0.5 and len(one.distinct) > 2
            holds = (elsewhere or strong) and not star and loops <= rows // 30
        if holds:
            reason = next(iter(faults.values()), "the first two columns have no label in common")
            found.append((-shared, (one.index, other.index), reason))
    return [(pair, reason) for _, pair, reason in sorted(found)]


def _faults(first: Profile, second: Profile, plain: dict[int, str]) -> dict[Profile, str]:
    """Why either of two columns is unlike an end."""
    rows, faults = len(first.cells), {}
    for column, other in ((first, second), (second, first)):
        apart = not column.shared(other)
        few = column.constant or (rows >= _FEW and len(column.distinct) <= rows // 4)
        if _MEASURES.fullmatch(plain[column.index]):
            fault = "is named like a measure"
        elif column.kind in ("fraction", "moment") or (apart and _is_epoch(column) and not _is_epoch(other)):
            fault = "holds times or fractions"
        elif column.constant and apart and not (other.unique or (other.constant and column is second)):
            fault = "is constant"
        elif column.kind == "name" and few and apart and (column is second or other.kind != "name"):
            fault = "holds only a few words"
        elif column is first and column.running and not _is_path(first, second):
            fault = "is a running number"
        elif column is first and first.integers and second.integers and _dwarfs(first, second):
            fault = "is on another scale"
        else:
            continue
        faults[column] = f"column {column.index + 1} {fault}"
    return faults


def _could_be_ends(one: Profile, other: Profile, plain: dict[int, str]) -> bool:
    def fits(column: Profile, partner: Profile) -> bool:
        repeats = column.constant and not partner.unique
        attribute = _MEASURES.fullmatch(plain[column.index]) or any(c.startswith(b"{") for c in column.cells)
        odd = _is_epoch(column) > _is_epoch(partner) or (
            column.running and not (partner.running or partner.constant)
        )
        return not (repeats or attribute or odd)

    return (
        one.kind == other.kind and one.kind in ("integer", "name") and fits(one, other) and fits(other, one)
    )


def _alike(one: Profile, other: Profile, plain: dict[int, str]) -> bool:
    """Whether two columns of integers seem drawn from one set. The top of a large graph shares few ids."""
    if one.shared(other) >= 1 / 3 or _twins(one, other, plain):
        return True
    if not (one.integers and other.integers):
        return False
    small, large = sorted([max(one.integers), max(other.integers)])
    return large <= 4 * small and (min(len(one.distinct), len(other.distinct)) > _FEW or small > 10**5)


def _varied_names(one: Profile, other: Profile) -> bool:
    fewest = min(len(column.distinct) for column in (one, other) if not column.constant or column is other)
    return one.kind == "name" and (one.shared(other) > 0 or fewest >= max(3, min(len(one.cells) // 4, _FEW)))


def _outweighs(first: Profile, second: Profile, one: Profile, other: Profile) -> bool:
    """Whether the first column is so unlike an end that any two columns after it are likelier."""
    counter = first.running and (len(first.cells) >= _FEW or not first.shared(second))
    varied = len(other.distinct) > min(_FEW, len(first.cells) // 2)
    return one is second and bool(first.kind == "moment" or _is_epoch(first) or (counter and varied))


def _twins(one: Profile, other: Profile, plain: dict[int, str]) -> bool:
    """Names such as from_station and to_station, or gene1 and gene2."""
    a, b = plain[one.index], plain[other.index]
    return a != b and _SIDES.sub("", a) == _SIDES.sub("", b)


def _is_epoch(column: Profile) -> bool:
    """Whether it may be seconds since 1970, or thousandths or millionths of them."""
    if not (column.integers and column.ascending):
        return False
    first, last = column.integers[0], column.integers[-1]
    return any(5 * 10**digits < first and last < 22 * 10**digits for digits in (8, 11, 14, 17))


def _dwarfs(first: Profile, second: Profile) -> bool:
    return first.ascending and first.integers[0] > 10 * max(*second.integers, 1)


def _is_path(first: Profile, second: Profile) -> bool:
    """Whether a running number and the column beside it make a path, a cycle, a star or a tree of parents."""
    if len(second.integers) != len(first.integers):
        return False
    steps = Counter(b - a for a, b in zip(first.integers, second.integers, strict=True))
    step, count = steps.most_common(1)[0]
    parents = max(steps) < 0 and not second.ascending
    return (
        second.constant or parents or (abs(step) == 1 and count >= len(first.integers) - 1 and 0 not in steps)
    )
