import subprocess
import sys
import time

import numpy as np
import pytest

import annotated
from annotated.api.job import Job
from annotated.streams.generators import zipf_items

N = 2**18


def zipf(n):
    return np.concatenate([chunk.ids[0] for chunk in zipf_items(n, n).blocks()])


@pytest.fixture(scope="module")
def items():
    return zipf(N)


def unique(items):
    """Asked for counts, NumPy sorts, which is quicker here than the hash table that it uses otherwise."""
    return len(np.unique(items, return_counts=True)[0])


def test_distinct_sketch(race, items):
    def sketch():
        return annotated.sketch("distinct", items, n=N)

    race("distinct sketch / np.unique", sketch, lambda: unique(items), 5, rounds=20)


def test_distinct_proof(race, items):
    secret = annotated.sketch("distinct", items, n=N)
    assert annotated.verify(secret, annotated.prove(secret.query, items)).answer == unique(items)
    race(
        "distinct proof / np.unique", lambda: annotated.prove(secret.query, items), lambda: unique(items), 500
    )


def test_costs_grow_as_the_two_thirds_power(record):
    sizes, results = [2**12, 2**15, 2**18, 2**21], []
    for n in sizes:
        items = zipf(n)
        with Job("distinct", [items], {"n": n}) as job:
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
        [sys.executable, "-m", "annotated", "run", problem, path, "--tokens"],
        time.perf_counter(),
    )
    output = subprocess.run(command, capture_output=True, check=True, text=True).stdout
    record(f"{problem} of {name}, seconds", time.perf_counter() - start, 60)
    assert output.splitlines()[1].split() == ["answer", str(expected[key])]
