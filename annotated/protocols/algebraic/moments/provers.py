"""The provers of moments and inner products."""

from annotated.protocols.algebraic.moments.schemes import ColumnScheme, SetScheme
from annotated.protocols.core.prover import Prover, Sender
from annotated.protocols.proving.sums import SupportsProver, minus, send_sum, send_support


class SumProver(Prover[ColumnScheme]):
    def prove(self, proof: Sender) -> None:
        counts = (data.frequencies(signed=self.task.signed, narrow=True) for data in self.data)
        send_sum(proof, self.ring, self.scheme.sum, *counts)


class SetProver(SupportsProver[SetScheme]):
    def prove(self, proof: Sender) -> None:
        sets = list(map(minus, self.counts, self.surpluses))
        for support, left, surplus in zip(self.scheme.supports, sets, self.surpluses, strict=True):
            send_support(proof, self.ring, support, left, surplus)
        send_sum(proof, self.ring, self.scheme.common, *sets)
