"""One step of a contraction, for the verifier at its secret point and for the prover at many points.

Vectors and matrices lie in one pool of rows of length s, and each is known by its first row.
"""

import numpy as np

from annotated.fields import Residues
from annotated.fields.modular import ONE, ZERO, Modulus, Word, add, mul
from annotated.jit import Ints, Words, kernel, subroutine
from annotated.protocols.algebraic.subgraphs.quotients import Contraction


def scratch_rows(step: Contraction) -> int:
    return len(step.vertices) * (len(step.vertices) - 1) + 2


def contract(step: Contraction, out: Residues, pool: Residues, starts: Ints, scratch: Residues) -> None:
    """For each i, add to `out[i]` the step's result on the factors that begin at the rows `starts[i]`."""
    ends = [[step.vertices.index(factor.over[end]) for end in (0, -1)] for factor in step.factors]
    shape = len(step.vertices), len(step.result.over) == 2
    out.ring.each(_contract, out, pool, starts, np.array(ends), *shape, scratch)


@subroutine
def _add_multiple(out: Words, row: Words, factor: Word, m: Modulus) -> None:
    for i in range(len(out)):
        out[i] = add(out[i], mul(row[i], factor, m), m)


@subroutine
def _multiply(out: Words, row: Words, m: Modulus) -> None:
    for i in range(len(out)):
        out[i] = mul(out[i], row[i], m)


@subroutine
def _copy(out: Words, row: Words) -> None:
    for i in range(len(out)):
        out[i] = row[i]


@subroutine
def _sum_over(total: Words, near: Words, pool: Words, links: Ints, room: Words, m: Modulus) -> None:
    """Set total[z] to Σ_y near[y] Π link[y, z], over the matrices that begin at `links`."""
    constant = ZERO
    for y in range(0 if len(links) else len(near)):
        constant = add(constant, near[y], m)
    total[:] = constant
    for y in range(len(near) if len(links) else 0):
        if near[y] and len(links) == 1:
            _add_multiple(total, pool[links[0] + y], near[y], m)
        elif near[y]:
            _copy(room, pool[links[0] + y])
            for link in range(1, len(links)):
                _multiply(room, pool[links[link] + y], m)
            _add_multiple(total, room, near[y], m)


@kernel
def _contract(
    out: Words, pool: Words, starts: Ints, ends: Ints, k: int, matrix: bool, scratch: Words, m: Modulus
) -> None:
    """Choose columns for all but the last two of k vertices by backtracking, which skips every zero.

    Row `level·k + v` of `scratch` is the product of v's factors, once the vertices before `level` are placed.
    """
    s, total, room = pool.shape[1], scratch[-1], scratch[-2]
    column, weight, links = np.empty(k, np.int64), np.empty(k, np.uint64), np.empty(len(ends), np.int64)
    for i in range(len(out)):
        for v in range(k):
            scratch[v][:] = ONE
        joining = 0
        for f in range(len(ends)):
            if ends[f, 0] == ends[f, 1]:
                _multiply(scratch[ends[f, 0]], pool[starts[i, f]], m)
            elif ends[f, 0] == k - 2:
                links[joining] = starts[i, f]
                joining += 1
        level, column[0], weight[0] = 0, -1, ONE
        while level >= 0:
            here = level * k
            if level == k - 2:
                near, far = scratch[here + level], scratch[here + level + 1]
                for y in range(s if matrix else 0):
                    if near[y]:
                        _add_multiple(out[i, y], far, mul(near[y], weight[level], m), m)
                if not matrix:
                    _sum_over(total, near, pool, links[:joining], room, m)
                    _multiply(total, far, m)
                    _add_multiple(out[i, 0], total, weight[level], m)
                level -= 1
                continue
            y = column[level] + 1
            while y < s and not scratch[here + level, y]:
                y += 1
            if y == s:
                level -= 1
                continue
            for v in range(level + 1, k):
                _copy(scratch[here + k + v], scratch[here + v])
            for f in range(len(ends)):
                if ends[f, 0] == level < ends[f, 1]:
                    _multiply(scratch[here + k + ends[f, 1]], pool[starts[i, f] + y], m)
            column[level], column[level + 1] = y, -1
            weight[level + 1] = mul(weight[level], scratch[here + level, y], m)
            level += 1
