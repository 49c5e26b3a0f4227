"""Fresh challenges: the Gram determinant of two streams. A coin c mixes three sums into one sum-check."""

from annotated.fields import Products, SumCheck
from annotated.fields.sumcheck.folding import Tables
from annotated.fields.sumcheck.steps import Draw, Settlement
from annotated.protocols import Costs, Problem, Prover, item_example, register
from annotated.protocols.interactive.base import InteractiveScheme, InteractiveVerifier, Sketches
from annotated.transcripts import Table


def mixed(ff, fg, gg):  # the dialogue, which both parties play
    c = (yield Draw(1))[0]
    return c, ff + 2 * c * fg + c**2 * gg


class GramVerifier(InteractiveVerifier):
    def setup(self):
        super().setup()
        self.f = Sketches(self.memory, self.scheme.form, self.scheme.questions, streams=2)

    def add(self, questions, chunk, step):
        self.f.add(questions, step, chunk.ids[0], chunk.deltas)

    def ask(self, question, proof):
        ff, fg, gg = proof.record(self.scheme.sums)  # before the coin that tests them
        (c, total), (f, g) = proof.play(mixed(ff, fg, gg), self.memory.fresh), self.f.values[question]
        proof.settle(self.scheme.form, total, [self.f.points[question]], (f + c * g) ** 2)
        return ff * gg - fg**2


class GramProver(Prover):
    def prove(self, proof):
        def dialogue(ring):
            (c, total), both = (yield from mixed(*sums)), Tables.of(ring, vectors)
            mixture = Tables([both.values[0] + c * both.values[1]], both.keys)
            yield Settlement(self.scheme.form, total, Products(ring, mixture, [(0, 0)]))

        f = Tables.of(self.ring, vectors := [data.frequencies(signed=False) for data in self.data]).values
        sums = [(f[i] * f[j]).sum().integer() for i, j in ((0, 0), (0, 1), (1, 1))]
        proof.records(self.scheme.sums, *([value] for value in sums))
        proof.converse(dialogue)


@register
class Gram(InteractiveScheme):
    problem = Problem("gram", "the Gram determinant of two streams", ("items", "items"), item_example(2))
    verifier, prover, identity = GramVerifier, GramProver, "ff + 2c fg + c² gg = Σ_x (f̃(x) + c g̃(x))²."
    form = property(lambda self: SumCheck("gram", self.variables, 2))
    bound = property(lambda self: max(size.mass for size in self.task.sizes) ** 2)
    sums = property(lambda self: Table("sums", (min(self.bound + 1, 2**63),) * 3, columns=("ff", "fg", "gg")))

    @classmethod
    def unsuitable(cls, task):
        return "takes a mass below 2^31" if any(size.mass >> 31 for size in task.sizes) else None

    def costs(self):  # the coin adds its degree, 2, to that of the rounds
        own = Costs(checks=(("gram", 2),), cells=self.questions * (self.variables + 2), span=self.bound)
        rounds = Costs.of_reductions([self.form], [self.form], stated=0, drawn=0) + Costs.of_draws(1, 1, 1)
        return super().costs() + Costs.of_records(self.sums, 1) + rounds + own
