"""Sketching to files, and both parties end to end."""

import os
import tempfile
from contextlib import ExitStack
from typing import Any, BinaryIO, cast

from annotated.api.job import Job
from annotated.api.proving import refuse_out_of_reach, write_proof
from annotated.api.verifying import Output, Result, check_proof, refuse_pointless_output
from annotated.errors import InputError
from annotated.transcripts import Secret
from annotated.transcripts.files import PathLike, refuse_overwriting, writing

# A proof longer than this waits on disk between the two parties.
_PROOF_IN_MEMORY = 1 << 26


def sketch(
    problem: str, *sources: Any, output: PathLike | None = None, force: bool = False, **options: Any
) -> Secret:
    """Read the inputs as the client and return its secret. Give `secret.query` to the prover.

    With `output`, also write `output`.secret and `output`.query. An existing secret is kept unless `force` is set.
    """
    with ExitStack() as stack:
        # Both files are opened first, so that a stream that comes only once is not spent on a bad path.
        if output is not None:
            if output == "-":
                raise InputError("a sketch is two files, so it needs a name and not -")
            query_path, secret_path = (f"{os.fspath(output)}.{kind}" for kind in ("query", "secret"))
            refuse_overwriting(query_path, sources)
            query_file = stack.enter_context(writing(query_path))
            secret_file = stack.enter_context(writing(secret_path, mode=0o600, replace=force))
        with Job(problem, sources, options) as job:
            secret = job.sketch(job.plan(), job.options.seed)
        if output is not None:
            secret.write(secret_file)
            query_file.write(secret.query.line())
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
        refuse_overwriting(output, sources)
    with Job(problem, sources, options) as job:
        data = job.load()
        plan = job.plan()
        refuse_pointless_output(output, plan)
        secret = job.sketch(plan, job.options.seed)
    plan = job.final_plan(secret)
    refuse_out_of_reach(plan, job.options.max_seconds)
    with tempfile.SpooledTemporaryFile(_PROOF_IN_MEMORY) as spool:
        file = cast(BinaryIO, spool)
        write_proof(file, secret.query, plan, data)
        file.seek(0)
        return check_proof(secret, plan, file, output)
