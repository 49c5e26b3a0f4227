from collections import Counter

import numpy as np
import pytest

import annotated

KEYS = [0, 2**32 - 1, 2**32, 2**63 - 1, 2**63, 2**64 - 1]


def replay(problem, *sources, **options):
    result = annotated.run(problem, *sources, scheme="replay", **options)
    assert result.accepted, result.reason
    return result


def test_keys_of_64_bits():
    stream, records = np.array(KEYS, np.uint64).repeat(range(1, 7)), []
    assert replay("distinct", stream, n=2**64).answer == 6
    assert replay("max-frequency", stream, n=2**64).details["item"] == 2**64 - 1
    assert replay("frequency", stream, n=2**64, function="0=1").answer == 2**64 - 6
    assert replay("intersection", stream, stream[-8:], n=2**64).answer == 2
    replay("heavy-hitters", stream, n=2**64, min_count=3, output=records)
    assert records == list(zip(KEYS[2:], range(3, 7), strict=True))


def test_a_histogram_of_several_blocks():
    first, second = np.random.default_rng(0).integers(9000, size=(2, 30_000)) << 40
    left, right = Counter(first.tolist()), Counter(second.tolist())
    assert replay("moment", first, n=2**62, k=3).answer == sum(count**3 for count in left.values())
    assert replay("inner-product", first, second, n=2**62).answer == sum(
        left[key] * right[key] for key in left
    )
    assert replay("inclusion", first, second, n=2**62).details["items_in_excess"] == len(left - right)


def test_the_largest_counts():
    least, most = ([(0, sign * 2**61)] * 2 for sign in (-1, 1))
    options = {"n": 1, "delta_column": 2, "signed": True}
    assert replay("inclusion", least, most, **options).answer is True
    assert replay("inner-product", least, most, **options).answer == -(2**124)


@pytest.mark.parametrize(
    ("problem", "figure"), [("distinct", "distinct"), ("max-frequency", "max_frequency"), ("moment", "f2")]
)
def test_moby_dick(real_file, problem, figure):
    path, expected = real_file("moby-dick-2701-0.txt")
    assert replay(problem, path, tokens=True).answer == expected[figure]
