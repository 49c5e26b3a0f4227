"""Σ_y f̃(X, y) g̃(X, y) for whole vectors of small integers, by transforms in floating point.

In partial fractions (`columns.from_fractions`), row a takes Σ_y f[a, y] Σ_b c(a - b) g[b, y]. The inner sum is a cyclic
convolution. With c cut into a few limbs it is one of integers so small that rounding gives it exactly, and a product
of floats costs a tenth of one in the field.
"""

from math import sqrt

import numpy as np
from numpy.typing import NDArray

from annotated.fields.floats import ROW, butterfly, load, rounded_dot, store, times
from annotated.fields.ntt import bit_reversal
from annotated.fields.ring import Residues, Ring, blocks
from annotated.jit import Ints, Words, in_threads, kernel, subroutine, thread_count

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

_LIMB_COUNTS = 2, 3, 4
# A row of a block adds less than 2^53, so this many blocks fit in a word.
_MOST_BLOCKS = 1 << 9
# Planes begin on a line of the cache, and are out of step so that they do not compete for its sets.
_LINE_FLOATS, _SKEW_ROWS = 8, 5


@kernel
def _largest_energy(values: Ints, t: int) -> float:
    """The largest sum of squares in a column."""
    largest = 0
    for start in range(0, len(values), t):
        column, energy, outside = values[start : start + t], 0, 0
        for x in range(len(column)):
            energy += column[x] * column[x]
            outside |= (column[x] + (1 << 20)) >> 21
        if outside:
            return np.inf
        largest = energy if energy > largest else largest
    return largest


@subroutine
def _convolve(room: Floats, stride: int, spectra: Complexes, twiddles: Complexes) -> None:
    """Convolve the first plane of `room` with each limb, into a plane for each. Depth first, to stay in the cache."""
    t, limbs = spectra.shape
    for pair in range(0, t, 2):
        size = pair & -pair if pair else t
        node = pair // size
        while size > 1:
            size //= 2
            for top in range(pair, pair + size):
                a, b = butterfly(load(room, top), times(load(room, top + size), twiddles[np.uint64(node)]))
                store(room, top, a)
                store(room, top + size, b)
            node *= 2
        even, odd = load(room, pair), load(room, pair + 1)
        for limb in range(limbs):
            end, size, node = limb * stride + pair + 2, 1, pair // 2
            store(room, end - 2, times(even, spectra[pair, limb]))
            store(room, end - 1, times(odd, spectra[pair + 1, limb]))
            while True:
                twiddle = twiddles[np.uint64(node)].conjugate()
                for top in range(end - 2 * size, end - size):
                    a, b = butterfly(load(room, top), load(room, top + size))
                    store(room, top, a)
                    store(room, top + size, times(b, twiddle))
                if node % 2 == 0:
                    break
                size, node = 2 * size, node // 2


@kernel
def _add_blocks(sums: Ints, room: Floats, f: Ints, g: Ints, spectra: Complexes, twiddles: Complexes) -> None:
    """Add Σ_y f[a, y] g[a, y] to the last of sums[a], and the same with each limb's convolution to the others."""
    index, (t, limbs) = np.uint64, spectra.shape
    stride = len(room) // ROW // (limbs + 1)
    kept = room[limbs * stride * ROW :]
    for start in range(0, len(f), ROW * t):
        for a in range(t):
            for y in range(ROW):
                room[index(a * ROW + y)] = g[index(start + y * t + a)]
                kept[index(a * ROW + y)] = f[index(start + y * t + a)]
        for a in range(t):
            sums[a, limbs] += rounded_dot(load(kept, a), load(room, a))
        _convolve(room, stride, spectra, twiddles)
        for a in range(t):
            for limb in range(limbs):
                sums[a, limb] += rounded_dot(load(kept, a), load(room, limb * stride + a))


def _limbs(gaps: Words, prime: int, count: int) -> Floats:
    """Rows of balanced digits, the lowest first, in the base that `count` of them need."""
    rest = np.where(gaps > prime // 2, gaps - np.uint64(prime), gaps).view(np.int64)
    bits, digits = -(-64 // count), []
    for _ in range(count - 1):
        carry = (rest >> bits - 1) & 1
        digits.append((rest & (1 << bits) - 1) - (carry << bits))
        rest = (rest >> bits) + carry
    return np.array([*digits, rest], np.float64)


def _is_exact(limbs: Floats, energy: float) -> bool:
    """By the bound in Percival, "Rapid Multiplication Modulo the Sum and Difference of Highly Composite Numbers".

    Two columns share a transform. Each of its levels, in three transforms, errs by under 8 roundings: 1 for a sum,
    √5 for a product and the rest for the twiddle factor.
    """
    levels, largest = limbs.shape[1].bit_length(), sqrt(2 * energy * (limbs**2).sum(axis=1).max())
    return largest * 24 * levels < 2**52 and largest * ROW * sqrt(energy) < 2**53


def _padded(values: Ints, part: slice) -> Ints:
    missing = part.stop - max(part.start, len(values))
    return values[part] if missing <= 0 else np.pad(values[part], (0, missing))


def _sums(f: Ints, g: Ints, limbs: Floats) -> list[Ints]:
    """What `_add_blocks` adds up, in shares."""
    count, t = limbs.shape
    order, block = bit_reversal(t), ROW * t
    spectra = np.ascontiguousarray(np.fft.fft(limbs)[:, order].T / t)
    twiddles = np.exp(-2j * np.pi * (order[: t // 2] // 2) / t)

    def add_up(part: slice) -> Ints:
        sums = np.zeros((t, count + 1), np.int64)
        room = np.empty((count + 1) * (t + _SKEW_ROWS) * ROW + _LINE_FLOATS)
        aligned = room[-room.ctypes.data // 8 % _LINE_FLOATS :][: len(room) - _LINE_FLOATS]
        _add_blocks(sums, aligned, _padded(f, part), _padded(g, part), spectra, twiddles)
        return sums

    whole = min(len(f), len(g)) // block
    parts = blocks(whole * block, block * max(1, min(_MOST_BLOCKS, -(-whole // (4 * thread_count())))))
    rest = [slice(whole * block, (whole + 1) * block)] if min(len(f), len(g)) % block else []
    return in_threads(add_up, parts + rest)


def fractions(gaps: Residues, f: Ints, g: Ints) -> tuple[Residues, Residues] | None:
    """The diagonal and the crossings, or None if the counts are too large for floats to be exact."""
    ring, t = gaps.ring, len(gaps)
    energy = max(_largest_energy(values, t) for values in ([f] if f is g else [f, g]))
    both = ring.zeros(2, t)
    for lane, field in enumerate(ring.fields):
        choices = (_limbs(gaps.words[lane], field.prime, count) for count in _LIMB_COUNTS)
        limbs = next((each for each in choices if _is_exact(each, energy)), None)
        if limbs is None:
            return None
        own, count = Ring([field.prime]), len(limbs)
        shares = _sums(f, g, limbs)
        shares += shares if f is g else _sums(g, f, limbs)
        sums = sum(map(own, shares), own.zeros(t, count + 1))
        crossings = sum((sums[:, i] * (1 << i * -(-64 // count)) for i in range(count)), own.zeros(t))
        both.words[lane] = (sums[:, count] * own.reciprocal(2)).words[0], crossings.words[0]
    return both[0], both[1]
