"""Missing values: which cells are, and what `--missing` does with them."""

from dataclasses import dataclass, field

import numpy as np

from annotated.streams.column import Column, Mask, first_true
from annotated.streams.limits import shown
from annotated.streams.reader import Reader
from annotated.values.readings import MISSING_WORDS
from annotated.values.spelling import DECIMAL, INTEGER, spelling

WORDS = tuple(word.encode() for word in MISSING_WORDS)
KEPT_LABEL = b"(missing)"


@dataclass
class Missing:
    """The missing values of one input: empty cells, and in a text the `words` too, or those of `--null`."""

    reader: Reader
    words: tuple[bytes, ...] = ()
    _warned: bool = field(default=False, init=False)

    def __post_init__(self) -> None:
        self.policy, null = self.reader.reading.missing, self.reader.reading.null
        if null is not None:
            self.words = (*(word.encode() for word in null if word), *{KEPT_LABEL}.intersection(self.words))

    def among(self, column: Column) -> Mask:
        sentinels = [int(word) for word in self.words if spelling(word)[0] == INTEGER]  # such as -999
        found: Mask = np.isin(column.values, sentinels) if sentinels else np.zeros(len(column), np.bool_)
        if column.forms is None:
            return found
        lengths = column.ends - column.starts
        found &= column.forms <= DECIMAL
        found |= lengths == 0
        short = np.flatnonzero(~found & (lengths <= max(map(len, self.words), default=0)))
        initials = np.zeros(256, np.bool_)
        initials[[word[0] for word in self.words]] = True
        short = short[initials[column.text[column.starts[short]]]]
        few = column.take(short)
        for word in self.words if len(short) else ():
            found[short[few.equals(word)]] = True
        return found

    def as_labels(self, column: Column) -> Column:
        """A column of labels none of which is skipped."""
        if column.forms is None and not self.reader.reading.null:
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
