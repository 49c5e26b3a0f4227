"""What an algorithm is given: its streams, its randomness, and the meters of its passes and space."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol

import numpy as np

from annotated.api.steps.inputs import read
from annotated.errors import InputError
from annotated.estimators.result import Answer, Basis
from annotated.estimators.settings import Settings
from annotated.jit import Ints
from annotated.streams import Chunk, Labels, Stream
from annotated.streams.chunking import taken
from annotated.streams.edge_keys import arc_keys
from annotated.streams.limits import MAX_MASS, shown
from annotated.units import format_size, parse_size


class NeedsInsertions(InputError):
    """The stream has deletions, and the algorithm cannot take them."""


class Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


@dataclass(frozen=True)
class Outcome:
    """An algorithm's findings. `labelled` and `plain` are the long answer's columns: ids, then numbers.

    An id of -1 pads a short row.
    """

    answer: Answer
    claim: str
    basis: Basis = "certain"
    details: dict[str, Any] = field(default_factory=dict)
    labelled: Sequence[Ints] = ()
    plain: Sequence[Ints] = ()
    names: Sequence[Any] | None = None
    """A first column that is in the input's labels already, in place of `labelled`."""
    failure: float | None = None
    """Where it is not the one that was asked for."""


@dataclass(frozen=True)
class Edges:
    """A chunk of a graph. Unless it is directed, it has no loops and each tail is below its head."""

    tails: Ints
    heads: Ints
    deltas: Ints | None = None
    weights: Ints | None = None

    def __len__(self) -> int:
        return len(self.tails)

    def __getitem__(self, index: Any) -> "Edges":
        columns = (self.deltas, self.weights)
        return Edges(self.tails[index], self.heads[index], *(c if c is None else c[index] for c in columns))

    @property
    def keys(self) -> Ints:
        return arc_keys(self.tails, self.heads)

    @property
    def counts(self) -> Ints:
        return np.ones(len(self), np.int64) if self.deltas is None else self.deltas


class Run:
    def __init__(self, name: str, streams: Sequence[Stream], settings: Settings, seed: int) -> None:
        self.name, self.streams, self.settings, self.stream = name, streams, settings, streams[0]
        self.random = np.random.default_rng(seed)
        self.passes = self.peak_bytes = 0
        self.beside: dict[str, int] = {}
        self.warnings: list[str] = []
        self._limit = parse_size(settings.space)
        self._held: dict[str, int] = {}

    @property
    def labels(self) -> Labels:
        """Items have them only where the input declares them."""
        assert self.stream.labels is not None
        return self.stream.labels

    @property
    def n(self) -> int:
        return self.labels.n

    @property
    def known_length(self) -> int | None:
        """The number of records, or a bound on it, where that is known without another pass."""
        return self.stream.totals.updates if self.stream.totals else self.stream.max_records

    def key(self) -> np.uint64:
        """A fresh key for a hash function."""
        return self.random.integers(2**64, dtype=np.uint64)

    def label(self, vertex: Any) -> str:
        return shown(self.labels.names([vertex])[0])

    def hold(self, name: str, *parts: Sized | int) -> None:
        """Count `parts`, or so many bytes, as held from now on, in place of whatever had this name."""
        self._held[name] = 0
        size = sum(part if isinstance(part, int) else part.nbytes for part in parts)
        self.afford(size)
        self._held[name] = size
        self.peak_bytes = max(self.peak_bytes, sum(self._held.values()))

    def hold_beside(self, name: str, size: int) -> None:
        """`hold`, for what the algorithm's model takes as given. It counts like the rest, and is listed too."""
        self.hold(name, size)
        self.beside[name] = max(self.beside.get(name, 0), size)

    def afford(self, size: float) -> None:
        """Refuse, before they are allocated, `size` more bytes than `--space` allows."""
        if (total := int(size) + sum(self._held.values())) > self._limit:
            raise InputError(
                f"{self.name} needs at least {format_size(total)} with these settings, and --space allows "
                f"{format_size(self._limit)}; raise that, or ask for less"
            )

    def chunks(self, *, deletions: bool = True) -> Iterator[Chunk]:
        """One pass. Without `deletions`, a negative delta is refused and a zero one skipped."""
        self.passes += 1
        mass = 0.0
        for chunk in read(self.stream, self.stream.named_chunks() if self.stream.labels is None else None):
            if chunk.deltas is not None:
                mass += np.abs(chunk.deltas).sum(dtype=float)
                if mass >= MAX_MASS:
                    raise InputError(f"{self.stream.name}: the deltas' sizes add up to more than 2^62")
                if not deletions and (chunk.deltas <= 0).any():
                    chunk = self._insertions(chunk, chunk.deltas)
            yield chunk

    def edges(self, *, deletions: bool = True, directed: bool = False) -> Iterator[Edges]:
        """One pass over a graph."""
        for chunk in self.chunks(deletions=deletions):
            tails, heads = chunk.ids
            if directed:
                edges = Edges(tails, heads, chunk.deltas)
            else:
                edges = Edges(np.minimum(tails, heads), np.maximum(tails, heads), chunk.deltas, chunk.weights)
                if (loops := tails == heads).any():
                    edges = edges[~loops]
            if len(edges):
                yield edges

    def refuse_negative(self, counts: Ints, *ends: Ints) -> None:
        if len(bad := np.flatnonzero(counts < 0)):
            names = " ".join(self.label(column[bad[0]]) for column in ends if column[bad[0]] >= 0)
            raise InputError(
                f"{self.stream.name}: the edge {names} is deleted more often than it is inserted"
            )

    def _insertions(self, chunk: Chunk, deltas: Ints) -> Chunk:
        if deltas.min() < 0:
            raise NeedsInsertions(f"{self.stream.name} has deletions, and {self.name} takes insertions only")
        return taken(chunk, np.flatnonzero(deltas))


@dataclass(frozen=True)
class Algorithm:
    """A function from a run to its outcome, with what `annotated estimate --list` says of it."""

    name: str
    summary: str
    options: tuple[str, ...]
    """Those it takes, besides the ones that all do."""
    passes: int | None
    """The most that it makes by default; None if that depends on the input."""
    default_if: Callable[[Settings, bool], bool]
    """Whether it suits these settings, on a stream that may have deletions or not."""
    function: Callable[[Run], Outcome]

    def __call__(self, run: Run) -> Outcome:
        return self.function(run)


def algorithm(
    name: str,
    summary: str,
    options: str = "",
    passes: int | None = 1,
    default_if: Callable[[Settings, bool], bool] = lambda settings, deletions: True,
) -> Callable[[Callable[[Run], Outcome]], Algorithm]:
    return partial(Algorithm, name, summary, tuple(options.split()), passes, default_if)


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"
