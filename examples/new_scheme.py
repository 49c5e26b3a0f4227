"""A new problem and its scheme: the squared distance between the frequency vectors of two streams.

Try `annotated tradeoff distance --load examples/new_scheme.py`, or `attack` in place of `tradeoff`.
"""

import annotated
from annotated.protocols import Costs, Problem, Prover, Scheme, Verifier, item_example, register
from annotated.protocols.parts import ColumnSum
from annotated.protocols.proving import send_sum


class DistanceVerifier(Verifier):
    def setup(self):
        grid = self.scheme.grid
        self.r = self.memory.basis("r", grid, grid.s)
        self.sketches = [self.memory.extension(name, self.r) for name in ("f", "g")]

    def update(self, chunk, step):
        self.sketches[step].add(chunk.ids, chunk.deltas)

    def verify(self, proof):
        return self.scheme.sum.check(proof, self.r, *self.sketches).integer()


class DistanceProver(Prover):
    def prove(self, proof):
        f, g = (data.frequencies(signed=self.task.signed) for data in self.data)
        send_sum(proof, self.ring, self.scheme.sum, f, g)


@register
class Distance(Scheme):
    """Σ_i (f_i - g_i)² is the total of P(X) = Σ_y (f̃(X, y) - g̃(X, y))²."""

    problem = Problem("distance", "the squared distance of two streams", ("items", "items"), item_example(2))
    name, source, formula = "sumcheck", "this example", "[t, s]"
    verifier, prover = DistanceVerifier, DistanceProver

    @property
    def sum(self):
        return ColumnSum("distance", self.grid, lambda f, g: (f - g) ** 2, degree=2)

    def costs(self):
        mass = sum(size.mass for size in self.task.sizes)
        sketches = Costs.of_basis(self.grid, self.grid.s) + Costs(cells=2 * self.grid.s)
        # The answer is at most mass², and the primes are chosen to exceed the span.
        return self.sum.costs(self.task.n) + sketches + Costs(span=mass**2)


if __name__ == "__main__":
    print(annotated.run("distance", ["a", "a", "a", "b"], ["a", "c"]).answer)  # 2² + 1² + 1²
