"""Shares that a cluster's workers hold. The scheduler knows how each was made, and remakes those of a dead worker."""

from collections.abc import Callable, Sequence
from operator import getitem
from typing import Any

from annotated.cluster.connection import results
from annotated.shares import Other, Part, Shares


class ClusterShares(Shares[Part]):
    def __init__(self, client: Any, futures: Sequence[Any]) -> None:
        super().__init__(futures)
        self._client = client

    def _submitted(self, work: Callable[..., Any], arguments: Sequence[Any]) -> list[Any]:
        """The arguments are kept from Dask, which would take a tuple among them for a task."""
        return [
            self._client.submit(lambda own: work(own, *arguments), part, pure=False) for part in self._parts
        ]

    def results(self, work: Callable[..., Other], *arguments: Any) -> list[Other]:
        return list(results(self._submitted(work, arguments), "proving"))

    def map(self, work: Callable[..., Other], *arguments: Any) -> Shares[Other]:
        return ClusterShares(self._client, self._submitted(work, arguments))

    def exchanged(
        self, split: Callable[..., Sequence[Any]], join: Callable[[list[Any]], Other], *arguments: Any
    ) -> Shares[Other]:
        submit, pieces = self._client.submit, self._submitted(split, arguments)
        joined = [submit(join, [submit(getitem, own, share) for own in pieces]) for share in range(len(self))]
        return ClusterShares(self._client, joined)
