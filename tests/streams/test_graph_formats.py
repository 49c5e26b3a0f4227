"""DIMACS, Matrix Market, METIS and KONECT."""

import io
import re

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from annotated.errors import InputError
from tests.streams.support import blocks_of, read

DIMACS = b"c demo\np edge 4 2\nn 1 7\ne 1 2\nc half way\ne 2 3\n"
ARCS = b"p sp 4 2\na 1 2 5\na 2 3 7\n"
PACE = b"c demo\np tw 4 2\n1 2\n2 3\n"
MATRIX = b"%%MatrixMarket matrix coordinate real symmetric\n% note\n4 4 2\n1 2 5.0\n2 3 7E0\n"
METIS = b"% demo\n4 2\n2\n1 3\n% half way\n2\n\n"
WEIGHTED_METIS = b"4 2 111 2\n1 8 8 2 5\n1 8 8 1 5 3 7\n1 8 8 2 7\n1 8 8\n"
KONECT = b"% sym posweighted\n% 2 4 4\n1 2 5\n2 3 7\n"
UNDIRECTED = [DIMACS, PACE, MATRIX, METIS, WEIGHTED_METIS, KONECT]


@pytest.mark.parametrize(
    "content",
    [
        *UNDIRECTED,
        ARCS,
        *(b"A title\n" + rest for rest in (DIMACS, MATRIX, KONECT)),
        b"p ocr 3 1 2\n1 2\n2 3\n",
    ],
)
@pytest.mark.parametrize("line_end", [b"\n", b"\r\n", b"\r"])
def test_declared_vertices_are_kept_and_weights_left_aside(content, line_end):
    result = read(content.replace(b"\n", line_end))
    assert result.records == [(1, 2), (2, 3)]
    assert result.universe == [1, 2, 3, 4]
    assert result.stream.labels.nbytes == 0


@pytest.mark.parametrize("content", UNDIRECTED)
def test_an_undirected_edge_is_two_arcs(content):
    assert sorted(read(content, directed=True).records) == [(1, 2), (2, 1), (2, 3), (3, 2)]


def test_arcs_and_loops_are_not_doubled():
    assert read(ARCS, directed=True).records == [(1, 2), (2, 3)]
    assert read(b"p edge 2 1\ne 2 2\n", directed=True).records == [(2, 2)]


@pytest.mark.parametrize("content", [ARCS, MATRIX, WEIGHTED_METIS, KONECT])
def test_weights_are_delivered_when_wanted(content):
    assert read(content, weighted=True).records == [(1, 2, 5), (2, 3, 7)]
    assert "left" in read(content).notes


def test_capacities_are_weights_only_when_named():
    content = b"p max 2 1\nn 1 s\nn 2 t\na 1 2 9\n"
    assert read(content, weighted=True).records == [(1, 2)]
    assert read(content, weight_column="3").records == [(1, 2, 9)]


def test_colouring_files_may_list_each_counted_edge_twice():
    assert len(read(b"p edge 2 1\ne 1 2\ne 2 1\n").records) == 2


def test_konect_says_which_columns_are_deltas():
    assert read(b"% asym positive\n1 2 3\n").records == [(1, 2, 3)]
    assert read(b"% asym dynamic\n1 2 +1 10\n1 2 -1 20\n").records == [(1, 2, 1), (1, 2, -1)]
    assert read(b"% asym signed\n1 2 -1\n").records == [(1, 2)]


def test_the_sides_of_a_bipartite_network_stay_apart():
    result = read(b"% bip unweighted\n% 2 2 3\n1 1\n2 1\n")
    assert result.records == [(1, -1), (2, -1)]
    assert result.universe == [-3, -2, -1, 1, 2]


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.coo_array])
def test_matrices_written_by_scipy(symmetry, form):
    matrix = np.random.default_rng(1).integers(3, size=(9, 9)) * 2.5
    matrix = {"general": matrix, "symmetric": matrix + matrix.T, "skew-symmetric": matrix - matrix.T}[
        symmetry
    ]
    file = io.BytesIO()
    scipy.io.mmwrite(file, form(matrix), symmetry=symmetry)
    with blocks_of(64):
        arcs = read(file.getvalue(), directed=True).records
    assert sorted(arcs) == [tuple(arc) for arc in np.argwhere(matrix) + 1]


@pytest.mark.parametrize("seed", range(5))
def test_metis_gives_each_edge_once_or_every_list_in_order(seed):
    graph = nx.relabel_nodes(nx.gnm_random_graph(300, 280, seed=seed), lambda node: node + 1)
    lines = [" ".join(map(str, graph[node])) for node in range(1, 301)]
    content = "\n".join(["300 280", *lines]).encode()
    with blocks_of(100):
        assert sorted(read(content).records) == sorted(tuple(sorted(edge)) for edge in graph.edges)
        assert read(content, adjacency=True).records == [(u, v) for u in range(1, 301) for v in graph[u]]


def test_metis_may_start_with_millions_of_isolated_vertices():
    n = 1_500_000
    content = b"%d 1" % n + b"\n" * (n - 1) + b"%d\n%d\n" % (n, n - 1)
    assert read(content, format="metis").records == [(n - 1, n)]


def test_a_cycle_in_metis_is_also_an_edge_list(tmp_path):
    content = b"4 4\n2 4\n1 3\n2 4\n1 3\n"
    with pytest.raises(InputError, match="--format edgelist or --format metis"):
        read(content)
    assert len(read(content, format="edgelist").records) == 5
    (tmp_path / "cycle.graph").write_bytes(content)
    assert len(read(tmp_path / "cycle.graph").records) == 4


def test_a_long_cycle_in_metis_is_not_misread():
    lines = (b"%d %d\n" % ((i - 2) % 999 + 1, i % 999 + 1) for i in range(1, 1000))
    with pytest.raises(InputError, match="--format metis"):
        read(b"999 999\n" + b"".join(lines))


def test_an_edge_list_is_adjacency_lists_only_if_sorted_and_symmetric():
    assert len(read(b"1 2\n1 3\n2 1\n3 1\n", adjacency=True).records) == 4
    with pytest.raises(InputError, match="line 3: these are not adjacency lists"):
        read(b"1 2\n2 1\n1 3\n3 1\n", adjacency=True)
    with pytest.raises(InputError, match="only one adjacency list"):
        read(b"1 2\n1 3\n2 1\n", adjacency=True)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (DIMACS[:-6], {}, "declares 2 edges, but the file has 1: the file is cut off"),
        (ARCS + b"a 1 3 1\n", {}, "declares 2 edges, but the file has 3"),
        (ARCS[:-3], {}, "line 3: 'a 2 3' has 3 fields"),
        (ARCS + b"e 1 3 1\n", {}, "line 4: 'e 1 3 1' does not start with 'a'"),
        (b"p edge 2 1\ne 0 1\n", {}, "line 2: '0' is not one of the ids 1..2 that the input declares"),
        (b"e 1 2\n" * 20, {}, "line 1: an edge comes before any DIMACS problem line"),
        (b"p cnf 2 1\n1 -2 0\n", {}, "not the problem line of a graph"),
        (b"p edge 99999999999 0\n", {}, "limit of 2^32 vertices"),
        (DIMACS, {"n": 5}, "it declares 4 ids, but --n says 5"),
        (DIMACS, {"weight_column": 3}, "its edges have no values"),
        (MATRIX[:-8], {}, "declares 2 records, but the file has 1"),
        (MATRIX.replace(b"4 4", b"4 5"), {}, "line 3: it is 4 by 5"),
        (MATRIX.replace(b"5.0", b"0.5"), {"weighted": True}, "line 4: the weight '0.5' is not an integer"),
        (MATRIX.replace(b"real", b"odd"), {}, "line 1: '%%MatrixMarket matrix coordinate odd symmetric'"),
        (b"4 4 1\n1 2\n", {"format": "mtx"}, "does not start with '%%MatrixMarket'"),
        (b"4 2\n2\n1 3\n", {"format": "metis"}, "so 4 entries, but the lists have 3"),
        (b"4 2\n2\n1 3\n4\n", {"format": "metis"}, "only one of its ends"),
        (b"2 1\n\n2\n1\n", {"format": "metis"}, "line 4: '1' is the list of vertex 3"),
        (b"2 1\n3\n1\n", {"format": "metis"}, "line 2: 3 is not one of the declared vertices"),
        (b"2 1 1\n2 5\n1\n", {"format": "metis"}, "line 3: '1' lacks a size or a weight"),
        (KONECT[:-6], {}, "declares 2 edges, but the file has 1"),
    ],
)
def test_files_that_break_their_format_are_refused(content, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content, **options)


def test_the_value_of_an_arc_in_a_minimum_cost_flow_is_its_cost():
    content = b"p min 3 2\nn 1 4\nn 3 -4\na 1 2 1 4 20\na 2 3 2 5 30\n"
    for column in ("weight", "cost", 3):
        assert read(content, weight_column=column).records == [(1, 2, 20), (2, 3, 30)]
    assert read(content, weight_column="capacity").records == [(1, 2, 4), (2, 3, 5)]
    assert read(content, weight_column="low").records == [(1, 2, 1), (2, 3, 2)]
    assert "--weight-column cost" in read(content, weighted=True).notes
    with pytest.raises(InputError, match="its edges' values are low, capacity, cost"):
        read(content, weight_column=5)
    with pytest.raises(InputError, match="the cost is unknown"):
        read(b"p min 2 1\na 1 2 1 4\n", weight_column="weight")


def test_fortran_exponents():
    banner = b"%%MatrixMarket matrix array real general\n2 2\n"
    content = banner + b"0.0D+00\n1.5D+01\n0.2d1\n0.D0\n"
    assert read(content, weighted=True).records == [(2, 1, 15), (1, 2, 2)]
    assert read(banner + b"0\n1D-400\n0\n0\n").records == [(2, 1)]
    assert read(MATRIX.replace(b"7E0", b"0.7D+01"), weighted=True).records == [(1, 2, 5), (2, 3, 7)]


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
@pytest.mark.parametrize("field", ["complex", "pattern", "integer"])
@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.coo_array])
def test_every_kind_of_matrix_has_the_entries_that_scipy_reads(symmetry, field, form):
    real, imaginary = np.random.default_rng(2).integers(2, size=(2, 7, 7))
    matrix = real + 1j * imaginary if field == "complex" else real
    other = {"general": 0, "symmetric": matrix.T, "skew-symmetric": -matrix.T, "hermitian": matrix.conj().T}
    file = io.BytesIO()
    field = "integer" if (field, form) == ("pattern", np.asarray) else field
    scipy.io.mmwrite(file, form(matrix + other[symmetry]), field=field, symmetry=symmetry)
    expected = scipy.sparse.coo_array(scipy.io.mmread(io.BytesIO(file.getvalue()))).toarray()
    arcs = read(file.getvalue(), directed=True).records
    assert sorted(arcs) == [tuple(arc) for arc in np.argwhere(expected) + 1]


def test_a_general_matrix_hints_at_arcs_without_stating_them():
    general = read(MATRIX.replace(b"symmetric", b"general")).stream
    assert general.direction is None
    assert "general" in general._reader.hints_at_arcs
    assert read(MATRIX).stream._reader.hints_at_arcs is None


def test_a_sparse_matrix_has_arcs_unless_it_is_symmetric():
    path = scipy.sparse.coo_array(([1, 1], ([0, 1], [1, 2])), shape=(3, 3))
    assert read(path).stream.direction == "arcs"
    assert read(path + path.T).stream.direction == "undirected"


def test_konect_rows_may_leave_their_third_column_out():
    rows = b"1 2\n2 3 2\n1 3\n"
    assert read(b"% sym positive\n" + rows).records == [(1, 2, 1), (2, 3, 2), (1, 3, 1)]
    assert read(b"% sym posweighted\n" + rows).records == [(1, 2), (2, 3), (1, 3)]
    weighted = read(b"% sym posweighted\n" + rows.replace(b"3 2", b"3 2.0 99"), weighted=True)
    assert weighted.records == [(1, 2, 1), (2, 3, 2), (1, 3, 1)]
    late = b"% sym positive\n" + b"1 2\n" * 500 + rows
    with pytest.raises(InputError, match=r"line 503: .* --delta-column 3 reads it"):
        read(late)
    assert read(late, delta_column=3).records[-3:] == [(1, 2, 1), (2, 3, 2), (1, 3, 1)]
