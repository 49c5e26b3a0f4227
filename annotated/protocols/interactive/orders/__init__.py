"""The released name of `vertex_lists`."""

from annotated.protocols.interactive.vertex_lists import Claim, Term, confined, counted
from annotated.protocols.interactive.vertex_lists import VertexListScheme as OrderScheme

__all__ = ["Claim", "OrderScheme", "Term", "confined", "counted"]
