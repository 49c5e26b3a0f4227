"""Lies that are the true polynomial, or the true sum-check, of another question or another graph."""

import numpy as np

from annotated.adversaries.cheats import lie
from annotated.protocols.algebraic.multipass.provers import WalkProver
from annotated.protocols.algebraic.subgraphs.provers import HomomorphismProver
from annotated.protocols.interactive.sums.provers import IntervalProver


@lie(IntervalProver)
def other_interval(prover: IntervalProver) -> bool:
    """Prove the true sum of an interval that ends just before the last key in the one that was asked."""
    start, stop = prover.ends
    keys = prover.counts[0].entries()[0].view(np.uint64)
    inside = keys[(keys >= start) & (keys < stop)]
    prover.ends = start, int(inside.max(initial=0))
    return len(inside) > 0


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


@lie(HomomorphismProver)
def folded_copies_counted(prover: HomomorphismProver) -> bool:
    """Deny that any quotient occurs, so that maps which repeat a vertex count as copies."""
    whole, *folded = prover.coefficients
    prover.coefficients = [whole, *(coefficients * 0 for coefficients in folded)]
    return not all(coefficients.equals(0) for coefficients in folded)
