"""What libraries write in a self-describing, binary, JSON or compressed form is read rightly or refused."""

import inspect
import json
import pickle
import random
import warnings
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from annotated.errors import InputError
from tests.streams.support import read

NAMES = ["ann", "bob", "New York", "o'hara", "Zoë", "x,y", "a&b", "<c>", "d#e", "fay", "graph", "7up"]


@dataclass
class Case:
    graph: nx.Graph
    weighted: bool

    @cached_property
    def numbers(self):
        return {node: number for number, node in enumerate(self.graph)}

    @property
    def named(self):
        return isinstance(next(iter(self.graph)), str)

    @cached_property
    def igraph(self):
        edges = [(self.numbers[tail], self.numbers[head]) for tail, head in self.graph.edges()]
        graph = igraph.Graph(len(self.graph), edges, directed=self.graph.is_directed())
        if self.named:
            graph.vs["name"] = list(self.graph)
        for name in ("weight", "kind") * self.weighted:
            graph.es[name] = [value for *_, value in self.graph.edges(data=name)]
        return graph

    @cached_property
    def frame(self):
        return nx.to_pandas_edgelist(self.graph)

    @cached_property
    def matrix(self):
        return nx.to_scipy_sparse_array(self.graph, format="csc", dtype=float)


def random_case(seed):
    rng = random.Random(seed)
    named, directed, weighted = (bool(seed >> bit & 1) for bit in range(3))
    n = rng.randint(5, len(NAMES))
    nodes = rng.sample(NAMES, n) if named else list(range(n))
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from(nodes)
    for tail, head in nx.gnm_random_graph(
        n - 1, rng.randint(3, n), seed, directed
    ).edges:  # the last is isolated
        attributes = {"weight": rng.choice([1, 2, 30, 10**6]), "kind": rng.choice(["x", "y z"])}
        graph.add_edge(nodes[tail], nodes[head], **(attributes if weighted else {}))
    return Case(graph, weighted)


@dataclass
class Writer:
    name: str
    write: object
    label: object = None
    """From a case and a node to its label in the file. None for a format that is refused."""
    isolated: bool = True
    direction: bool = True
    weights: bool = True


def own(case, node):
    return node


def from_0(case, node):
    return case.numbers[node]


def from_1(case, node):
    return case.numbers[node] + 1


def named_or(otherwise):
    return lambda case, node: node if case.named else otherwise(case, node)


def networkx_writer(write, **options):
    return lambda case, path: write(case.graph, path, **options)


def nauty_writer(write, **options):
    def written(case, path):
        write(nx.convert_node_labels_to_integers(case.graph.to_undirected()), path, **options)

    return written


def json_writer(convert, **options):
    return lambda case, path: path.write_text(json.dumps(convert(case.graph), **options))


def igraph_writer(method, **options):
    return lambda case, path: getattr(case.igraph, method)(str(path), **options)


def pandas_writer(method, **options):
    return lambda case, path: getattr(case.frame, method)(path, **options)


def binary_writer(write):
    def written(case, path):
        with path.open("wb") as file:
            write(case, file)

    return written


def table(name, write):
    return Writer(name, write, own, isolated=False, direction=False)


WRITERS = [
    Writer("nx.graphml", networkx_writer(nx.write_graphml), own),
    Writer("nx_flat.graphml", networkx_writer(nx.write_graphml, prettyprint=False, named_key_ids=True), own),
    Writer("nx_latin.graphml", networkx_writer(nx.write_graphml, encoding="latin-1"), own),
    Writer("nx.gml", networkx_writer(nx.write_gml), own),
    Writer("nx.gml.bz2", networkx_writer(nx.write_gml), own),
    *(
        Writer(f"nx{v}.gexf", networkx_writer(nx.write_gexf, version=v), own)
        for v in ("1.1draft", "1.2draft")
    ),
    Writer("nx.net", networkx_writer(nx.write_pajek), own),
    *(
        Writer(
            f"nx{header}.{suffix}", nauty_writer(write, header=header), from_0, direction=False, weights=False
        )
        for suffix, write in (("g6", nx.write_graph6), ("s6", nx.write_sparse6))
        for header in (True, False)
    ),
    *(
        Writer(f"{convert.__name__}{indent}.json", json_writer(convert, indent=indent))
        for convert in (
            nx.node_link_data,
            nx.adjacency_data,
            nx.cytoscape_data,
            nx.to_dict_of_lists,
            nx.to_dict_of_dicts,
        )
        for indent in (None, 1)
    ),
    Writer("pairs.json", json_writer(lambda graph: list(graph.edges))),
    Writer("nx.tex", lambda case, path: path.write_text(nx.to_latex(case.graph))),
    *(
        Writer(f"drawing{plain}.txt", networkx_writer(nx.write_network_text, ascii_only=plain))
        for plain in (False, True)
    ),
    *(
        Writer(
            f"{what}{protocol}.pickle",
            binary_writer(lambda case, file, w=what, p=protocol: pickle.dump(getattr(case, w), file, p)),
        )
        for what in ("graph", "numbers")
        for protocol in (0, 1, 2, 5)
    ),
    Writer("ig.graphml", igraph_writer("write_graphml"), named_or(lambda case, node: f"n{node}")),
    Writer("ig.graphmlz", igraph_writer("write_graphmlz"), named_or(lambda case, node: f"n{node}")),
    Writer("ig.gml", igraph_writer("write_gml"), own),
    Writer("ig.net", igraph_writer("write_pajek"), named_or(from_1)),
    Writer(
        "ig.dimacs", igraph_writer("write_dimacs", source=0, target=1), from_1, direction=False, weights=False
    ),
    Writer("ig.dot", igraph_writer("write_dot")),
    Writer("ig.gw", igraph_writer("write_leda", names=None, weights=None)),
    Writer("ig.svg", igraph_writer("write_svg", layout="circle")),
    Writer("ig.pickle", igraph_writer("write_pickle")),
    Writer("ig.picklez", igraph_writer("write_picklez")),
    Writer(
        "sparse.mtx",
        binary_writer(lambda case, file: scipy.io.mmwrite(file, case.matrix)),
        from_1,
        direction=False,
    ),
    Writer(
        "dense.mtx",
        binary_writer(lambda case, file: scipy.io.mmwrite(file, case.matrix.toarray())),
        from_1,
        direction=False,
    ),
    Writer("sparse.npz", binary_writer(lambda case, file: scipy.sparse.save_npz(file, case.matrix))),
    Writer("dense.npz", binary_writer(lambda case, file: np.savez(file, case.matrix.toarray()))),
    *(
        Writer(
            f"matrix{v}.mat",
            binary_writer(lambda case, file, v=v: scipy.io.savemat(file, {"A": case.matrix}, format=v)),
        )
        for v in "45"
    ),
    Writer("matrix.hb", lambda case, path: scipy.io.hb_write(path, case.matrix)),
    table("edges.parquet", pandas_writer("to_parquet")),
    table("indexed.parquet", pandas_writer("to_parquet", index=True, compression="zstd")),
    table("partitioned", pandas_writer("to_parquet", partition_cols=["source"])),
    *(table(f"records{n}.json", pandas_writer("to_json", orient="records", indent=n)) for n in (0, 2)),
    table("edges.jsonl", pandas_writer("to_json", orient="records", lines=True)),
    table("edges.jsonl.zst", pandas_writer("to_json", orient="records", lines=True, compression="zstd")),
    *(
        table(f"edges.csv.{suffix}", pandas_writer("to_csv", index=False, compression=method))
        for suffix, method in (("gz", "gzip"), ("bz2", "bz2"), ("xz", "xz"), ("zst", "zstd"), ("zip", "zip"))
    ),
    Writer("edges.csv.tar", pandas_writer("to_csv", compression="tar")),
    *(
        Writer(f"{orient}{indent}.json", pandas_writer("to_json", orient=orient, indent=indent))
        for orient in ("split", "index", "columns", "values", "table")
        for indent in (0, 2)
    ),
    Writer("edges.feather", pandas_writer("to_feather")),
    Writer("edges.orc", pandas_writer("to_orc")),
    Writer("edges.html", pandas_writer("to_html")),
    Writer("edges.xml", pandas_writer("to_xml", parser="etree")),
    Writer("bare.xml", pandas_writer("to_xml", parser="etree", xml_declaration=False)),
    Writer("edges.tex", pandas_writer("to_latex")),
    Writer("edges.pkl", pandas_writer("to_pickle")),
    *(Writer(f"edges{version}.dta", pandas_writer("to_stata", version=version)) for version in (114, 118)),
]


def check(writer, case, path, **options):
    weighted = case.weighted and writer.weights
    result = read(path, **options, **({"weight_column": "weight"} if weighted else {}))
    oriented = tuple if case.graph.is_directed() and writer.weights else frozenset
    label = {node: writer.label(case, node) for node in case.graph}
    expected = {
        (oriented((label[tail], label[head])), weight if weighted else None)
        for tail, head, weight in case.graph.edges(data="weight")
    }
    found = Counter((oriented(record[:2]), record[2] if weighted else None) for record in result.records)
    assert set(found) == expected
    if writer.isolated:
        assert set(result.universe) == set(label.values())
    if writer.direction:
        assert result.stream.direction == ("arcs" if case.graph.is_directed() else "undirected")
        assert len(result.records) == case.graph.number_of_edges()


@pytest.fixture(scope="module")
def cases():
    return [random_case(seed) for seed in range(8)]


def for_numba_alone(unpickle):
    """A kernel comes from numba's cache when it is first used, whichever test that is in."""

    def guarded(*arguments, **options):
        if not inspect.currentframe().f_back.f_globals["__name__"].startswith("numba."):
            pytest.fail("a file was unpickled")
        return unpickle(*arguments, **options)

    return guarded


@pytest.mark.parametrize("writer", WRITERS, ids=lambda writer: writer.name)
def test_the_right_graph_or_a_refusal(writer, cases, tmp_path, monkeypatch):
    for name in ("load", "loads", "Unpickler"):
        monkeypatch.setattr(pickle, name, for_numba_alone(getattr(pickle, name)))
    for number, case in enumerate(cases):
        (folder := tmp_path / str(number)).mkdir()
        with warnings.catch_warnings(action="ignore"):
            writer.write(case, path := folder / writer.name)
        for name in (writer.name, "data", "data.txt"):
            path = path.rename(folder / name)
            if writer.label is None:
                with pytest.raises(InputError):
                    read(path)
            elif name != writer.name and writer.name.endswith("g6") and path.read_bytes().strip().isalpha():
                with pytest.raises(InputError, match="--format graph6"):  # the graph spells a word
                    read(path)
                check(writer, case, path, format="graph6")
            else:
                check(writer, case, path)


@pytest.mark.parametrize(
    "writer", [writer for writer in WRITERS if writer.label], ids=lambda writer: writer.name
)
def test_damage_gives_a_graph_or_a_refusal_and_nothing_else(writer, cases, tmp_path):
    rng = random.Random(writer.name)
    with warnings.catch_warnings(action="ignore"):
        writer.write(cases[5], path := tmp_path / writer.name)
    file = next(path.rglob("*.parquet")) if path.is_dir() else path
    whole, refused = file.read_bytes(), 0
    for _ in range(12):
        start = rng.randrange(len(whole))
        rest = whole[start + rng.randint(1, 9) :] if rng.random() < 0.7 else b""
        file.write_bytes(whole[:start] + rng.randbytes(rng.randint(0, 2)) + rest)
        try:
            read(path)
        except InputError as error:
            assert path.name in str(error)  # noqa: PT017
            refused += 1
    assert refused
