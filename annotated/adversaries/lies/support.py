"""Lies in the simple-graph step, for every scheme that has it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from annotated.adversaries.cheats import lie
from annotated.fields.columns import Vector
from annotated.jit import Ints
from annotated.protocols.algebraic.paths.weighted_provers import FixedWeightProver
from annotated.protocols.proving.graph import GraphProver
from annotated.protocols.proving.sums import SupportsProver, surplus_of

FalseSurplus = Callable[[Vector], Vector | None]


def erased_entry(counts: Vector) -> Vector | None:
    """A surplus that makes the first key vanish."""
    keys, values = counts.entries()
    if not len(keys):
        return None
    return surplus_of(Vector(values + (keys == keys[0]), keys))


def surplus_unsorted(counts: Vector) -> Vector | None:
    keys, copies = surplus_of(counts).entries()
    return Vector(copies[::-1], keys[::-1]) if len(keys) > 1 else None


def surplus_twice(counts: Vector) -> Vector | None:
    """Listing a key twice makes I = 2, and then (B - 1)(B - I) vanishes at B = 2 as well."""
    keys, copies = surplus_of(counts).entries()
    if copies.max(initial=0) < 3:
        return None
    index = int(np.argmax(copies))
    copies[index] -= 2
    return Vector(np.insert(copies, index, 1), np.insert(keys, index, keys[index]))


def repeats_kept(counts: Vector) -> Vector | None:
    keys, copies = surplus_of(counts).entries()
    return Vector(copies[:0], keys[:0]) if len(keys) else None


def _in_a_graph(false_surplus: FalseSurplus, prover: GraphProver[Any] | FixedWeightProver) -> bool:
    surplus = false_surplus(prover.counts) if prover.scheme.support else None
    if surplus is not None:
        prover.surplus = surplus
        if isinstance(prover, GraphProver):
            prover.uneven = None
    return surplus is not None


def _in_a_set(false_surplus: FalseSurplus, index: int, prover: SupportsProver[Any]) -> bool:
    surplus = false_surplus(prover.counts[index])
    if surplus is not None:
        prover.surpluses[index] = surplus
    return surplus is not None


def _uneven_edges(prover: GraphProver[Any]) -> Ints:
    """What a halving proof would list, whether or not it is the shorter; nothing if the scheme cannot halve."""
    halves = prover.scheme.support and prover.scheme.support.halves
    return prover.uneven_edges() if halves else np.empty((3, 0), np.int64)


@lie(GraphProver)
def direction_misstated(prover: GraphProver[Any]) -> bool:
    uneven = _uneven_edges(prover)
    uneven[2, :1] -= np.where(uneven[2, :1] > 0, 1, -1)
    prover.uneven = uneven
    return uneven.size > 0


@lie(GraphProver)
def odd_counts_hidden(prover: GraphProver[Any]) -> bool:
    """Of two single edges, leave one out and call the other double. Their terms, -1 and 1, cancel."""
    uneven = _uneven_edges(prover)
    singles = np.flatnonzero(uneven[1] == 1)
    if len(singles) > 1:
        uneven[1, singles[0]] = 2
        prover.uneven = np.delete(uneven, singles[1], axis=1)
    return len(singles) > 1


@lie(GraphProver)
def uneven_unsorted(prover: GraphProver[Any]) -> bool:
    prover.uneven = _uneven_edges(prover)[:, ::-1]
    return len(prover.uneven[0]) > 1


@lie(GraphProver)
def uneven_twice(prover: GraphProver[Any]) -> bool:
    """Listing a key twice makes I = 2, and then (B - 2)(B - 2I) vanishes at B = 4 as well."""
    uneven = _uneven_edges(prover)
    if uneven[1].max(initial=0) < 2:
        return False
    index = int(np.argmax(uneven[1]))
    uneven[1, index] -= 1
    prover.uneven = np.insert(uneven, index, [uneven[0, index], 1, prover.task.size.mass], axis=1)
    return True


for _false in (erased_entry, repeats_kept, surplus_unsorted, surplus_twice):
    lie(GraphProver, FixedWeightProver, name=_false.__name__)(partial(_in_a_graph, _false))
    for _index, _which in enumerate("ab"):
        lie(SupportsProver, name=f"{_false.__name__}_{_which}")(partial(_in_a_set, _false, _index))
