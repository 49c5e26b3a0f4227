"""Public files, read with no options, against figures computed by other tools."""

import json
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest

from tests.streams.support import read

DATA = Path(__file__).parents[3] / "shared" / "data"
EXPECTED = json.loads((DATA / "expected.json").read_text()) if DATA.is_dir() else {}

pytestmark = pytest.mark.skipif(not EXPECTED, reason="the public data files are absent")


@pytest.mark.parametrize("name", [name for name, figures in EXPECTED.items() if "vertices" in figures])
def test_graphs(name):
    result, figures = read(DATA / name), EXPECTED[name]
    graph = nx.Graph(edge for edge in result.records if edge[0] != edge[1])
    graph.add_nodes_from(result.universe)
    assert (len(graph), graph.number_of_edges()) == (figures["vertices"], figures["edges"])
    assert nx.number_connected_components(graph) == figures["components"]


@pytest.mark.parametrize("name", [name for name, figures in EXPECTED.items() if "tokens" in figures])
def test_tokens(name):
    counts, figures = Counter(read(DATA / name, "items", tokens=True).records), EXPECTED[name]
    assert (counts.total(), len(counts)) == (figures["tokens"], figures["distinct"])
    assert sum(count**5 for count in counts.values()) == figures["f5"]


def test_weighted_arcs():
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(read(DATA / "rome99.gr", directed=True, weighted=True).records)
    assert nx.dijkstra_path_length(graph, 1, 3353) == EXPECTED["rome99.gr"]["distance_1_to_3353"]
