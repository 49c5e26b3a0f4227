"""The client's first step: from the inputs to a secret and a query."""

from typing import Any, Unpack

from annotated.api.jobs import job_for
from annotated.api.keywords import SketchOptions
from annotated.api.sketching.files import sketch_files
from annotated.api.sketching.questions import tell_unanswerable
from annotated.api.sketching.shards import shard_like
from annotated.api.tables.job import TableJob
from annotated.api.verbs import taking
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
    **options: Unpack[SketchOptions],
) -> Secret:
    """Read the inputs as the client and return its secret. Give `secret.query` to the prover.

    With `output`, also write `output`.secret and `output`.query. An existing secret is kept unless `force` is set.
    A shard sketched `like` another secret has its points and options, and can be merged with it.
    """
    with sketch_files(output, [*sources, options.get("pattern"), getattr(like, "path", like)], force) as save:
        if like is not None:
            model = like if isinstance(like, Secret) else Secret.load(like)
            secret = shard_like(model, problem, sources, {**options, "cluster": cluster})
        else:
            with job_for(problem, sources, options, linear=cluster is not None) as job:
                if cluster is None:
                    secret = job.secret()
                elif isinstance(job, TableJob):
                    from annotated.api.distributed.tables import table_on_cluster

                    secret = table_on_cluster(job, cluster)
                else:
                    from annotated.api.distributed.sketching import sketch_on_cluster

                    secret = sketch_on_cluster(job, cluster)
        save(secret)
    if not secret.query.table:
        tell_unanswerable(secret)
    return secret
