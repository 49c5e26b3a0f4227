"""What a server can try besides a false witness: stall the verifier, probe its secret, or choose its input."""

import io
from contextlib import suppress
from itertools import product

import numpy as np
import pytest

import annotated
from annotated.adversaries.target import Target
from annotated.api.sketching.job import Job
from annotated.api.steps.queries import plan_of
from annotated.fields import Ring
from annotated.fields.columns import Vector
from annotated.problems.task import Task
from annotated.protocols import Memory, Sender, schemes
from annotated.protocols.core.plan import Plan
from annotated.transcripts.proof import write_sections


def test_rounds_past_the_farthest_vertex_are_not_read_for_long():
    n, weight = 40, 50
    options = {"n": n, "source": 0, "directed": True, "weight_column": 3, "scheme": "weighted"}
    secret = annotated.sketch("sssp", [(0, 1, 1), (2, 3, weight)], **options)
    scheme, sections, file = plan_of(secret.query).scheme, [], io.BytesIO()
    proof = Sender(sections.append)
    proof.records(scheme.depth, [scheme.max_depth])
    for heads in [[1], *[[]] * (scheme.max_depth - 1), [1]]:
        proof.records(scheme.arrived, heads, [0] * len(heads))
    size = write_sections(file, secret.query.digest(), sections, secret.query.version)
    result = annotated.verify(secret, file.getvalue())
    assert result.check == "range"
    assert result.hcost_bytes < 2 * size / n


def test_false_counts_cannot_probe_the_buckets_of_count_median():
    """Which check stops them must not depend on the seeds, or each rejection would tell which items collide."""
    counts = np.random.default_rng(0).integers(0, 3, 2000)
    counts[0] = 32
    with Job("distinct", [np.arange(2000).repeat(counts)], {"n": 2000, "scheme": "count-median"}) as job:
        data, scheme = job.load(), job.plan().scheme
        plan = Plan(type(scheme)(scheme.task, {**scheme.shape, "width": 64, "t": 16}))
        secrets = [job.sketch(plan, seed) for seed in range(12)]
        target = Target(secrets[0].query, job.final_plan(secrets[0]), data)
    prover = target.prover()
    prover.listed = Vector(np.array([32, 32]), np.array([0, 1]))
    proof = target.encode(target.record(prover))
    assert {annotated.verify(secret, proof).check for secret in secrets} == {"heavy-counts"}


def test_adjacency_lists_that_disagree_give_no_count():
    """Whoever chooses the input can add entries, as these last eight, that make a public checksum balance."""
    entries = [(0, 1), (1, 0), (2, 0), (2, 1), (169, 12), (475, 308), (573, 44), (625, 291)]
    entries += [(859, 793), (979, 555), (1126, 16), (1354, 745)]
    with suppress(annotated.InputError):
        assert not annotated.run("triangles", entries, scheme="adjacency", n=1500).accepted


@pytest.mark.parametrize(
    ("general", "source", "directed"),
    [("graph", [(0, 1), (1, 2)], False), ("graph", [(0, 1), (1, 2)], True), ("items", [0, 1, 2], None)],
)
@pytest.mark.parametrize("name", ["replay", "sumcheck"])
def test_a_general_sketch_holds_all_that_the_schemes_it_serves_keep(general, source, directed, name):
    """`ask` starts any array that is missing from zero, and that would pass for the sketch of an empty stream."""
    secret = annotated.sketch(general, source, scheme=name, directed=directed)
    held, served = plan_of(secret.query).scheme, 0
    for scheme, arcs in product(schemes(), (False, True)):
        problem = scheme.problem
        if (
            problem.asked_later
            or problem.inputs != held.problem.inputs
            or problem.directed not in (None, arcs)
        ):
            continue
        parameters = problem.parameters.model_construct(source=0, target=1, function="abs")
        task = Task(problem, held.task.n, held.task.sizes, parameters, arcs, names=held.task.names)
        if held.serves(scheme, directed=arcs):
            verifier = scheme.verifier(scheme(task, held.shape), Memory(Ring(secret.lanes)))
            shapes = {key: array.shape for key, array in verifier.memory.arrays.items()}
            assert shapes.items() <= {key: array.shape for key, array in secret.arrays.items()}.items(), (
                scheme
            )
            served += 1
    assert served


@pytest.mark.parametrize(("problem", "name"), [("intersection", "sumcheck"), ("distinct", "misra-gries")])
def test_listed_counts_that_add_up_to_two_to_the_64_are_too_many(problem, name):
    sources = [[(item, 2**56) for item in range(32)]] * (1 + (problem == "intersection"))
    secret = annotated.sketch(problem, *sources, n=32, delta_column=2, max_updates=2**61, scheme=name)
    scheme, sections, file = plan_of(secret.query).scheme, [], io.BytesIO()
    table = scheme.supports[0].surplus if problem == "intersection" else scheme.heavy
    Sender(sections.append).records(table, range(16), [2**60] * 16)
    write_sections(file, secret.query.digest(), sections, secret.query.version)
    result = annotated.verify(secret, file.getvalue())
    assert result.check == "range"
    assert "than the stream" in result.reason
