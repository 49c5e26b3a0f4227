"""Sketching to files, and both parties end to end."""

import io
from contextlib import ExitStack
from typing import Any

from annotated.api.job import Job
from annotated.api.lasting import shard_like
from annotated.api.options import require_chosen
from annotated.api.proving import refuse_out_of_reach, write_proof
from annotated.api.serving import honest_responder
from annotated.api.sketch_files import sketch_files
from annotated.api.verifying import Output, Result, check_proof, refuse_pointless_output
from annotated.transcripts import Secret
from annotated.transcripts.files import PathLike, temporary_file
from annotated.transcripts.overwriting import refuse_overwriting

# A proof that may be longer than this waits on disk between the two parties.
_PROOF_IN_MEMORY = 1 << 26


def sketch(
    problem: str,
    *sources: Any,
    output: PathLike | None = None,
    force: bool = False,
    like: Secret | PathLike | None = None,
    cluster: Any = None,
    **options: Any,
) -> Secret:
    """Read the inputs as the client and return its secret. Give `secret.query` to the prover.

    With `output`, also write `output`.secret and `output`.query. An existing secret is kept unless `force` is set.
    A shard sketched `like` another secret has its points and options, and can be merged with it.
    """
    with sketch_files(output, [*sources, options.get("pattern"), getattr(like, "path", like)], force) as save:
        if like is not None:
            model = like if isinstance(like, Secret) else Secret.load(like)
            secret = shard_like(model, problem, sources, options | {"cluster": cluster})
        else:
            with Job(problem, sources, options, linear=cluster is not None) as job:
                if cluster is None:
                    secret = job.sketch(job.plan(), job.options.seed)
                else:
                    from annotated.cluster.sketching import sketch_on_cluster

                    secret = sketch_on_cluster(job, cluster)
        save(secret)
    return secret


def run(problem: str, *sources: Any, output: Output = None, **options: Any) -> Result:
    """Sketch, prove and verify.

    A source is a path, a NumPy array, a NetworkX graph, a SciPy sparse matrix, a data frame or an iterable.

    >>> run("triangles", [(0, 1), (1, 2), (2, 0), (2, 3)]).answer
    1
    >>> run("moment", ["to", "be", "or", "not", "to", "be"], k=2).answer
    10
    """
    if output is not None and not isinstance(output, list):
        refuse_overwriting(output, [*sources, options.get("pattern")])
    with Job(problem, sources, options) as job:
        require_chosen(job.problem, job.parameters)
        data = job.load()
        plan = job.plan()
        refuse_pointless_output(output, plan)
        secret = job.sketch(plan, job.options.seed)
    plan = job.final_plan(secret)
    refuse_out_of_reach(plan, job.options.max_seconds)
    if plan.scheme.interactive:
        return check_proof(
            secret, plan, honest_responder(secret.query, plan, data, job.options.max_seconds), output
        )
    with ExitStack() as stack:
        file = io.BytesIO() if plan.max_hcost <= _PROOF_IN_MEMORY else stack.enter_context(temporary_file())
        write_proof(file, secret.query, plan, data, job.options.max_seconds)
        file.seek(0)
        return check_proof(secret, plan, file, output)
