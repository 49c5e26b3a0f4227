"""The server's table: its own files, in any order and format, which must hold the rows that were sketched."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice, product
from typing import Any

from annotated.api.steps.queries import readings_of
from annotated.api.tables.contents import Contents, Holding
from annotated.api.tables.pieces import Manner, files_of, reopens
from annotated.api.tables.sketching import NO_LABELS, contents_of
from annotated.errors import InputError
from annotated.fields import DEFAULT_PRIME
from annotated.protocols.core.data import Data
from annotated.shares import Shares
from annotated.streams import Reading
from annotated.streams.limits import counted, shown
from annotated.streams.tables.chunks import TableChunk
from annotated.transcripts import Query
from annotated.values.readings import Contradiction

Files = Mapping[int, Any]
"""Some of the sources, by their numbers."""

_SHARED = {"columns", "zone", "null", "tokens"}
_FIXED = " [the query fixes the types, so this may not be the table that was sketched]"
_MOST_MIXTURES = 1 << 12


def manners_of(query: Query) -> list[Manner]:
    """First with only the options that say what cells mean, and then each way in which the client read."""
    told = [reading for reading, _ in readings_of(query.inputs[0])]
    names = {"columns": tuple(contents_of(query).readings) if told[0].columns is not None else None}
    readings = dict.fromkeys([Reading(**told[0].model_dump(include=_SHARED)), *told])
    return [Manner(reading.model_copy(update=names), only_known=True) for reading in readings]


def _loaded(files: Files, query: Query, chosen: Mapping[int, int]) -> tuple[list[TableChunk], Contents]:
    """Each file in the manner chosen for it, or else in the first that it can be read in."""
    manners, whole = manners_of(query), Holding(nothing := contents_of(query).without_rows())
    for number, source in files.items():
        tried = [manners[chosen[number]]] if chosen else manners if reopens(source) else manners[-1:]
        faults = []
        for manner in tried:
            try:
                manner.read(source, held := Holding(nothing), last=False)
                whole.contents += held.contents
                whole.chunks += held.chunks
                break
            except InputError as error:
                faults.append(error.args[0] + _FIXED * isinstance(error, Contradiction))
        else:
            raise InputError(faults[0])
    return whole.chunks, whole.contents


def _checksums(files: Files, query: Query) -> dict[int, dict[int, int]]:
    """For each file, the checksum in each manner that it can be read in."""
    found: dict[int, dict[int, int]] = {number: {} for number in files}
    for number, (index, manner) in product(files, enumerate(manners_of(query))):
        with suppress(InputError):
            manner.read(files[number], held := Holding(contents_of(query).without_rows()), last=False)
            found[number][index] = held.contents.content
    return found


def _fitting_choices(files: Shares[Files], query: Query) -> Iterator[dict[int, int]]:
    """A manner for each file that gives the query's checksum: one for all of them, or else a mixture."""
    sums = {number: own for share in files.results(_checksums, query) for number, own in share.items()}
    uniform = (
        [index if index in own else min(own) for own in sums.values()]
        for index in range(len(manners_of(query)))
    )
    mixed = product(*({content: index for index, content in own.items()}.values() for own in sums.values()))
    for indices in chain(uniform, islice(mixed, _MOST_MIXTURES)):
        choice = dict(zip(sums, indices, strict=True))
        if (
            sum(sums[number][index] for number, index in choice.items()) % DEFAULT_PRIME
            == query.inputs[0].content
        ):
            yield choice


def _difference(ours: Contents, query: Query) -> str | None:
    theirs, deletions = contents_of(query), query.inputs[0].size.deletions
    if ours.rows > theirs.rows or (ours.rows < theirs.rows and not deletions):
        return f"it has {counted(ours.rows, 'row')}, and the client read {theirs.rows:,}"
    # The extents of forgotten pieces remain, so only other content makes a narrower one suspect.
    is_exact = not deletions and ours.content != theirs.content
    for own, room in zip(ours.summary.columns, theirs.summary.columns, strict=True):
        if room.type and not own.type and is_exact:
            return f"it has no value in the column {shown(room.name)}"
        if room.joined(own) != room or (own != room and is_exact):
            return f"the column {shown(room.name)} has other values"
    if ours.content != theirs.content or ours.summary.text_bytes > theirs.summary.text_bytes:
        hint = "; a server holds only the rows that are left after the deletions"
        return "some of its cells are different" + hint * deletions
    return None


def same_rows(files: Shares[Files], query: Query, *, again: bool) -> Shares[Sequence[TableChunk]]:
    """Nothing has been said yet, so other data costs the client no question. The files may be read `again`."""

    def attempt(chosen: Mapping[int, int]) -> tuple[Shares[Any], str | None]:
        loaded = files.map(_loaded, query, chosen)
        first, *others = loaded.results(_part, 1)
        return loaded.map(_part, 0), _difference(sum(others, first), query)

    chunks, difference = attempt({})
    if (
        difference
        and again
        and len(manners_of(query)) > 1
        and (choice := next(_fitting_choices(files, query), None))
    ):
        del chunks
        chunks, difference = attempt(choice)
    if difference:
        raise InputError(f"this is not the table that was sketched: {difference}")
    return chunks


def _part(pair: Sequence[Any], index: int) -> Any:
    return pair[index]


def same_table(query: Query, sources: Sequence[Any]) -> list[Data]:
    files = Shares[Files]([dict(enumerate(files_of(sources)))])
    rows = same_rows(files, query, again=all(map(reopens, sources)))
    return rows.results(lambda chunks: Data("the table", NO_LABELS, chunks, 0))
