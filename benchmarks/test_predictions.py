"""The planner's predicted time for the prover against the measured one, on the public files."""

import io
import time

import pytest

from annotated.api.prove import write_proof
from annotated.api.steps.job import Job

GRAPHS = ["ca-GrQc.txt", "facebook_combined.txt", "wiki-Vote.txt", "CollegeMsg.txt", "hep-th.graph", "C500.9.clq",
          "rome99.gr", "mammal_closure.csv", "Erdos971.mtx", "out.arenas-jazz"]  # fmt: skip
ITEMS = ["retail.dat", "moby-dick-2701-0.txt"]
# Below this a proof is all calls from Python, and nobody waits for it.
LEAST_SECONDS = 0.01


def misprediction(problem, path, **options):
    with Job(problem, [path], options) as job:
        data = job.load()
        secret = job.sketch(job.plan())
    plan, seconds = job.final_plan(secret), []
    for _ in range(3):
        start = time.perf_counter()
        write_proof(io.BytesIO(), secret.query, plan, data)
        seconds.append(time.perf_counter() - start)
    ratio = max(plan.seconds, LEAST_SECONDS) / max(min(seconds), LEAST_SECONDS)
    return max(
        ratio, 1 / ratio
    ), f"{plan.scheme.name} on {path.name}: {plan.seconds:.2g} s for {min(seconds):.2g} s"


@pytest.mark.parametrize(
    "problem",
    ["triangles", "components", "matching", "mis", "toposort", "distinct", "moment", "heavy-hitters"],
)
def test_the_scheme_that_the_planner_picks(record, real_file, problem):
    on_items = problem in ("distinct", "moment", "heavy-hitters")
    factor, detail = max(
        misprediction(problem, real_file(name)[0], **{"tokens": True} if on_items else {})
        for name in (ITEMS if on_items else GRAPHS)
    )
    record(f"{problem}: the worst factor in predicted time", factor, 3, detail)
