import io
from ipaddress import IPv4Address

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotated.errors import InputError
from annotated.streams import Labels, Reading, open_stream
from annotated.streams.labels.table import integer_of
from tests.streams.support import read

keys = st.integers(0, 2**64 - 1) | st.sampled_from([0, 2**63 - 1, 2**63, 2**64 - 1])


def items(source, **options):
    return [record[0] for record in read(source, "items", **options).records]


@given(st.lists(keys, min_size=1))
def test_every_source_gives_the_same_unsigned_keys(values):
    array, saved = np.array(values, np.uint64), io.BytesIO()
    np.save(saved, array)
    for source in (values, array, saved.getvalue(), "\n".join(map(str, values)).encode()):
        assert items(source, n=2**64) == values


@pytest.mark.parametrize(
    ("source", "n"),
    [
        (b"5\n18446744073709551616\n", 2**64),
        (b"5\n184467440737095516150\n", 2**64),
        (b"5\n-1\n", 2**64),
        (b"18446744073709551615\n-1\n", 2**64),
        (b"5\n-9223372036854775809\n", 2**64),
        (np.array([5, -1]), 2**64),
        (np.array([5, 2**64 - 1], np.uint64), 2**64 - 1),
        (np.array([5, 2**63], np.uint64), 2**40),
        (np.array([5, 2**63], np.uint64), 10),
        *(
            (["1.2.3.4", bad], 2**32)
            for bad in ("1.2.3", "1.2.3.256", "1.02.3.4", "1..3.4", "1.2.3.4.5", "::1")
        ),
        (["1.2.3.4"], 2**31),
    ],
)
def test_what_is_no_key_is_refused(source, n):
    with pytest.raises(InputError, match="is not one of the ids"):
        items(source, n=n)


def test_wide_ids_must_be_asked_for():
    with pytest.raises(InputError, match=r"2\^62"):
        open_stream([1], "items", Reading(n=2**62 + 1))
    with pytest.raises(InputError, match=r"2\^64"):
        open_stream([1], "items", Reading(n=2**64 + 1), wide_ids=True)
    with pytest.raises(InputError, match="too large"):
        items(np.array([[1, 2**63]], np.uint64), delta_column=2)


@given(st.lists(st.ip_addresses(v=4), min_size=1))
def test_addresses_are_their_32_bits(addresses):
    expected = list(map(int, addresses))
    assert items("\n".join(map(str, addresses)).encode(), n=2**32) == items(addresses, n=2**32) == expected
    assert list(map(integer_of, addresses)) == expected


def test_a_log_of_addresses():
    log = b"client,bytes\n10.0.0.1,5\n10.0.0.2,7\n"
    records = read(log, "items", n=2**32, delta_column="bytes").records
    assert records == [(int(IPv4Address("10.0.0.1")), 5), (int(IPv4Address("10.0.0.2")), 7)]


@pytest.mark.parametrize("n", [2**62 + 1, 2**63, 2**63 + 1, 2**64])
def test_the_widest_ranges_survive_saving(n):
    labels = Labels.from_bytes(Labels(range(n)).to_bytes())
    assert (labels.n, labels.id_of(n - 1), labels.rank(2**70), labels.rank(-1)) == (n, n - 1, n, 0)


@given(st.lists(keys | st.integers(-9, 9) | st.integers(0, 2**70)), st.integers(-10, 10) | keys)
def test_a_table_of_integers_is_in_numerical_order(values, bound):
    found = read(values, "items")
    assert found.universe == sorted(set(values))
    assert found.stream.labels.numerical
    assert found.stream.labels.rank(bound) == sum(value < bound for value in set(values))
    assert not read([*values, "1.5"], "items").stream.labels.numerical
