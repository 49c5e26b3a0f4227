"""The file that the client keeps: its random points, its sketches and its labels."""

import hashlib
import os
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, fields, replace
from math import prod
from typing import Any, BinaryIO, Literal, Self

import numpy as np
from numpy.typing import NDArray

from annotated.docstrings import with_field_docs
from annotated.errors import InputError
from annotated.transcripts.files import PathLike, reading, shown, writing
from annotated.transcripts.headers import (
    MAX_HEADER_BYTES,
    History,
    Query,
    SecretHeader,
    StoredArray,
    Version,
    parse_header,
)
from annotated.transcripts.ledger import Account
from annotated.transcripts.locking import locked

_CHECKSUM_BYTES = 32
_MAX_AXES = 32
_MAX_WORDS = 2**56
# A file keeps the readings of this many pieces, the latest, so that it does not grow with every update.
_STORED_READINGS = 4

SPENT = "spent"
"""The array in which an interactive scheme's verifier counts the questions that it has asked."""
RESERVE, SHARES = "reserve/", "shares/"
"""Open the names of the arrays of a question that is never asked, and of the named pieces."""


def new_shard() -> str:
    return os.urandom(8).hex()


@with_field_docs
@dataclass(eq=False)
class Secret:
    """The verifier's state after the stream. Whoever sees it can forge proofs; `query` alone is public."""

    query: Query
    """The public part, for the prover."""
    lanes: tuple[int, ...]
    """The prime of each secret point."""
    seed: int | None = field(repr=False)
    """What the points were drawn from in an experiment; otherwise None."""
    sketch_bytes: int
    """The verifier's peak memory while it read the stream."""
    buffer_bytes: int
    """A bound on the fixed buffer that it used."""
    arrays: dict[str, NDArray[Any]] = field(repr=False)
    """The points and the sketches, by name."""
    labels: bytes = field(repr=False)
    """The label table, as it is stored."""
    shards: tuple[str, ...] = field(default_factory=lambda: (new_shard(),))
    """A name for each sketch that went into this one, so that none is merged in twice."""
    earlier_error: float = 0
    """The soundness error of the questions that were asked before, at the same secret points."""
    path: str | None = None
    """The file that it was last loaded from or saved to. Spending the secret marks that too."""
    history: History = field(default_factory=History, repr=False)
    """What the client noticed while it read."""
    kept: dict[str, NDArray[Any]] = field(default_factory=dict, repr=False)
    """The reserve, and the shares of the named pieces. No verifier is given these."""
    seen: tuple[str, ...] = field(default=(), repr=False)
    """A digest of each recent update that has no name."""
    forgotten: tuple[str, ...] = field(default=(), repr=False)
    """The names or patterns that were last forgotten."""
    causes: dict[str, tuple[str, ...]] = field(default_factory=dict, repr=False)
    """For each trait that a named piece has had, such as arcs, the pieces that have it. Those with no name are ""."""

    @property
    def version(self) -> Version:
        """The format of its file."""
        return 3 if self.query.version > 2 or self.kept or self.seen or self.forgotten else 2

    @property
    def has_reserve(self) -> bool:
        """Whether it can be updated and renewed when no question is left."""
        return any(name.startswith(RESERVE) for name in self.kept)

    @property
    def questions_left(self) -> int | None:
        """None if checking a proof does not use the secret up."""
        if SPENT not in self.arrays:
            return None
        return max(0, self.query.shape["questions"] - self.catch_up())

    def catch_up(self) -> int:
        """Count as spent what any copy of this interactive secret has spent, and return how many that is."""
        spent = Account(self.shards).first_unspent(int(self.arrays[SPENT][0]))
        self.arrays[SPENT][0] = spent
        return spent

    def _note_saved(self) -> Self:
        if SPENT in self.arrays:
            Account(self.shards).note_saved()
        return self

    def __getstate__(self) -> dict[str, Any]:
        """A pickle is a copy that may be saved."""
        return vars(self._note_saved())

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"history": History(), "kept": {}, "causes": {}} | state)
        self._note_saved()

    def remember(self, path: PathLike) -> Self:
        """Note the file that holds this secret."""
        self.path = os.path.realpath(path) if path != "-" and os.path.isfile(path) else None
        return self

    def without_spare_primes(self) -> Self:
        """The secret without the lanes that its query does not need. They come last."""
        kept = sum(prime in self.query.primes for prime in self.lanes)
        arrays = {name: a[:kept] if a.dtype == np.uint64 else a for name, a in self.arrays.items()}
        return replace(self, lanes=self.lanes[:kept], arrays=arrays)

    def with_lanes(self, lanes: Sequence[int]) -> Self:
        """The secret with only so many points of each prime, or with fewer if it has no more."""
        kept = [i for i, prime in enumerate(self.lanes) if self.lanes[:i].count(prime) < lanes.count(prime)]
        arrays = {name: a[kept] if a.dtype == np.uint64 else a for name, a in self.arrays.items()}
        return replace(self, lanes=tuple(self.lanes[i] for i in kept), arrays=arrays)

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Write the file, readable by its owner alone. An existing one is kept unless `force` is set.

        Questions that any copy has spent meanwhile stay so.
        """
        with ExitStack() as lock:
            if force and os.path.isfile(path):
                lock.enter_context(locked(path))
            for other in filter(None, (self.path, path) if SPENT in self.arrays else ()):
                with suppress(InputError):  # it may be gone, or hold something else
                    if os.path.isfile(other):
                        adopt_marks(self, Secret.load(other))
            with writing(path, mode=0o600, replace=force) as file:
                self.write(file)
        self.remember(path)

    def write(self, file: BinaryIO) -> None:
        """Write the secret to an open binary file."""
        if SPENT in self.arrays and self.arrays[SPENT].shape == (1,):
            self._note_saved().catch_up()
        checksum = hashlib.sha256()
        bodies = (
            array.astype(f"<{_type_of(array)}").tobytes() for array in (self.arrays | self.kept).values()
        )
        for part in (self._header().line(), *bodies, self.labels):
            checksum.update(part)
            file.write(part)
        file.write(checksum.digest())

    @property
    def file_bytes(self) -> int:
        """The size of its file."""
        arrays = sum(8 * array.size for array in (self.arrays | self.kept).values())
        return len(self._header().line()) + arrays + len(self.labels) + _CHECKSUM_BYTES

    def _header(self) -> SecretHeader:
        history = self.history.model_copy(update={"readings": self.history.readings[-_STORED_READINGS:]})
        facts: dict[str, Any] = {name: getattr(self, name) for name in _FACTS} | {"history": history}
        return SecretHeader(
            **facts,
            version=self.version,
            arrays=tuple(
                StoredArray(name=name, type=_type_of(array), shape=array.shape)
                for name, array in (self.arrays | self.kept).items()
            ),
            label_bytes=len(self.labels),
        )

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a secret from its file."""
        with reading(path) as file:
            return cls.read(file.readline(MAX_HEADER_BYTES), file, shown(path)).remember(path)

    @classmethod
    def read(cls, line: bytes, file: BinaryIO, name: str) -> Self:
        """Read the rest of a file whose first `line` has been taken."""
        header = parse_header(line, SecretHeader, name)
        rest = file.read()
        body, checksum = rest[:-_CHECKSUM_BYTES], rest[-_CHECKSUM_BYTES:]
        if not all(_is_possible(stored, header) for stored in header.arrays):
            raise InputError(f"{name} is damaged: one of its arrays has an impossible form")
        expected = sum(8 * prod(stored.shape) for stored in header.arrays) + header.label_bytes
        if len(body) != expected or hashlib.sha256(line + body).digest() != checksum:
            raise InputError(f"{name} is damaged: it is cut short or its checksum is wrong")
        arrays, offset = {}, 0
        for stored in header.arrays:
            words = np.frombuffer(body, f"<{stored.type}", prod(stored.shape), offset)
            arrays[stored.name] = words.astype(stored.type).reshape(stored.shape)
            offset += words.nbytes
        if SPENT in arrays and arrays[SPENT][0] < 0:
            raise InputError(f"{name} is damaged: its count of spent questions is negative")
        facts = {name: getattr(header, name) for name in _FACTS}
        kept = {name: arrays.pop(name) for name in list(arrays) if name.startswith((RESERVE, SHARES))}
        return cls(arrays=arrays, kept=kept, labels=body[offset:], **facts)._note_saved()


_FACTS = [fact.name for fact in fields(Secret) if fact.name not in ("arrays", "kept", "labels", "path")]


def _type_of(array: NDArray[Any]) -> Literal["u8", "i8"]:
    return "u8" if array.dtype.kind == "u" else "i8"


def _is_possible(stored: StoredArray, header: SecretHeader) -> bool:
    """Whether NumPy can make the array, even an empty one, and the form is one that `Secret` itself relies on."""
    if len(stored.shape) > _MAX_AXES or prod(filter(None, stored.shape)) > _MAX_WORDS:
        return False
    if stored.name == SPENT:
        return (stored.type, stored.shape) == ("i8", (1,)) and "questions" in header.query.shape
    return stored.type == "i8" or stored.shape[:1] == (len(header.lanes),)


def adopt_marks(secret: Secret, stored: Secret) -> bool:
    """If `stored` is the same interactive sketch, count what it has spent as spent in `secret` too."""
    same = stored.shards == secret.shards and SPENT in stored.arrays
    if same:
        secret.arrays[SPENT][0] = max(secret.arrays[SPENT][0], stored.arrays[SPENT][0])
    return same
