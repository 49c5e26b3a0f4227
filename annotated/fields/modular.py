"""Arithmetic on single words, for use inside kernels.

Each operation takes a `Modulus` last, and its *type* picks the code when a kernel is compiled: None for the
default prime, a tuple of constants for any other. So a kernel is written once and is fast for both.
Operands and results lie in 0..p-1, except that the second factor of `mul` may be any word.

The operations are traced straight into the calling kernel. As ordinary numba functions they would reach it
already lowered to scalar carry instructions, and no loop round them would vectorise.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from annotated.plain import MEANINGS

DEFAULT_PRIME = 2**64 - 2**32 + 1

Word: TypeAlias = Any  # a uint64 inside a kernel
Modulus: TypeAlias = tuple[np.uint64, np.uint64, np.uint64] | None

ZERO, ONE, HALF_BITS, LOW_HALF = np.uint64(0), np.uint64(1), np.uint64(32), np.uint64(2**32 - 1)
_WORD, _DOUBLE_WORD = ir.IntType(64), ir.IntType(128)


def modulus_of(prime: int) -> Modulus:
    """The prime, the shift that sets its top bit, and the reciprocal of the shifted prime."""
    if prime == DEFAULT_PRIME:
        return None
    shift = 64 - prime.bit_length()
    return np.uint64(prime), np.uint64(shift), np.uint64((2**128 - 1) // (prime << shift) - 2**64)


def _instruction(name: str) -> Callable[["_Traced", "_Traced | int"], "_Traced"]:
    return lambda a, b: _Traced(a.builder, getattr(a.builder, name)(a.value, _value(b)))


def _value(word: "_Traced | int") -> Any:
    return word.value if isinstance(word, _Traced) else _WORD(word)


class _Traced:
    """An unsigned word whose operators emit LLVM instructions."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder = builder
        self.value = value

    __add__ = _instruction("add")
    __sub__ = _instruction("sub")
    __mul__ = _instruction("mul")
    __and__ = _instruction("and_")
    __lshift__ = _instruction("shl")
    __rshift__ = _instruction("lshr")

    def if_below(self, other: "_Traced", then: "_Traced | int", otherwise: "_Traced | int") -> "_Traced":
        below = self.builder.icmp_unsigned("<", self.value, other.value)
        return _Traced(self.builder, self.builder.select(below, _value(then), _value(otherwise)))

    def high_product(self, other: "_Traced") -> "_Traced":
        builder = self.builder
        product = builder.mul(*(builder.zext(word.value, _DOUBLE_WORD) for word in (self, other)))
        return _Traced(builder, builder.trunc(builder.lshr(product, _DOUBLE_WORD(64)), _WORD))


_Constants: TypeAlias = tuple[_Traced, ...]  # a traced Modulus; of the default prime, the prime alone


def _sub(a: _Traced, b: _Traced, m: _Constants) -> _Traced:
    return a.if_below(b, a - b + m[0], a - b)


def _add(a: _Traced, b: _Traced, m: _Constants) -> _Traced:
    return _sub(a, m[0] - b, m)


def _default_mul(a: _Traced, b: _Traced, m: _Constants) -> _Traced:
    # Written on 32-bit halves, which vector units can multiply.
    mask = 2**32 - 1
    a0, a1, b0, b1 = a & mask, a >> 32, b & mask, b >> 32
    bottom = a0 * b0
    left = a1 * b0 + (bottom >> 32)
    middle = a0 * b1 + (left & mask)
    high = a1 * b1 + (left >> 32) + (middle >> 32)
    low = (middle << 32) + (bottom & mask)
    # 2^96 = -1 and 2^64 = 2^32 - 1 modulo this prime. The last term is at most p - 2^32, so the sum
    # comes out below p even where `low` is not.
    return _add(_sub(low, high >> 32, m), (high << 32) - (high & mask), m)


def _generic_mul(a: _Traced, b: _Traced, m: _Constants) -> _Traced:
    # Möller and Granlund, "Improved Division by Invariant Integers", keeping the remainder only.
    prime, shift, reciprocal = m
    divisor = prime << shift
    high, low = (a << shift).high_product(b), (a << shift) * b
    fraction = reciprocal * high + low
    quotient = reciprocal.high_product(high) + high + fraction.if_below(low, 2, 1)
    rest = low - quotient * divisor
    rest = fraction.if_below(rest, rest + divisor, rest)
    return rest.if_below(divisor, rest, rest - divisor) >> shift


def _mul(a: _Traced, b: _Traced, m: _Constants) -> _Traced:
    return _default_mul(a, b, m) if len(m) == 1 else _generic_mul(a, b, m)


def _times_integer(a: _Traced, integer: _Traced, m: _Constants) -> _Traced:
    zero, sign = a & 0, integer >> 63
    product = _mul(a, zero.if_below(sign, zero - integer, integer), m)
    return zero.if_below(sign, _sub(zero, product, m), product)


def _operation(
    trace: Callable[[_Traced, _Traced, _Constants], _Traced], exact: Callable[[int, int], int]
) -> Callable[[Word, Word, Modulus], Word]:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if isinstance(signature.args[2], types.NoneType):
            constants = [_WORD(DEFAULT_PRIME)]
        else:
            constants = [builder.extract_value(values[2], index) for index in range(3)]
        a, b, *m = (_Traced(builder, value) for value in (*values[:2], *constants))
        return trace(a, b, tuple(m)).value

    def typed(context: Any, a: Any, b: Any, m: Any) -> Any:
        # NumPy's rules turn a mix of signed and unsigned words into a float: refuse to compile that.
        if isinstance(a, types.Integer) and isinstance(b, types.Integer):
            return types.uint64(types.uint64, types.uint64, m), emit
        return None

    MEANINGS[operation := intrinsic(typed)] = lambda a, b, m: exact(a, b) % (m[0] if m else DEFAULT_PRIME)
    return cast(Callable[[Word, Word, Modulus], Word], operation)


add = _operation(_add, operator.add)
sub = _operation(_sub, operator.sub)
mul = _operation(_mul, operator.mul)
times_integer = _operation(_times_integer, operator.mul)
"""The product of an element and a signed 64-bit integer."""
