import networkx as nx
import numpy as np
import pytest

import annotated


@pytest.mark.parametrize("pattern", ["cycle4", "diamond", "clique4"])
def test_against_unverified_cliques(race, real_file, pattern):
    edges = np.loadtxt(real_file("out.arenas-jazz")[0], np.int64, comments="%")
    graph = nx.Graph(edges.tolist())

    def run():
        assert annotated.run("subgraphs", edges, pattern=pattern).accepted

    def peer():
        return sum(sum(nx.triangles(graph.subgraph(graph[v]).copy()).values()) for v in graph) // 12

    race(f"subgraphs {pattern} / NetworkX 4-cliques", run, peer, 3, rounds=2)


def test_two_passes_against_an_unverified_search(race, real_file):
    edges = np.loadtxt(real_file("facebook_combined.txt")[0], np.int64)
    options = {"source": 0, "target": 4038, "max_length": 3, "scheme": "multi-pass"}

    def run():
        assert annotated.run("st-path", edges, **options).answer is False

    def peer():
        return nx.single_source_shortest_path_length(nx.Graph(edges.tolist()), 0, 3)

    race("two-pass st-path / NetworkX load and search", run, peer, 0.5, rounds=3)
