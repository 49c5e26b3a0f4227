"""The text files that NetworkX, igraph, SciPy, NumPy and pandas write for a graph."""

import csv
import random
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import scipy.io

NAMES = "ann bob cy dee eve fay gus hal ida jo kim lee max ned oz pat quin rae sam tia uma val wes xi yan zoe"


def random_graph(rng: random.Random, labels: str, attributes: int, directed: bool) -> nx.Graph:
    """Five vertices or more, since a smaller matrix with weights can be any table at all."""
    n = rng.randint(5, 14)
    if not directed and rng.random() < 0.2:
        graph = nx.random_regular_graph(rng.choice([2, 4]), n, seed=rng.randrange(10**6))
    else:
        graph = nx.gnm_random_graph(n, rng.randint(n, 2 * n), seed=rng.randrange(10**6), directed=directed)
    for _, _, data in graph.edges(data=True):
        data.update(
            list({"weight": rng.randint(1, 9), "colour": rng.choice(["red", "sky"])}.items())[:attributes]
        )
    names = {
        "numbers": range(n),
        "sparse": rng.sample(range(1, 1000), n),
        "names": rng.sample(NAMES.split(), n),
        "tuples": [divmod(number, 3) for number in range(n)],
    }[labels]
    return nx.relabel_nodes(graph, dict(zip(graph, names, strict=True)))


@dataclass(frozen=True)
class Writer:
    suffix: str
    write: Callable[[nx.Graph, Path], object]
    first: int | None = None
    """Where it starts to number the vertices, if it drops their labels."""
    isolated: bool = False
    """It keeps the vertices that have no edge."""
    labels: tuple[str, ...] = ("numbers", "sparse", "names")


def _igraph(graph):
    converted = igraph.Graph.from_networkx(graph)
    converted.vs["name"] = [str(node) for node in graph]
    return converted


def _weight(graph):
    return "weight" if nx.is_weighted(graph) else None


def _edges(graph, **names):
    frame = nx.to_pandas_edgelist(graph, **names)
    return frame[[*frame.columns[:2], *sorted(frame.columns[2:], reverse=True)]]


def _pairs(graph):
    return np.array(nx.convert_node_labels_to_integers(graph).edges)


def _matrix(graph):
    return nx.to_pandas_adjacency(graph, dtype=int)


def _mmwrite(graph, path):
    with path.open("wb") as file:
        scipy.io.mmwrite(file, nx.to_scipy_sparse_array(graph))


def _text(make):
    return lambda graph, path: path.write_text(make(graph) + "\n")


ANY = ("numbers", "sparse", "names", "tuples")
WRITERS = {
    "nx edgelist": Writer(".edgelist", nx.write_edgelist, labels=ANY),
    "nx bare edgelist": Writer(".edgelist", lambda g, p: nx.write_edgelist(g, p, data=False), labels=ANY),
    "nx edgelist with commas": Writer(
        ".csv", lambda g, p: nx.write_edgelist(g, p, delimiter=","), labels=ANY
    ),
    "nx edgelist with tabs": Writer(".tsv", lambda g, p: nx.write_edgelist(g, p, delimiter="\t"), labels=ANY),
    "nx listed attributes": Writer(
        ".edgelist", lambda g, p: nx.write_edgelist(g, p, data=["weight", "colour"])
    ),
    "nx weighted edgelist": Writer(".edgelist", nx.write_weighted_edgelist, labels=ANY),
    "nx adjlist": Writer(".adjlist", nx.write_adjlist, isolated=True, labels=ANY),
    "nx adjlist with commas": Writer(
        ".adjlist", lambda g, p: nx.write_adjlist(g, p, delimiter=","), isolated=True
    ),
    "nx generated adjlist": Writer(
        ".adjlist", _text(lambda g: "\n".join(nx.generate_adjlist(g))), isolated=True
    ),
    "nx multiline adjlist": Writer(".adjlist", nx.write_multiline_adjlist, isolated=True, labels=ANY),
    "nx full lists": Writer(
        ".adjlist", _text(lambda g: "\n".join(" ".join(map(str, [v, *g[v]])) for v in g)), isolated=True
    ),
    "nx printed edges": Writer(".txt", _text(lambda g: "\n".join(map(str, g.edges)))),
    "nx printed edges with data": Writer(".txt", _text(lambda g: "\n".join(map(str, g.edges(data=True))))),
    "igraph edgelist": Writer(".edges", lambda g, p: _igraph(g).write_edgelist(str(p)), first=0),
    "igraph ncol": Writer(".ncol", lambda g, p: _igraph(g).write_ncol(str(p), weights=_weight(g))),
    "igraph lgl": Writer(
        ".lgl", lambda g, p: _igraph(g).write_lgl(str(p), weights=_weight(g)), isolated=True
    ),
    "igraph adjacency": Writer(
        ".adj", lambda g, p: _igraph(g).write_adjacency(str(p), attribute=_weight(g)), 0, True
    ),
    "scipy mmwrite": Writer(".mtx", _mmwrite, first=1, isolated=True),
    "numpy matrix": Writer(".txt", lambda g, p: np.savetxt(p, nx.to_numpy_array(g)), 0, True),
    "numpy scaled matrix": Writer(
        ".csv", lambda g, p: np.savetxt(p, nx.to_numpy_array(g) / 4, "%g", ","), 0, True
    ),
    "numpy edges": Writer(".txt", lambda g, p: np.savetxt(p, _pairs(g), header="u v"), first=0),
    "numpy edge index": Writer(".txt", lambda g, p: np.savetxt(p, _pairs(g).T, "%d"), first=0),
    "pandas edges": Writer(".csv", lambda g, p: _edges(g).to_csv(p), labels=ANY),
    "pandas edges, no index": Writer(".csv", lambda g, p: _edges(g).to_csv(p, index=False), labels=ANY),
    "pandas edges, no header": Writer(".csv", lambda g, p: _edges(g).to_csv(p, header=False, index=False)),
    "pandas edges, index alone": Writer(".csv", lambda g, p: _edges(g).to_csv(p, header=False)),
    "pandas edges, other names": Writer(
        ".tsv", lambda g, p: _edges(g, source="p", target="q").to_csv(p, sep="\t")
    ),
    "pandas edges as R quotes": Writer(
        ".txt", lambda g, p: _edges(g).to_csv(p, sep=" ", index_label=False, quoting=csv.QUOTE_NONNUMERIC)
    ),
    "pandas edges as text": Writer(".txt", _text(lambda g: _edges(g).to_string())),
    "pandas edge index": Writer(".csv", lambda g, p: _edges(g).iloc[:, :2].T.to_csv(p)),
    "pandas numbered edge index": Writer(".csv", lambda g, p: pd.DataFrame(_pairs(g).T).to_csv(p), 0),
    "pandas matrix": Writer(".csv", lambda g, p: nx.to_pandas_adjacency(g).to_csv(p), isolated=True),
    "pandas matrix, no index": Writer(".csv", lambda g, p: _matrix(g).to_csv(p, index=False), isolated=True),
    "pandas matrix, no header": Writer(
        ".csv", lambda g, p: _matrix(g).to_csv(p, header=False), isolated=True
    ),
    "pandas matrix of truths": Writer(
        ".csv", lambda g, p: (_matrix(g) > 0).to_csv(p, sep=";"), isolated=True
    ),
    "pandas matrix as text": Writer(".txt", _text(lambda g: _matrix(g).to_string()), isolated=True),
}
