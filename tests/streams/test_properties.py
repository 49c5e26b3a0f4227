"""The parsers agree with plain reference parsers, or raise the input error."""

import contextlib
import csv
import io
import re
from fractions import Fraction

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from annotated.errors import InputError
from annotated.streams.column import from_spans, packed
from annotated.values.spelling import INTEGER, POWER, spelling
from tests.streams import test_containers as containers
from tests.streams import test_graph_formats as formats
from tests.streams.support import blocks_of, read

seeded = settings(derandomize=True, deadline=None, max_examples=120)
block_sizes = st.sampled_from([3, 7, 64, 1 << 18])
line_ends = st.sampled_from(["\n", "\r\n", "\r"])
ids = st.integers(-5, 30) | st.integers(-(2**63), 2**64)


def label(text):
    return int(text) if re.fullmatch(r"0|-?[1-9][0-9]*", text) else text


def pieces(*choices, most=12):
    return st.lists(st.sampled_from(choices), max_size=most).map("".join)


@seeded
@given(
    st.lists(
        pieces(*"0019+-.eE", "e+", "E+", "e-0", "922337203685477580", "7", "8", "9007199254740992", most=6)
        | st.from_regex(r"[+-]?[0-9]{1,20}(\.[0-9]{0,3}0*)?([eE][+-]?[0-9]{1,2})?", fullmatch=True)
    )
)
def test_both_number_parsers_agree_with_fractions(texts):
    text, offsets = packed([field.encode() for field in texts])
    column = from_spans(text, offsets[:-1], offsets[1:])
    forms = np.full(len(texts), INTEGER) if column.forms is None else column.forms
    for field, form, value in zip(texts, forms.tolist(), column.values.tolist(), strict=True):
        assert (form, value) == spelling(field.encode())
        assert form > POWER or Fraction(field) == value
        assert (form == INTEGER) == (label(field) != field and -(2**63) <= int(field) < 2**63)


@seeded
@given(pieces(*'01a#%",é. \t\n\r\f-', most=40), block_sizes)
def test_tokens_are_what_split_gives(text, block_size):
    with blocks_of(block_size):
        records = read(text.encode(), "items", tokens=True).records
    assert records == [(label(token),) for token in text.split()]


@seeded
@given(
    st.lists(st.tuples(ids, ids), min_size=1, max_size=8),
    st.sampled_from([" ", "\t", "  ", ",", ", ", ";", "|"]),
    st.sampled_from(["{}", '"{}"', " {} "]),
    st.sampled_from(["", "# a, b; c\n", "source{0}target\n", "A list of some edges\n\nu{0}v\n"]),
    line_ends,
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.booleans(),
    block_sizes,
)
def test_integer_edges_come_back_however_they_are_saved(
    edges, gap, cell, top, end, encoding, closed, block_size
):
    lines = [gap.join(map(cell.format, edge)) for edge in edges]
    text = (top.format(gap) + "\n".join(lines) + "\n" * closed).replace("\n", end)
    with blocks_of(block_size):
        assert read(text.encode(encoding)).records == edges


names = pieces(*'ab1é ,;"#\n', most=5).map(str.strip).filter(lambda name: name and name[0] != "#")


@seeded
@given(
    st.lists(st.tuples(names, names), max_size=6),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    block_sizes,
)
def test_what_the_csv_module_writes_comes_back(rows, delimiter, quoting, block_size):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, quoting=quoting).writerows([("from", "to"), *rows])
    expected = [tuple(map(label, row)) for row in rows]
    with blocks_of(block_size):
        assert read(file.getvalue().encode(), delimiter=delimiter, tokens=True).records == expected
        with contextlib.suppress(InputError):
            assert read(file.getvalue().encode()).records == expected


def reference_edge_list(text):
    """Every row of two fields or more, for a file that starts with an integer edge."""
    rows = [re.split(r"(?:^|\s)#(?:\s|$)", line)[0].split() for line in re.split("\r\n|\r|\n", text)]
    return [tuple(map(label, row[:2])) for row in rows if row and row[0][0] not in "#%"]


@seeded
@given(pieces("1 2\n", "3\t4\r", "5 6", *"7 \n#%x-"), block_sizes)
def test_a_damaged_edge_list_is_read_as_the_reference_does_or_refused(text, block_size):
    text = "8 9\n" + text
    with blocks_of(block_size), contextlib.suppress(InputError):
        assert read(text.encode()).records == reference_edge_list(text)


def reference_graph(format, content):
    rows = [line.split() for line in content.decode().splitlines()]
    rows = [row for row in rows if not row or row[0][0] not in ("c%#" if format == "dimacs" else "%#")]
    if format == "metis":
        lists = rows[next(index for index, row in enumerate(rows) if row) + 1 :]
        return [(u, int(v)) for u, row in enumerate(lists, 1) for v in row if u < int(v)]
    rows = [row for row in rows if row]
    if format == "dimacs":
        rows = rows[[row[0] for row in rows].index("p") + 1 :]
        return [tuple(map(int, row[1:3] if row[0] in "ea" else row)) for row in rows if row[0] != "n"]
    return [(int(row[0]), int(row[1])) for row in rows[1:]]


@st.composite
def mutations(draw, content, insertions):
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(content)))
        content = content[:at] + draw(insertions) + content[at + draw(st.integers(0, 2)) :]
    return content


@settings(seeded, max_examples=400)
@given(
    st.sampled_from(
        [("dimacs", formats.DIMACS), ("dimacs", formats.ARCS), ("dimacs", formats.PACE),
         ("mtx", formats.MATRIX), ("metis", formats.METIS)]
    ),
    st.data(),
    block_sizes,
)  # fmt: skip
def test_a_damaged_graph_file_is_read_as_the_reference_does_or_refused(sample, data, block_size):
    format, content = sample
    content = data.draw(mutations(content, pieces(*"0134 \n%c", most=2).map(str.encode)))
    with blocks_of(block_size), contextlib.suppress(InputError):
        assert read(content, format=format).records == reference_graph(format, content)


@settings(seeded, max_examples=400)
@given(
    st.sampled_from(
        [b"", b'a,b,w\n"x",y,1\n2,3,4\n', b"1 2 | 3\n", *formats.UNDIRECTED, formats.ARCS,
         containers.npy(np.eye(2, dtype=int)), containers.parquet(a=["x"], b=[2])]
    ),
    st.data(),
    st.sampled_from(["edges", "edges", "items", "sets"]),
    st.sampled_from(
        [{}, {}, {"n": 9}, {"tokens": True}, {"weighted": True, "directed": True}, {"delta_column": 3},
         {"header": True}, {"comments": False}, {"format": "csv"}, {"encoding": "utf-16"}]
    ),
)  # fmt: skip
def test_no_input_raises_anything_but_the_input_error(content, data, kind, options):
    noise = st.binary(max_size=3) | pieces(*'09 \t\n,;"#%|-.a', most=8).map(str.encode)
    with contextlib.suppress(InputError):
        read(data.draw(mutations(content, noise)), kind, **options)
