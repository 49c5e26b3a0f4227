"""Items as keys of one word, with no table; and the spellings of the few that an answer must name.

Where the input declares its labels, a key is an id. Otherwise an integer from 0 to 2^62 − 1 is its own key, and
any other label is hashed to a key above those.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from annotated.errors import InputError
from annotated.estimators.context import Outcome, Run
from annotated.estimators.sketches.hashing import mix
from annotated.estimators.sketches.keys import NOTHING, among, first_places
from annotated.fields.modular import Word
from annotated.jit import Ints, Words, kernel
from annotated.streams.column import Column, from_spans
from annotated.streams.labels import names as labels
from annotated.streams.labels.table import names_in
from annotated.values.spelling import DECIMAL, INTEGER, Bytes

HASHED = 1 << 62
_HASHED, _NATURAL = np.uint64(HASHED), np.uint64(labels.NATURAL)
_TABLE = "labels"


@kernel
def _fold(keys: Ints, lows: Words, highs: Words, key: Word) -> None:
    for i in range(len(keys)):
        own = (highs[i] == _NATURAL) & (lows[i] < _HASHED)
        keys[i] = lows[i] if own else mix(mix(highs[i], key) + lows[i], key) >> np.uint64(2) | _HASHED


@dataclass(frozen=True)
class Items:
    keys: Ints
    deltas: Ints | None
    column: Column | None = None
    """The labels, if any of them was hashed."""


@dataclass(frozen=True)
class Spellings:
    """The labels of some hashed keys, which ascend. The texts lie end to end."""

    keys: Ints = field(default_factory=lambda: NOTHING)
    offsets: Ints = field(default_factory=lambda: np.zeros(1, np.int64))
    text: Bytes = field(default_factory=lambda: np.empty(0, np.uint8))

    @property
    def nbytes(self) -> int:
        return 2 * self.keys.nbytes + self.text.nbytes

    @classmethod
    def gathered(cls, keys: Ints, text: Bytes, starts: Ints, ends: Ints) -> "Spellings":
        offsets = np.concatenate([[0], np.cumsum(ends - starts)])
        return cls(
            keys, offsets, text[np.repeat(starts - offsets[:-1], ends - starts) + np.arange(offsets[-1])]
        )

    @classmethod
    def at(cls, chunk: Items, places: Ints) -> "Spellings":
        assert chunk.column is not None
        return cls.gathered(chunk.keys[places], *chunk.column.take(places).spans())

    @classmethod
    def union(cls, parts: Sequence["Spellings"]) -> "Spellings":
        lengths = np.concatenate([np.diff(part.offsets) for part in parts])
        keys = np.concatenate([part.keys for part in parts])
        text = np.concatenate([part.text for part in parts])
        whole = cls(keys, np.concatenate([[0], np.cumsum(lengths)]), text)
        return whole.take(np.unique(keys, return_index=True)[1])

    def take(self, places: Ints) -> "Spellings":
        return self.gathered(self.keys[places], self.text, self.offsets[places], self.offsets[places + 1])


class KeyedItems:
    """A run's items. With `named_afterwards`, `look_up` can name any key once the pass is over."""

    def __init__(self, run: Run, *, named_afterwards: bool = False) -> None:
        self._run, self.declared = run, run.stream.labels is not None
        self.most = run.n if self.declared else run.known_length or HASHED
        """A bound on the number of distinct items."""
        self._hash_key, self._key = run.key(), run.key()
        self._hashed = self._longest = 0
        # A file can be read again for its spellings. Of a pipe, they must all be kept.
        self._table = [Spellings()] if named_afterwards and not run.stream.repeatable else []

    def _keys(self, names: labels.Names) -> Ints:
        keys = np.empty(len(names), np.int64)
        # One word of hash is enough. It stands for both where other labels, which have two, are among them.
        words = names.keys(np.full(1 if names.texts == len(names) else 2, self._hash_key).view(np.int64))
        _fold(keys, words[0], words[-1], self._key)
        return keys

    def chunks(self, *, deletions: bool = True) -> Iterator[Items]:
        """One pass."""
        for chunk in self._run.chunks(deletions=deletions):
            if not len(chunk):
                continue
            column = chunk.names[0].column if chunk.names else None
            if column is None or (column.forms is None and column.values.view(np.uint64).max() < HASHED):
                yield Items(chunk.ids[0] if column is None else column.values, chunk.deltas)
                continue
            items = Items(self._keys(chunk.names[0]), chunk.deltas, column)
            self._hashed += int(np.count_nonzero(items.keys >= HASHED))
            self._longest = max(self._longest, chunk.names[0].longest)
            if self._table:
                self._tabulate(items)
            yield items

    def _tabulate(self, chunk: Items) -> None:
        keys, places = np.unique(chunk.keys, return_index=True)
        self._table.append(Spellings.at(chunk, places[(keys >= HASHED) & ~among(keys, self._table[0].keys)]))
        if sum(len(part.keys) for part in self._table) > 2 * len(self._table[0].keys):
            self._table = [Spellings.union(self._table)]
        self._run.hold_beside(_TABLE, sum(part.nbytes for part in self._table))

    def rules(self, label: Hashable) -> Ints:
        """The keys that a user may mean by this label, the likeliest first."""
        if self.declared:
            return np.array([self._run.labels.id_of(label)])
        return self._keys(labels.meanings_of(label))

    def named(self, keys: Ints, spellings: Spellings) -> list[Any]:
        """The input's own labels. `spellings` has those that were hashed."""
        if self.declared:
            return self._run.labels.names(keys)
        names, hashed = keys.astype(object), keys >= HASHED
        places = np.searchsorted(spellings.keys, keys[hashed])
        column = from_spans(spellings.text, spellings.offsets[places], spellings.offsets[places + 1])
        if column.forms is not None and not self._run.stream.reading.tokens:
            column.forms[column.forms == DECIMAL] = INTEGER
        names[hashed] = np.array(names_in(column), object)
        return list(names)

    def look_up(self, keys: Ints) -> list[Any]:
        """`named`, after the pass. A file is read again, if any of these keys was hashed."""
        if self._table:
            return self.named(keys, Spellings.union(self._table))
        names, wanted = NameTracker(self), np.sort(keys)
        if not self.declared and keys.max(initial=0) >= HASHED:
            for chunk in self.chunks():
                found = names.keep(wanted, chunk)
                self._run.hold("names", names, wanted)
            if len(found) < len(wanted):
                raise InputError(f"{self._run.stream.name} changed between two passes")
        return names.of(keys)

    def barring_collisions(self, outcome: Outcome, watched: int) -> Outcome:
        """What is certain of keys holds of labels unless one of the `watched` keys stands for two."""
        if outcome.basis != "certain" or not self._hashed:
            return outcome
        chance = 2 / HASHED + labels.collision_chance(self._longest, 1)
        failure = float(f"{1.1 * max(watched, 1) * self._hashed * chance:.2g}")
        return replace(outcome, basis="proved", failure=min(failure, 1))


class NameTracker:
    """Follows the spellings of a changing few keys."""

    def __init__(self, items: KeyedItems) -> None:
        self._items, self._spellings = items, Spellings()

    @property
    def nbytes(self) -> int:
        return self._spellings.nbytes

    def keep(self, wanted: Ints, chunk: Items) -> Ints:
        """Forget all but the `wanted` keys, which ascend, and learn those in `chunk`. Returns the ones it can name."""
        if self._items.declared:
            return wanted
        hashed, known = wanted[wanted >= HASHED], self._spellings
        if not (stays := among(known.keys, hashed)).all():
            known = known.take(np.flatnonzero(stays))
        if len(missing := hashed[~among(hashed, known.keys)]) and chunk.column is not None:
            places = first_places(missing, chunk.keys)
            known = Spellings.union([known, Spellings.at(chunk, places[places >= 0])])
        self._spellings = known
        return np.concatenate([wanted[wanted < HASHED], known.keys])

    def of(self, keys: Ints) -> list[Any]:
        return self._items.named(keys, self._spellings)
