"""What a client with no label table learns of the labels, in a few hundred bytes. All of it is public."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from annotated.jit import Ints, kernel_after
from annotated.protocols.core.updates import mentions_of
from annotated.streams import Chunk
from annotated.streams.chunk import exact_sum
from annotated.streams.labels.names import Names, collision_chance, meanings_of
from annotated.streams.labels.table import SMALL_TABLE_BYTES, Labels
from annotated.transcripts.headers import NameSummary

_REGISTERS = 256
_ZERO = ord("0")
# Keys are as long as this many labels of this length need. What the stream turns out to have is what is reported.
_ASSUMED_LABELS, _ASSUMED_BYTES = 2**31, 512
# An estimate is within 7% or so, and is half the truth with a chance that is below any that matters.
_MARGIN, _SLACK = 2, 64
_NO_GAPS = 1.3


def planned_summary(security: int, chosen: Mapping[str, str], estimate: int) -> NameSummary:
    words = 2
    while _ASSUMED_LABELS**2 * collision_chance(_ASSUMED_BYTES, words) > 2.0 ** -(security + 2):
        words += 1
    return NameSummary(words=words, chosen=dict(chosen), estimate=estimate)


def unread(names: NameSummary) -> NameSummary:
    """The summary of no label, for a sketch with the same keys and options."""
    return NameSummary(words=names.words, chosen=names.chosen)


def most_labels(names: NameSummary) -> int:
    """How many labels a proof may have, which bounds what a prover can make the verifier hold."""
    return min(names.mentions, _MARGIN * names.estimate + _SLACK)


def likely_table(names: NameSummary, ends: Sequence[int]) -> Labels:
    """A stand-in for the table, which takes no more room. `ends` has the least and the largest integer label."""
    span = max(ends, default=-1) - min(ends, default=0) + 1
    if not names.longest and span <= _NO_GAPS * names.estimate:
        return Labels(range(span))
    return Labels(8 * np.arange(min(names.estimate, SMALL_TABLE_BYTES)))


@kernel_after(12_000)
def _note(registers: Ints, ids: Ints, times: Ints | None) -> np.uint64:
    """Raise the registers, and return the checksum."""
    checksum = np.uint64(0)
    for i in range(len(ids)):
        word = np.uint64(np.uint64(ids[i]) + np.uint64(0x632BE59BD9B4E019))
        for _ in range(2):
            word = np.uint64((word ^ (word >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93))
        checksum += (word ^ (word >> np.uint64(32))) * np.uint64(1 if times is None else times[i])
        place = word >> np.uint64(56)
        while (
            registers[place] < 56
            and np.uint64(word << np.uint64(8)) >> np.uint64(1) >> np.uint64(63 - registers[place]) == 0
        ):
            registers[place] += 1
    return np.uint64(checksum)


def mention_checksum(ids: Ints, times: Ints) -> int:
    return int(_note(np.zeros(_REGISTERS, np.int64), ids, times))


def _estimate(registers: Ints) -> int:
    """Flajolet, Fusy, Gandouet and Meunier, "HyperLogLog", with linear counting for few labels."""
    raw = 0.7183 * _REGISTERS**2 / float((0.5**registers).sum())
    empty = int(np.count_nonzero(registers == 0))
    return round(_REGISTERS * math.log(_REGISTERS / empty) if empty and raw < 2.5 * _REGISTERS else raw)


def _registers(names: NameSummary) -> Ints:
    return np.frombuffer(names.registers.ljust(_REGISTERS, "0").encode(), np.uint8).astype(np.int64) - _ZERO


def _written(registers: Ints) -> dict[str, object]:
    return {
        "registers": (registers + _ZERO).astype(np.uint8).tobytes().decode(),
        "estimate": _estimate(registers),
    }


def joined_summary(first: NameSummary, second: NameSummary) -> NameSummary:
    mentions = first.mentions + second.mentions
    text_bytes = first.mean_bytes * first.mentions + second.mean_bytes * second.mentions
    facts = {
        "mentions": mentions,
        "checksum": (first.checksum + second.checksum) % 2**64,
        "longest": max(first.longest, second.longest),
        "mean_bytes": -(-text_bytes // max(1, mentions)),  # upwards, since it bounds the labels of a proof
        "kinds": tuple(sorted({*first.kinds, *second.kinds})),
    }
    return first.model_copy(update=facts | _written(np.maximum(_registers(first), _registers(second))))


class NameSurvey:
    """The summary of one pass, and which of the chosen labels it did not meet."""

    def __init__(self, planned: NameSummary) -> None:
        self._words = planned.words
        self._registers = np.zeros(_REGISTERS, np.int64)
        self._mentions = self._checksum = self._longest = self._text_bytes = self._labels = 0
        self._kinds: set[str] = set()
        self.ends: list[int] = []
        """The least and the largest value among the labels. It is not part of the summary."""
        self.unmet = {label: meanings_of(label).public_ids() for label in planned.chosen.values()}

    def add(self, chunk: Chunk) -> None:
        if chunk.lone is not None:
            self._add(chunk.lone, chunk.lone.public_ids(), None)
        for names, ids in zip(chunk.names, chunk.ids, strict=False):
            self._add(names, ids, mentions_of(chunk))

    def _add(self, names: Names, ids: Ints, times: Ints | None) -> None:
        self._checksum = (self._checksum + int(_note(self._registers, ids, times))) % 2**64
        self._mentions += len(ids) if times is None else exact_sum(times)
        self._longest = max(self._longest, names.longest)
        if len(ids) and not names.longest:
            ends = [*self.ends, int(names.column.values.min()), int(names.column.values.max())]
            self.ends = [min(ends), max(ends)]
        self._text_bytes, self._labels = self._text_bytes + names.text_bytes, self._labels + len(ids)
        counts = {
            "texts": names.texts,
            "instants": names.instants,
            "decimals": names.decimals,
            "integers": len(ids) - names.texts - names.instants - names.decimals,
        }
        self._kinds.update(kind for kind, count in counts.items() if count)
        self.unmet = {label: own for label, own in self.unmet.items() if not np.isin(ids, own).any()}

    @property
    def summary(self) -> NameSummary:
        facts = {
            "words": self._words,
            "mentions": self._mentions,
            "checksum": self._checksum,
            "longest": self._longest,
            "mean_bytes": round(self._text_bytes / max(1, self._labels)),
            "kinds": tuple(sorted(self._kinds)),
        }
        return NameSummary.model_validate(facts | _written(self._registers))
