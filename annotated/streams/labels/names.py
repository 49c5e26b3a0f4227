"""Labels as keys of a few words, with no table.

An integer keeps its value, and a time or a decimal has a key that keeps its order. Any other label is
hashed: each word is a polynomial in a key of its own, whose coefficients are the length and the bytes, seven at a
time. Two labels of at most L bytes then get the same word for at most L/7 + 2 of the p keys.
"""

import numpy as np

from annotated.errors import InputError
from annotated.fields.modular import DEFAULT_PRIME, ONE, ZERO, add, mul
from annotated.jit import Ints, Words, kernel, kernel_after, scratch
from annotated.streams.column import Column, Locate, Mask, UnsignedColumn, encoded, from_texts
from annotated.streams.limits import shown
from annotated.values.ordering import MARK, UNORDERED, decimal_keys, instant_keys
from annotated.values.spelling import DECIMAL, INTEGER, POWER, WIDE, Bytes, spell_keys, tidied
from annotated.values.words import address_of, bytes_at

NEGATIVE, NATURAL = 0, 1
"""The second word of an integer's key. That of an instant is larger."""

_LIMB_BYTES = 7
_RUN = 256
_PUBLIC_KEY = np.array([0x6A09E667F3BCC908], np.uint64)


@kernel_after(60_000)
def _hash(out: Words, keys: Words, powers: Words, text: Bytes, starts: Ints, ends: Ints) -> None:
    """A run of names goes limb by limb, so that the products vectorise."""
    room, address, size = scratch(_RUN, np.uint64), address_of(text), len(text)
    for first in range(0, len(starts), _RUN):
        lefts, rights = starts[first : first + _RUN], ends[first : first + _RUN]
        limbs, longest = room[: len(lefts)], 0
        for i in range(len(limbs)):
            limbs[i] = rights[i] - lefts[i]
            longest = max(longest, rights[i] - lefts[i])
        for offset in range(-_LIMB_BYTES, longest, _LIMB_BYTES):
            for i in range(len(limbs) if offset >= 0 else 0):
                at = lefts[i] + offset
                limbs[i] = bytes_at(address, size, at, max(0, min(_LIMB_BYTES, rights[i] - at)))
            for k in range(len(keys)):
                power = powers[k] = mul(ONE if offset < 0 else powers[k], keys[k], None)
                words = out[k, first : first + len(limbs)]
                for i in range(len(words)):
                    words[i] = add(ZERO if offset < 0 else words[i], mul(power, limbs[i], None), None)


def hashed_texts(keys: Words, text: Bytes, starts: Ints, ends: Ints) -> Words:
    """A row for each hash key."""
    hashes = np.empty((len(keys), len(starts)), np.uint64)
    if len(starts):
        _hash(hashes, keys, np.empty_like(keys), np.ascontiguousarray(text), starts, ends)
    return hashes


def collision_chance(longest: int, words: int) -> float:
    """That two given labels of at most so many bytes get the same key.

    The factor 2 allows for hash keys that are uniform over 64 bits, and not over the field.
    """
    return float((2 * (longest // _LIMB_BYTES + 2) / DEFAULT_PRIME) ** words)


class Names:
    """A column of labels, sorted into those that keep their value and those that are hashed."""

    def __init__(self, column: Column, *, exact: bool = True) -> None:
        """Unless `exact`, 3.0 is the integer 3."""
        self.column, self.exact = column, exact
        self.hashed: Ints | slice = slice(0)
        """The places of the labels that are hashed."""
        self.instants = self.decimals = self.longest = self.text_bytes = 0
        self._ordered = np.empty((2, len(column)), np.uint64)
        spelt = None if column.forms is None else column.forms > (INTEGER if exact else DECIMAL)
        if spelt is None or not spelt.all():
            self._ordered[0] = column.values.view(np.uint64)
            self._ordered[1] = NATURAL if isinstance(column, UnsignedColumn) else column.values >= 0
        if column.forms is not None and spelt is not None:
            self._sort_texts(column, column.forms, spelt)
        elif isinstance(column, UnsignedColumn):
            # A table, and so a proof, spells what is beyond int64: in 19 digits, or in 20 from 10^19 upwards.
            wide, wider = (int(np.count_nonzero(self._ordered[0] >= least)) for least in (2**63, 10**19))
            self.longest, self.text_bytes = 19 * bool(wide) + bool(wider), 19 * wide + wider
        self._starts, self._ends = column.starts[self.hashed], column.ends[self.hashed]

    def _sort_texts(self, column: Column, forms: Bytes, spelt: Mask) -> None:
        lengths = column.ends - column.starts
        lengths[~spelt] = 0
        self.longest, self.text_bytes = int(lengths.max(initial=0)), int(lengths.sum())
        if (forms == WIDE).any():
            wide = np.flatnonzero(forms == WIDE)
            found, values = forms[wide], np.zeros(len(wide), np.uint64)
            spell_keys(column.text, column.starts[wide], column.ends[wide], found, values)
            fits = wide[found == INTEGER]
            self._ordered[0, fits], self._ordered[1, fits], spelt[fits] = (
                values[found == INTEGER],
                NATURAL,
                False,
            )
        self.instants = instant_keys(column.text, column.starts, column.ends, spelt, self._ordered)
        self.decimals = decimal_keys(column.text, column.starts, column.ends, spelt, self._ordered)
        self.hashed = slice(None) if spelt.all() else np.flatnonzero(spelt)

    def __len__(self) -> int:
        return len(self.column)

    @property
    def texts(self) -> int:
        """How many are hashed."""
        return len(self._starts)

    def keys(self, hash_keys: Ints) -> Words:
        """For hash keys of shape (..., words), keys of shape (..., words, labels), the lowest word first."""
        hashes = self._hashes(hash_keys.view(np.uint64).reshape(-1)).reshape(*hash_keys.shape, self.texts)
        if self.texts == len(self):
            return hashes
        keys = np.zeros((*hash_keys.shape, len(self)), np.uint64)
        keys[..., :2, :] = self._ordered
        keys[..., self.hashed] = hashes
        return keys

    def public_ids(self) -> Ints:
        """A word for each label, for checksums and estimates. Anyone can make two of these collide."""
        if self.texts == len(self):
            return self._hashes(_PUBLIC_KEY).view(np.int64).ravel()
        ids: Words = self._ordered[0] + (self._ordered[1] - ONE) * _PUBLIC_KEY[0]
        ids[self.hashed] = self._hashes(_PUBLIC_KEY)[0]
        return ids.view(np.int64)

    def _hashes(self, keys: Words) -> Words:
        return hashed_texts(keys, self.column.text, self._starts, self._ends)

    def require_order(self, locate: Locate) -> None:
        """An integer beyond 64 bits passes, since a table can hold it."""
        assert self.column.forms is not None
        places = np.arange(len(self))[self.hashed]
        for place in places[self.column.forms[places] != WIDE][:1].tolist():
            raise InputError(
                f"{locate(place)}: {shown(self.column.spelt(place).removeprefix(MARK.encode()))} {UNORDERED}"
            )

    def take(self, places: Ints | slice) -> "Names":
        return Names(self.column.take(places), exact=self.exact)

    def same_as(self, other: "Names") -> Mask:
        """Whether each is the same label as the one in its place there."""
        same: Mask = self.public_ids() == other.public_ids()
        if self.texts or other.texts:
            ours, theirs = np.zeros((2, len(self)), np.bool_)
            ours[self.hashed] = theirs[other.hashed] = True
            same &= ours == theirs
            a, b = self.column, other.column
            if len(both := np.flatnonzero(same & ours)):
                same[both] = _equal(
                    a.text, a.starts[both], a.ends[both], b.text, b.starts[both], b.ends[both]
                )
            same &= ours | (self._ordered == other._ordered).all(axis=0)
        else:
            same &= self._ordered[1] == other._ordered[1]
        return same


@kernel
def _equal(text: Bytes, starts: Ints, ends: Ints, other: Bytes, other_starts: Ints, other_ends: Ints) -> Mask:
    equal = np.empty(len(starts), np.bool_)
    for i in range(len(starts)):
        length = ends[i] - starts[i]
        equal[i] = length == other_ends[i] - other_starts[i]
        for offset in range(length if equal[i] else 0):
            equal[i] &= text[starts[i] + offset] == other[other_starts[i] + offset]
    return equal


def meanings_of(label: object) -> Names:
    """The labels that a user may mean by this one, the likeliest first: itself, tidied, and the number it spells."""
    texts = [encoded(label), *([encoded(tidied(label))] if isinstance(label, str) else [])]
    column = from_texts(texts)
    if column.forms is not None and column.forms[-1] <= POWER:
        texts.append(b"%d" % column.values[-1])
    return Names(from_texts(list(dict.fromkeys(texts))))


def label_named(text: str) -> Names:
    """The one label that is spelt just so."""
    return Names(from_texts([encoded(text)]))
