"""Prime fields with roots of unity, and the choice of enough primes for an exact answer."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count
from math import prod

from annotated.errors import InputError
from annotated.fields.modular import DEFAULT_PRIME, modulus_of

SMALLEST_PRIME = 97
MAX_PRIMES = 1024


class PrimeField:
    """The integers modulo a prime. Get one from `prime_field`, which checks the prime."""

    def __init__(self, prime: int) -> None:
        self.prime = prime
        self.modulus = modulus_of(prime)
        self.max_order = (prime - 1) & (1 - prime)
        non_square = next(g for g in count(2) if pow(g, prime // 2, prime) != 1)
        self._largest_root = pow(non_square, (prime - 1) // self.max_order, prime)

    def root(self, order: int) -> int:
        """The root of unity g^((p - 1) / order), where g is the least non-square."""
        if self.max_order % order:
            raise ValueError(f"no subgroup of order {order} modulo {self.prime}")
        return pow(self._largest_root, self.max_order // order, self.prime)


def _is_proth_prime(number: int) -> bool:
    """Whether Proth's theorem certifies `number` as a prime of the form c·2^32 + 1."""
    if number % 2**32 != 1:
        return False
    return any(pow(base, number // 2, number) == number - 1 for base in (3, 5, 7, 11))


@cache
def prime_field(prime: int) -> PrimeField:
    if not SMALLEST_PRIME <= prime < 2**64:
        raise InputError(f"the prime must lie between {SMALLEST_PRIME} and 2^64, and {prime} does not")
    if not _is_proth_prime(prime):
        import galois  # a second to import, so only for a prime of the user's own

        if not galois.is_prime(prime):
            raise InputError(f"{prime} is not prime; 97, 257, 7681, 12289 and 65537 are, and suit the NTT")
    return PrimeField(prime)


@cache
def _next_large_prime(above: int) -> int:
    return next(filter(_is_proth_prime, range(above - 2**32, 0, -(2**32))))


def _large_primes() -> Iterator[int]:
    prime = DEFAULT_PRIME
    while True:
        yield prime
        prime = _next_large_prime(prime)


def primes_beyond(bound: int, first: Sequence[int] = (DEFAULT_PRIME,)) -> tuple[int, ...]:
    """`first`, then as many 64-bit primes as make the product exceed `bound`."""
    if bound.bit_length() > 63 * MAX_PRIMES:
        raise InputError(
            f"the answer may need {bound.bit_length():,} bits, and the limit is {63 * MAX_PRIMES:,}"
        )
    primes, product = list(first), prod(first)
    others = (prime for prime in _large_primes() if prime not in first)
    while product <= bound:
        primes.append(next(others))
        product *= primes[-1]
    return tuple(primes)


def chinese_remainder(residues: Sequence[int], primes: Sequence[int], least: int = 0) -> int:
    """The smallest integer from `least` upwards that has these residues."""
    product = prod(primes)
    total = sum(
        value * (product // prime) * pow(product // prime, -1, prime)
        for value, prime in zip(residues, primes, strict=True)
    )
    return least + (total - least) % product
