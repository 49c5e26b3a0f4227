"""Lies about the walks between two vertices. Each is the true polynomial of another graph."""

import numpy as np

from annotated.adversaries.cheats import lie
from annotated.protocols.algebraic.multipass.provers import WalkProver


@lie(WalkProver)
def neighbours_hidden(prover: WalkProver) -> bool:
    """Nothing leaves the first vertex, so no walk exists."""
    true, (vertices, counts) = prover.coefficients(), prover.parts.first
    prover.parts = prover.parts._replace(first=(vertices[:0], counts[:0]))
    return not true.equals(0)


@lie(WalkProver)
def shortcut_invented(prover: WalkProver) -> bool:
    """One more edge, from a neighbour of the first vertex to a neighbour of the last."""
    (first, _), middle, (last, _) = prover.parts
    if not (len(first) and len(last)) or prover.scheme.length < 3:
        return False
    tails, heads, counts = map(np.append, middle, (first[0], last[0], 1))
    prover.parts = prover.parts._replace(middle=(tails, heads, counts))
    return True
