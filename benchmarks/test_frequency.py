import subprocess
import sys
import time

import numpy as np
import pytest

import annotated
from annotated.api.sketching.job import Job
from annotated.streams.generators import zipf_items

N = 2**18
SCHEME = "misra-gries"


def zipf(n):
    return np.concatenate([chunk.ids[0] for chunk in zipf_items(n, n).blocks()])


@pytest.fixture(scope="module")
def items():
    return zipf(N)


def unique(items):
    return len(np.unique(items))


def sorting_unique(items):
    """Asked for counts, NumPy sorts. Here that is several times quicker than the hash table of NumPy 2.3 on."""
    return len(np.unique(items, return_counts=True)[0])


@pytest.mark.parametrize(("peer", "at_most"), [(unique, 5), (sorting_unique, 10)])
def test_distinct_sketch(race, items, peer, at_most):
    def sketch():
        return annotated.sketch("distinct", items, n=N, scheme=SCHEME)

    race(f"distinct sketch / {peer.__name__}", sketch, lambda: peer(items), at_most, rounds=20)


@pytest.mark.parametrize("peer", [unique, sorting_unique])
def test_distinct_proof(race, items, peer):
    secret = annotated.sketch("distinct", items, n=N, scheme=SCHEME)
    assert annotated.verify(secret, annotated.prove(secret.query, items)).answer == peer(items)

    def prove():
        return annotated.prove(secret.query, items)

    race(f"distinct proof / {peer.__name__}", prove, lambda: peer(items), 500, rounds=3)


def test_costs_grow_as_the_two_thirds_power(record):
    sizes, results = [2**12, 2**15, 2**18, 2**21], []
    for n in sizes:
        items = zipf(n)
        with Job("distinct", [items], {"n": n, "scheme": SCHEME}) as job:
            # The best balance, which the planner would give up at the largest size for a quicker proof.
            secret = job.sketch(min(job.plans(), key=lambda plan: plan.hcost + plan.vcost))
        results.append(annotated.verify(secret, annotated.prove(secret.query, items)))
        assert results[-1].answer == unique(items)
    for name in "hcost", "vcost":
        costs = [getattr(result, f"{name}_bytes") for result in results]
        exponent = np.polyfit(np.log(sizes), np.log(costs), 1)[0]
        record(f"distinct {name}: exponent of n, 2^12 to 2^21", exponent, 0.72, f"{costs} bytes")


@pytest.mark.parametrize("name", ["retail.dat", "moby-dick-2701-0.txt"])
@pytest.mark.parametrize(("problem", "key"), [("distinct", "distinct"), ("max-frequency", "max_frequency")])
def test_real_files(record, real_file, name, problem, key):
    path, expected = real_file(name)
    command, start = (
        [sys.executable, "-m", "annotated", "run", problem, path, "--tokens", "--scheme", SCHEME],
        time.perf_counter(),
    )
    output = subprocess.run(command, capture_output=True, check=True, text=True).stdout
    record(f"{problem} of {name}, seconds", time.perf_counter() - start, 60)
    assert output.splitlines()[1].split() == ["answer", str(expected[key])]
