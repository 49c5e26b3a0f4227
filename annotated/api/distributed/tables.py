"""Sketching a table on a cluster. Each file goes to one worker, and the scheduler redoes the work of one that dies."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from annotated.api.distributed.sketching import warn_if_unguarded
from annotated.api.sketching.passes import random_source
from annotated.api.steps.inputs import Piece, as_sent
from annotated.api.tables.contents import Contents
from annotated.api.tables.job import TableJob
from annotated.api.tables.pieces import Manner, Seen, files_of
from annotated.api.tables.sketching import Sketching, contents_of
from annotated.cluster.connection import connected, results
from annotated.errors import InputError
from annotated.fields import Residues, Ring
from annotated.jit import Words
from annotated.protocols import Memory
from annotated.protocols.interactive.tables.layout import Layout
from annotated.streams import Reading
from annotated.transcripts import Secret
from annotated.values.keys.cells import kept_bits, widest, width_of
from annotated.values.types import Extent

_USUAL_COLUMNS, _LEAST_COLUMNS = 512, 32


@dataclass(frozen=True)
class _Coordinates:
    """Secret coordinates for every bit of any column, so that workers agree on those that none could foresee.

    Each is a random polynomial's value at a public number for the column's name. With k coefficients, the values at
    k different numbers are uniform and independent, just as if each had been drawn for itself.
    """

    lanes: tuple[int, ...]
    coefficients: Words
    """By lane, power, question and bit."""

    @classmethod
    def drawn(cls, secret: Secret, columns: int) -> "_Coordinates":
        bits = max(
            64 * contents_of(secret.query).summary.words, width_of(widest(Extent(name="", type="number")))
        )
        memory = Memory(Ring(secret.lanes), random_source(secret.seed, 2))
        return cls(secret.lanes, memory.random("", columns, secret.query.shape["questions"], bits).words)

    @staticmethod
    def _number(name: str) -> int:
        return int.from_bytes(hashlib.shake_128(name.encode(errors="surrogatepass")).digest(7))

    def are_independent(self, names: Sequence[str]) -> bool:
        for prime in set(self.lanes):
            if len({self._number(name) % prime for name in names}) < len(names):
                raise InputError("these columns cannot be sketched on a cluster with this --prime")
        return len(names) <= len(self.coefficients[0])

    def fill(self, layout: Layout, points: Residues) -> None:
        coefficients = Residues(points.ring, self.coefficients)
        for extent, bits in zip(layout.extents, layout.bits, strict=True):
            value, at = coefficients[0], points.ring(self._number(extent.name))
            for power in range(1, len(coefficients)):
                value = value * at + coefficients[power]
            points[:, bits] = value[:, kept_bits(extent, widest(extent), layout.text_bits)]


def files_to_send(sources: Sequence[Any]) -> list[Any]:
    return [as_sent(Piece(source, Reading())).source for source in files_of(sources)]


def _sketch_file(
    source: Any, last: bool, *, empty: Secret, known: Contents, manner: Manner, coordinates: _Coordinates
) -> tuple[Secret, Seen] | InputError:
    sketching = Sketching(empty, coordinates.fill)
    sketching.contents = known
    try:
        seen = manner.read(source, sketching, last=last)
    except InputError as error:  # the earlier files may yet settle it
        return error
    return sketching.secret(), seen


def _agrees(whole: Contents, part: Contents, *, by_place: bool) -> bool:
    """Whether a file was read as it would have been after the others. Its columns may have been chosen `by_place`."""
    known = {name.casefold(): (name, reading) for name, reading in whole.readings.items()}
    for name, own in part.readings.items():
        usual, reading = known.get(name.casefold(), (name, own))
        spelt = name in whole.summary.spellings and name in part.summary.spellings
        if usual != name or len({own.type, reading.type} - {None}) > 1 or (spelt and own != reading):
            return False
    new = part.readings.keys() - whole.readings.keys()
    return not (known and new and (by_place or "column1" in new))  # which is its name without a header


def _sketched(
    client: Any, empty: Secret, sources: Sequence[Any], manner: Manner, columns: int = 0
) -> tuple[Secret, Seen]:
    """All files at once. One that needed to know the earlier ones is read again, as they tell."""
    points = empty.query.shape["questions"] * len(empty.lanes)
    coordinates = _Coordinates.drawn(empty, max(columns, _LEAST_COLUMNS, _USUAL_COLUMNS // points))
    whole, seen = Sketching(empty, coordinates.fill), Seen()
    waiting = [(source, number == len(sources)) for number, source in enumerate(sources, 1)]
    while waiting:
        known = whole.contents.without_rows()
        by_place = not known.readings and any(
            str(own).strip().isdecimal() for own in manner.reading.columns or ()
        )
        work = partial(_sketch_file, empty=empty, known=known, manner=manner, coordinates=coordinates)
        futures, again = [client.submit(partial(work, *file), pure=False) for file in waiting], []
        for number, (file, outcome) in enumerate(zip(waiting, results(futures, "sketching"), strict=True)):
            if isinstance(outcome, InputError):
                if not number:
                    raise outcome
                again.append(file)
            elif number and not _agrees(whole.contents, contents_of(outcome[0].query), by_place=by_place):
                again.append(file)
            else:
                whole.merge(outcome[0])
                seen += outcome[1]
        waiting = again
    if not coordinates.are_independent(names := list(whole.contents.readings)):
        return _sketched(client, empty, sources, manner, len(names))
    return whole.secret(), replace(seen, buffer_bytes=seen.buffer_bytes + coordinates.coefficients.nbytes)


def table_on_cluster(job: TableJob, cluster: Any) -> Secret:
    job.sources = files_to_send(job.sources)
    with connected(cluster) as client:
        warn_if_unguarded(client)
        return job.secret(partial(_sketched, client))
