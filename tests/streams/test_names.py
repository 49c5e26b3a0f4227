from datetime import UTC, datetime, timedelta, timezone

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from annotated.fields import DEFAULT_PRIME
from annotated.streams.column import from_objects
from annotated.streams.labels.names import Names

HASH_KEYS = np.array([2**62 + 12345, 987654321987], np.int64)


def keys_of(labels):
    low, high = Names(from_objects(labels)).keys(HASH_KEYS).tolist()
    return [upper << 64 | lower for lower, upper in zip(low, high, strict=True)]


def plain_hash(text, key):
    limbs = [len(text), *(int.from_bytes(text[at : at + 7], "little") for at in range(0, len(text), 7))]
    return sum(limb * pow(key, power, DEFAULT_PRIME) for power, limb in enumerate(limbs, 1)) % DEFAULT_PRIME


@given(st.lists(st.binary(max_size=40).map(lambda text: b"x" + text + b"x"), min_size=1))
def test_a_text_is_hashed_with_its_length(texts):
    low, high = HASH_KEYS.tolist()
    assert keys_of(texts) == [plain_hash(text, high) << 64 | plain_hash(text, low) for text in texts]


@given(st.lists(st.integers(-(2**63), 2**64 - 1), min_size=1))
def test_an_integer_keeps_its_order(integers):
    assert keys_of([*integers, "text"])[:-1] == [integer + 2**64 for integer in integers]


@st.composite
def spelt_instants(draw):
    zone = timezone(timedelta(minutes=draw(st.sampled_from([0, 60, -330, 765]))))
    instant = draw(st.datetimes(datetime(2, 1, 1), datetime(9998, 1, 1))).replace(tzinfo=zone)
    text = instant.isoformat(
        draw(st.sampled_from("T ")), draw(st.sampled_from(["minutes", "seconds", "microseconds"]))
    )
    return draw(st.sampled_from([text, text[:-6], text[:-6] + "Z", text[:10], text[:-3] + text[-2:]]))


@given(st.lists(spelt_instants(), min_size=2, unique=True))
def test_instants_sort_by_time_and_spellings_stay_apart(texts):
    keys = keys_of(texts)
    instants = [datetime.fromisoformat(text) for _, text in sorted(zip(keys, texts, strict=True))]
    instants = [instant.replace(tzinfo=instant.tzinfo or UTC) for instant in instants]
    assert (instants, len(set(keys))) == (sorted(instants), len(texts))


def test_an_impossible_date_is_a_text():
    assert Names(from_objects(["2023-02-29", "2024-02-29", "2024-01-01T24:00", "2024-01-01Z"])).texts == 3
