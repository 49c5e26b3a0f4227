"""A JSON array of objects."""

import gzip
import io
import json
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import annotated
from annotated.errors import InputError
from annotated.streams import Reading, open_stream
from annotated.streams.formats.json_records import array_blocks
from annotated.streams.sources.source import Source
from annotated.streams.sources.text import Text
from tests.streams.support import blocks_of, read

RECORDS = [{"target": n + 1, "source": n, "call": {"note": "a, b}"}} for n in range(500)]
TEXTS = st.text('ab,{}[]"\\\n :é', max_size=6)
VALUES = st.recursive(
    st.none() | st.integers() | TEXTS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXTS, inner, max_size=3),
    max_leaves=6,
)


def parsed(text):
    return [
        r
        for block, _ in array_blocks(Text(Source(io.BytesIO(text.encode())), None, exact=True))
        for r in block
    ]


@settings(max_examples=80, deadline=None, derandomize=True)
@given(
    st.lists(st.dictionaries(TEXTS, VALUES, max_size=3), max_size=6),
    st.sampled_from([None, 1]),
    st.integers(1, 80),
    st.data(),
)
def test_records_are_those_of_the_whole_and_no_prefix_passes(records, indent, block, data):
    text = json.dumps(records, indent=indent, ensure_ascii=False)
    with blocks_of(block):
        assert parsed(text) == records
        with pytest.raises(InputError):
            parsed(text[: data.draw(st.integers(1, len(text) - 1))])


@pytest.mark.parametrize("indent", [None, 2])
def test_items_and_edges(indent):
    text = json.dumps(RECORDS, indent=indent).encode()
    edges = [(n, n + 1) for n in range(500)]
    assert read(text).records == read(gzip.compress(text), format="json").records == edges
    assert read(text + b"\n" + text).records == edges * 2
    assert read(text, "items", columns=["call.note"]).records == [("a, b}",)] * 500
    assert read(json.dumps(RECORDS[:1], indent=indent).encode()).records == edges[:1]
    assert read(b"[]", "items", columns=["a"]).records == []


def test_a_matrix_needs_its_format():
    text = json.dumps([{name: int(name != row) for name in "abcd"} for row in "abcd"]).encode()
    with pytest.raises(InputError, match="--format matrix"):
        read(text)
    assert len(read(text, format="matrix").records) == 6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b'[{"a": 1},\n {"a": 2}', "cut off"),
        (b'[{"a": 1},\n {"a": 2}, 3]', "line 2: '3]"),
        (b'[{"a": 1},\n {"a": 2}\n {"a": 3}]', "line 3"),
        (b'[{"a": 1},\n {"a": x}]', "line 2.*not JSON"),
        (b'[{"a": 1},\n {"b": 2}]', "record 2: a label is missing"),
        (b'[{"a": 1},\n {"a": 2}] x', "line 2"),
    ],
)
def test_faults_are_located(text, message):
    with pytest.raises(InputError, match=message):
        read(text, "items", columns=["a"])


def test_one_line_past_the_limit_of_lines_takes_bounded_memory(tmp_path):
    record = json.dumps({"a": 7, "pad": "x" * 2000})
    (path := tmp_path / "long.json").write_text(f"[{','.join([record] * 20000)}]")
    tracemalloc.start()
    with open_stream(path, "items", Reading(n=8, columns=["a"])) as stream:
        count = sum(map(len, stream.chunks()))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (count, peak < path.stat().st_size / 3) == (20000, True)


def test_a_long_piece_may_lack_the_key(tmp_path):
    (tmp_path / "a").write_text(json.dumps([{"page": 1}] * 300))
    (tmp_path / "b").write_text(json.dumps([{"user": "ann"}]))
    assert (
        annotated.run("distinct", tmp_path / "a", tmp_path / "b", columns=["user"], missing="skip").answer
        == 1
    )
    with pytest.raises(InputError, match="no record has the key 'user'"):
        annotated.run("distinct", tmp_path / "a", columns=["user"], missing="skip")
