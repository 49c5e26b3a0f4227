"""The prover of intersections and subsets."""

from annotated.protocols.algebraic.sets.schemes import SetScheme
from annotated.protocols.core.prover import Sender
from annotated.protocols.proving.sums import SupportsProver, minus, send_sum, send_support


class SetProver(SupportsProver[SetScheme]):
    def prove(self, proof: Sender) -> None:
        sets = list(map(minus, self.counts, self.surpluses))
        for support, left, surplus in zip(self.scheme.supports, sets, self.surpluses, strict=True):
            send_support(proof, self.ring, support, left, surplus)
        send_sum(proof, self.ring, self.scheme.common, *sets)
