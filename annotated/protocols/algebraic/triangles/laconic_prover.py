"""The prover of the laconic triangle scheme, whose polynomial sums a product of two neighbourhoods for each update."""

import numpy as np

from annotated.arrays import compacted, grouped
from annotated.fields import Domain, Grid, Residues, Ring
from annotated.fields.columns import from_fractions, root_gaps
from annotated.fields.modular import ONE, ZERO, Modulus, add, mul, sub, times_integer
from annotated.fields.ring import joined
from annotated.jit import Ints, Words, in_threads, kernel, kernel_after, thread_count
from annotated.protocols.algebraic.triangles.provers import WIDTH, first_basis
from annotated.protocols.algebraic.triangles.schemes import Laconic
from annotated.protocols.core.prover import Sender
from annotated.protocols.proving.graph import GraphProver

_SHARE_ADDITIONS = 1 << 29


@kernel
def _replay(
    out: Words,
    a: Words,
    ends: Ints,
    rows: Ints,
    columns: Ints,
    deltas: Ints,
    basis: Words,
    block: Ints,
    m: Modulus,
) -> None:
    """Run the verifier's updates for `width` points of one coset in each of a few columns, side by side.

    `basis` is L_0 on the coset, twice over. On the subgroup itself it is mostly zero, and so is `a`.
    """
    first_point, width, first_column, on_subgroup = block[0], block[1], block[2], block[3]
    t, row = len(basis) // 2, np.uint64(len(out))
    touched = np.zeros(len(a) // len(out), np.bool_)
    for j in range(len(deltas)):
        delta = times_integer(ONE, deltas[j], m)
        if touched[ends[0, j]] and touched[ends[1, j]]:
            left, right = np.uint64(ends[0, j]) * row, np.uint64(ends[1, j]) * row
            if deltas[j] == 1:
                for i in range(row):
                    out[i] = add(out[i], mul(a[left + i], a[right + i], m), m)
            else:
                for i in range(row):
                    out[i] = add(out[i], mul(mul(a[left + i], a[right + i], m), delta, m), m)
        for side in range(2):
            offset, x = (columns[side, j] - first_column) * width, rows[side, j]
            if not 0 <= offset < len(out) or (on_subgroup and not 0 <= x - first_point < width):
                continue
            touched[ends[1 - side, j]] = True
            target, source = np.uint64(ends[1 - side, j] * len(out) + offset), np.uint64(t + first_point - x)
            if deltas[j] == 1:
                for i in range(np.uint64(width)):
                    a[target + i] = add(a[target + i], basis[source + i], m)
            else:
                for i in range(np.uint64(width)):
                    a[target + i] = add(a[target + i], mul(basis[source + i], delta, m), m)


def by_points(ring: Ring, grid: Grid, u: Ints, v: Ints, deltas: Ints) -> Residues:
    """The coefficients, by replaying the stream at every point. An update takes n products."""
    domain = Domain(ring, 2 * (grid.t - 1))
    cosets, width, both = domain.size // grid.t, min(grid.t, WIDTH), np.array([u, v])
    (vertices, ends), (occupied, columns) = compacted(both), compacted(grid.columns(both))
    rows, basis = grid.rows(both), first_basis(domain, grid.t)
    twice = [basis[np.tile(np.arange(coset, domain.size, cosets), 2)] for coset in range(cosets)]

    def replay(job: tuple[int, int, int]) -> Residues:
        coset, point, column = job
        out, a = ring.zeros(WIDTH), ring.zeros(len(vertices) * WIDTH)
        block = np.array([point, width, column, coset == 0])
        ring.each(_replay, out, a, ends, rows, columns, deltas, twice[coset], block)
        return out.reshape(-1, width).transpose(1, 0).sum()

    jobs = [
        (coset, point, column)
        for coset in range(cosets)
        for point in range(0, grid.t, width)
        for column in range(0, len(occupied), WIDTH // width)
    ]
    values = ring.zeros(grid.t, cosets)
    for (coset, point, _), part in zip(jobs, in_threads(replay, jobs), strict=True):
        values[point : point + width, coset] += part
    return domain.interpolate(values.reshape(-1)[domain.order])


@kernel_after(800)
def _walk_wedges(
    sums: Words, near: Words, met: Words, centres: Ints, starts: Ints, others: Ints, mirrors: Ints,
    amounts: Words, gaps: Words, m: Modulus,
) -> None:  # fmt: skip
    """Go through the updates at each centre v in order, and add what falls on the other end's earlier neighbours w.

    `met[w]` is how often v has met w so far, and `near[w]` is minus the sum of c(w - b) over the b in w's column
    that it has met. `gaps` is c twice over, and `sums` is as for `from_fractions`.
    """
    index, t = np.uint64, len(gaps) // 2
    for v in centres:
        first, last = len(near), 0  # only this stretch of `near` will be read
        for update in range(starts[v], starts[v + 1]):
            for earlier in range(index(starts[others[update]]), index(mirrors[update])):
                w = others[earlier]
                near[index(w)], first, last = ZERO, min(first, w), max(last, w + 1)
        for update in range(starts[v], starts[v + 1]):
            u, amount = others[update], amounts[update]
            for earlier in range(index(starts[u]), index(mirrors[update])):
                w = others[earlier]
                same, crossing, row = met[index(w)], near[index(w)], index(w & t - 1)
                if amount != ONE or amounts[earlier] != ONE:
                    both = mul(amount, amounts[earlier], m)
                    same, crossing = mul(same, both, m), mul(crossing, both, m)
                sums[0, row], sums[1, row] = add(sums[0, row], same, m), sub(sums[1, row], crossing, m)
            met[u] = add(met[u], amount, m)
            start = max(first, u & -t)
            stretch, turned = near[start : min(last, (u & -t) + t)], gaps[(start - u) & t - 1 :]
            if amount == ONE:
                for x in range(len(stretch)):
                    stretch[x] = sub(stretch[x], turned[x], m)
            else:
                for x in range(len(stretch)):
                    stretch[x] = sub(stretch[x], mul(turned[x], amount, m), m)
        for update in range(starts[v], starts[v + 1]):
            met[others[update]] = ZERO


def by_wedges(ring: Ring, grid: Grid, u: Ints, v: Ints, deltas: Ints) -> Residues:
    """The same in partial fractions. An update takes 2t additions, and a step for each earlier one at its ends."""
    ends = np.column_stack([u, v]).reshape(-1)
    order, starts = grouped(ends, grid.n)
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    lists = starts, ends[order ^ 1], places[order ^ 1], ring(deltas[order >> 1])
    gaps = root_gaps(ring, grid.t)
    centres, gaps = np.flatnonzero(np.diff(starts)), joined(gaps, gaps)

    def walk(share: Ints) -> Residues:
        sums, near, met = ring.zeros(2, grid.t), ring.zeros(grid.n), ring.zeros(grid.n)
        ring.each(_walk_wedges, sums, near, met, share, *lists, gaps)
        return sums

    # Many shares even out the threads, and let an interrupt through.
    shares = min(len(centres), thread_count() * (1 + len(ends) * grid.t // _SHARE_ADDITIONS))
    sums = sum(in_threads(walk, [centres[i::shares].copy() for i in range(shares)]), ring.zeros(2, grid.t))
    return from_fractions(sums[0] * ring.reciprocal(2), sums[1])  # each end has added the diagonal


class LaconicProver(GraphProver[Laconic]):
    def conclude(self, proof: Sender) -> None:
        scheme, (u, v, deltas) = self.scheme, self.updates
        degrees = np.bincount(np.concatenate([u, v])).astype(float)
        walking, replaying = scheme.prover_work(len(u), degrees @ degrees / 2)
        method = by_wedges if walking < replaying else by_points
        proof.polynomial(scheme.polynomial, method(self.ring, scheme.grid, u, v, deltas))
