"""Weights of 0 and with decimals, which are exact."""

import io
import json
from decimal import Decimal
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import annotated
from annotated import InputError

WEIGHTS = st.sampled_from(["0", "0.0", "1", "2.50", "2.5", ".125", "1e-3", "3E2", "0.1", "0.2", "7."])
EDGES = st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6), WEIGHTS), max_size=14)


def text_of(edges):
    return io.BytesIO("".join(f"{u} {v} {weight}\n" for u, v, weight in edges).encode())


@given(EDGES, EDGES, st.booleans(), st.sampled_from([None, 7]))
def test_distances_are_exact_over_pieces_with_different_places(first, second, directed, n):
    first, graph = [(0, 1, "1"), *first], nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_weighted_edges_from((u, v, Decimal(weight)) for u, v, weight in first + second)
    options = {"weight_column": 3, "directed": directed, "n": n, "format": "edgelist", "header": False}
    secret = annotated.update(
        annotated.sketch("sssp", text_of(first), source=0, lasting=True, **options), text_of(second)
    )
    records = []
    assert annotated.verify(
        secret, annotated.prove(secret.query, text_of(first), text_of(second)), output=records
    ).accepted
    assert dict(records) == nx.single_source_dijkstra_path_length(graph, 0)


def test_a_float_stands_for_its_shortest_decimal():
    graph = nx.Graph([("a", "b", {"weight": 0.1}), ("b", "c", {"weight": 0.2}), ("a", "c", {"weight": 0.31})])
    assert annotated.run("st-path", graph, source="a", target="c").answer == Decimal("0.3")
    array = np.array([[0, 1, 0.1], [1, 2, 0.2]])
    assert annotated.run("st-path", array, source=0, target=2, weight_column=3).answer == Decimal("0.3")


def test_a_decimal_answer_is_printed_whole(cli):
    Path("roads").write_text("a b 0.1\nb c 0.2\n")
    question = "run", "st-path", "roads", "--weight-column", 3, "--source", "a", "--target", "c"
    assert "answer     0.3\n" in cli(*question)[1]
    assert str(json.loads(cli(*question, "--json")[1])["answer"]) == "0.3"


@pytest.mark.parametrize(
    ("weight", "cause"),
    [("-0.5", "from 0"), ("-1", "from 0"), ("nan", "weight"), ("1e-19", "decimal places"), ("1.2.3", "not a number"),
     ("0.123456789012345678", "17 digits"), ("1e30", "weight")],
)  # fmt: skip
def test_other_weights_are_refused_with_their_line(weight, cause):
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        annotated.run("sssp", text_of([(0, 1, 1), (1, 2, weight)]), source=0, weight_column=3, header=False)


@pytest.mark.parametrize("weight", ["0", "0.5"])
def test_a_scheme_for_positive_integers_names_the_one_for_others(weight):
    with pytest.raises(InputError, match="replay"):
        annotated.run(
            "sssp", text_of([(0, 1, 1), (1, 2, weight)]), source=0, weight_column=3, scheme="thresholds"
        )


@pytest.mark.parametrize("scheme", ["layers", "replay"])
def test_a_bound_on_the_edges_of_a_path_reads_no_weights(scheme):
    graph = nx.Graph([(0, 1, {"weight": 1 / 3}), (1, 2, {"weight": -2.5})])
    assert annotated.run("st-path", graph, source=0, target=2, max_length=2, scheme=scheme).answer is True
