"""Arrays over several prime fields at once.

An answer beyond one prime needs several primes, and a low error may need several secret points for each.
Every such copy of a computation is a *lane*. A scheme is written once, over the product ring of its lanes.
"""

from collections.abc import Callable, Sequence
from itertools import groupby, repeat
from math import prod
from typing import Any, TypeAlias

import numpy as np

from annotated.fields import vectors
from annotated.fields.modular import DEFAULT_PRIME
from annotated.fields.primes import PrimeField, chinese_remainder, prime_field
from annotated.jit import Ints, Words, call_alike, in_threads, thread_count

Operand: TypeAlias = "Residues | Ints | int"

# Below this many elements, starting threads costs more than they save.
_THREADED_SIZE = 1 << 21
# With more lanes than this, as in an experiment, the calls for each lane cost more than the arithmetic.
_FEW_LANES = 16


class Ring:
    """The product of prime fields, one for each lane. A prime may repeat.

    >>> ring = Ring([97, 193])
    >>> (ring([10, 100]) ** 2).sum().integer()
    10100
    """

    def __init__(self, primes: Sequence[int] = (DEFAULT_PRIME,)) -> None:
        self.fields: list[PrimeField] = []
        self.primes = tuple(dict.fromkeys(primes))
        self._runs: list[tuple[slice, PrimeField]] = []
        for prime, lanes in groupby(primes):
            start, field = len(self.fields), prime_field(prime)
            self.fields += [field] * len(list(lanes))
            self._runs.append((slice(start, len(self.fields)), field))

    def __call__(self, integers: "Operand | Sequence[int]") -> "Residues":
        """Reduce an integer of any size, or an array of 64-bit integers."""
        if isinstance(integers, Residues):
            return integers
        if isinstance(integers, int):
            return self.constant(lambda field: integers)
        array = np.asarray(integers).astype(np.int64, order="C", casting="same_kind", copy=False)
        result = self.empty(*array.shape)
        rows = result.reshape(-1).words
        for lanes, field in self._runs:
            vectors.residues(rows[lanes.start], array.reshape(-1), field.modulus)
            if lanes.stop > lanes.start + 1:
                rows[lanes.start + 1 : lanes.stop] = rows[lanes.start]
        return result

    def empty(self, *shape: int) -> "Residues":
        """An array whose elements are not set."""
        return Residues(self, np.empty((len(self.fields), *shape), np.uint64))

    def zeros(self, *shape: int) -> "Residues":
        """An array of zeros."""
        return Residues(self, np.zeros((len(self.fields), *shape), np.uint64))

    def constant(self, value: Callable[[PrimeField], int]) -> "Residues":
        """The element that is `value(field)` in each lane."""
        words = np.empty(len(self.fields), np.uint64)
        for lanes, field in self._runs:
            words[lanes] = value(field) % field.prime
        return Residues(self, words)

    def root(self, order: int, exponent: int = 1) -> "Residues":
        """A power of the root of unity of this order."""
        return self.constant(lambda field: pow(field.root(order), exponent, field.prime))

    def reciprocal(self, integer: int) -> "Residues":
        """The inverse of an integer."""
        return self.constant(lambda field: pow(integer, -1, field.prime))

    def each(self, kernel: Callable[..., None], *arguments: object) -> None:
        """Call `kernel` once a lane, with that lane's words for each `Residues`, and the modulus last."""
        if len(self.fields) <= _FEW_LANES:
            for lane, field in enumerate(self.fields):
                kernel(*[a.words[lane] if isinstance(a, Residues) else a for a in arguments], field.modulus)
            return
        for lanes, field in self._runs:
            columns = (a.words[lanes] if isinstance(a, Residues) else repeat(a) for a in arguments)
            call_alike(kernel, zip(*columns, repeat(field.modulus, lanes.stop - lanes.start), strict=False))

    def across(self, kernel: Callable[..., None], out: "Residues", *arguments: object) -> None:
        """As `each`, for a kernel that treats all elements alike, with one call for a prime. `out` must be new."""
        for lanes, field in self._runs:
            flat = [a.words[lanes].ravel() if isinstance(a, Residues) else a for a in (out, *arguments)]
            kernel(*flat, field.modulus)

    def agree(self, left: Words, right: Words) -> bool:
        """What `Residues.equals` does. With `integer_of`, it is how a value comes to steer a verifier."""
        return bool((left == right).all())

    def integer_of(self, words: Words, least: int) -> int:
        """What `Residues.integer` does."""
        by_prime = {field.prime: int(words[lanes.stop - 1].item()) for lanes, field in self._runs}
        return chinese_remainder(list(by_prime.values()), list(by_prime), least)


class Residues:
    """An array of ring elements, with NumPy's indexing and broadcasting. `words` has the lanes first."""

    __slots__ = ("ring", "words")
    __array_ufunc__ = None  # so that `integer_array * residues` comes here

    def __init__(self, ring: Ring, words: Words) -> None:
        self.ring = ring
        self.words = words

    @classmethod
    def from_galois(cls, value: Any) -> "Residues":
        """Take a `galois.FieldArray`, or the coefficients of a `galois.Poly` from the constant upwards."""
        array = value.coeffs[::-1] if hasattr(value, "coeffs") else value
        return cls(Ring([type(array).order]), np.array(array.view(np.ndarray), np.uint64)[None])

    def to_galois(self, lane: int = 0) -> Any:
        """One lane as a `galois.FieldArray`."""
        import galois

        return galois.GF(self.ring.fields[lane].prime)(self.words[lane].tolist())

    def to_poly(self, lane: int = 0) -> Any:
        """One lane of a row of coefficients as a `galois.Poly`."""
        import galois

        return galois.Poly(self.to_galois(lane), order="asc")

    def integer(self, least: int = 0) -> int:
        """The smallest integer from `least` upwards that this single element stands for."""
        return self.ring.integer_of(self.words, least)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape, without the lanes."""
        return self.words.shape[1:]

    def __len__(self) -> int:
        return self.shape[0]

    def __repr__(self) -> str:
        # Values stay out of logs and tracebacks: they may be secret.
        return f"Residues(shape={self.shape}, lanes={len(self.words)})"

    def __getitem__(self, index: Any) -> "Residues":
        if isinstance(index, np.ndarray):  # plain indexing would put the lanes last in memory
            return Residues(self.ring, self.words.take(index, axis=1))
        return Residues(self.ring, self.words[_every_lane(index)])

    def __setitem__(self, index: Any, value: Operand) -> None:
        values = self.ring(value).words
        if len(values) > _FEW_LANES and all(isinstance(part, int | slice) for part in _every_lane(index)):
            target = self.words[_every_lane(index)]
            target[...] = _aligned(values, target.ndim)
            return
        for lane, words in zip(self.words, values, strict=True):
            lane[index] = words

    def reshape(self, *shape: int) -> "Residues":
        """Another shape with each lane contiguous, as kernels need; a view if that is possible."""
        words = self.words if self.words[:1].flags.c_contiguous else np.ascontiguousarray(self.words)
        return Residues(self.ring, words.reshape(len(words), *shape))

    def transpose(self, *axes: int) -> "Residues":
        """A view with the axes in this order."""
        return Residues(self.ring, self.words.transpose(0, *(axis + 1 for axis in axes)))

    def copy(self) -> "Residues":
        """The same elements in memory of their own."""
        return Residues(self.ring, self.words.copy())

    def equals(self, other: Operand) -> bool:
        """Whether every element agrees with `other`, in every lane."""
        return self.ring.agree(self.words, _aligned(self.ring(other).words, self.words.ndim))

    def __add__(self, other: Operand) -> "Residues":
        return self._combine(vectors.sums, self.ring(other))

    def __sub__(self, other: Operand) -> "Residues":
        return self._combine(vectors.differences, self.ring(other))

    def __rsub__(self, other: Operand) -> "Residues":
        return self.ring(other) - self

    def __mul__(self, other: Operand) -> "Residues":
        factor = self.ring(other)
        if (self.shape and factor.shape) or len(self.words) > _FEW_LANES:
            return self._combine(vectors.products, factor)
        array, scalar = (self, factor) if self.shape else (factor, self)
        result = self.ring.empty(*array.shape)
        self.ring.each(vectors.multiples, result.reshape(-1), array.reshape(-1), scalar)
        return result

    __radd__ = __add__
    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> "Residues":
        if exponent < 0:
            return self.inverse() ** -exponent
        result = self if exponent else self * 0 + 1
        for bit in bin(exponent)[3:]:
            result = result * result * self if bit == "1" else result * result
        return result

    def inverse(self) -> "Residues":
        """The inverse of each element. None may be zero."""
        if not self.words.all():
            raise ZeroDivisionError("zero has no inverse")
        result = self.ring.empty(*self.shape)
        self.ring.across(vectors.inverses, result, self)
        return result

    def powers(self, exponents: Ints) -> "Residues":
        """This single element to each of a row of non-negative exponents."""
        result = Residues(self.ring, np.ones((len(self.words), len(exponents)), np.uint64))
        self.ring.each(
            vectors.times_powers, result, self, exponents, int(exponents.max(initial=0)).bit_length()
        )
        return result

    def sum(self) -> "Residues":
        """Sum along the last axis."""
        result = self.ring.empty(*self.shape[:-1])
        self.ring.across(vectors.run_sums, result, self, self.shape[-1])
        return result

    def product(self) -> "Residues":
        """The product of a row."""
        result = self.ring.empty(1)
        self.ring.each(vectors.product, result, self.reshape(-1))
        return result[0]

    def _combine(self, kernel: Callable[..., None], other: "Residues") -> "Residues":
        own, theirs = self.shape, other.shape
        shape = np.broadcast_shapes(own, theirs) if own and theirs and own != theirs else own or theirs
        result = self.ring.empty(*shape)
        operands, size = (self._spread(shape), other._spread(shape)), prod(shape)
        if size < _THREADED_SIZE:
            self.ring.across(kernel, result, *operands)
        else:
            arrays = [array.reshape(-1) for array in (result, *operands)]
            parts = blocks(size, -(-size // thread_count()))
            in_threads(lambda part: self.ring.each(kernel, *(array[part] for array in arrays)), parts)
        return result

    def _spread(self, shape: tuple[int, ...]) -> "Residues":
        if shape == self.shape:
            return self
        spread = self.ring.empty(*shape)
        spread.words[...] = _aligned(self.words, len(shape) + 1)
        return spread


def joined(*rows: Residues) -> Residues:
    """Rows, one after the other."""
    return Residues(rows[0].ring, np.concatenate([row.words for row in rows], axis=1))


def blocks(length: int, size: int) -> list[slice]:
    """Cut 0..length-1 into consecutive slices of at most `size`."""
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]


def _every_lane(index: Any) -> tuple[Any, ...]:
    return (slice(None), *(index if isinstance(index, tuple) else (index,)))


def _aligned(words: Words, ndim: int) -> Words:
    """Insert axes after the lanes, so that broadcasting lines up the others from the right."""
    return words[(slice(None), *[None] * (ndim - words.ndim))]
