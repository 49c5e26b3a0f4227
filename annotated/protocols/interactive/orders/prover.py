"""The released name of `vertex_lists.prover`."""

from annotated.protocols.interactive.vertex_lists.prover import VertexListProver as OrderProver
from annotated.protocols.interactive.vertex_lists.prover import Witness

__all__ = ["OrderProver", "Witness"]
