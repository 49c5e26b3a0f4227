from itertools import product
from math import prod

import galois
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from annotated.fields import DEFAULT_PRIME, Basis, Domain, Extension, Fingerprint, Grid, Polynomial, Ring
from annotated.fields.columns import Vector, column_polynomial, product_polynomial
from annotated.fields.polynomial import Evaluation
from tests.fields.oracle import NTT_PRIMES, ascending, elements, gf, lagrange, nodes, plain, residues, through

primes = st.sampled_from(NTT_PRIMES)
row_counts = st.sampled_from([1, 2, 4, 8])
seeds = st.integers(0, 2**32)


@given(primes, st.integers(0, 31), st.data())
def test_transform_agrees_with_galois(prime, degree, data):
    coefficients = data.draw(st.lists(elements(prime), min_size=degree + 1, max_size=degree + 1))
    domain = Domain(Ring([prime]), degree)
    values = domain.evaluate(residues(prime, coefficients))
    polynomial = galois.Poly(coefficients, field=gf(prime), order="asc")
    assert plain(values) == polynomial(nodes(prime, domain.size)[domain.order]).tolist()
    assert plain(domain.interpolate(values)) == coefficients


@given(primes, row_counts, st.integers(1, 4), seeds)
@settings(max_examples=20)
def test_extension_to_a_larger_domain(prime, t, factor, seed):
    table = np.random.default_rng(seed).integers(-9, 9, (t, 2))
    domain = Domain(Ring([prime]), factor * (t - 1))
    points = nodes(prime, domain.size)[domain.order]
    extended = domain.extend(domain.ring(table)).transpose(1, 0)
    assert plain(extended) == [through(prime, column)(points).tolist() for column in table.T]


@pytest.mark.parametrize("point", [0, 1, 12288, 5, 1331])
def test_a_long_table_of_the_basis_agrees_with_single_rows(point):
    rows = np.arange(2**11)
    basis = Basis(Grid(len(rows), len(rows)), Ring([12289, DEFAULT_PRIME])(point))
    assert basis.table_for(len(rows)) is None
    assert basis.table_for(len(rows) + 1).equals(basis.at(rows))


def test_the_basis_is_right_at_every_point_of_a_small_field_nodes_included():
    ring, ids = Ring([97]), np.arange(16)
    expected = np.array([basis(gf(97).elements) for basis in lagrange(97, 8)] * 2).T.tolist()
    for table in (None, ring.empty(8)):
        assert [plain(Basis(Grid(16, 8), ring(r), table).at(ids)) for r in range(97)] == expected


def test_a_long_basis_sums_to_one():
    assert Basis(Grid(2**13, 2**13), Ring()(2**40 + 1)).at(np.arange(2**13)).sum().equals(1)


@given(primes, st.lists(st.tuples(st.integers(1, 9), row_counts | st.none()), min_size=1, max_size=3), seeds)
def test_streamed_extension_with_any_number_of_axes(prime, axes, seed):
    rng, ring = np.random.default_rng(seed), Ring([prime])
    points = rng.integers(0, prime, len(axes), np.uint64).tolist()
    bases = [
        t and Basis(Grid(n, t), ring(r), ring.empty(t) if seed % 2 else None)
        for (n, t), r in zip(axes, points, strict=True)
    ]
    shape = [Grid(n, t or 1).s for n, t in axes]
    sketch, expected = Extension(ring.zeros(*shape), bases), np.zeros(shape, object)
    for deltas in (None, rng.integers(-(2**62), 2**62, 6)):
        ids = [rng.integers(n, size=6) for n, _ in axes]
        sketch.add(ids, deltas)
        for j in range(6):
            places = [
                (divmod(int(i[j]), t or 1), t or 1, r) for i, (_, t), r in zip(ids, axes, points, strict=True)
            ]
            weight = prod(int(lagrange(prime, t)[x](r)) for (_, x), t, r in places)
            expected[tuple(y for (y, _), _, _ in places)] += weight * (
                1 if deltas is None else int(deltas[j])
            )
    assert plain(sketch.values) == (expected % prime).tolist()


@given(primes, st.lists(st.sampled_from([1, 2, 4]), min_size=1, max_size=3), st.integers(1, 50), seeds)
@settings(max_examples=25)
def test_streamed_polynomial_gives_its_value_and_its_sum(prime, orders, block, seed):
    rng, form = np.random.default_rng(seed), Polynomial.of_products("p", orders)
    coefficients = rng.integers(0, prime, form.size, np.uint64).tolist()
    point = rng.integers(0, prime, len(orders), np.uint64).tolist()

    def at(xs):
        monomials = (prod(map(pow, xs, powers)) for powers in product(*map(range, form.shape)))
        return sum(c * monomial for c, monomial in zip(coefficients, monomials, strict=True))

    evaluation = Evaluation(form, [Ring([prime])(r) for r in point])
    for start in range(0, form.size, block):
        evaluation.absorb(residues(prime, coefficients[start : start + block]))
    total = sum(map(at, product(*(nodes(prime, t).tolist() for t in orders))))
    assert evaluation.value.equals(at(point))
    assert evaluation.total.equals(total)
    assert form.total(residues(prime, coefficients).reshape(*form.shape)).equals(total)


def both_forms(values):
    return Vector(values), Vector(values[values != 0], np.flatnonzero(values))


@given(primes, row_counts, st.integers(1, 20), st.floats(0, 1), seeds)
@settings(max_examples=25)
def test_column_polynomials_agree_with_galois(prime, t, n, density, seed):
    rng, ring, grid = np.random.default_rng(seed), Ring([prime]), Grid(n, t)
    f, g = rng.integers(-5, 5, (2, n)) * (rng.random((2, n)) < density)
    columns = [
        [through(prime, column) for column in np.r_[v, [0] * (t * grid.s - n)].reshape(-1, t)] for v in (f, g)
    ]
    zero, one = galois.Poly.Zero(gf(prime)), galois.Poly.One(gf(prime))
    inner = ascending(sum((a * b for a, b in zip(*columns, strict=True)), zero), 2 * t - 1)
    cubic = ascending(sum((a * a * b + one for a, b in zip(*columns, strict=True)), zero), 3 * t - 2)
    for left, right in product(both_forms(f), both_forms(g)):
        assert plain(product_polynomial(ring, grid, left, right)) == inner
        assert plain(column_polynomial(ring, grid, lambda a, b: a * a * b + 1, 3, [left, right])) == cubic


def test_crowded_and_sparse_columns_mix():
    rng, grid = np.random.default_rng(0), Grid(2**16, 2**8)
    values = rng.integers(1, 9, grid.n) * (rng.random(grid.n) < np.linspace(0, 1, grid.n) ** 4)
    whole, sparse = both_forms(values)
    assert product_polynomial(Ring(), grid, sparse, sparse).equals(
        product_polynomial(Ring(), grid, whole, whole)
    )


def test_a_sparse_vector_does_not_cost_its_universe():
    vector, grid = Vector(np.array([3, 4, 5]), np.array([7, 9, 2**50])), Grid(2**51, 2**10)
    square = product_polynomial(Ring(), grid, vector, vector)
    cube = column_polynomial(Ring(), grid, lambda f: f**3, 3, [vector])
    assert Polynomial.of_products("p", [grid.t], 2).total(square).integer() == 50
    assert Polynomial.of_products("p", [grid.t], 3).total(cube).integer() == 216


records = st.lists(st.tuples(st.integers(0, 2**63 - 1), st.integers(0, 2)), max_size=6)


@given(records, records, st.randoms(use_true_random=False))
def test_fingerprints_agree_exactly_when_multisets_do(first, second, random):
    form = Fingerprint((2**63, 3))
    point = Ring()(np.random.default_rng(0).integers(2**63, size=form.variables))

    def of(rows):
        return form.of(point, np.array(rows, np.int64).reshape(-1, 2).T.copy())

    assert of(first).equals(of(random.sample(first, len(first))))
    assert of(first).equals(of(second)) == (sorted(first) == sorted(second))


def test_a_wide_fingerprint_has_a_small_degree():
    # With one variable, 0 and p - 1 would collide at every point but 0.
    form, ring = Fingerprint((2**17,)), Ring([65537])
    point = ring([3, 5, 7])
    assert not form.of(point, [np.array([0])]).equals(form.of(point, [np.array([65536])]))
    assert Fingerprint((2**62, 2**62)).degree < 2**12 < DEFAULT_PRIME


@pytest.mark.parametrize("bounds", [(1,), (0, 1)])
def test_a_fingerprint_of_one_possible_record_counts_it(bounds):
    zeros = [np.zeros(2, np.int64)] * len(bounds)
    assert Fingerprint(bounds).of(Ring().zeros(0), zeros, np.array([5, -2])).equals(3)
