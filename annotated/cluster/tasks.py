"""Collecting the results of tasks."""

from collections.abc import Iterator
from typing import Any

from annotated import progress
from annotated.errors import InputError, printable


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
