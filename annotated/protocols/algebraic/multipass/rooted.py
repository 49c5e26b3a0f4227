"""The triangles through one vertex: the edges from its out-neighbours to its in-neighbours."""

import numpy as np

from annotated.fields import Residues
from annotated.fields.extension import BLOCK
from annotated.fields.ring import blocks
from annotated.jit import Ints
from annotated.problems.graphs.triangles import ROOTED_TRIANGLES
from annotated.protocols import Costs, Formula, Lazy, Picked, Receiver, term
from annotated.protocols.algebraic.multipass.walks import Ordered, PassVerifier, WalkScheme
from annotated.protocols.parts.graph import GraphVerifier


class RootedScheme(WalkScheme):
    problem = ROOTED_TRIANGLES
    pauses = False
    length = 3
    early_edges = "the edges at the root"

    @property
    def ends(self) -> tuple[int, int]:
        return self.task.parameters.root, self.task.parameters.root

    @property
    def bound(self) -> int:
        mass = self.task.size.mass
        return mass**3 if self.task.multigraph else mass

    def middle_arcs(self, u: Ints, v: Ints, counts: Ints) -> tuple[Ints, Ints, Ints]:
        return u, v, counts  # an undirected edge in one direction only, so that a triangle counts once

    def answer(self, total: Residues) -> int:
        return total.integer(self.task.least(self.bound))

    def own_costs(self) -> Costs:
        return super().own_costs() + Costs(span=self.bound - self.task.least(self.bound))


class MatrixVerifier(GraphVerifier["Rooted"]):
    def setup(self) -> None:
        super().setup()
        grid = self.scheme.grid
        self.r = [self.memory.basis(f"r{i}", grid, grid.s) for i in (1, 2)]
        self.f, self.g = (self.memory.extension(name, r) for name, r in zip("fg", self.r, strict=True))
        self.a = self.memory.extension("a", *self.r)
        self.halvable = [self.f.values, self.a.values, self.g.values]

    def add_edges(self, u: Ints, v: Ints, deltas: Ints) -> None:
        parts = self.scheme.split(u, v, deltas)
        for sketch, (*ids, amounts) in zip((self.f, self.a, self.g), parts, strict=True):
            sketch.add(ids, amounts)

    def conclude(self, proof: Receiver) -> int:
        a, expected = self.a.values.reshape(-1), self.ring(0)
        for block in blocks(len(a), BLOCK):
            tails, heads = np.divmod(np.arange(block.start, block.stop), self.scheme.grid.s)
            expected += (self.f.values[tails] * a[block] * self.g.values[heads]).sum()
        total = proof.polynomial(self.scheme.polynomial, [r.point for r in self.r], expected)
        return self.scheme.answer(total)


class Rooted(RootedScheme):
    """Keeps all of ã(r1, ·, r2, ·). Every sketch is then linear, so any order and any repeats will do."""

    name = "sumcheck"
    source = "Lemma 4.3.6"
    formula = Formula(term(t=2), term(s=2))
    verifier = MatrixVerifier
    can_halve = True
    schedule = (0,)
    prover = Lazy(".provers:RootedProver")

    @property
    def cells(self) -> int:
        return self.grid.s * (self.grid.s + 2)


class TwoPassRooted(RootedScheme):
    """Counts with multiplicities. Unless that was asked for, the prover shows that no edge repeats."""

    name = "two-pass"
    source = "Corollary 4.4.2"
    formula = Formula(term(n=1, t=1), term(s=1), multigraph=term(t=2))
    verifier = PassVerifier
    prover = Lazy(".provers:WalkProver")
    picked = Picked.ON_REQUEST
    refuses_repeats = (
        ", and the scheme {name} cannot leave repeats out; pass --multigraph to count them, or leave "
        "out --scheme"
    )


class RootFirst(Ordered, TwoPassRooted):
    name = "root-first"
