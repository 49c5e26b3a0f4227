"""Graph schemes whose proof is a list of the vertices, in an order that the prover chooses, with notes on each."""

from annotated.protocols.interactive.orders.base import OrderScheme
from annotated.protocols.interactive.orders.claims import Claim, Term, confined, counted

__all__ = ["Claim", "OrderScheme", "Term", "confined", "counted"]
