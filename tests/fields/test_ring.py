from math import prod

import galois
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotated import InputError
from annotated.fields import DEFAULT_PRIME, Residues, Ring
from annotated.fields.primes import prime_field, primes_beyond
from tests.fields.oracle import PRIMES, elements, gf, plain, residues


@pytest.mark.parametrize("prime", PRIMES)
@given(data=st.data())
def test_arithmetic_agrees_with_galois(prime, data):
    pairs = data.draw(st.lists(st.tuples(elements(prime), elements(prime)), min_size=1, max_size=20))
    left, right = (list(side) * 5 for side in zip(*pairs, strict=True))  # long enough for the vector loops
    a, b, x, y = residues(prime, left), residues(prime, right), gf(prime)(left), gf(prime)(right)
    assert plain(a + b) == (x + y).tolist()
    assert plain(a - b) == (x - y).tolist()
    assert plain(a * b) == (x * y).tolist()
    assert plain(a * b[0]) == (x * y[0]).tolist()
    assert plain(a**5) == (x**5).tolist()
    assert plain(a.sum()) == int(x.sum())


@pytest.mark.parametrize("prime", PRIMES)
def test_many_random_products_and_inverses(prime):
    left, right = np.random.default_rng(0).integers(1, prime, (2, 5000), np.uint64).tolist()
    a = residues(prime, left)
    assert plain(a * residues(prime, right)) == [x * y % prime for x, y in zip(left, right, strict=True)]
    assert plain(a.inverse()) == [pow(x, -1, prime) for x in left]


@given(st.lists(st.integers(-(2**63), 2**63 - 1), max_size=30), st.sampled_from(PRIMES))
def test_signed_integers_are_reduced(integers, prime):
    assert plain(Ring([prime])(np.array(integers, np.int64))) == [value % prime for value in integers]


@given(st.lists(st.integers(0, 2**63 - 1), max_size=20), st.sampled_from(PRIMES))
def test_powers_of_one_element(exponents, prime):
    powers = Ring([prime])(12345).powers(np.array(exponents, np.int64))
    assert plain(powers) == [pow(12345, exponent, prime) for exponent in exponents]


def test_long_arrays_are_shared_among_threads_without_a_seam():
    values = np.arange(2**21 + 3)
    assert np.array_equal((Ring()(values) * Ring()(values)).words[0], values * values)


def test_broadcasting_is_not_confused_by_the_lanes():
    ring, table = Ring([97, 193]), np.array([[1, 2], [3, 4]])
    assert (ring(table) * ring([10, 100]) + 1).equals(table * [10, 100] + 1)
    assert (table - ring(table).transpose(1, 0)).equals(table - table.T)
    assert not ring(97).equals(0)


def test_zero_has_no_inverse():
    with pytest.raises(ZeroDivisionError):
        Ring()([3, 0]).inverse()


def test_a_sum_of_two_squares_can_vanish():
    assert (Ring()([1, 2**48]) ** 2).sum().equals(0)


@given(st.integers(-(2**400), 2**400), st.sampled_from([97, DEFAULT_PRIME]))
def test_integers_beyond_one_prime_come_back_whole(value, first):
    primes = primes_beyond(2 * abs(value), [first])
    assert Ring(primes + primes[:1])(value).integer(least=-abs(value)) == value
    assert len(primes) == 1 or prod(primes[:-1]) <= 2 * abs(value)


def test_added_primes_are_distinct_primes_with_large_subgroups():
    primes = primes_beyond(2**3000)
    assert len(set(primes)) == len(primes)
    assert all(galois.is_prime(prime) and (prime - 1) % 2**32 == 0 for prime in primes)


@pytest.mark.parametrize("prime", PRIMES)
def test_roots_have_exactly_their_order(prime):
    field = prime_field(prime)
    assert pow(field.root(field.max_order), field.max_order // 2, prime) == prime - 1


@pytest.mark.parametrize("number", [-5, 89, 91 * 3, 2**32 + 1, 2**64 + 13])
def test_unusable_primes_are_refused(number):
    with pytest.raises(InputError, match="prime"):
        prime_field(number)


def test_galois_arrays_and_polynomials_go_in_and_out():
    array = gf(DEFAULT_PRIME)([[1, 2], [DEFAULT_PRIME - 1, 2**63]])
    assert np.array_equal((Residues.from_galois(array) ** 2).to_galois(), array**2)
    polynomial = galois.Poly([5, 0, 3], field=gf(97))
    assert plain(Residues.from_galois(polynomial)) == [3, 0, 5]
    assert Residues.from_galois(polynomial).to_poly() == polynomial


def test_values_stay_out_of_repr():
    assert "123456" not in repr(Ring()(123456))
