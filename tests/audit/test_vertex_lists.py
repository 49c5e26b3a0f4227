"""Every list of three vertices, with every note, against the verifiers of the live graph schemes.

A count of links is either the true one, which is a liar's best choice, or 1 where that is 0. The histogram of slacks
is the true one without its negative part.
"""

from functools import partial
from itertools import islice, product

import networkx as nx
import numpy as np
import pytest

from annotated.adversaries import conformance
from annotated.adversaries.conformance import Case
from annotated.protocols import find_scheme
from annotated.protocols.interactive.vertex_lists.prover import Witness
from tests.conformance.cases import paths, witnesses

N = 3
PLACES = np.arange(N)
UNDIRECTED = [[], [(0, 1)], [(0, 1), (1, 2)], [(0, 1), (1, 2), (0, 2)]]
DIRECTED = [[(0, 1), (2, 1)], [(0, 1), (1, 2), (2, 0)], [(0, 1), (1, 1)], [(0, 1), (1, 2), (0, 2)]]
WEIGHTED = [
    [(0, 1, 1), (1, 2, 0), (2, 1, 0)],
    [(1, 2, 0), (2, 1, 0), (1, 0, 1)],
    [(0, 1, 0), (0, 2, 1), (1, 2, 0)],
]


def rows(bound, length=N):
    return (np.array(row, np.int64) for row in product(range(bound), repeat=length))


def either(links):
    return [links, np.maximum(links, 1)][: 1 + (not links.all())]


def components(arcs, length, far):
    for depths in rows(N, length):
        for links in either(arcs.links(depths + 1, depths)):
            yield [(np.cumsum(depths == 0) - 1).clip(0), depths, links], []


def mis(arcs, length, far):
    return (([links], []) for links in rows(N, length))


def matching(arcs, length, far):
    places = PLACES[:length]
    for kinds, pairs in product(rows(N + 2, length), range(2)):
        links = arcs.links(places + 1, places)
        yield [kinds, np.where(places == 1, np.maximum(links, pairs), links)], [pairs]


def toposort(arcs, length, far):
    places = PLACES[:length]
    yield from (([levels, places * 0], [0]) for levels in rows(N, length))
    yield from (([places * 0, links], [1]) for links in either(arcs.links((places + 1) % length, places)))


def sssp(arcs, length, far):
    for distances in rows(far + 1, length):
        if arcs.weights is None:
            links = arcs.links(distances + 1, np.where(distances < far, distances, -1))
            yield from (([distances, own], []) for own in either(links))
            continue
        for parents in rows(length, length - 1) if not distances[0] else ():
            parents = np.append(0, parents).astype(int)
            weights = (distances - distances[parents]).clip(0, 1)
            links = arcs.links(PLACES[:length], parents, weights)
            for own in either(links):
                yield [distances, own * (distances < far) * (PLACES[:length] > 0), weights, parents], []


def st_path(arcs, length, far):
    places = PLACES[:length]
    for distances, end in product(rows(far + 1, length), places):
        weights = np.diff(distances, prepend=0).clip(0, 1)
        for links in either(arcs.links(places + 1, places, weights)):
            notes = [distances, links * (places > 0) * (places <= end), weights]
            yield notes[: 2 + (arcs.weights is not None)], [end, distances[end]]


def is_path(graph, answer, records):
    return paths.is_shortest_path(graph, 2, None, answer, records)


ARCS = {"directed": True, "source": 0}
AUDITS = {
    "components": (components, witnesses.are_components, UNDIRECTED, {}),
    "mis": (mis, witnesses.is_maximal_independent, UNDIRECTED, {}),
    "matching": (matching, witnesses.is_maximum_matching, UNDIRECTED, {}),
    "toposort": (toposort, witnesses.is_order_or_cycle, DIRECTED, {"directed": True}),
    "sssp": (sssp, paths.are_distances, DIRECTED + WEIGHTED, ARCS),
    "st-path": (st_path, is_path, DIRECTED + WEIGHTED, ARCS | {"target": 2}),
}


def proofs(trial, notes_of):
    shortest = min(1, trial.target.plan.scheme.task.size.updates)
    for order in (order for length in range(shortest, N + 1) for order in rows(N, length)):
        arcs = probe(trial, Witness(order, [])).placed
        for notes, stated in notes_of(arcs, len(order), getattr(trial.target.plan.scheme, "far", None)):
            yield partial(told, trial, Witness(order, notes, stated), arcs)


def probe(trial, witness):
    """A prover that has all three vertices, whether or not they have an edge."""
    prover = trial.target.prover()
    ids, edges = prover._numbered
    prover._numbered, prover.witness = (PLACES, np.vstack([ids[edges[:2]], edges[2:]])), witness
    return prover


def told(trial, witness, arcs):
    prover = probe(trial, witness)
    if hasattr(prover.scheme, "potentials"):
        slacks = arcs.slacks(*prover.scheme.potentials(witness.notes[0]))
        prover.slacks = slacks[:, slacks[0] >= 0]
    return trial.target.encode(trial.target.record(prover))


@pytest.mark.parametrize("step", [211, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("problem", AUDITS)
def test_only_true_lists_are_accepted(problem, step):
    notes_of, judge, graphs, options = AUDITS[problem]
    for edges in graphs:
        graph, width = nx.empty_graph(N, nx.DiGraph if options else nx.Graph), len(edges[0]) if edges else 2
        (graph.add_weighted_edges_from if width == 3 else graph.add_edges_from)(edges)
        asked = options | {"n": N} | ({"weight_column": 3} if width == 3 else {})
        case = Case((np.array(edges, np.int64).reshape(-1, width),), partial(judge, graph), asked)
        (trial,) = conformance.trials(find_scheme(problem, "interactive"), case)
        outcomes = [trial.verify(proof()) for proof in islice(proofs(trial, notes_of), 0, None, step)]
        assert all(right for result, right in outcomes if result.accepted)
        assert not all(result.accepted for result, _ in outcomes)
        assert step > 1 or any(right for _, right in outcomes)
