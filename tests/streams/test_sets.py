import io
import re

import pytest

from annotated.errors import InputError
from annotated.streams import Reading, open_stream, survey
from tests.streams.support import blocks_of, records_of

GRAPH = [(1, 2), (3, "New York"), ("|", "a")]


def read_sets(source):
    source = io.BytesIO(source) if isinstance(source, bytes) else source
    with open_stream(source, "sets", Reading(format="dimacs", delta_column=3), chunk_size=2) as sets:
        survey([open_stream(GRAPH, "edges"), sets])
        sets.keep()
        return records_of(sets, 2), sets


@pytest.mark.parametrize(
    "source",
    [
        b'# sets\n2 1 2\n\n"New York"\n3.0, "|"\n',
        [[2, 1, 2], {"New York"}, (3, "|")],
        iter([iter([2, 1]), ["New York"], ["3", "|"]]),
    ],
)
def test_a_family_of_sets(source):
    with blocks_of(4):
        members, sets = read_sets(source)
    assert members == [(2, 0, 0), (1, 0, 0), ("New York", 1, 0), (3, 2, 0), ("|", 2, 0)]
    assert not sets.paired
    assert sets.set_bytes >= 16


@pytest.mark.parametrize(
    "source", [b'1 2 | 2,2\n"a"|"3"\n| 1\n', [([1, 2], [2, 2]), ({"a"}, {3}), ([], [1])]]
)
def test_pairs(source):
    members, sets = read_sets(source)
    assert members == [(1, 0, 0), (2, 0, 0), (2, 0, 1), ("a", 1, 0), (3, 1, 1), (1, 2, 1)]
    assert sets.paired


@pytest.mark.parametrize("source", [b"3\n1\n3\n", [3, 1, 3], iter([3, 1])])
def test_one_set(source):
    with blocks_of(2):
        assert read_sets(source)[0] == [(3, 0, 0), (1, 0, 0)]


def test_one_longer_line_makes_every_line_a_set():
    with blocks_of(2):
        assert read_sets(b"3\n3\n1 2\n")[0] == [(3, 0, 0), (3, 1, 0), (1, 2, 0), (2, 2, 0)]
    assert "the file is one set" in read_sets(b"3\n1\n")[1].notes()[-1]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (b"1 2\n\n3 4\n", "line 3: '4' is not a vertex"),
        (b"1 | 2\n3\n", "line 2: '3' is not a pair"),
        (b"1\n2 | 3\n", "line 2: '2 | 3' is a pair"),
        (b"1 | 2 | 3\n", "more than one |"),
        (iter([[1], [4]]), "set 2: '4' is not a vertex"),
        ([[1], ([1], [2])], "set 2: '([1], [2])' is not a plain set"),
    ],
)
def test_bad_sets_are_refused(source, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_sets(source)
