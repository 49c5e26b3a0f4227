"""Exact solvers for a sample. The exponential ones give up after a fixed amount of work."""

import itertools
from collections import Counter

import numpy as np

from annotated.arrays import compacted, ranks_within
from annotated.errors import InputError
from annotated.estimators.context import Run
from annotated.jit import Ints
from annotated.solvers import Adjacency, maximum_matching
from annotated.streams.edge_keys import edge_keys, ends

MAX_STEPS = 40_000_000
MAX_WEIGHTED_EDGES = 20_000
Family = list[frozenset[int]]


def matching_in(run: Run, members: Ints) -> Ints:
    """A maximum matching, as rows."""
    vertices, ranks = compacted(np.stack(ends(np.unique(edge_keys(*members.T))), axis=1))
    graph = Adjacency.of(len(vertices), *ranks.T, directed=False)
    mate = maximum_matching(graph)[0]
    run.hold("solver", vertices, graph.offsets, graph.heads, mate)
    firsts = np.flatnonzero(mate > np.arange(len(mate)))
    return np.stack([vertices[firsts], vertices[mate[firsts]]], axis=1)


def _heaviest_few(members: Ints, weights: Ints, most: int, limit: int, remedy: str) -> Ints:
    """The rows that a heaviest solution of at most `most` edges can do with."""
    order = np.argsort(-weights, kind="stable")
    order = order[np.sort(np.unique(edge_keys(*members[order].T), return_index=True)[1])]
    # An edge outside a vertex's 2·most heaviest could be swapped for one of those.
    order = order[ranks_within(members[order].ravel()).reshape(-1, 2).max(axis=1, initial=0) < 2 * most]
    if len(order) > limit:
        raise InputError(
            f"the weighted kernel has {len(order):,} edges, beyond the solver's {limit:,}; {remedy}"
        )
    return np.asarray(order)


def _heaviest_mates(tails: Ints, heads: Ints, weights: Ints) -> Ints:
    """Each vertex's partner in a matching of greatest weight, or -1."""
    import networkx  # slow to import, and needed only here

    graph = networkx.Graph()
    graph.add_weighted_edges_from(zip(tails.tolist(), heads.tolist(), weights.tolist(), strict=True))
    pairs = np.array(list(networkx.max_weight_matching(graph)), np.int64).reshape(-1, 2)
    mate = np.full(max(tails.max(initial=0), heads.max(initial=0)) + 1, -1)
    mate[pairs] = pairs[:, ::-1]
    return mate


def heaviest_matching(members: Ints, weights: Ints, most: int) -> Ints:
    """The rows of a matching of greatest weight, in a graph where none has over `most` edges."""
    rows = _heaviest_few(members, weights, most, MAX_WEIGHTED_EDGES, "use --algorithm large")
    tails, heads = compacted(members[rows])[1].T
    return np.sort(rows[_heaviest_mates(tails, heads, weights[rows])[tails] == heads])


def _tutte_gadget(members: Ints, b: int) -> tuple[int, Ints, Ints]:
    """Tutte's reduction of b-matching to matching: the number of vertices, and the edges.

    A vertex becomes b copies. Edge i becomes the path 2i, 2i + 1, and is taken if both are matched to copies.
    """
    vertices, ranks = compacted(members)
    halves = np.arange(ranks.size)
    copies = ranks.size + ranks.reshape(-1, 1) * b + np.arange(b)
    tails = np.concatenate([halves[::2], np.repeat(halves, b)])
    return ranks.size + len(vertices) * b, tails, np.concatenate([halves[1::2], copies.ravel()])


def _taken(mate: Ints, edges: int) -> Ints:
    return np.flatnonzero((mate[: 2 * edges].reshape(-1, 2) >= 2 * edges).all(axis=1))


def heaviest_b_matching(members: Ints, weights: Ints, most: int, b: int) -> Ints:
    """As `heaviest_matching`. An edge's path earns its weight once if it is left, and twice if it is taken."""
    rows = _heaviest_few(members, weights, most, MAX_WEIGHTED_EDGES // (2 * b + 1), "lower --k or --b")
    _, tails, heads = _tutte_gadget(members[rows], b)
    return np.sort(rows[_taken(_heaviest_mates(tails, heads, weights[rows][tails // 2]), len(rows))])


def b_matching_in(run: Run, members: Ints, b: int) -> Ints:
    """The most edges with at most b at a vertex."""
    members = np.stack(ends(np.unique(edge_keys(*members.T))), axis=1)
    run.afford(16 * members.size * (b + 1))
    graph = Adjacency.of(*_tutte_gadget(members, b), directed=False)
    mate = maximum_matching(graph)[0]
    run.hold("solver", graph.offsets, graph.heads, mate)
    return members[_taken(mate, len(members))]


def family_of(members: Ints) -> Family:
    return sorted((frozenset(row) - {-1} for row in members.tolist()), key=len)


def _disjoint(family: Family) -> Family:
    """A maximal packing."""
    used: set[int] = set()
    packing = []
    for edge in family:
        if used.isdisjoint(edge):
            used |= edge
            packing.append(edge)
    return packing


def _degrees(family: Family) -> Counter[int]:
    return Counter(itertools.chain.from_iterable(family))


class _Budget:
    def __init__(self) -> None:
        self._left = MAX_STEPS

    def spend(self, family: Family) -> None:
        self._left -= 4 * len(family) + 20
        if self._left < 0:
            raise InputError("the exact search on the sample is too large to finish; lower --k")


def least_hitting_set(family: Family, most: int) -> list[int] | None:
    """A smallest set that meets every edge, if it has at most `most` vertices. Branch and bound."""
    best, budget = None, _Budget()
    stack: list[tuple[Family, list[int]]] = [(family, [])]
    while stack:
        family, taken = stack.pop()
        budget.spend(family)
        if len(taken) + len(_disjoint(family)) > most:
            continue
        if not family:
            best, most = taken, len(taken) - 1
            continue
        degrees = _degrees(family)
        # Where all but one of an edge's vertices are in no other edge, that one is as good as any.
        forced = next((edge for edge in family if sum(degrees[v] > 1 for v in edge) <= 1), None)
        vertex = max(forced or degrees, key=degrees.__getitem__)
        if forced is None:
            stack.append((sorted((edge - {vertex} for edge in family), key=len), taken))
        stack.append(([edge for edge in family if vertex not in edge], [*taken, vertex]))
    return best


def _without_spare_petals(family: Family, most: int, budget: _Budget) -> Family:
    """Drop each edge whose core already has more disjoint petals than `most` edges can block."""
    enough = max(map(len, family), default=0) * most
    petals: dict[frozenset[int], tuple[int, set[int]]] = {}
    kept = []
    for edge in family:
        cores = [frozenset(core) for size in range(len(edge)) for core in itertools.combinations(edge, size)]
        budget.spend(cores)
        if any(core in petals and petals[core][0] >= enough for core in cores):
            continue
        kept.append(edge)
        for core in cores:
            count, used = petals.get(core, (0, set()))
            if used.isdisjoint(edge - core):
                used |= edge - core
                petals[core] = count + 1, used
    return kept


def largest_packing(family: Family, most: int) -> Family:
    """The most disjoint edges, or any `most` of them. Branch and bound."""
    budget = _Budget()
    best: Family = []
    stack: list[tuple[Family, Family, frozenset[int]]] = [
        (_without_spare_petals(family, most, budget), [], frozenset())
    ]
    while stack and len(best) < most:
        family, taken, gone = stack.pop()
        budget.spend(family)
        family = [edge for edge in family if gone.isdisjoint(edge)]
        degrees = _degrees(family)
        family.sort(key=lambda edge: sum(map(degrees.__getitem__, edge)))
        best = max(best, taken + _disjoint(family), key=len)
        hitting = {max(edge, key=lambda v: (degrees[v], v)) for edge in family}
        if family and len(taken) + min(len(hitting), len(degrees) // min(map(len, family))) > len(best):
            vertex = min(hitting, key=degrees.__getitem__)
            stack.append((family, taken, frozenset([vertex])))
            stack.extend((family, [*taken, edge], edge) for edge in reversed(family) if vertex in edge)
    return best[:most]
