"""The prover of intersections and subsets."""

from functools import cached_property

from annotated.fields.columns import Vector
from annotated.protocols.prover import Prover, Sender
from annotated.protocols.proving.sums import minus, send_sum, send_support, surplus_of
from annotated.protocols.sets.schemes import SetScheme


class SetProver(Prover[SetScheme]):
    @cached_property
    def counts(self) -> list[Vector]:
        return [data.frequencies(signed=False) for data in self.data]

    @cached_property
    def surpluses(self) -> list[Vector]:
        return [surplus_of(counts) for counts in self.counts]

    def prove(self, proof: Sender) -> None:
        sets = list(map(minus, self.counts, self.surpluses))
        for support, left, surplus in zip(self.scheme.supports, sets, self.surpluses, strict=True):
            send_support(proof, self.ring, support, left, surplus)
        send_sum(proof, self.ring, self.scheme.common, *sets)
