"""Giving the pieces of one input the same columns, by name."""

import os
from collections.abc import Callable, Sequence, Sized

from annotated.errors import InputError
from annotated.streams import Reading, Stream
from annotated.streams.reading import Titles


def opened_alike(
    pieces: Sequence[tuple[object, Reading]], open_piece: Callable[[int, Reading], Stream]
) -> list[Stream]:
    """Each piece, read with the titles of the first that has them.

    One that comes before that piece, and perhaps lacks a column, gets a second look if it can be opened again.
    """
    titled: dict[Reading, Reading] = {}

    def opened(index: int) -> Stream:
        asked = pieces[index][1]
        stream = open_piece(index, titled.get(asked, asked))
        if asked.titles is not None and stream.reading.titles:
            titled[asked] = asked.model_copy(update={"titles": stream.reading.titles})
        return stream

    streams: dict[int, Stream] = {}
    for index, (source, asked) in enumerate(pieces):
        try:
            streams[index] = opened(index)
        except InputError:
            if asked.titles is None or len(pieces) == 1 or not _reopens(source):
                raise
    for index, (source, asked) in enumerate(pieces):
        if index not in streams:
            streams[index] = opened(index)
        elif asked in titled and streams[index].reading.titles != titled[asked].titles and _reopens(source):
            streams[index].close()
            streams[index] = opened(index)
    return [streams[index] for index in range(len(pieces))]


def _reopens(source: object) -> bool:
    if isinstance(source, str | os.PathLike):
        return source != "-" and (os.path.isfile(source) or os.path.isdir(source))
    return isinstance(source, Sized)


def following(reading: Reading, earlier: Sequence[Reading]) -> Reading:
    """The reading of a piece that is added later. A column that is asked for in another way is found anew."""
    first = next((each for each in earlier if each.titles), None)
    if first is None or first.titles is None:
        return reading
    changed = {
        option
        for option in Titles.model_fields.keys() & Reading.model_fields.keys()
        if getattr(reading, option) != getattr(first, option)
    }
    return reading.model_copy(update={"titles": Titles(**first.titles.model_dump(exclude=changed))})
