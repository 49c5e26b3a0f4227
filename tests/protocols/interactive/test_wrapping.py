"""In a small field, what is listed p times must not vanish."""

import numpy as np
import pytest

import annotated
from annotated import InputError
from annotated.adversaries.target import Target
from annotated.api.sketching.job import Job
from annotated.protocols.interactive.vertex_lists.prover import Witness

PRIME = 7681


def test_a_prime_number_of_vertices_listed_twice():
    n = 2**14
    edges, options = (
        np.array([(n - 1, n - 2), (n - 2, n - 3)]),
        {"n": n, "prime": PRIME, "scheme": "interactive"},
    )
    secret = annotated.sketch("mis", edges, **options)
    with Job("mis", [edges], options) as job:
        target = Target(secret.query, job.final_plan(secret), job.load())
    prover, order = target.prover(), np.arange(n)
    order[n - PRIME :] = order[:PRIME][::-1]  # the marks of every such pair of places have one product
    prover.witness = Witness(order, [order * 0])
    assert annotated.verify(secret, prover=target.encode(target.record(prover))).check == "edges"


def test_records_that_count_for_nothing_still_widen_the_field():
    """Each makes room for an entry in the list of heavy edges."""
    edges = [(0, 1, 1), (1, 2, 1), (0, 2, 1)] + [(0, 1, 0)] * PRIME
    result = annotated.run("triangles", edges, n=3, prime=PRIME, scheme="interactive", rows=4, delta_column=3)
    assert (result.answer, max(result.primes) > 2 * PRIME) == (1, True)


@pytest.mark.parametrize("n", [None, 3])
def test_weights_that_are_too_fine_are_refused_with_the_sketch(n):
    options = {"source": 0, "weight_column": 3, "scheme": "interactive", "n": n}
    with pytest.raises(InputError, match="round them"):
        annotated.sketch("sssp", [(0, 1, 0.1 + 0.2), (1, 2, 1.5)], **options)
    assert annotated.run("sssp", [(0, 1, 1e-17)], **options).answer == 2


def test_a_large_count_is_not_taken_for_many_labels():
    assert annotated.run("components", [("a", "b", 2**42)], delta_column=3, scheme="interactive").answer == 1
