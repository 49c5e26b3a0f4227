"""The item estimators against Apache DataSketches: error at equal bytes, and the time to read lines of text.

The peer's bytes are those of its serialised form, which is no larger than its memory. `-s` prints the figures.
"""

import time
from collections import Counter

import numpy as np
import pytest

from annotated.estimators import estimate

datasketches = pytest.importorskip("datasketches")

LINES = 2_000_000


def _skewed(count, exponent, seed):
    """Names drawn from a million, whose frequencies fall as a power of their rank."""
    random = np.random.default_rng(seed)
    shares = np.cumsum(np.arange(1, 10**6 + 1) ** -float(exponent))
    numbers = random.permutation(10**6)[np.searchsorted(shares, random.random(count) * shares[-1])]
    return [f"user{number}" for number in numbers.tolist()]


def _fed(sketch, items):
    for item in items:
        sketch.update(item)
    return sketch


def _rms(errors):
    return float(np.sqrt(np.mean(np.square(errors))))


def test_distinct_error(record):
    """The peer has no seed, so each trial has items of its own. The ratio's own standard error is 2.6%."""
    count, ours, theirs = 100_000, [], []
    for trial in range(1500):
        items = np.arange(trial * count, (trial + 1) * count)
        result = estimate("distinct", items, seed=trial)
        ours.append(result.answer / count - 1)
        peer = _fed(datasketches.hll_sketch(12, datasketches.HLL_4), items.tolist())
        theirs.append(peer.get_estimate() / count - 1)
    # The bound allows for the table of exceptions that the peer's 4-bit registers need.
    size = datasketches.hll_sketch.get_max_updatable_serialization_bytes(12, datasketches.HLL_4)
    assert result.space_bytes <= size
    detail = f"{_rms(ours):.2%} in {result.space_bytes:,} B against {_rms(theirs):.2%} in {size:,} B"
    record("distinct: error over DataSketches HLL's", _rms(ours) / _rms(theirs), 1.05, detail)


@pytest.mark.parametrize("exponent", [0.8, 1.1])
def test_count_error(record, exponent):
    """The sketch, that is. The default, a counter for the one item, is exact."""
    items = np.array(_skewed(100_000, exponent, 0), "S")
    counts, options = Counter(items.tolist()), {"algorithm": "count-min", "epsilon": 0.004}
    asked = [*(name for name, _ in counts.most_common(20)), *list(counts)[-80:]]
    results = [estimate("count", items, item=name, seed=seed, **options) for seed, name in enumerate(asked)]
    ours, size = (
        [r.answer - counts[name] for r, name in zip(results, asked, strict=True)],
        results[0].space_bytes,
    )
    peer = _fed(datasketches.count_min_sketch(3, -(-size // 24)), items.astype(str).tolist())
    theirs = [peer.get_estimate(name.decode()) - counts[name] for name in asked]
    assert size <= peer.get_serialized_size_bytes()
    detail = (
        f"{_rms(ours):.0f} in {size:,} B against {_rms(theirs):.0f} in {peer.get_serialized_size_bytes():,} B"
    )
    record(
        f"count, skew {exponent}: error over DataSketches Count-Min's", _rms(ours) / _rms(theirs), 1, detail
    )


@pytest.mark.parametrize("chunk_size", [256, 1 << 16])
@pytest.mark.parametrize("exponent", [0.9, 1.1])
def test_heavy_hitters_error(record, exponent, chunk_size):
    """Both report how far a count may be off. A small chunk shows that the buffer is not what wins."""
    items, peer, size = _skewed(500_000, exponent, 1), datasketches.frequent_strings_sketch(10), 0
    for start in range(0, len(items), 100):
        size = max(size, _fed(peer, items[start : start + 100]).get_serialized_size_bytes())
    result = estimate("heavy-hitters", items, fraction=0.005, epsilon=0.165, chunk_size=chunk_size)
    assert result.space_bytes <= size
    counts, (top, _) = Counter(items), result.records[0]
    slack, bound = result.details["slack"], peer.get_upper_bound(top) - peer.get_lower_bound(top)
    ours = max(counts[name] - least for name, least in result.records)
    theirs = max(abs(counts[name] - peer.get_estimate(name)) for name, _ in result.records)
    detail = f"{slack} in {result.space_bytes:,} B against {bound} in {size:,} B; listed off by {ours} and {theirs}"
    record(
        f"heavy-hitters, skew {exponent}, chunk {chunk_size}: bound over DataSketches'",
        slack / bound,
        1,
        detail,
    )


@pytest.fixture(scope="module")
def text(tmp_path_factory):
    path = tmp_path_factory.mktemp("names") / "names.txt"
    names = _skewed(LINES, 0.9, 2)
    path.write_text("\n".join(names) + "\n")
    return path, names[0]


@pytest.mark.parametrize(
    ("problem", "options", "peer"),
    [
        ("distinct", {}, lambda: datasketches.hll_sketch(12)),
        ("count", {}, lambda: datasketches.count_min_sketch(3, 272)),
        ("count", {"algorithm": "count-min"}, lambda: datasketches.count_min_sketch(3, 272)),
        ("heavy-hitters", {}, lambda: datasketches.frequent_strings_sketch(10)),
    ],
    ids=["distinct", "counter", "count-min", "heavy-hitters"],
)
def test_reading_lines(record, text, problem, options, peer):
    """Processor time, over all threads. The peer is spared stripping each line."""
    path, first = text
    options = options | ({"item": first} if problem == "count" else {})

    def theirs():
        update = peer().update
        with path.open() as file:
            for line in file:
                update(line)

    def seconds(work):
        start = time.process_time()
        work()
        return time.process_time() - start

    ours, others = np.min(
        [[seconds(lambda: estimate(problem, path, **options)), seconds(theirs)] for _ in range(4)], axis=0
    )
    detail = f"{1e9 * ours / LINES:.0f} ns a line against {1e9 * others / LINES:.0f}"
    record(
        f"{' '.join([problem, options.get('algorithm', '')])}: time over DataSketches'",
        ours / others,
        0.5,
        detail,
    )
