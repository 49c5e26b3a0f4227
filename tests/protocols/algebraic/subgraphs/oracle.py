"""Subgraph counts by NetworkX's matcher."""

from collections import Counter
from math import prod

import networkx as nx
from networkx.algorithms.isomorphism import GraphMatcher


def multiplicities(updates, simple):
    counts = Counter()
    for u, v, *delta in updates:
        counts[frozenset((u, v))] += (delta[0] if delta else 1) * (u != v)
    return {edge: 1 if simple else count for edge, count in counts.items() if count}


def copies(pattern, counts):
    """Each set of edges that forms the pattern, weighted by the product of their multiplicities."""
    found = set()
    for mapping in GraphMatcher(nx.Graph(list(map(tuple, counts))), pattern).subgraph_monomorphisms_iter():
        place = {own: vertex for vertex, own in mapping.items()}
        found.add(frozenset(frozenset((place[u], place[v])) for u, v in pattern.edges))
    return sum(prod(counts[edge] for edge in edges) for edges in found)
