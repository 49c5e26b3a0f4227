import io
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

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
    assert sets.set_bytes == 0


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


MEMBERS = st.lists(st.sampled_from([1, 2, 3, "New York", "a"]), max_size=30)


@given(st.lists(st.tuples(MEMBERS, MEMBERS, st.sampled_from(["", " # 1 | 2 and so on"])), min_size=1, max_size=4),
       st.sampled_from([" ", ",", ", "]), st.integers(16, 64))  # fmt: skip
def test_lines_may_be_cut_anywhere(pairs, separator, block):
    def spelt(members):
        return separator.join(f'"{member}"' if member == "New York" else str(member) for member in members)

    text = "".join(f"{spelt(left)} | {spelt(right)}{comment}\n" for left, right, comment in pairs)
    with blocks_of(block):
        members, _ = read_sets(text.encode())
    sides = [(number, side, pair[side]) for number, pair in enumerate(pairs) for side in (0, 1)]
    assert members == [(member, number, side) for number, side, own in sides for member in dict.fromkeys(own)]


def test_a_set_of_every_vertex_takes_a_bit_for_each(tmp_path):
    n, path = 2**23, tmp_path / "sets"
    path.write_text(" ".join(map(str, range(0, n, 4))) + " 0 4\n")
    with open_stream(path, "sets") as sets:
        survey([open_stream([(0, 1)], "edges", Reading(n=n)), sets])
        assert sum(map(len, sets.chunks())) == n // 4
        assert sets.held_bytes <= n // 8
