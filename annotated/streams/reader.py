"""What every format and every kind of Python source implements."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass

from annotated.errors import InputError
from annotated.jit import Ints
from annotated.streams.chunk import CHUNK_SIZE, Kind
from annotated.streams.column import Column, Locate, SpeltWeights
from annotated.streams.labels.collector import LabelCollector
from annotated.streams.labels.table import Labels
from annotated.streams.limits import MAX_ITEMS, MAX_VERTICES
from annotated.streams.limits import WARNING as WARNING
from annotated.streams.reading import Reading
from annotated.streams.sources.batching import Batching
from annotated.streams.sources.source import Source
from annotated.values.types import Type


@dataclass(frozen=True)
class Batch:
    """Consecutive records in the input's own labels. No array in it is changed afterwards."""

    labels: tuple[Column, ...]
    locate: Locate
    deltas: Ints | None = None
    weights: Ints | SpeltWeights | None = None
    places: tuple[Ints, ...] = ()
    """For vertex sets: each member's set number and side."""
    skipped: int = 0
    """How many records were left out of it for a missing value."""
    lone: Column | None = None
    """Vertices that the input lists here, though they may have no edge."""
    spelt_deltas: Column | None = None
    """In place of `deltas`, where some are not plain integers."""
    types: tuple[Type | None, ...] = ()
    """What the source says that each column of labels holds."""


class Origin:
    """An input by its name: the options for reading it, what that costs, and what there is to tell the user."""

    description: str
    source: Source | None = None
    """The file, if it is one."""
    is_at_hand = True
    """Whether it can be read again whatever its `source` is, or without one."""
    own_size: int | None = None
    """The bytes of an input without a `source`, where they are known."""
    working_bytes = 64 * CHUNK_SIZE
    """What a pass takes besides the source's buffers and the texts of a batch."""

    def __init__(self, name: str, kind: Kind, reading: Reading) -> None:
        self.name = name
        self.kind = kind
        self.reading = reading
        self.asked_format = reading.format
        self.batching, self.owned = Batching(), ExitStack()
        self._remarks: dict[str, str] = {}
        self._held_bytes = 0

    def own(self, source: Source) -> None:
        self.name, self.source, self.is_at_hand = source.name, source, False
        self.owned.callback(source.close)

    def close(self) -> None:
        self.owned.close()

    def resolve(self, **choices: object) -> None:
        """Record what was found, so that the server need not guess."""
        self.reading = self.reading.model_copy(update=choices)

    @property
    def repeatable(self) -> bool:
        return self.is_at_hand or bool(self.source and self.source.repeatable)

    @property
    def size_bytes(self) -> int | None:
        return self.source.size if self.source else self.own_size

    @property
    def compressed_bytes(self) -> int | None:
        """An estimate of the input's size when compressed, if it is a file. It is known after a pass."""
        return self.source.compressed_bytes if self.source else None

    @property
    def buffer_bytes(self) -> int:
        return (
            self.working_bytes + self.batching.buffer_bytes + (self.source.buffer_bytes if self.source else 0)
        )

    @property
    def held_bytes(self) -> int:
        """What it holds besides `buffer_bytes`, which grows with the input."""
        return self._held_bytes

    def hold(self, size: int) -> None:
        self._held_bytes = max(self._held_bytes, size)

    def remark(self, text: str, topic: str | None = None) -> None:
        """Note something for the user, in place of any earlier remark on the same topic."""
        self._remarks[topic or text] = text

    def warn(self, text: str, topic: str | None = None) -> None:
        """Note that a user may have expected another reading. The text names the option that gives it."""
        self.remark(WARNING + text, topic)

    def remarks(self) -> list[str]:
        return [*(self.source.remarks if self.source else ()), *self._remarks.values()]

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}: {cause}" if line is None else f"{self.name}, line {line}: {cause}")


class Reader(Origin, ABC):
    """Turns one input into batches. The constructor reads no more than it takes to fill the attributes."""

    declared: Labels | None = None
    """The universe, where the input itself states one."""
    columns: tuple[str | int, ...] = ()
    """Where the item or the two ends come from: the columns' names, or else their numbers from 1."""
    guessed_ends: str | None = None
    """The value of --columns that gives the ends, if only their places among more columns chose them."""
    has_deltas = False
    has_weights = False
    has_types = False
    """Whether its batches may have `types`."""
    max_records: int | None = None
    states_direction = False
    """Whether records that are not `mirrored` are arcs by the source's own word."""
    hints_at_arcs: str | None = None
    """Why records that are read as undirected by default may be meant as arcs, such as "its header says Directed"."""
    mirrored = False
    """Each record is an undirected edge, to be delivered in both directions where arcs are wanted."""
    symmetric = False
    """The graph is undirected, and the reader itself delivers both directions where they are wanted."""
    lists_neighbours = False
    """The reader itself delivers adjacency lists when they are asked for."""
    paired = False

    @abstractmethod
    def batches(self, size: int) -> Iterator[Batch]:
        """One pass. `size` is the length that suits the caller; a reader may use another."""

    def glance(self, *, alone: bool) -> Batch | None:
        """The first batch, if that can be had without using the input up. `alone` says that no other is open."""
        return next(self.batches(CHUNK_SIZE), None) if self.repeatable else None

    def keep(self) -> None:
        """Make a reader that is not repeatable so."""
        raise NotImplementedError

    def declare(self, count: int, first: int) -> None:
        check_universe(count, self.kind, f"{self.name}: the declared size")
        self.declared = Labels(range(first, first + count))

    def declare_labels(self, vertices: Column, noun: str, *, exact: bool = True) -> Labels:
        """The table has fewer labels than there are `vertices` if two of those have the same."""
        vertices.check_labels(lambda position: f"{self.name}, {noun} {position + 1}")
        collector = LabelCollector()
        collector.add(vertices, exact=exact)
        self.declared = collector.labels()
        return self.declared

    def array_bytes(self, records: int) -> int:
        """What so many records would take as an int64 array."""
        return 8 * records * ((self.kind == "edges") + 1 + self.has_deltas + self.has_weights)

    def edge_batch(self, ends: tuple[Column, Column], values: Callable[[], Column], locate: Locate) -> Batch:
        """The edges' `values` are read only if they are wanted."""
        deltas = values().deltas(locate) if self.has_deltas else None
        return Batch(ends, locate, deltas, values().weights(locate) if self.has_weights else None)


def check_universe(count: int, kind: Kind, subject: str, items: int = MAX_ITEMS) -> None:
    most = items if kind == "items" else MAX_VERTICES
    if not 0 <= count <= most:
        noun = "items" if kind == "items" else "vertices"
        raise InputError(f"{subject} must be between 0 and the limit of 2^{most.bit_length() - 1} {noun}")
