"""Missing values: which cells are, and what `--missing` does with them."""

from dataclasses import dataclass, field

import numpy as np

from annotated.jit import Ints, kernel
from annotated.streams.column import Column, Mask, first_true, packed
from annotated.streams.limits import shown
from annotated.streams.reader import Reader
from annotated.streams.spelling import Bytes

WORDS = (b"NA", b"N/A", b"n/a", b"#N/A", b"<NA>", b"NaN", b"nan", b"NULL", b"null", b"None", b"\\N")
"""What R, pandas, databases and spreadsheets write in a text for a missing value."""

KEPT_LABEL = b"(missing)"


@kernel
def _mark_words(text: Bytes, starts: Ints, ends: Ints, words: Bytes, offsets: Ints, found: Mask) -> None:
    """The first of the `words` is the empty one."""
    longest, initials = 0, np.zeros(256, np.bool_)
    for word in range(1, len(offsets) - 1):
        initials[words[offsets[word]]] = True
        longest = max(longest, offsets[word + 1] - offsets[word])
    for cell in range(len(starts)):
        start, length = starts[cell], ends[cell] - starts[cell]
        found[cell] = length == 0
        if 0 < length <= longest and initials[text[start]]:
            for word in range(1, len(offsets) - 1):
                if offsets[word + 1] - offsets[word] == length:
                    same = 0
                    while same < length and text[start + same] == words[offsets[word] + same]:
                        same += 1
                    found[cell] |= same == length


@dataclass
class Missing:
    """The missing values of one input: empty cells, and in a text the `words` too."""

    reader: Reader
    words: tuple[bytes, ...] = ()
    _warned: bool = field(default=False, init=False)

    def __post_init__(self) -> None:
        self.policy = self.reader.reading.missing
        self._text, self._offsets = packed([b"", *self.words])

    def among(self, column: Column) -> Mask:
        found = np.zeros(len(column), np.bool_)
        if column.forms is not None:
            _mark_words(column.text, column.starts, column.ends, self._text, self._offsets, found)
        return found

    def as_labels(self, column: Column) -> Column:
        """A column of labels none of which is skipped."""
        if column.forms is None:
            return column
        if self.policy == "keep":
            return column.filled(KEPT_LABEL)
        if self.policy is None and self.words and not (self._warned or self.reader.reading.tokens):
            at = first_true(self.among(column))
            if at is not None and (word := column.spelt(at)):
                self._warned = True
                self.reader.warn(
                    f"{shown(word)} was read as a label; --missing skip leaves out the records that have it, "
                    "and --missing keep says that it is one"
                )
        return column
