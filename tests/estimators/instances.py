"""Inputs whose answers are known, or cheap to find without the estimators."""

import itertools

import networkx as nx
import numpy as np
import scipy.optimize
import scipy.sparse


def simple(edges):
    edges = np.sort(edges, axis=1)
    keys = np.unique((edges[:, 0] << 32 | edges[:, 1])[edges[:, 0] != edges[:, 1]])
    return np.stack([keys >> 32, keys & 0xFFFFFFFF], axis=1)


def scrambled(edges, n, seed=0):
    random = np.random.default_rng(seed)
    return random.permutation(n)[edges][random.permutation(len(edges))]


def repeated(edges, seed=0):
    """Each edge from one to four times, in either direction."""
    random = np.random.default_rng(seed)
    edges = np.repeat(edges, random.integers(1, 5, len(edges)), axis=0)
    return random.permuted(edges, axis=1)[random.permutation(len(edges))]


def churned(rows, passing):
    """`rows` with a column of deltas, between the insertion and the deletion of `passing`."""
    deltas = np.repeat([1, 1, -1], [len(passing), len(rows), len(passing)])
    return np.column_stack([np.concatenate([passing, rows, passing]), deltas])


def random_edges(n, m, seed=0):
    return simple(np.random.default_rng(seed).integers(n, size=(m, 2)))


def cliques(count, size):
    one = np.stack(np.triu_indices(size, 1), axis=1)
    return (one + size * np.arange(count)[:, None, None]).reshape(-1, 2)


def biclique(left, right):
    return np.stack([np.repeat(left, len(right)), np.tile(right, len(left))], axis=1)


def band(n, width):
    return np.concatenate(
        [np.stack([np.arange(n - d), np.arange(d, n)], axis=1) for d in range(1, width + 1)]
    )


def books(count, pages):
    """A spine lies in `pages` triangles, which a careless assignment would pile on it."""
    one = np.concatenate([[[0, 1]], biclique([0, 1], np.arange(2, pages + 2))])
    return (one + (pages + 2) * np.arange(count)[:, None, None]).reshape(-1, 2)


def hubs_and_pairs(n, hubs, pairs):
    """The matching and the cover have hubs + pairs. Uniform sampling would miss the pairs."""
    loose = np.arange(hubs, hubs + 2 * pairs).reshape(-1, 2)
    return np.concatenate([biclique(np.arange(hubs), np.arange(hubs + 2 * pairs, n)), loose])


def sunflowers(n, cores, loose, petals, seed=0):
    """Triples whose least hitting set and largest matching have cores + loose."""
    first = cores + 3 * loose
    random = np.random.default_rng(seed)
    ones = random.integers(first, n - 1, size=cores * petals)
    around = np.stack([np.repeat(np.arange(cores), petals), ones, random.integers(ones + 1, n)], axis=1)
    return random.permutation(np.concatenate([around, np.arange(cores, first).reshape(-1, 3)]))


def planted_dag(n, q, seed=0):
    """The arcs, in random order, and the one topological order."""
    random = np.random.default_rng(seed)
    tails, heads = np.triu_indices(n, 1)
    kept = (heads == tails + 1) | (random.random(len(tails)) < q)
    order = random.permutation(n)
    return order[np.stack([tails[kept], heads[kept]], axis=1)][random.permutation(kept.sum())], order


def noisy_tournament(n, flips, seed=0):
    arcs, order = planted_dag(n, 1, seed)
    flipped = np.random.default_rng(seed).random(len(arcs)) < flips
    arcs[flipped] = arcs[flipped, ::-1]
    return arcs, order


def by_arrival(edges):
    return edges[np.argsort(edges.max(axis=1), kind="stable")]


def triangle_count(edges):
    edges = simple(edges)
    n = edges.max(initial=0) + 1
    rank = np.argsort(np.argsort(np.bincount(edges.ravel(), minlength=n)))
    upper = scipy.sparse.csr_array(
        (np.ones(len(edges), np.int64), np.sort(rank[edges], axis=1).T), shape=(n, n)
    )
    return int(((upper @ upper) * upper).sum())


def caro_wei(edges, n):
    return float((1 / (1 + np.bincount(simple(edges).ravel(), minlength=n))).sum())


def degeneracy(edges):
    return max(nx.core_number(nx.Graph(simple(edges).tolist())).values(), default=0)


def backward(arcs, order):
    places = np.argsort(order)
    return int((places[arcs[:, 0]] > places[arcs[:, 1]]).sum())


def fewest_backward(arcs, n):
    counts = np.zeros((n, n), int)
    np.add.at(counts, tuple(arcs.T), 1)
    orders = np.array(list(itertools.permutations(range(n))))
    return int(sum(counts[orders[:, j], orders[:, i]] for i, j in itertools.combinations(range(n), 2)).min())


def heaviest(edges, weights, b):
    """The greatest weight of edges with at most b at a vertex."""
    incidence = (edges[None] == np.unique(edges)[:, None, None]).any(axis=2)
    limits = scipy.optimize.LinearConstraint(incidence.astype(int), ub=b)
    return round(-scipy.optimize.milp(-weights, constraints=limits, integrality=1, bounds=(0, 1)).fun)


def is_proper(result, edges):
    colors = np.array(result.records)[:, 1]
    return bool((colors[edges[:, 0]] != colors[edges[:, 1]]).all()) and len(set(colors)) == result.answer


def column(result):
    return np.array([record[0] for record in result.records])
