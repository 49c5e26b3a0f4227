"""One point of a tradeoff: a scheme at one shape, measured if that is affordable."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import BinaryIO

from annotated import progress
from annotated.api.serve import honest_responder
from annotated.api.sketching.job import Job
from annotated.api.verifying.checking import check_proof
from annotated.docstrings import with_field_docs
from annotated.errors import InputError
from annotated.protocols.core.plan import Plan
from annotated.units import format_size

# The proof, the verifier and the prover are all in memory at once, so the planner's own limits are too high.
_MAX_BYTES = 1 << 29
# A first run may have compiled or loaded kernels. Beyond this many predicted seconds, a second is too dear.
_REPEATED_SECONDS = 1


@with_field_docs
@dataclass(frozen=True)
class Point:
    """`hcost_bytes` and `vcost_bytes` are measured if `measured`, and otherwise equal the predictions."""

    scheme: str
    """The scheme's name."""
    n: int
    """The number of ids."""
    shape: dict[str, int]
    """The scheme's point on its tradeoff."""
    measured: bool
    """Whether it was run."""
    hcost_bytes: int
    """The length of the proof."""
    vcost_bytes: int
    """The verifier's memory, with its label table if it keeps one."""
    predicted_hcost_bytes: int
    """What the planner expected of hcost."""
    predicted_vcost_bytes: int
    """What the planner expected of vcost."""
    soundness_error: float
    """A bound on the chance that a false result is accepted."""
    sketch_seconds: float | None = None
    """The time to sketch, if it was run."""
    prove_seconds: float | None = None
    """The time to prove, if it was run."""
    verify_seconds: float | None = None
    """The time to verify, if it was run."""
    pareto: bool = False
    """Whether no other point of the same input is as cheap in both costs and cheaper in one.

    A point without rounds is compared only with others of its kind.
    """
    rounds: int = 0
    """The challenges of an interactive scheme. They count in hcost, and so does the query in a measured one."""
    relative_error: float | None = None
    """Only for an estimator, which has no proof: how far its answer was from the verified one."""
    note: str | None = None
    """Why the point was not run."""


def point_of(job: Job, plan: Plan, *, warm: bool = True) -> Point:
    """Measure a plan on a loaded input, or predict it. With `warm`, a quick one is timed on its second run."""
    scheme, costs = plan.scheme, (plan.hcost, plan.vcost + plan.scheme.task.label_bytes)
    error = plan.soundness_error(plan.lanes)
    predicted = Point(scheme.name, scheme.task.n, dict(scheme.shape), False, *costs, *costs, error)
    predicted = replace(predicted, rounds=plan.costs.rounds)
    held = plan.hcost + plan.vcost + 8 * plan.costs.prover_cells * len(plan.primes)
    if obstacle := plan.obstacle(job.options.max_seconds):
        return replace(predicted, note=obstacle)
    if held > _MAX_BYTES:
        return replace(predicted, note=f"running it would take {format_size(held)} of memory")
    progress.report(f"measuring {plan}")
    with progress.listening(lambda activity: None):
        if warm and plan.seconds <= _REPEATED_SECONDS:
            measure(job, plan, predicted)
        return measure(job, plan, predicted)


def measure(job: Job, plan: Plan, predicted: Point) -> Point:
    """Run both parties once."""
    start = time.perf_counter()
    secret = job.sketch(plan, job.options.seed)
    if secret.query.names:  # such a sketch serves any shape, and has settled on the planner's
        secret = replace(secret, query=secret.query.model_copy(update={"shape": dict(plan.scheme.shape)}))
    secret = replace(secret, query=secret.query.paced(plan.pace.price))
    sketched, final = time.perf_counter(), job.final_plan(secret)
    proving = 0.0

    def prover(heard: BinaryIO) -> Iterator[bytes]:
        """The parties take turns, so the prover's are timed one by one."""
        nonlocal proving
        began = time.perf_counter()
        for message in honest_responder(secret.query, final, job.load(), job.options.max_seconds)(heard):
            proving += time.perf_counter() - began
            yield message
            began = time.perf_counter()

    result = check_proof(secret, final, prover)
    checking = time.perf_counter() - sketched - proving
    if not result.accepted:
        raise InputError(f"the honest proof of {plan} was rejected: {result.reason}")
    return replace(
        predicted,
        measured=True,
        rounds=result.details.get("rounds", 0),
        hcost_bytes=result.hcost_bytes,
        predicted_hcost_bytes=plan.hcost + plan.scheme.interactive * len(secret.query.line()),
        vcost_bytes=result.vcost_bytes + result.label_bytes,
        predicted_vcost_bytes=predicted.predicted_vcost_bytes + result.reader_bytes,
        sketch_seconds=sketched - start,
        prove_seconds=proving,
        verify_seconds=checking,
    )
