"""Labels that a verifier holds on to, in arrays whose size is all that they take."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from annotated.arrays import distinct
from annotated.jit import Ints
from annotated.streams.column import Column, from_spans
from annotated.streams.labels.names import Names
from annotated.streams.labels.table import names_in
from annotated.values.words import gather


class PackedLabels:
    """Labels end to end, as they are spelt. The arrays are resized in place, so no view of them may be kept."""

    def __init__(self) -> None:
        self._text, self._offsets = np.empty(0, np.uint8), np.zeros(1, np.int64)

    @property
    def nbytes(self) -> int:
        return self._text.nbytes + self._offsets[1:].nbytes

    def extend(self, column: Column) -> None:
        text, starts, ends = column.spans()
        count = len(self._offsets) - 1
        self._offsets.resize(count + len(column) + 1, refcheck=False)
        self._offsets[count + 1 :] = len(self._text) + np.cumsum(ends - starts)
        self._text.resize(self._offsets[-1], refcheck=False)
        gather(self._text, self._offsets[count:], text, starts)

    def retain(self, places: Ints) -> None:
        """Let go of all others. The places ascend, so that a label only moves towards the front."""
        starts = self._offsets[places]
        self._offsets = np.append(0, np.cumsum(np.diff(self._offsets)[places]))
        gather(self._text, self._offsets, self._text, starts)
        self._text.resize(self._offsets[-1], refcheck=False)

    def names(self, places: Ints) -> list[Any]:
        return names_in(from_spans(self._text, self._offsets[places], self._offsets[places + 1]))


class PassingLabels:
    """Numbers labels that pass a page at a time. It names those of the page in hand, and those that were kept."""

    def __init__(self, hold: Callable[[str, int], None]) -> None:
        """`hold` is told what the kept ones take."""
        self._hold, self._first, self._page = hold, 0, Names(Column(np.empty(0, np.int64)))
        self._ids, self._kept = np.empty(0, np.int64), PackedLabels()

    def turn(self, page: Names) -> Ints:
        """Let go of the page in hand for this one, and return its ids."""
        self._first, self._page = self._first + len(self._page), page
        return np.arange(self._first, self._first + len(page))

    def take(self, ids: Ints) -> Names:
        """Of the page in hand."""
        return self._page.take(ids - self._first)

    def keep(self, ids: ArrayLike) -> None:
        """Hold on to these, which are in hand or kept already, and to no others."""
        wanted = distinct(np.asarray(ids, np.int64))
        if not np.array_equal(wanted, self._ids):
            earlier, fresh = np.split(wanted, [wanted.searchsorted(self._first)])
            self._kept.retain(self._places(earlier))
            self._kept.extend(self._page.column.take(fresh - self._first))
            self._ids = wanted
            self._hold("kept labels", wanted.nbytes + self._kept.nbytes)

    def names(self, ids: ArrayLike) -> list[Any]:
        numbers = np.asarray(ids, np.int64)
        names, in_hand = np.empty(len(numbers), object), numbers >= self._first
        names[in_hand] = names_in(self._page.column.take(numbers[in_hand] - self._first))
        names[~in_hand] = self._kept.names(self._places(numbers[~in_hand]))
        return list(names.tolist())

    def _places(self, ids: Ints) -> Ints:
        places = self._ids.searchsorted(ids)
        if not np.array_equal(self._ids[places[places < len(self._ids)]], ids):
            raise ValueError("a label of an earlier page was not kept")
        return places
