"""Lies in the simple-graph step, which every graph scheme gets."""

from collections.abc import Callable
from typing import Any

import numpy as np

from annotated.adversaries.cheats import lie
from annotated.fields.columns import Vector
from annotated.protocols.proving.graph import GraphProver
from annotated.protocols.proving.sums import surplus_of


def all_copies_of_one(counts: Vector) -> Vector | None:
    """A surplus that makes the first key vanish."""
    keys, values = counts.entries()
    if not len(keys):
        return None
    return surplus_of(Vector(values + (keys == keys[0]), keys))


def reversed_surplus(counts: Vector) -> Vector | None:
    keys, copies = surplus_of(counts).entries()
    return Vector(copies[::-1], keys[::-1]) if len(keys) > 1 else None


def one_listed_twice(counts: Vector) -> Vector | None:
    """Listing a key twice makes I = 2, and then (B - 1)(B - I) vanishes at B = 2 as well."""
    keys, copies = surplus_of(counts).entries()
    if copies.max(initial=0) < 3:
        return None
    index = int(np.argmax(copies))
    copies[index] -= 2
    return Vector(np.insert(copies, index, 1), np.insert(keys, index, keys[index]))


def nothing_listed(counts: Vector) -> Vector | None:
    keys, copies = surplus_of(counts).entries()
    return Vector(copies[:0], keys[:0]) if len(keys) else None


def _replace_surplus(prover: GraphProver[Any], false_surplus: Callable[[Vector], Vector | None]) -> bool:
    surplus = false_surplus(prover.counts) if prover.scheme.support else None
    if surplus is not None:
        prover.surplus = surplus
    return surplus is not None


@lie(GraphProver)
def erased_edge(prover: GraphProver[Any]) -> bool:
    return _replace_surplus(prover, all_copies_of_one)


@lie(GraphProver)
def repeats_kept(prover: GraphProver[Any]) -> bool:
    return _replace_surplus(prover, nothing_listed)


@lie(GraphProver)
def surplus_unsorted(prover: GraphProver[Any]) -> bool:
    return _replace_surplus(prover, reversed_surplus)


@lie(GraphProver)
def surplus_twice(prover: GraphProver[Any]) -> bool:
    return _replace_surplus(prover, one_listed_twice)
