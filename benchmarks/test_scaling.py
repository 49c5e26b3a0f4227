"""At ten times a benchmark's size, time and memory must grow no faster than the scheme's analysis says."""

import time
import tracemalloc
from math import log2

import numpy as np
import pytest

import annotated
from annotated.streams.generators import power_law_graph, random_dag, random_graph, uniform_items, zipf_items

# Larger inputs fall out of the caches, and t is a power of two.
SLACK = 2


def in_memory(generated):
    arrays = [
        np.column_stack(block.ids) if len(block.ids) > 1 else block.ids[0] for block in generated.blocks()
    ]
    return np.concatenate(arrays), generated.n


def graphs(make=random_graph):
    """The Facebook graph's size, and the same density at ten times the pairs and edges."""
    return make(4039, 88234), make(12772, 882340)


N_LOG_N = 10 * log2(10 * 2**24) / 24
# The problem, its options, the two inputs, and the growth of time that the analysis gives. Memory is linear.
ROWS = {
    "F2 sumcheck, n log n": (
        "moment",
        {"scheme": "sumcheck"},
        (uniform_items(2**24, 2**24), uniform_items(10 * 2**24, 10 * 2**24)),
        N_LOG_N,
    ),
    "F2 interactive, n": (
        "moment",
        {"scheme": "interactive"},
        (uniform_items(2**24, 2**24), uniform_items(10 * 2**24, 10 * 2**24)),
        10,
    ),
    "distinct misra-gries, n^(4/3) log n": (
        "distinct",
        {"scheme": "misra-gries"},
        (zipf_items(2**18, 2**18), zipf_items(10 * 2**18, 10 * 2**18)),
        10 ** (4 / 3) * 1.2,
    ),
    "triangles laconic, m·n": ("triangles", {"scheme": "laconic"}, graphs(), 10**1.5),
    "triangles interactive, m^1.5": ("triangles", {"scheme": "interactive"}, graphs(), 10**1.5),
    "matching frugal, n² log n": ("matching", {"scheme": "frugal"}, graphs(), 11.5),
    "mis frugal, n² log n": ("mis", {"scheme": "frugal"}, graphs(), 11.5),
    "components frugal, n² log n": ("components", {"scheme": "frugal"}, graphs(), 11.5),
    "toposort frugal, n² log n": ("toposort", {"scheme": "frugal"}, graphs(random_dag), 11.5),
    "sssp layers, D·m": ("sssp", {"scheme": "layers", "source": 0, "rows": 1}, graphs(), 10),
    "components replay, m log m": (
        "components",
        {"scheme": "replay"},
        (power_law_graph(10**6, 10**7), power_law_graph(10**7, 10**8)),
        11.5,
    ),
}


def measured(problem, source, n, options, rounds):
    """The peak memory of a run beyond its input, and then, since tracing slows it, the best time of a few more."""

    def seconds():
        start = time.perf_counter()
        assert annotated.run(problem, source, n=n, **options).accepted
        return time.perf_counter() - start

    tracemalloc.start()
    seconds()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds() for _ in range(rounds)), peak


@pytest.mark.parametrize("name", ROWS)
def test_ten_times_the_size(record, name):
    problem, options, inputs, growth = ROWS[name]
    small, large = map(in_memory, inputs)
    annotated.run(problem, small[0], n=small[1], **options)  # loads the kernels
    before = measured(problem, *small, options, rounds=2)
    after = measured(problem, *large, options, rounds=1)
    record(f"{name}: time", after[0] / before[0], SLACK * growth, f"{before[0]:.3g} s to {after[0]:.3g} s")
    record(
        f"{name}: memory", after[1] / before[1], SLACK * 10, f"{before[1] >> 20} MiB to {after[1] >> 20} MiB"
    )
