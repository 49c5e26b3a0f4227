"""A problem with an option of its own: how many ways there are to pick `size` equal items from a stream.

Try `annotated run collisions items.txt --size 3 --load examples/with_option.py`.
"""

from math import factorial, prod

from pydantic import Field

from annotated.protocols import Costs, Parameters, Problem, Prover, Scheme, Verifier, item_example, register
from annotated.protocols.parts import ColumnSum
from annotated.protocols.proving import send_sum


class CollisionParameters(Parameters):
    size: int = Field(2, ge=2, le=8, title="K", description="How many equal items make a collision.")


class CollisionVerifier(Verifier):
    def setup(self):
        self.r = self.memory.basis("r", self.scheme.grid, self.scheme.grid.s)
        self.f = self.memory.extension("f", self.r)

    def update(self, chunk, step):
        self.f.add(chunk.ids, chunk.deltas)

    def verify(self, proof):
        return self.scheme.sum.check(proof, self.r, self.f).integer() // factorial(self.task.parameters.size)


class CollisionProver(Prover):
    def prove(self, proof):
        send_sum(proof, self.ring, self.scheme.sum, self.data[0].frequencies(signed=False))


@register
class Collisions(Scheme):
    """Σ_i f_i (f_i - 1) ... (f_i - size + 1) counts each collision size! times."""

    problem = Problem(
        "collisions", "the sets of equal items", ("items",), item_example(1), CollisionParameters
    )
    name, source, formula = "sumcheck", "this example", "[t, s]"
    verifier, prover = CollisionVerifier, CollisionProver

    @property
    def sum(self):
        size = self.task.parameters.size
        return ColumnSum("collisions", self.grid, lambda f: prod(f - i for i in range(size)), degree=size)

    def promises(self, history):
        return ["No item is deleted more often than it is inserted."] * self.may_be_negative(history)

    def costs(self):
        sketch = Costs.of_basis(self.grid, self.grid.s) + Costs(cells=self.grid.s)
        span = self.task.size.mass**self.task.parameters.size
        return self.sum.costs(self.task.n, vectors=1) + sketch + Costs(span=span)
