"""The planner's predicted time for the prover against the measured one, on the public files."""

import io
import time

import pytest

from annotated import InputError
from annotated.api.prove import write_proof
from annotated.api.sketching.job import Job
from annotated.protocols import schemes

GRAPHS = ["ca-GrQc.txt", "facebook_combined.txt", "wiki-Vote.txt", "CollegeMsg.txt", "hep-th.graph", "C500.9.clq",
          "rome99.gr", "mammal_closure.csv", "Erdos971.mtx", "out.arenas-jazz"]  # fmt: skip
ITEMS = ["retail.dat", "moby-dick-2701-0.txt"]
ON_GRAPHS = ["triangles", "components", "matching", "mis", "toposort", "sssp"]
ON_ITEMS = ["distinct", "moment", "heavy-hitters"]
SOURCES = {"ca-GrQc.txt": 3466, "wiki-Vote.txt": 30, "hep-th.graph": 2, "mammal_closure.csv": "dog.n.01"}
MOST_SECONDS = 3
# Below this a proof is all calls from Python, and nobody waits for it.
LEAST_SECONDS = 0.01


def predicted_and_measured(problem, path, **options):
    """Both in seconds, with a description; or None where the scheme does not apply or would take too long."""
    try:
        with Job(
            problem, [path], options | {"max_seconds": MOST_SECONDS} if options.get("scheme") else options
        ) as job:
            data = job.load()
            secret = job.sketch(job.plan())
    except InputError:
        if "scheme" not in options:
            raise
        return None
    plan, seconds = job.final_plan(secret), []
    for _ in range(2):
        start = time.perf_counter()
        write_proof(io.BytesIO(), secret.query, plan, data)
        seconds.append(time.perf_counter() - start)
    detail = f"{plan.scheme.name} on {path.name}: {plan.seconds:.2g} s for {min(seconds):.2g} s"
    return max(plan.seconds, LEAST_SECONDS), max(min(seconds), LEAST_SECONDS), detail


def on_every_file(real_file, problem, **options):
    if problem in ON_ITEMS:
        cases = {name: {"tokens": True} for name in ITEMS}
    else:
        cases = {name: {"source": SOURCES.get(name, 1)} if problem == "sssp" else {} for name in GRAPHS}
    found = (
        predicted_and_measured(problem, real_file(name)[0], **own, **options) for name, own in cases.items()
    )
    return list(filter(None, found))


@pytest.mark.parametrize("problem", ON_GRAPHS + ON_ITEMS)
def test_the_scheme_that_the_planner_picks(record, real_file, problem):
    factor, detail = max((max(a / b, b / a), detail) for a, b, detail in on_every_file(real_file, problem))
    record(f"{problem}: the worst factor in predicted time", factor, 3, detail)


@pytest.mark.parametrize("problem", ON_GRAPHS + ON_ITEMS)
def test_a_named_scheme_is_not_much_slower_than_predicted(record, real_file, problem):
    """It may be far quicker: the planner cannot foresee a cycle or a single component, which is little work."""
    named = [scheme.name for scheme in schemes(problem) if not scheme.on_request]
    found = [each for name in named for each in on_every_file(real_file, problem, scheme=name)]
    factor, detail = max((b / a, detail) for a, b, detail in found)
    quickest = max(a / b for a, b, _ in found)
    record(
        f"{problem}, any scheme: measured / predicted time", factor, 3, f"{detail}; least 1/{quickest:.0f}"
    )
