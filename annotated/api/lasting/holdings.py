"""What a server holds: files in any order, split and format, matched with the query by its public checksums."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import accumulate, chain, combinations, islice, pairwise, product
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from annotated.api.lasting.shares import modulus_of
from annotated.api.lasting.turns import unfolded
from annotated.api.steps.inputs import Feed, Piece, load
from annotated.api.steps.meanings import settled_readings
from annotated.api.tables.contents import Holding
from annotated.api.tables.pieces import Manner, files_of, reopens
from annotated.api.tables.serving import manners_of
from annotated.api.tables.sketching import NO_LABELS, contents_of
from annotated.errors import InputError
from annotated.protocols.core.data import Data
from annotated.protocols.core.name_summary import mention_checksum
from annotated.protocols.core.registry import find_problem
from annotated.protocols.core.updates import Tally
from annotated.streams import CHUNK_SIZE, Reading
from annotated.streams.labels.names import Names
from annotated.streams.limits import shown
from annotated.streams.sources.parts import parts_of
from annotated.transcripts import Query
from annotated.transcripts.headers import Input

# What a file's content shows.
_FORM = dict.fromkeys(("format", "header", "delimiter", "quotes", "encoding", "comments"))
_MOST_MIXTURES = 1 << 16
_MOST_SHOWN = 5
_SPREAD = 0x9E3779B97F4A7C16


class Held(NamedTuple):
    """One file, read in one way. Its `Data` may have been let go."""

    name: str
    updates: int
    mark: int
    data: Any
    tally: Tally = Tally("items", directed=False)
    mentioned: int = 0
    piece: Piece = Piece(None, Reading())


def files_in(sources: Sequence[Any]) -> list[Any]:
    """A folder stands for its files, and may have none."""
    is_folder = (isinstance(own, str | os.PathLike) and os.path.isdir(own) for own in sources)
    both = zip(sources, is_folder, strict=True)
    return files_of(
        [own for own, folder in both if not folder or parts_of(os.fsdecode(own), any_format=True)]
    )


def ways_of(query: Query, step: int) -> list[Reading]:
    """How a file may have to be read: by its content, as the client read, or with only the columns that count."""
    if query.table:
        return [manner.reading for manner in manners_of(query)]
    told = [reading for reading, _ in settled_readings(query.inputs[step])]
    loose = [reading.model_copy(update=_FORM) for reading in told]
    bare = [loose[0].model_copy(update={"columns": None, **more}) for more in ({}, {"delta_column": None})]
    return list(dict.fromkeys([*loose, *told, *bare]))


def as_listed(described: Input, sources: Sequence[Any]) -> list[Piece]:
    """As the very pieces in the client's order if there are as many, and otherwise each as its first was read."""
    runs, given = settled_readings(unfolded(described)), iter(sources)
    if len(sources) != sum(run.count for _, run in runs):
        return [Piece(source, runs[0][0]) for source in sources]
    return [Piece(next(given), reading, run.delete) for reading, run in runs for _ in range(run.count)]


def divisions(query: Query, sources: Sequence[Any]) -> list[list[Sequence[Any]]]:
    """The ways to share out the sources among the inputs, the likeliest first."""
    counts = [sum(run.count for run in described.pieces) for described in query.inputs]
    if len(sources) < len(counts):
        raise InputError(f"{query.problem} takes a file for each of its inputs, and has {len(counts)}")
    listed = [tuple(accumulate(counts[:-1]))] * (sum(counts) == len(sources))
    cuts = dict.fromkeys([*listed, *combinations(range(1, len(sources)), len(counts) - 1)])
    return [[sources[a:b] for a, b in pairwise((0, *own, len(sources)))] for own in cuts]


@contextmanager
def as_the_client_read() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(
            f"{error.args[0]} [the query fixes how the input is read, so this may not be the input that was sketched]"
        ) from None


def _mark(query: Query, step: int, content: int, detail: int | None) -> int:
    """The checksums as one, which still adds up."""
    return (content + _SPREAD * (detail or 0) * (query.inputs[step].detail is not None)) % modulus_of(query)


def tallied(query: Query, step: int, data: Data) -> Held:
    """As the client would have."""
    tally, labels = Tally(find_problem(query.problem).inputs[step], directed=query.directed), data.labels
    public = Names(labels.column(np.arange(labels.n))).public_ids() if query.names else None
    for chunk in data.chunks:
        tally.add(chunk if public is None else replace(chunk, ids=tuple(map(public.take, chunk.ids))))
    mark = _mark(query, step, tally.sums.content, tally.sums.detail)
    mentioned = 0 if public is None else mention_checksum(public, data.mentions)
    return Held(data.name, tally.sums.updates, mark, data, tally, mentioned)


def read(query: Query, step: int, piece: Piece) -> Held:
    name = os.fsdecode(piece.source) if isinstance(piece.source, str | os.PathLike) else "the data"
    if query.table:
        rows = Holding(contents_of(query).without_rows())
        Manner(piece.reading, only_known=True).read(piece.source, rows, last=False)
        data = Data(name, NO_LABELS, rows.chunks, 0)
        return Held(name, rows.contents.rows, rows.contents.content, data, piece=piece)
    problem, named = find_problem(query.problem), query.names is not None
    with ExitStack() as stack:
        feed = Feed(stack, problem, problem.inputs[step], [piece], CHUNK_SIZE)
        (data,) = load([feed], named=named, two_spellings=named)
    return tallied(query, step, data)._replace(piece=piece, name=name)


def _readings(query: Query, step: int, listed: Piece, *, kept: bool = False) -> Iterator[Held]:
    """The file in each way in which it can be read. Its data is let go, unless it is `kept`."""
    faults = []
    ways = [Piece(listed.source, way) for way in ways_of(query, step)] if reopens(listed.source) else [listed]
    for piece in ways:
        try:
            held = read(query, step, piece)
        except InputError as error:
            faults.append(error)
        else:
            yield held if kept else held._replace(data=None)
    if len(faults) == len(ways):
        with as_the_client_read():
            raise faults[0]


def _negated(held: Held) -> Held:
    return held._replace(piece=held.piece._replace(delete=True), mark=-held.mark % 2**64)


def _mixtures(query: Query, step: int, listed: Sequence[Piece]) -> Iterator[list[Held]]:
    """Other ways to read the files: all alike, with repeats deleted, as listed, and then a few of them otherwise."""
    options = [list(_readings(query, step, piece)) for piece in listed]
    yield from (
        [next((h for h in own if h.piece.reading == way), own[0]) for own in options]
        for way in ways_of(query, step)
    )
    usual = [own[0] for own in options]
    if any(run.delete for run in query.inputs[step].pieces):
        marks = [held.mark for held in usual]
        yield [_negated(h) if marks[:at].count(h.mark) % 2 else h for at, h in enumerate(usual)]
        options = [[*own, *map(_negated, own)] for own in options]
    yield [
        next((h for h in own if h.piece[1:] == piece[1:]), own[0])
        for own, piece in zip(options, listed, strict=True)
    ]
    others = {(at, h.mark): h for at, own in enumerate(options) for h in own[::-1] if h.mark != own[0].mark}
    changes = chain.from_iterable(combinations(others.items(), count) for count in range(1, len(usual) + 1))
    for changed in islice(changes, _MOST_MIXTURES * 16 // (16 + len(usual))):
        chosen = {at: held for (at, _), held in changed}
        yield [chosen.get(at, held) for at, held in enumerate(usual)]


def found(query: Query, step: int, sources: Sequence[Any]) -> list[Held]:
    """The files of one input, each read so that together they have the query's checksums."""
    described = query.inputs[step]
    listed = as_listed(described, files_in(sources))
    usual = [next(_readings(query, step, piece, kept=True)) for piece in listed]
    due = _mark(query, step, described.content, described.detail)
    if sum(held.mark for held in usual) % modulus_of(query) == due:
        return usual
    usual = [held._replace(data=None) for held in usual]
    for files in _mixtures(query, step, listed) if all(reopens(piece.source) for piece in listed) else ():
        if sum(held.mark for held in files) % modulus_of(query) == due:
            return files
    name = (usual[0].name if usual else str(sources[0])) + f" and {len(usual) - 1} more" * (len(usual) > 1)
    raise InputError(
        f"{name}: this is not the input that was sketched: the content is different "
        f"({sum(held.updates for held in usual):,} updates here, {described.size.updates:,} in the query)"
        + lacking(query, step, usual)
    )


def _runs(marks: Sequence[int], left: list[int], due: int, modulus: int) -> Iterator[list[int]]:
    """Those of the files that are left which add up to `due`."""
    starts: dict[int, int] = {}
    for end, total in enumerate(accumulate((marks[at] for at in left), initial=0)):
        if (start := starts.get((total - due) % modulus)) is not None:
            yield left[start:end]
        starts[total % modulus] = end


def apart(query: Query, step: int, files: Sequence[Held], *, mentions: bool = False) -> dict[str, list[int]]:
    """For each named piece that can be told from the others, the numbers of its files.

    They are those that bear its name, or else a run among the files of no other piece, if that gives its checksums.
    That of its `mentions` is tried first, and is needed if this is set.
    """
    named, modulus = query.inputs[step].named, modulus_of(query)
    known, left = dict[str, list[int]](), list(range(len(files)))
    names = [held.name for held in files]
    paths = ["".join(f"/{part.rpartition('=')[2]}./{part}." for part in PurePath(own).parts) for own in names]
    for weight in (_SPREAD**2 + 1, 0)[: 2 - mentions] if any(own[3:] for own in named.values()) else [0]:
        marks, before = [held.mark + weight * held.mentioned for held in files], -1
        while len(known) > before:  # a run may lie around the files of another piece
            before = len(known)
            for texts, (name, (updates, content, detail, *more)) in product(
                (paths, names, None), named.items()
            ):
                due = (_mark(query, step, content, detail) + weight * sum(more)) % modulus
                word = f"/{name}." if texts is paths else name
                called = [[at for at in left if word in texts[at]]] if texts is not None else None
                for group in () if name in known else called or _runs(marks, left, due, modulus):
                    if sum(marks[at] for at in group) % modulus == due and (group or not updates):
                        known[name], left = group, sorted(set(left) - set(group))
                        break
    return known


def lacking(query: Query, step: int, files: Sequence[Held]) -> str:
    """What can be said of the named pieces, where the whole is not what was sketched."""
    known, named = apart(query, step, files), query.inputs[step].named
    used = set(chain(*known.values()))
    spare = [held for at, held in enumerate(files) if at not in used]
    missing = [name for name in named if name not in known]
    if missing:
        which = "missing" if not spare else "missing, altered or mixed with others"
        return f"; {which}: the piece{'s' * (len(missing) > 1)} {_listed(missing)}"
    all_named = named and sum(own[0] for own in named.values()) == query.inputs[step].size.updates
    return f"; no piece is in {_listed([held.name for held in spare])}" if all_named and spare else ""


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(shown, names[:_MOST_SHOWN])) + " and more" * (len(names) > _MOST_SHOWN)
