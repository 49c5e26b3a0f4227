"""From copies of a pattern to homomorphisms of its quotients, and the order in which to sum each.

The thesis keeps a copy's vertices distinct by a factor for every pair of them, and then no order of summation
beats s^k terms. Möbius inversion removes those factors. Over the partitions π of H into independent sets,

    |Aut H| · copies(H) = Σ_π μ(π) hom(H / π),    μ(π) = Π_blocks (-1)^(size - 1) (size - 1)!,

and a homomorphism count has factors on edges only, so it can be summed one vertex at a time.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import permutations, product
from math import factorial, prod
from typing import NamedTuple

from annotated.problems.graphs.subgraphs import Edges


class Factor(NamedTuple):
    """A vector or a matrix, indexed by the columns of the vertices `over`, which ascend."""

    over: tuple[int, ...]
    variables: tuple[int, ...]
    """The vertices on whose points X it depends."""
    step: int | None = None
    """The step that made it. None stands for the adjacency matrix."""


class Contraction(NamedTuple):
    """Multiply `factors` and sum over the columns of all `vertices` that the `result` is not over."""

    vertices: tuple[int, ...]
    factors: tuple[Factor, ...]
    result: Factor


def _renamed(edges: Iterable[tuple[int, int]], names: Sequence[int]) -> Edges:
    return tuple(sorted((min(names[u], names[v]), max(names[u], names[v])) for u, v in edges))


def _order(edges: Edges) -> int:
    return 1 + max(v for _, v in edges)


def automorphisms(edges: Edges) -> list[tuple[int, ...]]:
    return [names for names in permutations(range(_order(edges))) if _renamed(edges, names) == edges]


def _step(vertices: Iterable[int], factors: Iterable[Factor], kept: Sequence[int], index: int) -> Contraction:
    used = tuple(factors)
    variables = sorted({variable for factor in used for variable in factor.variables})
    return Contraction(tuple(vertices), used, Factor(tuple(kept), tuple(variables), index))


def _eliminate(edges: Edges) -> tuple[Contraction, ...]:
    """Sum out vertices 0, 1, ... while each has one or two neighbours left, and then all the rest at once."""
    k, factors = _order(edges), [Factor(edge, edge) for edge in edges]
    steps: list[Contraction] = []
    # A triangle needs no matrix in between, and in one step the prover can use its symmetry.
    for vertex in range(0 if len(set(edges)) == k == 3 else k - 2):
        mine = [factor for factor in factors if vertex in factor.over]
        neighbours = sorted({other for factor in mine for other in factor.over} - {vertex})
        if len(neighbours) not in (1, 2):
            break
        steps.append(_step([vertex, *neighbours], mine, neighbours, vertex))
        factors = [factor for factor in factors if vertex not in factor.over] + [steps[-1].result]
    return (*steps, _step(range(len(steps), k), factors, [k - 1], len(steps)))


def exponent(step: Contraction) -> int:
    """The step takes s to this power. The last two vertices are summed apart if no factor joins them."""
    last = step.vertices[-2:]
    return len(step.vertices) - all(factor.over != last for factor in (*step.factors, step.result))


def _effort(edges: Edges) -> tuple[list[tuple[int, int]], Edges]:
    """The steps, dearest first: by the verifier's terms, then by the prover's points."""
    return sorted(((exponent(s), len(s.result.variables)) for s in _eliminate(edges)), reverse=True), edges


@cache
def _best_numbering(edges: Edges) -> Edges:
    """The same for isomorphic graphs, since ties go to the least list of edges."""
    return min({_renamed(edges, names) for names in permutations(range(_order(edges)))}, key=_effort)


@dataclass(frozen=True)
class Quotient:
    """Its vertices are numbered in the order in which they are summed out."""

    edges: Edges
    coefficient: int
    points: tuple[int, ...]
    """Which of the verifier's secret points each vertex takes."""

    @cached_property
    def steps(self) -> tuple[Contraction, ...]:
        return _eliminate(self.edges)

    @cached_property
    def degrees(self) -> tuple[int, ...]:
        return tuple(sum(vertex in edge for edge in self.edges) for vertex in range(len(self.points)))

    @cached_property
    def symmetries(self) -> list[tuple[int, ...]]:
        return automorphisms(self.edges)


@cache
def quotients(pattern: Edges, multigraph: bool) -> tuple[Quotient, ...]:
    """One of each isomorphism class, the pattern first. In a simple graph, parallel edges count as one."""
    k = _order(pattern)
    coefficients: Counter[Edges] = Counter()
    for blocks in product(*(range(vertex + 1) for vertex in range(k))):
        numbered_in_order = all(blocks[v] <= 1 + max(blocks[:v]) for v in range(1, k))
        if numbered_in_order and all(blocks[u] != blocks[v] for u, v in pattern):
            merged = _renamed(pattern, blocks)
            mobius = prod((-1) ** (size - 1) * factorial(size - 1) for size in Counter(blocks).values())
            coefficients[_best_numbering(merged if multigraph else tuple(sorted(set(merged))))] += mobius
    found: list[Quotient] = []
    sketched: set[tuple[int, int]] = set()
    for edges in sorted(coefficients, key=lambda edges: (-_order(edges), -len(edges), edges)):
        # Each pair of points costs the verifier a matrix, so take pairs that it has already.
        needs = {p: {(p[u], p[v]) for u, v in edges} for p in permutations(range(k), _order(edges))}
        _, points = min((len(pairs - sketched), points) for points, pairs in needs.items())
        sketched |= needs[points]
        found.append(Quotient(edges, coefficients[edges], points))
    return tuple(found)
