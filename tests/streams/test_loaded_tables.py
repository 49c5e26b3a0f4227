"""Matrices, edge indexes and missing values in .npy, Parquet and JSON Lines files."""

import json
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from annotated.errors import InputError
from tests.streams.support import read
from tests.streams.test_containers import npy, parquet


def json_rows(rows):
    return "".join(json.dumps(row) + "\n" for row in rows).encode()


def named(graph):
    return nx.to_pandas_adjacency(nx.relabel_nodes(graph, "v{}".format), dtype=int)


LAYOUTS = {
    "npy": lambda graph: npy(nx.to_numpy_array(graph)),
    "npy by column": lambda graph: npy(np.asfortranarray(nx.to_numpy_array(graph, dtype=bool))),
    "npy edge index": lambda graph: npy(np.array(graph.edges).T.copy()),
    "parquet": lambda graph: nx.to_pandas_adjacency(graph).rename(columns=str).to_parquet(),
    "parquet with labels": lambda graph: named(graph).iloc[::-1].to_parquet(),
    "parquet with a named index": lambda graph: named(graph).rename_axis("who").to_parquet(),
    "parquet without an index": lambda graph: named(graph).to_parquet(index=False),
    "parquet edge index": lambda graph: (
        pd.DataFrame(np.array(graph.edges).T).rename(columns=str).to_parquet()
    ),
    "json arrays": lambda graph: json_rows(nx.to_numpy_array(graph).tolist()),
    "json objects": lambda graph: named(graph).to_json(orient="records", lines=True).encode(),
    "json edge index": lambda graph: json_rows(np.array(graph.edges).T.tolist()),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("seed", range(6))
def test_a_matrix_is_refused_with_the_option_that_reads_it(layout, seed):
    graph = nx.gnm_random_graph(5 + seed, 6 + 2 * seed, seed, directed=seed % 2)
    content = LAYOUTS[layout](graph)
    with pytest.raises(InputError, match="--format") as refusal:
        read(content)
    format = re.search(r"--format ([\w-]+)", str(refusal.value))[1]
    result = read(content, format=format, directed=graph.is_directed())
    oriented = tuple if graph.is_directed() else frozenset
    found = [oriented(int(str(end).lstrip("v")) for end in edge) for edge in result.records]
    assert (set(found), len(found)) == (set(map(oriented, graph.edges)), len(graph.edges))
    assert "loaded whole" in result.notes


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npy(np.eye(3))[:-1], "cut off"),
        (npy(np.zeros(3)), "not a table"),
        (npy(np.zeros((3, 2))), "a square of numbers"),
        (npy(np.zeros((1, 1))).replace(b"(1, 1), }      ", b"(9999, 9999), }"), "may have 16,777,216 cells"),
        (parquet(a=[[1], [2]], b=[0, 1]), "a square of numbers"),
        (json_rows([[0, 1], [1]]), "line 2"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_matrix_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        read(content, format="matrix")


@pytest.mark.parametrize(
    "content",
    [
        parquet(source=[1, None, 1 << 60], target=["a", "b", "c"]),
        parquet(source=[1, 2, 1 << 60], target=["a", None, "c"]),
        b'{"source": 1, "target": "a"}\n{"source": 2}\n{"source": %d, "target": "c"}\n' % (1 << 60),
        json_rows([[1, "a"], [None, "b"], [1 << 60, "c"]]),
    ],
    ids=range(4),
)
def test_a_null_is_a_missing_value(content):
    with pytest.raises(InputError, match=r"(row|line) 2: .*--missing"):
        read(content)
    assert read(content, missing="skip").records == [(1, "a"), (1 << 60, "c")]
    assert len(read(content, missing="keep").records) == 3


def test_a_rare_key_may_come_after_the_sample():
    content = json_rows([{"a": 1}] * 300 + [{"b": {"c": 7}}])
    assert read(content, "items", columns=("b.c",), missing="skip").records == [(7,)]
    with pytest.raises(InputError, match="no record has the key 'c'"):
        read(content, "items", columns=("c",), missing="skip")


def test_the_fields_of_an_array_are_weighed_as_columns_are():
    edges = [(1, 2), (2, 3), (1, 3), (3, 4), (2, 4), (4, 1)]
    rows = np.array([(2020, *edge) for edge in edges], [("p", "i8"), ("q", "i8"), ("r", "i8")])
    with pytest.raises(InputError, match="--columns"):
        read(npy(rows))
    assert read(npy(rows), columns=("q", "r")).records == edges
