"""Values in the dictionaries that NetworkX writes after an edge's ends."""

import numpy as np

from annotated.jit import Ints, kernel
from annotated.streams.column import Column, from_spans
from annotated.streams.formats.scanner import Rows, past_brackets
from annotated.streams.reader import Reader
from annotated.values.spelling import Bytes


@kernel
def _find_values(text: Bytes, key: Bytes, starts: Ints, ends: Ints) -> None:
    """Narrow each span from a dictionary to its value for `key`, or to nothing."""
    for field in range(len(starts)):
        at, end = starts[field] + 1, ends[field] - 1
        ends[field] = starts[field]
        while at < end:
            while at < end and text[at] == 32:
                at += 1
            entry, colon, quote = at, -1, 0
            while at < end and (quote or text[at] != 44):
                byte = text[at]
                if quote:
                    at += byte == 92
                    quote = 0 if byte == quote else quote
                elif byte == 34 or byte == 39:
                    quote = byte
                elif byte == 40 or byte | 32 == 123:
                    at = past_brackets(text, at) - 1
                elif byte == 58 and colon < 0:
                    colon = at
                at += 1
            matches = colon == entry + len(key) + 2
            for offset in range(len(key) if matches else 0):
                matches &= text[entry + 1 + offset] == key[offset]
            if matches:
                first, last = colon + 1, min(at, end)
                while first < last and text[first] == 32:
                    first += 1
                if last - first > 4 and text[first] == 110 and text[first + 2] == 46:  # np.int64(3)
                    while first < last and text[first] != 40:
                        first += 1
                    first, last = min(first + 1, last - 1), last - 1
                quoted = last - first > 1 and (text[first] == 34 or text[first] == 39)
                starts[field], ends[field] = first + quoted, last - quoted
            at += 1


def attribute(reader: Reader, rows: Rows, index: int, key: str) -> Column:
    """The value for `key` in each row's field `index`. An edge without a `weight` has 1, as in NetworkX."""
    present = rows.widths > index
    fields = rows.firsts + index * present
    text, starts = rows.fields.text, rows.fields.starts[fields]
    ends = np.where(present & (text[starts] == ord("{")), rows.fields.ends[fields], starts)
    _find_values(text, np.frombuffer(bytearray(key.encode(errors="replace")), np.uint8), starts, ends)
    values = from_spans(text, starts, ends)
    if key != "weight" or reader.reading.missing == "skip" or np.all(ends > starts):
        return values
    reader.warn("edges without a 'weight' were given 1, as NetworkX does; --missing skip leaves them out")
    return values.filled(b"1")
