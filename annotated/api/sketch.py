"""The client's first step: from the inputs to a secret and a query."""

from contextlib import suppress
from typing import Any, Unpack

from annotated.api.jobs import job_for
from annotated.api.keywords import SketchOptions
from annotated.api.lasting.pieces import require_name, require_nameable
from annotated.api.lasting.shares import Parted, total_of
from annotated.api.sketching.files import sketch_files, stem_of
from annotated.api.sketching.job import Job
from annotated.api.sketching.questions import tell_unanswerable
from annotated.api.sketching.shards import shard_like
from annotated.api.steps.notes import notes_of, with_notes
from annotated.api.tables.job import TableJob
from annotated.api.update import update
from annotated.api.verbs import taking
from annotated.errors import InputError
from annotated.protocols import find_problem
from annotated.transcripts import Secret
from annotated.transcripts.files import PathLike


@taking(SketchOptions)
def sketch(
    problem: str,
    *sources: Any,
    output: PathLike | None = None,
    force: bool = False,
    like: Secret | PathLike | None = None,
    cluster: Any = None,
    piece: str | None = None,
    **options: Unpack[SketchOptions],
) -> Secret:
    """Read the inputs as the client and return its secret. Give `secret.query` to the prover.

    With `output`, also write `output`.secret and `output`.query. An existing secret is kept unless `force` is set.
    A shard sketched `like` another secret has its points and options, and can be merged with it. With a name
    for this `piece`, the sketch is one that lasts, and `update` can forget the piece.
    """
    given: dict[str, Any] = dict(options)
    if piece is not None:
        require_name(piece)
        if (
            output is not None
            and not force
            and _has_piece(path := f"{stem_of(output)}.secret", problem, piece)
        ):
            return update(path, *sources, piece=piece)  # a retry
        if not (like or find_problem(problem).on_table or given.get("scheme") == "interactive"):
            given["lasting"] = True
    with sketch_files(output, [*sources, options.get("pattern"), getattr(like, "path", like)], force) as save:
        if like is not None:
            model = Parted.of(like if isinstance(like, Secret) else Secret.load(like)).whole
            if piece is not None:
                require_nameable(model)
            secret, reserved = shard_like(model, problem, sources, {**given, "cluster": cluster}), False
        else:
            with job_for(problem, sources, given, linear=cluster is not None) as job:
                is_live = all(scheme.interactive for scheme in job.schemes)
                if reserved := is_live and bool(piece or job.problem.asked_later or job.problem.on_table):
                    job.add_question()
                if piece is not None and not job.problem.on_table:  # before a pipe is read in vain
                    require_nameable(job.empty_sketch(job.plan()), given.get("n"))
                secret = _sketched(job, cluster)
        if piece is not None:
            secret = with_notes(secret, notes_of(secret), piece)
        if reserved or piece is not None:
            secret = Parted(secret, {} if piece is None else {piece: total_of(secret)}, reserved).secret()
        save(secret)
    if not secret.query.table:
        tell_unanswerable(secret)
    return secret


def _has_piece(path: str, problem: str, piece: str) -> bool:
    with suppress(InputError):
        query = Secret.load(path).query
        return query.problem == problem and piece in query.inputs[0].named
    return False


def _sketched(job: Job, cluster: Any) -> Secret:
    if cluster is None:
        return job.secret()
    if isinstance(job, TableJob):
        from annotated.api.distributed.tables import table_on_cluster

        return table_on_cluster(job, cluster)
    from annotated.api.distributed.sketching import sketch_on_cluster

    return sketch_on_cluster(job, cluster)
