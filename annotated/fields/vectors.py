"""Kernels on flat arrays of one field's elements. Each writes to `out`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from annotated.fields.modular import (
    HALF_BITS,
    LOW_HALF,
    ONE,
    ZERO,
    Modulus,
    Word,
    add,
    mul,
    sub,
    times_integer,
)
from annotated.jit import Ints, Words, kernel, kernel_after, scratch

# Independent chains of products that batch inversion interleaves, to fill the vector unit.
_CHAINS = 64
_RUN, _LONG_RUN = 512, 1 << 16


@kernel_after(120_000)
def residues(out: Words, integers: Ints, m: Modulus) -> None:
    for i in range(len(out)):
        out[i] = times_integer(ONE, integers[i], m)


@kernel_after(120_000)
def sums(out: Words, a: Words, b: Words, m: Modulus) -> None:
    for i in range(len(out)):
        out[i] = add(a[i], b[i], m)


@kernel_after(120_000)
def differences(out: Words, a: Words, b: Words, m: Modulus) -> None:
    for i in range(len(out)):
        out[i] = sub(a[i], b[i], m)


@kernel_after(120_000)
def products(out: Words, a: Words, b: Words, m: Modulus) -> None:
    for i in range(len(out)):
        out[i] = mul(a[i], b[i], m)


@kernel_after(120_000)
def multiples(out: Words, a: Words, factor: Word, m: Modulus) -> None:
    for i in range(len(out)):
        out[i] = mul(a[i], factor, m)


@kernel_after(120_000)
def run_sums(out: Words, a: Words, length: int, m: Modulus) -> None:
    """Sum each run of `length` elements, fewer than 2^32. Halves add up without a reduction."""
    for i in range(len(out)):
        run = a[i * length : (i + 1) * length]
        low = high = ZERO
        for j in range(len(run)):
            low += run[j] & LOW_HALF
            high += run[j] >> HALF_BITS
        out[i] = add(mul(ONE, low, m), mul(mul(ONE, high, m), ONE << HALF_BITS, m), m)


@kernel_after(8_000, per_call=8)
def times_powers(out: Words, base: Word, exponents: Ints, bits: int, m: Modulus) -> None:
    """Multiply by `base` to the power of the lowest `bits` bits of each exponent."""
    for bit in range(bits):
        for i in range(len(out)):
            out[i] = mul(out[i], base if (exponents[i] >> bit) & 1 else ONE, m)
        base = mul(base, base, m)


@kernel_after(120_000)
def product(out: Words, a: Words, m: Modulus) -> None:
    out[0] = ONE
    for i in range(len(a)):
        out[0] = mul(out[0], a[i], m)


@kernel_after(4_000)
def raise_each(a: Words, exponents: Ints, m: Modulus) -> None:
    for i in range(len(a)):
        base, power, exponent = a[i], ONE, exponents[i]
        while exponent:
            power = mul(power, base, m) if exponent & 1 else power
            base, exponent = mul(base, base, m), exponent >> 1
        a[i] = power


@kernel
def inverses(out: Words, a: Words, m: Modulus) -> None:
    """Invert nonzero elements at three products each, by Montgomery's trick."""
    chains = max(1, min(_CHAINS, len(a) // 1024))
    running = scratch(_CHAINS, np.uint64)
    for chain in range(chains):
        running[chain] = ONE
    for start in range(0, len(a), chains):
        values, results = a[start : start + chains], out[start : start + chains]
        for chain in range(len(values)):
            results[chain] = running[chain]
            running[chain] = mul(running[chain], values[chain], m)
    exponent = sub(ZERO, ONE + ONE, m)  # Fermat: the inverse is the power p - 2
    for chain in range(chains):
        square, running[chain] = running[chain], ONE
        for bit in range(64):
            if (exponent >> np.uint64(bit)) & ONE:
                running[chain] = mul(running[chain], square, m)
            square = mul(square, square, m)
    for start in range((len(a) - 1) // chains * chains, -1, -chains):
        values, results = a[start : start + chains], out[start : start + chains]
        for chain in range(len(values)):
            results[chain] = mul(results[chain], running[chain], m)
            running[chain] = mul(running[chain], values[chain], m)


@kernel_after(120_000)
def scatter(out: Words, cells: Ints, amounts: Words, m: Modulus) -> None:
    for i in range(len(cells)):
        cell = np.uint64(cells[i])
        out[cell] = add(out[cell], amounts[i], m)


@kernel
def _times_picked(terms: Words, table: Words, codes: NDArray[np.int32], m: Modulus) -> None:
    """Multiply each term by the entry that its code picks. Gathering first lets the products vectorise."""
    room = np.empty(_RUN, np.uint64)
    for start in range(0, len(terms), _RUN):
        run, own = terms[start : start + _RUN], codes[start : start + _RUN]
        for i in range(len(run)):
            room[i] = table[np.uint32(own[i])]
        for i in range(len(run)):
            run[i] = mul(run[i], room[i], m)


def times_picked(terms: Words, table: Words, codes: NDArray[Any], m: Modulus) -> None:
    """Codes of any type are widened a run at a time, so that one kernel serves and no long copy is made."""
    for start in range(0, len(terms), _LONG_RUN):
        run = slice(start, start + _LONG_RUN)
        _times_picked(terms[run], table, codes[run].astype(np.int32), m)
