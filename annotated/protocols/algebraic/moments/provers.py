"""The prover of moments and inner products."""

from functools import cached_property

from annotated.fields.columns import Vector
from annotated.protocols.algebraic.moments.schemes import ColumnScheme
from annotated.protocols.core.prover import Prover, Sender
from annotated.protocols.proving.sums import send_sum


class SumProver(Prover[ColumnScheme]):
    @cached_property
    def frequencies(self) -> list[Vector]:
        return [data.frequencies(signed=self.task.signed, narrow=True) for data in self.data]

    def prove(self, proof: Sender) -> None:
        send_sum(proof, self.ring, self.scheme.sum, *self.frequencies)
