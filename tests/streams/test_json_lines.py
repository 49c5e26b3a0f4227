"""JSON Lines, and whole JSON documents."""

import io
import json
import re
import tracemalloc

import pytest

from annotated.errors import InputError
from annotated.streams import Reading, open_stream
from tests.streams.support import blocks_of, read
from tests.streams.test_containers import Endless

EVENTS = b'{"user":"a","n":1}\n{"user":"b","n":2}\n{"user":"a","n":3}\n'


def lines(*records):
    return "".join(json.dumps(record) + "\n" for record in records).encode()


@pytest.mark.parametrize("block", [7, 1 << 18])
def test_objects_by_the_names_of_their_keys(block):
    content = b'{"w": 2.0, "target": "\\u00e9", "source": 1}\r\n\n'
    content += b'{"source": "e\xcc\x81", "x": [1], "target": true, "w": 3}'
    with blocks_of(block):
        result = read(content, weight_column="w")
    assert result.records == [(1, "é", 2), ("é", "true", 3)]
    assert result.stream.reading.format == "jsonl"


def test_arrays_with_or_without_a_header():
    assert read(lines([1, 2], [2, 3])).records == [(1, 2), (2, 3)]
    assert read(lines([1, 2])).records == [(1, 2)]
    assert read(lines(["a", "b c"], ["b c", "d,e"])).records == [("a", "b c"), ("b c", "d,e")]
    assert read(lines(["to", "from"], ["a", "b"])).records == [("b", "a")]
    assert read(lines(["x", "y"], [1, 2], [2, 3])).records == [(1, 2), (2, 3)]
    assert read(lines([1, 2, {"w": 1}], [2, 3, {}])).records == [(1, 2), (2, 3)]
    assert read(lines([1, 2, 5], [2, 3]), columns=(2, 1)).records == [(2, 1), (3, 2)]


def test_items_by_key_or_by_path():
    assert read(EVENTS, "items", columns=("user",), delta_column="n").records == [
        ("a", 1),
        ("b", 2),
        ("a", 3),
    ]
    content = lines({"a": {"b": 1}, "c.d": 0.10}, {"a": {"b": 1 << 70}, "c.d": 2}).replace(b"0.1", b"0.10")
    assert read(content, "items", columns=("a.b",)).records == [(1,), (1 << 70,)]
    assert read(content, "items", columns=("c.d",)).records == [("0.10",), (2,)]
    assert read(lines({"a": {"b": 1}}), "items", columns=("a.b",)).records == [(1,)]


def test_with_no_key_named_a_line_is_an_item():
    result = read(io.BytesIO(EVENTS), "items")
    assert result.records == [(line,) for line in EVENTS.decode().splitlines()]
    assert re.search("warning: .*--columns", result.notes)
    assert read(EVENTS, "items", **result.stream.reading.model_dump()).records == result.records
    with pytest.raises(InputError, match=r"--columns .* --format lines"):
        read(lines([1, 2], [2, 3]), "items")


GOOD = b'{"source": 1, "target": 2}\n{"source": 2, "target": 3}\n' * 150


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (GOOD[:-5], {}, "line 300: .* is cut off or is not JSON"),
        (GOOD + b'{"source": 1, "target": 2}, {"source": 1, "target": 2}\n', {}, "line 301: .* extra data"),
        (b"// exported today\n" + GOOD, {"header": True}, "line 1: .* is not JSON"),
        (GOOD + b"[1, 2]\n", {}, "line 301: .* is not an object"),
        (GOOD + b'\n{"source": 1}\n', {}, "line 302: .*missing"),
        (GOOD + b'{"source": 1, "target": null}\n', {}, "line 301: .*missing"),
        (GOOD + b'{"source": 1, "target": [2, 3]}\n', {}, "line 301: 'target' holds an array"),
        (GOOD + b'{"source": ' + b"[" * 100_000 + b"\n", {}, "line 301: .* nested too deeply"),
        (GOOD, {"columns": ("source", "tagret")}, "'tagret'.*'source', 'target'"),
        (lines([1, 2, 3], [2, 3]), {}, "line 2: the array has 2 values, where the first has 3"),
        (lines({"0": 1, "1": 2}), {}, "may be an edge or a whole graph"),
        (lines([[1, 2], [2, 3]]), {}, "one JSON document.*jq -c"),
        (lines([1, 2, 2, 3]), {}, "one JSON document"),
        (b"[[1, 2],\n [2, 3]]\n", {}, "one JSON document"),
        (b"[\n  1,\n  2\n]\n", {"kind": "items"}, "one JSON document"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_memory_stays_within_the_reported_buffers():
    def peak(count):
        tracemalloc.start()
        with open_stream(Endless(b"[1,2]\n", 6 * count), "edges", Reading(n=3)) as stream:
            assert sum(map(len, stream.chunks())) == count
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most, stream.buffer_bytes

    (short, _), (long, bound) = peak(140_000), peak(280_000)
    assert long <= min(1.1 * short, bound)
