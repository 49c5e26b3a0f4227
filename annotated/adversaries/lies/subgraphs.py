"""Lies about subgraph counts."""

from annotated.adversaries.cheats import lie
from annotated.protocols.algebraic.subgraphs.provers import HomomorphismProver


@lie(HomomorphismProver)
def folded_copies_counted(prover: HomomorphismProver) -> bool:
    """Deny that any quotient occurs, so that maps which repeat a vertex count as copies."""
    whole, *folded = prover.coefficients
    prover.coefficients = [whole, *(coefficients * 0 for coefficients in folded)]
    return not all(coefficients.equals(0) for coefficients in folded)
