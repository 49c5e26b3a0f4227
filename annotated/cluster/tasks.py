"""What distributed sketching and proving share."""

import os
from collections.abc import Iterator
from typing import Any

from annotated import progress
from annotated.api.inputs import Piece
from annotated.errors import InputError, printable


def as_sent(piece: Piece) -> Piece:
    """A piece that a worker can read, and read again if another worker dies with it."""
    source = piece.source
    if isinstance(source, str | os.PathLike):
        if source != "-" and os.path.isfile(source):
            return piece._replace(source=os.path.abspath(source))
    elif not isinstance(source, Iterator):
        return piece
    raise InputError("a cluster needs files that its workers can open, not a pipe or an iterator")


def results(futures: list[Any], activity: str) -> Iterator[Any]:
    """The futures' results in order. Each is let go once taken, and the scheduler redoes what a dead worker held."""
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    count = len(futures)
    for done in range(count):
        progress.report(f"{activity} on the cluster: {done} of {count} parts")
        try:
            yield futures.pop(0).result()
        except (KilledWorker, CancelledError, OSError) as error:
            raise InputError(
                f"the cluster could not finish {activity}: {printable(str(error))[:200]}"
            ) from None
