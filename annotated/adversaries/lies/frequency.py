"""Lies about the list of heavy items."""

from math import isqrt
from typing import Any

import numpy as np

from annotated.adversaries.cheats import lie
from annotated.fields.columns import Vector
from annotated.fields.primes import prime_field
from annotated.jit import Ints
from annotated.problems.items.frequencies import HeavyHitters, MaxFrequency
from annotated.protocols.algebraic.frequency.provers import SplitProver
from annotated.transcripts import Table


def _list(prover: SplitProver[Any], items: Ints, counts: Ints) -> bool:
    """List these, if the counts are ones that the proof's format can hold."""
    prover.listed = Vector(counts, items)
    return bool(((prover.scheme.least_count <= counts) & (counts <= prover.scheme.mass)).all())


def _keep(prover: SplitProver[Any], kept: np.ndarray) -> bool:
    items, counts = prover.listed.entries()
    return not kept.all() and _list(prover, items[kept], counts[kept])


@lie(SplitProver)
def false_heavy_count(prover: SplitProver[Any]) -> bool:
    items, counts = prover.listed.entries()
    return len(items) > 0 and _list(prover, items, counts + (items == items[counts.argmax()]))


@lie(SplitProver)
def false_sign(prover: SplitProver[Any]) -> bool:
    """Give the smallest positive count as -1, or as 0 where none may be negative."""
    items, counts = prover.listed.entries()
    if counts.max(initial=0) <= 0:
        return False
    smallest = items[np.argmax(counts == counts[counts > 0].min())]
    return _list(prover, items, np.where(items == smallest, -int(prover.scheme.signed), counts))


def two_squares(prime: int) -> tuple[int, int]:
    """The a and b with a² + b² = p, by Euclid's algorithm on p and a square root of -1."""
    a, b = prime, prime_field(prime).root(4)
    while b * b > prime:
        a, b = b, a % b
    return b, isqrt(prime - b * b)


@lie(SplitProver)
def squares_that_cancel(prover: SplitProver[Any]) -> bool:
    """Two false counts whose errors' squares add up to the first prime."""
    (items, counts), prime = prover.listed.entries(), prover.ring.primes[0]
    if len(items) < 2 or prime % 4 != 1:
        return False
    errors, largest = np.zeros_like(counts), np.argsort(counts)[-2:]
    errors[largest] = sorted(two_squares(prime))
    if not _list(prover, items, counts - errors) and not _list(prover, items, counts + errors):
        prover.table = Table(prover.table.name, (prover.task.n, 2**63))
    return True


@lie(SplitProver)
def heavy_item_left_out(prover: SplitProver[Any]) -> bool:
    """Leave out the largest count. It is no lie if that is light, and the problem does not need it."""
    counts, scheme = prover.listed.values, prover.scheme
    return bool(counts.max(initial=0) > scheme.light.high) and _keep(prover, counts < counts.max())


@lie(SplitProver)
def false_maximum(prover: SplitProver[Any]) -> bool:
    """Leave out every item with the largest count."""
    counts = prover.listed.values
    return prover.scheme.rule is MaxFrequency and len(counts) > 0 and _keep(prover, counts < counts.max())


@lie(SplitProver)
def hitter_left_out(prover: SplitProver[Any]) -> bool:
    """Leave out the heavy hitter that a summary is least likely to notice."""
    (items, counts), rule = prover.listed.entries(), prover.scheme.new_rule()
    hitters = np.isin(items, rule.witnesses(prover.counts))
    if not isinstance(rule, HeavyHitters) or not hitters.any():
        return False
    return _keep(prover, items != items[hitters][np.abs(counts[hitters]).argmin()])


@lie(SplitProver)
def listed_twice(prover: SplitProver[Any]) -> bool:
    """Split the largest count over two records, which together are right."""
    items, counts = prover.listed.entries()
    if not 0 < len(items) < prover.scheme.most_listed:
        return False
    top, part = int(counts.argmax()), -1 if prover.scheme.signed else 1
    rest = counts - part * (items == items[top])
    return _list(prover, np.insert(items, top, items[top]), np.insert(rest, top, part))
