"""Lies in a list of vertices. Most solve the problem on another graph, and then speak of the true one."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from annotated.adversaries.cheats import lengthenings, lie
from annotated.adversaries.lies.counts import by_bits, by_every_bit, projecting, without_collisions
from annotated.adversaries.lies.names import _AsListed, _listed
from annotated.errors import InputError
from annotated.fields.sumcheck.keys import Sparse
from annotated.jit import Ints
from annotated.protocols.interactive.counts.answering import Projection
from annotated.protocols.interactive.counts.histograms import Histograms
from annotated.protocols.interactive.vertex_lists.arcs import Arcs
from annotated.protocols.interactive.vertex_lists.claims import Listed
from annotated.protocols.interactive.vertex_lists.path_provers import (
    DistanceProver,
    PathProver,
    PotentialProver,
)
from annotated.protocols.interactive.vertex_lists.prover import VertexListProver, Witness
from annotated.protocols.interactive.vertex_lists.witness_provers import (
    ComponentProver,
    IndependentSetProver,
    MatchingProver,
    OrderingProver,
)

AnyProver: TypeAlias = VertexListProver[Any]


def _twin(prover: AnyProver) -> Any:
    """An honest prover, to be asked without touching what the liar has cached."""
    return type(prover)(prover.scheme, prover.ring, prover.data)


def solved_on(prover: AnyProver, edges: Ints, vertices: Ints | None = None, **chosen: int) -> bool:
    """Take the witness of other edges, whose vertex i stands for `vertices[i]`. Returns whether there is one."""
    vertices, twin = np.arange(prover.n) if vertices is None else vertices, _twin(prover)
    if not prover.task.directed:
        edges = np.vstack([np.sort(edges[:2], axis=0), edges[2:]])
    twin.ids, twin.edges = prover.ids[vertices], edges[:, np.lexsort((edges[-1], edges[1], edges[0]))]
    twin.chosen = {option: int(np.argmax(vertices == own)) for option, own in prover.chosen.items()} | chosen
    try:
        prover.witness = twin.witness._replace(order=vertices[twin.witness.order])
    except InputError:
        return False
    if hasattr(type(twin), "slacks") and prover.scheme.is_whole(twin.witness.stated):
        prover.slacks = twin.slacks  # type: ignore[attr-defined]
    return len(vertices) <= prover.task.n


def _with_edge(prover: AnyProver, tail: int, head: int, weight: int = 1) -> bool:
    edge = np.array([tail, head, 1, weight])[: len(prover.edges), None]
    solved = solved_on(prover, np.hstack([prover.edges, edge]))
    vars(prover).pop("slacks", None)  # so that the edge is all that is false
    return solved


def _notes(prover: AnyProver) -> Ints:
    """A copy that the prover will send."""
    notes = np.array(prover.witness.notes)
    prover.witness = prover.witness._replace(notes=list(notes))
    return notes


@lie(VertexListProver)
def vertex_left_out(prover: AnyProver) -> bool:
    """With all its edges."""
    others = np.setdiff1d(prover.edges[:2], list(prover.chosen.values()))
    if not len(others):
        return False
    gone, edges = others[-1], prover.edges
    edges = edges[:, (edges[:2] != gone).all(axis=0)]
    edges[:2] -= edges[:2] > gone
    solved = solved_on(prover, edges, np.delete(np.arange(prover.n), gone))
    return solved and prover.scheme.is_whole(prover.witness.stated)


@lie(VertexListProver)
def vertex_listed_twice(prover: AnyProver) -> bool:
    """One without an edge if there is one. Among given ids the copy takes the place of another such."""
    vertices, edges = np.arange(prover.n), prover.edges
    alone = np.setdiff1d(vertices, np.append(edges[:2], list(prover.chosen.values())))
    if prover.n == prover.task.n and len(alone) > 1:
        vertices[alone[1]] = alone[0]
        return solved_on(prover, edges, vertices) and prover.scheme.is_whole(prover.witness.stated)
    if not prover.n:
        return False
    twice = alone[0] if len(alone) else prover.n - 1
    copies = edges[:, (edges[:2] == twice).any(axis=0)]
    copies[:2][copies[:2] == twice] = prover.n
    if not solved_on(prover, np.hstack([edges, copies]), np.append(vertices, twice)):
        return False
    places = np.flatnonzero(prover.witness.order == twice)
    if len(places) > 1 and prover.task.names and prover.scheme.lists_isolated(prover.witness.stated):
        prover.mentions[places] = 1, max(1, prover.mentions[places[0]] - 1)
    return len(places) > 1


@lie(VertexListProver)
def vertex_invented(prover: AnyProver) -> bool:
    """It has no edge, and one of another vertex's mentions."""
    data = prover.data[0]
    if not (prover.task.names and prover.scheme.needs_isolated and data.mentions.max(initial=0) > 1):
        return False
    listed, mentions = _listed(data.labels), np.append(data.mentions, 1)
    mentions[mentions.argmax()] -= 1
    labels = _AsListed([*listed, min(set(range(len(listed) + 1)) - set(listed))], data.labels)
    prover.data = [replace(data, labels=labels)]
    prover.mentions = mentions[prover.witness.order]
    return labels.n <= prover.task.n and prover.scheme.is_whole(prover.witness.stated)


@lie(VertexListProver)
def edges_hidden(prover: AnyProver) -> bool:
    """All of them."""
    tails = Arcs.joined(prover.arcs.directions()).tails
    leaving = tails == prover.chosen.get("source", tails)
    return bool(prover.scheme.notes and leaving.any()) and solved_on(prover, prover.edges[:, :0])


lengthenings[VertexListProver] = by_every_bit


def _about_signs(prover: AnyProver, project: Callable[[Histograms, Sparse], Projection]) -> bool:
    projecting(prover.answering, project)
    return prover.scheme.signs is not None and len(prover.placed.tails) > 2


@lie(VertexListProver)
def count_hidden(prover: AnyProver) -> bool:
    """The histogram of counts lacks the negative ones or, if there are none, the largest."""
    honest = prover.answering.histograms

    def histograms(*arguments: Any) -> list[tuple[Ints, Ints]]:
        ((counts, times),) = honest(*arguments)
        kept = counts > 0 if counts.min() < 0 else counts < counts.max()
        return [(counts[kept], times[kept])]

    prover.answering.histograms = histograms  # type: ignore[method-assign,assignment]
    return _about_signs(prover, partial(without_collisions, prover.answering))


@lie(VertexListProver)
def counts_pooled(prover: AnyProver) -> bool:
    """All arcs go in two buckets, where a negative count would vanish among the others."""
    return _about_signs(prover, lambda form, whole: by_bits(whole, np.full(2, form.variables - 1)))


def _listed_as_collision(prover: AnyProver, parts: list[int]) -> bool:
    def project(form: Histograms, whole: Sparse) -> Projection:
        place = int(whole.counts[0].argmax())
        listed = Sparse(whole.keys[:, [place] * len(parts)], np.array([parts]))
        listed.counts[0, -1] += whole.counts[0, place] - 2
        whole.counts[0, place] -= listed.counts.sum()
        return without_collisions(prover.answering, form, whole)._replace(collisions=listed)

    return _about_signs(prover, project) and bool(prover.placed.counts.max() > 1)


@lie(VertexListProver)
def count_split(prover: AnyProver) -> bool:
    """All but one copy of an arc are listed as a collision."""
    return _listed_as_collision(prover, [1])


@lie(VertexListProver)
def collision_listed_twice(prover: AnyProver) -> bool:
    return _listed_as_collision(prover, [1, 1])


def _true_links(prover: AnyProver) -> Ints:
    """For each place, what its note on links would have to be."""
    ring, (order, notes, stated), placed = prover.ring, prover.witness, prover.placed
    places, layout = np.arange(len(order)), prover.scheme.layout
    rows = Listed(places, np.array(notes), len(order), stated, places, places.view(np.uint64)[None])
    (term,) = prover.scheme.claims(rows, layout.coins(ring.zeros(layout.coin_count(1))))["linked"].terms
    assert term.classes is not None
    return placed.links(term.classes[0], term.classes[1], notes[2] if prover.scheme.weighted else None)


def _inventing(kind: Any, column: int) -> Callable[[Callable[[Any], bool]], Any]:
    """Register a lie, and also the one in which the vertex at the end of the invented edge admits that it has none."""

    def admitting(tamper: Callable[[Any], bool], prover: AnyProver) -> bool:
        if told := tamper(prover):
            notes = _notes(prover)
            notes[column] = _true_links(prover) * (notes[column] > 0)
        return told

    def register(tamper: Callable[[Any], bool]) -> Any:
        lie(kind, name=f"{tamper.__name__}_and_admitted")(partial(admitting, tamper))
        return lie(kind)(tamper)

    return register


@_inventing(ComponentProver, 2)
def parent_invented(prover: ComponentProver) -> bool:
    """It joins two components."""
    order, (_, depths, _), _ = _twin(prover).witness
    return len(roots := order[depths == 0]) > 1 and _with_edge(prover, roots[0], roots[1])


@lie(ComponentProver)
def boundary_moved(prover: ComponentProver) -> bool:
    """A deepest vertex is cut off, as the root of a component of its own."""
    order, (_, depths, _), _ = _twin(prover).witness
    if not depths.any():
        return False
    return solved_on(prover, prover.edges[:, (prover.edges[:2] != order[depths.argmax()]).all(axis=0)])


@lie(ComponentProver)
def second_root(prover: ComponentProver) -> bool:
    """A deepest vertex is given depth 0, and stays in its component."""
    notes = _notes(prover)
    if not notes[1].any():
        return False
    notes[1, notes[1].argmax()] = 0
    notes[2] = _true_links(prover)
    return True


@lie(IndependentSetProver)
def neighbour_invented(prover: IndependentSetProver) -> bool:
    """A member is dropped, and said to have an edge to another."""
    (links,) = _twin(prover).witness.notes
    return len(members := np.flatnonzero(links == 0)) > 1 and _with_edge(prover, members[0], members[-1])


@_inventing(MatchingProver, 1)
def pair_invented(prover: MatchingProver) -> bool:
    """Of two vertices that a maximum matching leaves out."""
    order, _, (pairs,) = _twin(prover).witness
    return len(order) > 2 * pairs + 1 and _with_edge(prover, order[-1], order[-2])


@lie(MatchingProver)
def pair_dropped(prover: MatchingProver) -> bool:
    (pairs,) = prover.witness.stated
    prover.witness = prover.witness._replace(stated=[pairs - 1])
    return pairs > 0


@_inventing(OrderingProver, 1)
def cycle_invented(prover: OrderingProver) -> bool:
    if _twin(prover).witness.stated[0] or not prover.edges.size:
        return False
    return _with_edge(prover, prover.edges[1, 0], prover.edges[0, 0])


@lie(OrderingProver)
def backward_arcs_hidden(prover: OrderingProver) -> bool:
    edges = prover.edges
    return bool(_twin(prover).witness.stated[0]) and solved_on(prover, edges[:, edges[0] < edges[1]])


@lie(OrderingProver)
def order_reversed(prover: OrderingProver) -> bool:
    order, notes, stated = prover.witness
    prover.witness = Witness(order[::-1], [row[::-1] for row in notes], stated)
    return bool(notes[0].any())


def _wrapped(prover: OrderingProver | PotentialProver[Any]) -> bool:
    """The true histogram for the false witness, with each negative slack as a large one."""
    del prover.slacks
    slacks, surplus = prover.slacks
    is_negative, top = slacks < 0, prover.scheme.slacks.top
    prover.slacks = np.array([slacks % top, surplus])[:, : prover.scheme.slacks.most]
    return bool(is_negative.any())


@lie(OrderingProver)
def backward_arcs_wrapped(prover: OrderingProver) -> bool:
    return backward_arcs_hidden(prover) and _wrapped(prover)


@lie(PotentialProver)
def shortcut_wrapped(prover: PotentialProver[Any]) -> bool:
    """The first edge of a shortest path is ignored, and its negative slack is given as a large one."""
    order, edges = _twin(prover).witness.order, prover.edges
    kept = ~np.isin(edges[:2], order[:2]).all(axis=0)
    return not kept.all() and solved_on(prover, edges[:, kept]) and _wrapped(prover)


@lie(PotentialProver)
def other_source(prover: PotentialProver[Any]) -> bool:
    return prover.n > 1 and solved_on(prover, prover.edges, source=(prover.chosen["source"] + 1) % prover.n)


@lie(PathProver)
def other_target(prover: PathProver) -> bool:
    return prover.n > 1 and solved_on(prover, prover.edges, target=(prover.chosen["target"] + 1) % prover.n)


@_inventing(PotentialProver, 1)
def shortcut_invented(prover: PotentialProver[Any]) -> bool:
    """An arc of weight 1 from the source to the target, or to the last vertex of the list."""
    order, (distances, *_), stated = _twin(prover).witness
    place = stated[0] if stated else -1
    return bool(distances[place] > 1) and _with_edge(prover, order[0], order[place])


@lie(DistanceProver)
def parents_in_a_circle(prover: DistanceProver) -> bool:
    """Two vertices out of reach, with an edge of weight 0, are each other's parent."""
    if not prover.task.size.zero_weights or prover.task.directed:
        return False
    notes, (tails, heads, counts, weights, _), far = _notes(prover), prover.placed, prover.scheme.far
    alone = np.bincount(np.append(tails, heads), minlength=prover.n) == 1
    for arc in np.flatnonzero((weights == 0) & (notes[0, tails] == far) & alone[tails] & alone[heads])[:1]:
        notes[:, [tails[arc], heads[arc]]] = [[0, 0], [counts[arc]] * 2, [0, 0], [heads[arc], tails[arc]]]
        return True
    return False
