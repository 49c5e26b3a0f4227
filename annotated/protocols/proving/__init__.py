"""The provers of the shared parts. No verifier imports this package."""

from annotated.protocols.proving.graph import GraphProver
from annotated.protocols.proving.sums import send_sum
from annotated.protocols.proving.witness import WitnessProver

__all__ = ["GraphProver", "WitnessProver", "send_sum"]
