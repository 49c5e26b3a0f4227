"""How a scheme tells items or vertices apart. The task settles that once, and the scheme asks the result.

A key has a row for each of its words, the lowest first.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from annotated.fields.hypercube import variables_for
from annotated.jit import Ints, Words, thread_count
from annotated.problems.task import Task
from annotated.streams import Chunk, Labels
from annotated.streams.labels.names import NATURAL, Names, label_named, meanings_of
from annotated.transcripts.headers import NameSummary
from annotated.wide import from_integers

# Questions whose keys are in the buffer at once, over all threads, unless there are more threads than this.
_HASHED_TOGETHER = 8


class Labelling:
    """By the ids 0..n-1, which are declared or are places in the client's table. An id is its own key."""

    counts_mentions = False
    """Whether a sketch must count how often each label occurs, since nothing else says which there are."""

    def __init__(self, task: Task) -> None:
        self._task, self.hash_words, self.mentions = task, 0, 0
        self.widths: tuple[int, ...] = (variables_for(task.n),)
        """The lengths that keys may have, in bits."""

    def usual(self, guess: int) -> int:
        """How many labels to expect, given a guess for want of an estimate."""
        return guess

    def at_most(self, labels: int) -> int:
        """How many of so many labels can differ."""
        return min(self._task.n, labels)

    def absent(self, present: int) -> int:
        """How many are known to exist besides so many that occur."""
        return self._task.n - present

    def key_of(self, option: str, hash_keys: Ints) -> Words:
        return from_integers([getattr(self._task.parameters, option)], 64)

    def meanings(self, hash_keys: Ints) -> dict[str, Words]:
        """For each option that names a vertex, the keys that it may mean, the likeliest first."""
        return {option: self.key_of(option, hash_keys) for option in self._task.parameters.vertices}

    def chosen_ids(self, labels: Labels) -> dict[str, int]:
        """Those vertices, in a prover's table."""
        return {option: getattr(self._task.parameters, option) for option in self._task.parameters.vertices}

    def item_keys(self, chunk: Chunk, hash_keys: Ints) -> Iterator[Words]:
        """Under each row of hash keys in turn."""
        yield from [chunk.ids[0].view(np.uint64)[None]] * len(hash_keys)

    def end_keys(self, chunk: Chunk, hash_keys: Ints) -> tuple[int, list[Words]]:
        """The number of the first width that holds the chunk's labels, and the keys of each end."""
        return 0, [ids.view(np.uint64)[None] for ids in chunk.ids]


class Hashing(Labelling):
    """By the labels themselves, which the verifier hashes under keys of its own. The client keeps no table."""

    counts_mentions = True

    def __init__(self, names: NameSummary) -> None:
        self._names, self.hash_words, self.mentions = names, names.words, names.mentions
        self.widths = 16, 32, 64 * names.words  # small natural numbers need few rounds, so are kept apart

    def usual(self, guess: int) -> int:
        return self._names.estimate

    def at_most(self, labels: int) -> int:
        return labels

    def absent(self, present: int) -> int:
        return 0

    def key_of(self, option: str, hash_keys: Ints) -> Words:
        return label_named(self._names.chosen[option]).keys(hash_keys)

    def meanings(self, hash_keys: Ints) -> dict[str, Words]:
        return {option: meanings_of(label).keys(hash_keys) for option, label in self._names.chosen.items()}

    def chosen_ids(self, labels: Labels) -> dict[str, int]:
        return {option: labels.id_of(label) for option, label in self._names.chosen.items()}

    def item_keys(self, chunk: Chunk, hash_keys: Ints) -> Iterator[Words]:
        """Several rows at a time share the work of fetching the labels' bytes."""
        step = max(1, _HASHED_TOGETHER // thread_count())
        for first in range(0, len(hash_keys), step):
            yield from (chunk.lone or chunk.names[0]).keys(hash_keys[first : first + step])

    def end_keys(self, chunk: Chunk, hash_keys: Ints) -> tuple[int, list[Words]]:
        names = chunk.names if chunk.lone is None else [chunk.lone]
        ends = [each.keys(hash_keys) for each in names]
        return max(map(size_class, names, ends)), ends


def labelling_of(task: Task) -> Labelling:
    return Hashing(task.names) if task.names else Labelling(task)


def size_class(names: Names, keys: Words) -> int:
    """The number of the first width that holds all these labels."""
    if names.texts or (keys[1] != NATURAL).any():
        return 2
    largest = int(keys[0].max(initial=0))
    return (largest >= 1 << 16) + (largest >= 1 << 32)


def note_meanings(
    found: dict[str, tuple[int, int]], meanings: Mapping[str, Words], keys: Words, first: int
) -> None:
    """Keep each option's likeliest meaning so far, by its rank and its place. These keys begin at the place `first`."""
    for option, own in meanings.items():
        for rank, place in np.argwhere((own[:, :, None] == keys[:, None]).all(axis=0)).tolist():
            found[option] = min(found.get(option, (rank, first + place)), (rank, first + place))
