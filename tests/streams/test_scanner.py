"""The kernel that looks only at the ends of fields agrees with the one that looks at every byte."""

from unittest import mock

from hypothesis import given, settings
from hypothesis import strategies as st

from annotated.errors import InputError
from annotated.streams.formats import scanner
from annotated.streams.formats.scanner import Scanner, Syntax

BARE = st.sampled_from(["0", "7", "07", "-3", "12a", "9" * 18, "9" * 19, "a b", 'a"b', "a#b", "é", "x" * 70])
ODD = st.text('a1 \t"#%({|,', max_size=3)
SYNTAXES = st.builds(
    Syntax,
    delimiter=st.sampled_from([b",", b"\t", b"#", b"\n", b"::"]),
    quotes=st.booleans(),
    openers=st.sampled_from([b"", b"({"]),
    comments=st.sampled_from([b"", b"#%"]),
    spaced_comments=st.sampled_from([b"", b"#"]),
    solo=st.sampled_from([b"", b"", b"|"]),
    blank_rows=st.booleans(),
    empty_rows=st.booleans(),
)


def rows_of(cells, least):
    return st.lists(st.lists(cells, min_size=1, max_size=4), min_size=least, max_size=8)


def outcome(syntax, block):
    try:
        rows, rest = Scanner("file", syntax).split(1, block)
    except InputError as error:
        return str(error)
    fields, count = rows.fields, rows.widths.sum()
    arrays = [own[:count].tolist() for own in (fields.starts, fields.ends, fields.values, fields.forms)]
    return arrays, rows.widths.tolist(), fields.text.tobytes(), rows.comments, rows.spanning, rest


@settings(max_examples=200)
@given(SYNTAXES, rows_of(BARE, 0), rows_of(BARE | ODD, 1))
def test_bare_rows_split_as_any_others(syntax, bare, odd):
    lines = [syntax.delimiter.join(map(str.encode, row)) for row in [*bare, *odd, ["x" * 64]]]
    block = b"\n".join(lines) + b"\n"
    with mock.patch.object(scanner, "_split_bare", return_value=(0, 0)):
        due = outcome(syntax, block)
    assert outcome(syntax, block) == due


def test_only_the_last_bytes_of_a_bare_table_are_left_to_the_general_kernel():
    with mock.patch.object(scanner, "_split", wraps=scanner._split) as general:
        rows, _ = Scanner("file", Syntax(b",", quotes=True)).split(1, b"12,,New York,x1\n" * 101)
    assert (len(rows), general.call_args.args[-2:]) == (101, (100, 1600))
