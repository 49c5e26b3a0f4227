"""Sketching many files at once. Each worker gets the secret points, so the workers must be the client's own."""

from collections.abc import Sequence
from functools import partial, reduce
from typing import Any

from annotated.api.sketching.continuing import continued
from annotated.api.sketching.job import Job
from annotated.api.sketching.shards import merged
from annotated.api.steps.inputs import Piece, as_sent
from annotated.cluster.connection import connected, is_guarded, results
from annotated.errors import printable
from annotated.progress import log
from annotated.transcripts import Secret


def _sketch_piece(empty: Secret, index: int, piece: Piece, options: Any) -> Secret:
    pieces: Sequence[Sequence[Piece]] = [[piece] * (i == index) for i in range(len(empty.query.inputs))]
    return continued(empty, pieces, options)


def warn_if_unguarded(client: Any) -> None:
    if not is_guarded(client):
        log.warning(
            "warning: the secret points go to %s without TLS; whoever can reach that scheduler, or read its "
            "traffic, can have any answer accepted",
            printable(client.scheduler.address),
        )


def sketch_on_cluster(job: Job, cluster: Any) -> Secret:
    """The secret that `job.sketch` would give: the sketches of the pieces, added up in order."""
    pieces = [(index, as_sent(piece)) for index, feed in enumerate(job.feeds) for piece in feed.pieces]
    plan = job.plan()
    empty = job.empty_sketch(plan, job.options.seed)
    options = job.options.model_copy(update={"max_weight": plan.scheme.task.size.max_weight or None})
    with connected(cluster) as client:
        warn_if_unguarded(client)
        shards = [
            client.submit(_sketch_piece, empty, index, piece, options, pure=False) for index, piece in pieces
        ]
        return job.finished(
            reduce(partial(merged, within_a_pass=True), results(shards, "sketching"), empty), plan
        )
