"""Graph schemes whose proof is a list of the vertices, in an order that the prover chooses, with notes on each."""

from annotated.protocols.interactive.vertex_lists.claims import Claim, Term, confined, counted
from annotated.protocols.interactive.vertex_lists.listing import VertexListScheme

__all__ = ["Claim", "Term", "VertexListScheme", "confined", "counted"]
