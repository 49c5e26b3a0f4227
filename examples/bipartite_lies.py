"""Lies that aim at each check of `bipartite.py`, and the one call that tests the scheme.

Run this file, or `annotated attack bipartite --load examples/bipartite.py --load examples/bipartite_lies.py`.
"""

import runpy
from pathlib import Path

import networkx as nx
import numpy as np

from annotated.adversaries import check_scheme, lie
from annotated.protocols import find_scheme

if __name__ == "__main__":
    runpy.run_path(str(Path(__file__).with_name("bipartite.py")))
Bipartite = find_scheme("bipartite", "sides")


@lie(Bipartite.prover)
def cycle_hidden(prover):
    """Pass the two sides off as a colouring."""
    cycle, left, right = prover.witness()
    prover.witness = lambda: (cycle[:0], left, right)
    return len(cycle) > 0


@lie(Bipartite.prover)
def cycle_invented(prover):
    """Put every vertex of a bipartite graph on one side, and call any three a triangle."""
    cycle, vertices = prover.witness()[0], np.arange(prover.task.n)
    prover.witness = lambda: (vertices[:3], vertices, vertices[:0])
    return len(cycle) == 0 and len(vertices) >= 3 and len(prover.edges[0]) > 0


@lie(Bipartite.prover)
def one_vertex_for_all(prover):
    """Name vertex 0 in every place, so that no edge is counted."""
    cycle = prover.witness()[0]
    prover.witness = lambda: (cycle[:0], cycle[:0], np.zeros(prover.task.n, np.int64))
    return len(cycle) > 0


if __name__ == "__main__":
    check_scheme(Bipartite, lambda answer, records, graph: answer == nx.is_bipartite(graph))
    print("the scheme conforms")
