import numpy as np
import pytest
import rustworkx

import annotated
from benchmarks.processes import peak_bytes

SPACE = 128 * 1024
# The thesis's schemes are named, so that the planner cannot answer with a replay of the graph.
PROBLEMS = {
    "matching": {"scheme": "frugal"},
    "matching, by replay": {"scheme": "replay"},
    "mis": {"scheme": "frugal"},
    "components": {"scheme": "frugal"},
    "toposort": {"scheme": "frugal"},
    "sssp": {"scheme": "layers", "source": 0},
}


@pytest.mark.parametrize("problem", PROBLEMS)
def test_against_an_unverified_matching(race, real_file, problem):
    edges = np.loadtxt(real_file("facebook_combined.txt")[0], np.int64)
    secret, graph = (
        annotated.sketch(problem.partition(",")[0], edges, space=SPACE, **PROBLEMS[problem]),
        rustworkx.PyGraph(),
    )
    graph.extend_from_edge_list(list(map(tuple, edges.tolist())))

    def prove_and_verify():
        result = annotated.verify(secret, annotated.prove(secret.query, edges))
        assert result.accepted
        assert result.vcost_bytes <= SPACE

    def peer():
        return rustworkx.max_weight_matching(graph, max_cardinality=True)

    race(
        f"{problem} / rustworkx matching", prove_and_verify, peer, 1 if "matching" in problem else 2, rounds=5
    )


@pytest.mark.parametrize("problem", PROBLEMS)
def test_prover_memory(record, real_file, tmp_path, problem):
    path, _ = real_file("facebook_combined.txt")
    annotated.sketch(
        problem.partition(",")[0], path, space=SPACE, output=tmp_path / "job", **PROBLEMS[problem]
    )
    peak = peak_bytes("prove", tmp_path / "job.query", path, "-o", tmp_path / "proof")
    record(f"{problem} prover's peak memory, GiB", peak / 2**30, 2)
