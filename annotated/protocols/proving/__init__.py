"""The provers of the shared parts. No verifier imports this package."""

from annotated.protocols.proving.graph import GraphProver, WitnessProver
from annotated.protocols.proving.sums import send_sum

__all__ = ["GraphProver", "WitnessProver", "send_sum"]
