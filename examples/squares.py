"""The least interactive scheme: the sum of the squared counts, by one sum-check in rounds."""

from annotated.fields import Products, SumCheck
from annotated.protocols import Costs, Problem, Prover, item_example, register
from annotated.protocols.interactive.base import InteractiveScheme, InteractiveVerifier, Sketches


class SquaresVerifier(InteractiveVerifier):
    def setup(self):
        super().setup()
        self.f = Sketches(self.memory, self.scheme.form, self.scheme.questions, streams=1)

    def add(self, questions, chunk, step):
        self.f.add(questions, 0, chunk.ids[0], chunk.deltas)

    def ask(self, question, proof):
        point, value = self.f.points[question], self.f.values[question, 0]
        return proof.sum_check(self.scheme.form, point, value**2).integer()


class SquaresProver(Prover):
    def prove(self, proof):
        f = self.data[0].frequencies(signed=True)
        proof.sum_check(self.scheme.form, lambda ring: Products(ring, [f], [(0, 0)]))


@register
class Squares(InteractiveScheme):
    problem = Problem("squares", "the sum of the counts' squares", ("items",), item_example(1))
    verifier, prover = SquaresVerifier, SquaresProver
    form = property(lambda self: SumCheck("squares", self.variables, 2))

    def costs(self):
        return super().costs() + self.sum_costs(self.form, 1, 0) + Costs(span=self.task.size.mass**2)
