"""Reading a table's pieces, for either party, so that each column means the same in all of them."""

import logging
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from annotated import progress
from annotated.api.steps.inputs import refuse_shared_input, total_of
from annotated.api.tables.contents import Holding
from annotated.api.tables.sketching import Sketching
from annotated.errors import InputError
from annotated.jit import ITEMS_AHEAD, ahead
from annotated.streams import CHUNK_SIZE, Reading
from annotated.streams.limits import counted, shown
from annotated.streams.reader import WARNING
from annotated.streams.sources.parts import keys_of, parts_of
from annotated.streams.tables import open_table
from annotated.streams.tables.chunks import TableChunk
from annotated.transcripts.headers import History
from annotated.values.readings import ColumnReading, Contradiction

Outcome = TypeVar("Outcome")
# Those made ahead, the one in use, and its copy in the sketch's wider extents.
_CHUNKS_AT_ONCE = ITEMS_AHEAD + 4
# What is no file is taken to compress to this fraction of its keys and texts.
_USUAL_PACKING = 4
_log = logging.getLogger("annotated")


@dataclass
class Seen:
    """What there is to say about some pieces, besides their rows."""

    history: History = field(default_factory=lambda: History.before_reading(None))
    size_bytes: int | None = 0
    buffer_bytes: int = 0
    notes: tuple[str, ...] = ()

    def __add__(self, later: "Seen") -> "Seen":
        return Seen(
            self.history.followed_by(later.history),
            total_of([self.size_bytes, later.size_bytes]),
            max(self.buffer_bytes, later.buffer_bytes),
            self.notes + later.notes,
        )


@dataclass(frozen=True)
class Manner:
    """How pieces are read."""

    reading: Reading
    chunk_size: int = CHUNK_SIZE
    sign: int = 1
    only_known: bool = False
    """Whether the columns that the earlier pieces lack are passed over."""

    def read(self, source: Any, into: Sketching | Holding, *, last: bool = True) -> Seen:
        """One piece. A column that an option names must have been met by the `last`."""
        known, zone, reading = into.contents.readings, into.contents.summary.zone, self.reading
        if reading.columns and known:  # a number stood for a place in the first piece
            names = (name for name in reading.columns if not str(name).strip().isdecimal())
            reading = reading.model_copy(update={"columns": (*known, *names)})
        count = cell_bytes = chunk_bytes = 0
        with open_table(source, reading, known, last=last) as table:

            def chunks(batches: Iterator[Any]) -> Iterator[TableChunk]:
                for batch in batches:
                    columns = {
                        n: own for n, own in batch.columns.items() if n in known or not self.only_known
                    }
                    for start in range(0, batch.length, self.chunk_size):
                        rows = min(self.chunk_size, batch.length - start)
                        part = {name: own.slice(start, rows) for name, own in columns.items()}
                        yield TableChunk.of(part, rows, zone, self.sign, reused=into.reuses_cells)

            is_file = table.repeatable and table.size_bytes is not None
            with closing(ahead(table.batches()) if is_file else table.batches()) as batches:  # type: ignore[type-var]
                for chunk in chunks(batches):
                    into.add(chunk)
                    count += len(chunk)
                    cell_bytes, chunk_bytes = cell_bytes + chunk.nbytes, max(chunk_bytes, chunk.nbytes)
                    progress.report(f"reading {table.name}: {count:,} rows")
            into.contents = into.contents.read_as(known if self.only_known else table.columns, table.rounded)
            remarks = table.remarks() + ["it holds no rows; if it should, what wrote it has failed"] * (
                not count
            )
            understood = {
                "file": table.name,
                "format": table.description,
                "rows": count,
                "warnings": [each.removeprefix(WARNING) for each in remarks if each.startswith(WARNING)],
            }
            history = History(
                deleted=self.sign < 0 < count,
                heaviest=0,
                reader_bytes=table.held_bytes,
                compressed_bytes=table.compressed_bytes or cell_bytes // _USUAL_PACKING,
                readings=(understood,),  # type: ignore[arg-type]
            )
            summary = f"{table.description}, {counted(count, 'row')}"
            return Seen(
                history,
                table.size_bytes,
                table.buffer_bytes + _CHUNKS_AT_ONCE * chunk_bytes,
                tuple(f"{table.name}: {note}" for note in (summary, *remarks)),
            )

    def read_all(self, sources: Sequence[Any], into: Sketching | Holding) -> Seen:
        refuse_shared_input(sources)
        for source in sources[1:]:  # before the others are read in vain
            if isinstance(source, str | os.PathLike) and source != "-" and not os.path.exists(source):
                open_table(source).close()
        pieces = enumerate(sources, 1)
        return sum(
            (self.read(source, into, last=number == len(sources)) for number, source in pieces), Seen()
        )

    def settled(
        self,
        attempt: Callable[["Manner"], Outcome],
        sources: Sequence[Any],
        sketched: Mapping[str, ColumnReading],
    ) -> Outcome:
        """Make a pass, and again with a column as text whenever a late cell contradicts its guessed type."""
        manner = self
        while True:
            try:
                return attempt(manner)
            except Contradiction as error:
                name, fault = error.column, error.args[0]
                if name in sketched and sketched[name].type:
                    raise InputError(
                        f"{fault} [a type can change only in a new sketch of all the rows]"
                    ) from None
                if not all(map(reopens, sources)):
                    raise InputError(fault) from None
                _log.warning("warning: %s", InputError(f"{fault}; starting again with {shown(name)} as text"))
                types = (*(manner.reading.type or ()), f"{name}=text")
                manner = replace(manner, reading=manner.reading.model_copy(update={"type": types}))


def reopens(source: Any) -> bool:
    if isinstance(source, str | os.PathLike):
        return source != "-" and (os.path.isfile(source) or os.path.isdir(source))
    return not hasattr(type(source), "__next__") and not hasattr(type(source), "read")


def files_of(sources: Sequence[Any]) -> list[Any]:
    """With its files in the place of a folder, unless they would lose a partition key by that."""
    files = []
    for source in sources:
        is_folder = isinstance(source, str | os.PathLike) and os.path.isdir(source)
        parts = parts_of(os.fsdecode(source), any_format=True) if is_folder else []
        apart = parts and all(keys_of(part.path) == keys_of(source) | part.keys for part in parts)
        files += [part.path for part in parts] if apart else [source]
    return files
