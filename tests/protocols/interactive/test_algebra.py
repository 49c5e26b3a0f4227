"""The building blocks, against plain Python integers."""

import random
from collections import defaultdict
from math import prod

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotated.fields import DEFAULT_PRIME, Products, Residues, Ring, SumCheck, Vector, multilinear
from annotated.fields.hypercube import interval

lanes = st.sampled_from([(DEFAULT_PRIME,), (97, 97, DEFAULT_PRIME)])
term_lists = st.sampled_from([[(0, 0)], [(0, 1)], [(0, 1), (1, 1)], [(1,)], [(0, 1, 1), (0,)], [(0,) * 5]])
seeds = st.integers(0, 2**32)


def random_point(primes, variables, seed):
    rng = random.Random(seed)
    rows = [[rng.choice([0, 1, p - 1, *[rng.randrange(p)] * 9]) for _ in range(variables)] for p in primes]
    return Residues(Ring(primes), np.array(rows, np.uint64))


def extension(counts, point, prime):
    return (
        sum(c * prod(r if x >> j & 1 else 1 - r for j, r in enumerate(point)) for x, c in counts.items())
        % prime
    )


def as_vector(counts):
    keys = np.array(list(counts), np.uint64).view(np.int64)
    order = np.argsort(keys)
    return Vector(np.array(list(counts.values()), np.int64)[order], keys[order])


@st.composite
def instances(draw, most=64):
    variables = draw(st.integers(1, most) | st.just(most))
    rng = random.Random(draw(seeds))
    keys = [rng.getrandbits(variables) for _ in range(draw(st.sampled_from([0, 1, 3, 70])))]
    keys += [key ^ 1 << rng.randrange(variables) for key in keys[: draw(st.integers(0, 2))]]
    values = [1, 2, -1, 2**62, 1 - 2**62]
    return variables, [{key: rng.choice(values) for key in keys if rng.random() < 0.8} for _ in range(2)]


def value_at(point, vectors, terms):
    values = [multilinear(point, *vector.entries()) for vector in vectors]
    return sum(prod(values[i] for i in term) for term in terms)


def play(form, total, point, value, prover):
    return form.accepts(total, point, value, lambda: [prover.polynomial()[1:]], prover.bind)


@given(instances(), lanes, seeds)
def test_multilinear_is_its_definition(instance, primes, seed):
    variables, (counts, _) = instance
    point = random_point(primes, variables, seed)
    expected = [extension(counts, row, p) for row, p in zip(point.words.tolist(), primes, strict=True)]
    assert multilinear(point, *as_vector(counts).entries()).words.tolist() == expected


@given(st.integers(1, 6), st.data(), lanes, seeds)
def test_an_interval_is_the_extension_of_its_keys(variables, data, primes, seed):
    start, stop = sorted(data.draw(st.integers(0, 2**variables)) for _ in range(2))
    point = random_point(primes, variables, seed)
    assert interval(point, start, stop).equals(multilinear(point, np.arange(start, stop)))


@given(instances(), term_lists, lanes, seeds)
def test_sparse_sums_are_proved(instance, terms, primes, seed):
    variables, counts = instance
    tables = [defaultdict(int, each) for each in counts]
    total = sum(prod(tables[i][x] for i in term) for term in terms for x in {*counts[0], *counts[1]})
    point, vectors = random_point(primes, variables, seed), list(map(as_vector, counts))
    form, prover = SumCheck("sum", variables, max(map(len, terms))), Products(point.ring, vectors, terms)
    assert SumCheck.total(prover.polynomial()).equals(total)
    assert play(form, point.ring(total), point, value_at(point, vectors, terms), prover)


@given(st.integers(0, 40), term_lists, lanes, seeds)
def test_whole_vectors_give_the_rounds_of_sparse_ones(n, terms, primes, seed):
    rng, point = np.random.default_rng(seed), random_point(primes, 6, seed)
    whole = [Vector(rng.integers(least, 200, n)) for least in (0, -200)]
    sparse = [Vector(*vector.entries()[::-1]) for vector in whole]
    provers = [Products(point.ring, vectors, terms) for vectors in (whole, sparse)]
    for variable in range(6):
        assert provers[0].polynomial().equals(provers[1].polynomial())
        for prover in provers:
            prover.bind(point[variable])


@pytest.mark.parametrize("fault", ["total", "value", "too few", "too many"])
def test_the_verifier_checks_everything_itself(fault):
    ring, vectors = Ring(), [Vector(np.arange(8))]
    point, prover = ring([11, 22, 33]), Products(ring, vectors, [(0, 0)])
    value = value_at(point, vectors, [(0, 0)]) + (fault == "value")

    def receive():
        return [
            prover.polynomial()[1 : 2 if fault == "too few" else 3],
            *[ring.zeros(1)] * (fault == "too many"),
        ]

    assert not SumCheck("sum", 3, 2).accepts(
        ring(140 + (fault == "total")), point, value, receive, prover.bind
    )


def test_a_coordinate_leaves_only_after_its_round_has_come():
    ring, events = Ring(), []

    def receive():
        events.append("round")
        return [ring.zeros(2)]

    SumCheck("sum", 2, 2).accepts(
        ring(0), ring([5, 6]), ring(0), receive, lambda r: events.append(r.integer())
    )
    assert events == ["round", 5, "round", 6]
