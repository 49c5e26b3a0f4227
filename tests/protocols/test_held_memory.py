"""vcost against what a verifier really allocates, where the labels come in the proof and the answer is written."""

import os
import tracemalloc

import numpy as np
import pytest

import annotated
from annotated.api.steps.queries import plan_of
from annotated.api.verifying.checking import check_proof, opened
from annotated.transcripts.answers import long_answer
from annotated.transcripts.channel import LocalChannel
from annotated.transcripts.proof import BLOCK_RECORDS

FEW, MANY = 3 * BLOCK_RECORDS, 9 * BLOCK_RECORDS
SLACK = 3 * (MANY - FEW)
"""Less than one more array of even 32-bit integers would take."""

pytestmark = pytest.mark.usefixtures("one_thread")


def labels(kind, n):
    numbers = np.arange(10**6, 10**6 + n)
    return {"texts": np.char.add("v", numbers.astype(str)), "range": numbers, "spread": 7 * numbers}[kind]


def measured(problem, source, /, **options):
    """The vcost that is reported, and the peak that is traced. The prover speaks first, so that it is not."""
    secret = annotated.sketch(problem, source, seed=1, **options)
    plan, channel, said = plan_of(secret.query), LocalChannel(annotated.Server(source)), []
    channel.on_read.append(said.append)
    assert secret.query.names
    with long_answer(os.devnull, False) as nowhere:
        assert check_proof(secret, plan, channel, nowhere).accepted
        proof = opened(b"".join(said), plan)
        tracemalloc.start()
        try:
            result = check_proof(secret, plan, proof, nowhere)
            assert result.accepted
            return np.array([result.vcost_bytes, tracemalloc.get_traced_memory()[1]])
        finally:
            tracemalloc.stop()


@pytest.mark.parametrize(
    ("scheme", "kind"),
    [("replay", "texts"), ("replay", "range"), ("replay", "spread"), ("interactive", "texts")],
)
def test_a_graph_takes_no_more_than_is_reported(scheme, kind):
    few, many = (measured("components", labels(kind, n).reshape(-1, 2), scheme=scheme) for n in (FEW, MANY))
    reported, traced = many - few
    assert abs(traced - reported) <= SLACK


@pytest.mark.parametrize("scheme", ["replay", "interactive"])
@pytest.mark.parametrize("kind", ["texts", "spread"])
def test_the_top_items_take_no_more_than_is_reported(scheme, kind):
    few, many = (measured("top", labels(kind, MANY), scheme=scheme, k=k) for k in (FEW, MANY))
    reported, traced = many - few
    assert 0.8 * reported <= traced <= reported + SLACK
