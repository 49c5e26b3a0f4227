"""The answers of section 4.4, from the adjacency matrix in Python integers."""

import networkx as nx
import numpy as np


def adjacency(updates, options):
    matrix = np.zeros((options["n"], options["n"]), object)
    for u, v, *delta in np.asarray(updates).tolist():
        matrix[u, v] += (delta[0] if delta else 1) * (u != v)
    matrix = matrix if options.get("directed") else matrix + matrix.T
    return matrix if options.get("multigraph") else (matrix > 0).astype(int).astype(object)


def set_answer(problem, matrix, family, options):
    once = options.get("unordered") or not (problem == "cross-edges" or options.get("directed"))
    count = 0
    for tails, heads in family if problem == "cross-edges" else zip(family, family, strict=True):
        pairs = {(min(u, v), max(u, v)) if once else (u, v) for u in tails for v in heads}
        count += sum(matrix[pair] for pair in pairs)
    return count == 0 if problem == "independent-set" else count


def rooted_triangles(matrix, options):
    root = options["root"]
    return (matrix @ matrix @ matrix)[root, root] // (1 if options.get("directed") else 2)


def has_short_path(matrix, options):
    graph = nx.from_numpy_array(matrix > 0, create_using=nx.DiGraph)
    reached = nx.single_source_shortest_path_length(graph, options["source"], options["max_length"])
    return options["target"] in reached


def ends_first(updates, ends):
    """The same stream with the edges at `ends` moved to the front."""
    return updates[np.argsort(~np.isin(updates[:, :2], ends).any(axis=1), kind="stable")]
