"""Lies in a replay: about the stream itself, about labels, and in each problem's witness."""

from typing import Any

import numpy as np

from annotated.adversaries.cheats import lie
from annotated.jit import Ints
from annotated.protocols.replay.graph_provers import (
    ComponentReplayProver,
    DistanceReplayProver,
    MatchingReplayProver,
    PathReplayProver,
    SparseProver,
    ToposortReplayProver,
)
from annotated.protocols.replay.item_provers import FrequencyReplayProver, HistogramProver
from annotated.protocols.replay.labelled import LabelledEdges
from annotated.protocols.replay.prover import ReplayProver
from annotated.streams.column import Mask
from annotated.streams.edge_keys import edge_keys


@lie(ReplayProver)
def edge_dropped(prover: ReplayProver[Any]) -> bool:
    """Prove the truth about the graph without its last edge."""
    had_one = prover.edges.size > 0
    prover.edges = prover.edges[:, :-1].copy()
    return had_one


@lie(ReplayProver)
def edge_added(prover: ReplayProver[Any]) -> bool:
    """Prove the truth about the graph with one more edge at vertex 0."""
    edges, n = prover.edges, prover.task.n
    strangers = np.setdiff1d(np.arange(1, n), edges[1, edges[0] == 0])
    if not len(strangers) or not edges.size:
        return False
    place = edge_keys(edges[0], edges[1], directed=True).searchsorted(strangers[-1])
    prover.edges = np.insert(edges, place, [0, strangers[-1], 1, 1][: len(edges)], axis=1)
    return True


@lie(ReplayProver)
def edge_replayed_twice(prover: ReplayProver[Any]) -> bool:
    """In the place of the last edge, so that the number of edges is right."""
    if prover.replayed.shape[1] < 2:
        return False
    prover.replayed[:, -1] = prover.replayed[:, -2]
    return True


def _allowed(prover: ReplayProver[Any], head_labels: Ints) -> Mask:
    tails, heads, _, *weights = prover.replayed
    edges = LabelledEdges(tails, heads, prover.witness[0][tails], head_labels, *weights)
    return np.asarray(prover.scheme.allows(edges))


@lie(ReplayProver)
def edges_overlooked(prover: ReplayProver[Any]) -> bool:
    """Replay the true graph, with a witness that takes the target, or else the last head, to be isolated."""
    edges = prover.edges
    if not edges.size:
        return False
    hidden = getattr(prover.task.parameters, "target", edges[1, -1])
    prover.graph = prover.graph_of(edges.compress((edges[:2] != hidden).all(axis=0), axis=1))
    has_cycle = isinstance(prover, ToposortReplayProver) and not prover.listing[0]
    return not has_cycle and not _allowed(prover, prover.head_labels).all()


def _relabel_heads(prover: ReplayProver[Any]) -> bool:
    """Where an edge does not fit its head's label, cite another label that does."""
    tail_labels, largest = prover.witness[0][prover.replayed[0]], prover.scheme.label_bound - 1
    for other in (tail_labels, np.zeros_like(tail_labels), np.full_like(tail_labels, largest)):
        prover.head_labels = np.where(_allowed(prover, prover.head_labels), prover.head_labels, other)
    return bool(_allowed(prover, prover.head_labels).all())


@lie(ReplayProver)
def two_labels(prover: ReplayProver[Any]) -> bool:
    """Overlook edges, and hide that by giving their heads a second label."""
    misfits = edges_turned(prover) if isinstance(prover, SparseProver) else edges_overlooked(prover)
    return misfits and _relabel_heads(prover)


@lie(ComponentReplayProver)
def rootless_component(prover: ComponentReplayProver) -> bool:
    """Give a component another's label, and make its root the child of its own child."""
    (labels, parents, depths, children), (tails, heads, copies) = prover.witness, prover.edges
    # Root and child both name their edge, so it must be a repeated one.
    edges = np.flatnonzero((labels[tails] == tails) & (copies > 1))
    if not len(edges) or (labels == labels[0]).all():
        return False
    root, child = tails[edges[0]], heads[edges[0]]
    labels[labels == root] = labels[labels != root][0]
    parents[root], depths[root] = child, 2
    children[child] += 1
    return True


@lie(MatchingReplayProver)
def pair_unmatched(prover: MatchingReplayProver) -> bool:
    labels, mates, mate_labels = prover.witness
    lower, higher = prover.named()
    pair = np.concatenate([lower[:1], higher[:1]])
    mates[pair], mate_labels[pair] = pair, labels[pair]
    return len(pair) > 0


@lie(MatchingReplayProver)
def mate_shared(prover: MatchingReplayProver) -> bool:
    """Match an unmatched vertex to a higher neighbour, which has a mate already."""
    (labels, mates, mate_labels), (tails, heads) = prover.witness, prover.edges[:2]
    for edge in np.flatnonzero(mates[tails] == tails)[:1]:
        mates[tails[edge]], mate_labels[tails[edge]] = heads[edge], labels[heads[edge]]
        return True
    return False


@lie(ToposortReplayProver)
def arc_closed_into_cycle(prover: ToposortReplayProver) -> bool:
    if not prover.listing[0] or not prover.edges.size:
        return False
    prover.listing = False, prover.edges[:2, 0]
    return True


@lie(ToposortReplayProver)
def vertex_listed_twice(prover: ToposortReplayProver) -> bool:
    """Keep the true labels, and put the first vertex of the order in the place of the last."""
    (acyclic, order), _ = prover.listing, prover.witness
    if not acyclic or len(order) < 2:
        return False
    order[-1] = order[0]
    return True


@lie(DistanceReplayProver)
def source_unreached(prover: DistanceReplayProver) -> bool:
    prover.witness[0] = prover.scheme.far
    return True


def _free_round_trips(prover: ReplayProver[Any]) -> Ints:
    """The ends, in either order, of the undirected edges of weight 0 that can be named twice."""
    if prover.scheme.least_weight or prover.task.directed:
        return np.empty((2, 0), np.int64)
    ends = prover.edges[:2].compress((prover.edges[2] > 1) & (prover.edges[3] == 0), axis=1)
    return np.hstack([ends, ends[::-1]])


@lie(DistanceReplayProver)
def parents_in_a_cycle(prover: DistanceReplayProver) -> bool:
    """Put two vertices at distance 0, each as the child of the other."""
    trips, source = _free_round_trips(prover), prover.task.parameters.source
    for vertex, other in trips.compress(prover.witness[0][trips[0]] > 0, axis=1).T[:1]:
        edges = np.column_stack([prover.edges, [*sorted([source, vertex]), 1, 0]])
        prover.graph = prover.graph_of(edges[:, np.lexsort(edges[1::-1])])
        _, parents, _, steps, children = prover.witness = prover.solve()
        parents[vertex], steps[vertex] = other, steps[other] + 1
        children[[source, other]] += -1, 1
        return bool(steps.max() < prover.task.n)
    return False


@lie(PathReplayProver)
def path_with_a_loop(prover: PathReplayProver) -> bool:
    """Leave the path along an edge of weight 0, and come back."""
    trips, path, _ = _free_round_trips(prover), prover.path, prover.witness
    aside = trips.compress(np.isin(trips[0], path[0]) & ~np.isin(trips[1], path[0]), axis=1)
    for vertex, other in aside.T[: path.shape[1] + 2 <= prover.task.n]:
        place = int(np.argmax(path[0] == vertex))
        prover.path = np.insert(path, [place] * 2, [[vertex, other], [path[1, place]] * 2], axis=1)
        return True
    return False


@lie(PathReplayProver)
def no_path(prover: PathReplayProver) -> bool:
    """Deny the path, with true labels."""
    exists = prover.distance != prover.scheme.far
    prover.distance, prover.path = prover.scheme.far, prover.path[:, :0]
    return exists


@lie(PathReplayProver)
def nothing_reached(prover: PathReplayProver) -> bool:
    """Deny the path, with labels that say that not even the source is reached."""
    exists = no_path(prover)
    prover.witness[0] = prover.scheme.far
    return exists


@lie(PathReplayProver)
def path_cut_short(prover: PathReplayProver) -> bool:
    """Stop before the last edge, and lower the labels to fit."""
    if prover.path.shape[1] < 2:
        return False
    prover.path = prover.path[:, :-1]
    np.minimum(prover.witness, prover.path[1, -1], out=prover.witness)
    return True


@lie(PathReplayProver)
def detour(prover: PathReplayProver) -> bool:
    """Take the best path without the true one's last edge, with the labels of the graph without it."""
    tails, heads = prover.named()
    if not len(tails):
        return False
    last = edge_keys(tails[-1:], heads[-1:], directed=prover.task.directed)
    others = edge_keys(*prover.edges[:2], directed=True) != last
    prover.graph = prover.graph_of(prover.edges.compress(others, axis=1))
    del prover.tree, prover.path
    return not _allowed(prover, prover.head_labels).all()


@lie(SparseProver)
def edges_turned(prover: SparseProver) -> bool:
    """Point edges whichever way the sum of their ends says. A triangle that becomes a cycle goes uncounted."""
    prover.replayed = prover.oriented(prover.edges[:2].sum(axis=0) % 2 == 0)
    return not _allowed(prover, prover.head_labels).all()


@lie(SparseProver)
def copies_apart(prover: SparseProver) -> bool:
    """Replay a repeated edge as two edges."""
    replayed = prover.replayed
    repeated = np.flatnonzero(replayed[2] > 1)
    room = max(0, prover.scheme.most_edges - replayed.shape[1])
    repeated = repeated[np.diff(replayed[0, repeated], prepend=-1) > 0][:room]
    if prover.task.multigraph or not len(repeated):
        return False
    replayed[2, repeated] -= 1
    extra = replayed[:, repeated]
    extra[2] = 1
    prover.replayed = np.insert(replayed, repeated, extra, axis=1)
    return True


@lie(HistogramProver)
def item_dropped(prover: HistogramProver[Any]) -> bool:
    """Leave out the item whose least count is the largest."""
    sizes = np.abs(prover.histogram[1:])
    if not sizes.any():
        return False
    item = np.lexsort((sizes.max(axis=0), sizes.min(axis=0)))[-1]
    prover.histogram = np.delete(prover.histogram, item, axis=1)
    return True


@lie(HistogramProver)
def count_erased(prover: HistogramProver[Any]) -> bool:
    """Take the most frequent item of the first input out of the last."""
    if not prover.histogram.size:
        return False
    item = np.argmax(prover.histogram[1])
    had_some, prover.histogram[-1, item] = prover.histogram[-1, item] != 0, 0
    return bool(had_some)


@lie(HistogramProver)
def item_listed_twice(prover: HistogramProver[Any]) -> bool:
    """Share the counts of the most frequent item between two records."""
    histogram = prover.histogram
    if not 0 < histogram.shape[1] < prover.scheme.most:
        return False
    item = np.argmax(histogram[1])
    share = np.zeros(len(histogram), np.int64)
    share[:2] = histogram[0, item], (histogram[1, item] + 1) // 2
    histogram[1, item] -= share[1]
    prover.histogram = np.insert(histogram, item, share, axis=1)
    return True


@lie(FrequencyReplayProver)
def maximum_unlisted(prover: FrequencyReplayProver) -> bool:
    """Leave out the absent item that shows 0 to be the largest count."""
    occurs = prover.histogram[1:].any(axis=0)
    prover.histogram = prover.histogram.compress(occurs, axis=1)
    return not occurs.all()


@lie(FrequencyReplayProver)
def total_understated(prover: FrequencyReplayProver) -> bool:
    """Lower a threshold that is a share of the total."""
    positive, prover.total = prover.total > 0, 0
    return positive and prover.scheme.total is not None
