"""Both parties, end to end."""

import io
from contextlib import ExitStack
from typing import Any, Unpack

from annotated.api.jobs import job_for
from annotated.api.keywords import RunOptions
from annotated.api.options import require_chosen
from annotated.api.prove import write_proof
from annotated.api.serve import honest_responder
from annotated.api.steps.queries import refuse_out_of_reach, with_pace
from annotated.api.verbs import taking
from annotated.api.verifying.checking import refuse_pointless, verdict
from annotated.api.verifying.result import Result
from annotated.transcripts.answers import Output, long_answer
from annotated.transcripts.files import temporary_file

# A proof that may be longer than this waits on disk between the two parties.
_PROOF_IN_MEMORY = 1 << 26


@taking(RunOptions)
def run(
    problem: str,
    *sources: Any,
    output: Output = None,
    escape_formulas: bool = False,
    **options: Unpack[RunOptions],
) -> Result:
    """Sketch, prove and verify.

    A source is a path, a NumPy array, a NetworkX graph, a SciPy sparse matrix, a data frame or an iterable.
    `output` and `escape_formulas` are as for `verify`.

    >>> run("triangles", [(0, 1), (1, 2), (2, 0), (2, 3)]).answer
    1
    >>> run("moment", ["to", "be", "or", "not", "to", "be"], k=2).answer
    10
    """
    with ExitStack() as stack:
        records = stack.enter_context(
            long_answer(output, escape_formulas, [*sources, options.get("pattern")])
        )
        with job_for(problem, sources, options) as job:
            data = job.load()
            plan = job.plan()
            require_chosen(job.problem, plan.scheme.task.parameters)
            refuse_pointless(plan, records)
            secret = job.sketch(plan, job.options.seed)
        plan = job.final_plan(secret)
        refuse_out_of_reach(plan, job.options.max_seconds)
        if plan.scheme.interactive:
            secret, plan = with_pace(secret, plan, job.options.rounds)
            prover = honest_responder(secret.query, plan, data, job.options.max_seconds)
            return verdict(secret, plan, prover, records)
        file = io.BytesIO() if plan.max_hcost <= _PROOF_IN_MEMORY else stack.enter_context(temporary_file())
        write_proof(file, secret.query, plan, data, job.options.max_seconds)
        file.seek(0)
        return verdict(secret, plan, file, records)
