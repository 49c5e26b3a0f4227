"""Lies about independent sets, orders and components."""

import numpy as np

from annotated.adversaries.cheats import lie
from annotated.adversaries.lies import has_padding
from annotated.jit import Ints
from annotated.protocols.algebraic.witnesses.provers import ForestProver, StarProver, ToposortProver


def _last_group(continues: Ints, least: int) -> slice | None:
    """The last group that has at least so many vertices."""
    bounds = np.append(np.flatnonzero(continues == 0), len(continues))
    large = np.flatnonzero(np.diff(bounds) >= least)
    return slice(bounds[large[-1]], bounds[large[-1] + 1]) if len(large) else None


@lie(StarProver)
def adjacent_members(prover: StarProver) -> bool:
    if star := _last_group(prover.stars[1], 2):
        prover.stars[1, star.stop - 1] = 0
    return star is not None


@lie(StarProver)
def not_maximal(prover: StarProver) -> bool:
    """Pass a member off as a neighbour of the one before."""
    star = _last_group(prover.stars[1], 1)
    if star is None or not star.start:
        return False
    prover.stars[1, star.start] = 1
    return True


@lie(StarProver)
def repeated_member(prover: StarProver) -> bool:
    """Name a member again in the place of its last neighbour."""
    if star := _last_group(prover.stars[1], 2):
        prover.stars[:, star.stop - 1] = prover.stars[:, star.start]
    return star is not None


@lie(StarProver)
def padding_member(prover: StarProver) -> bool:
    if not has_padding(prover.scheme.grid):
        return False
    prover.stars[:, -1] = prover.task.n, 0
    return True


@lie(ToposortProver)
def back_arc(prover: ToposortProver) -> bool:
    """Claim that the vertices, last first, are an order."""
    cycle, rest = prover.witness
    prover.witness = cycle[:0], np.concatenate([cycle, rest])[::-1].copy()
    return len(prover.edges[0]) > 0


@lie(ToposortProver)
def false_cycle(prover: ToposortProver) -> bool:
    """Close an arc of an acyclic graph into a cycle of two."""
    tails, heads, _ = prover.edges
    if len(prover.witness[0]) or not len(tails):
        return False
    cycle = np.array([tails[0], heads[0]])
    prover.witness = cycle, np.delete(np.arange(prover.task.n), cycle)
    return True


@lie(ToposortProver)
def cycle_twice(prover: ToposortProver) -> bool:
    cycle, rest = prover.witness
    prover.witness = np.tile(cycle, 2), rest[len(cycle) :]
    return 0 < len(cycle) <= len(rest)


@lie(ToposortProver)
def missing_vertex(prover: ToposortProver) -> bool:
    """Put one isolated vertex of an order in the place of another."""
    (cycle, order), (tails, heads, _) = prover.witness, prover.edges
    alone = np.flatnonzero(~np.isin(order, [tails, heads]))
    if len(cycle) or len(alone) < 2:
        return False
    order[alone[0]] = order[alone[1]]
    return True


@lie(ToposortProver)
def padding_vertex(prover: ToposortProver) -> bool:
    prover.witness[1][-1:] = prover.task.n
    return has_padding(prover.scheme.grid) and len(prover.witness[1]) > 0


@lie(ForestProver)
def merged_components(prover: ForestProver) -> bool:
    """Hang the last tree under the first root."""
    vertices, parents, depths = prover.forest
    tree = _last_group(depths, 1)
    if tree is None or not tree.start:
        return False
    parents[tree.start] = vertices[0]
    depths[tree] += 1
    return True


@lie(ForestProver)
def split_component(prover: ForestProver) -> bool:
    """Make a leaf a tree of its own."""
    vertices, parents, depths = prover.forest
    if tree := _last_group(depths, 2):
        parents[tree.stop - 1], depths[tree.stop - 1] = vertices[tree.stop - 1], 0
    return tree is not None


@lie(ForestProver)
def cycle_of_parents(prover: ForestProver) -> bool:
    """Make a root the child of its own child, so that its component has no root and goes uncounted."""
    vertices, parents, depths = prover.forest
    tree = _last_group(depths, 2)
    if tree is None or tree.stop - tree.start == len(vertices):
        return False
    parents[tree.start], depths[tree.start] = vertices[tree.start + 1], 2
    prover.forest = np.roll(prover.forest, -tree.stop, axis=1)
    return True


@lie(ForestProver)
def repeated_root(prover: ForestProver) -> bool:
    """Replace every vertex of a tree by its root."""
    if tree := _last_group(prover.forest[2], 2):
        prover.forest[:, tree] = prover.forest[:, [tree.start]]
    return tree is not None
