"""The evidence on how a text's lines split into fields: the delimiter, quotes, brackets and ruled frames."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from annotated.errors import InputError
from annotated.streams.detection.evidence import HINT, PLAIN, SIGN, STATED, Candidate
from annotated.streams.detection.sample import MARKS, MOST_TITLES, Line, Row, Sample, split_lines
from annotated.streams.formats.scanner import WHITE_SPACE, Scanner, Syntax
from annotated.streams.limits import shown
from annotated.streams.reading import Reading

WHOLE_LINE = "\n"
SIGNS = "\t;,|"
"""From the least likely inside a field to the most."""
FOOTER = re.compile(
    rb"\s*(?:\((\d{1,18}) rows?(?: affected)?\)|(\d{1,18}) rows? (?:in set|selected)\b.*"
    rb"|\[(\d{1,18}) rows x \d+ columns\])\s*"
)
"""How database shells and pandas count the rows below a table."""

_SCORED_LINES = 50
_RARE_SIGNS = ":^~\x01\x1f"
_RULE = rb"[ \t|+:,;]*+(?:---|===|___)[-=_ \t|+:,;]*+|(?>(?:\|:?-++:?)+)\|[ \t]*+|[ \t]*+-++(?>(?:[ \t]++-++)+)[ \t]*+"
_RULE_LINE = re.compile(rb"^(?:%s)$" % _RULE, re.MULTILINE)
_FRAME = re.compile(rb"^(?:(?:%s)$|[ \t]*+\|)" % _RULE, re.MULTILINE)
# A sign inside one of these belongs to it: quotes, brackets, a time of day, a hardware address, a URL's start.
_UNIT = re.compile(
    rb'(?<![^\s,;|])"(?>(?:[^"\\]|\\.)*)"|\([^()]*+\)|\[[^\[\]]*+\]|\{[^{}]*+\}'
    rb"|\d\d:\d\d:\d\d,\d{3}(?= )|(?<![\w:])\w\w(?>(?::\w\w)+)(?![\w:])|://"
)
_TUPLE_LINE = re.compile(rb"\s*[(\[][^()\[\],]*,[^()\[\]]*[)\]],?\s*")
_TUPLE_NODE = re.compile(rb"\s*(?:[^\s,(]+[\s,]+)?\([^(),]*+,[^()]*+\)(?![^\s,])")
_DICTIONARY = re.compile(rb"[\s,;|]\{(['\"\d].*)?\}\s*$")
_NAME_OR_DAY = re.compile(rb"[A-Z\x80-\xff]|\S+ \d\d?:\d\d|\d+ [A-Z]")
_KEYED_LIST = re.compile(rb"\s*[^\s:,;|{(]+:(\s[^:{]*)?")


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    """A space for any run of white space."""
    fields: Syntax
    sample: Sample
    """Without a frame or a footer."""
    comments: bool | None
    rules: frozenset[int] = frozenset()
    """The lines that only draw a frame."""

    def syntax(self, comments: bool | None) -> Syntax:
        return replace(
            self.fields,
            comments=MARKS if comments else b"",
            spaced_comments=MARKS if comments is None else b"",
            trailing_comments=self.delimiter == " " and comments is not False,
        )

    @cached_property
    def rows(self) -> list[Row]:
        return self.split(self.sample.filled)

    @cached_property
    def records(self) -> list[Row]:
        """The rows that cannot be comments."""
        return [row for row in self.rows if self.comments is False or not row.marked]

    def split(self, lines: Sequence[Line]) -> list[Row]:
        return split_lines(lines, replace(self.syntax(self.comments), ignored=None))

    @property
    def description(self) -> str:
        usual = {",": "CSV", "\t": "TSV", " ": "table", WHOLE_LINE: "one item a line"}
        return usual.get(self.delimiter, f"CSV with {shown(self.delimiter)} between fields")

    @property
    def choices(self) -> dict[str, object]:
        """The options that give this dialect again. A delimiter that no option can name is found anew."""
        named = len(self.delimiter) == 1 and self.delimiter != WHOLE_LINE
        literal = not self.fields.quotes and self.delimiter == "\t"
        return {"delimiter": self.delimiter if named else None} | ({"quotes": False} if literal else {})


def dialect_of(delimiter: str, sample: Sample, reading: Reading) -> Dialect:
    """What goes with a delimiter, given the sample."""
    fields = Syntax(
        delimiter=None if delimiter == " " else delimiter.encode(),
        quotes=len(delimiter) == 1 and delimiter != WHOLE_LINE and reading.quotes is not False,
        empty_rows=reading.missing is not None,
    )
    lines = [line for _, line in sample.unmarked]
    if delimiter == "," and _are_tuples(lines):
        fields = replace(fields, blanks=WHITE_SPACE + b"()[]", quote_marks=b"\"'", openers=b"{")
    elif delimiter != WHOLE_LINE:
        tuples = delimiter in " ," and any(map(_TUPLE_NODE.match, lines))
        dictionaries = any(line.rstrip().endswith(b"}") and _DICTIONARY.search(line) for line in lines)
        fields = replace(fields, openers=b"(" * tuples + b"{" * dictionaries)
    return Dialect(delimiter, fields, sample, reading.comments)


def is_keyed(sample: Sample) -> bool:
    """Whether every line is like `ann: bob, cy`."""
    return bool(sample.filled) and all(_KEYED_LIST.fullmatch(line) for _, line in sample.unmarked)


def _are_tuples(lines: Sequence[bytes]) -> bool:
    header = len(lines) > 1 and b"(" not in lines[0] and b"[" not in lines[0]
    return bool(lines) and all(map(_TUPLE_LINE.fullmatch, lines[header:]))


def unframed(sample: Sample) -> tuple[Sample, frozenset[int], re.Pattern[bytes] | None]:
    """A table as a shell or Markdown draws it, without the frame; its rule lines; and what matches the frame."""
    filled = sample.filled
    footer = (
        filled[-1][0] if sample.complete and len(filled) > 1 and FOOTER.fullmatch(filled[-1][1]) else None
    )
    lines = [line for line in sample.lines if line[0] != footer]
    if not any(_RULE_LINE.fullmatch(line) for _, line in filled[: MOST_TITLES + 2]):
        return replace(sample, lines=lines), frozenset(), None
    rules = frozenset(number for number, line in filled if _RULE_LINE.fullmatch(line))
    boxed = sum(line.lstrip().startswith(b"|") for number, line in filled if number not in rules)
    frame = _FRAME if 2 * boxed > len(filled) - len(rules) else _RULE_LINE
    return replace(sample, lines=[(number, frame.sub(b"", line)) for number, line in lines]), rules, frame


def is_drawn_column(sample: Sample) -> bool:
    """Whether it is one column as psql prints it, and not prose with an underlined title."""
    top = [line for _, line in sample.filled[:2]]
    return len(top) == 2 and top[0].startswith(b" ") and top[1] == b"-" * max(len(top[0]), len(top[1]), 3)


def _outside_units(line: bytes) -> bytes:
    line = line[:4096]
    for _ in range(3):  # brackets nest
        line = _UNIT.sub(b"_", line)
    return line


class _Trial:
    """The first lines, split at one delimiter."""

    def __init__(self, delimiter: str, sample: Sample, reading: Reading) -> None:
        self.delimiter = delimiter
        self.lines = sample.unmarked[:_SCORED_LINES]
        self.rows = dialect_of(delimiter, sample, reading).split(self.lines)
        self.split = [row for row in self.rows if len(row.cells) > 1]
        self.alike = max(Counter(len(row.cells) for row in self.split).values(), default=0)
        self.integers = sum(row.has_integers((0, 1)) for row in self.rows)
        self.below_titles = self.lines[min(len(self.lines) // 2, MOST_TITLES) :]
        self.late = [row for row in self.rows if row.last_line >= self.below_titles[0][0]]

    @property
    def common(self) -> bool:
        late = sum(len(row.cells) > 1 for row in self.late)
        return 2 * len(self.split) > len(self.rows) or 2 * late > len(self.below_titles)

    @property
    def even(self) -> bool:
        return len({len(row.cells) for row in self.late}) == 1

    @property
    def gives_ends(self) -> bool:
        """Whether the first two columns are integers, or have a label in common."""
        tails, heads = ({row.cells[index] for row in self.split} for index in (0, 1))
        return 2 * self.integers > len(self.rows) or bool(tails & heads - {b""})

    def candidate(self) -> Candidate[str]:
        name = {" ": "space", "\t": "tab"}.get(self.delimiter, shown(self.delimiter))
        what = {" ": "white space", "\t": "tabs"}.get(self.delimiter, name)
        return Candidate(self.delimiter, f"separated by {what}", f"--delimiter {name}")


def sign_candidates(
    sample: Sample, reading: Reading, suffix: str, *, lists: bool
) -> list[tuple[_Trial, Candidate[str]]]:
    """The signs that split most lines. With `lists`, lines of one word do not count against a sign."""
    lines = [line for _, line in sample.unmarked[:_SCORED_LINES]]
    bare = list(map(_outside_units, lines))
    trials = []
    for sign in SIGNS:
        present, free = (sum(sign.encode() in line for line in each) for each in (lines, bare))
        if present and (2 * free > present or sign == "\t" or (sign == "," and _are_tuples(lines))):
            trial = _Trial(sign, sample, reading)
            spaced = any(len(row.cells) == 1 and len(row.text.split()) > 1 for row in trial.rows)
            if trial.common or (trial.split and lists and not spaced):
                trials.append(trial)
    most = max((trial.alike for trial in trials), default=0)
    evenest = [trial for trial in trials if trial.alike == most]
    found = []
    for trial in trials:
        candidate = trial.candidate().weigh(2 * PLAIN, True).weigh(-PLAIN - HINT, trial.alike < most)
        if trial in evenest:
            candidate.weigh(PLAIN, trial.gives_ends).weigh(-HINT * evenest.index(trial), True)
            # A comma in prose has a space after it, and one in a number has digits round it.
            tight = all(re.search(rb",[^\s\d]|\D,\S", row.cells[0]) for row in trial.split)
            rival = trial.delimiter == ";" and any(other.delimiter == "," for other in evenest)
            candidate.weigh(-HINT, rival and tight, "both split every line alike")
        found.append((trial, candidate.weigh(PLAIN, suffix in (".csv", ".tsv"))))
    return found


def delimiter_candidates(
    sample: Sample, reading: Reading, suffix: str, *, edges: bool
) -> list[Candidate[str]]:
    """Every way to split a table whose delimiter no option gives."""
    if not sample.filled:
        return [Candidate("," if reading.format == "csv" or suffix == ".csv" else " ", "", "", usual=True)]
    signs = sign_candidates(sample, reading, suffix, lists=edges)
    blanks = _Trial(" ", sample, reading)
    if doubled := _doubled_sign(blanks, reading, edges=edges, alone=not signs):
        return [Candidate(doubled, "", "", usual=True)]
    if reading.format == "csv":
        return [candidate for _, candidate in signs] or [Candidate(",", "", "", usual=True)]
    spaces = blanks.candidate()
    spaces.usual = not signs
    if signs:
        best, _ = max(signs, key=lambda sign: sign[1].score)
        _weigh_white_space(spaces, blanks, best, edges=edges)
        return [*(candidate for _, candidate in signs), spaces.weigh(2 * STATED, edges and is_keyed(sample))]
    if edges:
        return [spaces]
    return _single_column_candidates(spaces, blanks, reading, suffix)


def _weigh_white_space(spaces: Candidate[str], blanks: _Trial, sign: _Trial, *, edges: bool) -> None:
    # Columns aligned with several tabs, or a decimal comma after two ids, are still split at white space.
    clean = sign.even and any(
        len(row.cells) > 1 and row.cells[1] and len(row.cells[0].split()) == 1 for row in sign.late
    )
    spaces.weigh(2 * STATED, blanks.integers > sign.integers and not clean)
    starts = [row.cells[0] for row in sign.split if not row.text.lstrip().startswith((b'"', b"("))]
    if sign.delimiter == "\t" or len(starts) < len(sign.split):
        return
    words = min(len(start.split()) for start in starts)
    # Two words are usually a name, or a day and a time.
    unlike_names = blanks.even and not any(_NAME_OR_DAY.match(start) for start in starts)
    if words > 2 or (words == 2 and unlike_names):
        spaces.weigh(
            2 * PLAIN, True, f"every line has several words before its first {shown(sign.delimiter)}"
        )
        spaces.weigh(SIGN, edges and blanks.gives_ends).weigh(SIGN, not sign.even)


def _doubled_sign(blanks: _Trial, reading: Reading, *, edges: bool, alone: bool) -> str | None:
    """MovieLens's `::`, or an arrow without spaces. `alone` says that no single sign splits the lines."""
    lines = [line for _, line in blanks.lines]
    counts = {line.count(b"::") for line in lines}
    numbered = all(re.match(rb"\d+::", line) for line in lines[len(lines) > 1 :])
    one_word = alone and not blanks.split
    if len(counts) == 1 and 0 not in counts:
        wants_more = edges or reading.columns not in ((1,), ("1",))
        if (numbered and counts != {1}) or (one_word and wants_more):
            return "::"
    arrows = (arrow for arrow in ("->", "--") if all(line.count(arrow.encode()) == 1 for line in lines))
    return next((arrow for arrow in arrows if edges and one_word and b"-->" not in lines[0]), None)


def _single_column_candidates(
    spaces: Candidate[str], blanks: _Trial, reading: Reading, suffix: str
) -> list[Candidate[str]]:
    """Items are asked for by column, and no usual sign splits the lines."""
    lines = [line for _, line in blanks.lines]
    whole = Candidate("," if suffix in (".csv", ".tsv") else " ", "one column", "--format lines", usual=True)
    asked = [str(column) for column in (*(reading.columns or ()), reading.delta_column) if column is not None]
    if any(name.casefold() == lines[0].decode().strip(' "').casefold() for name in asked if name != "1"):
        return [whole] if suffix in (".csv", ".tsv") or not blanks.split else [spaces]
    if not blanks.split:
        bare = [_outside_units(line) for line in lines if b"::" not in line or line.count(b"::") > 1]
        rivals = [
            Candidate(sign, f"separated by {shown(sign)}", f"--delimiter {shown(sign)}").weigh(SIGN, True)
            for sign in _RARE_SIGNS
            if len(bare) == len(lines) > 1
            and len(counts := {line.count(sign.encode()) for line in bare}) == 1
            if counts != {0}
        ]
        return [whole, *rivals]
    if suffix not in (".csv", ".tsv"):
        return [spaces]
    spaces.usual = False
    everywhere = len(blanks.split) == len(blanks.rows) and (
        blanks.even or blanks.alike > 0 < min(len(row.cells) - 3 for row in blanks.rows)
    )
    spaces.weigh(SIGN, everywhere, "every line has several words")
    return [whole, spaces.weigh(SIGN, everywhere and (asked != ["1"] or blanks.integers == len(blanks.rows)))]


def quoting_candidates(dialect: Dialect, reading: Reading) -> list[Candidate[Dialect]]:
    """Quotes as in RFC 4180, unless the sample breaks those rules and keeps others."""
    quoted = Candidate(dialect, "quoted as in CSV", "--quotes", usual=True)
    lines = [line for _, line in dialect.sample.filled]
    if not dialect.fields.quotes or not any(b'"' in line for line in lines):
        return [quoted]
    tabs = [line.count(b"\t") for line in lines]
    titles = min(tabs.index(tabs[-1]), MOST_TITLES)
    block = b"".join(line + b"\n" for line in lines[titles:])
    broken = _breaks_quoting(dialect, block) and _breaks_quoting(dialect, b"\n".join([*lines, b""]))
    escaped = Candidate(replace(dialect, fields=replace(dialect.fields, escapes=True)), "escaped", "--quotes")
    literal = Candidate(
        replace(dialect, fields=replace(dialect.fields, quotes=False)), "plain", "--no-quotes"
    )
    backslashes = re.search(rb'(^|[\s,;|])"[^"\n]*\\"', block) is not None
    even = (
        dialect.delimiter == "\t" and len(set(tabs[titles:])) == 1 and tabs[-1] > 0 and reading.quotes is None
    )
    return [
        quoted,
        escaped.weigh(PLAIN, broken and backslashes),
        literal.weigh(PLAIN, broken and even and not backslashes),
    ]


def _breaks_quoting(dialect: Dialect, block: bytes) -> bool:
    try:
        _, rest = Scanner("", dialect.fields).split(1, block)
    except InputError:
        return True
    return bool(rest) and dialect.sample.complete


def cuts_brackets(dialect: Dialect) -> Row | None:
    """The first row, if the first field of most opens a bracket that a later field closes."""

    def depth(text: bytes) -> int:
        return sum(map(text.count, (b"(", b"[", b"{"))) - sum(map(text.count, (b")", b"]", b"}")))

    cut = [row for row in dialect.records if depth(row.cells[0]) > max(depth(row.text), 0)]
    return cut[0] if 2 * len(cut) > len(dialect.records) else None
