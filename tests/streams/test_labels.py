import io
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from annotated.errors import InputError
from annotated.streams import Labels, Reading, open_stream, survey
from annotated.streams.column import packed
from annotated.streams.labels.table import text_order
from annotated.streams.labels.text_table import TextTable
from tests.streams.support import Pipe, read

integers = st.integers(-20, 20) | st.integers(-(2**63), 2**63 - 1)


def labels_of(values):
    return read(list(values), "items").stream.labels


@settings(derandomize=True, deadline=None)
@given(st.lists(integers | st.text("abé #", min_size=1, max_size=3)))
def test_labels_are_numbered_in_canonical_order_and_survive_saving(values):
    labels = labels_of(values)
    expected = sorted({v for v in values if isinstance(v, int)})
    expected += sorted({v for v in values if isinstance(v, str)}, key=str.encode)
    restored = Labels.from_bytes(labels.to_bytes())
    assert restored.names(range(restored.n)) == expected
    assert [restored.id_of(str(label)) for label in expected] == list(range(len(expected)))
    assert labels_of(reversed(values)).digest() == labels.digest() != labels_of([*values, "z"]).digest()


@pytest.mark.parametrize("values", [[1, 2, 3], [1, 3, 4], [1, 3, 10**12], [1, 2, "a"], ["a"], []])
def test_absent_labels_are_refused(values):
    for label in (0, 5, -(2**63), 2**63 - 1, 2**64, "b", "", None):
        with pytest.raises(InputError, match="is not among"):
            labels_of(values).id_of(label)


def test_only_a_table_takes_memory():
    assert labels_of(range(7, 1000)).nbytes == 0
    assert read([], "items", n=2**62).stream.labels.nbytes == 0
    assert labels_of(range(0, 10**6, 1000)).nbytes == 8000


def test_the_saved_layout_does_not_change():
    body = bytes.fromhex(
        "4c4142454c53310a ffffffffffffffff 0200000000000000 0200000000000000 0100000000000000"
        "ffffffffffffffff 0700000000000000 02000000 c3a9"
    )
    saved = body + zlib.crc32(body).to_bytes(4, "little")
    assert labels_of([7, "é", -1]).to_bytes() == saved
    assert Labels.from_bytes(saved).names([0, 1, 2]) == [-1, 7, "é"]


def test_damage_to_a_saved_table_is_found():
    saved = labels_of([7, "a", "b", -1]).to_bytes()
    for at in range(len(saved)):
        changed = saved[:at] + bytes([saved[at] ^ 0x80]) + saved[at + 1 :]
        for damaged in (changed, saved[:at]):
            with pytest.raises(InputError, match="damaged"):
                Labels.from_bytes(damaged)
        if at < 40:  # the counts must not be trusted even under a right checksum
            with pytest.raises(InputError, match="damaged"):
                Labels.from_bytes(changed[:-4] + zlib.crc32(changed[:-4]).to_bytes(4, "little"))


def test_the_text_table_agrees_with_a_dictionary_as_it_grows():
    random, table, expected = np.random.default_rng(0), TextTable(), {}
    for size in (1, 10, 5000, 10, 20_000):
        keys = [b"k%d" % key for key in random.integers(20_000, size=size)]
        text, offsets = packed(keys)
        assert table.find(text, offsets[:-1], offsets[1:]).tolist() == [expected.get(key, -1) for key in keys]
        table.add(text, offsets[:-1], offsets[1:])
        for key in keys:
            expected.setdefault(key, len(expected))
    assert [table[number] for number in range(table.count)] == list(expected)


def test_texts_with_long_common_beginnings_are_in_the_order_of_their_bytes():
    random = np.random.default_rng(0)
    tails = random.choice(np.array([0, 1, 255], np.uint8), (90_000, 16))
    texts = {b"x" * (1, 6, 40)[at % 3] + tail[: at % 17].tobytes() for at, tail in enumerate(tails)}
    texts |= {b"%d" % (sign * 10**power + 7) for power in (19, 20, 300) for sign in (1, -1)}
    column = labels_of(sorted(texts, key=zlib.crc32)).column(np.arange(len(texts)))
    assert [column.spelt(at) for at in range(len(texts))] == sorted(texts, key=text_order)


def test_a_long_survey_finds_every_label():
    items = np.random.default_rng(0).integers(10**12, size=400_000)
    with open_stream(items, "items") as stream:
        survey([stream])
        ids = np.concatenate([chunk.ids[0] for chunk in stream.chunks()])
    assert np.array_equal(ids, np.unique(items, return_inverse=True)[1])


def test_a_survey_shares_one_numbering():
    streams = [open_stream(iter(["b", 3]), "items"), open_stream(io.BytesIO(b"a\nb\n"), "items")]
    assert survey(streams).names(range(3)) == [3, "a", "b"]
    assert [next(stream.chunks()).ids[0].tolist() for stream in streams] == [[2, 0], [1, 2]]


def test_a_declared_universe_needs_no_pass():
    stream = open_stream(Pipe(b"1\n"), "items", Reading(n=4))
    assert survey([stream]).n == 4
    assert (stream.totals, stream.repeatable) == (None, False)
    with pytest.raises(InputError, match="declare different labels"):
        survey([stream, open_stream([1], "items", Reading(n=5))])
