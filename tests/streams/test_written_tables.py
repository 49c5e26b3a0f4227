"""Whatever a library writes is read as the graph that it wrote, or refused with an option that reads it so."""

import itertools
import random
import re

import networkx as nx
import pytest

from annotated.errors import InputError
from tests.streams.support import Read, read
from tests.streams.writers import WRITERS, random_graph

_OPTION = re.compile(r"--(format|columns|delimiter) ('.'|[\w,-]*\w)|--(no-)?(header|quotes|comments)")


def suggestions(refusal: InputError) -> list[dict]:
    found = []
    for name, value, negated, switch in _OPTION.findall(refusal.args[0]):
        value = tuple(value.split(",")) if name == "columns" else value.strip("'")
        found.append({switch: not negated} if switch else {name: value})
    return found


def outcomes(source, kind="edges", depth=2, **options) -> list[Read]:
    """The reading, or else those that the refusal's options lead to."""
    try:
        return [read(source, kind, **options)]
    except InputError as refusal:
        offers = [offer for offer in suggestions(refusal) if depth and not offer.keys() & options.keys()]
        return [each for offer in offers for each in outcomes(source, kind, depth - 1, **options, **offer)]


def is_graph(result: Read, graph: nx.Graph, isolated: bool) -> bool:
    ends = tuple if graph.is_directed() else frozenset
    vertices = {str(node) for node in graph if isolated or graph.degree(node)}
    edges = {ends(map(str, edge)) for edge in graph.edges}
    found = {ends(map(str, record)) for record in result.records}
    return found == edges and set(map(str, result.universe)) == vertices


def trials(name, folder, rounds=1):
    writer, rng = WRITERS[name], random.Random(name)
    for labels, attributes, _ in itertools.product(writer.labels, range(3), range(rounds)):
        graph = random_graph(rng, labels, attributes, directed=rng.random() < 0.3)
        natural, neutral = folder / f"graph{writer.suffix}", folder / "graph.txt"
        writer.write(graph, natural)
        neutral.write_bytes(natural.read_bytes())
        if writer.first is not None:
            graph = nx.convert_node_labels_to_integers(graph, writer.first)
        for path in dict.fromkeys([natural, neutral]):
            yield graph, path


@pytest.mark.parametrize("name", WRITERS)
def test_a_written_graph_is_read_rightly_or_refused_with_a_remedy(name, tmp_path):
    for graph, path in trials(name, tmp_path):
        results = outcomes(path, directed=graph.is_directed())
        right = [result for result in results if is_graph(result, graph, WRITERS[name].isolated)]
        assert right, path.read_text()
        # The prover has the resolved reading, but not the file's name.
        resolved = right[0].stream.reading.model_dump()
        assert read(path.read_bytes(), **resolved).records == right[0].records
