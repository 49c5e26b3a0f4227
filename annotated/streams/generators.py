"""Seeded synthetic streams, made block by block in constant memory.

A stream depends on its arguments alone, never on the chunk size:

>>> from annotated.streams import open_stream
>>> graph = random_graph(100, 300, seed=1).with_churn(repeats=0.2, cancelled=0.1)
>>> with open_stream(graph, "edges") as stream:
...     stream.labels.n, stream.has_deltas
(100, True)
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from annotated.docstrings import with_field_docs
from annotated.errors import InputError
from annotated.jit import Ints
from annotated.streams.adjacency import scrambled
from annotated.streams.chunk import Chunk, Kind
from annotated.streams.column import Column, index_locator
from annotated.streams.edge_keys import edge_keys
from annotated.streams.limits import AMOUNT_BOUND
from annotated.streams.reader import Batch, Reader, check_universe
from annotated.streams.reading import Reading

_BLOCK = 1 << 16

Draw = Callable[[np.random.Generator, Ints], tuple[Ints, ...]]
"""From a block's own generator and its positions in the stream to its ids."""


@with_field_docs
@dataclass(frozen=True)
class Generated:
    """A repeatable source over the ids 0..n-1. `count` is its length before any churn."""

    name: str
    """What messages call it."""
    kind: Kind
    """"items" or "edges"."""
    n: int
    """Ids are 0..n-1."""
    count: int
    """The number of records, before any churn."""
    seed: int
    """Determines the whole stream."""
    draw: Draw
    """Makes one block of records."""
    max_weight: int | None = None
    """The largest weight, if edges have weights."""
    repeats: float = 0.0
    """The share of records that come again."""
    cancelled: float = 0.0
    """The share of further records that are inserted and deleted again."""

    def __post_init__(self) -> None:
        check_universe(self.n, self.kind, "n")
        if self.count < 0 or self.seed < 0:
            raise InputError("a generated stream's length and seed cannot be negative")
        if self.count and self.n < (1 if self.kind == "items" else 2):
            raise InputError(f"n = {self.n} is too small for a stream of {self.kind}")
        if self.max_weight is not None and not 1 <= self.max_weight < AMOUNT_BOUND:
            raise InputError("max_weight must be a positive integer below 2^62")
        if not (0 <= self.repeats <= 16 and 0 <= self.cancelled <= 16):
            raise InputError("repeats and cancelled must be between 0 and 16")

    def with_churn(self, *, repeats: float = 0.0, cancelled: float = 0.0) -> "Generated":
        """Add, for each update, `repeats` further copies and `cancelled` insert/delete pairs on average.

        The items or edges that are present at the end stay the same, and no count is ever negative.
        """
        return replace(self, repeats=repeats, cancelled=cancelled)

    @property
    def has_deltas(self) -> bool:
        """Whether any update is not a plain insertion."""
        return self.cancelled > 0

    def __len__(self) -> int:
        blocks, rest = divmod(self.count, _BLOCK)
        return blocks * self._churned_length(_BLOCK) + self._churned_length(rest)

    def blocks(self) -> Iterator[Chunk]:
        """One pass, in chunks of any length."""
        for start in range(0, self.count, _BLOCK):
            random = np.random.default_rng([self.seed, start // _BLOCK])
            ids, deltas = self.draw(random, np.arange(start, min(start + _BLOCK, self.count))), None
            if self.repeats or self.cancelled:
                ids, deltas = self._churned(random, ids)
            yield Chunk(ids, deltas if self.has_deltas else None, self._weights(ids))

    def _churned_length(self, length: int) -> int:
        return length + round(self.repeats * length) + 2 * round(self.cancelled * length)

    def _churned(self, random: np.random.Generator, ids: tuple[Ints, ...]) -> tuple[tuple[Ints, ...], Ints]:
        length = len(ids[0])
        copies = random.integers(length, size=round(self.repeats * length))
        pairs = round(self.cancelled * length)
        is_items = self.kind == "items"
        passing = (random.integers(self.n, size=pairs),) if is_items else _any_pairs(random, self.n, pairs)
        times = random.random(self._churned_length(length))
        # The last two runs are the insertions and their deletions: each pair gets its times in order.
        times[len(times) - 2 * pairs :].reshape(2, pairs).sort(axis=0)
        order = np.argsort(times, kind="stable")
        joined = (
            np.concatenate([own, own[copies], extra, extra]) for own, extra in zip(ids, passing, strict=True)
        )
        return tuple(column[order] for column in joined), np.where(order < len(times) - pairs, 1, -1)

    def _weights(self, ids: tuple[Ints, ...]) -> Ints | None:
        """A function of the edge, so that its copies, its reverse and its deletion agree."""
        if self.max_weight is None:
            return None
        edges = edge_keys(*ids).view(np.uint64)
        return (scrambled(edges ^ _keys(self.seed, 0)[0]) % np.uint64(self.max_weight)).view(np.int64) + 1


def uniform_items(n: int, count: int, *, seed: int = 0) -> Generated:
    """`count` independent uniform items."""
    return Generated(
        "uniform items", "items", n, count, seed, lambda random, at: (random.integers(n, size=len(at)),)
    )


def zipf_items(n: int, count: int, *, exponent: float = 1.1, seed: int = 0) -> Generated:
    """`count` independent items, of which i has probability proportional to (i + 1)^-exponent."""
    if not 0 <= exponent <= 20:
        raise InputError("the exponent must be between 0 and 20")
    return Generated(
        "Zipf items", "items", n, count, seed, lambda random, at: (_zipf(random, n, exponent, len(at)),)
    )


def random_graph(n: int, m: int, *, max_weight: int | None = None, seed: int = 0) -> Generated:
    """G(n, m): m distinct edges without loops, picked by a keyed permutation of all pairs."""
    _check_edges(n, m)
    return Generated(
        "random graph", "edges", n, m, seed, lambda _, at: _distinct_pairs(at, n, seed), max_weight
    )


def random_dag(n: int, m: int, *, max_weight: int | None = None, seed: int = 0) -> Generated:
    """G(n, m) with every edge directed along one hidden random order of the vertices."""
    _check_edges(n, m)

    def draw(_: np.random.Generator, positions: Ints) -> tuple[Ints, ...]:
        ends = _distinct_pairs(positions, n, seed)
        return tuple(_permuted(end, n, _keys(seed, 2)) for end in (np.minimum(*ends), np.maximum(*ends)))

    return Generated("random DAG", "edges", n, m, seed, draw, max_weight)


def power_law_graph(
    n: int, m: int, *, exponent: float = 2.5, max_weight: int | None = None, seed: int = 0
) -> Generated:
    """m independent edges with power-law degrees (the Chung-Lu model). Edges may repeat; none is a loop."""
    if not exponent >= 2:
        raise InputError("the exponent must be at least 2")

    def draw(random: np.random.Generator, positions: Ints) -> tuple[Ints, ...]:
        tails, heads = (_zipf(random, n, 1 / (exponent - 1), len(positions)) for _ in range(2))
        while len(loops := np.flatnonzero(tails == heads)):
            heads[loops] = _zipf(random, n, 1 / (exponent - 1), len(loops))
        return tails, heads

    return Generated("power-law graph", "edges", n, m, seed, draw, max_weight)


def _check_edges(n: int, m: int) -> None:
    if m > math.comb(max(n, 0), 2):
        raise InputError(f"a simple graph on {n:,} vertices cannot have {m:,} edges")


def _keys(seed: int, purpose: int) -> np.typing.NDArray[np.uint64]:
    return np.random.SeedSequence(seed, spawn_key=(purpose,)).generate_state(6, np.uint64).astype(np.uint64)


def _permuted(values: Ints, size: int, keys: np.typing.NDArray[np.uint64]) -> Ints:
    """A permutation of 0..size-1: a Feistel network, applied again to whatever falls outside."""
    half = np.uint64(max(((size - 1).bit_length() + 1) // 2, 2))
    mask = (np.uint64(1) << half) - np.uint64(1)
    words, pending = values.astype(np.uint64), np.arange(len(values))
    while len(pending):
        left, right = words[pending] >> half, words[pending] & mask
        for key in keys:
            left, right = right, left ^ (scrambled(right ^ key) & mask)
        words[pending] = left << half | right
        pending = pending[words[pending] >= size]
    return words.view(np.int64)


def _distinct_pairs(positions: Ints, n: int, seed: int) -> tuple[Ints, Ints]:
    # Pair number d n + u joins u to the vertex d + 1 steps further round a circle; each pair has one number.
    steps, tails = np.divmod(_permuted(positions, math.comb(n, 2), _keys(seed, 1)), n)
    return tails, (tails + steps + 1) % n


def _any_pairs(random: np.random.Generator, n: int, count: int) -> tuple[Ints, Ints]:
    tails = random.integers(n, size=count)
    return tails, (tails + random.integers(1, n, size=count)) % n


def _zipf(random: np.random.Generator, n: int, exponent: float, count: int) -> Ints:
    """Exact sampling without a table: invert the integral of x^-exponent, and reject the excess area."""
    rise = 1 - exponent

    def area(x: np.typing.ArrayLike) -> np.typing.NDArray[np.float64]:
        return np.asarray(np.expm1(rise * np.log(x)) / rise if rise else np.log(x))

    items, pending = np.empty(count, np.int64), np.arange(count)
    while len(pending):
        points = random.uniform(area(1.5) - 1, area(n + 0.5), len(pending))
        ranks = np.clip(np.rint(np.exp(np.log1p(rise * points) / rise if rise else points)), 1, float(n))
        items[pending] = np.minimum(ranks.astype(np.int64), n) - 1
        # Far out the excess is below rounding error, so the test would only add noise.
        pending = pending[(ranks < 1 << 20) & (points < area(ranks + 0.5) - ranks**-exponent)]
    return items


class GeneratedReader(Reader):
    def __init__(self, generated: Generated, kind: Kind, reading: Reading) -> None:
        super().__init__(generated.name, kind, reading)
        if kind != generated.kind:
            raise self.error(f"it is a stream of {generated.kind}, but {kind} are needed")
        self._generated = generated
        self.description = f"generated with seed {generated.seed}"
        self.declare(generated.n, first=0)
        self.max_records = len(generated)
        self.has_deltas = generated.has_deltas
        self.has_weights = generated.max_weight is not None and reading.weighted
        if generated.max_weight is not None and not reading.weighted:
            self.remark("left the weights aside")
        self.own_size = self.array_bytes(len(generated))
        self.working_bytes = 160 * generated._churned_length(_BLOCK)

    def batches(self, size: int) -> Iterator[Batch]:
        start = 0
        for block in self._generated.blocks():
            weights = block.weights if self.has_weights else None
            yield Batch(tuple(map(Column, block.ids)), index_locator(self.name, start), block.deltas, weights)
            start += len(block)
