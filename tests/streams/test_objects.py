"""Arrays, iterables, data frames, graphs and matrices."""

import re

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse

from annotated.errors import InputError
from annotated.streams import Reading, Totals, open_stream, survey
from tests.streams.support import read

EDGES = [(5, 2), (2, 9), (9, 9)]


def refilled(rows):
    buffer = np.empty((1, 2), np.int64)
    for row in rows:
        buffer[:] = row
        yield buffer


@pytest.mark.parametrize(
    "make",
    [
        list,
        iter,
        np.array,
        refilled,
        lambda edges: np.array(edges, np.uint8),
        lambda edges: np.array(edges, np.float32),
        lambda edges: np.array(edges, object),
        lambda edges: np.array(edges, "S"),
        lambda edges: list(np.array(edges)),
        lambda edges: [(str(u), float(v)) for u, v in edges],
        pd.DataFrame,
        lambda edges: pd.DataFrame(edges, dtype="Int64", index=[7, 3, 1]),
        lambda edges: pd.DataFrame(edges).astype(str).astype("category"),
        lambda edges: pa.table(pd.DataFrame(edges, columns=["a", "b"])),
    ],
)
@pytest.mark.parametrize("chunk_size", [1, 2, 1000])
def test_every_container_gives_the_same_edges(make, chunk_size):
    result = read(make(EDGES), chunk_size=chunk_size)
    assert (result.records, result.universe) == (EDGES, [2, 5, 9])


@pytest.mark.parametrize(
    "source", [range(3), np.arange(3), pd.Series([0, 1, 2]), [np.arange(2), np.array([2])]]
)
def test_items(source):
    assert read(source, "items").records == [(0,), (1,), (2,)]


def test_wide_and_mixed_labels():
    assert read(np.array([2**64 - 1, 1], np.uint64), "items").universe == [1, 2**64 - 1]
    assert read(["b", 10, "a", 9, 2**70], "items").universe == [9, 10, 2**70, "a", "b"]


def test_chunks_of_an_int64_array_are_slices_of_it():
    items = np.arange(200_000)
    chunks = list(open_stream(items, "items", Reading(n=len(items)), chunk_size=30_000).chunks())
    assert all(np.shares_memory(chunk.ids[0], items) for chunk in chunks)
    assert np.array_equal(np.concatenate([chunk.ids[0] for chunk in chunks]), items)


def test_totals_are_exact_beyond_64_bits():
    most = 2**62 - 1
    rows = np.array([[0, 1, most, 3], [1, 0, -most, most]] * 5)
    with open_stream(rows, "edges", Reading(delta_column=3, weight_column="4")) as stream:
        assert stream.totals is None
        survey([stream])
        assert stream.totals == Totals(updates=10, mass=10 * most, max_weight=most)


def test_empty_sources_have_the_columns_asked_for():
    for source in ([], iter([]), np.array([]), np.empty((0, 3), int)):
        result = read(source, delta_column=3)
        assert (result.records, result.stream.has_deltas) == ([], True)


def test_a_data_frame_has_named_columns():
    frame = pd.DataFrame({"w": [4, 6], "target": ["b", "c"], "source": ["a", "b"]})
    assert read(frame, weight_column="w").records == [("a", "b", 4), ("b", "c", 6)]
    assert "left aside column 1 ('w')" in read(frame, weighted=True).notes


def test_networkx_keeps_isolated_nodes_and_parallel_edges():
    graph = nx.MultiGraph([("a", 1, {"weight": 5}), ("a", 1)])
    graph.add_node((0, 1))
    result = read(graph, weighted=True)
    assert (result.records, result.universe) == ([("a", 1, 5), ("a", 1, 1)], [1, "(0, 1)", "a"])
    assert result.stream.labels.id_of((0, 1)) == 1
    assert read(graph, directed=True).records == [("a", 1), (1, "a")] * 2
    assert read(graph, adjacency=True).records == [("a", 1)] * 2 + [(1, "a")] * 2
    assert read(nx.DiGraph([(2, 1)]), directed=True).records == [(2, 1)]


@pytest.mark.parametrize("form", ["coo", "csr", "csc", "lil", "dok", "dia", "bsr"])
def test_a_symmetric_matrix_is_an_undirected_graph(form):
    matrix = scipy.sparse.coo_array([[0, 5, 0], [5, 7, 0], [0, 0, 0]]).asformat(form)
    assert read(matrix, weighted=True).records == [(0, 1, 5), (1, 1, 7)]
    assert read(matrix, directed=True).records == [(0, 1), (1, 0), (1, 1)]
    assert read(matrix).universe == [0, 1, 2]
    assert read(scipy.sparse.tril(matrix)).records == [(1, 0), (1, 1)]


@pytest.mark.parametrize(
    ("source", "kind", "options", "message"),
    [
        (np.array([0, 1, 3]), "items", {"n": 3}, "index 2: '3' is not one of the ids 0..2"),
        (np.array([0, -1]), "items", {"n": 3}, "index 1: '-1'"),
        (np.array([[1.5, 2]]), "edges", {}, "index 0: 1.5 is not an integer"),
        (np.array([1, np.nan]), "items", {}, "index 1: a label is missing; --missing skip"),
        (np.array([2.0**60]), "items", {}, "too large for float64"),
        (np.array([1j]), "items", {}, "cannot be labels"),
        (np.ma.masked_equal([1, 2], 2), "items", {}, "masked"),
        (np.zeros((5, 3), int), "edges", {}, "there are 3 columns"),
        (np.arange(8).reshape(2, 4), "edges", {}, "--format edge-index"),
        (np.zeros(4, int), "edges", {}, "need the shape (m, 2)"),
        ([(1, 2), (1, 2, 3)], "edges", {}, "index 1: '(1, 2, 3)' has 3 values"),
        ([(1, 2), "ab"], "edges", {}, "index 1: 'ab' is not a tuple"),
        ([(1, None)], "edges", {}, "index 0: a label is missing"),
        ([1, (1, 2)], "items", {}, "index 1: '(1, 2)' is not a label"),
        ({"a": 2}, "items", {}, "a mapping is not a stream"),
        (7, "items", {}, "of type 'int'"),
        (
            pd.DataFrame({"a": ["x", None], "b": [1, 2]}),
            "edges",
            {},
            "index 1: a label is missing; --missing skip",
        ),
        (nx.Graph([(1, "1")]), "edges", {}, "have the same label"),
        (nx.Graph([(1, 2)]), "edges", {"weight_column": "cost"}, "the weight is missing"),
        (nx.Graph([(1, 2)]), "items", {}, "it holds edges"),
        (scipy.sparse.eye_array(2, 3), "edges", {}, "is square"),
    ],
)
def test_bad_sources_are_refused(source, kind, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(source, kind, **options)
