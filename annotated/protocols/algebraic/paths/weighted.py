"""Weighted distances by a verifier that holds them (Theorems 4.3.24 and 4.3.25).

Round d lists the vertices u at which some arc (v, u) arrives with dist(v) + weight = d, each with its number q(u)
of such arcs. The verifier checks Σ_u q(u) L_u(r) against its sketch, and gives d to those that have no distance
yet. A last list, of all arcs that leave a reached vertex, must name reached vertices only.
"""

from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from math import factorial
from typing import TypeVar

import numpy as np

from annotated.fields import Grid, Polynomial, Residues
from annotated.fields.columns import column_work
from annotated.fields.ntt import power_of_two
from annotated.fields.polynomial import Evaluation
from annotated.jit import Ints
from annotated.problems.graphs.paths import SSSP, usual_hops
from annotated.protocols import Combining, Formula, Picked, Receiver, Takes, Task, Verifier, term
from annotated.protocols.core.costs import Costs, Sent, calls
from annotated.protocols.core.scheme import Lazy, Scheme, Shape
from annotated.protocols.core.updates import deltas_of
from annotated.protocols.parts.graph import NO_NEGATIVE_COUNT, Pairs
from annotated.protocols.parts.multisets import id_blocks
from annotated.protocols.parts.support import Support, SupportSketch
from annotated.streams import Chunk
from annotated.transcripts import Table
from annotated.transcripts.headers import History

_MAX_DISTANCE = 2**40
_MAX_UPDATED_WEIGHT = 2**10
# A round's fixed cost in Python, as a number of products.
_ROUND_WORK = calls(50)
# To sort an arc and find the distances; and a vertex of a sorted list with its small count, when packed.
_ARC_WORK, _ARRIVAL_BITS = 400, 6


class WeightedScheme(Scheme):
    problem = SSSP
    combining = Combining.LINEAR
    most_rows = 1
    identity = """
        A vertex u has distance d just if d is the first value for which some arc (v, u) has dist(v) + weight = d.
        With q(u) such arcs, the verifier can work out Σ_u q(u) L_u(r) from its sketch, where L is the Lagrange
        basis of the vertices."""
    meanings = """depth: The greatest distance, which is the number of lists to come.
        arrived: For the next d, each u with its q(u). The last list counts all arcs that leave a reached vertex.
        f: For each tail v and each weight w, the sum of L_u(r) over the arcs (v, u) of that weight.
        out: For each tail, that sum over all weights.
        a: For each tail v, its row of the matrix of weights, extended: Ã(v, r).
        arrivals: The quotient that, with the list q, gives this round's polynomial."""

    def __init__(self, task: Task, shape: Shape) -> None:
        super().__init__(task, shape)
        self.heads = Grid(task.n, power_of_two(task.n))
        self.max_weight = max(1, task.size.max_weight)
        self.max_depth = (task.n - 1) * self.max_weight
        self.depth = Table("depth", (self.max_depth + 1,), columns=("depth",))
        bounds = task.n, max(task.size.mass, task.n * self.max_weight)
        self.arrived = Table("arrived", bounds, _ARRIVAL_BITS, columns=("vertex", "arrivals - 1"))

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        if task.size.zero_weights:
            return "takes no weight of 0"
        if task.size.places and Takes.SUMMED_WEIGHTS in cls.takes:
            return "takes no decimal weights"
        too_far = task.n * max(1, task.size.max_weight) > _MAX_DISTANCE
        return "needs n times the largest weight to be at most 2^40" if too_far else None

    def costs(self) -> Costs:
        return self.costs_at(usual_hops(self.task) * self.max_weight // 2)

    def costs_at(self, depth: int) -> Costs:
        """The costs if the farthest vertex is this far."""
        n, most = self.task.n, self.max_depth + 1
        # With equal weights a vertex is in at most three rounds of an undirected graph, and in the last list.
        entries = min(n * (min(depth, 2 * self.max_weight) + 1), self.task.size.updates + n, n * most - 1)
        lists = Costs.of_records(self.depth, 1)
        lists += Costs.of_records(self.arrived, entries, n * most, sections=(depth + 1, most))
        work = depth * (_ROUND_WORK + 10 * n) + _ARC_WORK * self.task.size.updates
        own = Costs(words=n, work=work, span=n * self.arrived.bounds[1]) + Costs.of_checks("closed")
        return lists + own + Costs.of_basis(self.heads, 0) + self.sketch_costs(depth)

    @abstractmethod
    def sketch_costs(self, depth: int) -> Costs: ...

    def edges(self, chunk: Chunk) -> Ints:
        """Rows of tails, heads, weights and deltas, without loops."""
        weights = np.ones(len(chunk), np.int64) if chunk.weights is None else chunk.weights
        rows = np.array([*chunk.ids, weights, deltas_of(chunk)])
        return rows.compress(rows[0] != rows[1], axis=1)

    def arcs(self, edges: Ints) -> Ints:
        return edges if self.task.directed else np.hstack([edges, edges[[1, 0, 2, 3]]])


AnyWeightedScheme = TypeVar("AnyWeightedScheme", bound=WeightedScheme)


class WeightedVerifier(Verifier[AnyWeightedScheme]):
    def setup(self) -> None:
        self.r = self.memory.basis("r", self.scheme.heads, 0)

    @abstractmethod
    def arriving(self, tails: Ints, weights: Ints) -> Residues:
        """The sketch of the heads of the arcs that leave each of `tails` with its one of `weights`."""

    @abstractmethod
    def leaving(self, tails: Ints) -> Residues:
        """A sketch of the heads of all arcs that leave `tails`, each counted a positive number of times."""

    def remainder(self, proof: Receiver) -> Residues:
        """What a round adds to its list's extension."""
        return self.ring(0)

    def verify(self, proof: Receiver) -> int:
        distance = self.memory.integers("distance", self.task.n)
        distance[:] = -1
        distance[self.task.parameters.source] = farthest = 0
        for d in range(1, proof.record(self.scheme.depth)[0] + 1):
            # An empty round costs the prover a few bytes and the verifier n steps.
            in_reach = d <= farthest + self.scheme.max_weight
            proof.require("range", in_reach, "the rounds go on after the last arc has arrived")
            tails = self._reached(distance, d - self.scheme.max_weight)
            expected = sum((self.arriving(v, d - distance[v]) for v in tails), self.ring(0))
            listed = self.ring(0)
            for heads, value in self._read_list(proof):
                if len(new := heads[distance[heads] < 0]):
                    distance[new] = farthest = d
                listed += value
            self._require_equal(proof, listed + self.remainder(proof), expected)
        listed = self.ring(0)
        for heads, value in self._read_list(proof):
            is_closed = (distance[heads] >= 0).all()
            proof.require("closed", is_closed, "an arc leads to a vertex without a distance")
            listed += value
        self._require_equal(proof, listed, sum(map(self.leaving, self._reached(distance, 0)), self.ring(0)))
        count = 0
        for vertices in self._reached(distance, 0):
            proof.emit(vertices, distance[vertices])
            count += len(vertices)
        return count

    def _reached(self, distance: Ints, least: int) -> Iterator[Ints]:
        return (ids[distance[ids] >= max(least, 0)] for ids in id_blocks(self.task.n))

    def _read_list(self, proof: Receiver) -> Iterator[tuple[Ints, Residues]]:
        most = min(self.task.n, 2 * self.scheme.most_present)
        for heads, counts in proof.records(self.scheme.arrived, 0, most):
            yield heads, (self.r.at(heads) * (counts + 1)).sum()

    def _require_equal(self, proof: Receiver, listed: Residues, expected: Residues) -> None:
        proof.require("arrivals", listed.equals(expected), "a list of arrivals disagrees with the stream")


class FixedWeightVerifier(WeightedVerifier["FixedWeights"]):
    def setup(self) -> None:
        super().setup()
        self.f = self.memory.extension("f", self.task.n * self.scheme.max_weight)  # f̃(v, r, w)
        self.out = self.memory.extension("out", self.task.n)  # its sum over w
        self.support = SupportSketch(self.scheme.support, self.memory) if self.scheme.support else None

    def verify(self, proof: Receiver) -> int:
        if self.support:
            self.support.check(proof)
        return super().verify(proof)

    def update(self, chunk: Chunk, step: int) -> None:
        edges = self.scheme.edges(chunk)
        if self.support:
            self.support.add(self.scheme.keys(edges), edges[3])
        tails, heads, weights, deltas = self.scheme.arcs(edges)
        amounts = self.r.at(heads) * deltas
        self.f.add([tails * self.scheme.max_weight + weights - 1], amounts)
        self.out.add([tails], amounts)

    def arriving(self, tails: Ints, weights: Ints) -> Residues:
        return self.f.values[tails * self.scheme.max_weight + weights - 1].sum()

    def leaving(self, tails: Ints) -> Residues:
        return self.out.values[tails].sum()


class FixedWeights(WeightedScheme):
    """Each record has a weight of its own; of parallel arcs the lightest counts."""

    name = "weighted"
    source = "Theorem 4.3.25"
    formula = Formula(term(D=1, n=1), term(W=1, n=1))
    verifier = FixedWeightVerifier
    prover = Lazy(".weighted_provers:FixedWeightProver")

    @cached_property
    def pairs(self) -> Pairs:
        return Pairs(self.task.n, self.task.directed)

    @cached_property
    def support(self) -> Support | None:
        """Repeats do no harm here, so the simple-graph step only shows that no count is negative."""
        if self.task.multigraph or not self.task.size.deletions:
            return None
        w = self.max_weight
        return Support.within("simple", self.pairs.count * w, self.task.n * w, self.task.size)

    def promises(self, history: History) -> list[str]:
        return [NO_NEGATIVE_COUNT] * (self.may_be_negative(history) and not self.support)

    def keys(self, edges: Ints) -> Ints:
        return np.asarray(self.pairs.keys(edges[0], edges[1]) * self.max_weight + edges[2] - 1)

    def sketch_costs(self, depth: int) -> Costs:
        t = self.heads.t
        own = Costs(checks=(("arrivals", t - 1),), cells=self.task.n * (self.max_weight + 1), subgroup=t)
        return own + (self.support.costs() if self.support else Costs())


class WeightUpdateVerifier(WeightedVerifier["WeightUpdates"]):
    def setup(self) -> None:
        super().setup()
        self.a = self.memory.extension("a", self.task.n)  # Ã(v, r)

    def update(self, chunk: Chunk, step: int) -> None:
        tails, heads, weights, deltas = self.scheme.arcs(self.scheme.edges(chunk))
        self.a.add([tails], self.r.at(heads) * deltas * weights)

    def arriving(self, tails: Ints, weights: Ints) -> Residues:
        values, total = self.a.values[tails], self.ring(0)
        for weight in np.unique(weights).tolist():
            total += self.scheme.indicator(weight, values[np.flatnonzero(weights == weight)]).sum()
        return total

    def leaving(self, tails: Ints) -> Residues:
        return self.a.values[tails].sum()

    def remainder(self, proof: Receiver) -> Residues:
        quotient = Evaluation(self.scheme.quotient, [self.r.point])
        for block in proof.coefficients(self.scheme.quotient):
            quotient.absorb(block)
        return quotient.value * (self.r.point**self.scheme.heads.t - 1)


class WeightUpdates(WeightedScheme):
    """An edge's weight is the sum of its updates, and must end between 0, for no edge, and W.

    A round's polynomial Σ_v δ_{d - dist(v)}(Ã(v, U)) is sent as its values q and its quotient by U^N - 1.
    """

    name = "weight-updates"
    source = "Theorem 4.3.24"
    formula = Formula(term(D=1, W=1, n=1), term(n=1))
    verifier = WeightUpdateVerifier
    prover = Lazy(".weighted_provers:WeightUpdateProver")
    picked = Picked.ON_REQUEST
    takes = Takes.SUMMED_WEIGHTS

    @classmethod
    def unsuitable(cls, task: Task) -> str | None:
        if task.size.max_weight > _MAX_UPDATED_WEIGHT:
            return f"takes weights up to {_MAX_UPDATED_WEIGHT:,}"
        return super().unsuitable(task)

    def promises(self, history: History) -> list[str]:
        certain = history.heaviest is not None and history.heaviest <= self.max_weight
        too_heavy = f"No edge's weights add up to more than {self.max_weight:,}, the bound of --max-weight."
        negative = "No edge's weights add up to less than 0."
        return [too_heavy] * (not certain) + [negative] * self.may_be_negative(history)

    @cached_property
    def degree(self) -> int:
        return self.max_weight * (self.heads.t - 1)

    @cached_property
    def quotient(self) -> Polynomial:
        return Polynomial("arrivals", (1,), (max(0, self.degree - self.heads.t),))

    def indicator(self, weight: int, values: Residues) -> Residues:
        """δ_weight, interpolated over 0..W: it must vanish on non-edges too."""
        scale = factorial(weight) * factorial(self.max_weight - weight) * (-1) ** (self.max_weight - weight)
        result = values * values.ring.reciprocal(scale)
        for other in range(1, self.max_weight + 1):
            if other != weight:
                result *= values - other
        return result

    def sketch_costs(self, depth: int) -> Costs:
        n, w = self.task.n, self.max_weight
        column = column_work(self.heads.t, w, 1) + 4 * w * self.degree
        return Costs(
            sent=(Sent(self.quotient, min(depth, max(0, self.max_depth - 1)), self.max_depth),),
            # The quotient may have degree 0 where the truth has none. Counting W keeps the prime above it.
            checks=(("arrivals", max(self.degree, self.heads.t, w)),),
            cells=n,
            work=n * w * column + depth * w * (column + w * _ROUND_WORK),
            subgroup=power_of_two(self.degree + 1),
        )
